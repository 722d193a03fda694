"""Counting the stages of a duty by stepping. The column of that many is then solved whole, which checks the count."""

import numpy as np

from traypack.flowsheets.exchange.operating_line import OperatingLine, least_slope
from traypack.flowsheets.quantities import MAX_STAGES
from traypack.models.algebra import Array, Term
from traypack.models.curve import LEAST_LOG
from traypack.models.roots import rising_root
from traypack.models.stage import Fraction, murphree_outlet
from traypack.models.streams import Composition


def count_stages(duty: OperatingLine, murphree: Term) -> Array:
    """A fractional count; infinite past `MAX_STAGES`."""
    count = {"countercurrent": _countercurrent, "cocurrent": _cocurrent, "crosscurrent": _crosscurrent}[duty.flow]
    return count(duty, Fraction(murphree, 1 - murphree))


def whole(stages: Array) -> Array:
    """The fewest whole stages. A specification that they meet to within rounding is met."""
    return np.maximum(np.ceil(stages - 1e-8), 1)


def last_step(needed: Term, growth: Term) -> Array:
    """What a share of a step counts for, where the driving force grows `growth`-fold over it. Exact for Kremser."""
    level = (np.abs(growth - 1) < 1e-9) | ~np.isfinite(growth) | (growth <= 0)
    return np.where(level, needed, np.log1p(needed * (growth - 1)) / np.log1p(growth - 1))


def least_crosscurrent_gas(duty: OperatingLine, murphree: Term) -> Array:
    """The least light agent per feed over endless real stages, each of which it meets only once."""
    shares, weights, _ = duty.pinch
    ideal = duty.curve.tie(duty.place_of_feed(duty.feed_out + shares * (duty.feed_in - duty.feed_out))).light.fraction
    leaving = Composition.of_fraction(
        murphree_outlet(_fraction(duty.agent_in), ideal, Fraction(murphree, 1 - murphree))
    )
    least = least_slope(weights, leaving.ratio, duty.feed_in, duty.feed_out, duty.agent_in)
    return np.where(duty.beyond_table, np.nan, least)


def _fraction(ratio: Term) -> Array:
    return Composition.of_ratio(np.maximum(ratio, 0)).fraction


def _countercurrent(duty: OperatingLine, efficiency: Fraction) -> Array:
    feed, agent = duty.feed_out, duty.agent_in
    stages = np.full(np.shape(feed + agent + duty.slope + duty.floor + efficiency.value), np.inf)
    stepping = np.broadcast_to(duty.slope > duty.pinch.slope, stages.shape)
    for number in range(MAX_STAGES):
        if not stepping.any():
            break
        richer = agent_leaving(duty, feed, agent, efficiency)
        entering = duty.feed_out + duty.slope * (richer - duty.agent_in)
        last = stepping & ~(entering < duty.feed_in)
        if last.any():
            growth = (entering - duty.feed_at(richer)) / (feed - duty.feed_at(agent))
            # Where the curve ends before the step does, the step has no size to take a share of.
            needed = np.where(np.isfinite(entering), (duty.feed_in - feed) / (entering - feed), 1)
            stages = np.where(last, number + last_step(needed, growth), stages)
            stepping = stepping & ~last
        feed, agent = np.where(stepping, entering, np.nan), richer
    return stages


def agent_leaving(duty: OperatingLine, feed: Array, agent: Array, efficiency: Fraction) -> Array:
    """One step from the lean end: the feed leaves the stage, and the agent enters it."""
    if np.all(efficiency.complement == 0):
        return duty.agent_at(feed)
    if not duty.roles.light_is_feed:
        ideal = duty.curve.tie(duty.place_of_feed(feed)).light.fraction
        return Composition.of_fraction(murphree_outlet(_fraction(agent), ideal, efficiency)).ratio

    def excess(log_place: Array) -> Array:
        tie = duty.curve.tie(np.exp(log_place))
        entering = _fraction(feed + duty.slope * (tie.heavy.ratio - agent))
        return np.log(np.maximum(murphree_outlet(entering, tie.light.fraction, efficiency) / _fraction(feed), 1e-300))

    top = np.log(np.minimum(duty.place_of_feed(feed) * 1.001, duty.curve.end))
    return duty.ratios_at(np.exp(rising_root(excess, LEAST_LOG, top, top - 0.1)))[1]


def _mix(duty: OperatingLine, feed: Array, agent: Array, slope: Term, efficiency: Fraction) -> Array:
    """The feed that leaves a stage whose inlets are both known."""
    light, heavy = duty.roles.swap(feed, agent)
    heavy_per_light = slope if duty.roles.light_is_feed else 1 / slope

    def leaving(log_place: Array) -> tuple[Array, Array]:
        tie = duty.curve.tie(np.exp(log_place))
        fraction = murphree_outlet(_fraction(light), tie.light.fraction, efficiency)
        return Composition.of_fraction(fraction).ratio, tie.heavy.ratio

    def excess(log_place: Array) -> Array:
        light_out, heavy_out = leaving(log_place)
        solute_out = np.maximum(light_out + heavy_per_light * heavy_out, 1e-300)
        return np.log(solute_out / (light + heavy_per_light * heavy))

    top = np.log(np.minimum(duty.place_of_feed(feed) * 1.001, duty.curve.end))
    return duty.roles.swap(*leaving(np.maximum(rising_root(excess, LEAST_LOG, top, top - 0.1), LEAST_LOG)))[0]


def _cocurrent(duty: OperatingLine, efficiency: Fraction) -> Array:
    feed = duty.feed_in
    stages = np.full(np.shape(feed + duty.slope + duty.floor + efficiency.value), np.inf)
    stepping = np.broadcast_to(duty.slope > duty.pinch.slope, stages.shape)
    for number in range(MAX_STAGES):
        if not stepping.any():
            break
        leaner = _mix(duty, feed, duty.agent_in + (duty.feed_in - feed) / duty.slope, duty.slope, efficiency)
        last = stepping & ~(leaner > duty.feed_out)
        stages = np.where(last, number + (feed - duty.feed_out) / (feed - leaner), stages)
        stepping = stepping & ~last
        feed = np.where(stepping, leaner, np.nan)
    return stages


def _crosscurrent(duty: OperatingLine, efficiency: Fraction) -> Array:
    """The agent is split equally, so each count is a column of its own. The last step is from N - 1 stages to N."""
    shape = np.shape(duty.feed_in + duty.slope + duty.floor + efficiency.value)

    def outlet(count: Array) -> Array:
        feed = np.broadcast_to(duty.feed_in, shape)
        for number in range(int(count.max())):
            going = number < count
            leaner = _mix(duty, np.where(going, feed, np.nan), duty.agent_in, duty.slope / count, efficiency)
            feed = np.where(going, leaner, feed)
        return feed

    few, enough = np.zeros(shape), np.full(shape, np.inf)
    with_few, with_enough = np.broadcast_to(duty.feed_in, shape), np.full(shape, np.nan)
    while (searching := (duty.slope > duty.pinch.slope) & (enough - few > 1) & (few < MAX_STAGES)).any():
        count = np.where(searching, np.minimum(np.minimum(4 * few + 1, MAX_STAGES), np.floor((few + enough) / 2)), 0)
        feed = outlet(count)
        met, missed = searching & (feed <= duty.feed_out), searching & ~(feed <= duty.feed_out)
        enough, with_enough = np.where(met, count, enough), np.where(met, feed, with_enough)
        few, with_few = np.where(missed, count, few), np.where(missed, feed, with_few)
    return np.where(np.isfinite(enough), few + (with_few - duty.feed_out) / (with_few - with_enough), np.inf)
