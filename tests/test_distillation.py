"""Binary tray columns against closed forms, and against balances written out stage by stage."""

import math

import numpy as np
import pytest
from scipy.interpolate import PchipInterpolator
from scipy.optimize import brentq

from traypack import Case, InfeasibleError, InputError

FEED = {"feed.flow": 100.0, "feed.fraction": 0.5}
PRODUCTS = {"distillate.fraction": 0.95, "bottoms.fraction": 0.05}
X = [0, 0.13, 0.258, 0.411, 0.581, 0.78, 1]
Y = [0, 0.261, 0.456, 0.632, 0.777, 0.9, 1]
TABLE = {"model": "table", "x": X, "y": Y}
ENTHALPY = {
    "x": X,
    "liquid": [5109, 4075, 3182, 2315, 1489, 708, 0],
    "y": Y,
    "vapor": [38439, 36504, 35042, 33737, 32625, 31653, 30820],
}


def column(givens, equilibrium=2.5, **top):
    law = equilibrium if isinstance(equilibrium, dict) else {"model": "relative_volatility", "alpha": equilibrium}
    return Case.from_dict({"process": "distillation", "equilibrium": law, "given": givens, **top})


def ideal(x, alpha=2.5):
    return alpha * x / (1 + (alpha - 1) * x)


def assert_each_stage_balances(result, curve=ideal, condenser="total", reboiler="partial", enthalpy=None):
    x, y, L, V = (result.profile[name].to_numpy() for name in ("x", "y", "liquid_flow", "vapor_flow"))
    h, H = (lambda x: 0 * x), (lambda y: 1 + 0 * y)
    if enthalpy:
        h, H = PchipInterpolator(X, enthalpy["liquid"]), PchipInterpolator(Y, enthalpy["vapor"])
    liquids, vapors = np.c_[L, L * x, L * h(x)], np.c_[V, V * y, V * H(y)]
    gain = -liquids - vapors
    gain[1:] += liquids[:-1]
    gain[:-1] += vapors[1:]
    if condenser == "total":
        gain[0] += result["reflux_ratio"] * result["distillate.flow"] * np.array([1, y[0], h(y[0])])
    if reboiler == "open_steam":
        gain[-1] += result["steam.flow"] * np.array([1, 0, 1])
    for name, sign in (("feed", 1), ("feed2", 1), ("side", -1)):
        if f"{name}.flow" in result:
            z, q = result[f"{name}.fraction"], result.get(f"{name}.q", 1)
            stream = result[f"{name}.flow"] * np.array([1, z, q * h(z) + (1 - q) * H(z)])
            gain[int(result[f"{name}_stage"]) - 1] += sign * stream
    latent = 1 if enthalpy else result["latent_heat"]
    gain[-1, 2] += result.get("reboiler_duty", 0) / latent
    gain[0, 2] -= result["condenser_duty"] / latent if condenser == "partial" else 0
    assert np.abs(gain / vapors.max(axis=0)).max() < 1e-9

    efficiency = np.full(len(x), result["murphree"])
    efficiency[[0] * (condenser == "partial") + [-1] * (reboiler == "partial")] = 1
    entering = np.r_[y[1:], result["feed.fraction"] if reboiler == "none" else 0]
    assert y == pytest.approx(entering + efficiency * (curve(x) - entering), rel=1e-9)
    assert (y[0], x[-1]) == pytest.approx((result["distillate.fraction"], result["bottoms.fraction"]))


RATING = FEED | {"stages": 12, "reflux_ratio": 2.5, "distillate.flow": 48, "murphree": 0.7}
ARRANGEMENTS = {
    "best feed": ({"feed.q": 0.4}, {}),
    "cold feed": ({"feed.q": 1.3, "feed_stage": 4}, {}),
    "fed to the reboiler": ({"feed.q": 0.5, "feed_stage": 12}, {}),
    "partial condenser": ({}, {"condenser": "partial"}),
    "stripping": ({"reflux_ratio": None}, {"condenser": "none"}),
    "enriching": ({"distillate.flow": None}, {"reboiler": "none"}),
    "two feeds": ({"feed_stage": 5, "feed2.flow": 30, "feed2.fraction": 0.2, "feed2.q": 0, "feed2_stage": 8}, {}),
    "upper draw": ({"feed_stage": 7, "side.flow": 10, "side_stage": 3}, {}),
    "lower draw": ({"feed_stage": 5, "side.flow": 10, "side_stage": 9}, {}),
    "open steam": ({}, {"reboiler": "open_steam"}),
    "steam stripping": ({"reflux_ratio": None}, {"condenser": "none", "reboiler": "open_steam"}),
}


