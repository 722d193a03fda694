"""Extraction against closed forms, and against stages flashed one by one."""

import math

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from pyomo.opt import SolverFactory, check_optimal_termination
from scipy.interpolate import PchipInterpolator
from scipy.optimize import brentq

from traypack import Case, InfeasibleError, InputError

# Water, acetic acid and isopropyl ether, as in the packaged example.
ETHER = {
    "raffinate_solute": [0, 0.0069, 0.0141, 0.0289, 0.0642, 0.1330, 0.2550, 0.3670, 0.4430, 0.4640],
    "raffinate_solvent": [0.012, 0.012, 0.015, 0.016, 0.019, 0.023, 0.034, 0.044, 0.106, 0.165],
    "extract_solute": [0, 0.0018, 0.0037, 0.0079, 0.0193, 0.0482, 0.1140, 0.2160, 0.3110, 0.3620],
    "extract_solvent": [0.994, 0.993, 0.989, 0.984, 0.971, 0.933, 0.847, 0.715, 0.581, 0.487],
}
# Liquids that do not mix, with y = x: both lines are straight in ratios.
APART = {
    "raffinate_solute": [0, 0.3, 0.6],
    "raffinate_solvent": [0, 0, 0],
    "extract_solute": [0, 0.3, 0.6],
    "extract_solvent": [1, 0.7, 0.4],
}
INLETS = {"feed.flow": 1.0, "feed.fraction": 0.3, "solvent.flow": 2.5, "solvent.fraction": 0}
CURVES = {name: PchipInterpolator(ETHER["raffinate_solute"], values) for name, values in ETHER.items()}


def case(givens, table=ETHER, **top):
    stated = {name: value for name, value in (INLETS | givens).items() if value is not None}
    equilibrium = {"model": "tie_lines", **table}
    return Case.from_dict({"process": "extraction", "equilibrium": equilibrium, "given": stated, **top})


def saturated(phase, x):
    solute, solvent = CURVES[f"{phase}_solute"](x), CURVES[f"{phase}_solvent"](x)
    return np.array([solute, solvent, 1 - solute - solvent])


def flash(mixture):
    x = brentq(lambda x: np.linalg.det([saturated("raffinate", x), saturated("extract", x), mixture]), 0, 0.464)
    ends = np.array([saturated("raffinate", x), saturated("extract", x)])
    return np.linalg.lstsq(ends.T, mixture)[0][:, None] * ends


def components(result, stream):
    solute, solvent = result[f"{stream}.fraction"], result[f"{stream}.solvent_fraction"]
    return result[f"{stream}.flow"] * np.array([solute, solvent, 1 - solute - solvent])


def test_countercurrent_stages_agree_with_flashes_repeated_until_they_settle():
    raffinates, extracts = [np.array([0.3, 0, 0.7])] * 4, [np.array([0, 2.5, 0])] * 4
    for number in [0, 1, 2] * 40:
        raffinates[number + 1], extracts[number] = flash(raffinates[number] + extracts[number + 1])
    result = case({"stages": 3}).solve()
    assert components(result, "raffinate") == pytest.approx(raffinates[-1], rel=1e-7)
    assert list(result.profile.extract_flow) == pytest.approx([extract.sum() for extract in extracts[:3]], rel=1e-7)


def test_crosscurrent_stages_follow_their_split():
    raffinate = np.array([0.3, 0, 0.7])
    for share in (0.5, 0.3, 0.2):
        raffinate, _ = flash(raffinate + np.array([0, 2.5 * share, 0]))
    result = case({"split": [0.5, 0.3, 0.2]}, flow="crosscurrent").solve()
    assert components(result, "raffinate") == pytest.approx(raffinate, rel=1e-8)


def test_ideal_cocurrent_stages_are_one_stage():
    result = case({"stages": 3}, flow="cocurrent").solve()
    assert components(result, "extract") == pytest.approx(flash(np.array([0.3, 2.5, 0.7]))[1], rel=1e-8)
    assert result["solvent_over_minimum"] == pytest.approx(1)


def test_liquids_that_do_not_mix_follow_kremser():
    factor, kept = 1.0 / 0.7, 0.02
    result = case({"solvent.flow": 1.0, "recovery": 1 - kept}, APART).solve()
    assert result["stages"] == pytest.approx(math.log((1 - 1 / factor) / kept + 1 / factor) / math.log(factor))
    assert result["minimum_solvent"] == pytest.approx(0.7 * (1 - kept))
    assert "maximum_solvent" not in result


