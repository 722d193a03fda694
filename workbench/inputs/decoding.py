"""A user's file as text, whichever program saved it."""

import codecs
import stat
from pathlib import Path

import chardet

from traypack.models.errors import InputError

_ENCODINGS = ("ascii", "utf-8", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "latin-1")


def read_text(path: Path, limit: int) -> str:
    """The text of a file of at most `limit` bytes, with "\\n" for every line end."""
    return decode(read_bytes(path, limit), path)


def read_bytes(path: Path, limit: int) -> bytes:
    """The content of an ordinary file of 1 to `limit` bytes."""
    try:
        mode = path.stat().st_mode
        if stat.S_ISDIR(mode):
            raise InputError(f"{path} is a folder, not a file.")
        if not stat.S_ISREG(mode):  # opening a pipe would wait for ever
            raise InputError(f"{path} is a pipe or a device, not an ordinary file.")
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except InputError:
        raise
    except FileNotFoundError:
        raise InputError(f"{path}: the file does not exist.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    except ValueError:
        raise InputError(f"{str(path)!r} is not a possible file name.") from None
    if len(data) > limit:
        raise InputError(f"{path} is larger than the limit of {size_in_words(limit)}.")
    if not data:
        raise InputError(f"{path} is empty.")
    return data


def size_in_words(size: int) -> str:
    return f"{size / 1e6:.3g} MB" if size >= 1e6 else f"{size} bytes"


def decode(data: bytes, path: Path) -> str:
    """The text in `data`; `path` is for messages."""
    data = data.removeprefix(codecs.BOM_UTF8)
    content = data.rstrip(b"\0\x1a") or data  # old programs pad with NUL and end with Ctrl-Z
    encoding = chardet.detect(content, max_bytes=len(data) + 1, include_encodings=_ENCODINGS)["encoding"]
    if encoding is None:
        raise InputError(f"{path} is a binary file, not text.")
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        raise InputError(f"{path} is binary, or {encoding.upper()} text that was cut short or damaged.") from None
    text = text.replace("\ufeff", "").replace("\0", "").rstrip("\x1a")  # joined files have marks in the middle
    if not text.strip():
        raise InputError(f"{path} is empty.")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
