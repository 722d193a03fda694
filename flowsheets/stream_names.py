"""The names of a stream: its flows and compositions, on the case's basis and on the others."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from traypack.flowsheets.case_input import CaseInput
from traypack.flowsheets.deduction import Rule, add_up_to_one, adds, multiplies
from traypack.flowsheets.model import Model
from traypack.flowsheets.quantities import FRACTION, NOT_NEGATIVE, POSITIVE, Get, Quantity
from traypack.models.algebra import Term
from traypack.models.properties.correlations import GAS_CONSTANT
from traypack.models.stream import SOLUTE, Fraction, Stream

CARRIER = ""  # among a stream's components: all that is no solute
_UNITS = {"mole": "mol", "mass": "kg", "volume": "m^3"}


class Basis(NamedTuple):
    """What flows and compositions count."""

    name: str
    amounts: bool = False

    @classmethod
    def read(cls, case: CaseInput, default: str) -> "Basis":
        return cls(case.top.choice("basis", ("mole", "mass"), default), case.amounts)

    @property
    def amount(self) -> str:
        return _UNITS[self.name]

    @property
    def flow(self) -> str:
        return self.per_time(self.amount)

    def per_time(self, unit: str) -> str:
        return unit if self.amounts else f"{unit}/s"


def suffix(solute: str) -> str:
    """The last part of a solute's names. A solute that is alone has the key `SOLUTE`, and none."""
    return "" if solute == SOLUTE else f".{solute}"


def ideal_gas_volume(get: Get, temperature: str = "temperature") -> Term:
    return GAS_CONSTANT * get(temperature) / get("pressure")


def liquid_volume(get: Get) -> Term:
    return 1 / get("liquid_molar_density")


class _Flow(NamedTuple):
    kind: str
    component: str  # of a solute's flow
    parts: Sequence[str]  # the components that it adds up


