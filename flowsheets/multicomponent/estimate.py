"""Hand estimates of a column, for the solver to start from."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from pyomo.core import Var
from pyomo.core.base.block import BlockData
from scipy.optimize import brentq
from scipy.special import expit

from traypack.flowsheets.model import Model, initialize
from traypack.flowsheets.multicomponent.names import Names
from traypack.flowsheets.quantities import TRACE, Values
from traypack.models.algebra import Array, Term
from traypack.models.distillation import Distillation
from traypack.models.properties.boiling import BoilingMixture
from traypack.models.properties.saturation import Saturation
from traypack.models.stream import Stream


@dataclass(frozen=True)
class Estimate:
    """From one row of what is known. Flows are per mole of feed."""

    names: Names
    known: Values

    @cached_property
    def parameters(self) -> Values:
        return Values({name: self.known.either(name, usual) for name, usual in self.names.source.usual.items()})

    @cached_property
    def phases(self) -> BoilingMixture:
        return self.names.source(self.parameters.__getitem__)

    def _each(self, name: str) -> Array:
        return np.array([self.known[own] for own in self.names.each(name)])

    @cached_property
    def z(self) -> Array:
        z = self._each("feed.fraction")
        z[np.isnan(z)] = max(1 - np.nansum(z), 1e-3) / max(np.isnan(z).sum(), 1)
        return np.maximum(z / z.sum(), TRACE)

    @cached_property
    def feed_flow(self) -> float:
        shares = {"feed": 1, "distillate": self.cut, "bottoms": 1 - self.cut}
        flows = [self.known[f"{stream}.flow"] / share for stream, share in shares.items()]
        return next((flow for flow in flows if flow > 0), 1.0)

    @cached_property
    def bubble(self) -> Saturation:
        return self.phases.boil(self.z)

    @cached_property
    def latent_heat(self) -> float:
        T, z = self.bubble.temperature, list(self.z)
        return float(self.phases.vapor_enthalpy(T, z) - self.phases.liquid_enthalpy(T, z))

    def flash(self, vapor: float, other: Array | None = None) -> Saturation:
        """The feed, or another mixture, with this share boiled off."""
        z, point = (self.z, self.bubble) if other is None else (other, self.phases.boil(other))
        for _ in range(3 if vapor > 0 else 0):
            K = point.y / point.x

            def liquid(shift: float, K: Array = K) -> Array:
                return z / (1 - vapor + vapor * np.exp(shift) * K)

            shift = brentq(lambda at, K=K: liquid(at) @ (np.exp(at) * K - 1), -60, 60, xtol=1e-6)
            point = self.phases.boil(liquid(shift) / liquid(shift).sum())
        return point

    @cached_property
    def q(self) -> float:
        known, phases, z = self.known, self.phases, list(self.z)
        if "feed.q" in known or not {"feed.temperature", "feed.enthalpy"} & set(known):
            return float(known.either("feed.q", 1))
        T, boils, condenses = known["feed.temperature"], self.bubble.temperature, self.flash(1).temperature
        if boils < T < condenses:
            return 1 - brentq(lambda vapor: self.flash(vapor).temperature - T, 0, 1, xtol=1e-3)
        of_phase = phases.liquid_enthalpy if boils >= T else phases.vapor_enthalpy
        enthalpy = known.either("feed.enthalpy", of_phase(T, z))
        liquid, vapor = phases.liquid_enthalpy(boils, z), phases.vapor_enthalpy(condenses, z)
        return float((vapor - enthalpy) / (vapor - liquid))

    @cached_property
    def fenske(self) -> tuple[float, Array]:
        """n and the recoveries of the split ln(d / b) = n ln α + constant that comes nearest to what is known."""
        volatility = np.log(self.bubble.y / self.bubble.x)
        spread = max(np.ptp(volatility), 1e-9)
        volatility = (volatility - volatility.min()) / spread
        z, known = self.z[:, None, None], self.known
        usual = np.log(max(known.either("stages", 20) / 2 * spread, 1e-3))
        best, widths = np.array([usual, 0.5]), np.array([4.0, 1.5])
        for _ in range(5):
            sharpness, place = best[:, None] + widths[:, None] * np.linspace(-1, 1, 41)
            logits = np.clip(np.exp(sharpness)[:, None] * (volatility[:, None, None] - place), -200, 200)
            up, down = z * expit(logits), z * expit(-logits)
            cut = up.sum(axis=0)
            miss = 1e-4 * (sharpness[:, None] - usual) ** 2 + 1e-4 * (cut - 0.45) ** 2
            pairs = [(known["distillate_to_feed"], cut), *zip(self._each("recovery"), up / z, strict=True)]
            pairs += zip(self._each("distillate.fraction"), up / cut, strict=True)
            pairs += zip(self._each("bottoms.fraction"), down / down.sum(axis=0), strict=True)
            for wanted, share in pairs:
                if 0 < wanted < 1:
                    miss = miss + np.nan_to_num((_logit(share) - _logit(wanted)) ** 2, nan=np.inf)
            row, column = np.unravel_index(np.argmin(miss), miss.shape)
            best, widths = np.array([sharpness[row], place[column]]), widths / 5
        return np.exp(best[0]) / spread, expit(logits[:, row, column])

    @cached_property
    def cut(self) -> float:
        """Distillate / feed."""
        known = self.known
        if 0 < known["distillate_to_feed"] < 1:
            return float(known["distillate_to_feed"])
        boilup, reflux = known["boilup_ratio"], known["reflux_ratio"]
        cut = (boilup + 1 - self.q) / (boilup + 1 + reflux) if boilup + reflux > 0 else self.z @ self.fenske[1]
        if reflux > 0 and not boilup > 0:  # leave something to boil
            cut = max(cut, min(1.3 * (1 - self.q) / (reflux + 1), (1 + (1 - self.q) / (reflux + 1)) / 2))
        return float(np.clip(cut, 1e-6, 1 - 1e-6))

    @cached_property
    def boilup_needed(self) -> float:
        """The reboiler's vapour at constant molar overflow, or NaN. It may be below zero."""
        known, heat = self.known, self.feed_flow * self.latent_heat * self.known.either("latent_heat", 1)
        rising = [(known["reflux_ratio"] + 1) * self.cut, known["condenser_duty"] / heat]
        estimates = [top - (1 - self.q) for top in rising]
        estimates += [known["boilup_ratio"] * (1 - self.cut), known["reboiler_duty"] / heat]
        return next((float(estimate) for estimate in estimates if np.isfinite(estimate)), np.nan)

    def reflux_ratio(self, usual: float) -> float:
        """One that leaves both sections some liquid and some vapour."""
        boilup = max(usual * self.cut, self.q - 1 + (1 + usual) * self.cut, usual / 4)
        if np.isfinite(self.boilup_needed):
            boilup = max(self.boilup_needed, 0.2 * (1 - self.q))
        return max((boilup + 1 - self.q) / self.cut - 1, self.known.either("reflux_ratio", 0.2))