def arranged(name):
    changes, top = ARRANGEMENTS[name]
    return {key: value for key, value in (RATING | changes).items() if value is not None}, top


@pytest.mark.parametrize("name", ARRANGEMENTS)
def test_every_stage_balances_under_constant_overflow(name):
    givens, top = arranged(name)
    assert_each_stage_balances(column(givens | {"latent_heat": 3e4}, **top).solve(), **top)


@pytest.mark.parametrize("name", [name for name in ARRANGEMENTS if "steam" not in name])
def test_every_stage_balances_its_enthalpy(name):
    givens, top = arranged(name)
    result = column(givens, TABLE, enthalpy=ENTHALPY, **top).solve()
    assert_each_stage_balances(result, PchipInterpolator(X, Y), enthalpy=ENTHALPY, **top)


@pytest.mark.parametrize("name", [name for name in ARRANGEMENTS if "draw" not in name])
def test_counting_finds_the_stages_that_were_rated(name):
    givens, top = arranged(name)
    rating = column(givens, **top)
    rated = rating.solve()
    free = {"stages", "distillate.flow" if "distillate.flow" in givens else "reflux_ratio"}
    design = rating.specify({product: rated[product] for product in PRODUCTS}, free=free).solve()
    assert design["stages"] == pytest.approx(12, abs=1e-6)
    assert design["feed_stage"] == rated["feed_stage"]


@pytest.mark.parametrize(
    ("extra", "top"),
    [
        ({}, {"enthalpy": ENTHALPY}),
        ({"feed.q": 0.3}, {"enthalpy": ENTHALPY, "condenser": "partial"}),
        ({}, {"reboiler": "open_steam"}),
        ({"feed2.flow": 200, "feed2.fraction": 0.15, "feed2.q": 0.5}, {}),
        ({"side.flow": 15, "side.fraction": 0.75}, {}),
    ],
)
def test_stages_grow_without_bound_at_the_minimum_reflux(extra, top):
    """Each tenfold approach to a true pinch adds the same number of stages."""
    case = column(FEED | PRODUCTS | extra | {"reflux_over_minimum": 2}, **top)
    stages = case.sweep({"reflux_over_minimum": [1.001, 1.00001, 1.0000001]})["stages"]
    assert np.diff(stages)[0] > 8
    assert np.diff(stages)[1] == pytest.approx(np.diff(stages)[0], rel=0.1)


@pytest.mark.parametrize("q", [-0.2, 0, 0.5, 1, 1.4])
def test_minimum_reflux_is_underwoods_and_minimum_stages_fenskes(q):
    result = column(FEED | PRODUCTS | {"feed.q": q, "reflux_over_minimum": 1.5}).solve()
    root = brentq(lambda t: 2.5 * 0.5 / (2.5 - t) + 0.5 / (1 - t) - (1 - q), 1 + 1e-9, 2.5 - 1e-9, xtol=1e-14)
    assert result["minimum_reflux"] == pytest.approx(2.5 * 0.95 / (2.5 - root) + 0.05 / (1 - root) - 1, rel=1e-9)
    assert result["minimum_stages"] == pytest.approx(math.log(19 * 19) / math.log(2.5))


@pytest.mark.parametrize("law", [2.5, {"model": "formula", "y": "2.5*x / (1 + 1.5*x)"}])
@pytest.mark.parametrize("reboiler", ["partial", "open_steam"])
def test_the_minimum_reflux_holds_however_pure_the_bottoms(law, reboiler):
    case = column(FEED | PRODUCTS | {"feed.fraction": 0.43, "reflux_ratio": 3}, law, reboiler=reboiler)
    rows = case.sweep({"bottoms.fraction": np.geomspace(1e-12, 1e-28, 9)})
    assert rows["minimum_reflux"].to_numpy() == pytest.approx((0.95 - ideal(0.43)) / (ideal(0.43) - 0.43), rel=1e-8)


