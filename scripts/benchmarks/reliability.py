"""Random absorbers with exactly known answers: traypack, and the same equations handed to IPOPT unaided.

Each is made backwards. The lean end is drawn, and stepping or quadrature gives the inlet that the stages or the height
would just treat. One quantity is then withheld. An impossible case asks for an outlet below equilibrium.
"""

import logging
import math
from collections import Counter
from collections.abc import Callable
from random import Random
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo
from scipy.integrate import quad

from traypack import Case, InfeasibleError, TraypackError

from .absorber import find_executable

OUTLET, SOLVENT = "gas_out.ratio", "liquid_in.carrier_flow"


class Problem(NamedTuple):
    keys: dict[str, Any]  # of the case, but for its givens
    values: dict[str, float]  # one more than are needed, and consistent
    unknown: str
    outlet: float | None = None  # an impossible one to ask for instead


def spread(rng: Random, low: float, high: float) -> float:
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def draw_curve(rng: Random) -> tuple[dict[str, Any], Callable[[Any], Any]]:
    """An equilibrium, and its X for a Y."""
    m, n = spread(rng, 0.1, 30), rng.uniform(0.7, 2.5)
    return rng.choice(
        [
            ({"model": "linear", "m": m}, lambda Y: Y / m),
            ({"model": "langmuir", "capacity": 0.5, "k": 2 / m}, lambda Y: Y / (m + 2 * Y)),
            ({"model": "freundlich", "k": 1 / m, "n": n}, lambda Y: Y ** (1 / n) / m),
        ]
    )


def draw(family: str, rng: Random) -> Problem:
    while True:
        equilibrium, liquid = draw_curve(rng)
        rich, gas = spread(rng, 1e-6, 1), spread(rng, 1e-4, 1e4)
        lean = max(rich * spread(rng, 1e-8, 0.5), 1e-12)
        floor = lean * rng.uniform(0.05, 0.9) * (family == "impossible" or rng.random() < 0.5)
        scan = np.geomspace(lean, rich, 500)
        slope = np.max((scan - lean) / (liquid(scan) - liquid(floor))) * (1 + spread(rng, 0.02, 3))
        keys = {"process": "absorption", "equilibrium": equilibrium | {"coordinates": "ratio"}}
        values = {"gas_in.carrier_flow": gas, SOLVENT: gas * slope, "liquid_in.ratio": liquid(floor), OUTLET: lean}
        if family == "packed":
            units = transfer_units(liquid, floor, lean, rich, slope)
            values |= {"gas_in.ratio": rich, "area": 1, "overall_kx_a": gas, "height": units}
            if floor:  # with fresh liquid, a curve that rises steeply from zero empties the gas in a finite height
                return Problem(keys | {"contactor": "packed"}, values, rng.choice([OUTLET, SOLVENT, "height"]))
            continue
        entering, stages = lean, 0
        while entering < rich and stages < 300:
            entering, stages = lean + slope * (liquid(entering) - liquid(floor)), stages + 1
        values |= {"gas_in.ratio": entering, "stages": stages}
        if entering < 1.5 and family == "impossible":
            return Problem(keys, values, SOLVENT, floor * rng.uniform(0.5, 0.99))
        if entering < 1.5:
            return Problem(keys, values, rng.choice([OUTLET, SOLVENT]))


def transfer_units(liquid: Callable[[Any], Any], floor: float, lean: float, rich: float, slope: float) -> float:
    """The height of a bed with a stagnant film, where overall_kx_a × area equals the gas's carrier flow."""

    def per_logarithm(log_gas: float) -> float:
        Y = math.exp(log_gas)
        return Y / (math.log1p(liquid(Y)) - math.log1p(liquid(floor) + (Y - lean) / slope))

    return quad(per_logarithm, math.log(lean), math.log(rich), epsabs=0, epsrel=1e-10, limit=200)[0]


def case_of(problem: Problem, unknown: str) -> Case:
    return Case.from_dict(problem.keys | {"given": {k: v for k, v in problem.values.items() if k != unknown}})


def verdict(problem: Problem, found: float) -> str:
    right = problem.outlet is None and math.isclose(found, problem.values[problem.unknown], rel_tol=1e-4)
    return "right" if right else "wrong"


def ours(problem: Problem) -> str:
    case = case_of(problem, problem.unknown).specify({OUTLET: problem.outlet} if problem.outlet else {})
    try:
        return verdict(problem, case.solve()[problem.unknown])
    except InfeasibleError:
        return "right" if problem.outlet else "wrong"
    except TraypackError:
        return "gave up"


def unaided(problem: Problem, ipopt: str) -> str:
    """The same model, on its final mesh, without scaling, and started as a careful user would: every stream at its
    inlet, and the unknown within a factor of two."""
    try:
        model = case_of(problem, problem.unknown).model()
    except TraypackError:
        return "no model"
    for suffix in list(model.component_objects(pyo.Suffix)):
        suffix.clear()
    unit, values = model.fs.unit, problem.values
    start = 2 if problem.unknown == SOLVENT else 1
    for variable in unit.component_data_objects(pyo.Var):
        name, key = variable.parent_component().local_name, np.ravel([variable.index()])[-1]
        if name in ("vapor_flow", "gas_out_flow"):
            variable.set_value(values["gas_in.carrier_flow"] * (values["gas_in.ratio"] if key == "solute" else 1))
        elif name in ("liquid_flow", "liquid_out_flow"):
            variable.set_value(start * values[SOLVENT] * (values["liquid_in.ratio"] if key == "solute" else 1))
        elif name == "curve_parameter":
            variable.set_value(values["gas_in.ratio"])
    unit.quantity[problem.unknown].set_value(2 * values[problem.unknown])
    if problem.outlet:
        unit.quantity[OUTLET].fix(problem.outlet)
    outcome = pyo.SolverFactory("ipopt", executable=ipopt).solve(
        model, load_solutions=False, options={"max_iter": 300, "max_cpu_time": 1}
    )
    if outcome.solver.termination_condition == pyo.TerminationCondition.infeasible:
        return "right" if problem.outlet else "wrong"
    if not pyo.check_optimal_termination(outcome):
        return "gave up"
    model.solutions.load_from(outcome)
    return verdict(problem, unit.quantity[problem.unknown].value)


def main(count: int = 200) -> None:
    logging.getLogger("pyomo").setLevel(logging.ERROR)
    ipopt = find_executable()
    for family in ("trays", "packed", "impossible"):
        problems = [draw(family, Random(f"{family} {number}")) for number in range(count)]
        print(f"{family:10} traypack: {dict(Counter(map(ours, problems)))}", flush=True)
        if ipopt:
            print(f"{'':10} unaided:  {dict(Counter(unaided(problem, ipopt) for problem in problems))}", flush=True)
