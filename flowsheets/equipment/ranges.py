"""Warnings for correlations that are used outside their range."""

from collections.abc import Iterable, Iterator
from functools import partial

import numpy as np

from traypack.flowsheets.unit import Check, Formatter
from traypack.models.algebra import Term
from traypack.models.equipment.validity import Use


def out_of_range(uses: Iterable[Use]) -> Iterator[Check]:
    """The values are numbers by row. Of a range that is read in several places, the farthest value is told."""
    values: dict[Use, list[Term]] = {}
    for use in uses:
        values.setdefault(Use(use.correlation, use.range, None), []).append(use.value)
    for use, several in values.items():
        least, most = (join.reduce(np.broadcast_arrays(*several)) for join in (np.fmin, np.fmax))
        yield Check(least < use.range.low, partial(_words, use, least, "below", use.range.low))
        yield Check(most > use.range.high, partial(_words, use, most, "above", use.range.high))


def _words(use: Use, value: Term, side: str, limit: float, say: Formatter) -> str:
    unit = f" {use.range.unit}".rstrip()
    return (
        f"{use.correlation} is used outside its range: "
        f"the {use.range.quantity} is {say('', value)}{unit}, {side} {limit:.4g}{unit}."
    )
