"""The start of a tower: rough inlets, and so little contact between them that each solute's curve acts as a line."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from pyomo.core.base.block import BlockData

from traypack.flowsheets.absorbers.substances import suffix
from traypack.flowsheets.absorbers.tower import Tower
from traypack.flowsheets.exchange.estimate import TYPICAL, rough_duty
from traypack.flowsheets.model import Model, start
from traypack.flowsheets.quantities import TRACE, Values
from traypack.models.algebra import Array, Term
from traypack.models.curve import Curve
from traypack.models.streams import Passage, Stream

_BEGUN = 0.03  # the share of the possible transfer of the key solute


@dataclass(frozen=True)
class LowTransferGuess:
    values: Values  # what is known, with every parameter
    gas: Stream  # the inlets, in numbers
    liquid: Stream
    temperatures: dict[str, Term]  # by phase
    curves: dict[str, Curve]
    slopes: dict[str, Term]  # y / x
    units: float  # the key solute's transfer units on the gas's side

    @classmethod
    def near(cls, tower: Tower, known: Values) -> "LowTransferGuess":
        roles, values = tower.roles, _with_parameters(tower, known)
        temperatures = {}
        for phase, other, usual in (("gas", "liquid", 303.0), ("liquid", "gas", 293.0)):
            names = f"{phase}_in.temperature", f"{phase}_out.temperature", f"{other}_in.temperature"
            own = next((known[name] for name in names if name in known), np.float64(usual))
            temperatures[phase] = own if tower.heat else values["temperature"]

        duties = {}
        for key in sorted(tower.solutes, key=lambda key: key != tower.key):
            duty = tower.duty(values, key, temperatures["liquid"])
            if duty.feed_in == 0:
                duty = replace(duty, feed_in=np.float64(TRACE))
            rough = rough_duty(duty, known["solvent_over_minimum"])
            if not np.isfinite(duty.feed_in):  # the solutes together must stay dilute
                rough = rough_duty(replace(duty, feed_in=rough.feed_in / len(tower.solutes) ** 0.5), np.nan)
            duties[key] = rough
        slope = duties[tower.key].slope
        carrier = np.float64(1)
        for side, per_feed in ((roles.agent, slope), (roles.feed, 1)):
            for name in (f"{end}.{flow}" for flow in ("flow", "carrier_flow") for end in (side.outlet, side.inlet)):
                carrier = known[name] / per_feed if name in known else carrier
        feed = {roles.feed.word: carrier} | {key: carrier * duty.feed_in for key, duty in duties.items()}
        agent = {roles.agent.word: carrier * slope} | {key: carrier * slope * d.agent_in for key, d in duties.items()}
        gas, liquid = (Stream(flows, tower.key) for flows in roles.swap(feed, agent))

        slopes = {}
        for key, duty in duties.items():
            tie = duty.curve.tie(np.clip(duty.rich_place, 1e-12, 0.3 * min(duty.curve.end, duty.curve.law.span[1])))
            slopes[key] = np.fmax(tie.light.fraction / tie.heavy.fraction, 1e-12)
        units = _BEGUN * min(1, liquid.flow / (slopes[tower.key] * gas.flow))
        return cls(values, gas, liquid, temperatures, {key: d.curve for key, d in duties.items()}, slopes, float(units))

    def pass_through(self, contacts: Sequence[tuple[Passage, Passage]], efficiencies: Mapping[str, Array]) -> None:
        """Start the streams of contacts in a row, each like a stage with these efficiencies for the solutes."""
        for passages in contacts:
            for passage, inlet in zip(passages, (self.gas, self.liquid), strict=True):
                for key, flow in inlet.flows.items():
                    start(passage.inlet.flows[key], flow)
                    start(passage.outlet.flows[key], flow)
        for key, shares in efficiencies.items():
            factor = self.slopes[key] * self.gas.flow / self.liquid.flow
            row = list(zip(contacts, shares, strict=True))
            for (gas, liquid), share in (*row, *row[::-1], *row, *row[::-1]):
                rising = gas.inlet.flows[key].value
                falling = (liquid.inlet.flows[key].value + share * rising) / (1 + share * factor)
                start(liquid.outlet.flows[key], falling)
                start(gas.outlet.flows[key], (1 - share) * rising + share * factor * falling)

    def place(self, blocks: Sequence[BlockData], key: str, ratios: Array) -> None:
        """Start a solute's tie lines at these ratios in the liquid."""
        curve = self.curves[key]
        for block, place in zip(blocks, np.minimum(curve.place_of_heavy(ratios), 0.9 * curve.end), strict=True):
            start(block.solute[key].place, place)

    def initialize_parameters(self, model: Model, own: Mapping[str, Term]) -> None:
        model.initialize_parameters(self.values | own)


def flows_of(streams: Sequence[Stream], key: str) -> Array:
    return np.array([stream.flows[key].value for stream in streams])


def _with_parameters(tower: Tower, known: Values) -> Values:
    values = tower.values({name: np.float64(number) for name, number in (TYPICAL | tower.defaults).items()})
    for key, source in tower.sources.items():
        values.setdefault("molar_mass.solute" + suffix(key), values["molar_mass.solute"])
        for name, quantity in source.quantities.items():
            values.setdefault(tower.own(name, key), np.float64(1e5 if quantity.unit == "Pa" else 1))
        for stream in tower.streams:  # where only some of a stream's fractions are given
            if (fraction := f"{stream}.fraction{suffix(key)}") in known:
                values[f"{stream}.ratio{suffix(key)}"] = known[fraction] / (1 - known[fraction])
    return values | known
