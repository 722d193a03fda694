"""Drying: on a sorption isotherm, as a continuous dryer's balances, or as a batch against time."""

from traypack.flowsheets.base import Flowsheet
from traypack.flowsheets.case_input import CaseInput
from traypack.flowsheets.drying.batch import Batch
from traypack.flowsheets.drying.dryer import Dryer
from traypack.flowsheets.exchange.roles import Phase, Roles
from traypack.flowsheets.sorption import MovingBed, Stages
from traypack.models.errors import InputError

GAS = Phase("gas", "gas_in", "gas_out")
ROLES = Roles(GAS, Phase("solid", "solid_in", "solid_out"), agent=GAS, basis="mass", coordinates="ratio")
ON_ISOTHERM = {"trays": Stages, "packed": MovingBed}
OTHERS = {"batch": Batch, "balance": Dryer}


def flowsheet(case: CaseInput) -> Flowsheet:
    contactor = case.top.choice("contactor", [*ON_ISOTHERM, *OTHERS], "trays")
    if contactor in OTHERS:
        return OTHERS[contactor](case)
    if case.top.raw("equilibrium.model", "air_water") == "air_water":
        raise InputError(
            f'Drying with contactor = "{contactor}" needs a sorption isotherm as its equilibrium.model. For the '
            'balances on air_water, write contactor = "balance"; for a drying time, contactor = "batch".'
        )
    return ON_ISOTHERM[contactor](case, ROLES)
