"""What a textbook draws for a cascade, in any coordinates that keep straight lines straight."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import islice, pairwise, takewhile
from typing import TypeAlias

import numpy as np

from traypack.flowsheets.diagram import Role, Trace
from traypack.flowsheets.quantities import Values
from traypack.flowsheets.textbook.ternary.operating_line import OperatingLine
from traypack.flowsheets.textbook.ternary.stepping import staircase
from traypack.models.algebra import Term
from traypack.models.textbook.ternary import TernaryPoint

Projection: TypeAlias = Callable[[TernaryPoint], tuple[Term, Term]]
STEPS_INTO_A_PINCH = 25


@dataclass(frozen=True)
class Construction:
    """Of a refused case, whatever is not known is NaN, and is not drawn."""

    line: OperatingLine
    stages: list[tuple[TernaryPoint, TernaryPoint]]  # the heavy and the light outlet of each, from the feed's end
    y_outlet: TernaryPoint
    solved: bool

    def traces(self, project: Projection, x_phase: str, y_phase: str, farthest: float = np.inf) -> list[Trace]:
        """`x_phase` and `y_phase` are the outlets' names. A difference point beyond `farthest` is left off the page."""
        line = self.line
        points = {"feed": line.feed, "solvent": line.solvent, "mixture": line.mixture}
        points |= {x_phase: line.system.x_phase(line.lean), y_phase: self.y_outlet}
        balances = [(line.feed, line.mixture), (line.mixture, line.solvent), (points[x_phase], points[y_phase])]
        lines = [segments("steps", "overall balance", balances, project)]
        if line.flow == "countercurrent" and line.outlets.two_phases:
            rays = [(line.feed, points[y_phase]), (points[x_phase], line.solvent)]
            rays += [(richer[0], leaner[1]) for richer, leaner in pairwise(self.stages)]
            if np.abs(project(line.net_flow)).max() < farthest:
                rays, points["difference"] = [(end, line.net_flow) for pair in rays for end in pair], line.net_flow
            lines.append(segments("guide", "towards the difference point", rays, project))
        elif line.flow == "crosscurrent":
            mixing = [(stage[0], line.solvent) for stage in self.stages[:-1]]
            lines.append(segments("guide", "mixing with fresh solvent", mixing, project))
        lines.append(segments("operating", "stages", self.stages, project))
        if line.flow == "countercurrent" and not line.pinch.beyond_table and not self.solved:
            pinch = line.system.x_phase(line.pinch.parameter), line.system.y_phase(line.pinch.parameter)
            lines.append(segments("limit", "pinch at minimum solvent", [pinch], project))
        for name, point in points.items():
            x, y = project(point)
            lines.append(Trace("point", name, [x], [y]))
        return [trace for trace in lines if np.isfinite(np.add(trace.x, trace.y)).any()]


def segments(role: Role, label: str, pairs: Iterable[tuple[TernaryPoint, TernaryPoint]], project: Projection) -> Trace:
    corners = np.array([[project(one), project(other), (np.nan, np.nan)] for one, other in pairs], float).reshape(-1, 2)
    return Trace(role, label, *np.where(np.isfinite(corners), corners, np.nan).T)


def construction(line: OperatingLine, values: Values, profile: Values) -> Construction:
    """Counted countercurrent stages are stepped off for the specification, so that they match its difference point."""
    system, solved = line.system, "whole_stages" in values
    parameters: Iterable[tuple[Term, Term]] = []
    if line.flow == "countercurrent" and values["stages"] != values["whole_stages"]:
        steps = islice(staircase(line), int(values["whole_stages"]) if solved else STEPS_INTO_A_PINCH)
        if solved or (line.slope <= line.pinch.slope and line.outlets.two_phases):
            parameters = list(takewhile(lambda step: step[0] <= system.end, steps))[::-1]
    elif profile:
        parameters = zip(profile["x"], system.parameter_at_y(profile["y"]), strict=True)
    stages = [(system.x_phase(x_phase), system.y_phase(y_phase)) for x_phase, y_phase in parameters]
    y_phase = line.outlets.y_phase
    if not (line.outlets.two_phases and line.outlets.y_parameter <= system.last_tie):
        y_phase = y_phase * np.nan
    return Construction(line, stages, y_phase, solved)
