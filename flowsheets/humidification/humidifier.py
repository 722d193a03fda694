"""The adiabatic humidifier. Its water circulates, and so settles at the air's wet bulb; `liquid_in` is the make-up."""

import math
from collections.abc import Hashable, Iterable, Iterator
from functools import partial

import numpy as np
from pyomo.core import Constraint

from traypack.flowsheets.air import ATMOSPHERE, TEMPERATURE, AirNames, first, read_air_water
from traypack.flowsheets.base import Finding, Flowsheet
from traypack.flowsheets.deduction import Rule, adds, equals, multiplies
from traypack.flowsheets.diagram import Diagram
from traypack.flowsheets.exchange.packed import SIZE_QUANTITIES
from traypack.flowsheets.humidification.limits import freezing
from traypack.flowsheets.humidity_chart import humidity_chart
from traypack.flowsheets.model import Model, start
from traypack.flowsheets.quantities import CONDITIONS, EFFICIENCY, Quantity, Values
from traypack.flowsheets.setup import Setup
from traypack.models import moist_air
from traypack.models.algebra import Term, exp, sqrt
from traypack.models.merkel import water_at
from traypack.models.stage import Share, murphree_outlet
from traypack.models.streams import ENTHALPY, SOLUTE, balance, new_stream

AIR, WATER, BULB = "gas_in.carrier_flow", "liquid_in.flow", "gas_in.wet_bulb"
SIZES = SIZE_QUANTITIES | {
    "ky_a": Quantity("kg/s/m^3", "coefficient of the air film on the humidity, per volume"),
    "htu_y": Quantity("m", "height of a unit for ky_a"),
    "ntu_y": Quantity("", "transfer units for ky_a"),
}


def _units(left: Term) -> Term:
    """From the share of the way to saturation that is left. Within rounding of none, they are endless."""
    return np.where(left > 1e-9, -np.log(left), np.inf)


