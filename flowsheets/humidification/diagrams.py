"""A tower on the diagram of the air's enthalpy against the water's temperature."""

import numpy as np

from traypack.flowsheets.diagram import Diagram, Trace
from traypack.flowsheets.humidification.operating_line import HeatDuty
from traypack.flowsheets.quantities import Values
from traypack.models.algebra import Term
from traypack.models.moist_air import WATER_HEAT_CAPACITY, saturation_temperature


def enthalpy_diagram(duty: HeatDuty, profile: Values) -> Diagram:
    def trace(role: Term, label: str, temperatures: Term, enthalpies: Term) -> Trace:
        return Trace(role, label, np.ravel(temperatures), np.ravel(enthalpies) / 1e3)

    def ends(water_out: Term, air_out: Term) -> tuple[list[Term], list[Term]]:
        water = [duty.water_in, water_out] if duty.cocurrent else [water_out, duty.water_in]
        return water, [duty.air_in, air_out]

    marks = [duty.water_in, duty.water_out, duty.saturates(duty.air_in), *np.ravel(profile["x"])]
    low, high = np.nanmin(marks), np.nanmax(marks)
    margin = 0.08 * (high - low) + 0.2
    temperatures = np.linspace(low - margin, min(high + margin, saturation_temperature(duty.pressure) - 0.5), 100)
    traces = [trace("equilibrium", "saturated air", temperatures, duty.saturated(temperatures))]
    if np.isfinite(duty.water_out + duty.air_out):
        line = ends(duty.water_out, duty.air_out)
        traces.append(trace("operating", "operating line", *line))
        traces += [trace("point", *end) for end in zip(("gas_in", "gas_out"), *line, strict=True)]
    warmest, least = duty.pinch
    if least > 0:
        limit = ends(warmest, duty.air_out)
        if duty.cools_water:
            limit = ends(duty.water_out, duty.air_in + WATER_HEAT_CAPACITY * (duty.water_in - duty.water_out) / least)
        traces.append(trace("limit", f"minimum {'air' if duty.cools_water else 'water'}", *limit))
        traces.append(trace("point", "pinch", warmest, duty.saturated(warmest)))
    if "x_interface" in profile:
        chosen = np.searchsorted(profile["position"], np.linspace(0, 1, 7))
        ties = [[profile[axis][chosen], profile[f"{axis}_interface"][chosen], np.nan * chosen] for axis in "xy"]
        traces.append(trace("tie", "to the interface", *(np.transpose(tie) for tie in ties)))
    if "stage" in profile:
        water = np.repeat(np.r_[duty.water_in, profile["x"]], 2)[1:]
        traces.append(trace("steps", "stages", water, np.repeat(np.r_[profile["y"], duty.air_in], 2)[:-1]))
    top = None
    if duty.cools_water and np.isfinite(duty.air_out):  # hot water's saturated air would flatten the rest
        gain = max(np.nanmax(line.y) for line in traces[1:]) - duty.air_in / 1e3
        top = (
            duty.air_in / 1e3 - 0.1 * gain,
            min(duty.air_in / 1e3 + 1.5 * gain, max(np.max(traces[0].y), duty.air_in / 1e3 + 1.08 * gain)),
        )
    return Diagram(
        "Enthalpy diagram",
        "water temperature",
        "air enthalpy [kJ/kg dry air]",
        traces,
        y_range=top,
        x_like="liquid_in.temperature",
    )
