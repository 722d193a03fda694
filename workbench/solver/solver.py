"""A flowsheet solved for whatever its givens leave unknown, and verified."""

import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from functools import lru_cache, partial

import numpy as np
from pyomo.core import ConcreteModel
from pyomo.core.base.block import BlockData

from traypack.flowsheets.model import Model
from traypack.flowsheets.quantities import Values, one_row
from traypack.flowsheets.unit import Check, Formatter, Unit
from traypack.models.errors import InfeasibleError, InputError, SolveError, TraypackError
from traypack.models.mesh import Mesh
from traypack.solver import messages
from traypack.solver.checks import STEP_TOLERANCE, Checks, estimated_error
from traypack.solver.compiled import CompiledModel
from traypack.solver.continuation import PathTracker, Stalled
from traypack.solver.homotopy import Homotopy, OutOfReach
from traypack.solver.meshes import Refiner
from traypack.solver.newton import Point, newton
from traypack.solver.outer_loop import OuterLoop
from traypack.solver.outputs import Outputs, read
from traypack.solver.specification import Specification, close
from traypack.solver.whole import solve_whole

_MOST_ELEMENTS = 3000  # over all the meshes of one solve, so that a hopeless bed ends in a minute or so


class Effort(Enum):
    WHOLE = auto()
    STUDY = auto()  # the same checks, but Newton's polish stands for IPOPT's solve, as it does for a sweep's rows
    AS_BUILT = auto()  # a whole column does better than it must, so it is not refused for passing a table's end


@dataclass(frozen=True)
class PosedModel:
    """A model, and a choice of givens that closes it."""

    structure: Hashable
    specification: Specification


@dataclass(frozen=True)
class Solution:
    posed: PosedModel
    point: Point
    coarse: Point  # on the mesh that `point` was checked against; the same where there is no bed
    outputs: Outputs
    checks: Checks
    warnings: list[str] = field(default_factory=list)
    built: "Solution | None" = None  # the whole column, where stages were counted
    searched: bool = False  # its structure was found by a search, so it says nothing of its neighbours'

    @property
    def values(self) -> Values:
        return self.outputs.values.row(0)


