"""A column with a total condenser and a reboiler, and the flashes that its feed and its ends need."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from pyomo.core import Block, Constraint
from pyomo.core.base.block import BlockData

from traypack.models.algebra import Term, positive, where
from traypack.models.column import column
from traypack.models.properties.boiling import BoilingMixture, in_order
from traypack.models.stage import Stage, StageSpec
from traypack.models.stream import LIQUID, VAPOR, Fraction, Stream, conservation, heat
from traypack.models.transfer import Ideal, Murphree, one_temperature


def flash(block: BlockData, mixture: BoilingMixture, T: Term, z: Sequence[Term], liquid: Term) -> tuple[list, list]:
    """Make T the temperature that leaves this share liquid, in `block.flash`. Returns x and y."""
    block.flash = part = Block()
    x = mixture.new_fractions(part, "x")
    y = mixture.vapor_over(part, T, x)
    part.lever = Constraint(range(len(z)), rule=lambda _, i: z[i] == liquid * x[i] + (1 - liquid) * y[i])
    part.summation = Constraint(expr=sum(x) == sum(y))
    return x, y


def bubble_point(block: BlockData, mixture: BoilingMixture, T: Term, x: Sequence[Term]) -> list[Term]:
    """Make T this liquid's bubble point. Returns the vapour."""
    y = mixture.vapor_over(block, T, x)
    block.summation = Constraint(expr=sum(y) == 1, doc="The liquid is at its bubble point")
    return y


def _at_dew_point(mixture: BoilingMixture, block: BlockData, vapor: Stream) -> None:
    flash(block, mixture, vapor.temperature, in_order(vapor), 0)


def feed_enthalpy(block: BlockData, mixture: BoilingMixture, feed: Stream, q: Term) -> Term:
    """Per mole. It also ties the feed's temperature to q.

    From 0 to 1, q is the share that is liquid. Beyond, it goes on in heats of vaporisation at the bubble or dew point.
    """
    z, liquid = in_order(feed), where(q >= 1, 1, where(q <= 0, 0, q))
    T = block.saturation_temperature = positive("Of the flash that leaves the share q liquid, K")
    x, y = flash(block, mixture, T, z, liquid)

    def both(T: Term) -> Term:
        return liquid * mixture.liquid_enthalpy(T, x) + (1 - liquid) * mixture.vapor_enthalpy(T, y)

    enthalpy = both(T) + (liquid - q) * (mixture.vapor_enthalpy(T, z) - mixture.liquid_enthalpy(T, z))
    block.sensible_heat = Constraint(expr=both(feed.temperature) == enthalpy)
    return enthalpy


class Distillation(NamedTuple):
    """`liquids` and `vapors` leave the stages, from the top down to the reboiler."""

    distillate: Stream
    liquids: list[Stream]
    vapors: list[Stream]
    condenser_duty: Term
    reboiler_duty: Term

    @property
    def bottoms(self) -> Stream:
        return self.liquids[-1]


def tray_column(
    block: BlockData,
    mixture: BoilingMixture,
    feed: Stream,
    reflux_ratio: Term,
    efficiency: Fraction,
    stages: int,
    feed_stage: int,
    saturated: bool,
) -> Distillation:
    """The last stage is the reboiler. A tray's vapour leaves at its dew point if `saturated`, else as its liquid."""

    def at_dew_point(stage: Stage) -> None:
        _at_dew_point(mixture, stage.block, stage.y_phase.outlet)

    distillate = _new_ends(block, mixture)
    tray = StageSpec(Murphree(efficiency, at_dew_point if saturated else one_temperature))
    specs = [*[tray] * (stages - 1), StageSpec(Ideal(), heat_in=block.reboiler_duty)]
    specs[feed_stage - 1] = replace(specs[feed_stage - 1], feeds=[feed])
    trays = column(block, mixture, specs, Stream({}), distillate.share(reflux_ratio)).stages
    liquids, vapors = [tray.x_phase.outlet for tray in trays], [tray.y_phase.outlet for tray in trays]
    return _condensed(block, mixture, reflux_ratio, distillate, liquids, vapors)


def column_ends(block: BlockData, mixture: BoilingMixture, feed: Stream, reflux_ratio: Term) -> Distillation:
    """The condenser and the reboiler, and one balance over all that lies between them.

    Its liquids enter and leave the reboiler. Its vapours leave the top stage and the reboiler.
    """
    distillate = _new_ends(block, mixture)
    block.trays, block.reboiler = Block(), Block()
    liquid, top = (mixture.stream(block.trays, phase, phase) for phase in (LIQUID, VAPOR))
    bubble_point(block.trays, mixture, liquid.temperature, in_order(liquid))
    _at_dew_point(mixture, block.trays, top)
    reboiler = column(block.reboiler, mixture, [StageSpec(Ideal(), heat_in=block.reboiler_duty)], Stream({}), liquid)
    boilup, bottoms = reboiler.y_phase.outlet, reboiler.x_phase.outlet
    conservation(block.trays, [feed, distillate.share(reflux_ratio), boilup], [top, liquid])
    return _condensed(block, mixture, reflux_ratio, distillate, [liquid, bottoms], [top, boilup])


def _new_ends(block: BlockData, mixture: BoilingMixture) -> Stream:
    """The duties, and the distillate, which is returned."""
    block.condenser_duty, block.reboiler_duty = positive("Heat taken out"), positive("Heat put in")
    block.condenser = Block(doc="A total condenser: reflux and distillate leave at their bubble point")
    return mixture.stream(block.condenser, LIQUID, LIQUID)


def _condensed(
    block: BlockData, mixture: BoilingMixture, reflux_ratio: Term, distillate: Stream, *phases: list[Stream]
) -> Distillation:
    liquids, vapors = phases
    bubble_point(block.condenser, mixture, distillate.temperature, in_order(distillate))
    conservation(block.condenser, vapors[:1], [distillate.share(1 + reflux_ratio), heat(block.condenser_duty)])
    return Distillation(distillate, liquids, vapors, block.condenser_duty, block.reboiler_duty)
