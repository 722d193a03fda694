"""Keeping a flowsheet's own parameters, such as the place of a pinch, where its scan puts them."""

import math
from dataclasses import dataclass

import numpy as np

from traypack.flowsheets.base import Flowsheet
from traypack.flowsheets.quantities import VANISHING, Values
from traypack.solver.continuation import Follower, Stalled
from traypack.solver.newton import Point, newton
from traypack.solver.readings import named_values


@dataclass(frozen=True)
class Settler:
    flowsheet: Flowsheet
    given: Values
    follower: Follower

    def settle(self, point: Point) -> Point:
        for _ in range(30):
            if (moved := self.follow(point)) is point:
                return point
            point = moved
        raise Stalled

    def follow(self, point: Point) -> Point:
        """The same point if the settings are right there, else one with them moved towards where they belong."""
        scales = point.system.scales
        conditions = self.given.like({name: value for name, value in self.given.items() if name not in scales})
        values = named_values(point.system, np.array([[point[name] for name in scales]]), conditions)
        wanted = {name: float(value[0]) for name, value in self.flowsheet.settings(values).items()}
        if all(
            math.isclose(wanted[name], values[name][0], rel_tol=self.flowsheet.settled, abs_tol=VANISHING)
            for name in wanted
        ):
            return point

        def toward(share: float) -> dict[str, float]:
            """In their values, not their coordinates, so that settings which belong together stay together."""
            mixed = {name: share * wanted[name] + (1 - share) * values[name][0] for name in wanted}
            return {name: float(scales[name].coordinate(value)) for name, value in mixed.items()}

        for share in (1, 0.4, 0.1):
            if moved := newton(point.system, point.u, {**point.held, **toward(share)}, patience=20):
                return self.follower.adapt(moved)
        return self.follower.travel(point, toward(1))
