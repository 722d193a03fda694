"""Which model a case with chemicals, equipment, heat or a reaction needs."""

from traypack.flowsheets.absorbers.reactive_point import ReactivePoint
from traypack.flowsheets.absorbers.single import NamedPacked, NamedPoint, NamedTrays
from traypack.flowsheets.absorbers.substances import Substances, has_chemicals
from traypack.flowsheets.absorbers.tower_bed import BedTower
from traypack.flowsheets.absorbers.tower_trays import TrayTower
from traypack.flowsheets.base import Flowsheet
from traypack.flowsheets.case_input import CaseInput
from traypack.flowsheets.chemicals import read_components
from traypack.flowsheets.exchange.roles import Roles
from traypack.flowsheets.streams import Basis
from traypack.models.errors import InputError
from traypack.models.streams import ENTHALPY, SOLUTE

_NAMED: dict = {"trays": NamedTrays, "packed": NamedPacked, "point": NamedPoint}


def choose(case: CaseInput, roles: Roles, contactor: str) -> Flowsheet | None:
    """None where the plain contactor serves."""
    solutes, real, basis = _solutes(case), has_chemicals(case), Basis.read(case, roles.basis).name
    heat = any(name.endswith(("_in.temperature", "_out.temperature")) for name in case.specified)
    reacts = any(name.startswith("reaction.") for name in case.specified)
    for key, own in (("packing", "packed"), ("tray", "trays")):
        if case.top.has(key) and contactor != own:
            raise InputError(f'{key} is for contactor = "{own}".')
        if case.top.has(key) and not real:
            raise InputError(f"{key} needs the properties of both phases: name the components and the carriers.")
        if case.top.has(key) and case.amounts:
            raise InputError(f"{key} needs flows as rates, such as kmol/h, not as amounts.")
    if solutes == [SOLUTE] and not (heat or reacts):
        return _NAMED[contactor](case, roles) if real else None
    if reacts:
        if contactor == "trays" or not roles.y_is_feed:
            raise InputError('A reaction in the liquid film is for absorption, with contactor = "packed" or "point".')
        if heat or solutes != [SOLUTE] or basis != "mole":
            raise InputError('A reaction is for one solute at one temperature, with basis = "mole".')
    substances = Substances(case, basis, suffixed=solutes != [SOLUTE]) if real else None
    if contactor != "point":
        return (TrayTower if contactor == "trays" else BedTower)(case, roles, solutes, substances)
    if not reacts:
        raise InputError("A point has one solute and one temperature. Several solutes, or heat, need trays or a bed.")
    return ReactivePoint(case, substances)


def _solutes(case: CaseInput) -> list[str]:
    """Their keys in a stream. One that is alone needs no last part to its names, but may have it."""
    names = read_components(case) if case.top.has("components") else [SOLUTE]
    if names == [SOLUTE] or (len(names) == 1 and not any(name.endswith(f".{names[0]}") for name in case.specified)):
        return [SOLUTE]
    if taken := set(names) & {"gas", "liquid", SOLUTE, ENTHALPY}:
        raise InputError(f"'{taken.pop()}' has a meaning of its own, so it cannot be among the components.")
    if case.top.raw("equilibrium.model") in ("table", "formula"):
        raise InputError('A table or a formula is for one solute. Several take a law, such as "linear" or "henry".')
    return names
