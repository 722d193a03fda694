"""Sorption isotherms: the solid's loading x against the fluid's composition y."""

from dataclasses import dataclass

from traypack.models.algebra import Term, exp, log
from traypack.models.curves.equilibrium import Equilibrium, parameter


@dataclass(frozen=True)
class Langmuir(Equilibrium, model="langmuir"):
    """Monolayer adsorption (Langmuir, 1918)."""

    capacity: Term  # loading of a full monolayer
    k: Term  # affinity, per unit of y

    def x(self, y: Term) -> Term:
        return self.capacity * self.k * y / (1 + self.k * y)


@dataclass(frozen=True)
class Freundlich(Equilibrium, model="freundlich"):
    """A power law (Freundlich, 1907)."""

    k: Term
    n: Term  # above 1 where adsorption is favourable

    def x(self, y: Term) -> Term:
        return self.k * y ** (1 / self.n)


@dataclass(frozen=True)
class BET(Equilibrium, model="bet"):
    """Multilayer adsorption (Brunauer, Emmett and Teller, 1938)."""

    capacity: Term  # loading of a full monolayer
    c: Term  # affinity of the first layer over that of the others
    saturation: Term  # the y at which the solute condenses

    @property
    def ceiling(self) -> Term:
        return self.saturation

    def x(self, y: Term) -> Term:
        s = y / self.saturation
        return self.capacity * self.c * s / ((1 - s) * (1 + (self.c - 1) * s))


@dataclass(frozen=True)
class Temkin(Equilibrium, model="temkin"):
    """A heat of adsorption that falls evenly with the loading: x = b ln(k y). It holds nothing below y = 1 / k."""

    b: Term  # the loading that an e-fold rise in y adds
    k: Term

    @property
    def ceiling(self) -> Term:
        return 200 * self.b  # short of overflow

    def y(self, x: Term) -> Term:
        return exp(x / self.b) / self.k


@dataclass(frozen=True)
class DubininRadushkevich(Equilibrium, model="dubinin_radushkevich"):
    """The filling of micropores."""

    capacity: Term  # loading of full pores
    energy: Term  # the characteristic energy over RT
    saturation: Term

    @property
    def ceiling(self) -> Term:
        return self.saturation

    def x(self, y: Term) -> Term:
        return self.capacity * exp(-((log(y / self.saturation) / self.energy) ** 2))


def _crowding(x: Term, capacity: Term) -> Term:
    """θ / (1 − θ). Through a logarithm, so that there is no false branch past a full monolayer."""
    return x * exp(-log(capacity - x))


@dataclass(frozen=True)
class FowlerGuggenheim(Equilibrium, model="fowler_guggenheim"):
    """A monolayer on fixed sites, whose molecules attract their neighbours."""

    capacity: Term
    k: Term
    interaction: Term = parameter(signed=True, below=4)  # over RT; from 4 up the layer splits into two phases

    @property
    def ceiling(self) -> Term:
        return self.capacity

    def y(self, x: Term) -> Term:
        return _crowding(x, self.capacity) * exp(-self.interaction * x / self.capacity) / self.k


@dataclass(frozen=True)
class Volmer(Equilibrium, model="volmer"):
    """A mobile monolayer."""

    capacity: Term
    k: Term

    @property
    def ceiling(self) -> Term:
        return 0.995 * self.capacity  # short of overflow

    def y(self, x: Term) -> Term:
        crowding = _crowding(x, self.capacity)
        return crowding * exp(crowding) / self.k


@dataclass(frozen=True)
class HillDeBoer(Volmer, model="hill_de_boer"):
    """A mobile monolayer whose molecules attract each other."""

    interaction: Term = parameter(signed=True, below=27 / 4)  # over RT; from 27/4 up the layer condenses

    def y(self, x: Term) -> Term:
        return super().y(x) * exp(-self.interaction * x / self.capacity)


@dataclass(frozen=True)
class FrenkelHalseyHill(Equilibrium, model="frenkel_halsey_hill"):
    """A thick film: ln(saturation / y) = (k / x)^n."""

    k: Term  # the loading at y = saturation / e
    n: Term
    saturation: Term

    @property
    def ceiling(self) -> Term:
        return self.saturation

    def x(self, y: Term) -> Term:
        # On its own the law sends even ln y past the largest float as x goes to 0. So it ends in a straight line, far
        # below any y that is reported.
        return self.k * (-log(y / self.saturation)) ** (-1 / self.n) * y / (y + 1e-42 * self.saturation)
