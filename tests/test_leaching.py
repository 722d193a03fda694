"""Leaching and washing against closed forms."""

import math

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from traypack import Case, InfeasibleError, InputError

# A dry feed whose solid holds 1 kg/s of solution, washed with three times as much.
INLETS = {
    "feed.inert_flow": 2.0,
    "feed.solute_flow": 0.5,
    "feed.carrier_flow": 0,
    "solvent.flow": 3.0,
    "solvent.fraction": 0,
}
CONSTANT = {"retention": 0.5}
VARYING = {"y": [0, 0.2, 0.4, 0.6], "retention": [0.5, 0.52, 0.56, 0.62]}


def case(givens, underflow=CONSTANT, **top):
    stated = {name: value for name, value in (INLETS | givens).items() if value is not None}
    equilibrium = {"model": "underflow", **underflow}
    return Case.from_dict({"process": "leaching", "equilibrium": equilibrium, "given": stated, **top})


def lost(stages, wash=3.0):
    """Solute left by countercurrent stages: each is stronger than the next as a geometric series in the wash ratio."""
    first_over_last = (wash**stages - 1) / (wash - 1)
    return 0.5 / (1 + (wash - 0.5) * first_over_last)


@pytest.mark.parametrize("stages", [1, 4, 30])
def test_constant_underflow_follows_the_geometric_series(stages):
    assert case({"stages": stages}).solve()["underflow.solute_flow"] == pytest.approx(lost(stages), rel=1e-9, abs=0)


def test_a_fractional_count_is_kremsers_for_the_washing_stages():
    assert case({"underflow.solute_flow": lost(3.4)}).solve()["stages"] == pytest.approx(3.4)


def test_a_dry_feed_has_no_ratio():
    result = case({"stages": 2}).solve()
    assert result["feed.fraction"] == 1
    assert "feed.ratio" not in result
    assert "solvent_to_feed" not in result


def test_too_little_solvent_for_a_dry_feed_presses_out_pure_solute():
    result = case({"stages": 40, "feed.solute_flow": 2, "solvent.flow": 0.4}).solve()
    assert result["underflow.fraction"] == pytest.approx(0.6)
    assert result["overflow.solute_flow"] == pytest.approx(1.4)


def test_crosscurrent_washes_dilute_in_turn():
    result = case({"split": [0.5, 0.3, 0.2]}, flow="crosscurrent").solve()
    assert result["underflow.fraction"] == pytest.approx(0.5 / 2.0 / 1.9 / 1.6)


def test_endless_crosscurrent_washes_dilute_exponentially():
    result = case({"feed.carrier_flow": 0.5, "recovery": 0.9}, flow="crosscurrent").solve()
    assert result["minimum_solvent"] == pytest.approx(math.log(10))


def test_at_the_minimum_solvent_the_overflow_is_as_strong_as_the_feeds_solution():
    result = case({"feed.carrier_flow": 1.5, "recovery": 0.9, "solvent.flow": None, "solvent_over_minimum": 2}).solve()
    assert result["minimum_solvent"] == pytest.approx(0.45 / 0.25 + 1 - 2)
    assert result["solvent.flow"] == pytest.approx(1.6)


def test_the_efficiency_applies_to_the_washing_stages():
    # The second stage's overflow is half as strong as its underflow x, so the first stage's is x + 3 x / 2.
    result = case({"stages": 2, "murphree": 0.5}).solve()
    assert result["underflow.fraction"] == pytest.approx(0.5 / (1 + 2.5 * 2.5))


def test_retention_may_count_the_solvent_alone():
    result = case({"stages": 3}, CONSTANT | {"retention_of": "solvent"}).solve()
    assert result["underflow.carrier_flow"] == pytest.approx(1)
    assert result["underflow.ratio"] == pytest.approx(0.5 / (1 + 2 * (1 + 3 + 9)))


def test_a_solid_that_adsorbs_keeps_more_solute():
    result = case({"stages": 1}, CONSTANT | {"y": [0, 0.5], "adsorbed": [0, 0.1]}).solve()
    # With the strength y, 0.4 y is on the solid and the rest of the 0.5 in 3.5 - 0.4 y of solution.
    y = min(np.roots([-0.4, 3.9, -0.5]))
    assert result["underflow.solute_flow"] == pytest.approx(y)
    assert result["underflow.adsorbed_flow"] == pytest.approx(0.4 * y)
    assert result["recovery"] == pytest.approx(1 - 1.4 * y / 0.5)


def test_an_underflow_follows_its_table(tmp_path):
    (tmp_path / "held.csv").write_text("y,retention\n0.6,0.62\n0,0.5\n0.2,0.51\n0.2,0.53\n0.4,0.56\n")
    result = case({"stages": 1, "solvent.flow": 2}, {"file": str(tmp_path / "held.csv")}).solve()
    assert result["underflow.flow"] == pytest.approx(2 * 0.52)
    assert "pooled" in result.warnings[0]


