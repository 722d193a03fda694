"""The constructions against their geometry, and the pictures against what a reader needs."""

from itertools import combinations

import numpy as np
import pytest
from matplotlib.text import Text

from traypack import Case, InputError
from traypack.flowsheets.diagram import Diagram, Trace
from traypack.outputs.drawing import draw
from traypack.outputs.figures import image
from traypack.outputs.studies import plot_sensitivities, plot_sweep

# Y = 2 X, with 3 of liquid for 1 of gas: every line is straight in ratios.
INLETS = {"gas_in.carrier_flow": "1 kmol/h", "gas_in.ratio": 0.1, "liquid_in.carrier_flow": "3 kmol/h"}
INLETS |= {"liquid_in.ratio": 0}


def case(givens, **top):
    equilibrium = {"model": "linear", "m": 2, "coordinates": "ratio"}
    return Case.from_dict({"process": "absorption", "equilibrium": equilibrium, "given": INLETS | givens} | top)


def points(diagram, role, label=None):
    traces = [trace for trace in diagram.traces if trace.role == role and label in (None, trace.label)]
    x, y = (np.concatenate([getattr(trace, letter) for trace in traces]) for letter in "xy")
    return x[np.isfinite(x + y)], y[np.isfinite(x + y)]


def usual(case):
    return next(iter(case.solve()._record.diagrams.values()))


@pytest.mark.parametrize("givens", [{"stages": 4}, {"gas_out.ratio": 0.008}])
def test_the_staircase_turns_on_the_two_lines(givens):
    result = case(givens).solve()
    x, y = points(result._record.diagrams["ratios"], "steps")
    assert len(x) == 2 * 4 + 1
    assert y[1::2] == pytest.approx(2 * x[1::2])
    assert y[:-1:2] == pytest.approx(result["gas_out.ratio"] + 3 * x[:-1:2])
    assert y[-1] == pytest.approx(0.1)


def test_fractions_show_the_same_construction():
    diagrams = case({"stages": 4}).solve()._record.diagrams
    x, y = points(diagrams["fractions"], "operating")
    assert y / (1 - y) - 3 * x / (1 - x) == pytest.approx(points(diagrams["ratios"], "steps")[1][0])


def test_a_strippers_stages_are_numbered_as_in_its_profile():
    result = case({"stages": 3, "gas_in.ratio": 0, "liquid_in.ratio": 0.02}, process="stripping").solve()
    for row in result.profile.itertuples():
        corner = np.ravel(points(result._record.diagrams["ratios"], "number", str(row.stage)))
        assert corner == pytest.approx([row.x_ratio, row.y_ratio])


def test_real_stages_turn_on_the_murphree_curve():
    diagram = usual(case({"gas_out.ratio": 0.01, "murphree": 0.5}))
    x, y = points(diagram, "number")
    assert np.interp(x, *points(diagram, "equilibrium", "Murphree efficiency 0.5")) == pytest.approx(y, rel=1e-4)
    assert np.all(y > 2.1 * x)


def test_crosscurrent_lines_have_each_stages_own_slope():
    diagram = usual(case({"split": [0.25, 0.75]}, flow="crosscurrent"))
    lines = [trace for trace in diagram.traces if trace.role == "operating"]
    assert [(line.y[0] - line.y[-1]) / line.x[-1] for line in lines] == pytest.approx([0.75, 2.25])
    assert [line.y[-1] / line.x[-1] for line in lines] == pytest.approx([2, 2])


def test_cocurrent_contact_pinches_at_the_outlet():
    diagram = usual(case({"gas_out.ratio": 0.05, "murphree": 0.3}, flow="cocurrent"))
    assert np.ravel(points(diagram, "point", "pinch")) == pytest.approx([0.025, 0.05])
    x, y = points(diagram, "number")
    assert y == pytest.approx(0.1 - 3 * x)


def test_the_minimum_line_is_tangent_to_a_curve_that_bends_towards_it():
    """The tangent from (0, b) to Y = sqrt(X) / 4 touches at Y = 2 b."""
    root = {"model": "formula", "y": "sqrt(x) / 4", "coordinates": "ratio"}
    diagram = usual(case({"gas_out.ratio": 0.02}, equilibrium=root))
    assert np.ravel(points(diagram, "point", "pinch")) == pytest.approx([0.16**2, 0.04], rel=1e-4)
    x, y = points(diagram, "limit")
    assert y == pytest.approx(0.02 + 0.02 / 0.16**2 * x)


def test_a_trace_outlet_gets_logarithmic_axes_with_every_stage_in_view():
    diagram = usual(case({"stages": 30}))
    x, y = points(diagram, "number")
    assert diagram.frame == "log"
    assert diagram.x_range[0] < x.min() < x.max() < diagram.x_range[1]
    assert diagram.y_range[0] < y.min() < y.max() < diagram.y_range[1]


def test_film_tie_lines_have_the_slope_of_the_coefficients_and_heights_the_users_unit():
    givens = {"ky_a": 20, "kx_a": 80, "area": 0.01, "height": "6 ft"}
    diagrams = case(givens, contactor="packed", film="linear").solve()._record.diagrams
    ties = [trace for trace in diagrams["fractions"].traces if trace.role == "tie"]
    assert [(tie.y[-1] - tie.y[0]) / (tie.x[-1] - tie.x[0]) for tie in ties] == pytest.approx([-4] * 8)
    assert diagrams["profile"].x_label.endswith("[ft]")
    assert diagrams["profile"].x_range == pytest.approx((0, 6))
    assert points(diagrams["profile"], "profile", "gas")[1][0] == pytest.approx(0.1)


