"""Several solutes between two carriers: their equilibrium, their stage and their films."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self, TypeAlias

from pyomo.core import Block, Constraint
from pyomo.core.base.block import BlockData

from traypack.models.algebra import Term, exp, log, log1p, sqrt, tanh
from traypack.models.curve import Curve
from traypack.models.properties.correlations import horner
from traypack.models.stage import Fraction, murphree_outlet
from traypack.models.streams import ENTHALPY, Passage, Stream

BySolute: TypeAlias = Mapping[str, Term]

_SINH_OVER_ARGUMENT = [1 / math.factorial(2 * n + 1) for n in range(12)]  # in powers of its square


class SoluteComposition(NamedTuple):
    """The composition of a phase. A ratio is to the carrier alone."""

    fractions: BySolute
    ratios: BySolute
    per_carrier: Term  # 1 + the sum of the ratios

    @classmethod
    def of_stream(cls, stream: Stream, solutes: Iterable[str]) -> Self:
        flows = {key: stream.flows[key] for key in solutes}
        carrier = next(flow for key, flow in stream.flows.items() if key not in flows and key != ENTHALPY)
        fractions, ratios = ({key: flow / whole for key, flow in flows.items()} for whole in (stream.flow, carrier))
        return cls(fractions, ratios, stream.flow / carrier)

    @classmethod
    def of(cls, own: BySolute, in_ratios: bool) -> Self:
        if in_ratios:
            total = 1 + sum(own.values())
            return cls({key: ratio / total for key, ratio in own.items()}, own, total)
        carrier = 1 - sum(own.values())
        return cls(own, {key: fraction / carrier for key, fraction in own.items()}, 1 / carrier)

    def own(self, in_ratios: bool) -> BySolute:
        return self.ratios if in_ratios else self.fractions


class TieLines(NamedTuple):
    """Two phases in equilibrium."""

    x_phase: SoluteComposition
    y_phase: SoluteComposition


@dataclass(frozen=True)
class Solubility:
    """Each solute's curve. In a liquid where they act on each other, `together` gives all y from all x."""

    curves: Mapping[str, Curve]
    together: Callable[[Sequence[Term]], Sequence[Term]] | None = None

    @property
    def x_in_ratios(self) -> bool:
        return next(iter(self.curves.values())).x_axis.in_ratios

    @property
    def y_in_ratios(self) -> bool:
        return next(iter(self.curves.values())).y_axis.in_ratios

    def new_ties(self, block: BlockData) -> TieLines:
        """Free to move: each solute's place on its curve is the variable `block.solute[key].curve_parameter`."""
        block.solute = Block(list(self.curves))
        ties = {key: curve.new_tie(block.solute[key]) for key, curve in self.curves.items()}
        x = {key: tie.x_phase.ratio if self.x_in_ratios else tie.x_phase.fraction for key, tie in ties.items()}
        y = {key: tie.y_phase.ratio if self.y_in_ratios else tie.y_phase.fraction for key, tie in ties.items()}
        if self.together:
            y = dict(zip(x, self.together(list(x.values())), strict=True))
        return TieLines(SoluteComposition.of(x, self.x_in_ratios), SoluteComposition.of(y, self.y_in_ratios))

    def beside(self, block: BlockData, x_phase: Stream) -> SoluteComposition:
        """The light phase that is in equilibrium with a heavy one."""
        ties = self.new_ties(block)
        bulk, tied = (
            blend.own(self.x_in_ratios) for blend in (SoluteComposition.of_stream(x_phase, self.curves), ties.x_phase)
        )
        for key, part in block.solute.items():
            part.equilibrium = Constraint(expr=bulk[key] == tied[key])
        return ties.y_phase


def whole_stage(stage: BlockData, y_phase: Passage, ideal: SoluteComposition, efficiency: Fraction) -> None:
    """Each solute of the light phase goes the same part of the way to equilibrium."""
    entering, leaving = (SoluteComposition.of_stream(stream, ideal.fractions) for stream in y_phase)
    for key, part in stage.solute.items():
        outlet = murphree_outlet(entering.fractions[key], ideal.fractions[key], efficiency)
        part.efficiency = Constraint(expr=leaving.fractions[key] == outlet)


