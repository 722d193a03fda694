"""The names of a stream with one solute, on its own basis and on the others."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from traypack.flowsheets.case_input import CaseInput
from traypack.flowsheets.curves import Get
from traypack.flowsheets.deduction import Rule, adds, multiplies
from traypack.flowsheets.model import Model
from traypack.flowsheets.quantities import FRACTION, NOT_NEGATIVE, POSITIVE, Quantity
from traypack.models.algebra import Term
from traypack.models.stage import Fraction
from traypack.models.streams import Stream

GAS_CONSTANT = 8.314462618  # J/mol/K
BASES = {"mole": "mol", "mass": "kg"}
FLOWS = {"flow": "total flow", "carrier_flow": "flow of all but the solute", "solute_flow": "flow of solute"}


@dataclass(frozen=True)
class Basis:
    """What flows and compositions count."""

    name: str
    amounts: bool = False
    givens: Mapping[str, float] = field(default_factory=dict, compare=False)

    @classmethod
    def read(cls, case: CaseInput, default: str) -> "Basis":
        return cls(case.top.choice("basis", BASES, default), case.amounts, case.givens)

    @property
    def amount(self) -> str:
        return BASES[self.name]

    @property
    def flow(self) -> str:
        return self.per_time(self.amount)

    def per_time(self, unit: str) -> str:
        return unit if self.amounts else f"{unit}/s"


@dataclass(frozen=True)
class StreamNames:
    """`<stream>.flow` and its kin. A flow that is given by mass, mole or volume is a name of its own."""

    stream: str
    basis: Basis
    carrier_mass: str = "molar_mass.liquid"  # the name of the carrier's molar mass
    gas: bool = False

    @property
    def _measures(self) -> dict[str, str]:
        return {name: unit for name, unit in (BASES | {"volume": "m^3"}).items() if name != self.basis.name}

    def quantities(self) -> dict[str, Quantity]:
        stream, basis = self.stream, self.basis
        found = {}
        for flow, meaning in FLOWS.items():
            allowed, zero = (NOT_NEGATIVE, f"{stream}.ratio") if flow == "solute_flow" else (POSITIVE, "")
            others = {
                f"{stream}.{flow}_by_{by}": Quantity(
                    basis.per_time(unit), f"{meaning}, by {by}", allowed, rare=True, zero_means=zero
                )
                for by, unit in self._measures.items()
            }
            found[f"{stream}.{flow}"] = Quantity(basis.flow, meaning, allowed, aliases=tuple(others), zero_means=zero)
            found |= others
        found[f"{stream}.fraction"] = Quantity("", "solute / flow", FRACTION, basis=basis.name)
        found[f"{stream}.ratio"] = Quantity("", "solute / carrier", NOT_NEGATIVE, basis=basis.name)
        return found

    def name(self, model: Model, stream: Stream, specified: Collection[str]) -> None:
        model.names |= {f"{self.stream}.{flow}": getattr(stream, flow) for flow in FLOWS}
        model.names[f"{self.stream}.fraction"] = Fraction(stream.solute_flow, stream.carrier_flow)
        model.names[f"{self.stream}.ratio"] = stream.ratio
        for name, flow, by in self._others(specified):
            parts = [part for part in ("carrier_flow", "solute_flow") if flow in ("flow", part)]
            model.names[name] = sum(getattr(stream, part) * self._size(part, by, model.parameter) for part in parts)

    def rules(self, specified: Collection[str]) -> list[Rule]:
        flow, carrier, solute, fraction, ratio = (f"{self.stream}.{n}" for n in (*FLOWS, "fraction", "ratio"))
        return [
            Rule(ratio, [fraction], lambda f: f / (1 - f)),
            Rule(fraction, [ratio], lambda r: r / (1 + r)),
            *(rule for other in self._others(specified) for rule in self._conversions(*other)),
            Rule(carrier, [flow, ratio], lambda total, r: total / (1 + r)),
            *multiplies(solute, ratio, carrier),
            *adds(flow, carrier, solute),
        ]

    def _others(self, specified: Collection[str]) -> list[tuple[str, str, str]]:
        others = [(f"{self.stream}.{flow}_by_{by}", flow, by) for flow in FLOWS for by in self._measures]
        return [other for other in others if other[0] in specified]

    def _size(self, part: str, by: str, get: Get) -> Term:
        """The mass, moles or volume of one unit of carrier or solute."""
        givens = self.basis.givens
        pure = 0 in (givens.get(f"{self.stream}.fraction"), givens.get(f"{self.stream}.ratio"))
        of_solute = part == "solute_flow" and (not pure or "molar_mass.solute" in givens)  # a pure agent needs none
        molar_mass = "molar_mass.solute" if of_solute else self.carrier_mass
        moles = 1 if self.basis.name == "mole" else 1 / get(molar_mass)
        if by == "volume":
            return moles * (
                GAS_CONSTANT * get("temperature") / get("pressure") if self.gas else 1 / get("liquid_molar_density")
            )
        return moles if by == "mole" else get(molar_mass)

    def _conversions(self, name: str, flow: str, by: str) -> list[Rule]:
        def size(get: Get) -> Term:
            if flow != "flow":
                return self._size(flow, by, get)
            fraction = get(f"{self.stream}.fraction")
            return fraction * self._size("solute_flow", by, get) + (1 - fraction) * self._size("carrier_flow", by, get)

        needs: dict[str, float] = {}
        size(lambda need: needs.setdefault(need, 1.0))
        rule = Rule(f"_{name}.size", list(needs), lambda *given: size(dict(zip(needs, given, strict=True)).__getitem__))
        return [rule, *multiplies(name, rule.name, f"{self.stream}.{flow}")]