def test_a_tangent_pinch_sets_the_minimum_reflux():
    curve = {"model": "table", "x": [0, 0.05, 0.2, 0.5, 0.8, 1], "y": [0, 0.33, 0.53, 0.66, 0.83, 1]}
    givens = {"feed.fraction": 0.2, "distillate.fraction": 0.9, "bottoms.fraction": 0.01, "reflux_over_minimum": 1.5}
    result = column(givens, curve).solve()
    x = np.linspace(0.2, 0.9, 200_001)
    y = PchipInterpolator(curve["x"], curve["y"])(x)
    assert result["minimum_reflux"] == pytest.approx(np.max((0.9 - y) / (y - x)), rel=1e-8)
    assert "away from the feed" in result.remarks[0]


def test_the_derivative_follows_a_pinch_that_moves_with_the_feed():
    case = column(FEED | PRODUCTS | {"reflux_over_minimum": 1.5})
    slope = case.sensitivities(of=["reflux_ratio"], wrt=["feed.fraction"]).loc["reflux_ratio", "feed.fraction"]
    assert slope == pytest.approx(1.5 * (-0.95 / 0.5**2 - 2.5 * 0.05 / 0.5**2) / (2.5 - 1), rel=1e-6)


def test_the_best_feed_stage_needs_the_least_reflux():
    case = column(FEED | PRODUCTS | {"feed.q": 0.2, "stages": 12})
    best = case.solve()
    refluxes = {stage: case.specify({"feed_stage": stage}).solve()["reflux_ratio"] for stage in range(5, 10)}
    assert best["feed_stage"] == min(refluxes, key=refluxes.get)
    assert best["reflux_ratio"] == pytest.approx(min(refluxes.values()), rel=1e-9)


@pytest.mark.parametrize("seed", range(6))
def test_whole_stages_need_a_little_less_reflux_than_their_design(seed):
    alpha, z, q, top, bottom, multiple = np.random.default_rng(seed).uniform(
        [1.3, 0.2, 0, -7, -7, 1.1], [5, 0.8, 1.3, -2, -2, 3]
    )
    givens = {"feed.fraction": z, "feed.q": q, "distillate.fraction": 1 - 10**top, "bottoms.fraction": 10**bottom}
    design = column(givens | {"reflux_over_minimum": multiple}, alpha).solve()
    reflux = column(givens | {"stages": design["whole_stages"]}, alpha).solve()["reflux_ratio"]
    assert design["minimum_reflux"] < reflux <= design["reflux_ratio"]
    again = column(givens | {"reflux_ratio": reflux}, alpha).solve()
    assert again["stages"] == pytest.approx(design["whole_stages"], abs=1e-5)


@pytest.mark.parametrize(
    "law", [2.5, {"model": "formula", "y": "2.5*x/(1 + 1.5*x)"}, {"model": "formula", "x": "y/(2.5 - 1.5*y)"}]
)
def test_the_top_keeps_as_many_digits_as_the_bottom(law):
    """Far above the feed, the impurity falls by α L / V on each stage."""
    givens = FEED | {"reflux_ratio": 3, "distillate.flow": 45}
    short, long = (column(givens | {"stages": n + 10, "feed_stage": n}, law).solve() for n in (60, 70))
    assert short["distillate.ratio"] > 1e15
    assert long["distillate.ratio"] / short["distillate.ratio"] == pytest.approx((2.5 * 3 / 4) ** 10, rel=1e-6)


def test_a_long_column_takes_any_distillate_flow():
    result = column(FEED | {"reflux_ratio": 3, "distillate.flow": 45, "stages": 200, "feed_stage": 100}).solve()
    assert result["bottoms.fraction"] == pytest.approx(5 / 55)


def test_of_two_splits_the_purer_is_the_answer():
    givens = FEED | {"stages": 6, "feed_stage": 3, "reflux_ratio": 1}
    lean = column(givens | {"distillate.flow": 40}).solve()
    result = column(givens | {"distillate.fraction": lean["distillate.fraction"]}).solve()
    assert result["distillate.flow"] == pytest.approx(40)
    assert "second answer" in result.warnings[0]


