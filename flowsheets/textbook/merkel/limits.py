"""Why no tower can meet a specification."""

from collections.abc import Collection, Iterator

import numpy as np

from traypack.flowsheets.air import TEMPERATURE, boiling
from traypack.flowsheets.pinch import multiple_too_small
from traypack.flowsheets.quantities import Values
from traypack.flowsheets.textbook.merkel.operating_line import AirWaterLine
from traypack.flowsheets.unit import Check, Formatter
from traypack.models.properties.moist_air import FREEZING, enthalpy

WATER_IN, WATER_OUT = "liquid_in.temperature", "liquid_out.temperature"
AIR_IN, AIR_OUT, WET_BULB = "gas_in.enthalpy", "gas_out.enthalpy", "gas_in.wet_bulb"


def inlets(line: AirWaterLine, known: Values) -> Iterator[Check]:
    """The water must stay liquid, and heat must flow the way that the process says."""
    yield boiling(WATER_IN, known)
    yield freezing(WATER_IN, known)
    too_cold = line.air_in < enthalpy(TEMPERATURE.low, 0.0)
    yield Check(too_cold, lambda say: f"{AIR_IN} = {say(AIR_IN)} is less than dry air has at -100 °C.")
    verb, other = ("warm", "dehumidification") if line.cools_water else ("cool", "humidification")
    yield Check(
        line.sign * (line.saturated(line.water_in) - line.air_in) <= 0,
        lambda say: (
            f"Heat would flow in the wrong direction: {WATER_IN} = {say(WATER_IN)}, so the entering air, with a wet "
            f"bulb of about {say(WATER_IN, line.saturates(line.air_in))}, would {verb} the water. That is "
            f'process = "{other}".'
        ),
    )


def freezing(name: str, known: Values) -> Check:
    return Check(known[name] < FREEZING, lambda say: f"{name} = {say(name)} is below 0 °C: the water would freeze.")


def outlets(line: AirWaterLine, known: Values, specified: Collection[str]) -> Iterator[Check]:
    """What unlimited contact cannot reach."""
    cooled = "water" if line.cools_water else "air"
    yield Check(
        (known["range"] <= 0) | (known["_air_change"] <= 0),
        f"The givens ask for no transfer, or for transfer in the wrong direction: the {cooled} must cool.",
    )
    neutral = line.saturates(line.air_in)
    if line.cools_water:
        floor = np.fmax(neutral, known[WET_BULB])
        yield Check(
            line.water_out <= floor,
            lambda say: (
                f"{WATER_OUT} = {say(WATER_OUT)} is not above the wet bulb of the entering air, "
                f"{say(WATER_OUT, floor)}. No tower cools water below that: ask for an approach above zero."
            ),
        )
    else:
        yield Check(
            line.water_out >= neutral,
            lambda say: (
                f"{WATER_OUT} = {say(WATER_OUT)} is beyond equilibrium with the entering air, which warms water to "
                f"about its wet bulb, {say(WATER_OUT, neutral)}, at most. Use more water than the minimum."
            ),
        )
    yield boiling(WATER_OUT, known)
    yield freezing(WATER_OUT, known)
    beyond_inlet = Check(
        line.sign * (line.air_out - line.saturated(line.water_in)) >= 0,
        lambda say: (
            f"{AIR_OUT} = {say(AIR_OUT)} is beyond equilibrium with the entering water: saturated air at "
            f"{say(WATER_IN)} has {say(AIR_OUT, line.saturated(line.water_in))}."
        ),
    )
    too_little = list(_minimum(line, known, specified))
    yield from [*too_little, beyond_inlet] if line.cools_water else [beyond_inlet, *too_little]


def _minimum(line: AirWaterLine, known: Values, specified: Collection[str]) -> Iterator[Check]:
    multiple = known["solvent_over_minimum"]
    agent, flow = ("air", "gas_in.carrier_flow") if line.cools_water else ("water", "liquid_in.flow")
    flow, asked = flow if flow in known else "solvent_to_feed", WATER_OUT if line.cools_water else AIR_OUT

    def words(say: Formatter) -> str:
        return (
            f"{flow} = {say(flow)} is not above the minimum {agent} for {asked} = {say(asked)}, which is "
            f"{say(flow, known[flow] / multiple)}. The pinch is where the water is at "
            f"{say(WATER_IN, line.pinch[0])}."
        )

    if "solvent_over_minimum" in specified:
        yield multiple_too_small(known, "tower")
    yield Check(multiple <= 1 + 1e-12, words)
