"""The diagrams of a case, whether it has an answer or not."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from traypack.flowsheets.diagram import Diagram
from traypack.flowsheets.quantities import Values, one_row
from traypack.models.errors import InfeasibleError, InputError, SolveError
from traypack.problem import Problem

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot_case(problem: Problem, kind: str | None = None) -> Figure:
    """A diagram of the answer. A case without one is drawn as far as its givens go, with the refusal as caption."""
    try:
        return plot_kind(problem.solve().diagrams, kind, problem.title)
    except (InfeasibleError, SolveError) as refusal:
        return plot_refused(problem, refusal, kind)


def plot_refused(problem: Problem, refusal: InfeasibleError | SolveError, kind: str | None = None) -> Figure:
    """Raises the refusal itself if the givens leave nothing of that kind to draw."""
    with np.errstate(all="ignore"):
        known = problem.flowsheet.deduce(one_row(problem.givens)).row(0)
    diagrams = problem.diagrams(known, Values())
    if not diagrams or (kind is not None and _spelt(kind) not in map(_spelt, diagrams)):
        raise refusal
    verdict = "Impossible" if isinstance(refusal, InfeasibleError) else "Not solved"
    return plot_kind(diagrams, kind, problem.title, f"{verdict}. {refusal}")


def plot_kind(diagrams: Mapping[str, Diagram], kind: str | None, title: str, caption: str = "") -> Figure:
    from traypack.outputs.drawing import draw

    if not diagrams:
        raise InputError("This kind of case has no diagram.")
    by_kind = {_spelt(name): diagram for name, diagram in diagrams.items()}
    if kind is not None and _spelt(kind) not in by_kind:
        raise InputError(f"This case has no diagram of the kind '{kind}'. It has: {', '.join(diagrams)}.")
    return draw(next(iter(diagrams.values())) if kind is None else by_kind[_spelt(kind)], title, caption)


def _spelt(kind: str) -> str:
    return "".join(filter(str.isalnum, str(kind).lower()))
