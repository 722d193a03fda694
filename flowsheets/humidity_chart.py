"""The path of a stream of air on the humidity chart."""

import numpy as np

from traypack.flowsheets.diagram import Diagram, Trace
from traypack.flowsheets.quantities import Values
from traypack.models.properties import moist_air


def humidity_chart(values: Values) -> dict[str, Diagram]:
    """From `gas_in` to `gas_out`. Empty if the entering air is not known."""
    pressure = values["pressure"]
    ends = [[values[f"gas_{end}.{name}"] for end in ("in", "out")] for name in ("temperature", "ratio")]
    temperatures, ratios = np.array(ends)
    bulb = moist_air.wet_bulb(temperatures[0], ratios[0], pressure)
    if not np.isfinite(bulb):
        return {}
    saturated = moist_air.saturated_ratio(bulb, pressure)
    low, high = np.nanmin([*temperatures, bulb]), np.nanmax(temperatures)
    margin = 0.15 * (high - low) + 1
    top = 1.3 * np.nanmax([*ratios, saturated])
    grid = np.linspace(low - margin, high + margin, 400)

    def at_humidity(humidity: float) -> np.ndarray:
        line = moist_air.ratio_of(humidity * moist_air.saturation_pressure(grid), pressure)
        return np.where(line < 1.5 * top, line, np.nan)

    guides = np.concatenate([np.r_[at_humidity(humidity), np.nan] for humidity in (0.5, 0.2, 0.05)])
    adiabatic = np.linspace(bulb, temperatures[0], 30)
    traces = [
        Trace("equilibrium", "saturated air", grid, at_humidity(1)),
        Trace("guide", "50, 20 and 5 % relative humidity", np.tile(np.r_[grid, np.nan], 3), guides),
        Trace("limit", "adiabatic saturation", adiabatic, moist_air.ratio_at_wet_bulb(adiabatic, bulb, pressure)),
        Trace("point", "gas_in", temperatures[:1], ratios[:1]),
    ]
    if np.isfinite(temperatures[1] + ratios[1]):
        traces.append(Trace("operating", "air", temperatures, ratios))
        traces.append(Trace("point", "gas_out", temperatures[1:], ratios[1:]))
    labels = "Humidity chart", "air temperature", "humidity [kg water/kg dry air]"
    chart = Diagram(*labels, traces, x_range=(grid[0], grid[-1]), y_range=(0, top), x_like="gas_in.temperature")
    return {"humidity": chart}
