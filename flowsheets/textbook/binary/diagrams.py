"""McCabe-Thiele's and Ponchon-Savarit's constructions. What is not known, as in a refused case, is left out."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import islice
from typing import NamedTuple, TypeAlias

import numpy as np

from traypack.flowsheets.diagram import Diagram, Role, Trace
from traypack.flowsheets.quantities import Values
from traypack.flowsheets.textbook.binary.separation import FeedOrDraw, Separation, scan
from traypack.flowsheets.textbook.binary.stepping import steps
from traypack.models.algebra import Array, Term
from traypack.models.textbook.binary import BinaryComposition
from traypack.models.textbook.sections import DifferencePoint, PassingStreams

Points: TypeAlias = tuple[Array, Array] | None  # a table's own x and y

_STEPS_INTO_A_PINCH = 60
_MOST_NUMBERED = 100
_FRACTIONS = np.r_[np.geomspace(1e-6, 4e-3, 20), np.linspace(0.005, 0.995, 199), 1 - np.geomspace(4e-3, 1e-6, 20)]
_RATIOS = _FRACTIONS / (1 - _FRACTIONS)


class Stairs(NamedTuple):
    """The ratios that leave each stage, from the top, and the stage of each feed and draw."""

    liquids: Array
    vapors: Array
    feed_stages: Mapping[str, float]


def stepped(separation: Separation, murphree: Term, feed_stages: Mapping[str, Term], count: Term) -> Stairs | None:
    """The stages of a design. Without a count, the steps crowd into the pinch."""
    if not (
        0 < separation.bottom < separation.top < np.inf and separation.distillate_flow > 0 and separation.reflux >= 0
    ):
        return None
    corners, found = [], dict.fromkeys([*separation.feeds, *separation.draws], 1.0)
    most = int(count) if np.isfinite(count) else _STEPS_INTO_A_PINCH
    for step in islice(steps(separation, murphree, feed_stages), most):
        last = step.last.ratio <= separation.bottom
        corners.append(((step.last if last else step.below.liquid).ratio, step.vapor.ratio))
        found = {name: stage + (not step.passed[name]) for name, stage in found.items()}
        if last or not 0 < step.below.vapor.ratio < step.vapor.ratio:
            break
    liquids, vapors = np.array(corners, float).T
    return Stairs(liquids, vapors, found)


def column_diagrams(separation: Separation, title: str, stairs: Stairs | None, points: Points) -> dict[str, Diagram]:
    """From one row of numbers, with the usual kind first."""
    ends = np.clip([separation.bottom / 5, separation.top * 5], 1e-30, 1e30)
    traces = [*_products(separation), *_operating(separation, stairs)]
    traces += [*_minimum(separation), *_stairs(separation, stairs)]
    guides = [Trace("guide", "q-line", *_q_line(separation, feed)) for feed in separation.feeds.values()]
    found = {"mccabe-thiele": _square(separation, title, [*guides, *traces], points)}
    if 0 < ends[0] < ends[1]:
        ratios = np.geomspace(ends[0], ends[1], 300)
        vapors = separation.mixture.vapor(ratios)
        curves = [Trace("equilibrium", "equilibrium", ratios, vapors), Trace("guide", "", ends, ends)]
        labels = (f"lighter / heavier component in the {phase}" for phase in ("liquid", "vapour"))
        window = float(ends[0]), float(ends[1])
        found["log"] = Diagram(title, next(labels), next(labels), [*curves, *traces], "log", "", window, window)
    if not separation.mixture.constant_overflow:
        found["enthalpy"] = _ponchon_savarit(separation, title, stairs)
    return found


def _square(separation: Separation, title: str, traces: list[Trace], points: Points) -> Diagram:
    """`traces` are in ratios."""
    curve = Trace("equilibrium", "equilibrium", _RATIOS, separation.mixture.vapor(_RATIOS))
    if np.isfinite(separation.barrier):
        traces = [*traces, *_point("azeotrope", separation.azeotrope, separation.azeotrope)]
    drawn = [t._replace(x=_light(t.x), y=_light(t.y)) for t in (curve, *traces) if np.isfinite(np.add(t.x, t.y)).any()]
    drawn += [Trace("guide", "", [0, 1], [0, 1]), *([Trace("measured", "table", *points)] if points else [])]
    labels = "x, lighter component in the liquid", "y, lighter component in the vapour"
    return Diagram(title, *labels, drawn, "square", x_range=(0, 1), y_range=(0, 1))


def _light(ratios: Term) -> Array:
    return BinaryComposition.of(np.asarray(ratios, float)).light


def _point(label: str, x: Term, y: Term) -> Iterator[Trace]:
    if 0 < x < np.inf and 0 < y < np.inf:
        yield Trace("point", label, [x], [y])


def _portions(separation: Separation) -> dict[str, FeedOrDraw]:
    return {"distillate": separation.distillate, **separation.feeds, **separation.draws, "bottoms": separation.bottoms}


def _products(separation: Separation) -> Iterator[Trace]:
    for name, portion in _portions(separation).items():
        yield from _point(name, portion.blend.ratio, portion.blend.ratio)


def _q_line(separation: Separation, feed: FeedOrDraw) -> tuple[Array, Array]:
    """From the diagonal to the curve."""
    log_ratio = separation.feed_tie(feed, np.float64(-30), np.float64(30))
    return tuple(np.array([feed.blend.ratio, end.ratio]) for end in separation.tie(log_ratio))  # type: ignore[return-value]


def _sections(separation: Separation, stairs: Stairs | None) -> list[tuple[DifferencePoint, str]]:
    """From the top: each section's difference point, and the feed or draw at its foot."""
    sides = {**separation.feeds, **separation.draws}
    order = sorted(sides, key=lambda name: (stairs.feed_stages[name] if stairs else 0, -sides[name].blend.ratio))
    return [(separation.net({name: name in order[:k] for name in order}), foot) for k, foot in enumerate([*order, ""])]


