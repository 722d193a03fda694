"""The sections of a distillation column, between its feeds and draws.

Each balance runs from a level inside the column to one of its ends, as an operating line does. Unlike a balance around
one stage, that does not lose the products beside the internal flows as the reflux grows.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from traypack.models.algebra import Term, symbolic, where
from traypack.models.stream import SOLUTE, Fraction, Stream, component_totals, enthalpy_total
from traypack.models.textbook.binary import HEAVY, Binary, BinaryComposition
from traypack.models.transfer import murphree_outlet


class PassingStreams(NamedTuple):
    """The liquid and the vapour that pass each other between two stages."""

    liquid: BinaryComposition
    vapor: BinaryComposition


class Overflow(NamedTuple):
    liquid: Term
    vapor: Term


class DifferencePoint(NamedTuple):
    """Vapour less liquid, which is the same at every level of a section: its difference point."""

    light: Term
    heavy: Term
    enthalpy: Term

    @classmethod
    def of(cls, rising: Sequence[Stream], falling: Sequence[Stream] = ()) -> "DifferencePoint":
        up, down = component_totals(rising), component_totals(falling)
        light, heavy = (up.get(key, 0) - down.get(key, 0) for key in (SOLUTE, HEAVY))
        return cls(light, heavy, enthalpy_total(rising) - enthalpy_total(falling))

    def overflow(self, mixture: Binary, level: PassingStreams) -> Overflow:
        """The flows that close the total and the enthalpy balance."""
        h, H = mixture.liquid_enthalpy(level.liquid.light), mixture.vapor_enthalpy(level.vapor.light)
        flow = self.light + self.heavy
        return Overflow((self.enthalpy - flow * H) / (H - h), (self.enthalpy - flow * h) / (H - h))

    def vapor_passing(self, mixture: Binary, liquid: BinaryComposition) -> BinaryComposition:
        """The operating line. The vapour's enthalpy moves it so little that repeated substitution settles it."""
        vapor = liquid
        for _ in range(1 if mixture.constant_overflow else 8 if symbolic(liquid.ratio) else 100):
            L, V = self.overflow(mixture, PassingStreams(liquid, before := vapor))
            light, heavy = (L * liquid.light + self.light) / V, (L * liquid.heavy + self.heavy) / V
            vapor = BinaryComposition(light / heavy, light, heavy)
            if not (mixture.constant_overflow or symbolic(light) or np.any(np.abs(light - before.light) > 1e-15)):
                break
        return vapor


@dataclass(frozen=True)
class Section:
    """`inlets` and `outlets` cross the column's wall between the section and the top or, if not `upper`, the bottom."""

    mixture: Binary
    upper: bool
    inlets: Sequence[Stream]
    outlets: Sequence[Stream]
    constant: Overflow | None  # under constant molar overflow

    @cached_property
    def net(self) -> DifferencePoint:
        rising, falling = (self.outlets, self.inlets) if self.upper else (self.inlets, self.outlets)
        return DifferencePoint.of(rising, falling)

    def overflow(self, level: PassingStreams) -> Overflow:
        return self.constant or self.net.overflow(self.mixture, level)

    @property
    def is_explicit(self) -> bool:
        """Whether the phase that comes from the column's end gives the other by plain addition."""
        return self.constant is not None and not any(SOLUTE in stream.flows for stream in self.inlets)

    def level(self, returning: BinaryComposition) -> PassingStreams:
        """In an explicit section: from the liquid of an upper one, or the vapour of a lower one."""
        assert self.constant is not None
        less, more = self.constant if self.upper else self.constant[::-1]
        light, heavy = _with(returning, less, self.outlets)
        other = BinaryComposition(light / heavy, light / more, heavy / more)
        return PassingStreams(returning, other) if self.upper else PassingStreams(other, returning)

    def excess(self, level: PassingStreams, flows: Overflow) -> Term:
        """1 where the components balance, and above 1 where the vapour lies above the operating line.

        The totals balance already, so it is enough that what enters and what leaves have the same composition.
        """
        vapor, liquid = (level.vapor, flows.vapor), (level.liquid, flows.liquid)
        with_vapor, with_liquid = (self.inlets, self.outlets) if self.upper else (self.outlets, self.inlets)
        return _mixed(*vapor, with_vapor) / _mixed(*liquid, with_liquid)


def _with(blend: BinaryComposition, flow: Term, others: Sequence[Stream]) -> tuple[Term, Term]:
    """The flow of each component in a phase together with other streams."""
    light, heavy = ([stream.flows[key] for stream in others if key in stream.flows] for key in (SOLUTE, HEAVY))
    return sum(light, flow * blend.light), sum(heavy, flow * blend.heavy)


def _mixed(blend: BinaryComposition, flow: Term, others: Sequence[Stream]) -> Term:
    if not any(SOLUTE in stream.flows for stream in others):
        return blend.ratio
    light, heavy = _with(blend, flow, others)
    return light / heavy


class Passing(NamedTuple):
    """A level's equation, `excess` = 1, and its flows."""

    excess: Term
    flows: Overflow
    above_feed: Term


def in_better_section(upper: Section, lower: Section, level: PassingStreams) -> Passing:
    """The operating line that lies further from equilibrium. Following it throughout gives the best feed stage."""

    def tried(section: Section) -> Passing:
        flows = section.overflow(level)
        if section.constant is None:  # far outside its own part of the column, a section's flows may turn negative
            flows = Overflow(*(where(flow > 0, flow, 0.0) for flow in flows))
        return Passing(section.excess(level, flows), flows, 0)

    one, other = tried(upper), tried(lower)
    above = one.excess >= other.excess
    flows = Overflow(*(where(above, *pair) for pair in zip(one.flows, other.flows, strict=True)))
    return Passing(where(above, one.excess, other.excess), flows, where(above, 1.0, 0.0))


def tray_vapor(entering: BinaryComposition, ideal: BinaryComposition, efficiency: Fraction) -> BinaryComposition:
    """Murphree's law holds for either component, so neither has to be found as a small difference."""
    light = murphree_outlet(entering.light, ideal.light, efficiency)
    heavy = murphree_outlet(entering.heavy, ideal.heavy, efficiency)
    return BinaryComposition(light / heavy, light, heavy)
