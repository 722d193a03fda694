"""A distillation column's equipment: the shell and trays, a water-cooled condenser and a steam-heated reboiler."""

from collections.abc import Iterator

from traypack.flowsheets.equipment.costs import Costing
from traypack.flowsheets.equipment.internals import Load, TrayStack
from traypack.flowsheets.model import Model
from traypack.flowsheets.multicomponent.mixtures import MixtureSource
from traypack.flowsheets.quantities import Get, Quantity, Values
from traypack.flowsheets.unit import Check, Flowsheet
from traypack.models.algebra import Term, sqrt
from traypack.models.distillation import Distillation
from traypack.models.equipment import cost
from traypack.models.equipment.cost import Cost
from traypack.models.equipment.fluid import Fluid
from traypack.models.equipment.trays import OCONNELL_DISTILLATION, oconnell_distillation
from traypack.models.errors import InputError
from traypack.models.properties.boiling import in_order
from traypack.models.stream import Stream

PARTS = {"shell": "the shell", "internals": "the trays"}
PARTS |= {"condenser": "the condenser and its cooling water", "reboiler": "the reboiler and its steam"}
DIFFERENCES = {"condenser_difference": "in the condenser", "reboiler_difference": "in the reboiler"}
NO_TRAYS = "This column is the reboiler alone, so it has no trays to size. Leave tray out."
USUAL_DIFFERENCE = 30.0  # K
COOLING_WATER = 313.15  # K: a distillate that boils below this needs refrigeration
STEAM = 503.15  # K: bottoms that boil above this need a furnace or hot oil


class Sizing:
    """`stages` are ideal ones, and O'Connell's efficiency makes real trays of them, unless the case states its own."""

    def __init__(self, flowsheet: Flowsheet, source: MixtureSource) -> None:
        """Adds its quantities and defaults to the flowsheet's."""
        if source.mixture is None:
            raise InputError('Trays are sized for real chemicals only, not for model = "relative_volatility".')
        self.mixture, self.specified = source.mixture, flowsheet.case.specified
        self.trays, self.costing = TrayStack(flowsheet.case), Costing(PARTS, bought=("steam", "cooling_water"))
        self.estimated = not self.specified & {"overall_efficiency", "murphree"}
        if self.estimated and len(source.components) > 2:
            raise InputError("To size trays for more than two components, give murphree or overall_efficiency.")
        flowsheet.quantities |= self.trays.quantities | self.costing.quantities
        for name, where in DIFFERENCES.items():
            meaning = f"mean difference of temperature {where}"
            flowsheet.quantities[name] = Quantity("K", meaning, condition=True, difference=True)
        flowsheet.defaults |= self.trays.defaults | self.costing.defaults | dict.fromkeys(DIFFERENCES, USUAL_DIFFERENCE)
        flowsheet.relaxable_defaults = ()  # an efficiency that was solved for would count twice

    def size(self, model: Model, column: Distillation, stages: int | None) -> list[Load]:
        """Write the hydraulics at both ends of the trays, and return the loads there."""
        if stages == 1:
            raise InputError(NO_TRAYS)
        get = model.term
        top, boilup = column.vapors[0], column.vapors[-1]
        loads = [self._load(get, top, column.distillate, get("reflux_ratio"))]
        loads.append(self._load(get, boilup, column.liquids[-2], 1))
        self.trays.size(model, loads)
        if "overall_efficiency" in self.specified:
            model.parameter("overall_efficiency")
        elif self.estimated:
            self._name_efficiency(model, column, loads)
        self.costing.prices(get)
        for name in DIFFERENCES:
            model.parameter(name)
        if stages is not None:
            model.names |= self.totals(get, stages)
        return loads

    def _load(self, get: Get, vapor: Stream, liquid: Stream, share: Term) -> Load:
        mixture, T, x, y = self.mixture, liquid.temperature, in_order(liquid), in_order(vapor)
        return Load(
            Fluid(mixture.vapor_density(vapor.temperature, get("pressure"), y)),
            Fluid(mixture.liquid_density(T, x), mixture.liquid_viscosity(T, x), None, mixture.surface_tension(T, x)),
            vapor.flow * mixture.molar_mass(y),
            share * liquid.flow * mixture.molar_mass(x),
        )

    def _name_efficiency(self, model: Model, column: Distillation, loads: list[Load]) -> None:
        """On the geometric means of the two ends."""
        ends, P = (column.distillate, column.bottoms), model.parameter("pressure")
        top, bottom = (self.mixture.k_values(end.temperature, P, in_order(end), in_order(end)) for end in ends)
        alpha = sqrt(top[0] / top[1] * bottom[0] / bottom[1])
        liquid = Fluid(loads[0].liquid.density, sqrt(loads[0].liquid.viscosity * loads[1].liquid.viscosity))
        model.names["overall_efficiency"] = oconnell_distillation(liquid, alpha)
        self.trays.watch(model, "efficiency", OCONNELL_DISTILLATION.at(alpha * liquid.viscosity))

    def _real_trays(self, get: Get, stages: Term) -> Term:
        """Not rounded up, so that the cost is smooth. The reboiler is no tray."""
        efficient = self.estimated or "overall_efficiency" in self.specified
        return (stages - 1) / (get("overall_efficiency") if efficient else 1)

    def _parts(self, get: Get, stages: Term) -> dict[str, Cost]:
        prices = self.costing.prices(get)
        return self.trays.costs(get, prices, self._real_trays(get, stages)) | {
            "condenser": cost.condenser_cost(prices, get("condenser_duty"), get("condenser_difference")),
            "reboiler": cost.reboiler_cost(prices, get("reboiler_duty"), get("reboiler_difference")),
        }

    def totals(self, get: Get, stages: Term) -> dict[str, Term]:
        """The height, the pressure drop and the costs, in a model's terms or in numbers."""
        return self.trays.totals(get, self._real_trays(get, stages)) | self.costing.names(get, self._parts(get, stages))

    def warnings(self, values: Values) -> Iterator[Check]:
        yield from self.trays.warnings(values)
        yield from self.costing.warnings(self._parts(values.__getitem__, values["stages"]))
        yield Check(
            (values["distillate.temperature"] < COOLING_WATER) & ("price.cooling_water" not in self.specified),
            lambda say: (
                f"Cooling water cannot condense a distillate at {say('distillate.temperature')}. Raise the pressure, "
                "or give the price of refrigeration as price.cooling_water."
            ),
        )
        yield Check(
            (values["bottoms.temperature"] > STEAM) & ("price.steam" not in self.specified),
            lambda say: (
                f"Steam cannot boil bottoms at {say('bottoms.temperature')}. Lower the pressure, or give the price "
                "of hotter heat as price.steam."
            ),
        )