def test_efficiencies_follow_from_plant_data():
    rated = column(RATING).solve()
    measured = FEED | {name: rated[name] for name in PRODUCTS} | {"reflux_ratio": 2.5}
    assert column(measured | {"stages": 12}).solve()["murphree"] == pytest.approx(0.7)
    counted = column(measured | {"real_trays": 11}).solve()
    assert counted["overall_efficiency"] == pytest.approx((counted["stages"] - 1) / 11)
    assert column(measured | {"overall_efficiency": counted["overall_efficiency"]}).solve()["real_trays"] == 11


def test_difference_points_and_the_feed_lie_on_a_line():
    result = column(FEED | PRODUCTS | {"feed.enthalpy": 9000, "reflux_ratio": 3}, TABLE, enthalpy=ENTHALPY).solve()
    upper, lower = result["rectifying.difference_point"], result["stripping.difference_point"]
    assert (upper + lower) / 2 == pytest.approx(9000)
    assert upper == pytest.approx(PchipInterpolator(X, ENTHALPY["liquid"])(0.95) + result["condenser_duty"] / 50)


@pytest.mark.parametrize(
    ("givens", "name", "values"),
    [
        (FEED | {"stages": 20, "distillate.flow": 49, "reflux_ratio": 2}, "reflux_ratio", [0.5, 1.5, 6]),
        (FEED | PRODUCTS | {"reflux_ratio": 2}, "reflux_ratio", [1.2, 2, 6]),
        (FEED | PRODUCTS | {"reflux_over_minimum": 1.3}, "feed.q", [0, 0.6, 1.2]),
    ],
)
def test_a_sweep_equals_single_solves(givens, name, values):
    case = column(givens)
    table = case.sweep({name: values})
    for row, value in enumerate(values):
        single = case.specify({name: value}).solve()
        for shown in ("bottoms.fraction", "stages", "feed_stage", "minimum_reflux", "boilup_ratio"):
            assert table[shown][row] == pytest.approx(single[shown], rel=1e-8)


AZEOTROPE = {"model": "formula", "y": "x + x*(1 - x)*(0.8 - x)"}


@pytest.mark.parametrize(
    ("givens", "law", "words"),
    [
        (PRODUCTS | {"reflux_ratio": 1.09}, 2.5, "minimum reflux .* is 1.1. The pinch is at the feed"),
        (PRODUCTS | {"reflux_over_minimum": 1}, 2.5, "endless"),
        (PRODUCTS | {"stages": 6}, 2.5, "total reflux.*6.427"),
        (PRODUCTS | {"stages": 8, "reflux_ratio": 1.5}, 2.5, "murphree above 1"),
        (PRODUCTS | {"reflux_ratio": 50}, AZEOTROPE, "azeotrope at x = 0.8,"),
        (PRODUCTS | {"reflux_ratio": 2}, 0.5, "more volatile"),
        (PRODUCTS | {"reflux_ratio": 2}, 1, "no richer than the liquid"),
        (RATING, 1, "no richer than the liquid"),
        (PRODUCTS | {"boilup_ratio": 1}, 2.5, "boilup_ratio = 1 is too little.*reflux_ratio = 1.1"),
        (PRODUCTS | {"reflux_ratio": 2, "feed_stage": 1}, 2.5, "feed_stage = 1"),
        (PRODUCTS | {"reflux_ratio": 2, "feed.fraction": 0.97}, 2.5, "cannot balance the feed: distillate"),
        (PRODUCTS | {"reflux_ratio": 2, "bottoms.fraction": 0}, 2.5, "pure product"),
        ({"distillate.flow": 60, "distillate.fraction": 0.95, "reflux_ratio": 2}, 2.5, "bottoms.fraction = -0.175"),
        ({"distillate.fraction": 0.6, "bottoms.fraction": 0.4, "stages": 20}, 2.5, "Too many stages"),
        ({"distillate.fraction": 0.99, "stages": 6, "reflux_ratio": 1}, 2.5, "the nearest is"),
        ({"feed.q": 0, "distillate.flow": 20, "stages": 6, "reflux_ratio": 3}, 2.5, "reflux_ratio above 4"),
        (RATING | {"side.flow": 30, "side_stage": 2, "feed_stage": 5, "reflux_ratio": 0.5}, 2.5, "above 0.625"),
    ],
)
def test_refusals_name_their_limit(givens, law, words):
    with pytest.raises(InfeasibleError, match=words):
        column(FEED | givens, law).solve()


