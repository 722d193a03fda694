"""The one column, put together by hand from a property model and stages."""

from importlib.resources import files

import numpy as np
import pyomo.environ as pyo
import pytest

import traypack.case  # noqa: F401  (registers the solver)
from traypack.flowsheets.unit import Flowsheet
from traypack.models.column import Pattern, column
from traypack.models.curves.curve import Axis, Curve
from traypack.models.curves.equilibrium import Linear
from traypack.models.properties.boiling import ConstantVolatility
from traypack.models.properties.carriers import Carriers, Solubility
from traypack.models.stage import StageSpec
from traypack.models.stream import LIQUID, VAPOR, Fraction, Stream
from traypack.models.transfer import Ideal, Murphree, one_temperature
from traypack.problem import Problem

RATIOS = Axis(in_ratios=True)
CARRIERS = Carriers({VAPOR: "gas", LIQUID: "oil"}, ["a"], lambda _: Solubility({"a": Curve(Linear(2), RATIOS, RATIOS)}))
GAS, OIL = Stream({"gas": 1.0, "a": 0.01}), Stream({"oil": 3.0, "a": 0.0})


def solved(*arguments):
    model = pyo.ConcreteModel()
    built = column(model, *arguments)
    pyo.assert_optimal_termination(pyo.SolverFactory("traypack").solve(model))
    return model, built


@pytest.mark.parametrize(
    ("pattern", "left"),
    [
        (Pattern(countercurrent=True), 0.5 / (1.5**5 - 1)),
        (Pattern(), 1 / 2.5),
        (Pattern(divided=LIQUID, shares=[0.25] * 4), (1 + 1.5 / 4) ** -4),
    ],
)
def test_ideal_stages_follow_kremser_in_each_pattern(pattern, left):
    _, built = solved(CARRIERS, [StageSpec(Ideal())] * 4, GAS, OIL, pattern)
    assert pyo.value(built.y_phase.outlet.flows["a"]) == pytest.approx(0.01 * left)
    assert pyo.value(built.x_phase.outlet.flows["a"]) == pytest.approx(0.01 * (1 - left))


def test_feeds_draws_and_duties_enter_the_balances():
    """Under constant molar overflow, every flow follows by hand. Heat is counted in moles of vapour."""
    mixture, tray = ConstantVolatility(["a", "b"], [2.0, 1.0]), Murphree(Fraction(0.7, 0.3), heat=one_temperature)
    specs = [
        StageSpec(tray, liquid_draw=0.25),
        StageSpec(tray, feeds=[Stream({"a": 0.5, "b": 0.5}, 0.0)], heat_out=0.2),
        StageSpec(tray, vapor_draw=0.5),
        StageSpec(Ideal(), heat_in=1.5),
    ]
    model, _ = solved(mixture, specs, Stream({}), Stream({"a": 1.6, "b": 0.4}, 0.0))
    liquids, vapors = (
        np.array([[flow.value for flow in stage.component(name).values()] for stage in model.stage.values()])
        for name in ("liquid_flow", "vapor_flow")
    )
    assert vapors.sum(axis=1) == pytest.approx([0.8, 0.8, 1, 1.5])
    assert liquids.sum(axis=1) == pytest.approx([1.6, 2.8, 2.8, 1.3])
    assert vapors[0] + 0.25 * liquids[0] + 0.5 * vapors[2] + liquids[3] == pytest.approx([2.1, 0.9])
    x, y, below = (pyo.value(fraction["a"]) for fraction in (model.stage[2].x, model.stage[2].y, model.stage[3].y))
    assert y == pytest.approx(0.3 * below + 0.7 * 2 * x / (1 + x))


def test_a_hook_without_its_part_is_an_error_not_a_silence():
    with pytest.raises(TypeError, match="inherit from Branches"):
        type("Forgetful", (Flowsheet,), {"monotonic": lambda *_: True})


@pytest.mark.parametrize("path", sorted((files("traypack.data") / "examples").iterdir()), ids=lambda path: path.stem)
def test_the_quantities_of_each_port_know_their_stream(path):
    problem = Problem.load(path)
    model = problem.solver().system(problem.flowsheet.structure(problem.givens)).model
    for stream in model.streams:
        own = {name: it for name, it in problem.quantities.items() if name.startswith(f"{stream}.")}
        flows = {name: it for name, it in own.items() if name.endswith(("_flow", ".flow")) and not it.result_only}
        assert flows
        for name, quantity in flows.items():
            assert (quantity.stream, quantity.inlet) == (stream, stream in model.inlets), name
            assert name == f"{stream}.{quantity.kind}"
