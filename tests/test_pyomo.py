"""`case.model()`, and the solvers that take it."""

import os
import shutil
import subprocess
import sys
from importlib.resources import files

import pyomo.environ as pyo
import pytest
from idaes.core.base.costing_base import register_idaes_currency_units
from idaes.core.util.model_statistics import degrees_of_freedom
from pint import DimensionalityError
from pyomo.core.base.units_container import UnitsError
from pyomo.gdp import Disjunction
from pyomo.util.check_units import assert_units_consistent
from scipy.optimize import brentq, minimize_scalar

from traypack import Case, InputError

M, STAGES = 2.0, 10
GIVEN = {"gas_in.carrier_flow": 10, "gas_in.ratio": 0.01, "liquid_in.carrier_flow": 30, "liquid_in.ratio": 0}


def scrubber(free=(), top=(), **given):
    keys = {"process": "absorption", "equilibrium": {"model": "linear", "m": M, "coordinates": "ratio"}, **dict(top)}
    givens = GIVEN | {"stages": STAGES} | given
    return Case.from_dict(keys | {"given": {name: givens[name] for name in givens if name not in free}})


def kremser(liquid, stages=STAGES):
    """The share of the solute that a pure solvent leaves in the gas."""
    factor = liquid / (M * 10)
    return (factor - 1) / (factor ** (stages + 1) - 1)


def solve(model):
    return pyo.SolverFactory("traypack").solve(model)


def solved(model):
    pyo.assert_optimal_termination(solve(model))
    return {name: variable.value for name, variable in model.fs.unit.quantity.items()}


def test_model_is_solved_square_and_holds_the_givens_fixed():
    model = scrubber().model()
    quantity = model.fs.unit.quantity
    assert degrees_of_freedom(model) == 0
    assert all(quantity[name].fixed and quantity[name].value == pytest.approx(GIVEN[name]) for name in GIVEN)
    assert quantity["gas_out.ratio"].value == pytest.approx(0.01 * kremser(30), rel=1e-9)
    assert model.fs.unit.scaling_factor[quantity["gas_out.ratio"]] == pytest.approx(1 / (0.01 * kremser(30)))


def test_counted_stages_give_the_whole_column():
    case = scrubber(free=["stages"], recovery=0.99)
    unit, count = case.model().fs.unit, int(case.solve()["whole_stages"])
    assert len(unit.stage) == count
    assert unit.quantity["recovery"].value == pytest.approx(1 - kremser(30, count), rel=1e-9)


@pytest.mark.parametrize("outlet", [1e-3, 1e-12, 1e-25])
def test_a_trace_outlet_is_met_in_proportion(outlet):
    model = scrubber().model()
    model.fs.unit.quantity["liquid_in.carrier_flow"].unfix()
    model.fs.unit.quantity["gas_out.ratio"].fix(outlet)
    liquid = brentq(lambda liquid: 0.01 * kremser(liquid) / outlet - 1, 15, 1e5)
    assert solved(model)["liquid_in.carrier_flow"] == pytest.approx(liquid, rel=1e-8)


@pytest.mark.parametrize("size", [1e-4, 1e-13])
def test_an_outlet_beyond_equilibrium_is_not_optimal_however_small_the_miss(size):
    model = scrubber(**{"liquid_in.ratio": size}).model()
    quantity = model.fs.unit.quantity
    quantity["liquid_in.carrier_flow"].unfix()
    quantity["gas_out.ratio"].fix(size)  # the entering liquid is in equilibrium with twice that
    assert not pyo.check_optimal_termination(solve(model))
    assert quantity["liquid_in.carrier_flow"].value == pytest.approx(30)


def test_users_objective_variable_and_constraint():
    model = scrubber().model()
    quantity = model.fs.unit.quantity
    quantity["liquid_in.carrier_flow"].unfix()
    model.loss = pyo.Var()
    model.price = pyo.Constraint(expr=model.loss == 1e4 * quantity["gas_out.solute_flow"])
    model.cost = pyo.Objective(expr=quantity["liquid_in.carrier_flow"] + model.loss)
    best = minimize_scalar(lambda liquid: liquid + 1e3 * kremser(liquid), bounds=(21, 99), options={"xatol": 1e-9})
    assert solved(model)["liquid_in.carrier_flow"] == pytest.approx(best.x, rel=1e-6)

    model.limit = pyo.Constraint(expr=quantity["gas_out.ratio"] <= 1e-12)
    assert 0.01 * kremser(solved(model)["liquid_in.carrier_flow"]) == pytest.approx(1e-12, rel=1e-6, abs=0)
    model.limit.set_value(quantity["recovery"] >= 1 - 2**-30)
    assert kremser(solved(model)["liquid_in.carrier_flow"]) == pytest.approx(2**-30, rel=1e-6, abs=0)


