"""Pyomo's units where a user meets a contactor. Its equations have none: they are in SI."""

from collections.abc import Callable
from functools import cache
from math import isclose, prod
from typing import Any

from pint.util import to_units_container
from pyomo.core import Constraint
from pyomo.core.base.units_container import UnitsError, units
from pyomo.core.expr.visitor import identify_variables

from traypack.models.errors import InputError


@cache
def pyomo_unit(si: str) -> Any:
    """Pyomo has no money, so a cost is a pure number."""
    powers = {} if "USD" in si else to_units_container(units.pint_registry.parse_units(si))
    return prod((getattr(units, name) ** power for name, power in powers.items()), start=units.dimensionless)


def check_units(component: Any, is_ours: Callable[[Any], bool]) -> None:
    """Pyomo converts nothing inside an expression: there, 800 cm is 800. A bare number beside a quantity is in SI."""
    if not any(map(is_ours, identify_variables(component.expr))):
        return
    sides = component.expr.args if component.ctype is Constraint else [component.expr]
    try:
        found = {units._get_pint_units(side) for side in sides} - {None}
        dimensions = {unit.dimensionality for unit in found} - {units.pint_registry.dimensionless.dimensionality}
        sound = len(found) == 1 or (len(dimensions) <= 1 and all(map(_is_si, found)))
    except UnitsError:  # a sum of unlike terms
        sound = all(_is_si(units._get_pint_units(leaf)) for leaf in _leaves(component.expr))
    if not sound:
        raise InputError(
            f"{component.name} has units that do not match, and Pyomo would drop them. A contactor's variables are in "
            "SI: write plain numbers in SI, or use pyo.units.convert."
        )


def _is_si(unit: Any) -> bool:
    return unit is None or isclose(units.pint_registry.Quantity(1, unit).to_base_units().magnitude, 1)


def _leaves(term: Any) -> list[Any]:
    branches = hasattr(term, "is_expression_type") and term.is_expression_type()
    return [leaf for argument in term.args for leaf in _leaves(argument)] if branches else [term]