def part_stage(
    stage: BlockData,
    y_phase: Passage,
    x_phase: Passage,
    ideal: SoluteComposition,
    in_ratios: bool,
    efficiency: Fraction,
    used: Fraction,
) -> None:
    """A share of a stage. If the driving force grows g-fold over the whole stage, the share t does (g^t − 1) / (g − 1)
    of its work. Where the lines are straight, that is Kremser's equation for a fractional number of stages."""
    entering, leaving = (SoluteComposition.of_stream(stream, ideal.fractions) for stream in y_phase)
    per_carrier = 1 / murphree_outlet(1 / entering.per_carrier, 1 / ideal.per_carrier, efficiency) if in_ratios else 1
    for key, factor in _stripping_factors(y_phase, x_phase, ideal, in_ratios).items():
        whole = murphree_outlet(entering.fractions[key], ideal.fractions[key], efficiency) * per_carrier
        growth = log(murphree_outlet(1, factor, efficiency))
        done, left = (_geometric_sum(growth, share) for share in used)
        outlet = exp(used.value * growth) * left * entering.own(in_ratios)[key] + done * whole
        stage.solute[key].efficiency = Constraint(expr=leaving.own(in_ratios)[key] == outlet)


def stage_group(
    stage: BlockData, y_phase: Passage, x_phase: Passage, ideal: SoluteComposition, in_ratios: bool, count: Term
) -> None:
    """Any number of ideal stages that share one stripping factor, as in a pinch (Kremser's equation)."""
    for key, factor in _stripping_factors(y_phase, x_phase, ideal, in_ratios).items():
        growth = log(factor)
        passed = 1 / _geometric_sum(-growth, count + 1)
        stripped = factor * _geometric_sum(growth, count) / _geometric_sum(growth, count + 1)
        outlet = passed * y_phase.inlet.flows[key] + stripped * x_phase.inlet.flows[key]
        stage.solute[key].efficiency = Constraint(expr=y_phase.outlet.flows[key] == outlet)


def _stripping_factors(y_phase: Passage, x_phase: Passage, ideal: SoluteComposition, in_ratios: bool) -> BySolute:
    flow = y_phase.outlet.flow
    if in_ratios:
        flow = flow / SoluteComposition.of_stream(y_phase.outlet, ideal.fractions).per_carrier
    return {key: y * flow / x_phase.outlet.flows[key] for key, y in ideal.own(in_ratios).items()}


def _geometric_sum(growth: Term, count: Term) -> Term:
    """(g^n − 1) / (g − 1) from ln g, in a form that is positive, and holds at g = 1 and for any n above zero."""
    half = sqrt(growth**2 / 4 + 1e-14)

    def log_sinh(argument: Term) -> Term:
        return argument + log(tanh(argument)) - log1p(tanh(argument))

    return exp((count - 1) * growth / 2 + log_sinh(count * half) - log_sinh(half))


@dataclass(frozen=True)
class SoluteFilms:
    """Both films, with coefficients by solute. None is a film without resistance, as in `Films`.

    Through a stagnant carrier, N = k (Y − Y_i) / (logarithmic mean of 1 + ΣY). That is the stagnant film of one solute,
    and Maxwell and Stefan's equations for several that diffuse equally fast.
    """

    stagnant: bool
    ky: BySolute | None
    kx: BySolute | None

    def fluxes(
        self,
        block: BlockData,
        y_phase: SoluteComposition,
        x_phase: SoluteComposition,
        ties: TieLines,
        solubility: Solubility,
    ) -> BySolute:
        """Writes the equations that place the interface, `ties`, and returns each flux to the heavy phase."""
        y, y_face = self._sides(self.ky, y_phase, ties.y_phase)
        x, x_face = self._sides(self.kx, x_phase, ties.x_phase)
        for key, part in block.solute.items():
            if self.kx is None:
                equal = x_phase.own(solubility.x_in_ratios)[key] == ties.x_phase.own(solubility.x_in_ratios)[key]
            elif self.ky is None:
                equal = y_phase.own(solubility.y_in_ratios)[key] == ties.y_phase.own(solubility.y_in_ratios)[key]
            else:
                equal = y[key] + x[key] == y_face[key] + x_face[key]
            part.interface = Constraint(expr=equal)
        source, sink = (x_face, x) if self.ky is None else (y, y_face)
        return {key: source[key] - sink[key] for key in source}

    def _sides(self, k: BySolute | None, bulk: SoluteComposition, face: SoluteComposition) -> tuple[BySolute, BySolute]:
        """The two terms of a film's flux."""
        if k is None:
            return {}, {}
        drift = 1 / _logarithmic_mean(bulk.per_carrier, face.per_carrier) if self.stagnant else 1
        one, other = ({key: k[key] * drift * end.own(self.stagnant)[key] for key in k} for end in (bulk, face))
        return one, other


def _logarithmic_mean(one: Term, other: Term) -> Term:
    """√(a b) sinh(h) / h with h = ln(a / b) / 2. As a series it holds at a = b, and to 1e-12 for a / b up to 1000."""
    logs = log(one), log(other)
    return exp((logs[0] + logs[1]) / 2 + log(horner(_SINH_OVER_ARGUMENT, ((logs[0] - logs[1]) / 2) ** 2)))
