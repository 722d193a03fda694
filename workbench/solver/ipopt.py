"""IPOPT on the whole model: IDAES's, one on the PATH, or the one inside CasADi."""

import os
import shutil
import subprocess
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import casadi as ca

from traypack.models.algebra import Array
from traypack.models.errors import InputError

_CASADI = {"print_time": False, "show_eval_warnings": False, "calc_lam_p": False, "no_nlp_grad": True}
_SOLVED = ("Solve_Succeeded", "Solved_To_Acceptable_Level", "Feasible_Point_Found")


class Outcome(NamedTuple):
    status: str
    x: Array
    multipliers: Array  # of the constraints

    @property
    def solved(self) -> bool:
        return self.status in _SOLVED


class Embedded:
    """The IPOPT inside CasADi, set up for one `nlp`. `options` are IPOPT's own, and `more` are CasADi's."""

    def __init__(self, nlp: Mapping[str, Any], options: Mapping[str, Any], **more: Any) -> None:
        own = {f"ipopt.{name}": value for name, value in {"print_level": 0, "sb": "yes", **options}.items()}
        self._solver = ca.nlpsol("nlp", "ipopt", nlp, _CASADI | own | more)

    def __call__(self, **start_and_bounds: Any) -> Outcome:
        found = self._solver(**start_and_bounds)
        return Outcome(self._solver.stats()["return_status"], found["x"].full().ravel(), found["lam_g"].full().ravel())


class Ipopt(NamedTuple):
    executable: str | None  # None for the embedded one
    origin: str

    def version(self) -> str:
        return _version(self.executable) if self.executable else f"IPOPT inside CasADi {ca.__version__}"


def find_ipopt() -> Ipopt:
    if chosen := os.environ.get("TRAYPACK_SOLVER", "").strip():
        if chosen.lower() == "embedded":
            return Ipopt(None, "chosen by TRAYPACK_SOLVER")
        if not (path := shutil.which(str(Path(chosen).expanduser()))) or not _version(path):
            raise InputError(f"TRAYPACK_SOLVER is '{chosen}', which is neither 'embedded' nor an IPOPT executable.")
        return Ipopt(path, "chosen by TRAYPACK_SOLVER")
    for folder, origin in ((str(_idaes_folder() / "bin"), "installed by IDAES"), (None, "found on the PATH")):
        if (path := shutil.which("ipopt", path=folder)) and _version(path):
            return Ipopt(path, origin)
    return Ipopt(None, "no executable was found")


def _idaes_folder() -> Path:
    """Where `idaes get-extensions` installs. Asking IDAES would mean importing it, which takes seconds."""
    if folder := os.environ.get("IDAES_DATA"):
        return Path(folder)
    return Path(os.environ.get("LOCALAPPDATA", "")) / "idaes" if os.name == "nt" else Path("~/.idaes").expanduser()


@cache
def _version(executable: str) -> str:
    """Empty if it does not run, as when a library that it needs is missing."""
    try:
        run = subprocess.run([executable, "--version"], capture_output=True, text=True, timeout=20, errors="replace")
    except (OSError, subprocess.TimeoutExpired):
        return ""
    return run.stdout.strip().partition("\n")[0] if "ipopt" in run.stdout.lower() else ""
