"""The x-y plane of one solute: its window, its equilibrium curve, and lines that are straight in ratios."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from traypack.flowsheets.curves import CurveSource
from traypack.flowsheets.diagram import Diagram, Role, Trace
from traypack.flowsheets.quantities import VANISHING
from traypack.flowsheets.roles import Phase
from traypack.flowsheets.textbook.one_solute.operating_line import OperatingLine
from traypack.models.algebra import Array, Term

_EVEN = np.linspace(0, 1, 121)


def phase_name(phase: Phase) -> str:
    """A word that is also the inlet's name, such as feed, would be misread as that one stream."""
    return f"{phase.outlet} phase" if phase.word == phase.inlet else phase.word


@dataclass(frozen=True)
class Plane:
    """Every method takes the feed's and the agent's compositions as ratios, whatever the axes show."""

    line: OperatingLine
    source: CurveSource
    basis: str
    in_ratios: bool
    log: bool
    feeds: Array  # what the window must hold; NaN is passed over
    agents: Array

    def shown(self, ratio: Term) -> Array:
        ratio = np.asarray(ratio, float)
        own = ratio if self.in_ratios else ratio / (1 + ratio)
        return np.maximum(own, VANISHING / 100) if self.log else own  # so that a line to zero runs off the edge

    def trace(self, role: Role, label: str, feed: Term, agent: Term) -> Trace:
        y, x = self.line.roles.swap(*np.broadcast_arrays(self.shown(feed), self.shown(agent)))
        return Trace(role, label, np.atleast_1d(x), np.atleast_1d(y))

    def segment(self, role: Role, label: str, start: tuple[Term, Term], end: tuple[Term, Term]) -> Trace:
        """A solute balance between two (feed, agent) points."""
        near = np.linspace(0, 0.5, 2 if self.in_ratios else 10)
        if self.log:  # ever closer to each end, down to what the window resolves
            finest = min(span[0] / span[1] for span in self.window) / 10
            near = np.r_[0, np.geomspace(finest, 0.5, 16 + int(-3 * np.log10(finest)))]
        feed, agent = (np.r_[a + near * (b - a), (b + near * (a - b))[::-1]] for a, b in zip(start, end, strict=True))
        return self.trace(role, label, feed, agent)

    def level(self, label: str, feed: Term = np.nan, agent: Term = np.nan) -> Trace:
        """A line across the window, where only one of the two phases is known."""
        feeds, agents = self.window
        return self.trace("guide", label, *((feed, agents) if np.isfinite(feed) else (feeds, agent)))

    @cached_property
    def window(self) -> tuple[Array, Array]:
        """The least and the greatest ratio that is shown, of the feed and of the agent."""
        feeds, agents = (ratios[np.isfinite(ratios) & (ratios > VANISHING)] for ratios in (self.feeds, self.agents))
        feeds = feeds if len(feeds) else np.ravel(self.line.feed_at(agents))
        agents = agents if len(agents) else np.ravel(self.line.agent_at(feeds))
        return self._span(feeds, self.feeds), self._span(agents, self.agents)

    def _span(self, ratios: Array, with_zeros: Array) -> Array:
        ratios = ratios[np.isfinite(ratios) & (ratios > 0)]
        if not len(ratios):
            return np.full(2, np.nan)
        low, high = ratios.min(), ratios.max()
        if self.log:
            margin = max((high / low) ** 0.07, 2)
            return np.array([min(low, high / 10) / margin, high * margin**1.5])
        narrow = 0.6 * high < low < high and not (with_zeros <= VANISHING).any()
        low = low - 0.25 * (high - low) if narrow else 0.0
        return np.array([low, high + 0.1 * (high - low)])

    def equilibrium(self) -> list[Trace]:
        line, (feeds, agents) = self.line, self.window
        first, last = line.curve.law.span
        ends = line.parameter_at_feed(feeds[1]), line.parameter_at_agent(agents[1])
        top = np.fmin.reduce(np.r_[*ends, line.curve.end, last])
        parameters = top * _EVEN**2
        if self.log:
            lean = np.fmax(line.parameter_at_feed(feeds[0]), line.parameter_at_agent(agents[0]))
            parameters = top * np.clip(lean / top, VANISHING**2, 0.1) ** (1 - _EVEN)
        traces = [self.trace("equilibrium", "equilibrium", *line.ratios_at(np.maximum(parameters, max(first, 0))))]
        if self.source.table is not None:
            knots, (low, high) = self.source.table.x, self.source.measured
            traces.append(self.trace("measured", "table", *line.ratios_at(knots[(knots >= low) & (knots <= high)])))
        return traces

    def diagram(self, title: str, traces: Iterable[Trace], like: tuple[str, str] | None = None) -> Diagram:
        """`like` names the quantities whose units x and y take; by default, the inlets' compositions."""
        roles, kind = self.line.roles, "ratio" if self.in_ratios else "fraction"
        (y_low, y_high), (x_low, x_high) = roles.swap(*(self.shown(span).tolist() for span in self.window))
        x_like, y_like = like or (f"{roles.x_phase.inlet}.{kind}", f"{roles.y_phase.inlet}.{kind}")
        x, y = "XY" if self.in_ratios else "xy"
        return Diagram(
            title,
            f"{x}, {self.basis} {kind} in the {phase_name(roles.x_phase)}",
            f"{y}, {self.basis} {kind} in the {phase_name(roles.y_phase)}",
            [*self.equilibrium(), *traces],
            "log" if self.log else "linear",
            x_range=(x_low, x_high),
            y_range=(y_low, y_high),
            x_like=x_like,
            y_like=y_like,
        )
