"""Contactors among IDAES's own units."""

import io
import re
from pathlib import Path

import pyomo.environ as pyo
import pytest
from idaes.core import Component, FlowsheetBlock, VaporPhase
from idaes.core.util.initialization import propagate_state
from idaes.core.util.model_statistics import degrees_of_freedom
from idaes.models.properties.modular_properties import GenericParameterBlock
from idaes.models.properties.modular_properties.eos.ideal import Ideal
from idaes.models.properties.modular_properties.examples.BT_ideal import configuration
from idaes.models.properties.modular_properties.state_definitions import FcTP
from idaes.models.unit_models import Feed, Product
from pyomo.network import Arc
from pyomo.util.check_units import assert_units_consistent

from traypack import Case, Contactor, InputError

MOLAR_MASSES = {"nitrogen": 0.028, "oxygen": 0.032, "water": 0.018, "ammonia": 0.017}
GIVEN = {"gas_in.flow": 10, "gas_in.fraction": 0.01, "liquid_in.flow": 30, "liquid_in.fraction": 0, "stages": 5}


def column(process="absorption", m=2, free=(), top=(), **given):
    givens = {name: value for name, value in (GIVEN | given).items() if name not in free}
    return Case.from_dict(
        {"process": process, "equilibrium": {"model": "linear", "m": m}, "given": givens, **dict(top)}
    )


def flowsheet():
    model = pyo.ConcreteModel()
    model.fs = FlowsheetBlock(dynamic=False)
    return model, model.fs


def solve(model):
    pyo.TransformationFactory("network.expand_arcs").apply_to(model)
    assert degrees_of_freedom(model) == 0
    pyo.assert_optimal_termination(pyo.SolverFactory("traypack").solve(model))


def flows(port):
    return {name: pyo.value(flow) for (_, name), flow in port.flow_mol_comp.items()}


def gases():
    components = {name: {"type": Component, "parameter_data": {"mw": mw}} for name, mw in MOLAR_MASSES.items()}
    phases = {"Vap": {"type": VaporPhase, "equation_of_state": Ideal}}
    shared = {key: configuration[key] for key in ("base_units", "pressure_ref", "temperature_ref")}
    return GenericParameterBlock(components=components, phases=phases, state_definition=FcTP, **shared)


@pytest.fixture(scope="module")
def manual():
    """The manual's flowsheet of a Mixer, our absorber, a Heater and a Flash."""
    names = {}
    page = (Path(__file__).parents[1] / "docs" / "pyomo.md").read_text(encoding="utf-8")
    for block in re.findall(r"```python\n(.*?)```", page, re.DOTALL):
        exec(block, names)
    return names["model"], names["case"]


def test_the_absorber_between_mixer_heater_and_flash_agrees_with_its_case(manual):
    model, case = manual
    fs = model.fs
    assert degrees_of_freedom(model) == 0
    alone = case.specify({"liquid_in.flow": 2.57, "liquid_in.fraction": 0.07 / 2.57}).solve()
    assert fs.absorber.quantity["recovery"].value == pytest.approx(alone["recovery"], rel=1e-9)
    vapor, liquid = flows(fs.flash.vap_outlet), flows(fs.flash.liq_outlet)
    assert vapor["benzene"] + liquid["benzene"] == pytest.approx(alone["liquid_out.solute_flow"], rel=1e-8)
    assert vapor["benzene"] / vapor["toluene"] > 2 * liquid["benzene"] / liquid["toluene"]
    assert vapor["toluene"] > 0.1
    assert fs.absorber.liquid_out.temperature[0].value == pytest.approx(fs.mixer.outlet.temperature[0].value)


def test_a_specification_downstream_sets_a_flow_upstream(manual):
    model = manual[0].clone()
    model.fs.mixer.fresh.flow_mol_comp[0, "toluene"].unfix()
    model.fs.absorber.quantity["recovery"].fix(0.91)
    solve(model)
    toluene = flows(model.fs.mixer.fresh)["toluene"] + 1
    alone = manual[1].specify({"liquid_in.flow": toluene + 0.07, "liquid_in.fraction": 0.07 / (toluene + 0.07)})
    assert alone.solve()["recovery"] == pytest.approx(0.91, rel=1e-9)


def test_two_columns_in_series_are_one_of_twice_the_stages():
    model, fs = flowsheet()
    fs.lower, fs.upper = Contactor(case=column()), Contactor(case=column())
    fs.lower.release("liquid_in")
    fs.upper.release("gas_in")
    fs.up = Arc(source=fs.lower.gas_out, destination=fs.upper.gas_in)
    fs.down = Arc(source=fs.upper.liquid_out, destination=fs.lower.liquid_in)
    solve(model)
    whole = column(stages=10).solve()
    assert fs.upper.quantity["gas_out.fraction"].value == pytest.approx(whole["gas_out.fraction"], rel=1e-9)


@pytest.mark.parametrize("free", ["liquid_in.flow", "stages"])
def test_releasing_an_inlet_of_a_design_makes_it_a_rating(free):
    model, fs = flowsheet()
    fs.unit = Contactor(case=column(free=[free], recovery=0.9))
    fs.unit.release("liquid_in")
    assert degrees_of_freedom(model) == 4
    fs.unit.liquid_in.flow_mol_comp[0, "liquid"].set_value(50)
    fs.unit.initialize()
    rated = column(stages=len(fs.unit.stage), **{"liquid_in.flow": 50}).solve()
    assert fs.unit.quantity["recovery"].value == pytest.approx(rated["recovery"], rel=1e-9)
    assert degrees_of_freedom(model) == 4


