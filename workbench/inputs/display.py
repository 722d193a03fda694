"""Numbers in the units that the user wrote."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from traypack.flowsheets.diagram import Diagram
from traypack.flowsheets.quantities import UNDECLARED, VANISHING, Quantity, Values
from traypack.flowsheets.unit import Formatter
from traypack.inputs.units import convert
from traypack.models.algebra import Term


@dataclass(frozen=True)
class Display:
    quantities: Mapping[str, Quantity]
    written: Mapping[str, str]  # the unit of each given that has one

    @cached_property
    def _by_kind(self) -> dict[tuple[str, ...], str]:
        """A name that was not given takes the unit of the first given of its kind."""
        return {self._kind(name): unit for name, unit in reversed(list(self.written.items()))}

    def _kind(self, name: str) -> tuple[str, ...]:
        quantity = self.quantities[name]
        if quantity.unit:
            return quantity.unit, "difference" * quantity.difference
        # Per cent of recovery says nothing about fractions, nor ppm of one phase about the other's.
        return ("", quantity.phase, quantity.kind, quantity.component) if quantity.stream else ("", name)

    def unit(self, name: str) -> str:
        if name not in self.quantities:
            return ""
        quantity = self.quantities[name]
        return self.written.get(name) or self._by_kind.get(self._kind(name)) or quantity.usual_unit or quantity.unit

    def number(self, name: str, value: Term) -> Term:
        """A value in SI as a number in `unit(name)`."""
        if name not in self.quantities:
            return value
        quantity = self.quantities[name]
        return convert(name, self.unit(name), [quantity.unit], quantity.difference).from_si(value)

    def say(self, name: str, value: float, digits: int = 4) -> str:
        number = 0.0 if abs(value) < VANISHING else self.number(name, value)
        pure = not self.quantities.get(name, UNDECLARED).unit
        while pure and digits < 12 and value != 1 and f"{value:.{digits}g}" == "1":
            digits += 2  # 0.999999 is not 1
        text = f"{number:.0f}" if 10**digits <= abs(number) < 1e7 else f"{number:.{digits}g}"
        return f"{text} {self.unit(name)}".rstrip()

    def formatter(self, values: Values, row: int) -> Formatter:
        def say(name: str, value: Term = None) -> str:
            value = values[name] if value is None else value
            return self.say(name, float(np.ravel(value)[row if np.size(value) > 1 else 0]))

        return say

    def diagram(self, diagram: Diagram) -> Diagram:
        """With its axes in the user's units."""
        for letter in "xy":
            if not (name := getattr(diagram, f"{letter}_like")):
                continue
            label, span = getattr(diagram, f"{letter}_label"), getattr(diagram, f"{letter}_range")
            unit = self.unit(name)
            changes: dict[str, Any] = {
                f"{letter}_like": "",
                f"{letter}_label": with_unit(label, unit),
                f"{letter}_range": span and tuple(self.number(name, end) for end in span),
                "traces": [
                    trace._replace(**{letter: self.number(name, np.asarray(getattr(trace, letter), float))})
                    for trace in diagram.traces
                ],
            }
            diagram = replace(diagram, **changes)
        return diagram


def with_unit(label: str, unit: str) -> str:
    """The label of an axis."""
    for typed, printed in (("deg", "°"), ("^2", "²"), ("^3", "³")):
        unit = re.sub(rf"{re.escape(typed)}(?![a-z\d.])", printed, unit)
    return f"{label} [{unit}]" if unit else label