def _operating(separation: Separation, stairs: Stairs | None, role: Role = "operating") -> Iterator[Trace]:
    """Each line runs from the one above to the one below, and further where stages use it."""
    if not (0 < separation.bottom < separation.top < np.inf and separation.distillate_flow > 0):
        return
    mixture, high, first = separation.mixture, separation.top, 1
    liquids = stairs.liquids[:-1] if stairs else np.empty(0)
    label = "operating lines" if role == "operating" else f"minimum reflux, {separation.reflux:.3g}"
    for net, foot in _sections(separation, stairs):
        low = separation.bottom
        if foot and separation.reboiler != "none":
            grid = BinaryComposition.of(np.geomspace(low, separation.top, 4000))
            lift = separation.lift(_portions(separation)[foot], PassingStreams(grid, net.vapor_passing(mixture, grid)))
            low = grid.ratio[np.argmax(lift < 0)]
        end = int(stairs.feed_stages[foot]) if stairs and foot else len(liquids) + 1
        used = np.r_[low, high, liquids[first - 1 : end - 1]]
        line = BinaryComposition.of(np.exp(scan(np.log(used.min()), np.log(used.max()))))
        vapors = net.vapor_passing(mixture, line).ratio
        if separation.condenser != "none" if foot else separation.reboiler != "none":
            yield Trace(role, label, line.ratio, np.where(vapors > -1e-9, np.maximum(vapors, 1e-30), np.nan))
        high, first = low, end


def _minimum(separation: Separation) -> Iterator[Trace]:
    if separation.condenser == "none" or not separation.minimum_reflux > 0:
        return
    if separation.reboiler == "partial":
        yield from _operating(replace(separation, reflux=separation.minimum_reflux), None, "limit")
    yield from _point("pinch", separation.pinch.ratio, separation.mixture.vapor(separation.pinch.ratio))


