"""A column's model without its inside: the condenser, the reboiler, and the balances over the whole."""

from collections.abc import Collection, Mapping

from pyomo.core import Constraint, value
from pyomo.core.base.block import BlockData

from traypack.flowsheets.model import Model, initialize
from traypack.flowsheets.textbook.binary.separation import FeedOrDraw, Separation
from traypack.flowsheets.textbook.binary.separator import Separator
from traypack.models.algebra import Term, positive, where
from traypack.models.stream import SOLUTE, Stream, conservation, enthalpy_total, heat
from traypack.models.textbook.binary import HEAVY, BinaryComposition, StatedBinary
from traypack.models.textbook.sections import Overflow, PassingStreams, Section

STEAM = BinaryComposition(0, 0, 1)


class Boiling:
    """Vapours in equilibrium with a model's liquids. A law that gives x from y takes a variable for each."""

    def __init__(self, mixture: StatedBinary) -> None:
        self.law = mixture.law
        self._implicit: list[tuple[Term, Term]] = []

    def __call__(self, block: BlockData, liquid: BinaryComposition) -> BinaryComposition:
        if self.law.gives_y:
            return BinaryComposition.of(self.law(liquid.ratio))
        block.ideal_vapor = positive()
        block.equilibrium = Constraint(expr=liquid.ratio == self.law(block.ideal_vapor))
        self._implicit.append((block.ideal_vapor, liquid.ratio))
        return BinaryComposition.of(block.ideal_vapor)

    def initialize(self, estimate: Separation) -> None:
        """Call it once the liquids have their starts."""
        for variable, liquid in self._implicit:
            initialize(variable, estimate.mixture.vapor(value(liquid)))


