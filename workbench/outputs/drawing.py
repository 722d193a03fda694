"""A `Diagram` on paper. Each role has its own weight and dashes, so the picture reads as well in grey as in colour."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FixedLocator, MaxNLocator, MultipleLocator
from matplotlib.transforms import Bbox, TransformedBbox

from traypack.flowsheets.diagram import Diagram, Role, Trace
from traypack.models.algebra import Array
from traypack.outputs import figures
from traypack.outputs.figures import BLUE, COLOURS, DASHES, FONT, GREEN, MARKERS, RED, WIDTH, plain
from traypack.outputs.labels import Label, place_labels

_STYLES: dict[Role, dict[str, Any]] = {
    "equilibrium": {"color": "black", "linewidth": 1.9, "zorder": 4},
    "measured": {"color": "black", "linestyle": "", "markersize": 4.5, "markerfacecolor": "white", "zorder": 5},
    "operating": {"color": BLUE, "linewidth": 1.4, "zorder": 4},
    "limit": {"color": RED, "linewidth": 1.2, "zorder": 3},
    "steps": {"color": "0.25", "linewidth": 0.8, "zorder": 3},
    "tie": {"color": GREEN, "linewidth": 0.9, "zorder": 3},
    "guide": {"color": "0.55", "linewidth": 0.7, "zorder": 2},
    "profile": {"linewidth": 1.5, "markersize": 4, "zorder": 4},
    "point": {"color": "black", "linestyle": "", "marker": "o", "markersize": 4.5, "zorder": 6},
}
# The dashes of a role's first, second and further labels.
_DASHES: dict[Role, tuple[int, ...]] = {
    "equilibrium": (0, 3, 4),
    "operating": (0, 4, 5),
    "limit": (1, 3, 5),
    "steps": (0, 1),
    "tie": (2, 0, 3),
    "guide": (0, 1, 3, 5),
    "profile": tuple(range(len(DASHES))),
}
_HALF_BASE = 3**-0.5  # of mpltern's triangle, whose height is 1
_FARTHEST = 1.3  # how far outside a triangle a difference point is still drawn, in heights


def draw(diagram: Diagram, title: str = "", caption: str = "") -> Figure:
    figure = figures.new_figure()
    traces = [_in_numbers(trace, diagram.frame) for trace in diagram.traces]
    traces = [trace for trace in traces if np.isfinite(trace.x).any()]
    axes, height, finish = (_triangle if diagram.frame == "triangle" else _rectangle)(figure, diagram, traces)
    keys, labels = _draw_traces(axes, traces)
    room = finish(*figures.lay_out(figure, height, [title, diagram.title], keys, caption))
    place_labels(axes, labels, room)
    return figure


def _in_numbers(trace: Trace, frame: str) -> Trace:
    """Flat arrays in the axes' own coordinates, with NaN for what cannot be drawn."""
    x, y = (np.ravel(array) for array in np.broadcast_arrays(np.asarray(trace.x, float), np.asarray(trace.y, float)))
    drawn = np.isfinite(x) & np.isfinite(y) & ((x > 0) | (frame != "log")) & ((y > 0) | (not frame.startswith("log")))
    x, y = np.where(drawn, x, np.nan), np.where(drawn, y, np.nan)
    return trace._replace(x=(2 * x + y - 1) * _HALF_BASE if frame == "triangle" else x, y=y)


def _draw_traces(axes: Axes, traces: list[Trace]) -> tuple[list[tuple[Artist, str]], list[Label]]:
    keys: dict[tuple[Role, str], Artist] = {}
    labels = []
    seen: dict[Role, list[str]] = {}
    for trace in traces:
        x, y = np.asarray(trace.x), np.asarray(trace.y)
        if trace.role in ("point", "number") and trace.label:
            first = np.argmax(np.isfinite(x))
            labels.append(Label(trace.label, (x[first], y[first]), optional=trace.role == "number"))
        if trace.role == "number":
            continue
        names = seen.setdefault(trace.role, [])
        if trace.label not in names and (trace.label or trace.role in ("guide", "profile") or not names):
            names.append(trace.label)
        number = names.index(trace.label) if trace.label in names else len(names) - 1  # unlabelled: as the last
        line = axes.add_line(Line2D(x, y, **_style(trace, number)))
        if trace.role == "point":  # whole, although it lies on the frame
            line.set_in_layout(False)
            line.set_clip_on(axes.name == "ternary" or bool((_beyond(axes, x, y) > 1e-3).any()))
        if axes.name == "ternary":
            line.set_clip_path(None)
        unseen = trace.role == "measured" and axes.name != "ternary" and (_beyond(axes, x, y) > -1e-3).all()
        if trace.label and trace.role != "point" and not unseen:
            keys.setdefault((trace.role, trace.label), line)
    return [(line, label) for (_, label), line in keys.items()], labels


