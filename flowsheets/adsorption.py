"""Adsorption: a solid takes a solute from a gas or a liquid."""

from collections.abc import Collection
from dataclasses import replace

from traypack.flowsheets.axes import FLUID_DENSITY, PER_VOLUME, Get
from traypack.flowsheets.base import Flowsheet
from traypack.flowsheets.case_input import CaseInput
from traypack.flowsheets.deduction import Rule, multiplies
from traypack.flowsheets.exchange.roles import Phase, Roles
from traypack.flowsheets.model import Model
from traypack.flowsheets.quantities import NOT_NEGATIVE, Quantity
from traypack.flowsheets.sorption import MovingBed, Sorption, Stages
from traypack.flowsheets.streams import StreamNames
from traypack.models.algebra import Term
from traypack.models.errors import InputError
from traypack.models.streams import Stream

FLUID = Phase("fluid", "fluid_in", "fluid_out")
SOLID = Phase("solid", "solid_in", "solid_out")
ROLES = Roles(FLUID, SOLID, agent=SOLID, basis="mass", coordinates="ratio")
CONTACTORS = {"trays": Stages, "packed": MovingBed}

WATER_DENSITY = 1000.0  # kg/m³


class SolutionNames(StreamNames):
    """A dilute fluid of known density: its volume is its carrier's."""

    def quantities(self) -> dict[str, Quantity]:
        found = super().quantities()
        volume, solute = f"{self.stream}.solute_flow_by_volume", found[f"{self.stream}.solute_flow"]
        del found[volume]
        found[f"{self.stream}.solute_flow"] = replace(solute, aliases=tuple(n for n in solute.aliases if n != volume))
        return found | {f"{self.stream}.concentration": Quantity("kg/m^3", "solute / volume of fluid", NOT_NEGATIVE)}

    def name(self, model: Model, stream: Stream, specified: Collection[str]) -> None:
        super().name(model, stream, specified)
        model.names[f"{self.stream}.concentration"] = stream.ratio * model.parameter("fluid_density")

    def rules(self, specified: Collection[str]) -> list[Rule]:
        concentration = multiplies(f"{self.stream}.concentration", f"{self.stream}.ratio", "fluid_density")
        volume = multiplies(f"{self.stream}.carrier_flow", f"{self.stream}.flow_by_volume", "fluid_density")[:1]
        return [*concentration, *volume, *super().rules(specified)]

    def _size(self, part: str, by: str, get: Get) -> Term:
        if by == "volume":
            return 1 / get("fluid_density") if part == "carrier_flow" else 0
        return super()._size(part, by, get)


def flowsheet(case: CaseInput) -> Flowsheet:
    sheet = CONTACTORS[case.top.choice("contactor", CONTACTORS, "trays")](case, ROLES)
    stated = any(name == "fluid_density" or name.endswith(".concentration") for name in case.specified)
    if stated or sheet.source.y_unit in PER_VOLUME:
        _count_by_volume(sheet, case)
    return sheet


def _count_by_volume(sheet: Sorption, case: CaseInput) -> None:
    if sheet.basis.name != "mass":
        raise InputError('Concentrations and fluid_density go with basis = "mass".')
    for stream in (FLUID.inlet, FLUID.outlet):
        for name in sheet.streams[stream].quantities():
            del sheet.quantities[name]
        sheet.streams[stream] = SolutionNames(stream, sheet.basis, "molar_mass.gas")
        sheet.quantities |= sheet.streams[stream].quantities()
    sheet.quantities |= FLUID_DENSITY
    if "fluid_density" not in case.specified:
        sheet.defaults["fluid_density"] = WATER_DENSITY
        case.warnings.append("fluid_density is not given, so the fluid's mass and ratios are for 1000 kg/m^3.")
