"""A tower on the diagram of the air's enthalpy against the water's temperature."""

import numpy as np

from traypack.flowsheets.diagram import Diagram, Trace
from traypack.flowsheets.quantities import Values
from traypack.flowsheets.textbook.merkel.operating_line import AirWaterLine
from traypack.models.algebra import Term
from traypack.models.properties.moist_air import WATER_HEAT_CAPACITY, saturation_temperature


def enthalpy_diagram(line: AirWaterLine, profile: Values) -> Diagram:
    def trace(role: Term, label: str, temperatures: Term, enthalpies: Term) -> Trace:
        return Trace(role, label, np.ravel(temperatures), np.ravel(enthalpies) / 1e3)

    def ends(water_out: Term, air_out: Term) -> tuple[list[Term], list[Term]]:
        water = [line.water_in, water_out] if line.cocurrent else [water_out, line.water_in]
        return water, [line.air_in, air_out]

    marks = [line.water_in, line.water_out, line.saturates(line.air_in), *np.ravel(profile.get("x", []))]
    low, high = np.nanmin(marks), np.nanmax(marks)
    margin = 0.08 * (high - low) + 0.2
    temperatures = np.linspace(low - margin, min(high + margin, saturation_temperature(line.pressure) - 0.5), 100)
    traces = [trace("equilibrium", "saturated air", temperatures, line.saturated(temperatures))]
    if np.isfinite(line.water_out + line.air_out):
        operating = ends(line.water_out, line.air_out)
        traces.append(trace("operating", "operating line", *operating))
        traces += [trace("point", *end) for end in zip(("gas_in", "gas_out"), *operating, strict=True)]
    warmest, least = line.pinch
    if least > 0:
        limit = ends(warmest, line.air_out)
        if line.cools_water:
            limit = ends(line.water_out, line.air_in + WATER_HEAT_CAPACITY * (line.water_in - line.water_out) / least)
        traces.append(trace("limit", f"minimum {'air' if line.cools_water else 'water'}", *limit))
        traces.append(trace("point", "pinch", warmest, line.saturated(warmest)))
    if "x_interface" in profile:
        chosen = np.searchsorted(profile["position"], np.linspace(0, 1, 7))
        ties = [[profile[axis][chosen], profile[f"{axis}_interface"][chosen], np.nan * chosen] for axis in "xy"]
        traces.append(trace("tie", "to the interface", *(np.transpose(tie) for tie in ties)))
    if "stage" in profile:
        water = np.repeat(np.r_[line.water_in, profile["x"]], 2)[1:]
        traces.append(trace("steps", "stages", water, np.repeat(np.r_[profile["y"], line.air_in], 2)[:-1]))
    top = None
    if line.cools_water and np.isfinite(line.air_out):  # hot water's saturated air would flatten the rest
        gain = max(np.nanmax(drawn.y) for drawn in traces[1:]) - line.air_in / 1e3
        air = line.air_in / 1e3
        top = air - 0.1 * gain, min(air + 1.5 * gain, max(np.max(traces[0].y), air + 1.08 * gain))
    labels = "water temperature", "air enthalpy [kJ/kg dry air]"
    return Diagram("Enthalpy diagram", *labels, traces, y_range=top, x_like="liquid_in.temperature")