def _style(trace: Trace, number: int) -> dict[str, Any]:
    style = dict(_STYLES[trace.role])
    if dashes := _DASHES.get(trace.role):
        style["linestyle"] = DASHES[dashes[number % len(dashes)]]
    if trace.role == "profile":
        style["color"] = COLOURS[number % len(COLOURS)]
    by_stage = trace.role == "profile" and np.size(trace.x) <= 40 and (_whole(trace.x) or _whole(trace.y))
    if trace.role == "measured" or by_stage:
        style["marker"] = MARKERS[number % len(MARKERS)]
    return style


def _whole(numbers: Any) -> bool:
    return bool(np.all(np.nan_to_num(numbers) % 1 == 0))


def _beyond(axes: Axes, x: Array, y: Array) -> Array:
    """How far outside the frame each point is, as a share of its size; negative inside."""
    shares = (axes.transScale + axes.transLimits).transform(np.c_[x, y][np.isfinite(x)])
    return np.abs(shares - 0.5).max(axis=1) - 0.5


Frame = tuple[Axes, float, Callable[[float, float], Bbox]]  # axes, their height, and what settles them in their room


def _rectangle(figure: Figure, diagram: Diagram, traces: list[Trace]) -> Frame:
    axes = figure.add_subplot()
    logarithmic = diagram.frame == "log", diagram.frame.startswith("log")
    for letter, wanted, log in zip("xy", (diagram.x_range, diagram.y_range), logarithmic, strict=True):
        numbers = np.concatenate([[np.nan], *(getattr(trace, letter) for trace in traces)])
        numbers = numbers[np.isfinite(numbers)]
        if wanted is None or not np.isfinite(wanted).all() or wanted[0] == wanted[1] or (log and min(wanted) <= 0):
            wanted = (0.0, 1.0) if diagram.frame == "square" else _range(numbers, log)
        axes.set(**{f"{letter}scale": "log" if log else "linear", f"{letter}lim": wanted})
        if not log and _whole(numbers) and abs(wanted[1] - wanted[0]) > 1.01:
            getattr(axes, f"{letter}axis").set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    figures.style_axes(axes, diagram.x_label, diagram.y_label)
    if diagram.frame == "square":
        axes.set_box_aspect(1)

    def finish(bottom: float, top: float) -> Bbox:
        figure.draw_without_rendering()
        return axes.bbox.frozen()

    return axes, 5.8 if diagram.frame == "square" else 4.7, finish


def _range(numbers: Array, log: bool) -> tuple[float, float]:
    """With a margin, and from zero if that is near."""
    if not len(numbers):
        return (0.1, 1.0) if log else (0.0, 1.0)
    low, high = np.log([numbers.min(), numbers.max()]) if log else (numbers.min(), numbers.max())
    margin = 0.05 * (high - low) or 0.05 * abs(high) or 1.0
    if log:
        return np.exp(low - margin), np.exp(high + margin)
    from_zero = 0 <= low < 0.15 * high and not (_whole(numbers) and low > 0)
    return 0.0 if from_zero else low - margin, high + margin


def _triangle(figure: Figure, diagram: Diagram, traces: list[Trace]) -> Frame:
    """The y component is at the top and the x component at the right. The page widens to hold a difference point."""
    import mpltern  # noqa: F401  (registers the projection)

    axes: Any = figure.add_axes((0, 0, 1, 1), projection="ternary")
    sides = {axes.taxis: diagram.y_label, axes.laxis: diagram.third_label, axes.raxis: diagram.x_label}
    for axis, label in sides.items():
        axis.set_label_text(plain(label, 40), fontsize=FONT + 1, parse_math=False)
        axis.set_label_position("tick1")
        axis.set_major_locator(FixedLocator([0.2, 0.4, 0.6, 0.8, 1]))  # a zero would crowd the next scale's 1
        axis.set_minor_locator(MultipleLocator(0.1))
    axes.tick_params(labelsize=FONT - 1, labelrotation="horizontal")
    axes.grid(which="both", color="0.92", linewidth=0.6)
    axes.set_axisbelow(True)

    triangle = Bbox([[-_HALF_BASE, 0], [_HALF_BASE, 1]])
    points = [np.c_[trace.x, trace.y] for trace in traces if trace.role == "point"]
    near = [at for at in np.concatenate([np.empty((0, 2)), *points]) if triangle.padded(_FARTHEST).contains(*at)]
    page = Bbox.union([triangle.padded(0.15, 0.1).translated(0, -0.05), *(Bbox([p, p]).padded(0.12) for p in near)])
    scale = min(WIDTH / page.width, 5.6 / page.height)  # inches for the triangle's height

    def finish(bottom: float, top: float) -> Bbox:
        figure.set_layout_engine("none")
        across, up = scale / WIDTH, (top - bottom) / page.height
        left = 0.5 + (triangle.x0 - (page.x0 + page.x1) / 2) * across
        axes.set_position([left, bottom - page.y0 * up, triangle.width * across, up])
        room = TransformedBbox(Bbox([[0.01, bottom], [0.99, top]]), figure.transFigure)
        for line in axes.lines:
            line.set_clip_box(room)
        figure.draw_without_rendering()
        return room.frozen()

    return axes, scale * page.height, finish