def test_the_retention_can_be_the_unknown():
    result = case({"stages": 4, "underflow.solute_flow": lost(4)}, {}).solve()
    assert result["equilibrium.retention"] == pytest.approx(0.5)


@settings(derandomize=True, deadline=None, phases=[Phase.generate], max_examples=10)
@given(
    flow=st.sampled_from(["countercurrent", "crosscurrent"]),
    underflow=st.sampled_from([CONSTANT, VARYING, VARYING | {"retention_of": "solvent"}]),
    stages=st.integers(1, 4),
    size=st.floats(-4, 3).map(lambda power: 10**power),
    solute=st.floats(-5, -0.5).map(lambda power: 10**power),
    wetness=st.sampled_from([0, 0.2, 2]),
    solvent=st.floats(2.5, 10),
)
def test_balances_close_and_design_undoes_rating(flow, underflow, stages, size, solute, wetness, solvent):
    flows = {"feed.inert_flow": 1, "feed.solute_flow": solute, "feed.carrier_flow": wetness, "solvent.flow": solvent}
    rating = case({name: size * value for name, value in flows.items()} | {"stages": stages}, underflow, flow=flow)
    rated = rating.solve()
    for part in ("solute_flow", "carrier_flow"):
        entering = rated[f"feed.{part}"] + rated[f"solvent.{part}"]
        assert rated[f"underflow.{part}"] + rated[f"overflow.{part}"] == pytest.approx(entering, rel=1e-9, abs=0)
    outlet = {"recovery": rated["recovery"]}
    assert rating.specify(outlet, free="stages").solve()["stages"] == pytest.approx(stages, rel=1e-5)
    assert rating.specify(outlet, free="solvent.flow").solve()["solvent.flow"] == pytest.approx(solvent * size)


@pytest.mark.parametrize(
    ("givens", "underflow", "flow", "words"),
    [
        ({"stages": 2, "solvent.flow": 0.3}, CONSTANT, "countercurrent", "no overflow.*0.5 kg/s"),
        ({"stages": 8}, CONSTANT, "crosscurrent", "no overflow in the first stage.*4 kg/s"),
        ({"recovery": 0.9, "solvent.flow": 0.9}, CONSTANT, "countercurrent", "minimum.*0.95 kg/s"),
        ({"recovery": 0.9}, CONSTANT, "cocurrent", "minimum.*9.5 kg/s"),
        ({"recovery": 0.99, "solvent.fraction": 0.01}, CONSTANT, "countercurrent", "equilibrium with the entering"),
        ({"recovery": 0.75, "feed.solute_flow": 0.05, "solvent.flow": 2.4}, CONSTANT, "crosscurrent", "equal split"),
        ({"stages": 6, "solvent.flow": 1}, VARYING, "countercurrent", "never extrapolated"),
    ],
)
def test_what_cannot_be_done_is_refused_with_its_cause(givens, underflow, flow, words):
    with pytest.raises(InfeasibleError, match=words):
        case(givens, underflow, flow=flow).solve()


@pytest.mark.parametrize(
    ("underflow", "words"),
    [
        (VARYING | {"y": [0, 20, 40, 60]}, 'y_unit = "%"'),
        (VARYING | {"retention": [0.5, 0, 0.5, 0.5]}, "above zero"),
        (VARYING | {"retention": 0.5}, "list beside"),
        (VARYING | {"adsorbed": [0.1, 0.2, 0.3, 0.4]}, "from 0 at y = 0"),
    ],
)
def test_a_faulty_table_is_bad_input(underflow, words):
    with pytest.raises(InputError, match=words):
        case({"stages": 1}, underflow)


@pytest.mark.parametrize("givens", [{"stages": 3}, {"recovery": 0.95}])
def test_sweep_rows_equal_single_solves(givens):
    base = case(givens, VARYING)
    rows = base.sweep({"solvent.flow": [0.2, 2, 5]})
    assert list(rows.status) == ["infeasible", "solved", "solved"]
    single = base.specify({"solvent.flow": 5}).solve()
    for name in ("stages", "overflow.fraction", "minimum_solvent", "difference.flow"):
        assert rows[name][2] == pytest.approx(single[name], rel=1e-7)


def test_the_diagram_has_an_upright_tie_line_for_each_stage():
    result = case({"stages": 3}, VARYING).solve()
    stages = next(trace for trace in result._record.diagrams["underflow"].traces if trace.label == "stages")
    ends = np.reshape(stages.x, (3, 3))
    assert ends[:, 0] == pytest.approx(result.profile.x.to_numpy())
    assert ends[:, 1] == pytest.approx(ends[:, 0])


def test_a_multiple_of_the_cocurrent_minimum():
    result = case({"solvent.flow": None, "recovery": 0.9, "solvent_over_minimum": 1.2}, flow="cocurrent").solve()
    assert result["solvent.flow"] == pytest.approx(1.2 * 9.5)  # the 1 kg/s retained is a tenth of all the solution
