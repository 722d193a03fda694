"""A separation of three components in numbers: its overall balance, its pinch, and the bounds on its solvent."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from traypack.flowsheets.textbook.ternary import geometry
from traypack.flowsheets.textbook.ternary.geometry import Settled, lever, meeting, settle, y_parameter
from traypack.models.algebra import Array, Term
from traypack.models.roots import peak
from traypack.models.textbook.ternary import Ternary, TernaryPoint

_NODES, _WEIGHTS = legendre.leggauss(48)
# From a function's values at the nodes to its integral from each node up to 1.
_ONWARDS = -legendre.legvander(_NODES, 48) @ legendre.legint(np.linalg.inv(legendre.legvander(_NODES, 47)), lbnd=1)


class Bound(NamedTuple):
    """A point at which the line from the feed to the solvent crosses the edge of the two-phase region."""

    parameter: Array
    slope: Array
    phase: TernaryPoint  # all of the mixture


class Pinch(NamedTuple):
    parameter: Array
    rich: Array  # the parameter of the leaving y phase
    slope: Array  # the minimum; if `beyond_table`, the least that stays within the table
    beyond_table: Array


def net_flow_at_pinch(system: Ternary, parameter: Term, leaving: TernaryPoint, solvent: TernaryPoint) -> TernaryPoint:
    """The difference point that lies on a tie line, per unit of the leaving x phase."""
    tie = system.tie(parameter)
    return leaving - solvent * (tie.dot(leaving) / tie.dot(solvent))


@dataclass(frozen=True)
class OperatingLine:
    """Amounts are per unit of the feed's basis. Any number may be NaN, and then so is what rests on it."""

    system: Ternary
    flow: str
    feed: TernaryPoint
    solvent: TernaryPoint  # per unit of its carrier
    slope: Term  # the solvent's carrier
    lean: Term  # the parameter of the leaving x phase
    murphree: Term

    @cached_property
    def mixture(self) -> TernaryPoint:
        return self.feed + self.solvent * self.slope

    @property
    def entering(self) -> Term:
        """The solvent's fraction of solute."""
        return self.solvent.solute / self.solvent.total

    @cached_property
    def equilibrium_outlet(self) -> Array:
        """The tie line through the solvent: no contactor takes the x phase below it."""
        return geometry.tie_through(self.system, self.solvent)

    @cached_property
    def upper_bound(self) -> Array:
        """The tie line through the feed: no contactor takes the y phase above it."""
        return geometry.tie_through(self.system, self.feed)

    @cached_property
    def outlets(self) -> Settled:
        """Both leaving streams, from the overall balance."""
        rich = meeting(self.system, self.system.y_phase, self.system.x_phase(self.lean), self.mixture)
        return geometry.parted(self.system, self.mixture, self.lean, rich)

    @cached_property
    def net_flow(self) -> TernaryPoint:
        """The difference point: what passes each stage of a countercurrent cascade, towards the lean end."""
        return self.outlets.x_phase - self.solvent * self.slope

    @cached_property
    def saturation(self) -> Bound:
        """With less solvent than this, no y phase forms."""
        return self._bound(x_phase=True)

    @cached_property
    def dissolution(self) -> Bound:
        """With more solvent than this, no x phase is left."""
        return self._bound(x_phase=False)

    def _bound(self, x_phase: bool) -> Bound:
        branch = self.system.x_phase if x_phase else self.system.y_phase
        parameter = meeting(self.system, branch, self.feed, self.solvent)
        feed, solvent = lever(branch(parameter), self.feed, self.solvent)
        return Bound(parameter, solvent / feed, branch(parameter) * (1 / feed))

    @cached_property
    def untreated(self) -> Bound:
        """The x phase before any solute is taken from it: the feed saturated, or merely drained."""
        drained, thirsty = settle(self.system, self.feed), self.saturation.slope > 0
        either = zip(self.saturation.phase, drained.x_phase, strict=True)
        x_phase = TernaryPoint(*(np.where(thirsty, *pair) for pair in either))
        parameter = np.where(thirsty, self.saturation.parameter, drained.parameter)
        return Bound(parameter, np.where(thirsty, self.saturation.slope, 0), x_phase)

    def slope_for(self, rich: Term) -> Term:
        """The solvent with which the y phase leaves at a given parameter."""
        line = self.system.y_phase(rich).line_to(self.system.x_phase(self.lean))
        return geometry.solvent_to_reach(line, self.feed, self.solvent)

    @cached_property
    def pinch(self) -> Pinch:
        if self.flow == "countercurrent":
            return self._countercurrent_pinch()
        if self.flow == "cocurrent":
            return Pinch(self.lean, self.lean, self.slope_for(self.lean), self.lean > self.system.end)
        first = self.untreated.parameter
        beyond = first > self.system.end * (1 + 1e-9)
        return Pinch(self.lean, first, np.where(beyond, np.nan, self.in_portions(1)), beyond)

    def _countercurrent_pinch(self) -> Pinch:
        """Of the tie lines between the ends, the one that needs the most solvent per unit of the x outlet."""
        system, leaving = self.system, self.system.x_phase(self.lean)

        def needed(parameter: Array) -> Array:
            tie = system.tie(parameter)
            return tie.dot(leaving) / np.minimum(tie.dot(self.solvent), -1e-200)

        shape = np.shape(leaving.total + self.feed.total + self.solvent.total)
        top = np.broadcast_to(np.fmin(self.upper_bound, system.last_tie) + 0 * self.feed.total, shape)
        lean = np.minimum(np.maximum(self.lean * (1 + 1e-6), 1e-40 * top), top * (1 - 1e-6))
        steps = np.linspace(0, 1, 24, endpoint=False).reshape(-1, *[1] * len(shape))
        scan = np.sort(np.concatenate([lean * (top / lean) ** steps, lean + (top - lean) * (steps + 1 / 48)]), axis=0)
        parameter, _ = peak(needed, np.concatenate([scan, [top - 1e-6 * (top - lean), top]]))
        rich = meeting(system, system.y_phase, self.feed, net_flow_at_pinch(system, parameter, leaving, self.solvent))
        rich = np.where(parameter >= self.upper_bound, parameter, rich)
        beyond = ~(rich <= system.last_tie * (1 + 1e-9)) & np.isfinite(top + leaving.total + self.solvent.total)
        rich = np.where(beyond, system.last_tie, rich)
        return Pinch(parameter, rich, self.slope_for(rich), beyond)

    def in_portions(self, murphree: Term) -> Array:
        """The solvent that endless crosscurrent stages need, from d(heavy) = solvent dS − light dE."""
        system, first = self.system, self.untreated
        shape = np.shape(self.lean + first.parameter + self.equilibrium_outlet + murphree)
        # Even steps in the logarithm of the distance from equilibrium, in which the integrand is smooth.
        growth = np.log((first.parameter - self.equilibrium_outlet) / (self.lean - self.equilibrium_outlet))
        nodes = _NODES.reshape(-1, *[1] * len(shape))
        distance = (self.lean - self.equilibrium_outlet) * np.exp(growth * (nodes + 1) / 2)
        parameter = self.equilibrium_outlet + distance
        x_phase = system.x_phase(parameter)
        change = (system.x_phase(parameter * (1 + 1e-6)) - system.x_phase(parameter * (1 - 1e-6))) * (
            distance * growth / 4e-6 / parameter
        )
        y_phase = system.y_phase(y_parameter(system, parameter, self.entering, murphree))
        through_solvent, tie = self.solvent.line_to(y_phase), y_phase.line_to(x_phase)
        shrinkage = np.tensordot(_ONWARDS, through_solvent.dot(change) / through_solvent.dot(x_phase), 1)
        amount = first.phase.total / system.x_phase(first.parameter).total * np.exp(shrinkage)
        return first.slope + np.tensordot(_WEIGHTS, amount * geometry.solvent_to_reach(tie, change, self.solvent), 1)
