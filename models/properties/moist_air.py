"""Moist air as a mixture of ideal gases, at any pressure.

The equations and constants are those of the ASHRAE Handbook, Fundamentals (2017), chapter 1, as given in PsychroLib
2.5. A ratio is water per dry air by mass. Enthalpy is per dry air, and zero for dry air and liquid water at 0 °C.
"""

from collections.abc import Callable

import numpy as np

from traypack.models.algebra import Array, Term, exp, log, symbolic, where
from traypack.models.roots import rising_root

FREEZING = 273.15  # K
TRIPLE_POINT = 273.16
HOTTEST = 473.15  # where the saturation formula, and the constant heat capacities, stop being accurate

AIR_MOLAR_MASS = 0.028966  # kg/mol
WATER_PER_AIR = 0.621945  # their molar masses
WATER_MOLAR_MASS = WATER_PER_AIR * AIR_MOLAR_MASS

AIR_HEAT_CAPACITY = 1006.0  # J/kg/K
VAPOR_HEAT_CAPACITY = 1860.0
WATER_HEAT_CAPACITY = 4186.0
ICE_HEAT_CAPACITY = 2100.0
LATENT_HEAT = 2501e3  # J/kg, at 0 °C
SUBLIMATION_HEAT = 2830e3


def _log_pressure_over_ice(T: Term) -> Term:
    powers = T * (-9.677843e-3 + T * (6.2215701e-7 + T * (2.0747825e-9 - 9.484024e-13 * T)))
    return -5.6745359e3 / T + 6.3925247 + powers + 4.1635019 * log(T)


def _log_pressure_over_water(T: Term) -> Term:
    powers = T * (-4.8640239e-2 + T * (4.1764768e-5 - 1.4452093e-8 * T))
    return -5.8002206e3 / T + 1.3914993 + powers + 6.5459673 * log(T)


def _log_pressure_of_hot_water(T: Term) -> Term:
    """Clausius and Clapeyron's line, tangent at `HOTTEST`. Unlike the polynomial it rises for ever."""
    return float(_log_pressure_over_water(HOTTEST)) + 4683.198 * (1 / HOTTEST - 1 / T)


def saturation_pressure(temperature: Term) -> Term:
    """Over ice below the triple point, and over water above it."""
    T = temperature
    liquid = where(T <= HOTTEST, _log_pressure_over_water(T), _log_pressure_of_hot_water(T))
    return exp(where(T <= TRIPLE_POINT, _log_pressure_over_ice(T), liquid))


def vapor_pressure(ratio: Term, pressure: Term) -> Term:
    """The partial pressure of the water."""
    return pressure * ratio / (WATER_PER_AIR + ratio)


def relative_humidity(temperature: Term, ratio: Term, pressure: Term) -> Term:
    return vapor_pressure(ratio, pressure) / saturation_pressure(temperature)


def vapor_enthalpy(temperature: Term) -> Term:
    return LATENT_HEAT + VAPOR_HEAT_CAPACITY * (temperature - FREEZING)


def water_density(temperature: Term) -> Term:
    """In kg/m³: a fit to the saturated liquid of IAPWS (1992), within 0.2 % from 0 to 150 °C."""
    celsius = temperature - FREEZING
    return 1001.5 - celsius * (0.155 + 0.0028 * celsius)


def water_enthalpy(temperature: Term) -> Term:
    """Of the liquid."""
    return WATER_HEAT_CAPACITY * (temperature - FREEZING)


def enthalpy(temperature: Term, ratio: Term) -> Term:
    return AIR_HEAT_CAPACITY * (temperature - FREEZING) + ratio * vapor_enthalpy(temperature)


def ratio_of(vapor: Term, pressure: Term) -> Term:
    """From the partial pressure of the water. Infinite if that leaves no room for air."""
    if symbolic(vapor, pressure):  # through a logarithm, so that there is no false root past the boiling point
        return WATER_PER_AIR * vapor * exp(-log(pressure - vapor))
    return WATER_PER_AIR * vapor / np.maximum(pressure - vapor, 0)


def saturated_ratio(temperature: Term, pressure: Term) -> Term:
    """Infinite from the boiling point up."""
    return ratio_of(saturation_pressure(temperature), pressure)


def saturated_enthalpy(temperature: Term, pressure: Term) -> Term:
    return enthalpy(temperature, saturated_ratio(temperature, pressure))


def wick_enthalpy(temperature: Term) -> Term:
    """Of the water that evaporates from a wet bulb, which is ice below 0 °C."""
    ice = LATENT_HEAT - SUBLIMATION_HEAT + ICE_HEAT_CAPACITY * (temperature - FREEZING)
    return where(temperature < FREEZING, ice, water_enthalpy(temperature))


def adiabatic_enthalpy(ratio: Term, wet_bulb: Term, pressure: Term) -> Term:
    """Of air that water at `wet_bulb` would saturate at that same temperature."""
    saturated = saturated_ratio(wet_bulb, pressure)
    return enthalpy(wet_bulb, saturated) - (saturated - ratio) * wick_enthalpy(wet_bulb)


# The rest takes numbers only. It serves starts, limits and results.


def temperature_of(enthalpy: Term, ratio: Term) -> Array:
    return FREEZING + (enthalpy - ratio * LATENT_HEAT) / (AIR_HEAT_CAPACITY + ratio * VAPOR_HEAT_CAPACITY)


def temperature_where(rising: Callable[[Array], Array], low: Term = 100.0, high: Term = 2000.0) -> Array:
    """The root of a function of temperature, or NaN."""
    root = rising_root(lambda hundreds: rising(100 * hundreds), low / 100, high / 100, 3.0)
    return np.where(np.isfinite(root), 100 * root, np.nan)


def saturation_temperature(vapor: Term) -> Array:
    """The dew or frost point of a partial pressure, or the boiling point of a total one."""
    return temperature_where(lambda T: np.log(saturation_pressure(T) / vapor))


def temperature_at_enthalpy(target: Term, pressure: Term, humidity: Term = 1.0) -> Array:
    """Of air with this enthalpy and relative humidity."""
    return temperature_where(
        lambda T: np.arcsinh((enthalpy(T, ratio_of(humidity * saturation_pressure(T), pressure)) - target) / 1e5)
    )


def ratio_at_wet_bulb(temperature: Term, wet_bulb: Term, pressure: Term) -> Array:
    """Negative where even dry air has a higher wet bulb."""
    dry = adiabatic_enthalpy(0.0, wet_bulb, pressure) - enthalpy(temperature, 0.0)
    return dry / (vapor_enthalpy(temperature) - wick_enthalpy(wet_bulb))


def wet_bulb(temperature: Term, ratio: Term, pressure: Term) -> Array:
    """The adiabatic saturation temperature. Near 0 °C a wet and an iced bulb can both balance: this is the wet one."""

    def excess(bulb: Array) -> Array:
        found = ratio_at_wet_bulb(temperature, bulb, pressure)
        return np.where(saturation_pressure(bulb) >= pressure, np.inf, np.arcsinh(30 * (found - ratio)))

    wet = excess(np.asarray(FREEZING)) <= 0
    return temperature_where(excess, np.where(wet, FREEZING, 100.0), np.where(wet, 2000.0, FREEZING - 1e-9))
