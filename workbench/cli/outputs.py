"""`traypack plot` and `traypack report`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from traypack.cli.common import Sets, load_case
from traypack.models.errors import InfeasibleError, InputError, SolveError

if TYPE_CHECKING:
    from traypack.record import Record

Source = Annotated[Path, typer.Argument(metavar="CASE", help="A case file, or a saved .json.", show_default=False)]


def plot(
    source: Source,
    output: Annotated[Path, typer.Option("-o", "--output", metavar="FILE", help="A .png, .svg or .pdf file.")],
    kind: Annotated[str | None, typer.Option(help="Which diagram, such as ratios, log or profile.")] = None,
    sets: Sets = None,
) -> None:
    """Draw a case's diagram. An impossible case is drawn too, to show why."""
    from traypack.outputs.figures import check_format, write_figure
    from traypack.outputs.plots import plot_kind, plot_refused

    check_format(output)
    try:
        result = _result(source, sets)
    except (InfeasibleError, SolveError) as refusal:
        write_figure(plot_refused(load_case(source, sets), refusal, kind), output)
        raise type(refusal)(f"{refusal} It is drawn in {output}.") from None
    write_figure(plot_kind(result.diagrams, kind, result.title), output)
    _warn(result)


def report(
    source: Source,
    output: Annotated[Path, typer.Option("-o", "--output", metavar="FILE", help="An .html, .xlsx or .json file.")],
    sets: Sets = None,
) -> None:
    """Write a report: one HTML page or a workbook. A .json file saves the result, for later."""
    from traypack.outputs.report import check_format, write_report
    from traypack.outputs.saved import save

    if not (saving := output.suffix.lower() == ".json"):
        check_format(output)
    result = _result(source, sets)
    (save if saving else write_report)(result, output)
    _warn(result)


def _result(source: Path, sets: list[str] | None) -> "Record":
    if source.suffix.lower() != ".json":
        return load_case(source, sets).solve()
    if sets:
        raise InputError(f"{source} is a saved result, which --set cannot change. Use its case file.")

    from traypack.outputs.saved import load

    return load(source)


def _warn(result: "Record") -> None:
    for warning in result.warnings:
        typer.echo(f"warning: {warning}", err=True)
