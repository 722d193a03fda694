"""A distillation column with material, equilibrium and enthalpy balances on every stage."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from pyomo.core import Block, Constraint
from pyomo.core.base.block import BlockData

from traypack.models.algebra import Term, positive, where
from traypack.models.phases import Phases, new_fractions
from traypack.models.stage import Fraction, murphree_outlet
from traypack.models.streams import ENTHALPY, Stream, balance, new_stream


@dataclass(frozen=True, eq=False)
class Material:
    """Component flows, and the state in which they leave `block`."""

    block: BlockData
    components: Stream
    temperature: Term

    @cached_property
    def fractions(self) -> list[Term]:
        return [flow / self.components.flow for flow in self.components.flows.values()]

    def carrying(self, enthalpy: Term) -> Stream:
        return Stream({**self.components.flows, ENTHALPY: self.components.flow * enthalpy})


@dataclass(frozen=True, eq=False)
class Outlet:
    material: Material
    enthalpy: Term  # per mole

    @cached_property
    def stream(self) -> Stream:
        return self.material.carrying(self.enthalpy)


def _new_liquid(block: BlockData, names: Sequence[str], phases: Phases) -> Outlet:
    block.temperature = positive()
    liquid = Material(block, new_stream(block, "liquid", names), block.temperature)
    return Outlet(liquid, phases.liquid_enthalpy(liquid.temperature, liquid.fractions))


def _new_vapor(block: BlockData, names: Sequence[str], phases: Phases, saturated: bool) -> Outlet:
    """It leaves at its own dew point if `saturated`, and else at the temperature of the block's liquid."""
    if saturated:
        block.dew = Block()
        block.dew.temperature = positive()
    vapor = Material(block, new_stream(block, "vapor", names), (block.dew if saturated else block).temperature)
    if saturated:
        _split(block.dew, phases, vapor.fractions, 0)
    return Outlet(vapor, phases.vapor_enthalpy(vapor.temperature, vapor.fractions))


def _split(block: BlockData, phases: Phases, z: Sequence[Term], liquid: Term) -> tuple[list[Term], list[Term]]:
    """A flash at `block.temperature` that leaves this share liquid. Returns x and y."""
    x = new_fractions(block, "x", len(z))
    y = phases.vapor_over(block, block.temperature, x)
    block.lever = Constraint(range(len(z)), rule=lambda _, i: z[i] == liquid * x[i] + (1 - liquid) * y[i])
    block.summation = Constraint(expr=sum(x) == sum(y))
    return x, y


def boiling(block: BlockData, phases: Phases, x: Sequence[Term]) -> list[Term]:
    """Make `block.temperature` this liquid's bubble point. Returns the vapour."""
    y = phases.vapor_over(block, block.temperature, x)
    block.summation = Constraint(expr=sum(y) == 1)
    return y


def feed_enthalpy(feed: Material, phases: Phases, q: Term) -> Term:
    """Per mole. It also ties the feed's temperature to q.

    From 0 to 1, q is the share that is liquid. Beyond, it goes on in heats of vaporisation at the bubble or dew point.
    """
    block, z = feed.block, feed.fractions
    block.flash = Block()
    T = block.flash.temperature = positive()
    liquid = where(q >= 1, 1, where(q <= 0, 0, q))
    x, y = _split(block.flash, phases, z, liquid)

    def both(T: Term) -> Term:
        return liquid * phases.liquid_enthalpy(T, x) + (1 - liquid) * phases.vapor_enthalpy(T, y)

    enthalpy = both(T) + (liquid - q) * (phases.vapor_enthalpy(T, z) - phases.liquid_enthalpy(T, z))
    block.sensible_heat = Constraint(expr=both(feed.temperature) == enthalpy)
    return enthalpy


def _duty(block: BlockData) -> Stream:
    block.duty = positive()
    return Stream({ENTHALPY: block.duty})


