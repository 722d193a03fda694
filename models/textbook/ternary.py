"""Two phases that share three components: partly miscible liquids, or a solid with the solution that clings to it."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np
from pyomo.core import Constraint
from pyomo.core.base.block import BlockData

from traypack.models.algebra import Array, Term, positive, where
from traypack.models.curves.curve import LEAST_LOG
from traypack.models.piecewise import Piecewise
from traypack.models.roots import rising_root
from traypack.models.stage import Stage
from traypack.models.stream import SOLUTE, VAPOR, Fraction, Stream, new_stream
from traypack.models.transfer import murphree_outlet

SOLVENT = "solvent"
INSOLUBLE = 1e-12  # stands for a mutual solubility of zero, so that it has a logarithm
NEARLY_PURE = 1 - 1e-9


@dataclass(frozen=True)
class TernaryPoint:
    """Amounts of the three components. Any multiple of them is the same point of a triangular diagram."""

    solute: Term
    solvent: Term
    diluent: Term  # the feed's own liquid, or the inert solid

    def __iter__(self) -> Iterator[Term]:
        return iter((self.solute, self.solvent, self.diluent))

    def __add__(self, other: "TernaryPoint") -> "TernaryPoint":
        return TernaryPoint(*(mine + theirs for mine, theirs in zip(self, other, strict=True)))

    def __sub__(self, other: "TernaryPoint") -> "TernaryPoint":
        return self + other * -1

    def __mul__(self, factor: Term) -> "TernaryPoint":
        return TernaryPoint(*(amount * factor for amount in self))

    @property
    def total(self) -> Term:
        return sum(self)

    def line_to(self, other: "TernaryPoint") -> "TernaryPoint":
        """The straight line through two points, as the cross product: its `dot` with any point on it is zero."""
        (a, b, c), (x, y, z) = self, other
        return TernaryPoint(b * z - c * y, c * x - a * z, a * y - b * x)

    def dot(self, other: "TernaryPoint") -> Term:
        return sum(mine * theirs for mine, theirs in zip(self, other, strict=True))


class Ternary(ABC):
    """A `PropertyModel` of tie lines. A tie line's *parameter* is the solute's fraction in its x phase's liquid."""

    diluent: ClassVar[str]  # its name in a stream
    y_components: ClassVar[tuple[str, ...]]  # what the y phase can hold
    ideal_first_stage: ClassVar[bool]
    transferring: ClassVar[tuple[str, ...]] = (SOLUTE,)  # the other two follow, as each phase is saturated

    def stream(self, block: BlockData, phase: str, name: str) -> Stream:
        return new_stream(block, name, self.y_components if phase == VAPOR else [SOLUTE, SOLVENT, self.diluent])

    def equilibrium(self, block: BlockData, x_phase: Stream) -> Mapping[str, Term]:
        """It also makes the stream one end of the tie line of `block.x_ratio`."""
        block.x_ratio = positive("Solute over the rest of the liquid, at the x end of the x phase's tie line")
        flows, end = self.blend(x_phase), self.x_phase(*(tie_line := tie_line_of(block.x_ratio)))
        block.x_solute = Constraint(expr=flows.solute == flows.diluent * end.solute / end.diluent)
        block.x_solvent = Constraint(expr=flows.solvent == flows.diluent * end.solvent / end.diluent)
        return dict(zip((SOLUTE, SOLVENT, self.diluent), self.y_phase(*tie_line), strict=True))

    def saturate(self, block: BlockData, y_phase: Stream) -> None:
        """Make the stream the y end of the tie line of `block.y_ratio`."""
        block.y_ratio = positive("Solute over the rest of the liquid, at the x end of the y phase's tie line")
        flows, end = self.blend(y_phase), self.y_phase(*tie_line_of(block.y_ratio))
        block.y_solute = Constraint(expr=flows.solute == flows.solvent * end.solute / end.solvent)
        if self.diluent in self.y_components:
            block.y_diluent = Constraint(expr=flows.diluent == flows.solvent * end.diluent / end.solvent)

    @abstractmethod
    def x_phase(self, parameter: Term, rest: Term = None) -> TernaryPoint:
        """`rest` is 1 − `parameter`, from a caller that has it to more digits."""

    @abstractmethod
    def y_phase(self, parameter: Term, rest: Term = None) -> TernaryPoint:
        """In fractions."""

    @abstractmethod
    def tie(self, parameter: Term) -> TernaryPoint:
        """The tie line, extended. Its `dot` with a point on its richer side is positive."""

    @abstractmethod
    def parameter_at_y(self, fraction: Term) -> Array:
        """Where the y phase has a given fraction of solute. It takes numbers only."""

    @abstractmethod
    def concentration(self, parameter: Term) -> Term:
        """The measure of a parameter in which an operating line is most nearly straight."""

    @property
    @abstractmethod
    def end(self) -> float:
        """The last parameter that the data cover."""

    @property
    def last_tie(self) -> float:
        """The last parameter whose tie line is known, even if its ends are not."""
        return self.end

    @property
    @abstractmethod
    def knots(self) -> Array:
        """Rising parameters above zero, between which to look for a root."""

    def blend(self, stream: Stream) -> TernaryPoint:
        return TernaryPoint(*(stream.flows.get(key, 0) for key in (SOLUTE, SOLVENT, self.diluent)))