class Humidifier(Flowsheet):
    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        basis = read_air_water(setup)
        self.inlet, self.outlet = AirNames("gas_in", basis), AirNames("gas_out", basis)
        self.quantities |= self.inlet.quantities() | self.outlet.quantities() | CONDITIONS
        self.quantities |= {
            WATER: Quantity(basis.flow, "make-up water, all of which evaporates"),
            "liquid_in.temperature": Quantity("K", "of the circulating water and its make-up", TEMPERATURE),
            "saturation_efficiency": Quantity("", "share of the way to saturation that the humidity goes", EFFICIENCY),
        }
        self.quantities |= {"ntu_y": SIZES["ntu_y"]} if basis.amounts else SIZES
        # Saturated air has no finite size, so the size is in the model only if the case speaks of it.
        self.sized = not setup.named.isdisjoint(SIZES)

    def build(self, model: Model, layout: Hashable) -> None:
        block, names = model.block, model.names
        inlet = self.inlet.new_stream(model, self.setup.named | {BULB}, enters=True)
        outlet = self.outlet.new_stream(model, self.setup.named, enters=False)
        water = new_stream(block, "liquid_in_flow", [SOLUTE, ENTHALPY])
        model.ports({"gas_in": inlet, "liquid_in": water}, {"gas_out": outlet})
        names |= {WATER: water.flow, "liquid_in.temperature": names[BULB]}
        if self.sized:
            units, area, coefficient = map(model.parameter, ("ntu_y", "area", "ky_a"))
            efficiency = Share(1 - exp(-units), exp(-units))
            unit = inlet.carrier_flow / (coefficient * area)
            names |= {"htu_y": unit, "height": unit * units, "volume": unit * units * area}
            names |= {"diameter": sqrt(4 * area / math.pi), "saturation_efficiency": efficiency.part}
        else:
            share = model.parameter("saturation_efficiency")
            efficiency = Share(share, 1 - share)
        balance(block, [inlet, water], [outlet])
        block.water = Constraint(expr=water_at(water, names[BULB]))
        saturated = moist_air.saturated_ratio(names[BULB], names["pressure"])
        block.efficiency = Constraint(expr=outlet.ratio == murphree_outlet(inlet.ratio, saturated, efficiency))
        model.required += ["pressure", "gas_in.temperature", "gas_in.ratio", "saturation_efficiency"]
        model.starts = [partial(self._start, model)]

    def _start(self, model: Model, known: Values) -> None:
        values = {"pressure": np.float64(ATMOSPHERE)} | known
        values = self.inlet.rough(values, np.fmax(known["gas_out.temperature"] + 15, 320))
        share = known["saturation_efficiency"]
        natural = {name: values[name] for name in ("pressure", "gas_in.temperature", "gas_in.ratio")}
        natural[AIR] = first(known[AIR], known["gas_in.flow"], known["ky_a"] * known["volume"], 1)
        natural["saturation_efficiency"] = share if 0 < share <= 1 else 0.5
        natural["ntu_y"] = first(known["ntu_y"], 0.7)
        natural["area"] = first(known["area"], natural[AIR] / 2)
        natural["ky_a"] = first(known["ky_a"], natural[AIR] / natural["area"])
        values = self.deduce(natural)
        model.start_parameters(values)
        for names in (self.inlet, self.outlet):
            names.start_stream(model, model.streams[names.stream], values[AIR], values)
        start(model.streams["liquid_in"].flow, values[WATER])
        start(model.streams["liquid_in"].flows[ENTHALPY], values[WATER] * moist_air.water_enthalpy(values[BULB]))

    def rules(self) -> Iterator[Rule]:
        for names in (self.inlet, self.outlet):
            yield from names.rules(self.setup.named)
            yield from equals(names["wet_bulb"], "liquid_in.temperature")
            yield from adds("_saturated", names["ratio"], f"_{names.stream}.room")
        yield from equals(AIR, "gas_out.carrier_flow")
        yield Rule("_saturated", [BULB, "pressure"], moist_air.saturated_ratio)
        yield Rule("_left", ["ntu_y"], lambda units: np.exp(-units))
        yield Rule("_left", ["saturation_efficiency"], lambda share: 1 - share)
        yield from multiplies("_gas_out.room", "_left", "_gas_in.room")
        yield Rule("saturation_efficiency", ["_left"], lambda left: 1 - left)
        yield Rule("ntu_y", ["_left"], _units)
        yield from adds("gas_out.ratio", "gas_in.ratio", "_gained")
        yield from multiplies(WATER, AIR, "_gained")
        yield Rule("area", ["diameter"], lambda diameter: math.pi / 4 * diameter**2)
        yield from multiplies("volume", "area", "height")
        yield from multiplies("height", "htu_y", "ntu_y")
        yield from multiplies("_conductance", "ky_a", "volume")
        yield from multiplies("_conductance", AIR, "ntu_y")

    def limits(self, known: Values) -> Iterable[Finding]:
        T = "gas_out.temperature"
        yield from self.inlet.limits(known)
        yield Finding(
            known["_gas_in.room"] <= 1e-9 * known["_saturated"],
            lambda _: "The entering air is saturated, so no water evaporates.",
        )
        yield Finding(
            known[T] < known[BULB] - 1e-7,
            lambda say: f"{T} = {say(T)} is below the wet bulb, {say(T, known[BULB])}, where the air is saturated.",
        )
        yield from self.outlet.limits(known)
        yield freezing(BULB, known)
        yield Finding(
            (known["_gained"] <= 0) | (known[T] >= known["gas_in.temperature"]),
            lambda _: "The givens ask for no transfer, or for the wrong direction: the air must cool and gain water.",
        )
        yield Finding(
            self.sized & (known["_left"] < 1e-9) & ~np.isfinite(known["ntu_y"]),
            lambda _: "Saturated air takes endless contact. Ask for a saturation_efficiency below 1.",
        )

    def results(self, model: Model, values: Values, profile: Values) -> dict[str, Term]:
        units = {"ntu_y": _units(1 - values["saturation_efficiency"])}
        return self.inlet.results(values) | self.outlet.results(values) | units

    def faults(self, values: Values, profile: Values) -> Iterable[Finding]:
        yield from self.inlet.limits(values)
        yield from self.outlet.limits(values)
        yield freezing(BULB, values)

    def cautions(self, values: Values, profile: Values) -> Iterable[Finding]:
        return self.inlet.cautions(values)

    def diagrams(self, values: Values, profile: Values) -> dict[str, Diagram]:
        return humidity_chart(values)
