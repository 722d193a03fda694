"""What follows from the givens by hand arithmetic. It serves starts and refusals; the model gives the answer."""

import operator
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from traypack.flowsheets.quantities import Values
from traypack.models.algebra import Term


class Rule(NamedTuple):
    name: str
    needs: Sequence[str]
    function: Callable[..., Term]


def adds(total: str, one: str, other: str) -> list[Rule]:
    """total = one + other, for whichever is missing."""
    return _either_way(total, one, other, operator.add, operator.sub)


def multiplies(product: str, one: str, other: str) -> list[Rule]:
    """product = one × other, for whichever is missing."""
    return _either_way(product, one, other, operator.mul, operator.truediv)


def equals(one: str, other: str) -> list[Rule]:
    return [Rule(one, [other], operator.pos), Rule(other, [one], operator.pos)]


def _either_way(whole: str, one: str, other: str, join: Callable[..., Term], part: Callable[..., Term]) -> list[Rule]:
    return [Rule(whole, [one, other], join), Rule(one, [whole, other], part), Rule(other, [whole, one], part)]


def deduce(givens: Values, rules: Iterable[Rule]) -> Values:
    """Apply the rules, earlier ones first, until nothing more follows."""
    known, waiting = givens.copy(), list(rules)
    while rule := next((r for r in waiting if r.name not in known and all(n in known for n in r.needs)), None):
        value = rule.function(*(known[name] for name in rule.needs))
        if not np.all(np.isnan(value)):  # 0 / 0 says nothing
            known[rule.name] = value
        waiting = [other for other in waiting if other is not rule and other.name not in known]
    return known
