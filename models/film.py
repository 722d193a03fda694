"""Transfer through films (Whitman's two-film theory). A flux is positive from the light phase to the heavy one."""

from dataclasses import dataclass

import numpy as np
from pyomo.core import Constraint
from pyomo.core.base.block import BlockData

from traypack.models.algebra import Array, Term, log1p
from traypack.models.curve import LEAST_LOG, Curve, TieLine
from traypack.models.roots import rising_root
from traypack.models.streams import Mixture


class Film:
    """A film law: flux = coefficient × the fall of a potential across the film."""

    def potential(self, mixture: Mixture) -> Term:
        raise NotImplementedError

    def drive(self, source: Mixture, sink: Mixture) -> Term:
        return self.potential(source) - self.potential(sink)


class Equimolar(Film):
    """Counter-diffusion, or any dilute solute: N = k (y − yi)."""

    def potential(self, mixture: Mixture) -> Term:
        return mixture.fraction


class Stagnant(Film):
    """One solute through a carrier at rest: N = k ln((1 − yi) / (1 − y))."""

    def potential(self, mixture: Mixture) -> Term:
        return log1p(mixture.ratio)


@dataclass(frozen=True)
class HighFlux(Film):
    """The general law: N = ψ F ln((ψ − yi) / (ψ − y))."""

    flux_share: Term  # ψ, the solute's share of the total flux

    def potential(self, mixture: Mixture) -> Term:
        return -self.flux_share * log1p(-mixture.fraction / self.flux_share)


@dataclass(frozen=True)
class Films:
    """The resistance between two bulk phases.

    A coefficient of None is a film without resistance, which makes the other coefficient an overall one.
    """

    curve: Curve
    film: Film
    ky: Term | None
    kx: Term | None

    @property
    def ratio(self) -> Term:
        """kx / ky, which sets the slope of the tie line."""
        return (np.inf if self.kx is None else self.kx) / (np.inf if self.ky is None else self.ky)

    def interface(self, block: BlockData, y_phase: Mixture, x_phase: Mixture) -> TieLine:
        """The interface is at equilibrium, and passes on all that reaches it."""
        tie = self.curve.new_tie(block)
        if self.kx is None:
            block.interface = Constraint(expr=self.curve.holds_x(tie, x_phase))
        elif self.ky is None:
            block.interface = Constraint(expr=self.curve.holds_y(tie, y_phase))
        else:
            block.interface = Constraint(
                expr=self._weighted(y_phase, x_phase) == self._weighted(tie.y_phase, tie.x_phase)
            )
        return tie

    def flux(self, y_phase: Mixture, x_phase: Mixture, interface: TieLine) -> Term:
        if self.ky is None:
            return self.kx * self.film.drive(interface.x_phase, x_phase)
        return self.ky * self.film.drive(y_phase, interface.y_phase)

    def locate_interface(self, y_phase: Mixture, x_phase: Mixture) -> Array:
        """The interface's place on the curve, in numbers, for a start."""
        parameters = self.curve.parameter_at_x(x_phase.ratio), self.curve.parameter_at_y(y_phase.ratio)
        if self.kx is None or self.ky is None:
            return parameters[self.ky is None]
        bulk = self._weighted(y_phase, x_phase)

        def excess(log_parameter: Array) -> Array:
            tie = self.curve.tie(np.exp(log_parameter))
            return np.log(np.maximum(self._weighted(tie.y_phase, tie.x_phase) / bulk, 1e-300))

        top = np.log(np.minimum(np.maximum(*parameters) * 1.001, self.curve.end))
        return np.exp(rising_root(excess, LEAST_LOG, top, top - 1))

    def _weighted(self, y_phase: Mixture, x_phase: Mixture) -> Term:
        """Equal fluxes through both films, with the terms gathered so that each side is positive."""
        return self.ky * self.film.potential(y_phase) + self.kx * self.film.potential(x_phase)
