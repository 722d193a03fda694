"""Liquid-liquid extraction: by a distribution curve where the liquids do not mix, and on tie lines where they do."""

from traypack.flowsheets.absorption import CONTACTORS
from traypack.flowsheets.base import Flowsheet
from traypack.flowsheets.case_input import CaseInput
from traypack.flowsheets.extraction.partly_miscible import ROLES, PartlyMiscible
from traypack.models.equilibrium import Equilibrium
from traypack.models.errors import InputError


def flowsheet(case: CaseInput) -> Flowsheet:
    contactor = case.top.choice("contactor", CONTACTORS, "trays")
    models = [*Equilibrium.models, "formula", "table", "tie_lines"]
    if case.top.section("equilibrium").choice("model", models) != "tie_lines":
        return CONTACTORS[contactor](case, ROLES)
    if contactor != "trays":
        raise InputError(
            f'Tie lines are for stages, not for contactor = "{contactor}". Count the stages, or give a distribution '
            'curve (model = "table") if the two liquids hardly dissolve in each other.'
        )
    return PartlyMiscible(case)