@pytest.mark.parametrize("flow", ["countercurrent", "cocurrent", "crosscurrent"])
def test_tie_lines_of_liquids_that_do_not_mix_equal_a_distribution_curve(flow):
    givens = {"stages": 3, "murphree": 0.6, "solvent.fraction": 0.01}
    curve = {
        "process": "extraction",
        "flow": flow,
        "equilibrium": {"model": "linear", "m": 1},
        "given": INLETS | givens,
    }
    one, other = case(givens, APART, flow=flow).solve(), Case.from_dict(curve).solve()
    for name in ("recovery", "extract.flow", "minimum_solvent"):
        assert one[name] == pytest.approx(other[name], rel=1e-6)


def test_a_packed_extractor_follows_colburn():
    givens = INLETS | {"feed.fraction": 1e-6, "solvent.flow": 1.0, "recovery": 0.95, "overall_htu_x": 0.5}
    document = {"process": "extraction", "contactor": "packed", "equilibrium": {"model": "linear", "m": 2}}
    result = Case.from_dict(document | {"given": givens}).solve()
    assert result["height"] == pytest.approx(0.5 * math.log(20 * 0.5 + 0.5) / 0.5, rel=1e-4)


def test_mixing_and_difference_points_obey_the_balances():
    result = case({"raffinate.fraction": 0.02}).solve()
    feed, solvent, extract = (components(result, name) for name in ("feed", "solvent", "extract"))
    assert components(result, "mixture") == pytest.approx(feed + solvent)
    assert components(result, "difference") == pytest.approx(feed - extract)
    assert result["extract.solvent_free_fraction"] == pytest.approx(extract[0] / (extract[0] + extract[2]))
    assert result["extract.solvent_ratio"] == pytest.approx(extract[1] / (extract[0] + extract[2]))


def test_at_the_maximum_solvent_the_mixture_is_a_saturated_extract():
    x = brentq(lambda x: saturated("extract", x)[0] / saturated("extract", x)[2] - 0.3 / 0.7, 1e-6, 0.1)
    extract = saturated("extract", x)
    assert case({"stages": 2}).solve()["maximum_solvent"] == pytest.approx(0.3 * extract[1] / extract[0])


def test_many_stages_need_just_more_than_the_minimum_at_an_inner_pinch():
    result = case({"raffinate.fraction": 0.02, "stages": 80, "solvent.flow": None}).solve()
    assert 1 < result["solvent_over_minimum"] < 1.02
    with pytest.raises(InfeasibleError, match=r"minimum.*inside the cascade"):
        case({"raffinate.fraction": 0.02, "solvent.flow": 0.999 * result["minimum_solvent"]}).solve()


def test_the_crosscurrent_minimum_is_what_many_small_portions_need():
    raffinate, _ = flash(np.array([0.3, 0.05, 0.7]))
    for _ in range(500):
        raffinate, _ = flash(raffinate + np.array([0, 0.004, 0]))
    result = case({"raffinate.fraction": raffinate[0] / raffinate.sum()}, flow="crosscurrent").solve()
    assert result["minimum_solvent"] == pytest.approx(2.05, rel=2e-3)


def test_a_multiple_of_the_minimum_needs_no_flows():
    flowless = {"feed.flow": None, "solvent.flow": None, "raffinate.fraction": 0.02, "solvent_over_minimum": 1.5}
    result = case(flowless).solve()
    minimum = case({"raffinate.fraction": 0.02}).solve()["minimum_solvent"]
    assert result["solvent_to_feed"] == pytest.approx(1.5 * minimum / 0.7)
    assert "extract.flow" not in result


