"""How a case states a bed's rate: coefficients, formulas for them, or heights of a transfer unit."""

from dataclasses import dataclass

from traypack.flowsheets.case_input import CaseInput
from traypack.flowsheets.coefficients import Coefficient, coefficients
from traypack.flowsheets.quantities import Get, Quantity
from traypack.flowsheets.stream_names import Basis
from traypack.models.algebra import Term
from traypack.models.errors import InputError
from traypack.models.formula import Formula, parse
from traypack.models.stream import Stream

COEFFICIENTS = coefficients("_a", "coefficient per volume")
LOCAL = ("gas_mass_flux", "liquid_mass_flux", "x", "y")


def unit_name(coefficient: Coefficient, kind: str) -> str:
    """The "htu" or "ntu" that goes with a coefficient."""
    return coefficient.name.removesuffix("_a").replace("k", f"{kind}_")


def unit_quantities(coefficient: Coefficient, result_only: bool = False) -> dict[str, Quantity]:
    htu = Quantity("m", f"height of a unit for {coefficient.name}", kind="htu")
    ntu = Quantity("", f"transfer units for {coefficient.name}", result_only=result_only, kind="ntu")
    return {unit_name(coefficient, "htu"): htu, unit_name(coefficient, "ntu"): ntu}


@dataclass(frozen=True)
class Rate:
    """One resistance of a bed. This one is a constant coefficient."""

    coefficient: Coefficient

    @property
    def parameter(self) -> str | None:
        """The rating input that sets it."""
        return self.coefficient.name

    def conductance(self, get: Get, y_phase: Stream, x_phase: Stream) -> Term:
        """Coefficient × area at a point."""
        return get(self.coefficient.name) * get("area")


class ConstantUnit(Rate):
    """A constant height of a transfer unit."""

    @property
    def parameter(self) -> str:
        return unit_name(self.coefficient, "htu")

    def conductance(self, get: Get, y_phase: Stream, x_phase: Stream) -> Term:
        return (y_phase if self.coefficient.y_phase else x_phase).flow / get(self.parameter)


@dataclass(frozen=True)
class Varying(Rate):
    """A coefficient that follows the local flows and compositions."""

    formula: Formula
    factor: float  # from the formula's unit to SI
    divided: bool  # it is per pressure or per concentration
    basis: Basis

    @property
    def parameter(self) -> None:
        return None

    def conductance(self, get: Get, y_phase: Stream, x_phase: Stream) -> Term:
        def local(name: str) -> Term:
            stream = y_phase if name in ("y", "gas_mass_flux") else x_phase
            if name in ("x", "y"):
                return stream.fraction
            if name not in LOCAL:
                return get(name)
            if self.basis.name == "mass":
                return stream.flow / get("area")
            carrier = get("molar_mass.gas" if stream is y_phase else "molar_mass.liquid")
            return (stream.carrier_flow * carrier + stream.solute_flow * get("molar_mass.solute")) / get("area")

        value = self.factor * self.formula({name: local(name) for name in self.formula.names})
        return value * get("area") * (get(self.coefficient.divisor) if self.divided else 1)


def read_rates(case: CaseInput, basis: Basis) -> tuple[Rate | None, Rate | None, bool]:
    """The y side's rate and the x side's, and whether the case states any. An overall rate stands alone."""
    rates = [_read_rate(case, basis, coefficient) for coefficient in COEFFICIENTS]
    y_phase, x_phase, overall_y, overall_x = rates
    if (overall_y or overall_x) and sum(rate is not None for rate in rates) > 1:
        names = [rate.parameter or rate.coefficient.name for rate in rates if rate]
        raise InputError(f"Too many givens: {' and '.join(names)} clash. Give both films, or one overall rate.")
    if y_phase or x_phase:
        return y_phase or _like(x_phase, COEFFICIENTS[0]), x_phase or _like(y_phase, COEFFICIENTS[1]), True
    if overall_y or overall_x:
        return overall_y, overall_x, True
    on_x = "overall_ntu_x" in case.specified
    return (None, Rate(COEFFICIENTS[3]), False) if on_x else (Rate(COEFFICIENTS[2]), None, False)


def _like(other: Rate | None, coefficient: Coefficient) -> Rate:
    """The film that the case leaves out is an unknown of the same kind as the one that it states."""
    return ConstantUnit(coefficient) if isinstance(other, ConstantUnit) else Rate(coefficient)


def _read_rate(case: CaseInput, basis: Basis, coefficient: Coefficient) -> Rate | None:
    section = case.top.section(f"given.{coefficient.name}")
    unit = unit_name(coefficient, "htu")
    stated = section.has("formula") or coefficient.is_in(case.specified)
    if stated and unit in case.specified:
        raise InputError(f"Too many givens: {coefficient.name} and {unit} clash, since both state the same rate.")
    if section.has("formula"):
        units = [quantity.unit for quantity in coefficient.quantities(basis, "m^3").values()]
        factor, found = section.factor("unit", units)
        formula = parse(section.raw("formula"), [*LOCAL, "pressure", "temperature"], section.key("formula"))
        return Varying(coefficient, formula, factor, found != units[0], basis)
    if stated:
        return Rate(coefficient)
    return ConstantUnit(coefficient) if unit in case.specified else None
