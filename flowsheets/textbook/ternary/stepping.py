"""Counting stages by stepping. The column of that many is then solved whole, which checks the count."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from traypack.flowsheets.quantities import MAX_STAGES
from traypack.flowsheets.textbook.one_solute.stepping import last_step
from traypack.flowsheets.textbook.ternary.geometry import Settled, meeting, settle, y_parameter
from traypack.flowsheets.textbook.ternary.operating_line import OperatingLine
from traypack.models.algebra import Array, Term
from traypack.models.textbook.ternary import TernaryPoint


class Count(NamedTuple):
    stages: Array  # infinite past `MAX_STAGES`; NaN if a stage would have one phase, or lie outside the table
    reach: Array  # countercurrent: the parameter to which the whole of the last step goes
    leaving: TernaryPoint | None = None  # crosscurrent: the x outlet, as far from N − 1 stages' to N's as the count is


def count_stages(line: OperatingLine) -> Count:
    stepping = line.slope > line.pinch.slope
    if line.flow == "crosscurrent":
        return _crosscurrent(line, line.slope > line.in_portions(line.murphree))
    return (_cocurrent if line.flow == "cocurrent" else _countercurrent)(line, stepping)


def efficiency(line: OperatingLine, number: int) -> Term:
    """Of the stage that the feed meets after `number` others."""
    return 1 if number == 0 and line.system.ideal_first_stage else line.murphree


def _loading(x_phase: TernaryPoint) -> Array:
    return x_phase.solute / x_phase.diluent


def staircase(line: OperatingLine) -> Iterator[tuple[Array, Array]]:
    """The parameters of each stage's x and y outlets, from the lean end and without end.

    A step goes along a tie line to the y phase, and then through the difference point to the x one.
    """
    system, parameter, entering = line.system, line.lean, line.entering
    while True:
        leaving = y_parameter(system, parameter, entering, line.murphree)
        yield parameter, leaving
        y_phase = system.y_phase(leaving)
        parameter = np.fmin(meeting(system, system.x_phase, y_phase, line.net_flow), system.knots[-1])
        entering = y_phase.solute


def _countercurrent(line: OperatingLine, stepping: Array) -> Count:
    system = line.system
    goal, before = map(system.concentration, (line.outlets.y_parameter, line.equilibrium_outlet))
    earlier = np.nan
    stages = np.full(np.shape(goal + line.murphree), np.inf)
    stepping, reach = stepping & np.isfinite(goal), stages * np.nan
    for number, (parameter, leaving) in zip(range(MAX_STAGES), staircase(line), strict=False):
        reached = parameter if system.ideal_first_stage else leaving
        now = system.concentration(reached)
        last = stepping & (now >= goal)
        needed = np.maximum(goal - before, 0) / (now - before)
        stages = np.where(last, number + last_step(needed, (now - before) / (before - earlier)), stages)
        reach, stepping = np.where(last, reached, reach), stepping & ~last
        before, earlier = now, before
        if not stepping.any():
            break
    return Count(stages, reach)


def _cocurrent(line: OperatingLine, stepping: Array) -> Count:
    goal, before, entering = _loading(line.system.x_phase(line.lean)), _loading(line.feed), line.entering
    stages = np.full(np.shape(goal + line.mixture.total + line.murphree), np.inf)
    for number in range(MAX_STAGES):
        if not stepping.any():
            break
        stage = settle(line.system, line.mixture, entering, efficiency(line, number))
        now = _loading(stage.x_phase)
        last = stepping & ~(now > goal)
        stages = np.where(last, number + (before - goal) / (before - now), stages)
        stepping, before, entering = stepping & ~last, now, stage.y_phase.solute / stage.y_phase.total
    return Count(stages, stages * np.nan)


def crosscurrent_stages(line: OperatingLine, split: Sequence[Term]) -> Iterator[Settled]:
    x_phase = line.feed
    for number, share in enumerate(split):
        mixture = x_phase + line.solvent * (line.slope * share)
        stage = settle(line.system, mixture, line.entering, efficiency(line, number))
        x_phase = stage.x_phase
        yield stage


def equal_split(count: Array) -> list[Array]:
    """For rows with different counts: NaN once a row has had its stages."""
    return [np.where(number < count, 1 / count, np.nan) for number in range(int(np.nanmax(count, initial=0)))]


def _crosscurrent(line: OperatingLine, possible: Array) -> Count:
    """With an equal split, each count is a column of its own. The last step is that from N − 1 stages to N."""
    goal = _loading(line.system.x_phase(line.lean))
    shape = np.shape(goal + line.mixture.total + line.murphree)

    def outlet(count: Array) -> Array:
        leaving, sound = np.full((3, *shape), np.nan), np.ones(shape, bool)
        for number, stage in enumerate(crosscurrent_stages(line, equal_split(count)), start=1):
            sound = sound & stage.two_phases & (stage.parameter <= line.system.end * (1 + 1e-9))
            leaving = np.where(sound & (number == count), np.broadcast_arrays(*stage.x_phase, count)[:3], leaving)
            if not (sound & (number < count)).any():
                break
        return leaving

    few, enough = np.zeros(shape), np.full(shape, np.inf)
    with_few, with_enough = np.array(np.broadcast_arrays(*line.feed, few)[:3]), np.full((3, *shape), np.nan)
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
    before = TernaryPoint(*(np.where(few > 0, *either) for either in zip(before, line.untreated.phase, strict=True)))
    part = (_loading(before) - goal) / (_loading(before) - _loading(after))
    # If no count gets there, the nearest stands in: the goal itself rests on what the extracts carry off.
    between = before + (after - before) * part
    last = TernaryPoint(*(np.where(np.isnan(part) & (few > 0), *pair) for pair in zip(before, between, strict=True)))
    return Count(np.where(np.isfinite(enough), few + needed, np.inf), needed * np.nan, last)
