"""A flowsheet solved for whatever its givens leave unknown, and verified."""

import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from functools import partial

import numpy as np
from pyomo.core import ConcreteModel
from pyomo.core.base.block import BlockData

from traypack.flowsheets.base import Finding, Flowsheet, Say
from traypack.flowsheets.model import Model
from traypack.flowsheets.quantities import Values, one_row
from traypack.models.errors import InfeasibleError, InputError, SolveError, TraypackError
from traypack.models.mesh import Mesh
from traypack.solver import words
from traypack.solver.checks import STEP_TOLERANCE, Checks, estimated_error
from traypack.solver.closure import Closure, close
from traypack.solver.continuation import Follower, Stalled
from traypack.solver.meshes import Refiner
from traypack.solver.newton import Point, newton
from traypack.solver.readings import Reading, read
from traypack.solver.recipe import OutOfReach, Recipe
from traypack.solver.settings import Settler
from traypack.solver.system import System
from traypack.solver.whole import solve_whole

_MOST_ELEMENTS = 3000  # over all the meshes of one solve, so that a hopeless bed ends in a minute or so


class Effort(Enum):
    WHOLE = auto()
    STUDY = auto()  # the same checks, but Newton's polish stands for IPOPT's solve, as it does for a sweep's rows
    AS_BUILT = auto()  # a whole column does better than its duty, so it is not refused for passing a table's end


@dataclass(frozen=True)
class PosedModel:
    """A model, and a choice of givens that closes it."""

    layout: Hashable
    closure: Closure


@dataclass(frozen=True)
class Solution:
    posed: PosedModel
    point: Point
    coarse: Point  # on the mesh that `point` was checked against; the same where there is no bed
    reading: Reading
    checks: Checks
    warnings: list[str] = field(default_factory=list)
    built: "Solution | None" = None  # the whole column, where stages were counted
    searched: bool = False  # its layout was found by a search, so it says nothing of its neighbours'

    @property
    def values(self) -> Values:
        return self.reading.values.row(0)


