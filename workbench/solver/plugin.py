"""`SolverFactory("traypack")`: the embedded IPOPT, for any algebraic Pyomo model."""

from collections.abc import Iterable, Mapping
from importlib.metadata import version
from typing import Any

import casadi as ca
import numpy as np
from pyomo.common.collections import Bunch, ComponentMap
from pyomo.core import NumericLabeler, Suffix, SymbolMap, Var
from pyomo.core.base.block import BlockData
from pyomo.opt import OptSolver, SolutionStatus, SolverFactory, SolverResults, SolverStatus, TerminationCondition

from traypack.models.algebra import Array
from traypack.models.errors import InputError
from traypack.solver.ipopt import Embedded, Outcome
from traypack.solver.program import Program

_INFEASIBLE = "Infeasible_Problem_Detected"
_FAILURES = {
    _INFEASIBLE: TerminationCondition.infeasible,
    "Diverging_Iterates": TerminationCondition.unbounded,
    "Maximum_Iterations_Exceeded": TerminationCondition.maxIterations,
    "Maximum_WallTime_Exceeded": TerminationCondition.maxTimeLimit,
}
# The model is scaled here and starts near an answer, from which IPOPT must not push it away.
_OPTIONS = {
    "tol": 1e-10,
    "acceptable_tol": 1e-8,
    "acceptable_constr_viol_tol": 1e-8,
    "max_iter": 300,
    "mu_init": 1e-5,
    "bound_push": 1e-6,
    "bound_frac": 1e-6,
    "bound_relax_factor": 1e-11,
    "honor_original_bounds": "yes",
}
_SMALLEST_SIZE = 1e-9  # of a variable outside a contactor, which is so held to about 1e-19
_GONE, _LIFTED = 36.0, 9.0  # in logarithms: a trace too small to move anything, and one that does


class _ScaledProgram:
    """IPOPT's tolerances are absolute, so each run sees variables and rows in units of their size at its start."""

    def __init__(self, program: Program, options: Mapping[str, Any]) -> None:
        self.program, u = program, program.u
        rows = ca.vertcat(program.objective, program.rows)
        self._rows = ca.Function("rows", [u], [rows])
        sizes, weights, x = ca.SX.sym("size", u.numel()), ca.SX.sym("weight", rows.numel()), ca.SX.sym("x", u.numel())
        self._slopes = ca.Function("slopes", [u], [ca.fabs(ca.jacobian(rows, u))])
        scaled = self._rows(x * sizes) * weights
        problem = {"x": x, "p": ca.vertcat(sizes, weights), "f": scaled[0], "g": scaled[1:, 0]}
        try:
            self._solver = Embedded(problem, {**options, "nlp_scaling_method": "none"})
        except RuntimeError as error:
            raise InputError(f"IPOPT does not take these options: {str(error).splitlines()[-1]}") from None

    def run(self, u: Array, smallest: float = 1.0, misses: Array | float = 0.0) -> Outcome:
        """`misses` is what each row may still be off by."""
        program = self.program
        sizes = np.where(program.is_plain, np.maximum(np.abs(u), np.where(program.is_foreign, smallest, 1)), 1)
        spreads = self._slopes(u).sparse() @ sizes
        spreads[0] = max(spreads[0], abs(float(self._rows(u)[0])))
        spreads[1:] = np.where(program.relative, np.maximum(spreads[1:], 1), spreads[1:])
        weights = 1 / np.where(np.isfinite(spreads) & (spreads > 0), spreads, 1)
        found = self._solver(
            x0=u / sizes,
            p=np.r_[sizes, weights],
            lbx=program.lowest / sizes,
            ubx=program.highest / sizes,
            lbg=(program.low + misses) * weights[1:],
            ubg=(program.high + misses) * weights[1:],
        )
        return Outcome(found.status, found.x * sizes, found.multipliers * weights[1:] / weights[0])

    def approach(self, u: Array) -> Outcome:
        """Take away what the start misses by, a part at a time."""
        rows = self._rows(u).full().ravel()[1:]
        misses = rows - np.clip(rows, self.program.low, self.program.high)
        left, step, outcome = 1.0, 0.25, Outcome("Invalid_Number_Detected", u, misses)
        while left > 0 and step > 0.01 and np.isfinite(misses).all():
            step = min(step, left)
            outcome = self.run(u, misses=(left - step) * misses)
            u, left, step = (outcome.x, left - step, 1.5 * step) if outcome.solved else (u, left, step / 4)
        return outcome

    def _freed_zeros(self, u: Array) -> Array:
        """The zeros that no equation holds at zero. In logarithms they have no slope, and would look optimal."""
        program = self.program
        zero = ~program.is_plain & (np.abs(u) > _GONE) & ((u < 0) | program.is_share)
        equations = self._slopes(u).sparse().tocsr()[1:][program.low == program.high]
        moves = (equations > 1e-6).astype(int)
        while (holding := moves @ zero == 1).any():
            zero &= moves.T @ holding == 0
        return zero

    def solve(self) -> Outcome:
        program = self.program
        start = program.start()
        freed = self._freed_zeros(start)
        lifted = np.clip(np.where(freed, np.sign(start) * _LIFTED, start), program.lowest, program.highest)
        starts = [start] if not freed.any() else [lifted] if program.optimises else [lifted, start]
        failures = []
        for attempt, u in ((attempt, u) for attempt in (self.run, self.approach) for u in starts):
            outcome = attempt(u)
            if outcome.solved:
                outcome = self.run(outcome.x, _SMALLEST_SIZE)  # at the answer's own sizes, where a trace counts
            if outcome.solved:
                return outcome
            failures.append(outcome)
        return next((failure for failure in failures if failure.status == _INFEASIBLE), failures[0])