@settings(derandomize=True, deadline=None, phases=[Phase.generate], max_examples=8)
@given(
    flow=st.sampled_from(["countercurrent", "crosscurrent"]),
    stages=st.integers(1, 6),
    murphree=st.sampled_from([1, 1, 0.6]),
    size=st.floats(-4, 3).map(lambda power: 10**power),
    strength=st.floats(-5, -0.5).map(lambda power: 10**power),
    solvent=st.floats(2, 12),
    impurity=st.floats(0, 0.004),
)
def test_balances_close_and_design_undoes_rating(flow, stages, murphree, size, strength, solvent, impurity):
    inlets = {"feed.flow": size, "feed.fraction": strength, "feed.solvent_fraction": impurity}
    inlets |= {"solvent.flow": solvent * size, "solvent.fraction": impurity * strength}
    inlets["solvent.solvent_fraction"] = 1 - impurity * (1 + strength)
    rating = case(inlets | {"stages": stages, "murphree": murphree}, flow=flow)
    rated = rating.solve()
    entering = components(rated, "feed") + components(rated, "solvent")
    assert components(rated, "raffinate") + components(rated, "extract") == pytest.approx(entering, rel=1e-8)
    outlet = {"recovery": rated["recovery"]}
    assert rating.specify(outlet, free="stages").solve()["stages"] == pytest.approx(stages, rel=1e-4)
    assert rating.specify(outlet, free="solvent.flow").solve()["solvent.flow"] == pytest.approx(solvent * size)


@pytest.mark.parametrize(
    ("givens", "flow", "words"),
    [
        ({"stages": 2, "solvent.flow": 0.01}, "countercurrent", "two-phase region: the feed dissolves"),
        ({"stages": 2, "solvent.flow": 200}, "countercurrent", "two-phase region: the solvent dissolves"),
        ({"stages": 9, "solvent.flow": 0.2}, "crosscurrent", "first stage lies outside the two-phase region"),
        ({"stages": 9, "solvent.flow": 200}, "crosscurrent", r"stage \d lies outside the two-phase region"),
        ({"stages": 2, "feed.fraction": 0.7, "solvent.flow": 0.4}, "countercurrent", "never extrapolated"),
        ({"stages": 1, "raffinate.fraction": 1e-3, "solvent.flow": None}, "countercurrent", "raffinate dissolves"),
        ({"stages": 2, "solvent.fraction": 0.2}, "countercurrent", "wrong direction"),
        ({"raffinate.fraction": 0.02, "solvent.fraction": 0.01}, "countercurrent", "equilibrium with the entering"),
        ({"raffinate.fraction": 0.02, "extract.fraction": 0.2, "solvent.flow": None}, "countercurrent", "0.1434"),
        ({"recovery": 0.99, "solvent.flow": 1.1}, "countercurrent", "not above the minimum"),
        ({"recovery": 1}, "countercurrent", "endless"),
        ({"raffinate.fraction": 0.02}, "cocurrent", "single ideal stage"),
    ],
)
def test_what_cannot_be_done_is_refused_with_its_cause(givens, flow, words):
    with pytest.raises(InfeasibleError, match=words):
        case(givens, flow=flow).solve()


def test_rows_are_sorted_and_pooled_and_empty_ones_dropped(tmp_path):
    rows = np.array(list(ETHER.values())).T
    scatter = np.array([0, 0, 0.002, -0.002])
    untidy = np.vstack([rows[:5:-1], np.zeros(4), rows[:5], rows[5] + scatter, rows[5] - scatter])
    np.savetxt(tmp_path / "ties.csv", untidy[:, ::-1], delimiter=",")
    table = {"file": str(tmp_path / "ties.csv"), "columns": dict(zip(ETHER, (4, 3, 2, 1), strict=True))}
    result = case({"stages": 3}, table).solve()
    assert result["recovery"] == pytest.approx(case({"stages": 3}).solve()["recovery"])
    assert any("pooled" in warning and "0.002" in warning for warning in result.warnings)


def test_an_answer_below_the_first_tie_line_is_flagged():
    table = {name: values[2:] for name, values in ETHER.items()}
    assert not case({"raffinate.fraction": 0.1}, table).solve().warnings
    assert "added origin" in case({"raffinate.fraction": 0.01}, table).solve().warnings[0]


def test_the_plait_point_is_left_out_with_a_warning():
    table = {name: [*values, 0.47 if "solute" in name else 0.3] for name, values in ETHER.items()}
    assert "plait point" in case({"stages": 1}, table).solve().warnings[0]


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ({"extract_solvent": [100 * value for value in ETHER["extract_solvent"]]}, 'extract_solvent_unit = "%"'),
        ({"extract_solvent": [1.0] * 10}, "Tie line 2: extract_solute and extract_solvent"),
        ({"raffinate_solvent": [0.5] * 10, "extract_solvent": [0.01] * 10}, "less solvent in the extract"),
        ({"extract_solute": [0, 0.1]}, "equally many"),
    ],
)
def test_a_faulty_table_is_bad_input(table, words):
    with pytest.raises(InputError, match=words):
        case({"stages": 1}, ETHER | table)


