"""Arithmetic that takes numbers, NumPy arrays and Pyomo expressions alike, so that each law is written once."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from pyomo import core as pyo
from pyomo.core.expr.numeric_expr import Expr_ifExpression
from pyomo.core.expr.numvalue import NumericValue

Term: TypeAlias = Any  # a float, an array or a Pyomo expression
Array: TypeAlias = NDArray[Any]


def symbolic(*terms: Term) -> bool:
    return any(isinstance(term, NumericValue) for term in terms)


def exp(term: Term) -> Term:
    return pyo.exp(term) if symbolic(term) else np.exp(term)


def log(term: Term) -> Term:
    return pyo.log(term) if symbolic(term) else np.log(term)


class Log1p(Expr_ifExpression):
    """ln(1 + t), by its series for a trace: NL files have no log1p, and 1 + t would round a trace away."""

    __slots__ = ("argument",)

    def __init__(self, t: Term) -> None:
        super().__init__((t * t <= 1e-8, t * (1 - t * (1 / 2 - t / 3)), pyo.log(1 + t)))
        self.argument = t

    def create_node_with_local_data(self, args: Any, classtype: Any = None) -> Expr_ifExpression:
        return (classtype or Expr_ifExpression)(args)


def log1p(term: Term) -> Term:
    """ln(1 + term), with all its digits for a trace."""
    return Log1p(term) if symbolic(term) else np.log1p(term)


def sqrt(term: Term) -> Term:
    return pyo.sqrt(term) if symbolic(term) else np.sqrt(term)


def tanh(term: Term) -> Term:
    return pyo.tanh(term) if symbolic(term) else np.tanh(term)


def where(condition: Term, then: Term, otherwise: Term) -> Term:
    """One of two terms. Both are evaluated, so both must be finite."""
    if isinstance(condition, bool | np.bool_):
        return then if condition else otherwise
    if isinstance(condition, np.ndarray):
        return np.where(condition, then, otherwise)
    return pyo.Expr_if(IF=condition, THEN=then, ELSE=otherwise)


def positive(doc: str | None = None) -> pyo.Var:
    """A variable above zero. The solver works in its logarithm, so it needs no scaling."""
    return pyo.Var(domain=pyo.NonNegativeReals, initialize=1.0, doc=doc)


def signed(doc: str | None = None) -> pyo.Var:
    """A variable of either sign."""
    return pyo.Var(initialize=0.0, doc=doc)
