"""A case as an IDAES unit model."""

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from idaes.core import FlowsheetBlock, UnitModelBlockData, declare_process_block_class
from pandas import DataFrame
from pyomo.common.config import ConfigValue
from pyomo.core import ConcreteModel, value
from pyomo.core.base.units_container import units
from pyomo.opt import check_optimal_termination

from traypack.flowsheets.quantities import Values, one_row
from traypack.models.errors import InputError, SolveError, unknown
from traypack.ports import Ports, release
from traypack.problem import Problem
from traypack.solver.continuation import exchange
from traypack.solver.export import export, scale
from traypack.solver.newton import Point
from traypack.solver.outputs import tidy
from traypack.solver.plugin import EmbeddedSolver
from traypack.solver.pyomo_units import pyomo_unit

if TYPE_CHECKING:
    Contactor: Any = None  # the decorator below makes it


@declare_process_block_class("Contactor")
class ContactorData(UnitModelBlockData):
    """A solved case, with each of its names as the variable `quantity[name]` and a port for each stream."""

    CONFIG = UnitModelBlockData.CONFIG()
    CONFIG.declare("case", ConfigValue(description="The traypack.Case to solve and write"))
    CONFIG.declare("property_package", ConfigValue(description="If given, every port carries all its components"))
    CONFIG.declare("components", ConfigValue(description="The ports' name for each of the case's components"))

    def build(self) -> None:
        super().build()
        if not isinstance(problem := getattr(self.config.case, "_problem", None), Problem):
            raise InputError("A Contactor needs a case, as in Contactor(case=Case.load('scrubber.toml')).")
        if self.config.dynamic or len(self.flowsheet().time) > 1:
            raise InputError("A Contactor is at steady state, so its flowsheet must have a single point in time.")
        self._problem, solver = problem, problem.solver()
        solution = solver.solve(problem.givens)
        solution = solution.built or solution
        point, links = _with_given_inlets(solution.point, problem)
        model, variables = export(point, partial(solver.build, solution.posed.structure), self, pyomo_unit)
        for name, own in (links | {name: own for name, own in problem.stated.items() if name != own}).items():
            if name in self.quantity and own in self.quantity:
                self.quantity[name].given_as = own
        for variable in variables:  # a value with units is then refused, where Pyomo would drop them
            variable.parent_component()._units = units.dimensionless
        self._model = replace(model, initializers=[])
        self._conditions = {
            name: float(solution.values[name])
            for name, quantity in model.quantities.items()
            if quantity.condition and not quantity.result_only and name in solution.values and name not in model.names
        }
        self._rating_inputs = [name for name in model.rating_inputs if name in self.quantity]
        self._inlets: dict[str, list[str]] = {}  # the names of what each inlet's port carries
        self._released: list[str] = []
        if not problem.flowsheet.case.amounts:
            ports = Ports(self, model, solution.values, self.config.components or {}, self.config.property_package)
            self._inlets = ports.write(self.flowsheet().time)
        scale(self)

    def release(self, *inlets: str) -> None:
        """Unfix all that these inlets' ports carry, so that an `Arc` can set it.

        Where such an inlet was itself solved for, the unit becomes a rating, of fixed size and with free outlets.
        """
        for inlet in inlets:
            if inlet not in self._inlets:
                raise unknown("inlet", inlet, self._inlets)
        for inlet in (inlet for inlet in inlets if inlet not in self._released):
            names = self._inlets[inlet]
            if sum(self.quantity[name].fixed for name in names) != sum(name in self._rating_inputs for name in names):
                for name, variable in self.quantity.items():
                    variable.fixed = name in self._rating_inputs
            self._released.append(inlet)
            for name in (name for released in self._released for name in self._inlets[released]):
                self.quantity[name].unfix()
            release(self.port_state[inlet])

    def initialize(self, *_: Any, **__: Any) -> None:
        """Solve the unit alone, with its released inlets as their ports now stand."""
        ports = [self.component(inlet.replace(".", "_")) for inlet in self._released]
        held = [variable for port in ports for variable in port.iter_vars(fixed=False)]
        for variable in held:
            variable.fix()
        try:
            results = EmbeddedSolver().solve(self)
        finally:
            for variable in held:
                variable.unfix()
        if not check_optimal_termination(results):
            raise SolveError(f"{self.name} could not be solved from its inlets: {results.solver.message}")
        scale(self)

    def _get_performance_contents(self, time_point: float = 0) -> dict[str, Any]:
        own = self._model.quantities
        return {"vars": {name: it for name, it in self.quantity.items() if name in own and not own[name].stream}}

    def _get_stream_table_contents(self, time_point: float = 0) -> DataFrame | None:
        if not self._inlets:
            return None
        ports = {stream: self.component(stream.replace(".", "_")) for stream in self.port_state}
        rows: dict[str, dict[str, Any]] = {}
        for stream, port in ports.items():
            for member, variables in port.vars.items():
                for index, variable in variables.items():
                    row = f"{member} {index[1]}" if isinstance(index, tuple) else member
                    own = rows.setdefault(row, {"Units": str(variable.get_units())})
                    own[stream] = float(tidy(variable.value))
        return DataFrame.from_dict(rows, "index", columns=["Units", *ports]).sort_index().fillna(0.0)

    def _values(self) -> Values:
        return self._problem.flowsheet.values(
            one_row(self._conditions | {name: variable.value for name, variable in self.quantity.items()})
        )

    def _update_outer_variables(self) -> bool:
        """Move them, such as where a pinch lies, to where they now belong. True if none moved."""
        values, outer_loop = self._values(), self._problem.flowsheet.outer
        if moved := outer_loop.moved(wanted := outer_loop.outer_variables(values), values).any():
            for name, row in wanted.items():
                self.quantity[name].fix(float(row[0]))
        return not moved

    def _refusal(self) -> str:
        """Why the present values are no answer, such as their lying outside a table; or nothing."""
        problem, values = self._problem, self._values()
        profile = Values({n: np.array([[*map(value, column)]], float) for n, column in self._model.profile.items()})
        values = problem.flowsheet.results(self._model, values, profile) | values
        failed = (check for check in problem.flowsheet.solution_checks(values, profile) if np.any(check.violated))
        return next((f"{self.name}: {check.text(problem.display.formatter(values, 0))}" for check in failed), "")


def _with_given_inlets(point: Point, problem: Problem) -> tuple[Point, dict[str, str]]:
    """A column of counted stages is rated from ratios. This fixes the given inlets instead, and says for which."""
    own, links = point.system.model.quantities, {}
    for name in (n for n in problem.givens if own[n].inlet and n in point.system.row and n not in point.fixed):
        others = [n for n in point.fixed if n in own and n not in problem.givens and abs(point.slopes(n)[name]) > 1e-6]
        others.sort(key=lambda n: (own[n].stream != own[name].stream, own[n].inlet, -abs(point.slopes(n)[name])))
        if others and (swapped := exchange(point, others[0], name)):
            point, links[others[0]] = swapped, name
    return point, links


def flowsheet_of(case: object, title: str) -> ConcreteModel:
    model = ConcreteModel(title or "traypack")
    model.fs = FlowsheetBlock(dynamic=False)
    model.fs.unit = Contactor(case=case)
    return model
