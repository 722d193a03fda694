from dataclasses import replace

from traypack import Result


def edited(result, **changes):
    """A result with other contents, such as a title that no case would have."""
    return Result(replace(result._record, **changes))
