"""The diagrams of a case, whether it has an answer or not."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from traypack.flowsheets.diagram import Diagram
from traypack.flowsheets.quantities import Values, one_row
from traypack.models.errors import InfeasibleError, InputError, SolveError
from traypack.outputs.summary import with_unit

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from traypack.case import Case
    from traypack.inputs.display import Display
    from traypack.inputs.statement import Statement


def plot_case(case: Case, kind: str | None = None) -> Figure:
    """A diagram of the answer. A case without one is drawn as far as its givens go, with the refusal as caption."""
    try:
        return case.solve().plot(kind)
    except (InfeasibleError, SolveError) as refusal:
        return plot_refused(case, refusal, kind)


def plot_refused(case: Case, refusal: InfeasibleError | SolveError, kind: str | None = None) -> Figure:
    """Raises the refusal itself if the givens leave nothing of that kind to draw."""
    statement = case._statement
    with np.errstate(all="ignore"):
        known = statement.flowsheet.deduce(one_row(statement.givens)).row(0)
    diagrams = diagrams_of(statement, known, Values())
    if not diagrams or (kind is not None and _spelt(kind) not in map(_spelt, diagrams)):
        raise refusal
    verdict = "Impossible" if isinstance(refusal, InfeasibleError) else "Not solved"
    return plot_kind(diagrams, kind, statement.title, f"{verdict}. {refusal}")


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


@np.errstate(all="ignore")
def diagrams_of(statement: Statement, values: Values, profile: Values) -> dict[str, Diagram]:
    """The flowsheet's diagrams of one row, in the user's units."""
    diagrams = statement.flowsheet.diagrams(values.copy(), profile.copy())
    return {kind: _converted(diagram, statement.display) for kind, diagram in diagrams.items()}


def _converted(diagram: Diagram, display: Display) -> Diagram:
    for letter in "xy":
        if not (name := getattr(diagram, f"{letter}_like")):
            continue
        label, span, unit = getattr(diagram, f"{letter}_label"), getattr(diagram, f"{letter}_range"), display.unit(name)
        changes: dict[str, Any] = {
            f"{letter}_like": "",
            f"{letter}_label": with_unit(label, unit),
            f"{letter}_range": span and tuple(display.number(name, end) for end in span),
            "traces": [
                trace._replace(**{letter: display.number(name, np.asarray(getattr(trace, letter), float))})
                for trace in diagram.traces
            ],
        }
        diagram = replace(diagram, **changes)
    return diagram
