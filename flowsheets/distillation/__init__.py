"""Binary distillation: columns of trays or packing, the flash, and the batch still."""

from collections.abc import Callable
from importlib import import_module

from traypack.flowsheets.base import Flowsheet
from traypack.flowsheets.case_input import CaseInput
from traypack.flowsheets.distillation.packed import Packed, StagedPacking
from traypack.flowsheets.distillation.still import Batch, Flash
from traypack.flowsheets.distillation.trays import Trays

CONTACTORS: dict[str, Callable[[CaseInput], Flowsheet]] = {
    "trays": Trays,
    "packed": Packed,
    "flash": Flash,
    "batch": Batch,
}


def flowsheet(case: CaseInput) -> Flowsheet:
    if case.top.has("components"):
        return import_module("traypack.flowsheets.multicomponent").flowsheet(case)
    contactor = case.top.choice("contactor", CONTACTORS, "trays")
    return StagedPacking(case) if contactor == "packed" and "hetp" in case.specified else CONTACTORS[contactor](case)
