"""Equilibrium laws: y in the y phase against x in the x one."""

from collections.abc import Mapping
from dataclasses import MISSING, dataclass, field
from typing import Any, ClassVar

import numpy as np

from traypack.models.algebra import Term
from traypack.models.formula import Formula
from traypack.models.piecewise import Piecewise


def parameter(
    unit: str = "", default: Any = MISSING, signed: bool = False, name: str | None = None, below: float = np.inf
) -> Any:
    """A law's field with an SI unit, a default, either sign or an upper limit. `name` borrows a case's quantity."""
    return field(default=default, metadata={"unit": unit, "signed": signed, "name": name, "below": below})


class Equilibrium:
    """A rising relation between x and y.

    A law is a dataclass whose fields are its parameters, with one method: `y(x)` or `x(y)`, whichever its textbook
    prints. `class Law(Equilibrium, model="law")` makes it a `model` of case files.
    """

    models: ClassVar[dict[str, type["Equilibrium"]]] = {}

    def __init_subclass__(cls, model: str | None = None) -> None:
        if model:
            cls.models[model] = cls

    @property
    def gives_y(self) -> bool:
        return hasattr(self, "y")

    @property
    def ceiling(self) -> Term:
        """Where the law's argument ends, as at a pole."""
        return np.inf

    @property
    def span(self) -> tuple[float, float]:
        """The range of the law's argument that data cover."""
        return 0.0, np.inf

    def __call__(self, argument: Term) -> Term:
        return getattr(self, "y" if self.gives_y else "x")(argument)


@dataclass(frozen=True)
class Linear(Equilibrium, model="linear"):
    """A straight line."""

    m: Term
    intercept: Term = parameter(default=0.0, signed=True)

    def y(self, x: Term) -> Term:
        return self.m * x + self.intercept


@dataclass(frozen=True)
class Henry(Equilibrium, model="henry"):
    """A dilute solute whose partial pressure is in proportion to x."""

    constant: Term = parameter("Pa")
    pressure: Term = parameter("Pa", name="pressure")

    def y(self, x: Term) -> Term:
        return self.constant * x / self.pressure


@dataclass(frozen=True)
class Raoult(Equilibrium, model="raoult"):
    """Raoult's law with a constant activity coefficient."""

    vapor_pressure: Term = parameter("Pa")
    pressure: Term = parameter("Pa", name="pressure")
    activity: Term = 1.0

    def y(self, x: Term) -> Term:
        return self.activity * self.vapor_pressure * x / self.pressure


@dataclass(frozen=True)
class RelativeVolatility(Equilibrium, model="relative_volatility"):
    """A constant relative volatility."""

    alpha: Term

    @property
    def ceiling(self) -> Term:
        return 1 / np.maximum(1 - self.alpha, 0)

    def y(self, x: Term) -> Term:
        return self.alpha * x / (1 + (self.alpha - 1) * x)


@dataclass(frozen=True)
class Tabulated(Equilibrium):
    """Measured points."""

    table: Piecewise

    @property
    def span(self) -> tuple[float, float]:
        return self.table.span

    def y(self, x: Term) -> Term:
        return self.table(x)


@dataclass(frozen=True)
class Written(Equilibrium):
    """A user's formula, for y in x or for x in y."""

    formula: Formula
    argument: str
    parameters: Mapping[str, Term]
    rises_to: Term = np.inf

    @property
    def gives_y(self) -> bool:
        return self.argument == "x"

    @property
    def ceiling(self) -> Term:
        return self.rises_to

    def __call__(self, argument: Term) -> Term:
        return self.formula({**self.parameters, self.argument: argument})
