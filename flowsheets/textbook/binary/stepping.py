"""Counting stages by stepping from the top. The column of that many is then solved whole, which checks the count."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from traypack.flowsheets.quantities import MAX_STAGES
from traypack.flowsheets.textbook.binary.separation import Separation
from traypack.flowsheets.textbook.one_solute.stepping import last_step
from traypack.models.algebra import Array, Term
from traypack.models.roots import rising_root
from traypack.models.stream import Fraction
from traypack.models.textbook.binary import PUREST, BinaryComposition
from traypack.models.textbook.sections import DifferencePoint, PassingStreams, tray_vapor


class Step(NamedTuple):
    """One stage."""

    vapor: BinaryComposition  # leaving it
    below: PassingStreams  # its leaving liquid, and the vapour that enters
    last: BinaryComposition  # the bottoms, if the column ended here
    passed: dict[str, Array]  # the feeds and draws that are on or above it


class Count(NamedTuple):
    stages: Array  # fractional; infinite where the steps never reach the bottoms
    feed_stages: dict[str, Array]  # the stage of each feed and draw


def steps(separation: Separation, murphree: Term, feed_stages: Mapping[str, Term]) -> Iterator[Step]:
    """A feed or draw is on the stage that `feed_stages` has for it. Without one, or with NaN, it is on the best."""
    mixture, efficiency = separation.mixture, Fraction(murphree, 1 - murphree)
    portions = {**separation.feeds, **separation.draws}
    stated = {name: feed_stages.get(name, np.nan) for name in portions}
    if separation.condenser == "none" or separation.reboiler == "none":
        stated[next(iter(portions))] = 1 if separation.condenser == "none" else np.inf
    shape = np.shape(separation.reflux + murphree + np.zeros(separation.shape))
    passed = {name: np.zeros(shape, bool) for name in stated}
    net, vapor = separation.net(passed), separation.distillate.blend
    for number in range(1, MAX_STAGES + 1):
        ideal = BinaryComposition.of(mixture.liquid(vapor.ratio))
        condenser = number == 1 and separation.condenser == "partial"
        while True:
            exact = condenser or np.all(murphree == 1)
            liquid = ideal if exact else _tray_liquid(separation, net, vapor, ideal, efficiency)
            below = PassingStreams(liquid, net.vapor_passing(mixture, liquid))
            due = {
                name: ~passed[name]
                & np.where(np.isnan(stage), separation.lift(portions[name], below) >= 0, number >= stage)
                for name, stage in stated.items()
                if not (condenser or passed[name].all())
            }
            if not any(now.any() for now in due.values()):
                break
            passed = passed | {name: passed[name] | now for name, now in due.items()}
            net = separation.net(passed)
        yield Step(vapor, below, ideal if separation.reboiler == "partial" else liquid, passed)
        vapor = below.vapor


def _tray_liquid(
    separation: Separation,
    net: DifferencePoint,
    vapor: BinaryComposition,
    ideal: BinaryComposition,
    efficiency: Fraction,
) -> BinaryComposition:
    mixture = separation.mixture

    def excess(log_ratio: Array) -> Array:
        tie = separation.tie(log_ratio)
        leaving = tray_vapor(net.vapor_passing(mixture, tie.liquid), tie.vapor, efficiency)
        return np.log(np.maximum(leaving.light, 1e-200) / np.maximum(leaving.heavy, 1e-200) / vapor.ratio)

    low = np.log(ideal.ratio)
    return BinaryComposition.of(np.exp(rising_root(excess, low - 1, np.log(2 * separation.top), low)))


def count_stages(separation: Separation, murphree: Term, feed_stages: Mapping[str, Term]) -> Count:
    bottom, top = separation.bottoms.blend, separation.distillate.blend
    stepping = separation.heat_for(separation.reflux, separation.returned) > separation.pinch.heat + 0 * murphree
    stages = np.full(np.shape(stepping), np.inf)
    found = {name: np.ones(stages.shape) for name in (*separation.feeds, *separation.draws)}
    last, driving = top, BinaryComposition.of(separation.mixture.vapor(top.ratio)).above(top)
    for number, step in enumerate(steps(separation, murphree, feed_stages)):
        gained = step.vapor.above(step.below.vapor)
        ending = stepping & (step.last.ratio <= bottom.ratio)
        if ending.any():
            share = last_step(last.above(bottom) / last.above(step.last), gained / driving)
            stages = np.where(ending, number + share, stages)
        # A feed on a stated stage may come after a pinch, or so early that its line is above the curve.
        waiting = sum(number + 1 < feed_stages.get(name, np.nan) for name in found)
        stepping = stepping & ~ending & ((gained > 0) | (waiting > 0))
        if not stepping.any():
            break
        found = {name: stage + (stepping & ~step.passed[name]) for name, stage in found.items()}
        last, driving = step.last, gained
    return Count(stages, found)


def minimum_stages(separation: Separation) -> Array:
    """Equilibrium stages at total reflux. The last counts by its share in ln(ratio), as in Fenske's equation."""
    mixture, ratio, bottom = separation.mixture, separation.top, separation.bottom
    if mixture.alpha is not None:
        return np.log(ratio / bottom) / np.log(mixture.alpha)
    stages = np.full(separation.shape, np.nan)
    stepping = (ratio > bottom) & (ratio < PUREST) & (bottom > 1 / PUREST) & np.isnan(separation.barrier)
    for number in range(MAX_STAGES):
        if not stepping.any():
            break
        leaner = mixture.liquid(np.where(stepping, ratio, np.nan))
        stages = np.where(leaner <= bottom, number + np.log(ratio / bottom) / np.log(ratio / leaner), stages)
        stepping, ratio = (leaner > bottom) & (leaner < ratio), leaner
    return stages


def top_at_total_reflux(separation: Separation, stages: Term, murphree: Term) -> Array:
    """The richest distillate, as a ratio, that so many stages can make above these bottoms."""
    vapor = separation.bottoms.blend
    for number in range(1, int(np.max(np.nan_to_num(stages))) + 1):
        ideal = (number == 1 and separation.reboiler == "partial") | (number == stages) & (
            separation.condenser == "partial"
        )
        share = np.where(number > stages, 0, np.where(ideal, 1, murphree))
        equilibrium = BinaryComposition.of(np.minimum(separation.mixture.vapor(vapor.ratio), PUREST))
        vapor = tray_vapor(vapor, equilibrium, Fraction(share, 1 - share))
    return np.where(np.isnan(stages), np.nan, vapor.ratio)
