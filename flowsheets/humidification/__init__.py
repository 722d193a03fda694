"""Air and water: cooling towers, dehumidifiers and the adiabatic humidifier."""

from collections.abc import Callable

from traypack.flowsheets.base import Flowsheet
from traypack.flowsheets.case_input import CaseInput
from traypack.flowsheets.humidification.humidifier import Humidifier
from traypack.flowsheets.humidification.packed import PackedTower
from traypack.flowsheets.humidification.trays import TrayTower

TOWERS: dict[str, Callable[[CaseInput], Flowsheet]] = {"trays": TrayTower, "packed": PackedTower}
CONTACTORS = {"humidification": {**TOWERS, "balance": Humidifier}, "dehumidification": TOWERS}


def flowsheet(case: CaseInput) -> Flowsheet:
    contactors = CONTACTORS[case.process]
    return contactors[case.top.choice("contactor", contactors, "trays")](case)
