"""The constructions of a triangular diagram, in numbers and for many rows at once."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from traypack.models.algebra import Array, Term
from traypack.models.curves.curve import LEAST_LOG
from traypack.models.roots import rising_root
from traypack.models.stream import Fraction
from traypack.models.textbook.ternary import Ternary, TernaryPoint
from traypack.models.transfer import murphree_outlet


def crossing(system: Ternary, function: Callable[[Array], Array]) -> Array:
    """The leanest parameter at which a function changes sign; NaN if there is none."""
    origin = np.asarray(function(np.zeros(())))
    knots = system.knots
    # As a multiple of the change that reaches zero, which is nearly in proportion to a trace.
    reached = function(knots.reshape(-1, *[1] * origin.ndim)) / origin <= 0
    index = np.argmax(reached, axis=0)
    high = np.where(reached.any(axis=0) & (origin != 0), np.log(knots[index]), np.nan)
    low = np.where(index > 0, np.log(knots[index - 1]), LEAST_LOG)

    def excess(log_parameter: Array) -> Array:
        return np.log(np.maximum(1 - function(np.exp(log_parameter)) / origin, 1e-300))

    parameter = np.exp(np.clip(rising_root(excess, low, high, high - 0.05), low, high))
    return np.where(origin == 0, 0.0, parameter)


def tie_through(system: Ternary, point: TernaryPoint) -> Array:
    """The parameter of the tie line that passes through a point, if need be when extended."""
    return crossing(system, lambda parameter: system.tie(parameter).dot(point))


def meeting(system: Ternary, branch: Callable[[Term], TernaryPoint], one: TernaryPoint, other: TernaryPoint) -> Array:
    """The parameter at which the line through two points meets the x or the y branch."""
    line = one.line_to(other)
    return crossing(system, lambda parameter: line.dot(branch(parameter)))


def lever(mixture: TernaryPoint, one: TernaryPoint, other: TernaryPoint) -> tuple[Array, Array]:
    """The multiples of two blends that make up a third on their line."""
    line = one.line_to(other)
    size = line.dot(line)
    return mixture.line_to(other).dot(line) / size, one.line_to(mixture).dot(line) / size


def solvent_to_reach(line: TernaryPoint, feed: TernaryPoint, solvent: TernaryPoint) -> Term:
    """The multiple of the solvent that puts its mixture with the feed on a line."""
    return -line.dot(feed) / line.dot(solvent)


def y_parameter(system: Ternary, parameter: Term, entering: Term, murphree: Term) -> Array:
    """The parameter of a stage's y outlet, from its x outlet's and the y inlet's fraction of solute."""
    if np.all(murphree == 1):
        return parameter
    leaving = murphree_outlet(entering, system.y_phase(parameter).solute, Fraction(murphree, 1 - murphree))
    return system.parameter_at_y(leaving)


class Settled(NamedTuple):
    """A mixture parted into two saturated phases. Outside the two-phase region, one has a negative amount."""

    parameter: Array
    y_parameter: Array
    x_phase: TernaryPoint
    y_phase: TernaryPoint

    @property
    def two_phases(self) -> Array:
        return (self.x_phase.diluent > 0) & (self.y_phase.solvent > 0) & (self.y_phase.total > 0)


def parted(system: Ternary, mixture: TernaryPoint, x_parameter: Array, y_at: Array) -> Settled:
    x_phase, y_phase = system.x_phase(x_parameter), system.y_phase(y_at)
    amounts = lever(mixture, x_phase, y_phase)
    return Settled(x_parameter, y_at, x_phase * amounts[0], y_phase * amounts[1])


def settle(system: Ternary, mixture: TernaryPoint, entering: Term = 0, murphree: Term = 1) -> Settled:
    """What leaves one stage."""
    if np.all(murphree == 1):
        parameter = tie_through(system, mixture)
        return parted(system, mixture, parameter, parameter)

    def side(parameter: Array) -> Array:
        y_phase = system.y_phase(y_parameter(system, parameter, entering, murphree))
        return y_phase.line_to(system.x_phase(parameter)).dot(mixture)

    parameter = crossing(system, side)
    return parted(system, mixture, parameter, y_parameter(system, parameter, entering, murphree))
