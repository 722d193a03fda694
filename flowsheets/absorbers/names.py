"""The names of a stream that holds several solutes. Those of one solute end in its name."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, replace

from traypack.flowsheets.absorbers.substances import suffix
from traypack.flowsheets.deduction import Rule, equals, multiplies
from traypack.flowsheets.model import Model
from traypack.flowsheets.quantities import Quantity
from traypack.flowsheets.streams import BASES, Basis, StreamNames
from traypack.models.algebra import Term
from traypack.models.stage import Fraction
from traypack.models.streams import Stream

_OWN = ("solute_flow", "fraction", "ratio")


@dataclass(frozen=True)
class SoluteNames:
    stream: str
    basis: Basis
    carrier: str
    solutes: Sequence[str]

    def quantities(self) -> dict[str, Quantity]:
        found = {}
        for name, quantity in StreamNames(self.stream, self.basis).quantities().items():
            if not name.partition(".")[2].startswith(_OWN):
                found[name] = replace(quantity, meaning=quantity.meaning.replace("the solute", "solute"))
                continue
            for end in map(suffix, self.solutes):
                zero = quantity.zero_means and quantity.zero_means + end
                found[name + end] = replace(quantity, aliases=tuple(a + end for a in quantity.aliases), zero_means=zero)
        return found

    def name(self, model: Model, stream: Stream, specified: Collection[str], size: Callable[[str, str], Term]) -> None:
        """`size(component, by)` is the mass, moles or volume of one unit of a component."""
        flows, components = stream.flows, [self.carrier, *self.solutes]
        parts = {("flow", ""): components, ("carrier_flow", ""): [self.carrier]}
        parts |= {("solute_flow", suffix(key)): [key] for key in self.solutes}
        for (flow, end), keys in parts.items():
            model.names[f"{self.stream}.{flow}{end}"] = sum(flows[key] for key in keys)
            for by in (*BASES, "volume"):
                if (name := f"{self.stream}.{flow}_by_{by}{end}") in specified:
                    model.names[name] = sum(flows[key] * size(key, by) for key in keys)
        for key in self.solutes:
            rest = sum(flows[other] for other in components if other != key)
            model.names[f"{self.stream}.fraction{suffix(key)}"] = Fraction(flows[key], rest)
            model.names[f"{self.stream}.ratio{suffix(key)}"] = flows[key] / flows[self.carrier]

    def rules(self, other_end: str) -> Iterator[Rule]:
        solutes, fractions, ratios = ([f"{self.stream}.{n}{suffix(key)}" for key in self.solutes] for n in _OWN)
        flow, carrier = f"{self.stream}.flow", f"{self.stream}.carrier_flow"
        for solute, fraction, ratio in zip(solutes, fractions, ratios, strict=True):
            yield Rule(ratio, [fraction, *fractions], lambda own, *every: own / (1 - sum(every)))
            yield from multiplies(solute, ratio, carrier)
        yield Rule(carrier, [flow, *ratios], lambda total, *every: total / (1 + sum(every)))
        yield Rule(carrier, [flow, *solutes], lambda total, *every: total - sum(every))
        yield from equals(carrier, f"{other_end}.carrier_flow")