@SolverFactory.register("traypack", doc="The IPOPT inside CasADi, with contactors in logarithms")
class EmbeddedSolver:
    """Follows Pyomo's solver interface. `options` are IPOPT's."""

    def __init__(self, options: Mapping[str, Any] | None = None, **_: Any) -> None:
        self.options = Bunch(**(options or {}))

    def available(self, exception_flag: bool = True) -> bool:
        return True

    def license_is_valid(self) -> bool:
        return True

    def version(self) -> tuple[int, ...]:
        """That of traypack."""
        return tuple(int(part) for part in version("traypack").split(".") if part.isdigit())

    def __enter__(self) -> "EmbeddedSolver":
        return self

    def __exit__(self, *_: object) -> None:
        pass

    @np.errstate(all="ignore")
    def solve(
        self, model: BlockData, tee: bool = False, options: Any = None, load_solutions: bool = True, **more: Any
    ) -> SolverResults:
        """Only an optimal solve has a solution, so a failure leaves the model as it was."""
        asked = {"max_wall_time": float(more["timelimit"])} if more.get("timelimit") else {}
        asked |= OptSolver._options_string_to_dict(more.get("options_string", ""))
        settings = {**_OPTIONS, "print_level": 5 * tee, **asked, **self.options, **(options or {})}
        settings.setdefault("constr_viol_tol", 10 * settings["tol"])  # a square problem may end on this test alone
        results, before = SolverResults(), ComponentMap((v, v.value) for v in model.component_data_objects(Var))
        condition, message, duals = _solve(model, settings)
        optimal = condition == TerminationCondition.optimal
        if optimal and not load_solutions:
            _keep(results, before, duals)
        if not (optimal and load_solutions):
            for variable, number in before.items():
                variable.set_value(number, skip_validation=True)
        elif duals:
            model.dual.clear()
            model.dual.update(duals)
        results.solver.name, results.solver.message = "traypack", message
        results.solver.termination_condition = condition
        results.solver.status = SolverStatus.ok if optimal else SolverStatus.warning
        return results


def _keep(results: SolverResults, variables: Iterable[Any], duals: Mapping[Any, float]) -> None:
    """The model's present values, as `model.solutions.load_from(results)` takes them."""
    solution, symbols, labeler = results.solution.add(), SymbolMap(), NumericLabeler("c")
    solution.status, results._smap = SolutionStatus.optimal, symbols
    solution.variable = {symbols.getSymbol(v, labeler): {"Value": v.value} for v in variables if v.value is not None}
    solution.constraint = {symbols.getSymbol(constraint, labeler): {"Dual": dual} for constraint, dual in duals.items()}


def _solve(model: BlockData, settings: Mapping[str, Any]) -> tuple[TerminationCondition, str, Mapping[Any, float]]:
    """Also the duals, if the model asks for them. Its Contactors check the answer as they check a case's."""
    units = [block for block in model.block_data_objects(active=True) if hasattr(block, "_refusal")]
    for _ in range(20):
        program = Program(model)
        if program.untrue:
            return TerminationCondition.infeasible, f"{program.untrue[0]} is untrue, and everything in it is fixed.", {}
        if (excess := int(np.sum(program.low == program.high)) - len(program.variables)) > 0:
            return TerminationCondition.invalidProblem, f"Too many variables are fixed: unfix {excess}.", {}
        if not program.variables:
            return TerminationCondition.optimal, "There is nothing to solve.", {}
        outcome = _ScaledProgram(program, settings).solve()
        if not outcome.solved:
            return _FAILURES.get(outcome.status, TerminationCondition.other), outcome.status, {}
        program.load(outcome.x)
        if all(unit._update_outer_variables() for unit in units):
            if refusal := " ".join(filter(None, (unit._refusal() for unit in units))):
                return TerminationCondition.infeasible, refusal, {}
            wanted = isinstance(suffix := model.component("dual"), Suffix) and suffix.import_enabled()
            return TerminationCondition.optimal, outcome.status, program.duals(*outcome[1:]) if wanted else {}
    return TerminationCondition.other, "Where the pinch lies does not settle.", {}