def test_a_trace_limit_through_the_users_own_variable():
    model = scrubber().model()
    quantity = model.fs.unit.quantity
    quantity["liquid_in.carrier_flow"].unfix()
    model.emitted = pyo.Var(bounds=(0, 1e-12))
    model.emission = pyo.Constraint(expr=model.emitted == quantity["gas_out.ratio"])
    model.cost = pyo.Objective(expr=quantity["liquid_in.carrier_flow"])
    assert 0.01 * kremser(solved(model)["liquid_in.carrier_flow"]) == pytest.approx(1e-12, rel=1e-5, abs=0)


@pytest.mark.parametrize("optimised", [False, True])
def test_a_given_zero_can_be_set_free(optimised):
    model = scrubber().model()
    quantity = model.fs.unit.quantity
    quantity["liquid_in.ratio"].unfix()
    if optimised:
        quantity["gas_out.ratio"].setub(1e-3)
        model.richest = pyo.Objective(expr=quantity["liquid_in.ratio"], sense=pyo.maximize)
    else:
        quantity["gas_out.ratio"].fix(1e-3)
    assert solved(model)["liquid_in.ratio"] == pytest.approx((1e-3 - 0.01 * kremser(30)) / (1 - kremser(30)) / M)


def test_an_efficiency_of_one_can_be_set_free():
    model = scrubber().model()
    model.fs.unit.quantity["murphree"].unfix()
    model.fs.unit.quantity["recovery"].fix(scrubber(murphree=0.4).solve()["recovery"])
    assert solved(model)["murphree"] == pytest.approx(0.4, rel=1e-7)


def test_a_bed_follows_its_height():
    case = scrubber(free=["stages"], top={"contactor": "packed"}, overall_htu_y=0.5, height=3)
    model = case.model()
    model.fs.unit.quantity["height"].fix(5)
    assert solved(model)["gas_out.ratio"] == pytest.approx(case.specify({"height": 5}).solve()["gas_out.ratio"], 1e-6)


def test_a_tangent_pinch_moves_with_the_duty():
    top = {"equilibrium": {"model": "linear", "m": 0.125}, "contactor": "packed"}
    duty = {"solvent_over_minimum": 1.5, "recovery": 0.95, "overall_htu_y": 0.5, "gas_in.ratio": 0.03}
    case = scrubber(["liquid_in.carrier_flow", "stages"], top, **duty)
    model = case.model()
    model.fs.unit.quantity["gas_in.ratio"].fix(0.05)
    model.fs.unit.quantity["liquid_in.ratio"].fix(0.01)
    expected = case.specify({"gas_in.ratio": 0.05, "liquid_in.ratio": 0.01}).solve()
    assert solved(model)["liquid_in.carrier_flow"] == pytest.approx(expected["liquid_in.carrier_flow"], rel=1e-7)


def test_an_answer_outside_the_table_is_refused():
    table = {"equilibrium": {"model": "table", "x": [0, 0.002, 0.005], "y": [0, 0.003, 0.01]}}
    model = scrubber(top=table).model()
    model.fs.unit.quantity["gas_in.ratio"].fix(0.05)
    results = solve(model)
    assert not pyo.check_optimal_termination(results)
    assert "outside the equilibrium table" in results.solver.message


def test_too_much_fixed_is_said():
    model = scrubber().model()
    model.fs.unit.quantity["recovery"].fix(0.5)
    assert "unfix 1" in solve(model).solver.message


def test_an_inlet_flow_that_is_zero_to_within_rounding_is_solved_again(caplog):
    case = Case.load(str(files("traypack.data") / "examples" / "acetic-acid-extraction.toml"))
    given = {"stages": 3, "solvent.fraction": 0.01, "solvent.solvent_fraction": 0.99}
    case = case.specify(given, free="raffinate.fraction")
    model = case.model()
    model.fs.unit.quantity["feed.flow"].fix(2.0)
    solved(model)
    expected = case.specify({"feed.flow": 2.0}).solve()["raffinate.fraction"]
    assert model.fs.unit.quantity["raffinate.fraction"].value == pytest.approx(expected, rel=1e-7)
    assert "W1001" not in caplog.text


def test_a_clone_solves_apart():
    model = scrubber().model()
    clone = model.clone()
    clone.fs.unit.quantity["liquid_in.carrier_flow"].fix(50)
    assert solved(clone)["recovery"] == pytest.approx(1 - kremser(50), rel=1e-10)
    assert model.fs.unit.quantity["recovery"].value == pytest.approx(1 - kremser(30), rel=1e-10)


