"""Absorption and stripping: solutes pass between a gas and a liquid whose carriers do not mix."""

from collections.abc import Callable

from traypack.flowsheets.base import Flowsheet
from traypack.flowsheets.case_input import CaseInput
from traypack.flowsheets.exchange.packed import Packed
from traypack.flowsheets.exchange.point import Point
from traypack.flowsheets.exchange.roles import Phase, Roles
from traypack.flowsheets.exchange.trays import Trays
from traypack.models.errors import InputError

GAS = Phase("gas", "gas_in", "gas_out")
LIQUID = Phase("liquid", "liquid_in", "liquid_out")
ROLES = {"absorption": Roles(GAS, LIQUID, agent=LIQUID), "stripping": Roles(GAS, LIQUID, agent=GAS)}
CONTACTORS: dict[str, Callable[[CaseInput, Roles], Flowsheet]] = {"trays": Trays, "packed": Packed, "point": Point}


def flowsheet(case: CaseInput) -> Flowsheet:
    contactor, roles = case.top.choice("contactor", CONTACTORS, "trays"), ROLES[case.process]
    hydraulic = case.specified & {"flooding_fraction", "pressure_drop"}
    if hydraulic and not (case.top.has("packing") or case.top.has("tray")):
        raise InputError(f'{min(hydraulic)} needs a packing, such as "Pall ring, metal, 25 mm", or a tray.')
    real = any(map(case.top.has, ("components", "carriers", "constants", "packing", "tray")))
    if real or any(name.startswith("reaction.") or name.endswith(".temperature") for name in case.specified):
        from traypack.flowsheets.absorbers.choice import choose

        if chosen := choose(case, roles, contactor):
            return chosen
    return CONTACTORS[contactor](case, roles)
