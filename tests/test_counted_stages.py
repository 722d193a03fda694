"""A count is the fewest stages that meet the specification: rated with one stage fewer, the column misses it."""

from importlib.resources import files

import pytest

from traypack import Case

EXAMPLES = files("traypack.data") / "examples"
COOLING = {
    "process": "humidification",
    "given": {
        "pressure": "1 atm",
        "gas_in": {"carrier_flow": "1 kg/s", "temperature": "30 degC", "wet_bulb": "24 degC"},
        "liquid_in": {"flow": "1 kg/s", "temperature": "45 degC"},
        "liquid_out.temperature": "27 degC",
        "murphree": 0.6,
    },
}
SEVERAL = {
    "process": "absorption",
    "components": ["a", "b"],
    "equilibrium": {"model": "linear", "m": {"a": 1.2, "b": 2.5}},
    "given": {
        "gas_in": {"flow": "100 kmol/h", "fraction": {"a": 0.04, "b": 0.06}},
        "liquid_in": {"flow": "150 kmol/h", "fraction": {"a": 0, "b": 0}},
        "recovery.a": 0.97,
    },
}
THREE_BOILING = {
    "process": "distillation",
    "components": ["a", "b", "c"],
    "equilibrium": {"model": "relative_volatility", "alpha": {"a": 5, "b": 2.2, "c": 1}},
    "given": {
        "feed": {"flow": "100 kmol/h", "fraction": {"a": 0.3, "b": 0.3}},
        "distillate_to_feed": 0.3,
        "distillate.fraction.a": 0.95,
        "reflux_ratio": 3,
    },
}
UP, DOWN = 1, -1  # the way that more stages move the specification
DESIGNS = {
    "acetone-scrubber": ("recovery", UP),
    "steam-stripper": ("liquid_out.ratio", DOWN),
    "nicotine-extraction": ("raffinate.fraction", DOWN),
    "acetic-acid-extraction": ("raffinate.fraction", DOWN),
    "oil-meal-leaching": ("underflow.solute_flow", DOWN),
    "adiabatic-absorber": ("recovery", UP),
}


def margins(case, specification, sense):
    """By how much the counted column, and one with a stage fewer, do better than was asked."""
    design = case.solve()
    count = int(design["whole_stages"])
    rated = (case.specify({"stages": stages}, free=specification).solve() for stages in (count, count - 1))
    return [sense * (result[specification] / design[specification] - 1) for result in rated]


@pytest.mark.parametrize("example", DESIGNS)
def test_one_stage_fewer_misses_in_an_example(example):
    counted, fewer = margins(Case.load(EXAMPLES / f"{example}.toml"), *DESIGNS[example])
    assert counted >= 0 > fewer


@pytest.mark.parametrize(
    ("keys", "specification", "sense"),
    [
        (COOLING, "liquid_out.temperature", DOWN),
        (SEVERAL, "recovery.a", UP),
        (THREE_BOILING, "distillate.fraction.a", UP),
    ],
    ids=["cooling tower", "several solutes", "three components"],
)
def test_one_stage_fewer_misses(keys, specification, sense):
    counted, fewer = margins(Case.from_dict(keys), specification, sense)
    assert counted >= 0 > fewer


@pytest.mark.parametrize("example", ["benzene-toluene-column", "ponchon-savarit", "ethanol-water-cost"])
def test_one_stage_fewer_misses_in_binary_distillation(example):
    """At the design's reflux and distillate flow, and with the feed on its best stage."""
    case = Case.load(EXAMPLES / f"{example}.toml")
    design = case.solve()
    held = {name: design[name] for name in ("reflux_ratio", "distillate_to_feed")}
    loose = ["distillate.fraction", *(["reflux_over_minimum"] if example == "ethanol-water-cost" else [])]
    counted, fewer = margins(case.specify(held, free=loose), "bottoms.fraction", DOWN)
    assert counted >= 0 > fewer