def _logit(share: Term) -> Term:
    return np.log(np.maximum(share, 1e-300) / np.maximum(1 - share, 1e-16))


def initialize_phase(block: BlockData, temperature: Term, point: Saturation) -> None:
    """The temperature, and whichever compositions the block has as variables."""
    initialize(temperature, point.temperature)
    for name, fractions in (("x", point.x), ("y_equilibrium", point.y)):
        if isinstance(variables := block.component(name), Var):
            for variable, fraction in zip(variables.values(), fractions, strict=True):
                initialize(variable, fraction)


def _initialize_stream(stream: Stream, flows: Array, point: Saturation | None) -> None:
    for variable, flow in zip(stream.flows.values(), flows, strict=True):
        initialize(variable, flow)
    if point is not None:
        initialize_phase(stream.temperature.parent_block(), stream.temperature, point)


def _initialize_vapor(vapor: Stream, flows: Array, dew_point: Saturation) -> None:
    """Unless a flash sets its temperature, it has the liquid's."""
    _initialize_stream(vapor, flows, None)
    if (flash := vapor.temperature.parent_block().component("flash")) is not None:
        initialize_phase(flash, vapor.temperature, dew_point)


def initialize_feed(estimate: Estimate, model: Model) -> None:
    _initialize_stream(feed := model.streams["feed"], estimate.feed_flow * estimate.z, None)
    if estimate.names.source.real:
        point, state = estimate.flash(1 - np.clip(estimate.q, 0, 1)), model.block.feed_state
        initialize_phase(state.flash, state.saturation_temperature, point)
        initialize(feed.temperature, estimate.known.either("feed.temperature", point.temperature))


def initialize_column(estimate: Estimate, column: Distillation, feed_stage: int, reflux_ratio: float) -> None:
    """With trays that do next to nothing, the reboiler flashes the feed and its vapour passes them unchanged."""
    F, cut, still = estimate.feed_flow, estimate.cut, estimate.flash(estimate.cut)
    D, B = F * cut, F * (1 - cut)
    rising = (reflux_ratio + 1) * D
    boilup = rising - (1 - estimate.q) * F
    stripped = boilup * still.y + B * still.x
    top, middle = estimate.phases.boil(still.y), estimate.phases.boil(stripped / stripped.sum())
    _initialize_stream(column.distillate, D * still.y, top)
    for number, (liquid, vapor) in enumerate(zip(column.liquids, column.vapors, strict=True), start=1):
        point, flows = (top, (rising - D) * still.y) if number < feed_stage else (middle, stripped)
        if liquid is column.bottoms:
            point, flows = still, B * still.x
        _initialize_stream(liquid, flows, point)
        _initialize_vapor(vapor, (rising if number <= feed_stage else boilup) * still.y, still)
    initialize(column.condenser_duty, rising * estimate.latent_heat)
    initialize(column.reboiler_duty, boilup * estimate.latent_heat)


def initialize_ends(estimate: Estimate, column: Distillation, top: float, bottom: float, reflux_ratio: float) -> None:
    """Of two components, from the products' fractions."""
    F, cut = estimate.feed_flow, (estimate.z[0] - bottom) / (top - bottom)
    condensate, still = (estimate.phases.boil(np.array([fraction, 1 - fraction])) for fraction in (top, bottom))
    rising = (reflux_ratio + 1) * cut * F
    boilup = max(rising - (1 - estimate.q) * F, 0.01 * rising)
    stripped = boilup * still.y + (1 - cut) * F * still.x
    _initialize_stream(column.distillate, cut * F * condensate.x, condensate)
    _initialize_stream(column.liquids[0], stripped, estimate.phases.boil(stripped / stripped.sum()))
    _initialize_stream(column.bottoms, (1 - cut) * F * still.x, still)
    _initialize_vapor(column.vapors[0], rising * condensate.x, estimate.flash(1, condensate.x))
    _initialize_vapor(column.vapors[1], boilup * still.y, still)
    initialize(column.condenser_duty, rising * estimate.latent_heat)
    initialize(column.reboiler_duty, boilup * estimate.latent_heat)