class Solver:
    """Keeps what it has compiled, so that further solves of the same flowsheet are quick.

    `formatter(values, row)` puts a row's numbers in the user's units.
    """

    def __init__(self, flowsheet: Unit, formatter: Callable[[Values, int], Formatter]) -> None:
        self.flowsheet, self.formatter = flowsheet, formatter
        self._compiled = lru_cache(24)(self._compile)  # a long study meets ever new meshes
        self._posed: dict[Hashable, PosedModel] = {}
        self._elements_built = 0

    def build(self, structure: Hashable, block: BlockData, meshes: Mapping[str, Mesh]) -> Model:
        model = Model(block, self.flowsheet.quantities, meshes)
        self.flowsheet.build(model, structure)
        return model

    def system(self, structure: Hashable, meshes: Mapping[str, Mesh] | None = None) -> CompiledModel:
        return self._compiled(structure, tuple((meshes or {}).items()))

    def _compile(self, structure: Hashable, meshes: tuple[tuple[str, Mesh], ...]) -> CompiledModel:
        self._elements_built += sum(len(mesh.lengths) for _, mesh in meshes)
        if self._elements_built > _MOST_ELEMENTS:
            raise SolveError(messages.ENDLESS_MESH)
        return CompiledModel(self.build(structure, ConcreteModel(), dict(meshes)))

    def refiner(self, posed: PosedModel) -> Refiner:
        return Refiner(partial(self.system, posed.structure))

    @np.errstate(all="ignore")
    def pose(self, givens: Mapping[str, float]) -> PosedModel:
        """Check that the givens close the problem. That rests on which names they are, not on their values."""
        flowsheet = self.flowsheet
        structure = flowsheet.structure(givens)
        if (key := (structure, tuple(givens))) in self._posed:
            return self._posed[key]
        system = self.system(structure)
        for name in givens:
            if name not in system.row and not flowsheet.quantities[name].condition:
                raise InputError(f"{name} cannot be given in this case: it is computed from the answer.")
        conditions = {name: value for name, value in givens.items() if flowsheet.quantities[name].condition}
        relaxable_defaults = [name for name in flowsheet.relaxable_defaults if name not in flowsheet.case.specified]
        fixed = [name for name in system.row if name in system.model.outer_variables]
        fixed += [name for name in givens if name in system.row]
        for numbers in (conditions, givens):
            for point in self._starts(system, known := flowsheet.deduce(one_row(numbers))):
                polished = newton(system, point.u, point.fixed, 1e-13) or point  # ranks need exact slopes
                self._posed[key] = PosedModel(structure, close(polished, fixed, relaxable_defaults))
                return self._posed[key]
        self.refuse(flowsheet.feasibility_checks(known), known)
        raise SolveError("The solver found no point to start from. Is the equilibrium defined at these compositions?")

    @np.errstate(all="ignore")
    def solve(self, givens: Mapping[str, float], effort: Effort = Effort.WHOLE) -> Solution:
        """The verified answer, or the refusal."""
        found = self.flowsheet.stage_count.search(givens, lambda trial: self._solve(trial, Effort.STUDY).values)
        if found is None:
            return self._solve(givens, effort)
        solution = self._solve(found.givens, effort)
        solution.outputs.values.update(one_row(found.results))
        return replace(solution, searched=True, warnings=[*found.warnings, *solution.warnings])

    def _solve(self, givens: Mapping[str, float], effort: Effort) -> Solution:
        self._elements_built = 0
        posed = self.pose(givens)
        given = self.kept(givens, posed)
        known = self.flowsheet.deduce(given)
        self.refuse(self.flowsheet.feasibility_checks(known), known)
        failure: TraypackError = SolveError(messages.GAVE_UP)
        for start in self._starts(self.system(posed.structure), known):
            try:
                solution = self._solve_from(start, posed, given, effort)
                counted = effort is Effort.WHOLE and not solution.outputs.profile
                return self._with_column(solution) if counted else solution
            except OutOfReach as reach:
                say = self.formatter(known, 0)
                raise InfeasibleError(messages.out_of_reach(reach, say, given, self.flowsheet.spoken)) from None
            except SolveError as error:
                failure = error
            except Stalled:
                continue
        raise failure

    def kept(self, givens: Mapping[str, float], posed: PosedModel) -> Values:
        """As one row, without the defaults that gave way."""
        return self.flowsheet.values(one_row({n: givens[n] for n in givens if n not in posed.specification.released}))

    def refuse(self, checks: Iterable[Check], values: Values) -> None:
        for check in checks:
            if np.any(check.violated):
                # A doubt about the input may be the real cause.
                raise check.error(" ".join([check.text(self.formatter(values, 0)), *self.flowsheet.case.warnings]))

    def warnings(self, posed: PosedModel, values: Values, profile: Values) -> Iterator[Check]:
        for name in posed.specification.released:
            yield Check(True, partial(messages.released, name, self.flowsheet.defaults[name]))
        yield from self.flowsheet.warnings(values, profile)

    def _starts(self, system: CompiledModel, known: Values) -> Iterator[Point]:
        for start in system.model.initializers:
            start(known.row(0))
            u = system.read()
            rows = system.evaluate(u)[0]
            rating = {name: rows[system.row[name]] for name in system.model.rating_inputs}
            if point := newton(system, u, rating, patience=60):
                yield point

    def _solve_from(self, start: Point, posed: PosedModel, given: Values, effort: Effort) -> Solution:
        """Every answer that can be found from one start, and the best of them."""
        transforms, specification = start.system.transforms, posed.specification
        targets = {
            name: float(transforms[name].coordinate(given[name][0])) if name in given else start[name]
            for name in specification.fixed
        }
        outer_loop = self._outer_loop(posed, given)
        homotopy = Homotopy(
            outer_loop.tracker,
            targets,
            specification.fixed_arbitrarily,
            self.flowsheet.branches.monotonic,
            partial(self._boundary_reason, given),
        )
        try:
            first = outer_loop.settle(homotopy.reach(start))
        except (Stalled, OutOfReach):
            if not start.system.model.outer_variables:
                raise
            # Outer variables from the start can mislead. To move them at every step is slower, but sure.
            homotopy.tracker = PathTracker(lambda point: outer_loop.follow(outer_loop.tracker.adapt(point)))
            first = homotopy.reach(start)
        answers, refusal = [], None
        for point in (first, *homotopy.others(first)):
            try:
                answers.append(self.finish(point, posed, given, effort))
            except (TraypackError, Stalled) as error:
                refusal = refusal or error
        if not answers:
            raise refusal or Stalled
        if homotopy.pair is None:
            return answers[0]
        unknown = homotopy.pair[0]
        rank = self.flowsheet.branches.rank_solution
        best, *others = sorted(answers, key=lambda at: (rank(at.values), at.point[unknown]))
        distinct = [other for other in others if abs(other.point[unknown] - best.point[unknown]) > 1e-4]
        spoken = self.flowsheet.spoken.get(unknown, unknown)
        fractions = [name for name, quantity in self.flowsheet.quantities.items() if quantity.kind == "fraction"]
        best.warnings.extend(
            messages.second_answer(
                spoken, fractions, best.values, other.values, self.formatter(other.outputs.values, 0)
            )
            for other in distinct
        )
        return best

    def _outer_loop(self, posed: PosedModel, given: Values) -> OuterLoop:
        return OuterLoop(self.flowsheet, given, PathTracker(self.refiner(posed).adapt))

    def _boundary_reason(self, given: Values, point: Point) -> str:
        conditions = given.like({name: value for name, value in given.items() if name not in point.system.row})
        outputs = read(self.flowsheet, point.system, point.u[None], conditions, ())
        return self.flowsheet.branches.boundary_reason(outputs.values, outputs.profile)

    def finish(self, point: Point, posed: PosedModel, given: Values, effort: Effort) -> Solution:
        """Settle the mesh and the outer variables, solve whole, polish, and check."""
        flowsheet, ignored = self.flowsheet, posed.specification.undetermined
        coarse, mesh_error = (point := self._outer_loop(posed, given).settle(point)), None
        if point.system.model.beds:
            coarse, point, mesh_error = self.refiner(posed).converge(point, ignored)
        u = point.u if effort is Effort.STUDY else solve_whole(point, partial(self.build, posed.structure))
        if (polished := newton(point.system, u, point.fixed, STEP_TOLERANCE, 30)) is None:
            raise SolveError(messages.UNPOLISHED)
        outputs = read(flowsheet, polished.system, polished.u[None], given, ignored)
        if effort is not Effort.AS_BUILT:
            self.refuse(flowsheet.solution_checks(outputs.values, outputs.profile), outputs.values)
        checks = Checks(float(outputs.balance_closure[0]), estimated_error(polished, ignored), mesh_error)
        checks.enforce()

        say = self.formatter(outputs.values, 0)
        warnings = [c.text(say) for c in self.warnings(posed, outputs.values, outputs.profile) if np.any(c.violated)]
        warnings += messages.doubts(polished, posed.specification, checks, flowsheet.spoken)
        return Solution(posed, polished, coarse, outputs, checks, warnings)

    def _with_column(self, design: Solution) -> Solution:
        """Where stages were counted, solve the column of that many with its outlet free: it must do as well."""
        if (givens := self.flowsheet.stage_count.rating_specs(design.values)) is None:
            return design
        givens = {name: float(value) for name, value in givens.items() if math.isfinite(value)}
        built = self._solve(givens, Effort.AS_BUILT)
        if not self.flowsheet.stage_count.spec_violation(design.values, built.values) < 1e-6:
            raise SolveError("The answer failed its checks: the column of the counted stages misses the specification.")
        outside = any(np.any(check.violated) for check in self.flowsheet.solution_checks(*built.outputs[:2]))
        warnings = design.warnings + [messages.BUILT_OUTSIDE] * outside
        return replace(design, built=built, checks=design.checks.worst(built.checks), warnings=warnings)