def _stairs(separation: Separation, stairs: Stairs | None) -> Iterator[Trace]:
    if stairs is None:
        return
    liquids, vapors, _ = stairs
    reached = liquids[-1] <= separation.bottom * (1 + 1e-9)
    foot = min(liquids[-1], vapors[-1]) if separation.reboiler == "partial" and reached else vapors[-1]
    yield Trace("steps", "stages", np.r_[separation.top, liquids.repeat(2)], np.r_[vapors.repeat(2), foot])
    for number, corner in enumerate(zip(liquids[:_MOST_NUMBERED], vapors, strict=False), start=1):
        yield Trace("number", str(number), *([ratio] for ratio in corner))


def _ponchon_savarit(separation: Separation, title: str, stairs: Stairs | None) -> Diagram:
    mixture = separation.mixture
    traces = [
        Trace("equilibrium", "saturated vapour", _FRACTIONS, mixture.vapor_enthalpy(_FRACTIONS)),
        Trace("equilibrium", "saturated liquid", _FRACTIONS, mixture.liquid_enthalpy(_FRACTIONS)),
    ]
    poles = [np.array([net.light, net.enthalpy]) / (net.light + net.heavy) for net, _ in _sections(separation, stairs)]
    if stairs:
        x, y = _light(stairs.liquids), _light(stairs.vapors)
        liquids, vapors = np.c_[x, mixture.liquid_enthalpy(x)], np.c_[y, mixture.vapor_enthalpy(y)]
        traces.append(_segments("tie", "stages", np.stack([liquids, vapors], axis=1)))
        below = [poles[sum(stage <= number for stage in stairs.feed_stages.values())] for number in range(1, len(x))]
        if below:
            traces.append(_segments("guide", "passing streams", np.stack([below, liquids[:-1], vapors[1:]], axis=1)))
    marks = {name: (portion.blend.light, portion.enthalpy) for name, portion in _portions(separation).items()}
    if np.isfinite(poles).all():
        traces.append(Trace("operating", "overall balance", *np.transpose(poles)))
        rays = np.array([[poles[0], marks["distillate"]], [poles[-1], marks["bottoms"]]])
        traces.append(_segments("guide", "", rays))
        marks |= {"upper difference point": tuple(poles[0]), "lower difference point": tuple(poles[-1])}
    traces += [Trace("point", name, [x], [h]) for name, (x, h) in marks.items() if np.isfinite(x + h)]
    across = "fraction of the lighter component"
    return Diagram(title, across, "enthalpy", traces, x_range=(0, 1), y_like="feed.enthalpy")


def _segments(role: Role, label: str, points: Array) -> Trace:
    """`points` is segments × corners × 2."""
    x, y = np.concatenate([points, np.full((len(points), 1, 2), np.nan)], axis=1).reshape(-1, 2).T
    return Trace(role, label, x, y)


def profile_diagram(title: str, x_label: str, along: Array, profile: Values) -> Diagram:
    traces = [Trace("profile", "vapour", along, profile["y"]), Trace("profile", "liquid", along, profile["x"])]
    return Diagram(title, x_label, "fraction of the lighter component", traces)


def flash_diagrams(separation: Separation, points: Points) -> dict[str, Diagram]:
    feed, top, bottom = separation.feed.blend.ratio, separation.top, separation.bottom
    traces = [Trace("operating", "balance", [feed, bottom], [feed, top])]
    traces += [*_point("feed", feed, feed), *_point("bottoms, distillate", bottom, top)]
    return {"mccabe-thiele": _square(separation, "Flash", traces, points)}


def batch_diagrams(separation: Separation, profile: Values, points: Points) -> dict[str, Diagram]:
    ends = {"first bubble": separation.feed.blend.ratio, "last bubble": separation.bottom}
    traces = [trace for name, ratio in ends.items() for trace in _point(name, ratio, separation.mixture.vapor(ratio))]
    found = {"mccabe-thiele": _square(separation, "Batch distillation", traces, points)}
    if not profile:
        return found
    diagram = profile_diagram("Batch distillation", "share of the charge distilled", profile["distilled"], profile)
    collected = Trace("profile", "distillate so far", profile["distilled"], profile["collected"])
    return {"profile": replace(diagram, traces=[collected, *diagram.traces])} | found