@dataclass(frozen=True)
class StreamNames:
    """`<stream>.flow` and its kin. A flow that is given by mass, mole or volume is a name of its own."""

    case: CaseInput
    stream: str
    basis: Basis
    inlet: bool
    phase: str = ""
    solutes: Sequence[str] = (SOLUTE,)  # each has a flow and a fraction
    has_carrier: bool = True  # with it, each solute also has a ratio
    # By solute and `CARRIER`: the name of a quantity, or a look-up, which is made only if the case needs it.
    molar_masses: Mapping[str, str | Callable[[], float]] = field(default_factory=dict)
    molar_volume: Callable[[Get], Term] | None = None
    density: str = ""  # the name of a dilute fluid's: its volume is then its carrier's, and it has a concentration
    words: tuple[str, str] = ("solute", "carrier")  # what the meanings call them

    @property
    def alone(self) -> bool:
        return list(self.solutes) == [SOLUTE]

    def __call__(self, kind: str, solute: str = "") -> str:
        return f"{self.stream}.{kind}.{solute}" if solute and not self.alone else f"{self.stream}.{kind}"

    def each(self, kind: str) -> list[str]:
        return [self(kind, solute) for solute in self.solutes]

    def declare(self, solute: str = "", /, **quantities: Quantity) -> dict[str, Quantity]:
        """Any quantities of this stream, each under the middle part of its name."""
        own: dict[str, Any] = {"stream": self.stream, "phase": self.phase or self.stream, "inlet": self.inlet}
        own["component"] = "" if self.alone else solute
        return {self(kind, solute): replace(it, kind=it.kind or kind, **own) for kind, it in quantities.items()}

    @cached_property
    def _flows(self) -> list[_Flow]:
        carrier = [CARRIER] if self.has_carrier else []
        carriers = [_Flow("carrier_flow", "", carrier)] if self.has_carrier else []
        solutes = (_Flow("solute_flow", solute, [solute]) for solute in self.solutes)
        return [_Flow("flow", "", [*carrier, *self.solutes]), *carriers, *solutes]

    def _measures(self, flow: _Flow) -> list[str]:
        by_volume = flow.kind != "solute_flow" if self.density else self.molar_volume is not None
        known = {"mole": self.molar_masses, "mass": self.molar_masses, "volume": by_volume}
        return [by for by in _UNITS if by != self.basis.name and known[by]]

    def _specified(self) -> Iterator[tuple[str, _Flow, str]]:
        """The flows that the case has on another basis."""
        names = ((self(f"{f.kind}_by_{by}", f.component), f, by) for f in self._flows for by in self._measures(f))
        return (other for other in names if other[0] in self.case.specified)

    def quantities(self) -> dict[str, Quantity]:
        (solute, carrier), basis, found = self.words, self.basis, dict[str, Quantity]()
        meanings = {"flow": "total flow", "carrier_flow": f"flow of {carrier}", "solute_flow": f"flow of {solute}"}
        for flow in self._flows:
            own = Quantity(basis.flow, meanings[flow.kind], POSITIVE, kind=flow.kind)
            if flow.kind == "solute_flow":
                zero = self("ratio" if self.has_carrier else "fraction", flow.component)
                own = replace(own, range=NOT_NEGATIVE, zero_means=zero)
            others: dict[str, Quantity] = {}
            for by in self._measures(flow):
                other = replace(own, unit=basis.per_time(_UNITS[by]), meaning=f"{own.meaning}, by {by}", rare=True)
                others |= self.declare(flow.component, **{f"{flow.kind}_by_{by}": other})
            found |= self.declare(flow.component, **{flow.kind: replace(own, aliases=tuple(others))}) | others
        for key in self.solutes:
            found |= self.declare(key, fraction=Quantity("", f"{solute} / flow", FRACTION, basis=basis.name))
        for key in self.solutes if self.has_carrier else ():
            found |= self.declare(key, ratio=Quantity("", f"{solute} / {carrier}", NOT_NEGATIVE, basis=basis.name))
        if self.density:
            found |= self.declare(concentration=Quantity("kg/m^3", "solute / volume of fluid", NOT_NEGATIVE))
        return found

    def name(self, model: Model, stream: Stream) -> None:
        keys = {stream.solute if self.alone else solute: solute for solute in self.solutes}
        flows = {solute: stream.flows[key] for key, solute in keys.items()}
        if self.has_carrier:
            flows[CARRIER] = sum(flow for key, flow in stream.flows.items() if key not in keys)
        for flow in self._flows:
            model.names[self(flow.kind, flow.component)] = sum(flows[part] for part in flow.parts)
        for solute in self.solutes:
            rest = sum(flow for key, flow in flows.items() if key != solute)
            model.names[self("fraction", solute)] = Fraction(flows[solute], rest)
            if self.has_carrier:
                model.names[self("ratio", solute)] = flows[solute] / flows[CARRIER]
        for name, flow, by in self._specified():
            model.names[name] = sum(flows[part] * self._size(part, by, model.term) for part in flow.parts)
        if self.density:
            model.names[self("concentration")] = stream.ratio * model.parameter(self.density)

    def rules(self) -> Iterator[Rule]:
        flow, carrier = self("flow"), self("carrier_flow")
        solutes, fractions, ratios = map(self.each, ("solute_flow", "fraction", "ratio"))
        if self.density:
            yield from multiplies(self("concentration"), self("ratio"), self.density)
            yield multiplies(carrier, self("flow_by_volume"), self.density)[0]
        for fraction, ratio in zip(fractions, ratios, strict=True) if self.has_carrier else ():
            yield Rule(ratio, [fraction, *fractions], lambda own, *every: own / (1 - sum(every)))
            yield Rule(fraction, [ratio, *ratios], lambda own, *every: own / (1 + sum(every)))
        for name, own, by in self._specified():
            yield _rule_of(f"_{name}.size", partial(self._mean_size, own.parts, by))
            yield from multiplies(name, f"_{name}.size", self(own.kind, own.component))
        if self.has_carrier:
            yield Rule(carrier, [flow, *ratios], lambda total, *every: total / (1 + sum(every)))
            yield from (rule for pair in zip(solutes, ratios, strict=True) for rule in multiplies(*pair, carrier))
            yield from adds(flow, carrier, *solutes)
        else:
            yield from [*add_up_to_one(*fractions), adds(flow, *solutes)[0]]
            yield from (rule for pair in zip(solutes, fractions, strict=True) for rule in multiplies(*pair, flow))

    def _size(self, part: str, by: str, get: Get) -> Term:
        """The mass, moles or volume of one unit of a component."""
        if by == "volume" and self.density:
            return 1 / get(self.density) if part == CARRIER else 0
        givens, mass = self.case.givens, self.molar_masses[part]
        absent = 0 in (givens.get(self("fraction", part)), givens.get(self("ratio", part)))
        if absent and isinstance(mass, str) and mass not in givens:  # a pure agent needs no molar mass of the solute
            mass = self.molar_masses[CARRIER]
        molar_mass = partial(get, mass) if isinstance(mass, str) else mass
        moles = 1 if self.basis.name == "mole" else 1 / molar_mass()
        if self.molar_volume and by == "volume":
            return moles * self.molar_volume(get)
        return moles if by == "mole" else molar_mass()

    def _mean_size(self, parts: Sequence[str], by: str, get: Get) -> Term:
        if len(parts) == 1:
            return self._size(parts[0], by, get)
        fractions = {solute: get(self("fraction", solute)) for solute in self.solutes}
        fractions[CARRIER] = 1 - sum(fractions.values())
        return sum(fractions[part] * self._size(part, by, get) for part in parts)


def _rule_of(name: str, function: Callable[[Get], Term]) -> Rule:
    """It needs whatever the function asks for."""
    needs: dict[str, Term] = {}
    function(lambda need: needs.setdefault(need, np.float64(300)))  # an ordinary temperature; to the rest it is all one
    return Rule(name, list(needs), lambda *given: function(dict(zip(needs, given, strict=True)).__getitem__))
