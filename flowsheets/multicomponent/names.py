"""The names of a column with several components, and what follows from them by the balances alone."""

from collections.abc import Mapping, Set
from dataclasses import dataclass, replace
from functools import cached_property

from traypack.flowsheets.deduction import Rule, adds, multiplies
from traypack.flowsheets.distillation.quantities import REFLUX_QUANTITIES, stage_of, thermal_condition
from traypack.flowsheets.exchange.trays import STAGE_QUANTITIES
from traypack.flowsheets.model import Model
from traypack.flowsheets.multicomponent.mixtures import MixtureSource
from traypack.flowsheets.quantities import CONDITIONS, FRACTION, NOT_NEGATIVE, OPEN_SHARE, SIGNED, STAGE_COUNT, Quantity
from traypack.flowsheets.streams import Basis
from traypack.models.algebra import Term
from traypack.models.properties.correlations import dot
from traypack.models.stage import Fraction
from traypack.models.streams import Stream

STREAMS = ("feed", "distillate", "bottoms")
PRODUCTS = STREAMS[1:]
HEAT = ("reflux_ratio", "boilup_ratio", "condenser_duty", "reboiler_duty")  # each sets the traffic in the column

_COLUMN = {
    "feed.q": thermal_condition("feed", Basis("mole"))["feed.q"],
    "distillate_to_feed": Quantity("", "distillate flow / feed flow", OPEN_SHARE),
    "reflux_ratio": REFLUX_QUANTITIES["reflux_ratio"],
    "minimum_reflux": replace(REFLUX_QUANTITIES["minimum_reflux"], result_only=True),
    "reflux_over_minimum": replace(REFLUX_QUANTITIES["reflux_over_minimum"], condition=True),
    "boilup_ratio": Quantity("", "vapour from the reboiler / bottoms"),
    "condenser_duty": Quantity("W", "heat removed in the condenser", usual_unit="kW"),
    "reboiler_duty": Quantity("W", "heat added in the reboiler", usual_unit="kW"),
    **STAGE_QUANTITIES,
    "stages": Quantity("", "stages, with the reboiler; fractional if unknown", STAGE_COUNT, True, condition=True),
    "real_trays": Quantity("", "(stages − 1) / overall_efficiency, rounded up", result_only=True),
    **stage_of("feed"),
    "pressure": CONDITIONS["pressure"],
    "temperature": Quantity("K", "not used: each stage has its own", condition=True),
}


