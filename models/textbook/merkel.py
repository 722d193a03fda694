"""Air over water by Merkel's method: the driving force is enthalpy, and the water's flow does not change."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from pyomo.core import Constraint
from pyomo.core.base.block import BlockData

from traypack.models.algebra import Term, positive
from traypack.models.properties.moist_air import saturated_enthalpy, water_enthalpy
from traypack.models.stage import Stage
from traypack.models.stream import LIQUID, VAPOR, Fraction, Stream, new_stream, new_temperature
from traypack.models.transfer import murphree_outlet


def water_at(water: Stream, temperature: Term) -> Term:
    """The equation that gives a stream of water its temperature."""
    return water.enthalpy_flow == water.flow * water_enthalpy(temperature)


def _with_temperature(block: BlockData, name: str, water: Stream) -> Stream:
    T = new_temperature(block, name)
    block.add_component(f"{name}_enthalpy", Constraint(expr=water_at(water, T)))
    return replace(water, temperature=T)


@dataclass(frozen=True)
class AirWater:
    """The `PropertyModel` of Merkel's method. The air is dry air with an enthalpy, and only that passes."""

    pressure: Term
    transferring = ()

    def stream(self, block: BlockData, phase: str, name: str) -> Stream:
        stream = new_stream(block, name, ["air" if phase == VAPOR else "water"], enthalpy=True)
        return replace(stream if phase == VAPOR else _with_temperature(block, name, stream), pressure=self.pressure)

    def equilibrium(self, block: BlockData, x_phase: Stream) -> Mapping[str, Term]:
        return {"enthalpy": saturated_enthalpy(x_phase.temperature, self.pressure)}


@dataclass(frozen=True)
class Merkel:
    """A transfer law: the air's enthalpy goes part of the way to saturation at the leaving water's temperature."""

    efficiency: Fraction

    def __call__(self, stage: Stage) -> None:
        entering, leaving = stage.y_phase
        reached = murphree_outlet(entering.enthalpy, stage.y_star["enthalpy"], self.efficiency)
        stage.block.equilibrium = Constraint(expr=leaving.enthalpy == reached, doc="Efficiency on the air's enthalpy")


def merkel_drive(point: BlockData, air: Stream, water: Stream, pressure: Term, tie_slope: Term | None) -> Term:
    """The air's enthalpy less that of saturated air at the interface, whose temperature is `point.interface`.

    `tie_slope` is the water film's heat coefficient over the air film's mass coefficient; None if the water film has no
    resistance.
    """
    _with_temperature(point, LIQUID, water)
    point.interface = positive()
    drive = air.enthalpy - saturated_enthalpy(point.interface, pressure)
    if tie_slope is None:
        point.film = Constraint(expr=point.interface == point.temperature)
    else:
        point.film = Constraint(expr=drive == tie_slope * (point.interface - point.temperature))
    return drive
