"""Leaching and washing: a solid settles out of each stage with some of the solution."""

from traypack.flowsheets.base import Flowsheet
from traypack.flowsheets.case_input import CaseInput
from traypack.flowsheets.leaching.washers import Washers


def flowsheet(case: CaseInput) -> Flowsheet:
    case.top.choice("contactor", ["trays"], "trays")
    return Washers(case)
