"""Moist air against PsychroLib and the steam tables."""

import numpy as np
import psychrolib
import pytest
from chemicals.iapws import iapws95_Psat
from pyomo.core import ConcreteModel, Var, value
from pytest import approx

from traypack.models.properties import moist_air

psychrolib.SetUnitSystem(psychrolib.SI)
ZERO = 273.15


@pytest.mark.parametrize("pressure", [60e3, 101325, 500e3])
@pytest.mark.parametrize("humidity", [0.05, 0.4, 0.8, 1])
def test_properties_are_psychrolibs_from_0_to_80_celsius(pressure, humidity):
    celsius = np.linspace(0, 80, 17)
    kelvin = celsius + ZERO
    ratio = moist_air.ratio_of(humidity * moist_air.saturation_pressure(kelvin), pressure)
    expected = np.array([psychrolib.CalcPsychrometricsFromRelHum(t, humidity, pressure) for t in celsius]).T
    vapor = moist_air.vapor_pressure(ratio, pressure)
    assert ratio == approx(expected[0], rel=1e-9)
    assert moist_air.saturation_temperature(vapor) - ZERO == approx(expected[2], abs=2e-3)
    assert vapor == approx(expected[3], rel=1e-9)
    assert moist_air.enthalpy(kelvin, ratio) == approx(expected[4], rel=1e-9)
    assert moist_air.relative_humidity(kelvin, ratio, pressure) == approx(humidity)
    # Within a kelvin of freezing there are two wet bulbs, and PsychroLib's bisection finds either.
    bulb, single = moist_air.wet_bulb(kelvin, ratio, pressure) - ZERO, np.abs(expected[1]) > 1
    assert bulb[single] == approx(expected[1][single], abs=2e-3)
    back = [psychrolib.GetHumRatioFromTWetBulb(t, min(b, t), pressure) for t, b in zip(celsius, bulb, strict=True)]
    assert back == approx(ratio, rel=1e-6)


@pytest.mark.parametrize(("celsius", "within"), [(1, 3e-4), (40, 3e-4), (100, 3e-4), (200, 3e-4), (300, 0.02)])
def test_saturation_pressure_is_that_of_the_steam_tables(celsius, within):
    assert moist_air.saturation_pressure(celsius + ZERO) == approx(iapws95_Psat(celsius + ZERO), rel=within)


@pytest.mark.parametrize("kelvin", [240.0, 300.0, 360.0])
def test_the_laws_take_pyomo_variables(kelvin):
    model = ConcreteModel()
    model.kelvin = Var(initialize=kelvin)
    expected = psychrolib.GetSatAirEnthalpy(kelvin - ZERO, 1e5)
    assert value(moist_air.saturated_enthalpy(model.kelvin, 1e5)) == approx(expected)


def test_hot_air_has_a_wet_bulb_below_the_boiling_point():
    bulb = moist_air.wet_bulb(900.0, 5.0, 101325.0)
    assert 365 < bulb < 373.15
    assert moist_air.adiabatic_enthalpy(5.0, bulb, 101325.0) == approx(moist_air.enthalpy(900.0, 5.0))
