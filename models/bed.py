"""A packed bed: the balances of a column of thin slices, with a rate law where the stage has equilibrium."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

from pyomo.core import Block, NonNegativeReals, Var
from pyomo.core.base.block import BlockData

from traypack.models.algebra import Term, log
from traypack.models.mesh import DEGREE, INTEGRALS, Mesh
from traypack.models.stream import LIQUID, VAPOR, Passage, Stream, conservation

ENTHALPY = "enthalpy"  # beside the components, in the index of a bed's slopes

# Writes a point's film equations on its block. Returns what the y phase loses per unit of height.
RateLaw: TypeAlias = Callable[[BlockData, Stream, Stream], Stream]


@dataclass(frozen=True)
class Bed:
    """Both phases at each point of the mesh, from the y phase's inlet to its outlet."""

    block: BlockData
    mesh: Mesh
    y_phase: list[Stream]
    x_phase: list[Stream]
    slopes: dict[str, list[Term]]  # the collocated variables: a list over the points for each quantity exchanged
    states: dict[str, list[Term]]  # the flows that they are the slopes of

    @property
    def points(self) -> list[BlockData]:
        return list(self.block.point.values())

    @cached_property
    def fields(self) -> list[list[Term]]:
        """Every variable that has a value at each point, so that a solution can be carried to another mesh."""
        flows = [flows for phase in (self.y_phase, self.x_phase) for flows in _along(phase, phase[1]).values()]
        own = [list(point.component_data_objects(Var)) for point in self.block.point.values()]
        return [*flows, *self.slopes.values(), *map(list, zip(*own, strict=True))]


def _along(streams: Sequence[Stream], like: Stream) -> dict[str, list[Term]]:
    """The flow at each point, of all that `like` carries."""
    flows = {key: [stream.flows[key] for stream in streams] for key in like.flows}
    return flows if like.enthalpy_flow is None else flows | {ENTHALPY: [stream.enthalpy_flow for stream in streams]}


def _between(block: BlockData, phase: str, first: Stream, last: Stream, like: Stream, count: int) -> list[Stream]:
    """A phase at each of the points. Between the ends it is new variables, `block.<phase>_flow[point, component]`."""
    points = range(1, count - 1)
    block.add_component(f"{phase}_flow", flows := Var(points, list(like.flows), domain=NonNegativeReals, initialize=1))
    enthalpies = dict.fromkeys(points)
    if like.enthalpy_flow is not None:
        block.add_component(f"{phase}_enthalpy_flow", enthalpies := Var(points, initialize=1))
    inner = (Stream({key: flows[n, key] for key in like.flows}, enthalpies[n], solute=like.solute) for n in points)
    return [first, *inner, last]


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
    y_phases = _between(block, VAPOR, *y_phase, y_phase.outlet, count)
    x_phases = _between(block, LIQUID, *(x_phase[::-1] if countercurrent else x_phase), x_phase.outlet, count)
    block.slice = Block(range(1, count))
    for n, part in block.slice.items():
        x_in, x_out = (n, n - 1) if countercurrent else (n - 1, n)
        conservation(part, [y_phases[n - 1], x_phases[x_in]], [y_phases[n], x_phases[x_out]])

    block.point = Block(range(count))
    losses = list(map(rate_law, block.point.values(), y_phases, x_phases))
    rates, flows = _along(losses, losses[0]), _along(y_phases if follow_y else x_phases, losses[0])
    states = {key: own if key == ENTHALPY else list(map(log, own)) for key, own in flows.items()}
    sign = -1 if follow_y or countercurrent else 1
    block.slope = Var(list(rates), range(count), initialize=0.0)
    slopes = {key: [block.slope[key, n] for n in range(count)] for key in rates}

    @block.Constraint(list(rates), range(count))
    def rate(_: BlockData, key: str, n: int) -> Term:
        return slopes[key][n] == sign * height * rates[key][n] / (1 if key == ENTHALPY else flows[key][n])

    @block.Constraint(list(rates), range(1, count))
    def collocation(_: BlockData, key: str, n: int) -> Term:
        element, row = divmod(n - 1, DEGREE)
        first = element * DEGREE
        weights = (mesh.lengths[element] * INTEGRALS[row + 1]).tolist()
        gain = sum(weight * slope for weight, slope in zip(weights, slopes[key][first:], strict=False))
        return states[key][n] == states[key][first] + gain

    return Bed(block, mesh, y_phases, x_phases, slopes, flows)
