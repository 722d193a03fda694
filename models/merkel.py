"""Air over water by Merkel's method: the driving force is enthalpy, and the water's flow does not change."""

from pyomo.core import Constraint
from pyomo.core.base.block import BlockData

from traypack.models.algebra import Term, positive
from traypack.models.moist_air import saturated_enthalpy, water_enthalpy
from traypack.models.stage import Fraction, murphree_outlet
from traypack.models.streams import ENTHALPY, Passage, Stream, balance


def specific_enthalpy(stream: Stream) -> Term:
    return stream.flows[ENTHALPY] / stream.flow


def water_at(water: Stream, temperature: Term) -> Term:
    """The equation that gives a stream of water its temperature."""
    return water.flows[ENTHALPY] == water.flow * water_enthalpy(temperature)


def merkel_stage(stage: BlockData, air: Passage, water: Passage, pressure: Term, efficiency: Fraction) -> None:
    """The air goes part of the way to saturation at `stage.temperature`, that of the leaving water."""
    balance(stage, [air.inlet, water.inlet], [air.outlet, water.outlet])
    stage.temperature = positive()
    stage.water = Constraint(expr=water_at(water.outlet, stage.temperature))
    ideal = saturated_enthalpy(stage.temperature, pressure)
    stage.efficiency = Constraint(
        expr=specific_enthalpy(air.outlet) == murphree_outlet(specific_enthalpy(air.inlet), ideal, efficiency)
    )


def merkel_drive(point: BlockData, air: Stream, water: Stream, pressure: Term, tie_slope: Term | None) -> Term:
    """The air's enthalpy less that of saturated air at the interface, whose temperature is `point.interface`.

    `tie_slope` is the water film's heat coefficient over the air film's mass coefficient; None if the water film has no
    resistance.
    """
    point.temperature, point.interface = positive(), positive()
    point.water = Constraint(expr=water_at(water, point.temperature))
    drive = specific_enthalpy(air) - saturated_enthalpy(point.interface, pressure)
    if tie_slope is None:
        point.film = Constraint(expr=point.interface == point.temperature)
    else:
        point.film = Constraint(expr=drive == tie_slope * (point.interface - point.temperature))
    return drive