class Solver:
    """Keeps what it has compiled, so that further solves of the same flowsheet are quick.

    `speaker(values, row)` puts a row's numbers in the user's units.
    """

    def __init__(self, flowsheet: Flowsheet, speaker: Callable[[Values, int], Say]) -> None:
        self.flowsheet, self.speaker = flowsheet, speaker
        self._systems: dict[Hashable, System] = {}
        self._posed: dict[Hashable, PosedModel] = {}
        self._elements_built = 0

    def build(self, layout: Hashable, block: BlockData, meshes: Mapping[str, Mesh]) -> Model:
        model = Model(block, self.flowsheet.quantities, meshes)
        self.flowsheet.build(model, layout)
        return model

    def system(self, layout: Hashable, meshes: Mapping[str, Mesh] | None = None) -> System:
        key = layout, tuple((meshes or {}).items())
        if key not in self._systems:
            self._elements_built += sum(len(mesh.lengths) for mesh in (meshes or {}).values())
            if self._elements_built > _MOST_ELEMENTS:
                raise SolveError(words.ENDLESS_MESH)
            if len(self._systems) >= 24:  # a long study meets ever new meshes
                del self._systems[next(iter(self._systems))]
            self._systems[key] = System(self.build(layout, ConcreteModel(), meshes or {}))
        self._systems[key] = self._systems.pop(key)
        return self._systems[key]

    def refiner(self, posed: PosedModel) -> Refiner:
        return Refiner(partial(self.system, posed.layout))

    @np.errstate(all="ignore")
    def pose(self, givens: Mapping[str, float]) -> PosedModel:
        """Check that the givens close the problem. That rests on which names they are, not on their values."""
        flowsheet = self.flowsheet
        layout = flowsheet.layout(givens)
        if (key := (layout, tuple(givens))) in self._posed:
            return self._posed[key]
        system = self.system(layout)
        for name in givens:
            if name not in system.row and not flowsheet.quantities[name].condition:
                raise InputError(f"{name} cannot be given in this case: it is computed from the answer.")
        conditions = {name: value for name, value in givens.items() if flowsheet.quantities[name].condition}
        yielding = [name for name in flowsheet.yielding if name not in flowsheet.setup.named]
        held = [name for name in system.row if name.startswith("_") and name in system.model.natural]
        held += [name for name in givens if name in system.row]
        for numbers in (conditions, givens):
            for point in self._starts(system, known := flowsheet.deduce(one_row(numbers))):
                polished = newton(system, point.u, point.held, 1e-13) or point  # ranks need exact slopes
                self._posed[key] = PosedModel(layout, close(polished, held, yielding))
                return self._posed[key]
        self.refuse(flowsheet.limits(known), known)
        raise SolveError("The solver found no point to start from. Is the equilibrium defined at these compositions?")

    @np.errstate(all="ignore")
    def solve(self, givens: Mapping[str, float], effort: Effort = Effort.WHOLE) -> Solution:
        """The verified answer, or the refusal."""
        found = self.flowsheet.search(givens, lambda trial: self._solve(trial, Effort.STUDY).values)
        if found is None:
            return self._solve(givens, effort)
        solution = self._solve(found.givens, effort)
        solution.reading.values.update(one_row(found.results))
        return replace(solution, searched=True, warnings=[*found.warnings, *solution.warnings])

    def _solve(self, givens: Mapping[str, float], effort: Effort) -> Solution:
        self._elements_built = 0
        posed = self.pose(givens)
        given = self.flowsheet.values(one_row({n: givens[n] for n in givens if n not in posed.closure.released}))
        known = self.flowsheet.deduce(given)
        self.refuse(self.flowsheet.limits(known), known)
        failure: TraypackError = SolveError(words.GAVE_UP)
        for start in self._starts(self.system(posed.layout), known):
            try:
                solution = self._solve_from(start, posed, given, effort)
                return (
                    self._with_column(solution) if effort is Effort.WHOLE and not solution.reading.profile else solution
                )
            except OutOfReach as reach:
                raise InfeasibleError(
                    words.out_of_reach(reach, self.speaker(known, 0), given, self.flowsheet.spoken)
                ) from None
            except SolveError as error:
                failure = error
            except Stalled:
                continue
        raise failure

    def refuse(self, findings: Iterable[Finding], values: Values) -> None:
        for finding in findings:
            if np.any(finding.holds):
                # A doubt about the input may be the real cause.
                raise finding.error(" ".join([finding.words(self.speaker(values, 0)), *self.flowsheet.setup.warnings]))

    def cautions(self, posed: PosedModel, values: Values, profile: Values) -> Iterator[Finding]:
        for name in posed.closure.released:
            yield Finding(True, partial(words.released, name, self.flowsheet.defaults[name]))
        yield from self.flowsheet.cautions(values, profile)

    def _starts(self, system: System, known: Values) -> Iterator[Point]:
        for start in system.model.starts:
            start(known.row(0))
            u = system.read()
            rows = system.evaluate(u)[0]
            if point := newton(system, u, {name: rows[system.row[name]] for name in system.model.natural}, patience=60):
                yield point

    def _solve_from(self, start: Point, posed: PosedModel, given: Values, effort: Effort) -> Solution:
        """Every answer that can be found from one start, and the best of them."""
        scales, closure = start.system.scales, posed.closure
        targets = {
            name: float(scales[name].coordinate(given[name][0])) if name in given else start[name]
            for name in closure.held
        }
        settler = self._settler(posed, given)
        recipe = Recipe(settler.follower, targets, closure.spare, self.flowsheet.monotonic, partial(self._edge, given))
        try:
            first = settler.settle(recipe.reach(start))
        except (Stalled, OutOfReach):
            if not any(name.startswith("_") for name in targets):
                raise
            # Settings from the start can mislead, and prove nothing. Moving them at every step is slower, but sure.
            recipe.follower = Follower(lambda point: settler.follow(settler.follower.adapt(point)))
            first = recipe.reach(start)
        answers, refusal = [], None
        for point in (first, *recipe.others(first)):
            try:
                answers.append(self.finish(point, posed, given, effort))
            except (TraypackError, Stalled) as error:
                refusal = refusal or error
        if not answers:
            raise refusal or Stalled
        if recipe.pair is None:
            return answers[0]
        unknown = recipe.pair[0]
        best, *others = sorted(answers, key=lambda at: (self.flowsheet.preference(at.values), at.point[unknown]))
        distinct = [other for other in others if abs(other.point[unknown] - best.point[unknown]) > 1e-4]
        spoken = self.flowsheet.spoken.get(unknown, unknown)
        best.warnings.extend(
            words.second_answer(spoken, best.values, other.values, self.speaker(other.reading.values, 0))
            for other in distinct
        )
        return best

    def _settler(self, posed: PosedModel, given: Values) -> Settler:
        return Settler(self.flowsheet, given, Follower(self.refiner(posed).adapt))

    def _edge(self, given: Values, point: Point) -> str:
        conditions = given.like({name: value for name, value in given.items() if name not in point.system.row})
        reading = read(self.flowsheet, point.system, point.u[None], conditions, ())
        return self.flowsheet.edge(reading.values, reading.profile)

    def finish(self, point: Point, posed: PosedModel, given: Values, effort: Effort) -> Solution:
        """Settle the mesh and the settings, solve whole, polish, and check."""
        flowsheet, ignored = self.flowsheet, posed.closure.undetermined
        coarse, mesh_error = (point := self._settler(posed, given).settle(point)), None
        if point.system.model.beds:
            coarse, point, mesh_error = self.refiner(posed).converge(point, ignored)
        u = point.u if effort is Effort.STUDY else solve_whole(point, partial(self.build, posed.layout))
        if (polished := newton(point.system, u, point.held, STEP_TOLERANCE, 30)) is None:
            raise SolveError(words.UNPOLISHED)
        reading = read(flowsheet, polished.system, polished.u[None], given, ignored)
        if effort is not Effort.AS_BUILT:
            self.refuse(flowsheet.faults(reading.values, reading.profile), reading.values)
        checks = Checks(float(reading.balance_closure[0]), estimated_error(polished, ignored), mesh_error)
        checks.enforce()

        say = self.speaker(reading.values, 0)
        warnings = [c.words(say) for c in self.cautions(posed, reading.values, reading.profile) if np.any(c.holds)]
        warnings += words.doubts(polished, posed.closure, checks, flowsheet.spoken)
        return Solution(posed, polished, coarse, reading, checks, warnings)

    def _with_column(self, design: Solution) -> Solution:
        """Where stages were counted, solve the column of that many with its outlet free: it must meet the duty."""
        if (givens := self.flowsheet.as_built(design.values)) is None:
            return design
        givens = {name: float(value) for name, value in givens.items() if math.isfinite(value)}
        built = self._solve(givens, Effort.AS_BUILT)
        if not self.flowsheet.shortfall(design.values, built.values) < 1e-6:
            raise SolveError("The answer failed its checks: the column of the counted stages misses the specification.")
        outside = any(np.any(f.holds) for f in self.flowsheet.faults(built.reading.values, built.reading.profile))
        warnings = design.warnings + [words.BUILT_OUTSIDE] * outside
        return replace(design, built=built, checks=design.checks.worst(built.checks), warnings=warnings)