@dataclass(frozen=True)
class Column:
    """`liquids` and `vapors` leave the stages, from the top down to the reboiler."""

    distillate: Outlet
    liquids: list[Outlet]
    vapors: list[Outlet]
    condenser_duty: Term
    reboiler_duty: Term

    @property
    def bottoms(self) -> Outlet:
        return self.liquids[-1]


def _total_condenser(block: BlockData, vapor: Outlet, phases: Phases, reflux_ratio: Term) -> Outlet:
    """Reflux and distillate leave at their bubble point. Returns the distillate."""
    block.condenser = Block()
    distillate = _new_liquid(block.condenser, list(vapor.material.components.flows), phases)
    boiling(block.condenser, phases, distillate.material.fractions)
    balance(block.condenser, [vapor.stream], [distillate.stream.share(1 + reflux_ratio), _duty(block.condenser)])
    return distillate


def tray_column(
    block: BlockData,
    phases: Phases,
    feed: Stream,
    reflux_ratio: Term,
    efficiency: Fraction,
    stages: int,
    feed_stage: int,
    saturated: bool = False,
) -> Column:
    """The last stage is the reboiler, which reaches equilibrium. Each liquid leaves at its bubble point."""
    names = [name for name in feed.flows if name != ENTHALPY]
    block.stage = Block(range(1, stages + 1))
    liquids = [_new_liquid(stage, names, phases) for stage in block.stage.values()]
    vapors = [_new_vapor(stage, names, phases, saturated and n < stages) for n, stage in block.stage.items()]
    distillate = _total_condenser(block, vapors[0], phases, reflux_ratio)
    from_above = [distillate.stream.share(reflux_ratio), *(liquid.stream for liquid in liquids[:-1])]
    from_below = [*(vapor.stream for vapor in vapors[1:]), _duty(block.stage[stages])]
    for n, stage in block.stage.items():
        liquid, vapor = liquids[n - 1], vapors[n - 1]
        inlets = [from_above[n - 1], from_below[n - 1], *[feed] * (n == feed_stage)]
        balance(stage, inlets, [liquid.stream, vapor.stream])
        y = phases.vapor_over(stage, stage.temperature, liquid.material.fractions)
        if n < stages:
            y = [murphree_outlet(*pair, efficiency) for pair in zip(vapors[n].material.fractions, y, strict=True)]
        _reaches(vapor.material, y)
    return Column(distillate, liquids, vapors, block.condenser.duty, block.stage[stages].duty)


def column_ends(block: BlockData, phases: Phases, feed: Stream, reflux_ratio: Term) -> Column:
    """The condenser and the reboiler, and one balance over all that lies between them.

    Its liquids enter and leave the reboiler. Its vapours leave the top stage and the reboiler.
    """
    names = [name for name in feed.flows if name != ENTHALPY]
    block.trays, block.reboiler = Block(), Block()
    liquids = [_new_liquid(part, names, phases) for part in (block.trays, block.reboiler)]
    top, boilup = _new_vapor(block.trays, names, phases, True), _new_vapor(block.reboiler, names, phases, False)
    distillate = _total_condenser(block, top, phases, reflux_ratio)
    boiling(block.trays, phases, liquids[0].material.fractions)
    balance(block.trays, [feed, distillate.stream.share(reflux_ratio), boilup.stream], [top.stream, liquids[0].stream])
    balance(block.reboiler, [liquids[0].stream, _duty(block.reboiler)], [boilup.stream, liquids[1].stream])
    _reaches(
        boilup.material, phases.vapor_over(block.reboiler, block.reboiler.temperature, liquids[1].material.fractions)
    )
    return Column(distillate, liquids, [top, boilup], block.condenser.duty, block.reboiler.duty)


def _reaches(vapor: Material, y: Sequence[Term]) -> None:
    vapor.block.equilibrium = Constraint(range(len(y)), rule=lambda _, i: vapor.fractions[i] == y[i])