@dataclass(frozen=True)
class TieLines(Ternary):
    """Partly miscible liquids. Each table is a fraction against the raffinate's fraction of solute."""

    raffinate_solvent: Piecewise
    extract_solute: Piecewise
    extract_solvent: Piecewise

    diluent = "diluent"
    y_components = (SOLUTE, SOLVENT, diluent)
    ideal_first_stage = False

    def x_phase(self, parameter: Term, rest: Term = None) -> TernaryPoint:
        solvent = self.raffinate_solvent(parameter)
        return TernaryPoint(parameter, _dissolved(solvent), _rest(parameter, rest) - solvent)

    def y_phase(self, parameter: Term, rest: Term = None) -> TernaryPoint:
        solute, solvent = self.extract_solute(parameter), self.extract_solvent(parameter)
        return TernaryPoint(solute, solvent, _dissolved(1 - solute - solvent))

    def tie(self, parameter: Term) -> TernaryPoint:
        return self.y_phase(parameter).line_to(self.x_phase(parameter))

    def parameter_at_y(self, fraction: Term) -> Array:
        table, target = self.extract_solute, np.log(np.maximum(fraction, 1e-299))
        guess = np.log(np.interp(np.exp(target), np.r_[table.y, 1], np.r_[table.x, 1]))
        return np.exp(
            rising_root(lambda at: np.log(np.maximum(table(np.exp(at)), 1e-300)) - target, LEAST_LOG, 0, guess)
        )

    def concentration(self, parameter: Term) -> Term:
        return parameter / (1 - parameter)

    @property
    def end(self) -> float:
        return self.extract_solute.span[1]

    @cached_property
    def knots(self) -> Array:
        return np.r_[np.linspace(0, self.end, 9)[1:], (1 + self.end) / 2, 1 - 1e-6]


def _rest(parameter: Term, rest: Term) -> Term:
    return 1 - parameter if rest is None else rest


def _dissolved(fraction: Term) -> Term:
    return where(fraction > INSOLUBLE, fraction, INSOLUBLE)


@dataclass(frozen=True)
class Underflow(Ternary):
    """A settled solid, per unit of inert. The overflow is clear, and as strong as the solution that the solid holds."""

    retention: Piecewise | Term  # against the solution's strength, or constant
    of_solvent: bool = False  # retention counts the solvent alone, not the solution
    adsorbed: Piecewise | None = None  # solute on the solid itself

    diluent = "inert"
    y_components = (SOLUTE, SOLVENT)
    ideal_first_stage = True  # all the solute dissolves there

    def solution(self, parameter: Term, rest: Term = None) -> Term:
        retention = self.retention(parameter) if isinstance(self.retention, Piecewise) else self.retention
        return retention / _rest(parameter, rest) if self.of_solvent else retention

    def loading(self, parameter: Term) -> Term:
        return 0 if self.adsorbed is None else self.adsorbed(parameter)

    def x_phase(self, parameter: Term, rest: Term = None) -> TernaryPoint:
        solution = self.solution(parameter, rest)
        return TernaryPoint(solution * parameter + self.loading(parameter), solution * _rest(parameter, rest), 1)

    def y_phase(self, parameter: Term, rest: Term = None) -> TernaryPoint:
        return TernaryPoint(parameter, _rest(parameter, rest), 0)

    def tie(self, parameter: Term) -> TernaryPoint:
        return TernaryPoint(1 - parameter, -parameter, -(1 - parameter) * self.loading(parameter))

    def parameter_at_y(self, fraction: Term) -> Array:
        return fraction

    def concentration(self, parameter: Term) -> Term:
        return parameter

    @property
    def end(self) -> float:
        return self.retention.span[1] if isinstance(self.retention, Piecewise) else self.last_tie

    @property
    def last_tie(self) -> float:
        return 1.0 if self.adsorbed is None else self.adsorbed.span[1]

    @cached_property
    def knots(self) -> Array:
        # The last step of a count may overshoot pure solute.
        return np.r_[np.linspace(0, min(self.end, 0.9), 5)[1:], NEARLY_PURE, 1e6]


def tie_line_of(ratio: Term) -> Fraction:
    """A tie line's parameter and 1 − it, from a ratio, so that a solution near pure solute keeps its digits."""
    return Fraction(ratio / (1 + ratio), 1 / (1 + ratio))


@dataclass(frozen=True)
class MixerSettler:
    """A transfer law: both phases leave saturated, and the y phase's solute goes part of the way to equilibrium."""

    system: Ternary
    efficiency: Fraction | None  # None for an ideal stage

    def __call__(self, stage: Stage) -> None:
        block, (entering, leaving), y_star = stage.block, stage.y_phase, stage.y_star
        self.system.saturate(block, leaving)
        if self.efficiency is None:
            stage.for_each_component("Both phases are on one tie line", lambda _: block.y_ratio == block.x_ratio)
            return
        solute = murphree_outlet(entering.fraction, y_star[SOLUTE], self.efficiency)
        rest = y_star[SOLVENT] + y_star[self.system.diluent]
        carrier = murphree_outlet(entering.carrier_flow / entering.flow, rest, self.efficiency)
        stage.for_each_component("Murphree efficiency", lambda _: leaving.ratio == solute / carrier)
