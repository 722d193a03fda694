"""The `[equilibrium]` table of a distillation with `components`."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.constants import atm

from traypack.flowsheets.case_input import CaseInput
from traypack.flowsheets.chemicals import Chemicals, named_chemicals
from traypack.flowsheets.quantities import Get, Quantity, Values
from traypack.flowsheets.unit import Check
from traypack.models.algebra import Array
from traypack.models.errors import InputError, SolveError
from traypack.models.properties.activity import INTERACTIONS, IdealSolution, Nrtl, Uniquac
from traypack.models.properties.boiling import BoilingMixture, ConstantVolatility, GammaPhi
from traypack.models.properties.correlations import Dippr106
from traypack.models.properties.mixture import Mixture
from traypack.models.properties.saturation import bubble_point, liquid_splits


@dataclass(frozen=True)
class MixtureSource:
    """Makes the phases from their parameters, whether those are variables or numbers."""

    components: list[str]
    chemicals: Chemicals | None = None  # None: constant relative volatilities
    mixture: Mixture | None = None

    def __call__(self, get: Get) -> BoilingMixture:
        if self.mixture is None:
            return ConstantVolatility(self.components, [get(name) for name in self.usual])
        return GammaPhi(self.components, self.mixture, get("pressure"))

    @property
    def real(self) -> bool:
        return self.mixture is not None

    @property
    def usual(self) -> dict[str, float]:
        """The parameters, each with a value to start from."""
        if self.real:
            return {"pressure": atm}
        return {f"equilibrium.alpha.{name}": 1.5**-place for place, name in enumerate(self.components)}

    @property
    def quantities(self) -> dict[str, Quantity]:
        alpha = Quantity("", "volatility, relative to any one component's", condition=True)
        return {} if self.real else dict.fromkeys(self.usual, alpha)

    def log_volatilities(self, known: Values) -> list[Array] | None:
        """Each component's, at the temperatures that a stage can have × rows. None if they rest on the composition."""
        if self.mixture is None:
            return [np.log(known[name]) * np.ones((1, 1)) for name in self.usual]
        if self.mixture.gas is not None or not isinstance(self.mixture.activity, IdealSolution):
            return None
        P = np.atleast_1d(known["pressure"])
        usable = self._critical[1] >= P
        try:
            boils = bubble_point(self.mixture, np.where(usable, P, atm), np.eye(len(self.components))[..., None])
        except SolveError:
            return None
        T = np.linspace(boils.temperature.min(axis=0), boils.temperature.max(axis=0), 30)
        return [np.where(usable, np.log(one.vapor_pressure(T)), np.nan) for one in self.mixture.components]

    @cached_property
    def _critical(self) -> tuple[float, float]:
        """The highest temperature and pressure at which any component boils; endless if one's constants do not say."""
        points = [] if self.mixture else [(np.inf, np.inf)]
        for component in self.mixture.components if self.mixture else ():
            heat = component.heat_of_vaporization
            T = heat.critical_temperature if isinstance(heat, Dippr106) else None
            points.append((T, component.vapor_pressure(T)) if T else (np.inf, np.inf))
        return max(T for T, _ in points), max(P for _, P in points)

    def feasibility_checks(self, pressure: Array) -> Iterator[Check]:
        highest = self._critical[1]
        yield Check(
            pressure > highest,
            lambda say: (
                f"pressure = {say('pressure')} is above every component's critical pressure, of which the highest is "
                f"{say('pressure', highest)}. These models know no boiling liquid there: lower the pressure."
            ),
            InputError,
        )

    def solution_checks(self, bottoms_temperature: Array) -> Iterator[Check]:
        highest = self._critical[0]
        yield Check(
            bottoms_temperature > highest,
            lambda say: (
                "The bottoms would boil above every component's critical temperature, of which the highest is "
                f"{say('bottoms.temperature', highest)}. These models know no liquid there: lower the pressure."
            ),
            InputError,
        )

    def warnings(self, others: Array, T: Array, x: Sequence[Array]) -> Iterator[Check]:
        """For liquids of these temperatures and fractions, and other temperatures. Each has a row for each point."""
        assert self.chemicals is not None and self.mixture is not None
        every = np.hstack([others, T])
        yield from self.chemicals.range_checks(every.min(axis=1), every.max(axis=1))
        if isinstance(self.mixture.activity, Nrtl | Uniquac):  # the others never form two liquids
            splits = liquid_splits(self.mixture, T, x)
            coldest = np.where(splits, T, np.inf).min(axis=1)
            yield Check(
                splits.any(axis=1),
                lambda say: (
                    f"By this activity model the liquid at {say('temperature', coldest)} would part into two. "
                    "The answer takes it to be one, so check whether it does."
                ),
            )


def read_mixture(case: CaseInput) -> MixtureSource:
    """Of two chemicals, the lighter comes first."""
    if case.top.text("basis", "mole").lower() != "mole":
        raise InputError('Distillation with components takes basis = "mole" only. A flow may still be given by mass.')
    case.require_rates("Distillation with components")
    section, components = case.top.section("equilibrium"), case.components
    model = section.choice("model", ["relative_volatility", "raoult", *INTERACTIONS])
    if len(components) < 2:
        raise InputError("Distillation needs at least two components.")
    if model == "relative_volatility":
        if len(components) == 2:
            raise InputError("For two components with a relative volatility, leave components out and give one alpha.")
        if section.raw("alpha") is not None:
            example = ", ".join(f"{name} = ..." for name in components)
            raise InputError(f"equilibrium.alpha takes a value for each component: alpha = {{ {example} }}.")
        return MixtureSource(components)

    if not isinstance(real_gas := section.raw("real_gas", False), bool):
        raise InputError("equilibrium.real_gas must be true or false.")
    chemicals = named_chemicals(case).chemicals
    if len(components) == 2:
        first, second = bubble_point(chemicals.mixture(components), atm, np.eye(2)).temperature
        if second < first:
            components.reverse()
            case.warnings.append(f"Fractions and the recovery are those of {components[0]}, the lighter component.")
    return MixtureSource(components, chemicals, chemicals.mixture(components, model, real_gas=real_gas))
