"""Two components that boil: their equilibrium and their saturated enthalpies.

Compositions are ratios of the lighter component to the heavier, which keep their digits at both ends of a column.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from traypack.models.algebra import Array, Term, where
from traypack.models.curves.curve import Axis, Curve
from traypack.models.curves.equilibrium import Equilibrium
from traypack.models.piecewise import Piecewise
from traypack.models.roots import rising_root
from traypack.models.stream import SOLUTE, Composition, Stream

HEAVY = "heavy"
PUREST = 1e100  # the largest ratio that counts, and one over the smallest


class BinaryComposition(NamedTuple):
    """A composition: the ratio, and each component's fraction."""

    ratio: Term
    light: Term
    heavy: Term

    @classmethod
    def of(cls, ratio: Term) -> Self:
        heavy = 1 / (1 + ratio)
        return cls(ratio, ratio * heavy, heavy)

    def above(self, other: "BinaryComposition") -> Term:
        """How much more of the lighter component this has, as a fraction."""
        return self.light * other.heavy - other.light * self.heavy

    def stream(self, flow: Term, enthalpy: Term) -> Stream:
        return Stream({SOLUTE: flow * self.light, HEAVY: flow * self.heavy}, flow * enthalpy)


class Binary:
    """Give it `vapor`, and the enthalpies unless molar overflow is constant. The latent heat is then their unit."""

    constant_overflow = True
    alpha: Term | None = None  # the relative volatility, if it is constant

    def vapor(self, liquid: Term) -> Term:
        """The ratio of the vapour in equilibrium with a liquid of this ratio."""
        raise NotImplementedError

    def liquid(self, vapor: Term) -> Array:
        return _inverse(self.vapor, vapor)

    def liquid_enthalpy(self, x: Term) -> Term:
        return 0

    def vapor_enthalpy(self, y: Term) -> Term:
        return 1

    def enthalpy(self, fraction: Term, q: Term) -> Term:
        """Of a feed whose thermal condition is q."""
        return q * self.liquid_enthalpy(fraction) + (1 - q) * self.vapor_enthalpy(fraction)


def _inverse(function: Term, ratio: Term) -> Array:
    target, end = np.log(np.clip(ratio, 1 / PUREST, PUREST)), 1.5 * np.log(PUREST)

    def excess(log_ratio: Array) -> Array:
        return np.log(np.clip(function(np.exp(log_ratio)), 1e-300, 1e300)) - target

    return np.exp(np.clip(rising_root(excess, -end, end, target), -end, end))


@dataclass(frozen=True)
class RatioLaw(Equilibrium):
    """Any curve, from one phase's ratio to the other's."""

    curve: Curve

    @property
    def gives_y(self) -> bool:
        return self.curve.law.gives_y

    def __call__(self, argument: Term) -> Term:
        axis = self.curve.x_axis if self.gives_y else self.curve.y_axis
        tie = self.curve.tie(axis.coordinate(Composition.of_ratio(argument)))
        return (tie.y_phase if self.gives_y else tie.x_phase).ratio


class ContinuedLaw(RatioLaw):
    """For a formula in fractions, whose 1 − y has no digits left near 1. There its volatility goes on in a line."""

    LAST = 2e4

    def __call__(self, argument: Term) -> Term:
        def volatility(ratio: Term) -> Term:
            return RatioLaw.__call__(self, ratio) / ratio

        inside = where(argument < self.LAST, argument + 1 / PUREST, self.LAST)
        beyond = where(argument < self.LAST, 0.0, 1 - self.LAST / argument)
        here = volatility(inside)
        return argument * (here + beyond * (here - volatility(inside / 2)))


@dataclass(frozen=True)
class ConstantVolatility(Equilibrium):
    alpha: Term

    def y(self, x: Term) -> Term:
        return self.alpha * x


@dataclass(frozen=True)
class TwoEndedTable(Equilibrium):
    """A table that ends at (1, 1). The same cubics, seen from that end, give the heavier component's digits."""

    light: Piecewise
    heavy: Piecewise

    def y(self, x: Term) -> Term:
        liquid = BinaryComposition.of(x)
        light, heavy = liquid.light + 1 / PUREST, liquid.heavy + 1 / PUREST
        return x * (self.light(light) / light) / (self.heavy(heavy) / heavy)


@dataclass(frozen=True)
class Mirrored(Equilibrium):
    """A law in ratios, as the heavier component sees it."""

    law: Equilibrium

    @property
    def gives_y(self) -> bool:
        return self.law.gives_y

    def __call__(self, argument: Term) -> Term:
        return 1 / self.law(1 / argument)


def in_ratios(law: Equilibrium) -> Curve:
    return Curve(law, Axis(in_ratios=True), Axis(in_ratios=True))


class StatedBinary(Binary):
    """From a law in ratios and, for Ponchon-Savarit, the saturated liquid's and vapour's enthalpies."""

    def __init__(self, law: Equilibrium, enthalpies: tuple[Piecewise, Piecewise] | None) -> None:
        self.law, self.enthalpies = law, enthalpies
        self.constant_overflow = enthalpies is None
        self.alpha = law.alpha if isinstance(law, ConstantVolatility) else None

    def vapor(self, liquid: Term) -> Term:
        return np.clip(self.law(liquid), 0, PUREST**1.5) if self.law.gives_y else _inverse(self._rising, liquid)

    def liquid(self, vapor: Term) -> Array:
        if self.alpha is not None:
            return vapor / self.alpha
        return _inverse(self._rising, vapor) if self.law.gives_y else self.law(vapor)

    def _rising(self, argument: Array) -> Array:
        return np.nan_to_num(self.law(argument), nan=np.inf) + 0 * argument

    def liquid_enthalpy(self, x: Term) -> Term:
        return self.enthalpies[0](x) if self.enthalpies else 0

    def vapor_enthalpy(self, y: Term) -> Term:
        return self.enthalpies[1](y) if self.enthalpies else 1
