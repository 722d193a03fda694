"""A verified answer as plain data: what is printed, drawn and saved. `Result` is the public face of one."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from functools import cached_property

from traypack.flowsheets.diagram import Diagram
from traypack.inputs.display import with_unit
from traypack.inputs.units import convert


@dataclass(frozen=True)
class Entry:
    """One quantity of a result."""

    value: float  # in SI
    unit: str  # SI
    shown_in: str  # the user's unit for it
    given: bool
    meaning: str
    difference: bool = False  # of temperatures
    default: bool = False  # neither given nor solved for

    def to(self, unit: str, name: str = "") -> float:
        return float(convert(name, unit, [self.unit], self.difference).from_si(self.value))


@dataclass(frozen=True)
class Record:
    title: str
    warnings: list[str]
    checks: dict[str, float]
    sources: dict[str, str]
    remarks: list[str]
    entries: dict[str, Entry]
    profile: dict[str, list[float]]
    profile_units: dict[str, str]  # SI
    choices: dict[str, str]  # what the case says besides its quantities, such as the process and the equilibrium
    draw: Callable[[], dict[str, Diagram]]  # put off, since most answers are never drawn
    undetermined: Collection[str] = ()  # the case's other names
    objective: float | None = None  # this and the next: of an optimum
    shadow_prices: dict[str, float] = field(default_factory=dict)

    @cached_property
    def diagrams(self) -> dict[str, Diagram]:
        return self.draw()

    @property
    def headings(self) -> list[str]:
        """Of the profile's columns."""
        return [with_unit(name, self.profile_units.get(name, "")) for name in self.profile]
