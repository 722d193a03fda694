"""Counting the stages of a duty by stepping. The column of that many is then solved whole, which checks the count."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from traypack.flowsheets.exchange.stepping import last_step
from traypack.flowsheets.quantities import MAX_STAGES
from traypack.flowsheets.ternary.geometry import Settled, light_place, meeting, settle
from traypack.flowsheets.ternary.operating_line import OperatingLine
from traypack.models.algebra import Array, Term
from traypack.models.ternary import TernaryPoint


class Count(NamedTuple):
    stages: Array  # infinite past `MAX_STAGES`; NaN if a stage would have one phase, or lie outside the table
    reach: Array  # countercurrent: the place to which the whole of the last step goes
    leaving: TernaryPoint | None = (
        None  # crosscurrent: the heavy outlet, as far from N − 1 stages' to N's as the count is
    )


def count_stages(duty: OperatingLine) -> Count:
    stepping = duty.slope > duty.pinch.slope
    if duty.flow == "crosscurrent":
        return _crosscurrent(duty, duty.slope > duty.in_portions(duty.murphree))
    return (_cocurrent if duty.flow == "cocurrent" else _countercurrent)(duty, stepping)


def efficiency(duty: OperatingLine, number: int) -> Term:
    """Of the stage that the feed meets after `number` others."""
    return 1 if number == 0 and duty.system.ideal_first_stage else duty.murphree


def _loading(heavy: TernaryPoint) -> Array:
    return heavy.solute / heavy.diluent


def staircase(duty: OperatingLine) -> Iterator[tuple[Array, Array]]:
    """The places of each stage's heavy and light outlets, from the lean end and without end.

    A step goes along a tie line to the light phase, and then through the difference point to the heavy one.
    """
    system, place, entering = duty.system, duty.lean, duty.entering
    while True:
        leaving = light_place(system, place, entering, duty.murphree)
        yield place, leaving
        light = system.light(leaving)
        place, entering = np.fmin(meeting(system, system.heavy, light, duty.net_flow), system.knots[-1]), light.solute


def _countercurrent(duty: OperatingLine, stepping: Array) -> Count:
    system = duty.system
    goal, before, earlier = system.concentration(duty.outlets.light_place), system.concentration(duty.floor), np.nan
    stages = np.full(np.shape(goal + duty.murphree), np.inf)
    stepping, reach = stepping & np.isfinite(goal), stages * np.nan
    for number, (place, leaving) in zip(range(MAX_STAGES), staircase(duty), strict=False):
        reached = place if system.ideal_first_stage else leaving
        now = system.concentration(reached)
        last = stepping & (now >= goal)
        needed = np.maximum(goal - before, 0) / (now - before)
        stages = np.where(last, number + last_step(needed, (now - before) / (before - earlier)), stages)
        reach, stepping = np.where(last, reached, reach), stepping & ~last
        before, earlier = now, before
        if not stepping.any():
            break
    return Count(stages, reach)


def _cocurrent(duty: OperatingLine, stepping: Array) -> Count:
    goal, before, entering = _loading(duty.system.heavy(duty.lean)), _loading(duty.feed), duty.entering
    stages = np.full(np.shape(goal + duty.mixture.total + duty.murphree), np.inf)
    for number in range(MAX_STAGES):
        if not stepping.any():
            break
        stage = settle(duty.system, duty.mixture, entering, efficiency(duty, number))
        now = _loading(stage.heavy)
        last = stepping & ~(now > goal)
        stages = np.where(last, number + (before - goal) / (before - now), stages)
        stepping, before, entering = stepping & ~last, now, stage.light.solute / stage.light.total
    return Count(stages, stages * np.nan)


def crosscurrent_stages(duty: OperatingLine, split: Sequence[Term]) -> Iterator[Settled]:
    heavy = duty.feed
    for number, share in enumerate(split):
        stage = settle(
            duty.system, heavy + duty.solvent * (duty.slope * share), duty.entering, efficiency(duty, number)
        )
        heavy = stage.heavy
        yield stage


def equal_split(count: Array) -> list[Array]:
    """For rows with different counts: NaN once a row has had its stages."""
    return [np.where(number < count, 1 / count, np.nan) for number in range(int(np.nanmax(count, initial=0)))]


def _crosscurrent(duty: OperatingLine, possible: Array) -> Count:
    """With an equal split, each count is a column of its own. The last step is that from N − 1 stages to N."""
    goal = _loading(duty.system.heavy(duty.lean))
    shape = np.shape(goal + duty.mixture.total + duty.murphree)

    def outlet(count: Array) -> Array:
        leaving, sound = np.full((3, *shape), np.nan), np.ones(shape, bool)
        for number, stage in enumerate(crosscurrent_stages(duty, equal_split(count)), start=1):
            sound = sound & stage.two_phases & (stage.place <= duty.system.end * (1 + 1e-9))
            leaving = np.where(sound & (number == count), np.broadcast_arrays(*stage.heavy, count)[:3], leaving)
            if not (sound & (number < count)).any():
                break
        return leaving

    few, enough = np.zeros(shape), np.full(shape, np.inf)
    with_few, with_enough = np.array(np.broadcast_arrays(*duty.feed, few)[:3]), np.full((3, *shape), np.nan)
    while (searching := possible & (enough - few > 1) & (few < MAX_STAGES)).any():
        count = np.where(searching, np.minimum(np.minimum(2 * few + 1, MAX_STAGES), np.floor((few + enough) / 2)), 0)
        leaving = outlet(count)
        # A count whose first portion is too small to part the feed ends the search too: more would be smaller still.
        missed = searching & (_loading(TernaryPoint(*leaving)) > goal * (1 + 1e-8))
        met = searching & ~missed
        enough, with_enough = np.where(met, count, enough), np.where(met, leaving, with_enough)
        few, with_few = np.where(missed, count, few), np.where(missed, leaving, with_few)
    before, after = TernaryPoint(*with_few), TernaryPoint(*with_enough)
    needed = (_loading(before) - goal) / (_loading(before) - _loading(after))
    before = TernaryPoint(*(np.where(few > 0, *either) for either in zip(before, duty.untreated.phase, strict=True)))
    part = (_loading(before) - goal) / (_loading(before) - _loading(after))
    # If no count gets there, the nearest stands in: the goal itself rests on what the extracts carry off.
    between = before + (after - before) * part
    last = TernaryPoint(
        *(np.where(np.isnan(part) & (few > 0), *either) for either in zip(before, between, strict=True))
    )
    return Count(np.where(np.isfinite(enough), few + needed, np.inf), needed * np.nan, last)