class Ends:
    """Under constant molar overflow, heat is counted in moles of vapour."""

    def __init__(self, unit: Separator, model: Model) -> None:
        self.unit, self.model = unit, model
        self.streams = streams = unit.name_streams(model)
        self.mixture = mixture = unit.mixture(model.parameter)
        self.boiling = Boiling(mixture)
        self.q = {name: model.parameter(f"{name}.q") for name in unit.feeds}

        def portion(name: str) -> FeedOrDraw:
            blend = BinaryComposition.of(streams[name].ratio)
            return FeedOrDraw(streams[name].flow, blend, mixture.enthalpy(blend.light, self.q.get(name, 1)))

        distillate, bottoms = streams["distillate"], streams["bottoms"]
        self.separation = separation = Separation(
            mixture,
            {name: portion(name) for name in unit.feeds},
            distillate.ratio,
            bottoms.ratio,
            distillate.flow,
            bottoms.flow,
            0 if unit.condenser == "none" else model.parameter("reflux_ratio"),
            {name: portion(name) for name in unit.draws},
            unit.condenser,
            unit.reboiler,
        )
        portions = {**separation.feeds, **separation.draws}
        portions |= {"distillate": separation.distillate, "bottoms": separation.bottoms}
        self.heated = {n: Stream(streams[n].flows, p.flow * p.enthalpy) for n, p in portions.items()}
        self._write_condenser()
        self._write_reboiler()
        self._write_balances()

    def _write_condenser(self) -> None:
        separation, distillate = self.separation, self.separation.distillate
        self.top = PassingStreams(distillate.blend, distillate.blend)
        if separation.condenser == "partial":
            block = self.model.part("condenser")
            block.reflux = positive()
            returned = BinaryComposition.of(block.reflux)
            block.vapor = Constraint(expr=separation.top == self.boiling(block, returned).ratio)
            light, heavy = (separation.reflux * returned[part] + distillate.blend[part] for part in (1, 2))
            self.top = PassingStreams(returned, BinaryComposition.of(light / heavy))
        self.top_flows = Overflow(separation.reflux * distillate.flow, (separation.reflux + 1) * distillate.flow)
        self.removed = distillate.flow * separation.heat_for(separation.reflux, self.top.liquid)

    def _write_reboiler(self) -> None:
        """`supplied` is all that enters at the foot: heat, or steam."""
        bottoms, mixture = self.separation.bottoms, self.mixture
        self.boilup: Term = 0
        self.supplied = heat(0)
        if self.separation.reboiler == "none":
            return
        block = self.model.part("reboiler")
        block.boilup = self.boilup = positive()
        self.model.names["boilup_ratio"] = self.boilup / bottoms.flow
        if self.separation.reboiler == "open_steam":
            self.rising, self.supplied = STEAM, STEAM.stream(self.boilup, 1)
            self.model.names["steam.flow"] = self.boilup
            return
        self.rising = self.boiling(block, bottoms.blend)
        entering = self.boilup + bottoms.flow
        x = (self.boilup * self.rising.light + self.streams["bottoms"].solute_flow) / entering
        leaving = self.boilup * mixture.vapor_enthalpy(self.rising.light) + self.heated["bottoms"].enthalpy_flow
        self.supplied = heat(leaving - entering * mixture.liquid_enthalpy(x))

    def _write_balances(self) -> None:
        model, feeds = self.model, self.unit.feeds
        inlets, outlets = ({n: s for n, s in self.streams.items() if (n in feeds) == side} for side in (True, False))
        steam = [Stream({HEAVY: self.boilup})] * (self.separation.reboiler == "open_steam")
        model.ports(inlets, outlets, steam)
        conservation(model.block, [*inlets.values(), *steam], list(outlets.values()))
        entering = enthalpy_total([*(self.heated[name] for name in inlets), self.supplied])
        leaving = enthalpy_total([*(self.heated[name] for name in outlets), heat(self.removed)])
        model.balances.append((entering, leaving))
        if self.mixture.constant_overflow:
            # A cold feed condenses vapour and any other adds to it. Each on its own side, nothing cancels.
            entering, leaving = self.boilup, self.top_flows.vapor
            for name, q in self.q.items():
                entering = entering + where(q > 1, 0.0, 1 - q) * self.streams[name].flow
                leaving = leaving + where(q > 1, q - 1, 0.0) * self.streams[name].flow
            entering, leaving = entering / leaving, 1
        model.block.energy_balance = Constraint(expr=entering == leaving)

    def section(self, above: Collection[str]) -> Section:
        """The section that has these feeds and draws above it."""
        feeds, draws, heated = self.unit.feeds, self.unit.draws, self.heated
        upper = not all(name in above for name in feeds)
        inlets, outlets = ([name for name in names if (name in above) == upper] for names in (feeds, draws))
        drawn = sum(self.streams[name].flow for name in outlets)
        if upper:
            liquid = self.top_flows.liquid + sum(self.q[name] * self.streams[name].flow for name in inlets) - drawn
            vapor = self.top_flows.vapor - sum((1 - self.q[name]) * self.streams[name].flow for name in inlets)
            entering, leaving = [heated[name] for name in inlets], [heated["distillate"], heat(self.removed)]
        else:
            boiled = self.boilup if self.separation.reboiler == "partial" else 0
            liquid, vapor = boiled + self.streams["bottoms"].flow + drawn, self.boilup
            entering, leaving = [self.supplied], [heated["bottoms"]]
        constant = Overflow(liquid, vapor) if self.mixture.constant_overflow else None
        return Section(self.mixture, upper, entering, leaving + [heated[name] for name in outlets], constant)

    def split_index(self) -> Term:
        """Runs smoothly from zero to infinity over all splits, while purities leap with the distillate's flow.

        It is the heavier component in the distillate over the lighter in the bottoms, and vanishes with the boil-up.
        """
        astray = self.streams["distillate"].flows[HEAVY] / self.streams["bottoms"].flows[SOLUTE]
        return astray * self.boilup / (self.boilup + self.top_flows.vapor)

    def initialize(self, estimate: Separation, values: Mapping[str, Term]) -> None:
        """Call it last, since vapours in equilibrium follow from the other starts."""
        if estimate.condenser == "partial":
            initialize(self.model.block.condenser.reflux, estimate.returned.ratio)
        if estimate.reboiler != "none":
            rising = (estimate.reflux + 1) * estimate.distillate_flow
            fed = sum(feed.flow * (1 - values[f"{name}.q"]) for name, feed in estimate.feeds.items())
            initialize(self.boilup, values["_fed"] * max(rising - fed, 1e-3 * rising))
        self.boiling.initialize(estimate)
