"""Mass-transfer coefficients: per mole fraction, and the same per pressure or per concentration."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

from traypack.flowsheets.deduction import Rule, multiplies
from traypack.flowsheets.model import Model
from traypack.flowsheets.quantities import Quantity
from traypack.flowsheets.stream_names import Basis
from traypack.models.films import Equimolar, Film, Stagnant

FILMS: dict[str, Film] = {"stagnant": Stagnant(), "linear": Equimolar()}


class Coefficient(NamedTuple):
    name: str
    meaning: str
    y_phase: bool
    overall: bool

    @property
    def alias(self) -> str:
        return f"{self.name}_per_{'pressure' if self.y_phase else 'concentration'}"

    @property
    def divisor(self) -> str:
        return "pressure" if self.y_phase else "liquid_molar_density"

    def is_in(self, specified: Collection[str]) -> bool:
        return self.name in specified or self.alias in specified

    def quantities(self, basis: Basis, per: str) -> dict[str, Quantity]:
        """`per` is "m^2" at a point and "m^3" in a bed."""
        unit = f"{basis.amount}/s/{per}"
        if basis.name != "mole":
            return {self.name: Quantity(unit, self.meaning, kind="coefficient")}
        other = f"{unit}/Pa" if self.y_phase else {"m^2": "m/s", "m^3": "1/s"}[per]
        return {
            self.name: Quantity(unit, self.meaning, aliases=(self.alias,), kind="coefficient"),
            self.alias: Quantity(other, f"{self.name} / {self.divisor}", rare=True),
        }

    def name_alias(self, model: Model, specified: Collection[str]) -> None:
        if self.alias in specified:
            model.names[self.alias] = model.names[self.name] / model.parameter(self.divisor)
            model.required.append(self.divisor)

    def rules(self) -> Iterator[Rule]:
        yield from multiplies(self.name, self.alias, self.divisor)


def coefficients(suffix: str, kind: str) -> tuple[Coefficient, ...]:
    """ky, kx, overall_ky and overall_kx."""
    return tuple(
        Coefficient(
            f"{prefix}k{letter}{suffix}", f"{scope} {kind} on the {letter} phase's side", letter == "y", bool(prefix)
        )
        for prefix, scope in (("", "film"), ("overall_", "overall"))
        for letter in "yx"
    )
