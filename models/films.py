"""Transfer through films (Whitman's two-film theory). A flux is positive from the y phase to the x one."""

import math
from dataclasses import dataclass

import numpy as np
from pyomo.core import Constraint
from pyomo.core.base.block import BlockData

from traypack.models.algebra import Array, Term, exp, log, log1p
from traypack.models.curves.curve import LEAST_LOG, Curve, TieLine
from traypack.models.properties.carriers import BySolute, Solubility, SoluteComposition, TieLines
from traypack.models.properties.correlations import horner
from traypack.models.roots import rising_root
from traypack.models.stream import Mixture, index

_SINH_OVER_ARGUMENT = [1 / math.factorial(2 * n + 1) for n in range(12)]  # in powers of its square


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
            bulk, face = self._weighted(y_phase, x_phase), self._weighted(tie.y_phase, tie.x_phase)
            block.interface = Constraint(expr=bulk == face)
        return tie

    def flux(self, y_phase: Mixture, x_phase: Mixture, interface: TieLine) -> Term:
        if self.ky is None:
            return self.kx * self.film.drive(interface.x_phase, x_phase)
        return self.ky * self.film.drive(y_phase, interface.y_phase)

    def locate_interface(self, y_phase: Mixture, x_phase: Mixture) -> Array:
        """The interface's curve parameter, in numbers, for an initial guess."""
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


@dataclass(frozen=True)
class SoluteFilms:
    """Both films, with coefficients by solute. None is a film without resistance, as in `Films`.

    Through a stagnant carrier, N = k (Y − Y_i) / (logarithmic mean of 1 + ΣY). That is the stagnant film of one solute,
    and Maxwell and Stefan's equations for several that diffuse equally fast.
    """

    solubility: Solubility
    stagnant: bool
    ky: BySolute | None
    kx: BySolute | None

    def fluxes(
        self, block: BlockData, y_phase: SoluteComposition, x_phase: SoluteComposition, ties: TieLines
    ) -> BySolute:
        """Writes the equations that place the interface, `ties`, and returns each flux to the x phase."""
        solubility = self.solubility
        y, y_face = self._sides(self.ky, y_phase, ties.y_phase)
        x, x_face = self._sides(self.kx, x_phase, ties.x_phase)

        def interface(_: BlockData, key: str) -> Term:
            if self.kx is None:
                equal = x_phase.own(solubility.x_in_ratios)[key] == ties.x_phase.own(solubility.x_in_ratios)[key]
            elif self.ky is None:
                equal = y_phase.own(solubility.y_in_ratios)[key] == ties.y_phase.own(solubility.y_in_ratios)[key]
            else:
                equal = y[key] + x[key] == y_face[key] + x_face[key]
            return equal

        block.interface = Constraint(index(solubility.curves), rule=interface)
        source, sink = (x_face, x) if self.ky is None else (y, y_face)
        return {key: source[key] - sink[key] for key in source}

    def _sides(self, k: BySolute | None, bulk: SoluteComposition, face: SoluteComposition) -> tuple[BySolute, BySolute]:
        """The two terms of a film's flux."""
        if k is None:
            return {}, {}
        drift = 1 / _logarithmic_mean(bulk.per_carrier, face.per_carrier) if self.stagnant else 1
        one, other = ({key: k[key] * drift * end.own(self.stagnant)[key] for key in k} for end in (bulk, face))
        return one, other


def _logarithmic_mean(one: Term, other: Term) -> Term:
    """√(a b) sinh(h) / h with h = ln(a / b) / 2. As a series it holds at a = b, and to 1e-12 for a / b up to 1000."""
    logs = log(one), log(other)
    return exp((logs[0] + logs[1]) / 2 + log(horner(_SINH_OVER_ARGUMENT, ((logs[0] - logs[1]) / 2) ** 2)))
