"""What a textbook draws for a cascade, in any coordinates that keep straight lines straight."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import islice, pairwise, takewhile
from typing import TypeAlias

import numpy as np

from traypack.flowsheets.diagram import Role, Trace
from traypack.flowsheets.quantities import Values
from traypack.flowsheets.ternary.operating_line import OperatingLine
from traypack.flowsheets.ternary.stepping import staircase
from traypack.models.algebra import Term
from traypack.models.ternary import TernaryPoint

Projection: TypeAlias = Callable[[TernaryPoint], tuple[Term, Term]]
STEPS_INTO_A_PINCH = 25


@dataclass(frozen=True)
class Construction:
    """Of a refused case, whatever is not known is NaN, and is not drawn."""

    duty: OperatingLine
    stages: list[tuple[TernaryPoint, TernaryPoint]]  # the heavy and the light outlet of each, from the feed's end
    light_outlet: TernaryPoint
    solved: bool

    def traces(self, project: Projection, heavy: str, light: str, farthest: float = np.inf) -> list[Trace]:
        """`heavy` and `light` are the outlets' names. A difference point beyond `farthest` is left off the page."""
        duty = self.duty
        points = {"feed": duty.feed, "solvent": duty.solvent, "mixture": duty.mixture}
        points |= {heavy: duty.system.heavy(duty.lean), light: self.light_outlet}
        balances = [(duty.feed, duty.mixture), (duty.mixture, duty.solvent), (points[heavy], points[light])]
        lines = [segments("steps", "overall balance", balances, project)]
        if duty.flow == "countercurrent" and duty.outlets.two_phases:
            rays = [(duty.feed, points[light]), (points[heavy], duty.solvent)]
            rays += [(richer[0], leaner[1]) for richer, leaner in pairwise(self.stages)]
            if np.abs(project(duty.net_flow)).max() < farthest:
                rays, points["difference"] = [(end, duty.net_flow) for pair in rays for end in pair], duty.net_flow
            lines.append(segments("guide", "towards the difference point", rays, project))
        elif duty.flow == "crosscurrent":
            mixing = [(stage[0], duty.solvent) for stage in self.stages[:-1]]
            lines.append(segments("guide", "mixing with fresh solvent", mixing, project))
        lines.append(segments("operating", "stages", self.stages, project))
        if duty.flow == "countercurrent" and not duty.pinch.beyond_table and not self.solved:
            pinch = duty.system.heavy(duty.pinch.place), duty.system.light(duty.pinch.place)
            lines.append(segments("limit", "pinch at minimum solvent", [pinch], project))
        for name, point in points.items():
            x, y = project(point)
            lines.append(Trace("point", name, [x], [y]))
        return [trace for trace in lines if np.isfinite(np.add(trace.x, trace.y)).any()]


def segments(role: Role, label: str, pairs: Iterable[tuple[TernaryPoint, TernaryPoint]], project: Projection) -> Trace:
    corners = np.array([[project(one), project(other), (np.nan, np.nan)] for one, other in pairs], float).reshape(-1, 2)
    return Trace(role, label, *np.where(np.isfinite(corners), corners, np.nan).T)


def construction(duty: OperatingLine, values: Values, profile: Values) -> Construction:
    """Counted countercurrent stages are stepped off for the specification, so that they match its difference point."""
    system, solved = duty.system, "whole_stages" in values
    places: Iterable[tuple[Term, Term]] = []
    if duty.flow == "countercurrent" and values["stages"] != values["whole_stages"]:
        steps = islice(staircase(duty), int(values["whole_stages"]) if solved else STEPS_INTO_A_PINCH)
        if solved or (duty.slope <= duty.pinch.slope and duty.outlets.two_phases):
            places = list(takewhile(lambda step: step[0] <= system.end, steps))[::-1]
    elif profile:
        places = zip(profile["x"], system.place_of_light(profile["y"]), strict=True)
    stages = [(system.heavy(heavy), system.light(light)) for heavy, light in places]
    light = duty.outlets.light
    if not (duty.outlets.two_phases and duty.outlets.light_place <= system.last_tie):
        light = light * np.nan
    return Construction(duty, stages, light, solved)
