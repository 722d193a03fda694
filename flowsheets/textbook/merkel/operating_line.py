"""A tower's operating line: its ends, its pinch, and the stages that it takes."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from traypack.flowsheets.quantities import MAX_STAGES, first
from traypack.flowsheets.textbook.one_solute.stepping import last_step
from traypack.models.algebra import Array, Term
from traypack.models.properties import moist_air
from traypack.models.properties.moist_air import WATER_HEAT_CAPACITY, saturated_enthalpy, saturation_temperature
from traypack.models.roots import peak


@dataclass(frozen=True)
class AirWaterLine:
    """Water by its temperature and air by its enthalpy. Any number may be NaN, and then so is what rests on it."""

    cools_water: bool  # else it cools the air, and the water is the agent
    cocurrent: bool
    pressure: Term
    water_in: Term
    water_out: Term
    air_in: Term
    air_out: Term
    solvent_to_feed: Term  # the agent's flow over the other stream's

    @property
    def sign(self) -> int:
        """Of the air's change in enthalpy."""
        return 1 if self.cools_water else -1

    @property
    def slope(self) -> Term:
        """The enthalpy that the air gains for each kelvin that the water loses."""
        return WATER_HEAT_CAPACITY * self.solvent_to_feed**-self.sign

    def saturated(self, temperature: Term) -> Array:
        return saturated_enthalpy(temperature, self.pressure)

    def saturates(self, enthalpy: Term) -> Array:
        """The water temperature that is in equilibrium with air."""
        return moist_air.temperature_at_enthalpy(enthalpy, self.pressure)

    @cached_property
    def pinch(self) -> tuple[Array, Array]:
        """The water's temperature at the pinch, and the least `solvent_to_feed`."""
        if not self.cools_water:  # the line lies above a convex curve, so they meet at an end
            warmest = self.saturates(self.air_out if self.cocurrent else self.air_in)
            return warmest, (self.air_in - self.air_out) / (WATER_HEAT_CAPACITY * (warmest - self.water_in))
        if self.cocurrent:
            room = self.saturated(self.water_out) - self.air_in
            return self.water_out, WATER_HEAT_CAPACITY * (self.water_in - self.water_out) / room

        def chord(temperature: Array) -> Array:
            return WATER_HEAT_CAPACITY * (temperature - self.water_out) / (self.saturated(temperature) - self.air_in)

        shares = np.r_[1e-6, 1e-4, 1e-2, 0.1, 0.3, 0.6, 1 - 1e-6, 1]
        span = self.water_in - self.water_out + 0 * (self.air_in + self.pressure)
        return peak(chord, self.water_in - np.multiply.outer(1 - shares, span))

    def count_stages(self, murphree: Term) -> Array:
        """Countercurrent stages, stepped from where the agent enters; infinite past `MAX_STAGES`."""
        water, air = (self.water_out, self.air_in) if self.cools_water else (self.water_in, self.air_out)
        stages = np.full(np.shape(water + air + self.solvent_to_feed + self.pressure + murphree), np.inf)
        stepping = np.broadcast_to(self.solvent_to_feed > self.pinch[1], stages.shape)
        end = self.water_in if self.cools_water else self.water_out
        for number in range(MAX_STAGES):
            if not stepping.any():
                break
            warmer = self._step(water, air, murphree)
            richer = air + self.slope * (warmer - water)
            last = stepping & ~(warmer < end)
            if last.any():
                growth = self._drive(warmer, richer) / self._drive(water, air)
                stages = np.where(last, number + last_step((end - water) / (warmer - water), growth), stages)
                stepping = stepping & ~last
            water, air = np.where(stepping, warmer, np.nan), richer
        return stages

    def _drive(self, water: Term, air: Term) -> Array:
        """In the treated stream's own measure."""
        return water - self.saturates(air) if self.cools_water else air - self.saturated(water)

    def _step(self, water: Term, air: Term, murphree: Term) -> Array:
        """From the streams that pass each other on a stage's cold side to the water on its warm side."""
        if self.cools_water:
            return water + murphree * (self.saturated(water) - air) / self.slope

        def excess(leaving: Array) -> Array:
            entering = air + self.slope * (leaving - water)
            return np.arcsinh(((1 - murphree) * entering + murphree * self.saturated(leaving) - air) / 1e5)

        return moist_air.temperature_where(excess)

    def estimate(self, multiple: Term) -> "AirWaterLine":
        """A feasible line with no end open, which keeps what is known of the inlets. `air_in` must be known."""
        neutral, boils = self.saturates(self.air_in), saturation_temperature(self.pressure)
        if self.cools_water:
            coldest = first(self.water_out, neutral)
            line = replace(self, water_in=first(self.water_in, np.minimum(coldest + 10, (coldest + boils) / 2)))
            line = replace(line, water_out=first(self.water_out, (line.water_in + neutral) / 2))
        else:
            warmest = np.fmin(np.fmin(self.water_out, self.saturates(self.air_out)), neutral)
            line = replace(self, water_in=first(self.water_in, warmest - 10))
            line = replace(line, air_out=first(self.air_out, (self.air_in + line.saturated(line.water_in)) / 2))
        least = line.pinch[1] if line.pinch[1] > 0 else np.nan
        line = replace(line, solvent_to_feed=first(self.solvent_to_feed, multiple * least, 1.5 * least, 1))
        if self.cools_water:
            return replace(line, air_out=line.air_in + line.slope * (line.water_in - line.water_out))
        return replace(line, water_out=line.water_in + (line.air_in - line.air_out) / line.slope)

    def barely_begun(self) -> "AirWaterLine":
        """The same inlets with so little contact that the driving force is the same throughout."""
        rooms = self.saturated(self.water_in) - self.air_in, self.slope * (self.water_in - self.saturates(self.air_in))
        gain = self.sign * min(0.05 * np.abs(rooms).min(), abs(self.air_out - self.air_in) / 2)
        return replace(self, air_out=self.air_in + gain, water_out=self.water_in - gain / self.slope)
