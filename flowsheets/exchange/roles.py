"""Which stream is which."""

from dataclasses import dataclass
from typing import NamedTuple, TypeVar

T = TypeVar("T")


class Phase(NamedTuple):
    word: str  # in messages, and the name of its carrier
    inlet: str
    outlet: str


@dataclass(frozen=True)
class Roles:
    y_phase: Phase
    x_phase: Phase
    agent: Phase  # the one that takes up the solute
    basis: str = "mole"
    coordinates: str = "fraction"

    @property
    def y_is_feed(self) -> bool:
        return self.agent == self.x_phase

    @property
    def feed(self) -> Phase:
        return self.y_phase if self.y_is_feed else self.x_phase

    def swap(self, one: T, other: T) -> tuple[T, T]:
        """(light, heavy) as (feed, agent), and back."""
        return (one, other) if self.y_is_feed else (other, one)