def test_any_algebraic_model():
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(bounds=(0, None), initialize=1), pyo.Var(bounds=(0, None))
    model.line = pyo.Constraint(expr=model.x + model.y <= 2)
    model.distance = pyo.Objective(expr=(model.x + 1) ** 2 + (model.y - 3) ** 2)
    pyo.assert_optimal_termination(solve(model))
    assert (model.x.value, model.y.value) == pytest.approx((0, 2), abs=1e-8)
    model.x.domain = pyo.Integers
    with pytest.raises(InputError, match="continuous"):
        solve(model)


def test_the_plain_executable_solves_the_same_model():
    if not (executable := os.environ.get("TRAYPACK_TEST_IPOPT") or shutil.which("ipopt")):
        pytest.skip("needs an IPOPT executable")
    model = scrubber(**{"liquid_in.ratio": 1e-4}).model()
    model.fs.unit.quantity["liquid_in.carrier_flow"].fix(25)
    options = {"nlp_scaling_method": "user-scaling"}
    pyo.assert_optimal_termination(pyo.SolverFactory("ipopt", executable=executable).solve(model, options=options))
    assert model.fs.unit.quantity["gas_out.ratio"].value == pytest.approx(2e-4 + 0.0098 * kremser(25), rel=1e-6)


def test_a_case_registers_the_solver_and_does_not_import_idaes():
    script = (
        "import sys, traypack, pyomo.opt; traypack.Case;"
        "print('traypack' in pyomo.opt.SolverFactory, 'idaes' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "True False\n"


def example(name):
    return Case.load(files("traypack.data") / "examples" / f"{name}.toml")


@pytest.mark.parametrize(
    ("name", "component", "column"),
    [
        ("acetone-scrubber", "solute", ""),
        ("adiabatic-absorber", "ammonia", ""),
        ("benzene-toluene-column", "solute", ""),
        ("acetic-acid-extraction", "solute", ""),
        ("benzene-toluene-xylene", "toluene", ".toluene"),
    ],
)
def test_stages_count_from_the_top_and_agree_with_the_profile(name, component, column):
    profile, stages = example(name).solve().profile, example(name).model().fs.unit.stage
    assert list(stages) == profile["stage"].tolist()
    for letter, flows in (("x", "liquid_flow"), ("y", "vapor_flow")):
        fractions = [pyo.value(stage.component(letter)[component]) for stage in stages.values()]
        assert fractions == pytest.approx(profile[letter + column].tolist(), rel=1e-8)
        own = stages[2].component(flows)
        assert pyo.value(own[component] / sum(own.values())) == pytest.approx(fractions[1])
        assert own.doc and stages[2].component(letter).doc
    for temperature in {"temperature", "liquid_temperature"} & set(profile):
        assert [stage.temperature.value for stage in stages.values()] == pytest.approx(profile[temperature].tolist())


def test_a_constraint_on_a_stage_lands_on_that_stage():
    model = scrubber().model()
    model.fs.unit.quantity["liquid_in.carrier_flow"].unfix()
    gas = model.fs.unit.stage[3].vapor_flow
    model.third = pyo.Constraint(expr=gas["solute"] == 1e-4 * gas["gas"])
    factor = solved(model)["liquid_in.carrier_flow"] / (M * 10)
    assert 0.01 * (factor**3 - 1) / (factor ** (STAGES + 1) - 1) == pytest.approx(1e-4)


def test_a_flow_that_was_given_by_volume_is_freed_or_fixed_under_its_own_name():
    case = scrubber(**{"liquid_in.carrier_flow": "2 m^3/h", "liquid_molar_density": 55000})
    for name in ("liquid_in.carrier_flow", "liquid_in.carrier_flow_by_volume"):
        model = case.model()
        model.fs.unit.quantity[name].unfix()
        model.fs.unit.quantity["recovery"].fix(1 - kremser(25))
        assert solved(model)["liquid_in.carrier_flow_by_volume"] == pytest.approx(25 / 55000)
    model = case.model()
    model.fs.unit.quantity["liquid_in.carrier_flow"].fix(25)
    assert 1 - solved(model)["recovery"] == pytest.approx(kremser(25))


def test_a_value_with_units_is_converted_or_refused():
    model, units = scrubber().model(), pyo.units
    assert_units_consistent(model)
    quantity, per_hour = model.fs.unit.quantity, units.kmol / units.hour
    flow = quantity["liquid_in.carrier_flow"]
    flow.fix(90 * per_hour)
    assert 1 - solved(model)["recovery"] == pytest.approx(kremser(25))
    for variable in (flow, quantity["recovery"], model.fs.unit.stage[1].liquid_flow["liquid"]):
        with pytest.raises((UnitsError, DimensionalityError)):
            variable.set_value(1 * units.kg / units.s)

    flow.unfix()
    model.own = pyo.Constraint(expr=flow == 1)
    for wrong in (flow == 144 * per_hour, flow == 40 * units.kg / units.s, flow + 1 == 144 * per_hour):
        model.own = wrong
        with pytest.raises(InputError, match="own has units that do not match"):
            solve(model)
    for right in (40, 40 * units.mol / units.s, units.convert(144 * per_hour, units.mol / units.s)):
        model.own = flow == right
        assert solved(model)["liquid_in.carrier_flow"] == pytest.approx(40)
    model.own = units.convert(flow, per_hour) == 108 * per_hour
    assert solved(model)["liquid_in.carrier_flow"] == pytest.approx(30)


def small():
    model = pyo.ConcreteModel()
    model.x = pyo.Var([1, 2], bounds=(0, 10), initialize=3)
    model.floor = pyo.Constraint(expr=model.x[1] + model.x[2] >= 2)
    model.cost = pyo.Objective(expr=model.x[1] ** 2 + model.x[2] ** 2)
    return model


def test_what_is_no_nonlinear_program_is_refused():
    model = small()
    model.either = Disjunction(expr=[[model.x[1] == 0], [model.x[2] == 0]])
    with pytest.raises(InputError, match="either is a Disjunction"):
        solve(model)
    model = small()
    model.one = pyo.SOSConstraint(var=model.x, sos=1)
    with pytest.raises(InputError, match="one is a SOSConstraint"):
        solve(model)
    model.one.deactivate()
    pyo.assert_optimal_termination(solve(model))


def test_a_solution_is_loaded_only_when_asked_for():
    model = small()
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    results = pyo.SolverFactory("traypack").solve(model, load_solutions=False)
    assert (model.x[1].value, len(model.dual)) == (3, 0)
    model.solutions.load_from(results)
    assert (model.x[1].value, model.dual[model.floor]) == pytest.approx((1, 2))  # the cost is floor² / 2
    assert pyo.SolverFactory("traypack").version() >= (0, 1)


@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
@pytest.mark.parametrize("equality", [False, True])
def test_a_dual_is_the_price_of_its_limit(sense, equality):
    model, limit = scrubber().model(), 1e-5
    flow, leaving = (model.fs.unit.quantity[name] for name in ("liquid_in.carrier_flow", "gas_out.ratio"))
    flow.unfix()
    model.permit = pyo.Constraint(expr=leaving == limit if equality else leaving <= limit)
    model.cost = pyo.Objective(expr=int(sense) * flow, sense=sense)
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    solved(model)
    slope = 0.01 * (kremser(flow.value + 1e-4) - kremser(flow.value - 1e-4)) / 2e-4
    assert model.dual[model.permit] == pytest.approx(int(sense) / slope, rel=1e-5)


def test_a_counted_column_has_the_given_inlets_fixed():
    case = example("acetone-scrubber")
    model = case.model()
    quantity = model.fs.unit.quantity
    assert all(quantity[f"{inlet}.{name}"].fixed for inlet in ("gas_in", "liquid_in") for name in ("flow", "fraction"))
    quantity["gas_in.flow"].fix(10)
    rated = case.specify({"gas_in.flow": 10, "stages": 6}, free="recovery").solve()
    assert solved(model)["recovery"] == pytest.approx(rated["recovery"])
    quantity["solvent_to_feed"].fix(4)  # what the count was made in takes the flow's place again
    assert solved(model)["liquid_in.flow"] == pytest.approx(4 * 9.9)

    model = example("adiabatic-absorber").specify({"liquid_in.flow": "5400 kg/h"}).model()
    model.fs.unit.quantity["liquid_in.flow"].fix(87)
    assert solved(model)["liquid_in.flow_by_mass"] == pytest.approx(87 * 0.018015, rel=1e-4)


def test_sound_units_are_not_refused():
    register_idaes_currency_units()
    model, units = scrubber().model(), pyo.units
    flow, gas = (model.fs.unit.quantity[f"{inlet}.carrier_flow"] for inlet in ("liquid_in", "gas_in"))
    flow.unfix()
    model.cost, model.share = pyo.Var(), pyo.Var()
    model.priced = pyo.Constraint(expr=model.cost == 2 * units.USD_2018 / units.mol * flow)
    model.unlike = pyo.Constraint(expr=model.share * flow == gas**2)
    model.own = pyo.Constraint(expr=units.convert(flow, units.kmol / units.hour) == 90)
    model.both = pyo.Reference({1: model.cost, 2: model.fs.unit.stage[1].x["solute"]})
    solved(model)
    assert (model.cost.value, model.share.value) == pytest.approx((50, 4))
    for wrong in (flow / (90 * units.kmol / units.hour) == 1, model.fs.unit.quantity["recovery"] == 99 * units.percent):
        model.own = wrong
        with pytest.raises(InputError, match="units that do not match"):
            solve(model)
