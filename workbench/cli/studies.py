"""`traypack optimize`, `sensitivities`, `uncertainty` and `fit`."""

import json
import re
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from traypack.cli.common import AsJson, CaseFile, Sets, assignment, load_case
from traypack.models.errors import InputError

if TYPE_CHECKING:
    from pandas import DataFrame

    from traypack.inputs.display import Display

_BOUNDS = 'NAME="LOW:HIGH unit"'
_DISTRIBUTION = 'NAME="norm(90, 5) unit"'

Of = Annotated[list[str] | None, typer.Option("--of", metavar="NAME", help="A name to report on.")]


def optimize(
    case: CaseFile,
    vary: Annotated[list[str], typer.Option(metavar="NAME=BOUNDS", help=f"{_BOUNDS}, or just split.")],
    minimize: Annotated[str | None, typer.Option(metavar="FORMULA", help="Over names, in SI.")] = None,
    maximize: Annotated[str | None, typer.Option(metavar="FORMULA", help="Over names, in SI.")] = None,
    subject_to: Annotated[list[str] | None, typer.Option(metavar="CONSTRAINT", help='Such as "height <= 8 m".')] = None,
    sets: Sets = None,
    as_json: AsJson = False,
) -> None:
    """Find the best values of some givens."""
    from traypack.outputs.text import finite, result_json, result_text
    from traypack.studies.optimize import optimize

    best = optimize(load_case(case, sets), minimize, maximize, dict(map(_bounds, vary)), subject_to or ())
    prices = dict(zip(best.shadow_prices, finite(list(best.shadow_prices.values())), strict=True))
    found = result_json(best) | {"objective": best.objective, "shadow_prices": prices}
    print(json.dumps(found, allow_nan=False) if as_json else result_text(best))


def sensitivities(
    case: CaseFile,
    of: Of = None,
    wrt: Annotated[list[str] | None, typer.Option(metavar="NAME", help="A given to differentiate by.")] = None,
    elasticities: Annotated[bool, typer.Option("--elasticities", help="As per cent for each per cent.")] = False,
    sets: Sets = None,
    as_json: AsJson = False,
) -> None:
    """Exact derivatives of the unknowns with respect to the givens, in SI."""
    from traypack.studies.derivatives import sensitivities

    table = sensitivities(load_case(case, sets), of or None, wrt or None, elasticities)
    table = table.rename_axis(index=None, columns=None)
    print(json.dumps(_nested(table), allow_nan=False) if as_json else _text(table))


def uncertainty(
    case: CaseFile,
    vary: Annotated[list[str], typer.Option(metavar="NAME=DISTRIBUTION", help=f"{_DISTRIBUTION}: any of SciPy's.")],
    of: Of = None,
    meet: Annotated[list[str] | None, typer.Option(metavar="SPECIFICATION", help='Such as "recovery >= 95 %".')] = None,
    find: Annotated[str | None, typer.Option(metavar="NAME", help="The given whose required value is wanted.")] = None,
    confidence: Annotated[float, typer.Option(help="The chance that --find must reach.")] = 0.95,
    sobol: Annotated[bool, typer.Option("--sobol", help="Sobol indices of each name in --of.")] = False,
    samples: int = 4096,
    seed: int = 0,
    sets: Sets = None,
    as_json: AsJson = False,
) -> None:
    """Percentiles, and the chance of meeting a specification, when givens are uncertain."""
    from traypack.studies.uncertainty import Uncertainty

    if sobol and not of:
        raise InputError("--sobol needs a name in --of.")
    loaded = load_case(case, sets)
    study = Uncertainty(loaded, dict(map(_distribution, vary)), samples, seed)
    percentiles, chance = study.percentiles(of or None), study.chance(meet or ())
    indices = {name: study.sobol(name) for name in of or () if sobol}
    required = {find: study.required(find, meet or (), confidence)} if find else {}
    if as_json:
        found = {"percentiles": _nested(percentiles), "chance": chance, "required": required}
        found |= {"sobol": {name: _nested(table) for name, table in indices.items()}, "warnings": study.warnings}
        print(json.dumps(found, allow_nan=False))
        return
    goal = " and ".join(meet or ["an answer"])
    shown = _in_units(study._problem.display, percentiles.rename(columns="{} %".format))
    blocks = [_text(shown), f"Chance of {goal}: {chance:.1%}"]
    say = loaded.display.say
    blocks += [f"For a chance of {confidence:.1%}: {name} = {say(name, value)}" for name, value in required.items()]
    blocks += [f"Sobol indices of {n}\n{it.to_string(float_format='{:.3f}'.format)}" for n, it in indices.items()]
    _print(blocks, study.warnings)


