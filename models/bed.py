"""A packed bed: the balances of a column of thin slices, with a rate law where the stage has equilibrium."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

from pyomo.core import Block, Constraint, Var
from pyomo.core.base.block import BlockData

from traypack.models.algebra import Term, log
from traypack.models.column import in_series
from traypack.models.mesh import DEGREE, INTEGRALS, Mesh
from traypack.models.streams import ENTHALPY, Passage, Stream, balance

# Writes a point's film equations on its block. Returns what the light phase loses per unit of height, by quantity.
RateLaw: TypeAlias = Callable[[BlockData, Stream, Stream], Mapping[str, Term]]


@dataclass(frozen=True)
class Bed:
    """Both phases at each point of the mesh, from the light phase's inlet to its outlet."""

    block: BlockData
    mesh: Mesh
    y_phase: list[Stream]
    x_phase: list[Stream]
    slopes: list[list[Term]]  # the collocated variables: a list over the points for each quantity exchanged

    states: list[list[Term]]  # the flows that they are the slopes of

    @cached_property
    def fields(self) -> list[list[Term]]:
        """Every variable that has a value at each point, so that a solution can be carried to another mesh."""
        flows = [
            [stream.flows[key] for stream in phase] for phase in (self.y_phase, self.x_phase) for key in phase[1].flows
        ]
        own = [list(point.component_data_objects(Var)) for point in self.block.point.values()]
        return [*flows, *map(list, zip(*own, strict=True))]


def packed_bed(
    block: BlockData,
    y_phase: Passage,
    x_phase: Passage,
    mesh: Mesh,
    height: Term,
    rate_law: RateLaw,
    *,
    countercurrent: bool = True,
    follow_y: bool = True,
) -> Bed:
    """Orthogonal collocation on finite elements, with a balance over the slice between each pair of points.

    One phase is integrated, and the balances give the other. Follow the one that loses solute: its flows are integrated
    in logarithms, in which a decay to any trace is nearly a straight line.
    """
    count = len(mesh.positions)
    rising = in_series(block, "light", y_phase, count - 1)
    passing = in_series(block, "heavy", x_phase, count - 1)
    y_phases = [y_phase.inlet, *(passage.outlet for passage in rising)]
    x_phases = [x_phase.inlet, *(passage.outlet for passage in passing)]
    if countercurrent:
        passing, x_phases = passing[::-1], x_phases[::-1]

    block.slice = Block(range(1, count))
    for part, one, other in zip(block.slice.values(), rising, passing, strict=True):
        balance(part, [one.inlet, other.inlet], [one.outlet, other.outlet])

    followed = y_phases if follow_y else x_phases
    sign = -1 if follow_y or countercurrent else 1
    block.point = Block(range(count))
    slopes: dict[str, list[Term]] = {}
    for point, one_phase, other_phase, stream in zip(block.point.values(), y_phases, x_phases, followed, strict=True):
        for key, rate in rate_law(point, one_phase, other_phase).items():
            slope = Var(initialize=0.0)
            point.add_component(f"{key}_slope", slope)
            change = sign * height * rate / (1 if key == ENTHALPY else stream.flows[key])
            point.add_component(f"{key}_rate", Constraint(expr=slope == change))
            slopes.setdefault(key, []).append(slope)

    states = {key: [s.flows[key] if key == ENTHALPY else log(s.flows[key]) for s in followed] for key in slopes}

    def collocation(_: BlockData, key: str, number: int) -> Term:
        element, row = divmod(number - 1, DEGREE)
        first = element * DEGREE
        weights = (mesh.lengths[element] * INTEGRALS[row + 1]).tolist()
        gain = sum(weight * slope for weight, slope in zip(weights, slopes[key][first:], strict=False))
        return states[key][number] == states[key][first] + gain

    block.collocation = Constraint(list(slopes), range(1, count), rule=collocation)
    return Bed(
        block, mesh, y_phases, x_phases, list(slopes.values()), [[s.flows[key] for s in followed] for key in slopes]
    )
