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
    """Pyomo converts nothing inside an expression: there, 800 cm is 800. A plain number is in the unit beside it."""
    sides = component.expr.args if component.ctype is Constraint else [component.expr]
    ours = [any(map(is_ours, identify_variables(side))) for side in sides]
    if not any(ours):
        return
    mine = {id(variable) for variable in identify_variables(component.expr) if is_ours(variable)}
    brought = {_unit(leaf) for leaf in _leaves(component.expr) if id(leaf) not in mine} - {_unit(1)}
    if not brought:
        return
    try:
        found = [_unit(side) for side in sides]
        own = found[ours.index(True)]
        fits = (unit in (own, _unit(1)) or (_is_si(own, unit) and _alike(own, unit)) for unit in found)
        sound = all(fits) and isclose(units.pint_registry.Quantity(1, own).to_reduced_units().magnitude, 1)
    except UnitsError:  # a sum of unlike terms
        sound = _is_si(*brought)
    if not sound:
        raise InputError(
            f"{component.name} has units that do not match, and Pyomo would drop them. A contactor's variables are in "
            "SI: write plain numbers in SI, or use pyo.units.convert."
        )


def _unit(term: Any) -> Any:
    return units.pint_registry.Unit(units._get_pint_units(term) or "")


def _alike(own: Any, other: Any) -> bool:
    return own.dimensionless or own.dimensionality == other.dimensionality  # a stage's variables have no units


def _is_si(*found: Any) -> bool:
    """Money has no SI unit, so any will do."""
    physical = (unit for unit in found if "[currency]" not in unit.dimensionality)
    return all(isclose(units.pint_registry.Quantity(1, unit).to_base_units().magnitude, 1) for unit in physical)


def _leaves(term: Any) -> list[Any]:
    branches = hasattr(term, "is_expression_type") and term.is_expression_type()
    return [leaf for argument in term.args for leaf in _leaves(argument)] if branches else [term]
