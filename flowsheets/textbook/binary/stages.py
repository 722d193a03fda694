"""The stages between a column's two ends. Each has the level under it: its own liquid, and the vapour that enters."""

from collections.abc import Mapping
from functools import cache
from typing import NamedTuple

from pyomo.core import Block, Constraint, Expression
from pyomo.core.base.block import BlockData

from traypack.flowsheets.model import Model
from traypack.flowsheets.textbook.binary.ends import Ends
from traypack.models.algebra import Term, positive
from traypack.models.stream import LIQUID, SOLUTE, VAPOR, index
from traypack.models.textbook.binary import HEAVY, BinaryComposition
from traypack.models.textbook.sections import Overflow, PassingStreams, Section, in_better_section, tray_vapor


class _Under(NamedTuple):
    """What passes under a stage."""

    level: PassingStreams
    flows: Overflow
    above_feed: Term


def write_stages(model: Model, ends: Ends, count: int, feed_stages: Mapping[str, int]) -> None:
    """`feed_stages` has the stage of each feed and draw. If it is empty, the one feed takes the best."""
    unit, separation, section = ends.unit, ends.separation, cache(ends.section)
    partial = unit.condenser == "partial"
    unders, ideals = [_Under(ends.top, ends.top_flows, 1.0)], [separation.distillate.blend] * partial
    model.block.stage = Block(range(1, count + 1), doc="The stages, from the top; a partial condenser is the first")
    for number in range(1 + partial, count + 1):
        stage = model.block.stage[number]
        if number == count:
            under = _foot(stage, ends)
        elif feed_stages:
            under = _in_section(stage, section(tuple(name for name in feed_stages if feed_stages[name] <= number)))
        else:
            under = _in_better_section(stage, section(()), section(tuple(unit.feeds)))
        if number == count and unit.reboiler == "partial":
            leaving = ideal = ends.rising
        else:
            ideal = ends.boiling(stage, under.level.liquid)
            leaving = tray_vapor(under.level.vapor, ideal, model.names["murphree"])
        stage.efficiency = Constraint(expr=unders[-1].level.vapor.ratio == leaving.ratio)
        for name in unit.draws:
            if feed_stages[name] == number:
                stage.add_component(name, Constraint(expr=ends.streams[name].ratio == under.level.liquid.ratio))
        unders.append(under)
        ideals.append(ideal)

    below = unders[1 - partial :]
    vapors = [separation.distillate.blend] * partial + [under.level.vapor for under in unders[:-1]]
    rising = [separation.distillate_flow] * partial + [under.flows.vapor for under in unders[:-1]]
    for stage, under, vapor, flow in zip(model.block.stage.values(), below, vapors, rising, strict=True):
        _name_outlet(stage, LIQUID, "x", under.level.liquid, under.flows.liquid)
        _name_outlet(stage, VAPOR, "y", vapor, flow)
    fed = sum(feed.flow for feed in separation.feeds.values())
    model.profile = {
        "stage": range(1, count + 1),
        "x": [under.level.liquid.light for under in below],
        "y": [vapor.light for vapor in vapors],
        "x_ratio": [under.level.liquid.ratio for under in below],
        "y_ratio": [vapor.ratio for vapor in vapors],
        "y_equilibrium": [ideal.light for ideal in ideals],
        "_liquid": [under.flows.liquid / fed for under in below],
        "_vapor": [flow / fed for flow in rising],
    }
    if not feed_stages:
        model.profile["_above_feed"] = [under.above_feed for under in below]


def _name_outlet(stage: BlockData, phase: str, letter: str, blend: BinaryComposition, flow: Term) -> None:
    """As any column has it, though here it follows from the section's balance."""
    fractions = {SOLUTE: blend.light, HEAVY: blend.heavy}
    stage.add_component(letter, Expression(index(fractions), rule=fractions, doc=f"Fractions of the {phase}"))
    flows = {component: flow * fraction for component, fraction in fractions.items()}
    stage.add_component(f"{phase}_flow", Expression(index(flows), rule=flows, doc=f"Flows of the {phase}"))


def _unknown(stage: BlockData, phase: str) -> BinaryComposition:
    stage.add_component(phase, ratio := positive(f"Light / heavy component of the {phase} phase below the stage"))
    return BinaryComposition.of(ratio)


def _balanced(stage: BlockData, section: Section, liquid: BinaryComposition) -> _Under:
    level = PassingStreams(liquid, _unknown(stage, "rising"))
    flows = section.overflow(level)
    stage.balance = Constraint(expr=section.excess(level, flows) == 1)
    return _Under(level, flows, section.upper)


def _in_section(stage: BlockData, section: Section) -> _Under:
    if not section.is_explicit:
        return _balanced(stage, section, _unknown(stage, "liquid"))
    level = section.level(_unknown(stage, "liquid" if section.upper else "rising"))
    return _Under(level, section.overflow(level), section.upper)


def _in_better_section(stage: BlockData, upper: Section, lower: Section) -> _Under:
    level = PassingStreams(_unknown(stage, "liquid"), _unknown(stage, "rising"))
    excess, flows, above_feed = in_better_section(upper, lower, level)
    stage.balance = Constraint(expr=excess == 1)
    return _Under(level, flows, above_feed)


def _foot(stage: BlockData, ends: Ends) -> _Under:
    """Without a reboiler or steam, the vapour that enters is what the feed leaves beside the bottoms."""
    bottoms = ends.separation.bottoms
    if ends.unit.reboiler == "none":
        level = _balanced(stage, ends.section(()), bottoms.blend).level
    else:
        level = PassingStreams(bottoms.blend, ends.rising)
    return _Under(level, Overflow(bottoms.flow, ends.boilup), 0.0)