@pytest.mark.parametrize(
    ("givens", "flow"),
    [
        ({"stages": 3}, "countercurrent"),
        ({"raffinate.fraction": 0.05}, "countercurrent"),
        ({"stages": 3}, "crosscurrent"),
        ({"raffinate.fraction": 0.15}, "crosscurrent"),
    ],
)
def test_sweep_rows_equal_single_solves(givens, flow):
    base = case(givens, flow=flow)
    rows = base.sweep({"solvent.flow": [0.01, 2.5, 4, 300]})
    assert list(rows.status) == ["infeasible", "solved", "solved", "infeasible"]
    single = base.specify({"solvent.flow": 4}).solve()
    for name in ("stages", "recovery", "minimum_solvent", "extract.solvent_ratio"):
        assert rows[name][2] == pytest.approx(single[name], rel=1e-6)


def test_the_triangle_shows_each_stage_and_a_refused_case_its_pinch():
    traces = {
        trace.label: trace for trace in case({"raffinate.fraction": 0.02}).solve()._record.diagrams["triangle"].traces
    }
    assert np.isnan(traces["stages"].x).sum() == 8
    assert traces["difference"].x == pytest.approx([1.326], abs=1e-3)
    figure = case({"raffinate.fraction": 0.02, "solvent.flow": 1}).plot("solvent_free")
    assert "pinch at minimum solvent" in [text.get_text() for text in figure.findobj(lambda a: hasattr(a, "get_text"))]


def test_a_multiple_of_the_cocurrent_minimum_is_that_of_one_ideal_stages_solvent():
    duty = {"solvent.flow": None, "raffinate.fraction": 0.15}
    least = case(duty | {"stages": 1}).solve()["solvent.flow"]
    result = case(duty | {"solvent_over_minimum": 1.2, "murphree": 0.5}, flow="cocurrent").solve()
    assert result["solvent.flow"] == pytest.approx(1.2 * least)


# Made up, with two partly miscible pairs: the last tie line has no diluent.
BAND = {
    "raffinate_solute": [0, 0.09, 0.2, 0.45, 0.7, 0.88],
    "raffinate_solvent": [0.07, 0.074, 0.08, 0.09, 0.105, 0.12],
    "extract_solute": [0, 0.015, 0.032, 0.075, 0.125, 0.165],
    "extract_solvent": [0.94, 0.93, 0.92, 0.895, 0.862, 0.835],
}


@pytest.mark.parametrize("x", [0.3, 0.8])
def test_tie_lines_may_cross_the_whole_triangle(x):
    at = {name: float(PchipInterpolator(BAND["raffinate_solute"], values)(x)) for name, values in BAND.items()}
    solute, solvent = x + at["extract_solute"], at["raffinate_solvent"] + at["extract_solvent"]  # a unit of each end
    inlets = {"feed.flow": 2 - solvent, "feed.fraction": solute / (2 - solvent), "solvent.flow": solvent}
    result = case(inlets | {"stages": 1}, BAND).solve()
    assert [result["raffinate.fraction"], result["extract.flow"]] == pytest.approx([x, 1], rel=1e-5)


@pytest.mark.parametrize("short", [0, 1e-3])
def test_crosscurrent_stages_are_counted_up_to_the_last_split_that_makes_two_phases(short):
    rating = case({"feed.fraction": 0.76, "solvent.flow": 0.45 * 3, "stages": 3}, BAND, flow="crosscurrent")
    rated = rating.solve()
    counted = rating.specify({"recovery": rated["recovery"] * (1 - short)}, free="stages").solve()
    assert counted["whole_stages"] == 3


@pytest.mark.parametrize("solute", [0, 0.003])
def test_the_pyomo_model_of_a_solvent_with_no_diluent_to_within_rounding_solves(solute, caplog):
    model = case({"stages": 8, "solvent.fraction": solute, "solvent.solvent_fraction": 1 - solute}).model()
    assert check_optimal_termination(SolverFactory("traypack").solve(model))
    assert not caplog.records