@dataclass(frozen=True)
class Names:
    """A component's names end in its own. Of two components, the lighter is the solute and needs no such ending."""

    source: MixtureSource
    specified: Set[str]  # what the user gave or freed

    @property
    def binary(self) -> bool:
        return len(self.source.components) == 2

    def each(self, name: str) -> list[str]:
        """A name for each component. The heavier of two has a hidden one."""
        if self.binary:
            return [name, name.replace("solute", "carrier") if "solute_flow" in name else f"_{name}.heavy"]
        return [f"{name}.{component}" for component in self.source.components]

    def shown(self, name: str) -> list[str]:
        return [own for own in self.each(name) if not own.startswith("_")]

    @cached_property
    def quantities(self) -> dict[str, Quantity]:
        whose = "the lighter component" if self.binary else "a component"
        found = {}
        for stream in STREAMS:
            by_mass = (f"{stream}.flow_by_mass",) if self.source.real else ()
            found[f"{stream}.flow"] = Quantity("mol/s", "total flow", aliases=by_mass)
            found |= dict.fromkeys(by_mass, Quantity("kg/s", "total flow, by mass", rare=True))
            for name in self.shown(f"{stream}.fraction"):
                found[name] = Quantity("", f"mole fraction of {whose}", FRACTION, basis="mole")
            for name, fraction in zip(self.each(f"{stream}.solute_flow"), self.each(f"{stream}.fraction"), strict=True):
                found[name] = Quantity("mol/s", f"flow of {whose}", NOT_NEGATIVE, zero_means=fraction)
            if self.binary:
                found[f"{stream}.carrier_flow"] = Quantity("mol/s", "flow of the heavier component")
                found[f"{stream}.ratio"] = Quantity("", "lighter / heavier component", NOT_NEGATIVE, basis="mole")
            if self.source.real:
                found[f"{stream}.temperature"] = Quantity("K", "temperature; a product leaves at its bubble point")
        recovery = Quantity("", f"share of {whose}'s feed that leaves in the distillate", OPEN_SHARE)
        found |= dict.fromkeys(self.shown("recovery"), recovery) | _COLUMN | self.source.quantities
        if self.source.real:
            return found | {"feed.enthalpy": Quantity("J/mol", "enthalpy; zero for the ideal gases at 25 °C", SIGNED)}
        return found | {"latent_heat": Quantity("J/mol", "of every component, for the duties", condition=True)}

    def name(self, model: Model, streams: Mapping[str, Stream]) -> None:
        """`streams` carry the components alone."""
        flows = {name: list(stream.flows.values()) for name, stream in streams.items()}
        for stream, own in flows.items():
            model.names[f"{stream}.flow"] = streams[stream].flow
            for i, name in enumerate(self.shown(f"{stream}.fraction")):
                model.names[name] = Fraction(own[i], sum(own[:i] + own[i + 1 :]))
            model.names |= dict(zip(self.each(f"{stream}.solute_flow"), own, strict=True))
            if self.binary:
                model.names[f"{stream}.ratio"] = own[0] / own[1]
            if f"{stream}.flow_by_mass" in self.specified:
                model.names[f"{stream}.flow_by_mass"] = self._mass(*own)
        for i, name in enumerate(self.shown("recovery")):
            model.names[name] = Fraction(flows["distillate"][i], flows["bottoms"][i])
        model.names["distillate_to_feed"] = Fraction(streams["distillate"].flow, streams["bottoms"].flow)

    def per_feed(self, product: str) -> list[str]:
        """Hidden names: each component's flow in a product, per mole of feed."""
        return [f"_{product}.{component}" for component in self.source.components]

    def rules(self) -> list[Rule]:
        shares = {"distillate": "distillate_to_feed", "bottoms": "_bottoms_to_feed"}
        rules = [*_add_up_to_one(list(shares.values())), *adds("feed.flow", "distillate.flow", "bottoms.flow")]
        for stream in STREAMS:
            total, fractions = f"{stream}.flow", self.each(f"{stream}.fraction")
            flows = self.each(f"{stream}.solute_flow")
            if self.binary:
                rules.append(Rule(fractions[0], [f"{stream}.ratio"], lambda ratio: ratio / (1 + ratio)))
            rules += [*_add_up_to_one(fractions), Rule(total, flows, lambda *parts: sum(parts))]
            rules += [rule for pair in zip(flows, fractions, strict=True) for rule in multiplies(*pair, total)]
            if f"{total}_by_mass" in self.specified:
                rules.append(Rule(f"_{stream}.molar_mass", fractions, self._mass))
                rules += multiplies(f"{total}_by_mass", f"_{stream}.molar_mass", total)
        for product, share in shares.items():
            rules += multiplies(f"{product}.flow", share, "feed.flow")
            kinds = self.per_feed(product), self.each(f"{product}.fraction"), self.each(f"{product}.solute_flow")
            for part, fraction, flow in zip(*kinds, strict=True):
                rules += [*multiplies(part, fraction, share), *multiplies(flow, part, "feed.flow")]
        shares_of = [*(self.each(f"{stream}.fraction") for stream in STREAMS), *map(self.per_feed, PRODUCTS)]
        for z, top, bottom, up, down, recovery in zip(*shares_of, self.each("recovery"), strict=True):
            rules += [*multiplies(up, recovery, z), *adds(z, up, down)]
            rules.append(Rule("distillate_to_feed", [z, top, bottom], lambda z, y, x: (z - x) / (y - x)))
        rules.append(Rule("distillate_to_feed", self.per_feed("distillate"), lambda *parts: sum(parts)))
        return rules

    def _mass(self, *moles: Term) -> Term:
        assert self.source.mixture is not None
        return dot(moles, [component.molar_mass for component in self.source.mixture.components])


def _add_up_to_one(names: list[str]) -> list[Rule]:
    return [Rule(name, [other for other in names if other != name], lambda *rest: 1 - sum(rest)) for name in names]
