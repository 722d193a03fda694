"""A solute whose activity in the solvent comes from a model of the liquid."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from traypack.models.algebra import Term
from traypack.models.curves.equilibrium import Equilibrium
from traypack.models.properties.mixture import Mixture

_SCAN = np.r_[np.geomspace(1e-8, 0.02, 30, endpoint=False), np.linspace(0.02, 1, 50)]


def gas_fractions(mixture: Mixture, T: Term, P: Term, x: Sequence[Term]) -> list[Term]:
    """y P = x γ P_sat for each solute. The mixture's last component is the solvent, which is what remains."""
    gammas = mixture.activity.coefficients(T, [*x, 1 - sum(x)])
    each = zip(x, gammas, mixture.components, strict=False)
    return [fraction * gamma * solute.vapor_pressure(T) / P for fraction, gamma, solute in each]


@dataclass(frozen=True)
class Solution(Equilibrium):
    """One solute in its solvent."""

    mixture: Mixture
    temperature: Term
    pressure: Term

    @cached_property
    def ceiling(self) -> Term:
        """Just short of where y stops rising, if the liquid would split."""
        scan = _SCAN.reshape(-1, *[1] * np.ndim(self.temperature * self.pressure))
        falls = np.diff(self.y(scan), axis=0) <= 0
        return np.where(falls.any(axis=0), _SCAN[np.maximum(falls.argmax(axis=0) - 1, 0)], np.inf)

    def y(self, x: Term) -> Term:
        return gas_fractions(self.mixture, self.temperature, self.pressure, [x])[0]
