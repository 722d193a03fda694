"""One case solved again and again for other values of its givens, each time from an answer nearby."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np

from traypack.flowsheets.quantities import Values, one_row
from traypack.models.algebra import Term
from traypack.models.errors import InputError, SolveError, unknown
from traypack.solver.continuation import Follower, Stalled
from traypack.solver.solver import Effort, Solution

if TYPE_CHECKING:
    from pandas import DataFrame

    from traypack.case import Case


class Trials:
    def __init__(self, case: "Case") -> None:
        self.flowsheet, self.givens, self.solver = case._statement.flowsheet, case._statement.givens, case._solver()

    @np.errstate(all="ignore")
    def solve(self, changes: Mapping[str, float], near: Solution | None = None) -> Solution:
        """The verified answer with these givens changed, in SI."""
        solver, givens = self.solver, {**self.givens, **changes}
        if near is not None and not near.searched and near.problem == (problem := solver.pose(givens)):
            given = self.flowsheet.values(one_row({n: givens[n] for n in givens if n not in problem.closure.released}))
            known = self.flowsheet.deduce(given)
            solver.refuse(self.flowsheet.limits(known), known)
            scales = near.point.system.scales
            goal = {name: float(scales[name].coordinate(givens[name])) for name in near.point.held if name in given}
            with suppress(Stalled, SolveError):
                point = Follower(solver.refiner(problem).adapt).travel(near.coarse, goal)
                return solver.finish(point, problem, given, Effort.STUDY)
        solution = solver.solve(givens, Effort.STUDY)
        if solution.searched:  # the column that a search ends on may have other givens
            solution.reading.values.update(one_row({f"_asked.{name}": givens[name] for name in givens}))
        return solution

    def given(self, solution: Solution) -> dict[str, float]:
        """The givens of an answer, without a default that gave way."""
        values, released = solution.values, solution.problem.closure.released
        return {
            name: float(values[asked if (asked := f"_asked.{name}") in values else name])
            for name in self.givens
            if name not in released
        }


def swept(case: "Case", columns: Mapping[str, Term]) -> "DataFrame":
    """The sweep of a row for each point, in SI."""
    from pandas import DataFrame

    table = case.sweep(points := DataFrame(columns))
    if len(table) < len(points):  # a sweep keeps what it has on Ctrl-C, but no conclusion may rest on a part
        raise KeyboardInterrupt
    return table


def values_of(table: "DataFrame", names: Iterable[str]) -> Values:
    """Columns of a sweep, with NaN in the rows that have no answer. Each must have a value in some row that has."""
    solved = (table["status"] == "solved").to_numpy()
    values = Values({name: np.where(solved, table.get(name, np.nan), np.nan) for name in names})
    for name, column in values.items():
        if solved.any() and np.isnan(column).all():
            raise no_value(name)
    return values


def listed(names: str | Iterable[str]) -> list[str]:
    """One name or several as a list, each once."""
    several = isinstance(names, Iterable) and not isinstance(names, str)
    return list(dict.fromkeys(map(str, names))) if several else [str(names)]


def known_names(case: "Case", names: str | Iterable[str]) -> list[str]:
    """One name or several as a list, each checked for its spelling."""
    quantities = case._statement.flowsheet.quantities
    for name in (names := listed(names)):
        if name not in quantities:
            raise unknown("name", name, quantities)
    return names


def no_value(name: str) -> InputError:
    return InputError(f"{name} has no finite value in this case, or the givens do not determine it.")
