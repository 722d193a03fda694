"""Specifications and constraints as users write them: "gas_out.fraction <= 100 ppm"."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from traypack.flowsheets.quantities import Quantity
from traypack.inputs.values import number_and_unit, resolve
from traypack.models.algebra import Term
from traypack.models.errors import InputError
from traypack.models.formula import Formula, parse
from traypack.problem import Names

_SIGN = re.compile(r"(<=|>=|==|≤|≥|<|>|=)")
_SENSES = {"<=": 1, "<": 1, "≤": 1, ">=": -1, ">": -1, "≥": -1, "==": 0, "=": 0}


@dataclass(frozen=True)
class Criterion:
    """`left` is at most `right` (sense 1), at least it (-1), or equal to it (0). A constant side is on the right."""

    text: str
    left: Formula
    sense: int
    right: Formula
    size: float | None  # what a miss is measured against, where the right side tells

    @property
    def names(self) -> tuple[str, ...]:
        return self.left.names + self.right.names

    def slack(self, values: Mapping[str, Term]) -> Term:
        """In SI, and above zero where an inequality is met."""
        return (self.sense or 1) * (self.right(values) - self.left(values))

    def scale(self, values: Mapping[str, Term]) -> Term:
        if self.size is not None:
            return self.size
        return np.maximum(np.abs(self.left(values)), np.abs(self.right(values))) + 1e-300 if self.right.names else 1.0

    @np.errstate(all="ignore")
    def margin(self, values: Mapping[str, Term]) -> Term:
        """Relative, and below zero for a miss. NaN where a name has no value."""
        margin = self.slack(values) / self.scale(values)
        return margin if self.sense else -np.abs(margin)


def read_criteria(texts: Names, quantities: Mapping[str, Quantity], key: str) -> list[Criterion]:
    """A chain such as "2 m <= height <= 5 m" gives one for each sign."""
    found = []
    for text in texts if isinstance(texts, Iterable) and not isinstance(texts, str) else [texts]:
        parts = [part.strip() for part in _SIGN.split(text)] if isinstance(text, str) else []
        if len(parts) < 3 or not all(parts):
            raise InputError(f'{key} takes comparisons such as "gas_out.fraction <= 100 ppm", not {text!r:.80}.')
        for left, sign, right in zip(parts[:-1:2], parts[1::2], parts[2::2], strict=True):
            label = text.strip() if len(parts) == 3 else f"{left} {sign} {right}"
            found.append(_criterion(label, left, _SENSES[sign], right, quantities, key))
    return found


def _criterion(text: str, left: str, sense: int, right: str, quantities: Mapping[str, Quantity], key: str) -> Criterion:
    if right in quantities and left not in quantities:
        left, sense, right = right, -sense, left
    try:
        limit = parse(right, quantities, key)
    except InputError:
        if left not in quantities or not re.match(r"[-+]?[\d.]+(e[-+]?\d+)?\s*[^\s\d.*/+^e-]", right, re.I):
            raise
        number, unit = number_and_unit(left, right)
        left, conversion = resolve(left, unit, quantities)
        limit = parse(repr(float(conversion.to_si(number))), (), key)
    formula = parse(left, quantities, key)
    if not formula.names:
        formula, sense, limit = limit, -sense, formula
    if not formula.names:
        raise InputError(f'{key}: "{text}" has no name in it.')
    size = None if limit.names else abs(limit({}))
    if size and left in quantities and quantities[left].range.high == 1 and size < 1:
        size = min(size, 1 - size)  # of a recovery of 0.9999, it is the rest that counts
    return Criterion(text, formula, sense, limit, size or None)