def test_the_two_film_point():
    keys = {"contactor": "point", "film": "linear", "equilibrium": {"model": "linear", "m": 2}}
    diagram = usual(case({}, **keys, given={"bulk.y": 0.1, "bulk.x": 0.01, "ky": 1, "kx": 2}))
    for label, place in {"interface": (0.03, 0.06), "y*": (0.01, 0.02), "x*": (0.05, 0.1)}.items():
        assert np.ravel(points(diagram, "point", label)) == pytest.approx(place)


def test_an_impossible_case_shows_its_steps_running_into_the_pinch():
    figure = case({"gas_out.ratio": 0.01, "liquid_in.carrier_flow": "1.5 kmol/h"}).plot()
    assert "not above the minimum" in " ".join(figure.texts[-1].get_text().split())
    steps = max(figure.axes[0].lines, key=lambda line: np.count_nonzero(np.diff(line.get_xdata()) == 0))
    assert steps.get_xydata()[-1] == pytest.approx([0.02, 0.04])  # where 0.01 + 1.5 X = 2 X


@pytest.mark.parametrize("frame", ["square", "log", "triangle"])
def test_crowded_labels_stay_apart_and_on_the_page(frame):
    traces = [Trace("point", f"stream {n}", [0.3 + 0.004 * n], [0.3]) for n in range(6)]
    traces += [Trace("equilibrium", "curve", [0.01, 0.5], [0.01, 0.5]), Trace("point", "far", [0.99], [0.01])]
    figure = draw(Diagram("Crowd", "x", "y", traces, frame, "z"))
    figure.draw_without_rendering()
    boxes = [Text.get_window_extent(text) for text in figure.axes[0].texts]
    assert len(boxes) == 7
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
    assert all(figure.bbox.contains(*corner) for box in boxes for corner in box.corners())


def test_a_triangle_puts_each_component_in_its_corner():
    corners = [Trace("guide", "", [1, 0, 0], [0, 1, 0])]
    axes = draw(Diagram("", "right", "top", corners, "triangle", "left")).axes[0]
    expected = axes.transProjection.transform([[0, 0, 1], [1, 0, 0], [0, 1, 0]])
    assert axes.lines[0].get_xydata() == pytest.approx(expected)
    assert [axes.get_tlabel(), axes.get_llabel(), axes.get_rlabel()] == ["top", "left", "right"]


@pytest.mark.parametrize("frame", ["linear", "triangle"])
def test_text_is_never_read_as_mathematics(frame):
    text = r"_costs $\oops{ and $5"  # Matplotlib's parser would fail on it
    traces = [Trace("operating", text, [0, 0.5], [0, 0.5]), Trace("point", text, [0.5], [0.5])]
    figure = draw(Diagram(text, text, text, traces, frame, text), text, text)
    assert image(figure, ".png").startswith(b"\x89PNG")
    assert [key.get_text() for key in figure.legends[0].get_texts()] == [text]


@pytest.fixture(scope="module")
def grid():
    flows = np.linspace(1.1, 4.1, 16) / 3.6
    return case({"recovery": 0.9}).sweep({"liquid_in.carrier_flow": flows, "recovery": np.linspace(0.3, 0.9, 7)})


def test_a_sweep_is_drawn_in_the_users_units_with_its_impossible_points(grid):
    line, crosses = plot_sweep(grid[np.isclose(grid["recovery"], 0.9)], "solvent_over_minimum").axes[0].lines
    assert crosses.get_xdata() == pytest.approx([1.1, 1.3, 1.5, 1.7])  # the minimum is 2 × 0.9
    assert line.get_ydata()[4:] == pytest.approx(line.get_xdata()[4:] / 1.8)
    assert np.isnan(line.get_ydata()[:4]).all()


def test_a_maps_contours_lie_where_they_should(grid):
    figure = plot_sweep(grid, "solvent_over_minimum")
    contours = figure.axes[0].collections[1]
    flow, recovery = contours.get_paths()[list(contours.levels).index(4)].vertices.T
    assert flow / (2 * recovery) == pytest.approx(4, rel=0.03)
    assert [key.get_text() for key in figure.legends[0].get_texts()] == ["impossible"]


def test_a_tornado_has_the_largest_on_top():
    """One stage leaves Y = Y_in / (1 + L / (m G)), so m and G count for 0.6 and Y_in for 1."""
    table = case({"stages": 1}).sensitivities(["gas_out.ratio"], ["gas_in.ratio", "equilibrium.m"], elasticities=True)
    axes = plot_sensitivities(table).axes[0]
    assert [label.get_text() for label in axes.get_yticklabels()] == ["equilibrium.m", "gas_in.ratio"]
    assert [bar.get_width() for bar in axes.patches] == pytest.approx([0.6, 1, -0.6, -1])


def test_what_cannot_be_plotted_is_refused(grid):
    for plot, words in (
        (lambda: plot_sweep(grid, "stagse"), "Did you mean 'stages'"),
        (lambda: plot_sweep(grid[:1], "stages"), "vary: none"),
        (lambda: plot_sweep(grid, "gas_in.ratio", "map"), "one value"),
        (lambda: plot_sweep(grid.describe().reset_index()[["stages"]], "stages"), "Case.sweep"),
        (lambda: plot_sensitivities(case({"stages": 1}).sensitivities(["recovery"])), "elasticities=True"),
    ):
        with pytest.raises(InputError, match=words):
            plot()
