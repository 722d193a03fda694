"""Keeping a unit's outer variables, such as where a pinch lies, where its scan puts them."""

from dataclasses import dataclass

import numpy as np

from traypack.flowsheets.quantities import Values
from traypack.flowsheets.unit import Unit
from traypack.solver.continuation import PathTracker, Stalled
from traypack.solver.newton import Point, newton
from traypack.solver.outputs import named_values


@dataclass(frozen=True)
class OuterLoop:
    flowsheet: Unit
    given: Values
    tracker: PathTracker

    def settle(self, point: Point) -> Point:
        for _ in range(30):
            if (moved := self.follow(point)) is point:
                return point
            point = moved
        raise Stalled

    def follow(self, point: Point) -> Point:
        """The same point if the outer variables are right there, else one with them moved towards where they belong."""
        transforms = point.system.transforms
        conditions = self.given.like({name: value for name, value in self.given.items() if name not in transforms})
        values = named_values(point.system, np.array([[point[name] for name in transforms]]), conditions)
        wanted = self.flowsheet.outer.outer_variables(values)
        if not self.flowsheet.outer.moved(wanted, values).any():
            return point

        def toward(share: float) -> dict[str, float]:
            """In their values, not their coordinates, so that those which belong together stay together."""
            mixed = {name: share * wanted[name][0] + (1 - share) * values[name][0] for name in wanted}
            return {name: float(transforms[name].coordinate(value)) for name, value in mixed.items()}

        for share in (1, 0.4, 0.1):
            if moved := newton(point.system, point.u, {**point.fixed, **toward(share)}, patience=20):
                return self.tracker.adapt(moved)
        return self.tracker.track_to(point, toward(1))
