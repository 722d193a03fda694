"""A separation in numbers: its ends as ratios, its pinch, and the least agent that it needs."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from traypack.flowsheets.quantities import VANISHING
from traypack.flowsheets.roles import Roles
from traypack.models.algebra import Array, Term
from traypack.models.curves.curve import Curve
from traypack.models.roots import peak

_GAUSS = np.polynomial.legendre.leggauss(32)


class Pinch(NamedTuple):
    """Where the agent leaves in equilibrium with the feed, if contact is unlimited.

    Its points run along the first axis. There is one in countercurrent and cocurrent contact. In crosscurrent contact
    each portion of the agent has its own, and these are the points of a quadrature.
    """

    shares: Array  # of the way from the feed's outlet to its inlet
    weights: Array
    slope: Array  # the least agent per feed, in carrier flows


def least_slope(weights: Term, agents: Term, feed_in: Term, feed_out: Term, agent_in: Term) -> Term:
    """The solute balance at minimum solvent, from the agent's ratio at each pinch point."""
    return sum(w * (feed_in - feed_out) / (agent - agent_in) for w, agent in zip(weights, agents, strict=True))


@dataclass(frozen=True)
class OperatingLine:
    """Any of the numbers may be NaN, and then so is what rests on it."""

    roles: Roles
    flow: str
    curve: Curve
    feed_in: Term
    feed_out: Term
    agent_in: Term
    agent_out: Term
    slope: Term  # the agent's carrier flow over the feed's

    def parameter_at_feed(self, ratio: Term) -> Array:
        return (self.curve.parameter_at_y if self.roles.y_is_feed else self.curve.parameter_at_x)(ratio)

    def parameter_at_agent(self, ratio: Term) -> Array:
        return (self.curve.parameter_at_x if self.roles.y_is_feed else self.curve.parameter_at_y)(ratio)

    def ratios_at(self, parameter: Term) -> tuple[Array, Array]:
        """The feed and the agent at a parameter on the curve."""
        tie = self.curve.tie(parameter)
        return self.roles.swap(tie.y_phase.ratio, tie.x_phase.ratio)

    def feed_at(self, agent: Term) -> Array:
        return (self.curve.y_at if self.roles.y_is_feed else self.curve.x_at)(agent)

    def agent_at(self, feed: Term) -> Array:
        return (self.curve.x_at if self.roles.y_is_feed else self.curve.y_at)(feed)

    @cached_property
    def equilibrium_outlet(self) -> Array:
        """The feed in equilibrium with the entering agent: no contactor takes it lower."""
        return self.feed_at(self.agent_in)

    @property
    def exhaustible(self) -> Array:
        """Whether the curve, missing the origin, still drives transfer from a feed that has no solute left."""
        return self.agent_at(np.float64(0)) > self.agent_in * (1 + 1e-9) + VANISHING

    @cached_property
    def rich_parameter(self) -> Array:
        return self.parameter_at_feed(self.feed_in)

    @property
    def beyond_table(self) -> Array:
        """Whether the pinch may lie past the table's end. Then `pinch` is only what the table proves."""
        parameter = self.parameter_at_feed(self.feed_out) if self.flow == "cocurrent" else self.rich_parameter
        return parameter > self.curve.law.span[1] * (1 + 1e-9)

    @cached_property
    def pinch(self) -> Pinch:
        removed = self.feed_in - self.feed_out
        if self.flow == "countercurrent":
            parameter, slope = self._steepest_chord(np.shape(removed + self.equilibrium_outlet))
            share = np.clip((self.ratios_at(parameter)[0] - self.feed_out) / removed, 1e-300, 1)
            share = np.where(parameter >= self.rich_parameter, 1, share)[None]
            # An outlet richer than anything on the curve: the agent never saturates, however little there is.
            endless = self.parameter_at_feed(self.feed_out) >= self.curve.end
            return Pinch(share, share, np.where(endless, 0, np.maximum(slope, 0)))
        shares = np.zeros((1, *np.shape(removed + self.equilibrium_outlet)))
        weights = shares + 1
        if self.flow == "crosscurrent":
            # Even steps in the logarithm of the distance from equilibrium, in which the integrand is smooth.
            nodes, gauss = (array.reshape(-1, *[1] * (shares.ndim - 1)) for array in _GAUSS)
            lean = self.feed_out - self.equilibrium_outlet
            growth = np.log1p(removed / lean)
            shares = lean * np.expm1(growth * (nodes + 1) / 2) / removed
            weights = gauss / 2 * growth * (shares + lean / removed)
        feeds = self.feed_out + shares * removed
        past_table = self.parameter_at_feed(feeds) > self.curve.law.span[1] * (1 + 1e-9)
        agents = np.where(past_table, np.inf, self.agent_at(feeds))
        return Pinch(shares, weights, least_slope(weights, agents, self.feed_in, self.feed_out, self.agent_in))

    def _steepest_chord(self, shape: tuple[int, ...]) -> tuple[Array, Array]:
        """From the lean end to the curve: to its rich end, or along a tangent."""

        def chord(parameter: Array) -> Array:
            feed, agent = self.ratios_at(parameter)
            return np.where(agent > self.agent_in, (feed - self.feed_out) / (agent - self.agent_in), np.nan)

        last = np.minimum(self.curve.end, self.curve.law.span[1])
        rich = np.broadcast_to(np.minimum(self.rich_parameter, last), shape)
        # Not from the lean end itself, where a pinched column has 0 / 0.
        leaving = self.parameter_at_feed(self.feed_out)
        lean = np.minimum(np.maximum(leaving * (1 + 1e-6), 1e-40 * rich), rich * (1 - 1e-6))
        count = 16 if np.isinf(self.curve.law.span[1]) else 40  # a table may have several humps
        steps = np.linspace(0, 1, count, endpoint=False).reshape(-1, *[1] * len(shape))
        scan = np.concatenate([lean * (rich / lean) ** steps, lean + (rich - lean) * (steps + 0.5 / count)])
        return peak(chord, np.concatenate([np.sort(scan, axis=0), [rich - 1e-6 * (rich - lean), rich]]))
