"""Activity coefficients of a liquid of any number of components. Mole fractions add up to 1, and may be 0."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol, TypeAlias

from traypack.models.algebra import Term, exp, log
from traypack.models.properties.correlations import GAS_CONSTANT, dot, horner, is_zero

INTERACTIONS = ("nrtl", "wilson", "uniquac")  # the models with parameters for each pair

Matrix: TypeAlias = Sequence[Sequence[Term]]  # [i][j], zero on the diagonal


class Activity(Protocol):
    def coefficients(self, T: Term, x: Sequence[Term]) -> list[Term]: ...

    def excess_enthalpy(self, T: Term, x: Sequence[Term]) -> Term:
        """The heat of mixing that the coefficients imply, −R T² d(Σ x ln γ)/dT."""


def _lines(a: Matrix, b: Matrix, T: Term) -> Matrix:
    """a + b/T."""
    inverse = 1 / T
    return [[horner(pair, inverse) for pair in zip(*rows, strict=True)] for rows in zip(a, b, strict=True)]


def _exponentials(matrix: Matrix) -> Matrix:
    return [[1.0 if is_zero(entry) else exp(entry) for entry in row] for row in matrix]


def _products(left: Matrix, right: Matrix) -> Matrix:
    return [[dot([a], [b]) for a, b in zip(*rows, strict=True)] for rows in zip(left, right, strict=True)]


def _transposed(matrix: Matrix) -> Matrix:
    return list(zip(*matrix, strict=True))


def _ratios(tops: Sequence[Term], bottoms: Sequence[Term]) -> list[Term]:
    return [top / bottom for top, bottom in zip(tops, bottoms, strict=True)]


def _times(matrix: Matrix, vector: Sequence[Term]) -> list[Term]:
    return [dot(row, vector) for row in matrix]


@dataclass(frozen=True)
class IdealSolution:
    def coefficients(self, T: Term, x: Sequence[Term]) -> list[Term]:
        return [1.0] * len(x)

    def excess_enthalpy(self, T: Term, x: Sequence[Term]) -> Term:
        return 0.0


@dataclass(frozen=True)
class Nrtl:
    """Renon and Prausnitz (1968), with τ = a + b/T and G = exp(−α τ)."""

    a: Matrix
    b: Matrix
    alpha: Matrix

    def coefficients(self, T: Term, x: Sequence[Term]) -> list[Term]:
        G, tau_G, sums, mean_tau = self._local(T, x)
        weights = _ratios(x, sums)
        weighted_means = [weight * mean for weight, mean in zip(weights, mean_tau, strict=True)]
        return [exp(mean_tau[i] + dot(tau_G[i], weights) - dot(G[i], weighted_means)) for i in range(len(x))]

    def excess_enthalpy(self, T: Term, x: Sequence[Term]) -> Term:
        G, tau_G, sums, mean_tau = self._local(T, x)
        alpha_b = _products(self.alpha, self.b)
        of_b, of_alpha_tau, of_alpha = (
            _times(_transposed(_products(*pair)), x) for pair in ((self.b, G), (alpha_b, tau_G), (alpha_b, G))
        )
        slopes = [of_b[j] - of_alpha_tau[j] + mean_tau[j] * of_alpha[j] for j in range(len(x))]
        return GAS_CONSTANT * dot(_ratios(x, sums), slopes)

    def _local(self, T: Term, x: Sequence[Term]) -> tuple[Matrix, Matrix, list[Term], list[Term]]:
        """G, τ G, and for each component j, Σ x_k G_kj and the mean of τ_kj around it."""
        tau = _lines(self.a, self.b, T)
        G = _exponentials(_products([[-alpha for alpha in row] for row in self.alpha], tau))
        tau_G = _products(tau, G)
        sums = _times(_transposed(G), x)
        return G, tau_G, sums, _ratios(_times(_transposed(tau_G), x), sums)


@dataclass(frozen=True)
class Wilson:
    """Wilson (1964), with Λ = exp(a + b/T)."""

    a: Matrix
    b: Matrix

    def coefficients(self, T: Term, x: Sequence[Term]) -> list[Term]:
        L = _exponentials(_lines(self.a, self.b, T))
        sums = _times(L, x)
        return _ratios([exp(1 - term) for term in _times(_transposed(L), _ratios(x, sums))], sums)

    def excess_enthalpy(self, T: Term, x: Sequence[Term]) -> Term:
        L = _exponentials(_lines(self.a, self.b, T))
        return -GAS_CONSTANT * dot(_ratios(x, _times(L, x)), _times(_products(self.b, L), x))


@dataclass(frozen=True)
class Uniquac:
    """Abrams and Prausnitz (1975), with τ = exp(a + b/T) and a coordination number of 10."""

    a: Matrix
    b: Matrix
    r: Sequence[Term]  # relative volumes
    q: Sequence[Term]  # relative areas

    def coefficients(self, T: Term, x: Sequence[Term]) -> list[Term]:
        tau, areas, sums = self._local(T, x)
        volume, area = dot(self.r, x), dot(self.q, x)
        neighbours = _times(tau, _ratios(areas, sums))
        gammas = []
        for r, q, total, neighbour in zip(self.r, self.q, sums, neighbours, strict=True):
            V = r / volume
            shape = V * area / q
            combinatorial = 1 - V - 5 * q * (1 - shape + log(shape))
            residual = q * (1 - log(total / area) - neighbour)
            gammas.append(V * exp(combinatorial + residual))
        return gammas

    def excess_enthalpy(self, T: Term, x: Sequence[Term]) -> Term:
        tau, areas, sums = self._local(T, x)
        return -GAS_CONSTANT * dot(_ratios(areas, sums), _times(_transposed(_products(self.b, tau)), areas))

    def _local(self, T: Term, x: Sequence[Term]) -> tuple[Matrix, list[Term], list[Term]]:
        """τ, and for each component j, q_j x_j and Σ q_k x_k τ_kj."""
        tau = _exponentials(_lines(self.a, self.b, T))
        areas = [q * fraction for q, fraction in zip(self.q, x, strict=True)]
        return tau, areas, _times(_transposed(tau), areas)
