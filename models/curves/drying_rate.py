"""How fast a solid dries under constant conditions, in water per area and time.

Each law counts *free* moisture, the ratio above its `floor`, which keeps its digits however close drying gets to
equilibrium. Its `clock` is ∫ dX / rate: a batch takes (dry solid / area) × (the clock's fall).
"""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicHermiteSpline, PchipInterpolator

from traypack.models.algebra import Array, Term, log, where
from traypack.models.piecewise import Piecewise

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)


@dataclass(frozen=True)
class LinearFall:
    """A constant rate down to the critical moisture, then one in proportion to the free moisture."""

    constant_rate: Term
    critical: Term
    floor: Term

    def rate(self, free: Array) -> Array:
        return self.constant_rate * np.minimum(free / (self.critical - self.floor), 1)

    def clock(self, free: Term) -> Term:
        share = free / (critical := self.critical - self.floor)
        return critical / self.constant_rate * where(share >= 1, share - 1, log(share))


class MeasuredRate:
    """A PCHIP through measured rates. They are above zero, but for the driest, which then mark the floor."""

    def __init__(self, ratios: Array, rates: Array) -> None:
        idle = np.count_nonzero(rates == 0)
        self.ends_dry = idle > 0
        self.floor = float(ratios[idle - 1]) if self.ends_dry else 0.0
        self.rate = PchipInterpolator(ratios - self.floor, rates)
        knots = ratios[idle:] - self.floor
        # Towards a rate of zero the clock runs away, but evenly in the logarithm of the free moisture.
        self._clock = _Integral(self._slope, np.log(np.r_[1e-12 * knots[0], knots]) if self.ends_dry else knots)

    def clock(self, free: Term) -> Term:
        return self._clock(log(free) if self.ends_dry else free)

    def _slope(self, place: Array) -> Array:
        return np.exp(place) / self.rate(np.exp(place)) if self.ends_dry else 1 / self.rate(place)


class _Integral(Piecewise):
    """Of a positive function, from the last knot, as cubics that are halved until each is right to 1e-8 of its rise."""

    def __init__(self, slope: Term, knots: Array) -> None:
        def between(low: Array, high: Array) -> Array:
            return (high - low) / 2 * (_WEIGHTS @ slope(low + np.outer((_NODES + 1) / 2, high - low)))

        for halvings in range(30, -1, -1):
            low, high, slopes = knots[:-1], knots[1:], slope(knots)
            middle, rises = (low + high) / 2, between(low, high)
            cubic = rises / 2 - (high - low) * np.diff(slopes) / 8
            estimate = np.abs(cubic - between(low, middle)) > 1e-8 * rises
            if not (estimate.any() and halvings):
                break
            knots = np.sort(np.r_[knots, middle[estimate]])
        super().__init__(knots, np.r_[-np.cumsum(rises[::-1])[::-1], 0], cubic=False)
        self.pieces[1:-1, 1:] = CubicHermiteSpline(self.x, self.y, slopes).c[::-1].T
        self.pieces[[0, -1], 2] = slopes[[0, -1]]
