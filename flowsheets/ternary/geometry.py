"""The constructions of a triangular diagram, in numbers and for many rows at once."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from traypack.models.algebra import Array, Term
from traypack.models.curve import LEAST_LOG
from traypack.models.roots import rising_root
from traypack.models.stage import Fraction, murphree_outlet
from traypack.models.ternary import Ternary, TernaryPoint


def crossing(system: Ternary, function: Callable[[Array], Array]) -> Array:
    """The leanest place at which a function changes sign; NaN if there is none."""
    origin = np.asarray(function(np.zeros(())))
    knots = system.knots
    # As a multiple of the change that reaches zero, which is nearly in proportion to a trace.
    reached = function(knots.reshape(-1, *[1] * origin.ndim)) / origin <= 0
    index = np.argmax(reached, axis=0)
    high = np.where(reached.any(axis=0) & (origin != 0), np.log(knots[index]), np.nan)
    low = np.where(index > 0, np.log(knots[index - 1]), LEAST_LOG)

    def excess(log_place: Array) -> Array:
        return np.log(np.maximum(1 - function(np.exp(log_place)) / origin, 1e-300))

    place = np.exp(np.clip(rising_root(excess, low, high, high - 0.05), low, high))
    return np.where(origin == 0, 0.0, place)


def tie_through(system: Ternary, point: TernaryPoint) -> Array:
    """The place of the tie line that passes through a point, if need be when extended."""
    return crossing(system, lambda place: system.tie(place).dot(point))


def meeting(system: Ternary, branch: Callable[[Term], TernaryPoint], one: TernaryPoint, other: TernaryPoint) -> Array:
    """The place at which the line through two points meets the heavy or the light branch."""
    line = one.line_to(other)
    return crossing(system, lambda place: line.dot(branch(place)))


def lever(mixture: TernaryPoint, one: TernaryPoint, other: TernaryPoint) -> tuple[Array, Array]:
    """The multiples of two blends that make up a third on their line."""
    line = one.line_to(other)
    size = line.dot(line)
    return mixture.line_to(other).dot(line) / size, one.line_to(mixture).dot(line) / size


def solvent_to_reach(line: TernaryPoint, feed: TernaryPoint, solvent: TernaryPoint) -> Term:
    """The multiple of the solvent that puts its mixture with the feed on a line."""
    return -line.dot(feed) / line.dot(solvent)


def light_place(system: Ternary, place: Term, entering: Term, murphree: Term) -> Array:
    """The place of a stage's light outlet, from its heavy outlet's and the light inlet's fraction of solute."""
    if np.all(murphree == 1):
        return place
    leaving = murphree_outlet(entering, system.light(place).solute, Fraction(murphree, 1 - murphree))
    return system.place_of_light(leaving)


class Settled(NamedTuple):
    """A mixture parted into two saturated phases. Outside the two-phase region, one has a negative amount."""

    place: Array
    light_place: Array
    heavy: TernaryPoint
    light: TernaryPoint

    @property
    def two_phases(self) -> Array:
        return (self.heavy.diluent > 0) & (self.light.solvent > 0) & (self.light.total > 0)


def parted(system: Ternary, mixture: TernaryPoint, heavy_place: Array, light_at: Array) -> Settled:
    heavy, light = system.heavy(heavy_place), system.light(light_at)
    amounts = lever(mixture, heavy, light)
    return Settled(heavy_place, light_at, heavy * amounts[0], light * amounts[1])


def settle(system: Ternary, mixture: TernaryPoint, entering: Term = 0, murphree: Term = 1) -> Settled:
    """What leaves one stage."""
    if np.all(murphree == 1):
        place = tie_through(system, mixture)
        return parted(system, mixture, place, place)

    def side(place: Array) -> Array:
        light = system.light(light_place(system, place, entering, murphree))
        return light.line_to(system.heavy(place)).dot(mixture)

    place = crossing(system, side)
    return parted(system, mixture, place, light_place(system, place, entering, murphree))