@pytest.mark.parametrize("basis", ["mole", "mass"])
def test_other_components_of_a_package_pass_with_the_carrier(basis):
    model, fs = flowsheet()
    fs.gases = gases()
    fs.feed = Feed(property_package=fs.gases)
    names = {"gas": "nitrogen", "liquid": "water", "solute": "ammonia"}
    fs.unit = Contactor(case=column(top={"basis": basis}), property_package=fs.gases, components=names)
    fs.unit.release("gas_in")
    fs.arc = Arc(source=fs.feed.outlet, destination=fs.unit.gas_in)
    entering = {"nitrogen": 8, "oxygen": 2, "water": 0.3, "ammonia": 0.2}
    for name, flow in entering.items():
        fs.feed.outlet.flow_mol_comp[0, name].fix(flow)
    fs.feed.outlet.temperature.fix(310)
    fs.feed.outlet.pressure.fix(2e5)
    solve(model)

    counted = {name: flow * (MOLAR_MASSES[name] if basis == "mass" else 1) for name, flow in entering.items()}
    total = sum(counted.values())
    alone = column(top={"basis": basis}, **{"gas_in.flow": total, "gas_in.fraction": counted["ammonia"] / total})
    left = 0.2 * (1 - alone.solve()["recovery"])
    assert flows(fs.unit.gas_out) == pytest.approx(entering | {"ammonia": left}, rel=1e-6)
    assert flows(fs.unit.liquid_out)["ammonia"] == pytest.approx(0.2 - left)
    assert flows(fs.unit.liquid_out)["oxygen"] == pytest.approx(0)
    assert (fs.unit.gas_out.temperature[0].value, fs.unit.gas_out.pressure[0].value) == pytest.approx((310, 2e5))


def test_a_case_by_mass_has_mole_flows_only_with_molar_masses():
    assert column(top={"basis": "mass"}).model().fs.unit.liquid_in.flow_mass_comp[0, "liquid"].value == pytest.approx(
        30
    )
    masses = {"molar_mass.gas": 0.029, "molar_mass.liquid": 0.018, "molar_mass.solute": 0.017}
    unit = column(top={"basis": "mass"}, **masses).model().fs.unit
    assert flows(unit.gas_in) == pytest.approx({"gas": 9.9 / 0.029, "solute": 0.1 / 0.017})


def test_bad_arguments_are_named():
    _, fs = flowsheet()
    fs.gases, fs.unit = gases(), Contactor(case=column())
    with pytest.raises(InputError, match="liquid_in"):
        fs.unit.release("liquid_out")
    with pytest.raises(InputError, match="no component 'gas'"):
        fs.unnamed = Contactor(case=column(), property_package=fs.gases)
    with pytest.raises(InputError, match="solute"):
        fs.misspelt = Contactor(case=column(), components={"solut": "ammonia"})
    with pytest.raises(InputError, match="needs a case"):
        fs.empty = Contactor()


def test_arcs_connect_to_and_from_the_stock_package_of_total_flow_and_fractions():
    model, fs = flowsheet()
    fs.liquid = GenericParameterBlock(**configuration)
    fs.feed, fs.product = Feed(property_package=fs.liquid), Product(property_package=fs.liquid)
    case, names = column(m=0.15), {"liquid": "toluene", "solute": "benzene", "gas": "toluene"}
    fs.absorber = Contactor(case=case, property_package=fs.liquid, components=names)
    assert degrees_of_freedom(fs.absorber) == 0
    fs.absorber.release("liquid_in")
    fs.lean = Arc(source=fs.feed.outlet, destination=fs.absorber.liquid_in)
    fs.rich = Arc(source=fs.absorber.liquid_out, destination=fs.product.inlet)
    for variable, number in ((fs.feed.flow_mol, 3), (fs.feed.temperature, 300), (fs.feed.pressure, 101325)):
        variable.fix(number)
    fs.feed.mole_frac_comp[0, "benzene"].fix(0.05)
    fs.feed.mole_frac_comp[0, "toluene"].fix(0.95)
    fs.feed.initialize(solver="traypack")
    for arc, unit in ((fs.lean, fs.absorber), (fs.rich, fs.product)):
        propagate_state(arc)
        unit.initialize(solver="traypack")
    solve(model)
    assert_units_consistent(model)
    alone = case.specify({"liquid_in.flow": 3, "liquid_in.fraction": 0.05}).solve()
    assert fs.product.inlet.flow_mol[0].value == pytest.approx(alone["liquid_out.flow"], rel=1e-8)
    assert fs.product.inlet.mole_frac_comp[0, "benzene"].value == pytest.approx(alone["liquid_out.fraction"], rel=1e-8)


def test_a_report_has_the_streams_and_the_performance():
    page, result = io.StringIO(), column().solve()
    column().model().fs.unit.report(ostream=page)
    rows = {line.split()[0]: line.split() for line in page.getvalue().splitlines() if line.strip()}
    assert rows["Units"] == ["Units", "gas_in", "liquid_in", "gas_out", "liquid_out"]
    solute = next(line.split() for line in page.getvalue().splitlines() if "flow_mol_comp solute" in line)
    assert float(solute[-1]) == pytest.approx(result["liquid_out.solute_flow"], rel=1e-4)
    assert float(rows["recovery"][2]) == pytest.approx(result["recovery"], rel=1e-4)
