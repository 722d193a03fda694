"""What the x and y of an `[equilibrium]` table stand for: fractions, ratios, or measures with a unit."""

from dataclasses import dataclass, replace

from traypack.flowsheets.case_input import Section
from traypack.flowsheets.quantities import Get, Quantity
from traypack.models.curves.curve import Axis
from traypack.models.errors import InputError
from traypack.models.properties import moist_air

COORDINATES = ("fraction", "ratio")
WATER_ACTIVITY = "relative_humidity"
PER_VOLUME = ("kg/m^3", "mol/m^3")
UNITS = {"x": ["", "mol/kg"], "y": ["", "Pa", *PER_VOLUME, WATER_ACTIVITY]}

FLUID_DENSITY = {"fluid_density": Quantity("kg/m^3", "density of the light phase's carrier", condition=True)}


@dataclass(frozen=True)
class Measure:
    """One axis. Called with the case's quantities, it gives the `Axis`."""

    in_ratios: bool
    basis: str
    unit: str = ""  # one of UNITS
    size: float = 1.0  # of the law's own unit, in that one

    def __call__(self, get: Get) -> Axis:
        axis = self._in_si(get)
        return axis if self.size == 1 else replace(axis, scale=axis.scale / self.size)

    def _in_si(self, get: Get) -> Axis:
        by_mass = self.basis == "mass"
        if not self.unit:
            return Axis(self.in_ratios)
        if self.unit == "mol/kg":
            return Axis(True, scale=1 / get("molar_mass.solute" if by_mass else "molar_mass.liquid"))
        if self.unit in PER_VOLUME:
            carrier = get("fluid_density") if by_mass else get("fluid_density") / get("molar_mass.gas")
            if by_mass == (self.unit == "kg/m^3"):
                return Axis(True, scale=carrier)
            return Axis(True, carrier / get("molar_mass.solute") if by_mass else carrier * get("molar_mass.solute"))
        weight = get("molar_mass.gas") / get("molar_mass.solute") if by_mass else None
        saturation = moist_air.saturation_pressure(get("temperature")) if self.unit == WATER_ACTIVITY else 1
        return Axis(False, scale=get("pressure") / saturation, weight=weight)

    @property
    def quantities(self) -> dict[str, Quantity]:
        return FLUID_DENSITY if self.unit in PER_VOLUME else {}

    @property
    def defaults(self) -> dict[str, float]:
        if self.unit != WATER_ACTIVITY:
            return {}
        return {"molar_mass.solute": moist_air.WATER_MOLAR_MASS, "molar_mass.gas": moist_air.AIR_MOLAR_MASS}


def read_coordinates(section: Section, basis: str, default: str) -> tuple[Measure, Measure]:
    """x and y as plain fractions or ratios."""
    if section.section("coordinates").names():
        x, y = (section.section("coordinates").choice(axis, COORDINATES, default) for axis in "xy")
    else:
        x = y = section.choice("coordinates", COORDINATES, default)
    return Measure(x == "ratio", basis), Measure(y == "ratio", basis)


def with_unit(section: Section, axis: str, measure: Measure) -> Measure:
    """The measure of a law or a formula that is written in `x_unit` and `y_unit`."""
    key = f"{axis}_unit"
    if section.text(key, "") == WATER_ACTIVITY:
        if axis == "x":
            raise InputError(f'{section.key(key)} cannot be "{WATER_ACTIVITY}": that describes the gas, which is y.')
        return replace(measure, unit=WATER_ACTIVITY)
    size, unit = section.factor(key, [unit for unit in UNITS[axis] if unit != WATER_ACTIVITY])
    return replace(measure, unit=unit, size=size)
