"""Every correlation gives the same value on numbers, arrays and Pyomo variables."""

import numpy as np
import pytest
from pyomo import core as pyo
from pytest import approx

from traypack.models import reaction
from traypack.models.algebra import symbolic
from traypack.models.equipment import cost, packed_films, packed_hydraulics, trays
from traypack.models.equipment.fluid import Fluid

PALL = packed_films.packing_named("Pall ring, metal, 25 mm")


def evaluate(scale):
    """All the laws, with every argument a multiple of one term."""
    gas = Fluid(*(scale * value for value in (1.2, 1.8e-5, 2e-5)))
    liquid = Fluid(*(scale * value for value in (998, 1e-3, 1.8e-9, 0.072, 0.018)))
    flows = gas, liquid, 1.5 * scale**2, 3 * scale**3
    prices = cost.Prices(*(scale * value for value in (6e-9, 3e-10, 2e-8, 3e-4, 4000, 800, 3, 0.1, 10, 3e7)))
    laws = {
        "holdup": packed_films.billet_schultes_holdup(PALL, liquid, 3 * scale**3),
        "robbins": packed_hydraulics.robbins(PALL, *flows),
        "distillation": trays.oconnell_distillation(liquid, 2 * scale),
        "absorption": trays.oconnell_absorption(liquid, 2 * scale),
        "hatta": reaction.hatta_enhancement(reaction.hatta(10 * scale, 2e-9 * scale, 1e-4 * scale**2)),
        "decoursey": reaction.decoursey(*(scale * value for value in (8, 1e-4, 2e-9, 1, 3e-9, 500, 2))),
    }
    for correlation in packed_films.onda, packed_films.billet_schultes:
        laws |= {f"{correlation.__name__}.{name}": term for name, term in vars(correlation(PALL, *flows)).items()}
    costs = {
        "shell": cost.shell_cost(prices, scale, 8 * scale, 1e6 * scale),
        "packing": cost.packing_cost(prices, PALL, scale, 8 * scale),
        "condenser": cost.condenser_cost(prices, 1e6 * scale, 20 * scale),
        "reboiler": cost.reboiler_cost(prices, 1e6 * scale, 20 * scale),
        "pump": cost.pump_cost(prices, 3 * scale, liquid.density, 8 * scale, 1e5 * scale),
        "fan": cost.fan_cost(prices, scale, 2000 * scale),
        "solvent": cost.solvent_cost(prices, 3 * scale),
    }
    for kind, build in trays.TRAYS.items():
        tray = build(spacing=0.5 * scale, weir_height=0.05 * scale)
        laws[f"{kind}.diameter"] = trays.fair_diameter(tray, *flows, 0.7 * scale)
        laws[f"{kind}.pressure_drop"] = tray.pressure_drop(*flows, scale)
        costs[kind] = cost.tray_cost(prices, tray, scale, 20 * scale)
    return laws | {name: cost.annual_cost(prices, item) for name, item in costs.items()}


@pytest.mark.parametrize("scale", [0.3, 1.2])  # either side of each switch
def test_numbers_arrays_and_variables_agree(scale):
    model = pyo.ConcreteModel()
    model.scale = pyo.Var(initialize=scale)
    expressions, arrays = evaluate(model.scale), evaluate(np.array([1.0, scale]))
    for name, number in evaluate(scale).items():
        assert symbolic(expressions[name]), name
        assert pyo.value(expressions[name]) == approx(number, rel=1e-12), name
        assert arrays[name][1] == approx(number, rel=1e-12), name


def test_the_flooding_relation_holds_at_its_root():
    gas, liquid = Fluid(1.2), Fluid(998, 1e-3)
    flux = 0.7 * packed_hydraulics.flooding_gas_flux(PALL, gas, liquid, 2.0)
    model = pyo.ConcreteModel()
    model.fraction = pyo.Var(initialize=0.7)
    model.flooding = pyo.Constraint(
        expr=packed_hydraulics.flooding_relation(PALL, gas, liquid, flux, 2 * flux, model.fraction)
    )
    assert pyo.value(model.flooding.body) == approx(model.flooding.ub, rel=1e-10)
