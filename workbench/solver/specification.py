"""Whether the givens close the problem: which clash, which are missing, and what nothing determines.

Counting equations cannot see that an overall balance is the sum of the stage balances. So this looks at how every name
responds to the rating inputs at a solved point, and takes ranks of that small matrix.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from traypack.models.algebra import Array
from traypack.models.errors import InputError, NotClosed, TooFewGivens
from traypack.solver.compiled import Transform
from traypack.solver.newton import Point

_INDEPENDENT = 1e-8


@dataclass(frozen=True)
class Specification:
    fixed: tuple[str, ...]  # the givens that the model has
    fixed_arbitrarily: tuple[str, ...]  # rating inputs that are neither given nor determined
    undetermined: frozenset[str]
    released: tuple[str, ...]  # defaults that gave way


class _Span:
    """The responses that some names pin down."""

    def __init__(self, rows: dict[str, Array], names: Sequence[str] = ()) -> None:
        self.rows = rows
        self.names: list[str] = []
        self.basis = np.empty((0, len(next(iter(rows.values())))))
        for name in names:
            self.add(name)

    def _beyond(self, name: str) -> Array:
        rest = self.rows[name] - self.basis.T @ (self.basis @ self.rows[name])
        return rest - self.basis.T @ (self.basis @ rest)

    def has(self, name: str) -> bool:
        return not np.linalg.norm(self._beyond(name)) > _INDEPENDENT

    def add(self, name: str) -> bool:
        if self.has(name):
            return False
        rest = self._beyond(name)
        self.basis = np.vstack([self.basis, rest / np.linalg.norm(rest)])
        self.names.append(name)
        return True

    def fixing(self, name: str) -> list[str]:
        """The names that already determine one."""
        shares = np.linalg.lstsq(np.array([self.rows[other] for other in self.names]).T, self.rows[name])[0]
        return [other for other, share in zip(self.names, shares, strict=True) if abs(share) > 1e-7]


def close(point: Point, givens: Sequence[str], relaxable_defaults: Collection[str]) -> Specification:
    """`point` holds the rating inputs. `relaxable_defaults` are the givens that may be solved for instead."""
    model = point.system.model
    responses = np.array([np.array([*point.slopes(n).values()]) * point.unit(n) for n in model.rating_inputs]).T
    # A signed parameter, such as an intercept, has no size of its own, and could dwarf the other responses.
    plain = np.array([point.system.transforms[name] is Transform.PLAIN for name in model.names])
    for column, name in zip(responses.T, model.rating_inputs, strict=True):
        if point.system.transforms[name] is Transform.PLAIN:
            column /= np.nanmax(np.abs(column[~plain]), initial=1)
    rows = dict(zip(model.names, responses / np.linalg.norm(responses, axis=1, keepdims=True), strict=True))
    span, released = _Span(rows), []
    for name in sorted(givens, key=lambda name: (name in relaxable_defaults, name not in model.rating_inputs)):
        if span.add(name):
            continue
        if name not in relaxable_defaults:
            others = [other for other in span.fixing(name) if other in model.quantities]
            raise NotClosed(
                f"Too many givens: {name} clashes with {_listed(others)}, which already "
                f"determine{'s' * (len(others) == 1)} it. Leave one of them out."
            )
        released.append(name)

    fixed = tuple(span.names)
    undetermined = frozenset(name for name in model.names if not span.has(name))
    if undetermined & set(model.required):
        raise _too_few(point, rows, fixed, undetermined)
    fixed_arbitrarily = tuple(
        name
        for name in sorted(model.rating_inputs, key=lambda name: name == model.continuation_parameter)
        if span.add(name)
    )
    return Specification(fixed, fixed_arbitrarily, undetermined, tuple(released))


def _too_few(point: Point, rows: dict[str, Array], fixed: Sequence[str], undetermined: Collection[str]) -> InputError:
    model = point.system.model

    def missing(names: Sequence[str]) -> int:
        return len(_Span(rows, [*names, *model.required]).names) - len(names)

    count = missing(fixed)
    own = model.quantities
    offered = [name for name in model.names if name in undetermined and name in own and not own[name].result_only]
    helpful = [name for name in offered if missing([*fixed, name]) < count]
    helpful.sort(key=lambda n: (not own[n].condition, "." in n, own[n].rare or own[n].kind not in ("fraction", "flow")))
    conditions = [name for name in helpful if model.quantities[name].condition]
    choices = [*conditions, *model.also_closes, *helpful[len(conditions) :]][:12]
    return TooFewGivens(
        f"Too few givens: {count} more {'is' if count == 1 else 'are'} needed. "
        f"{'Add' if count == 1 else 'Choose from'} {_listed(choices, 'or')}."
    )


def _listed(names: Sequence[str], last: str = "and") -> str:
    return f"{', '.join(names[:-1])} {last} {names[-1]}" if len(names) > 1 else "".join(names) or "the model"
