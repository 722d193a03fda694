"""Counting stages by stepping. The column of that many is then solved whole, which checks the count."""

import numpy as np

from traypack.flowsheets.quantities import MAX_STAGES
from traypack.flowsheets.textbook.one_solute.operating_line import OperatingLine, least_slope
from traypack.models.algebra import Array, Term
from traypack.models.curves.curve import LEAST_LOG
from traypack.models.roots import rising_root
from traypack.models.stream import Composition, Fraction
from traypack.models.transfer import murphree_outlet


def count_stages(line: OperatingLine, murphree: Term) -> Array:
    """A fractional count; infinite past `MAX_STAGES`."""
    count = {"countercurrent": _countercurrent, "cocurrent": _cocurrent, "crosscurrent": _crosscurrent}[line.flow]
    return count(line, Fraction(murphree, 1 - murphree))


def last_step(needed: Term, growth: Term) -> Array:
    """What a share of a step counts for, where the driving force grows `growth`-fold over it. Exact for Kremser."""
    level = (np.abs(growth - 1) < 1e-9) | ~np.isfinite(growth) | (growth <= 0)
    return np.where(level, needed, np.log1p(needed * (growth - 1)) / np.log1p(growth - 1))


def least_crosscurrent_gas(line: OperatingLine, murphree: Term) -> Array:
    """The least light agent per feed over endless real stages, each of which it meets only once."""
    shares, weights, _ = line.pinch
    feeds = line.feed_out + shares * (line.feed_in - line.feed_out)
    ideal = line.curve.tie(line.parameter_at_feed(feeds)).y_phase.fraction
    efficiency = Fraction(murphree, 1 - murphree)
    leaving = Composition.of_fraction(murphree_outlet(_fraction(line.agent_in), ideal, efficiency))
    least = least_slope(weights, leaving.ratio, line.feed_in, line.feed_out, line.agent_in)
    return np.where(line.beyond_table, np.nan, least)


def _fraction(ratio: Term) -> Array:
    return Composition.of_ratio(np.maximum(ratio, 0)).fraction


def _countercurrent(line: OperatingLine, efficiency: Fraction) -> Array:
    feed, agent = line.feed_out, line.agent_in
    stages = np.full(np.shape(feed + agent + line.slope + line.equilibrium_outlet + efficiency.value), np.inf)
    stepping = np.broadcast_to(line.slope > line.pinch.slope, stages.shape)
    for number in range(MAX_STAGES):
        if not stepping.any():
            break
        richer = agent_leaving(line, feed, agent, efficiency)
        entering = line.feed_out + line.slope * (richer - line.agent_in)
        last = stepping & ~(entering < line.feed_in)
        if last.any():
            growth = (entering - line.feed_at(richer)) / (feed - line.feed_at(agent))
            # Where the curve ends before the step does, the step has no size to take a share of.
            needed = np.where(np.isfinite(entering), (line.feed_in - feed) / (entering - feed), 1)
            stages = np.where(last, number + last_step(needed, growth), stages)
            stepping = stepping & ~last
        feed, agent = np.where(stepping, entering, np.nan), richer
    return stages


def agent_leaving(line: OperatingLine, feed: Array, agent: Array, efficiency: Fraction) -> Array:
    """One step from the lean end: the feed leaves the stage, and the agent enters it."""
    if np.all(efficiency.complement == 0):
        return line.agent_at(feed)
    if not line.roles.y_is_feed:
        ideal = line.curve.tie(line.parameter_at_feed(feed)).y_phase.fraction
        return Composition.of_fraction(murphree_outlet(_fraction(agent), ideal, efficiency)).ratio

    def excess(log_parameter: Array) -> Array:
        tie = line.curve.tie(np.exp(log_parameter))
        entering = _fraction(feed + line.slope * (tie.x_phase.ratio - agent))
        return np.log(np.maximum(murphree_outlet(entering, tie.y_phase.fraction, efficiency) / _fraction(feed), 1e-300))

    top = np.log(np.minimum(line.parameter_at_feed(feed) * 1.001, line.curve.end))
    return line.ratios_at(np.exp(rising_root(excess, LEAST_LOG, top, top - 0.1)))[1]


def _mix(line: OperatingLine, feed: Array, agent: Array, slope: Term, efficiency: Fraction) -> Array:
    """The feed that leaves a stage whose inlets are both known."""
    y_phase, x_phase = line.roles.swap(feed, agent)
    x_per_y = slope if line.roles.y_is_feed else 1 / slope

    def leaving(log_parameter: Array) -> tuple[Array, Array]:
        tie = line.curve.tie(np.exp(log_parameter))
        fraction = murphree_outlet(_fraction(y_phase), tie.y_phase.fraction, efficiency)
        return Composition.of_fraction(fraction).ratio, tie.x_phase.ratio

    def excess(log_parameter: Array) -> Array:
        y_out, x_out = leaving(log_parameter)
        solute_out = np.maximum(y_out + x_per_y * x_out, 1e-300)
        return np.log(solute_out / (y_phase + x_per_y * x_phase))

    top = np.log(np.minimum(line.parameter_at_feed(feed) * 1.001, line.curve.end))
    return line.roles.swap(*leaving(np.maximum(rising_root(excess, LEAST_LOG, top, top - 0.1), LEAST_LOG)))[0]


def _cocurrent(line: OperatingLine, efficiency: Fraction) -> Array:
    feed = line.feed_in
    stages = np.full(np.shape(feed + line.slope + line.equilibrium_outlet + efficiency.value), np.inf)
    stepping = np.broadcast_to(line.slope > line.pinch.slope, stages.shape)
    for number in range(MAX_STAGES):
        if not stepping.any():
            break
        leaner = _mix(line, feed, line.agent_in + (line.feed_in - feed) / line.slope, line.slope, efficiency)
        last = stepping & ~(leaner > line.feed_out)
        stages = np.where(last, number + (feed - line.feed_out) / (feed - leaner), stages)
        stepping = stepping & ~last
        feed = np.where(stepping, leaner, np.nan)
    return stages


def _crosscurrent(line: OperatingLine, efficiency: Fraction) -> Array:
    """The agent is split equally, so each count is a column of its own. The last step is from N - 1 stages to N."""
    shape = np.shape(line.feed_in + line.slope + line.equilibrium_outlet + efficiency.value)

    def outlet(count: Array) -> Array:
        feed = np.broadcast_to(line.feed_in, shape)
        for number in range(int(count.max())):
            going = number < count
            leaner = _mix(line, np.where(going, feed, np.nan), line.agent_in, line.slope / count, efficiency)
            feed = np.where(going, leaner, feed)
        return feed

    few, enough = np.zeros(shape), np.full(shape, np.inf)
    with_few, with_enough = np.broadcast_to(line.feed_in, shape), np.full(shape, np.nan)
    while (searching := (line.slope > line.pinch.slope) & (enough - few > 1) & (few < MAX_STAGES)).any():
        count = np.where(searching, np.minimum(np.minimum(4 * few + 1, MAX_STAGES), np.floor((few + enough) / 2)), 0)
        feed = outlet(count)
        met, missed = searching & (feed <= line.feed_out), searching & ~(feed <= line.feed_out)
        enough, with_enough = np.where(met, count, enough), np.where(met, feed, with_enough)
        few, with_few = np.where(missed, count, few), np.where(missed, feed, with_few)
    return np.where(np.isfinite(enough), few + (with_few - line.feed_out) / (with_few - with_enough), np.inf)