def test_a_dilute_law_at_a_rich_top_is_doubted():
    duty = FEED | PRODUCTS | {"reflux_ratio": 2}
    assert "reaches y = 1" in " ".join(column(duty, {"model": "linear", "m": 2}).solve().warnings)
    assert not column(duty).solve().warnings


def test_open_steam_has_its_fewest_stages():
    with pytest.raises(InfeasibleError, match=r"unlimited reflux and steam they need 5.977"):
        column(FEED | PRODUCTS | {"stages": 5}, reboiler="open_steam").solve()
    assert column(FEED | PRODUCTS | {"stages": 6}, reboiler="open_steam").solve()["reflux_ratio"] > 100


def test_a_vapour_feed_can_leave_nothing_to_boil_under_enthalpy_balances():
    with pytest.raises(InfeasibleError, match="nothing is left to boil up"):
        column(RATING | {"feed.q": 0, "reflux_ratio": 0.3}, TABLE, enthalpy=ENTHALPY).solve()


def test_a_design_does_not_take_a_draws_stage_beside_its_fraction():
    draw = {"side.flow": 10, "side.fraction": 0.6, "side_stage": 1}
    with pytest.raises(InputError, match="side_stage needs stages"):
        column(FEED | PRODUCTS | draw | {"reflux_ratio": 3}).solve()


@pytest.mark.parametrize("feed_stage", [25, 21])
def test_a_distillate_flow_that_equals_the_lighter_component(feed_stage):
    givens = {"feed.fraction": 0.3, "distillate.flow": 30, "stages": 50, "feed_stage": feed_stage, "reflux_ratio": 5}
    result = column(FEED | givens, 6).solve()
    assert result["bottoms.solute_flow"] < 1e-11
    assert result["distillate.carrier_flow"] == pytest.approx(result["bottoms.solute_flow"], rel=1e-8, abs=0)
    vapor, below = result["distillate.ratio"], result["bottoms.ratio"]
    for _ in range(feed_stage - 1):  # step to the feed stage's liquid from both ends
        liquid = vapor / 6
        vapor = (150 * liquid / (1 + liquid) + 30) / (150 / (1 + liquid) + result["distillate.carrier_flow"])
    for _ in range(50 - feed_stage):
        rising = 6 * below
        below = (180 * rising / (1 + rising) + result["bottoms.solute_flow"]) / (180 / (1 + rising) + 70)
    assert vapor / 6 == pytest.approx(below, rel=1e-6)


def test_an_enthalpy_table_is_not_extrapolated():
    short = {name: values[1:] for name, values in ENTHALPY.items()}
    with pytest.raises(InfeasibleError, match="outside the enthalpy table"):
        column(FEED | PRODUCTS | {"reflux_ratio": 3}, enthalpy=short).solve()


@pytest.mark.parametrize(
    ("givens", "top", "words"),
    [
        ({"feed_stage": 13}, {}, "from 1 to 12"),
        ({"feed.enthalpy": 0}, {}, "needs an .enthalpy. table"),
        ({"latent_heat": 3e4}, {"enthalpy": ENTHALPY}, "latent_heat clashes"),
        ({}, {"enthalpy": ENTHALPY | {"vapor": ENTHALPY["liquid"]}}, "must lie above"),
        ({}, {"condenser": "none"}, "no condenser, so it has no reflux_ratio"),
        ({"side.flow": 5}, {}, "give feed_stage and side_stage"),
    ],
)
def test_bad_input_names_its_key(givens, top, words):
    with pytest.raises(InputError, match=words):
        column(RATING | givens, **top).solve()


def test_the_staircase_has_a_corner_on_the_curve_for_each_stage():
    result = column(FEED | PRODUCTS | {"reflux_ratio": 2}).solve()
    stairs = next(trace for trace in result._record.diagrams["mccabe-thiele"].traces if trace.role == "steps")
    x, y = (np.asarray(along)[1::2] for along in (stairs.x, stairs.y))
    assert len(x) == result["whole_stages"]
    assert y == pytest.approx(ideal(x))
