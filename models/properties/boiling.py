"""Property models in which every component is in both phases. Compositions are mole fractions, in order."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from pyomo.core import Constraint, NonNegativeReals, Var
from pyomo.core.base.block import BlockData

from traypack.models.algebra import Array, Term, positive
from traypack.models.properties.mixture import Mixture
from traypack.models.properties.saturation import Saturation, bubble_point
from traypack.models.stream import VAPOR, Stream, index, new_stream, new_temperature


@dataclass(frozen=True)
class BoilingMixture(ABC):
    """A `PropertyModel` from K-values and molar enthalpies."""

    transferring: Sequence[str]

    @abstractmethod
    def vapor_over(self, block: BlockData, T: Term, x: Sequence[Term]) -> list[Term]:
        """K x of each component. They add up to 1 at the liquid's bubble point."""

    @abstractmethod
    def vapor_enthalpy(self, T: Term, y: Sequence[Term]) -> Term: ...

    @abstractmethod
    def liquid_enthalpy(self, T: Term, x: Sequence[Term]) -> Term: ...

    @abstractmethod
    def boil(self, x: Array) -> Saturation:
        """The bubble point, in numbers. The first axis of `x` is the component."""

    @abstractmethod
    def new_conditions(self, block: BlockData, name: str) -> tuple[Term, Term]:
        """A new stream's temperature, and the pressure."""

    def stream(self, block: BlockData, phase: str, name: str) -> Stream:
        stream = new_stream(block, name, self.transferring, self.transferring[0])
        T, P = self.new_conditions(block, name)
        enthalpy = (self.vapor_enthalpy if phase == VAPOR else self.liquid_enthalpy)(T, in_order(stream))
        return replace(stream, enthalpy_flow=stream.flow * enthalpy, temperature=T, pressure=P)

    def equilibrium(self, block: BlockData, x_phase: Stream) -> Mapping[str, Term]:
        return dict(zip(self.transferring, self.vapor_over(block, x_phase.temperature, in_order(x_phase)), strict=True))

    def new_fractions(self, block: BlockData, name: str) -> list[Term]:
        block.add_component(name, fractions := Var(index(self.transferring), domain=NonNegativeReals, initialize=1))
        return list(fractions.values())


@dataclass(frozen=True)
class GammaPhi(BoilingMixture):
    """Real chemicals: activity coefficients in the liquid, and fugacity coefficients in the gas."""

    mixture: Mixture
    pressure: Term

    def new_conditions(self, block: BlockData, name: str) -> tuple[Term, Term]:
        return new_temperature(block, name), self.pressure

    def vapor_over(self, block: BlockData, T: Term, x: Sequence[Term]) -> list[Term]:
        # A real gas's K-values rest on the vapour itself.
        y = self.new_fractions(block, "y_equilibrium") if self.mixture.gas else None
        Kx = [K * fraction for K, fraction in zip(self.mixture.k_values(T, self.pressure, x, y), x, strict=True)]
        if y:
            block.fugacity = Constraint(range(len(x)), rule=lambda _, i: y[i] == Kx[i])
        return y or Kx

    def vapor_enthalpy(self, T: Term, y: Sequence[Term]) -> Term:
        return self.mixture.vapor_enthalpy(T, self.pressure, y)

    def liquid_enthalpy(self, T: Term, x: Sequence[Term]) -> Term:
        return self.mixture.liquid_enthalpy(T, x)

    def boil(self, x: Array) -> Saturation:
        return bubble_point(self.mixture, self.pressure, x)


@dataclass(frozen=True)
class ConstantVolatility(BoilingMixture):
    """Constant relative volatilities and constant molar overflow.

    The K-value of a component with α = 1 stands for the temperature, and enthalpy is counted in latent heats.
    """

    alphas: Sequence[Term]

    def new_conditions(self, block: BlockData, name: str) -> tuple[Term, Term]:
        block.add_component(f"{name}_k_value", K := positive("K-value of a component with a relative volatility of 1"))
        return K, None

    def vapor_over(self, block: BlockData, T: Term, x: Sequence[Term]) -> list[Term]:
        return [alpha * T * fraction for alpha, fraction in zip(self.alphas, x, strict=True)]

    def vapor_enthalpy(self, T: Term, y: Sequence[Term]) -> Term:
        return 1

    def liquid_enthalpy(self, T: Term, x: Sequence[Term]) -> Term:
        return 0

    def boil(self, x: Array) -> Saturation:
        weights = np.array([alpha * fraction for alpha, fraction in zip(self.alphas, x, strict=True)])
        return Saturation(1 / weights.sum(axis=0), x, weights / weights.sum(axis=0))


def in_order(stream: Stream) -> list[Term]:
    return list(stream.fractions.values())
