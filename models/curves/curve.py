"""An equilibrium law together with what its x and y stand for."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from pyomo.core.base.block import BlockData

from traypack.models.algebra import Array, Term, positive
from traypack.models.curves.equilibrium import Equilibrium
from traypack.models.roots import rising_root
from traypack.models.stream import Composition, Mixture

LEAST_LOG = -690.0  # near the smallest float


@dataclass(frozen=True)
class Axis:
    """How a law counts one phase's composition."""

    in_ratios: bool = False
    scale: Term = 1  # the pressure, where the law reads a partial pressure
    weight: Term | None = None  # mole ratio per mass ratio, where the law counts moles and the case mass

    def coordinate(self, mixture: Mixture) -> Term:
        if self.weight is not None:
            mixture = Composition.of_ratio(mixture.ratio * self.weight)
        return self.scale * (mixture.ratio if self.in_ratios else mixture.fraction)

    def composition(self, coordinate: Term) -> Composition:
        own = (Composition.of_ratio if self.in_ratios else Composition.of_fraction)(coordinate / self.scale)
        return own if self.weight is None else Composition.of_ratio(own.ratio / self.weight)

    @property
    def ceiling(self) -> Term:
        return self.scale * (1e9 if self.in_ratios else 1.0)


class TieLine(NamedTuple):
    """Two phases in equilibrium."""

    x_phase: Composition
    y_phase: Composition
    x: Term  # as the law counts them
    y: Term


@dataclass(frozen=True)
class Curve:
    """The equilibrium curve. Its *parameter* is the law's argument, from which both phases follow."""

    law: Equilibrium
    x_axis: Axis = Axis()
    y_axis: Axis = Axis()

    def tie(self, parameter: Term) -> TieLine:
        x, y = (parameter, self.law(parameter)) if self.law.gives_y else (self.law(parameter), parameter)
        return TieLine(self.x_axis.composition(x), self.y_axis.composition(y), x, y)

    def new_tie(self, block: BlockData) -> TieLine:
        """A tie line that is free to move: its parameter is the variable `block.curve_parameter`."""
        block.curve_parameter = positive()
        return self.tie(block.curve_parameter)

    def holds_x(self, tie: TieLine, x_phase: Mixture) -> Term:
        """The equation that puts the tie line's x end at a given composition."""
        return self.x_axis.coordinate(x_phase) == tie.x

    def holds_y(self, tie: TieLine, y_phase: Mixture) -> Term:
        return self.y_axis.coordinate(y_phase) == tie.y

    # The rest takes numbers only. It serves starts, limits and stage counts.

    @cached_property
    def end(self) -> Term:
        """The last parameter that means anything."""
        axis = self.x_axis if self.law.gives_y else self.y_axis
        return np.minimum(self.law.ceiling, axis.ceiling) * (1 - 1e-12)

    def parameter_at_x(self, ratio: Term) -> Array:
        """Infinite where no parameter has so rich a phase."""
        return self._parameter(self.x_axis.coordinate(Composition.of_ratio(ratio)), direct=self.law.gives_y)

    def parameter_at_y(self, ratio: Term) -> Array:
        return self._parameter(self.y_axis.coordinate(Composition.of_ratio(ratio)), direct=not self.law.gives_y)

    def y_at(self, x_ratio: Term) -> Array:
        """The y phase's ratio in equilibrium with a x phase."""
        parameter = self.parameter_at_x(x_ratio)
        return np.where(parameter == np.inf, np.inf, self.tie(parameter).y_phase.ratio)

    def x_at(self, y_ratio: Term) -> Array:
        parameter = self.parameter_at_y(y_ratio)
        return np.where(parameter == np.inf, np.inf, self.tie(parameter).x_phase.ratio)

    def _parameter(self, coordinate: Term, direct: bool) -> Array:
        if direct:
            return np.where(coordinate > self.end, np.inf, coordinate)
        if np.isnan(coordinate).all() or (np.all(coordinate == 0) and np.all(self.law(coordinate) == 0)):
            return coordinate
        target = np.log(np.maximum(coordinate, 1e-299))

        def excess(log_parameter: Array) -> Array:
            return np.log(np.maximum(self.law(np.exp(log_parameter)), 1e-300)) - target

        top = np.log(self.end)
        parameter = np.exp(rising_root(excess, LEAST_LOG, top, np.minimum(target, top - 1)))
        return np.where((coordinate <= 0) & (parameter < 1e-50), 0.0, parameter)