def fit(
    case: CaseFile,
    runs: Annotated[Path, typer.Argument(metavar="RUNS", help="A CSV or xlsx file with a name over each column.")],
    vary: Annotated[list[str], typer.Option(metavar="NAME", help="A name to be fitted.")],
    error: Annotated[
        list[str] | None, typer.Option(metavar="NAME=VALUE", help="The standard deviation of a measured column.")
    ] = None,
    sets: Sets = None,
    as_json: AsJson = False,
) -> None:
    """Estimate parameters from measured runs."""
    from traypack.studies.fit import fit

    errors = dict(map(assignment, error)) if error else None
    found = fit(load_case(case, sets), runs, vary, errors, lambda problem: problem.display)
    if as_json:
        tables = {"estimates": _nested(found.estimates), "correlations": _nested(found.correlations)}
        residuals = list(_nested(found.residuals).values())
        print(json.dumps(tables | {"residuals": residuals, "warnings": found.warnings}, allow_nan=False, default=str))
        return
    estimates = _in_units(found.case, found.estimates[["value", "low", "high"]])
    residuals = _in_units(found.case, found.residuals.set_index("name")[["measured", "fitted"]])
    residuals.insert(0, "run", found.residuals["run"].to_numpy())
    residuals.insert(3, "residual", residuals["measured"] - residuals["fitted"])
    _print([f"Estimates, with 95 % confidence intervals\n{_text(estimates)}", _text(residuals)], found.warnings)


def _bounds(text: str) -> tuple[str, Any]:
    from traypack.inputs.values import number_and_unit

    if text.strip() == "split":
        return "split", None
    name, pair = assignment(text, _BOUNDS)
    if pair.count(":") != 1:
        raise InputError(f"'{text}' is not of the form {_BOUNDS}.")
    (low, first), (high, second) = (number_and_unit(name, end) for end in pair.split(":"))
    return name, (f"{low:.15g} {first or second}".rstrip(), f"{high:.15g} {second or first}".rstrip())


def _distribution(text: str) -> tuple[str, Any]:
    """Only the name of a distribution and plain numbers are read from the text."""
    from scipy import stats

    name, written = assignment(text, _DISTRIBUTION)
    if not (parts := re.fullmatch(r"([a-z]\w*)\s*\(([^()]*)\)\s*(.*)", written)):
        raise InputError(f"'{text}' is not of the form {_DISTRIBUTION}.")
    if not isinstance(family := getattr(stats, parts[1], None), stats.rv_continuous | stats.rv_discrete):
        raise InputError(f"{name}: '{parts[1]}' is not one of SciPy's distributions, such as norm, lognorm or triang.")
    arguments = [argument.rpartition("=") for argument in parts[2].split(",")]
    try:
        named = {key.strip(): float(number) for key, _, number in arguments if key}
        return name, (family(*(float(number) for key, _, number in arguments if not key), **named), parts[3])
    except (TypeError, ValueError):
        takes = ", ".join(filter(None, [family.shapes, "loc", "scale" * isinstance(family, stats.rv_continuous)]))
        raise InputError(f"{name}: {parts[1]} takes numbers for {takes}, not '{parts[2]}'.") from None


def _in_units(display: "Display", table: "DataFrame") -> "DataFrame":
    """A table with a name for each row, in the user's units."""
    from pandas import DataFrame

    rows = [display.number(name, row) for name, row in zip(table.index, table.to_numpy(), strict=True)]
    return DataFrame(rows, list(table.index), table.columns).assign(unit=list(map(display.unit, table.index)))


def _nested(table: "DataFrame") -> dict[str, Any]:
    """By row and then by column, with null for what is not finite."""
    table = table.replace([float("inf"), -float("inf")], float("nan"))
    return table.astype(object).where(table.notna(), None).to_dict("index")


def _text(table: "DataFrame") -> str:
    return table.to_string(float_format="{:.5g}".format, na_rep="-", line_width=120)


def _print(blocks: Iterable[str], warnings: Iterable[str]) -> None:
    print(*blocks, sep="\n\n")
    for warning in warnings:
        print(f"Warning: {warning}", file=sys.stderr)
