"""Solutes whose curves are in ratios on both axes do not feel each other, so each has its own limits and minimum."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from pyomo.core import Constraint

from traypack.flowsheets.absorbers.initialize import LowTransferGuess
from traypack.flowsheets.absorbers.tower import Tower
from traypack.flowsheets.exchange.limits import DEDUCED, Limits
from traypack.flowsheets.exchange.operating_line import least_slope
from traypack.flowsheets.model import Model, initialize
from traypack.flowsheets.quantities import Quantity, Values
from traypack.flowsheets.streams import suffix
from traypack.flowsheets.unit import Check, Formatter
from traypack.models.algebra import Term
from traypack.models.errors import InputError
from traypack.models.stream import Composition

MINIMUM = ("minimum_solvent", "solvent_over_minimum")


class Separate:
    """The minimum solvent is the key solute's."""

    def __init__(self, tower: Tower) -> None:
        self.tower = tower
        self.pinched = bool(tower.case.specified & set(MINIMUM))
        tower.quantities |= {
            "minimum_solvent": Quantity(tower.basis.flow, "least carrier flow of the agent for the specified solute"),
            "solvent_over_minimum": Quantity("", "the agent's carrier flow over its minimum"),
        }

    @classmethod
    def of(cls, tower: Tower, reacts: bool = False) -> "Separate | None":
        solubility = tower.solubility(lambda _: np.float64(1))
        if solubility.x_in_ratios and solubility.y_in_ratios and not reacts:
            separate = cls(tower)
            if separate.pinched and len(tower.specified_solutes) != 1:
                raise InputError(
                    "A minimum solvent belongs to one solute: give the recovery or the outlet of just one."
                )
            return separate
        if given := tower.case.specified & set(MINIMUM):
            raise InputError(
                f"{given.pop()} is not available with heat, a reaction, or several solutes that dilute each other "
                '(they do not with coordinates = "ratio"). Give solvent_to_feed, or a flow.'
            )
        return None

    def write_pinch(self, model: Model) -> None:
        if not self.pinched:
            return
        roles, end = self.tower.roles, suffix(self.tower.key)
        ends = [model.names[f"{name}.ratio{end}"] for name in (roles.feed.inlet, roles.feed.outlet, roles.agent.inlet)]
        curve, share = self.tower.curve(model.parameter, self.tower.key), model.share("_pinch.share")
        tie = curve.new_tie(block := model.part("pinch"))
        holds = curve.holds_y if roles.y_is_feed else curve.holds_x
        block.equilibrium = Constraint(
            expr=holds(tie, Composition.of_ratio(share.value * ends[0] + share.complement * ends[1]))
        )
        weight = share.value if self.tower.flow == "countercurrent" else 1
        least = least_slope([weight], [roles.swap(tie.y_phase, tie.x_phase)[1].ratio], *ends)
        model.names["minimum_solvent"] = least * model.names[f"{roles.feed.inlet}.carrier_flow"]
        model.names["solvent_over_minimum"] = model.names["solvent_to_feed"] / least

    def initialize(self, model: Model, guess: LowTransferGuess) -> None:
        if self.pinched:
            key, feed = self.tower.key, self.tower.roles.swap(guess.gas, guess.liquid)[0]
            ratio = feed.flows[key] / feed.flows[self.tower.roles.feed.word]
            initialize(
                model.block.pinch.curve_parameter, self.tower.operating_line(guess.values, key).parameter_at_feed(ratio)
            )
            model.initialize_parameters({"_pinch.share": 1.0 if self.tower.flow == "countercurrent" else 0.0})

    def outer_variables(self, values: Values) -> dict[str, Term]:
        if not self.pinched:
            return {}
        return {"_pinch.share": self.tower.operating_line(values, self.tower.key).pinch.shares[0]}

    def results(self, values: Values) -> dict[str, Term]:
        if not self.tower.specified_solutes:
            return {}
        slope = np.fmax.reduce(
            [self.tower.operating_line(values, key).pinch.slope for key in self.tower.specified_solutes]
        )
        least = np.where(slope > 0, slope, np.nan)
        carrier = values[f"{self.tower.roles.feed.inlet}.carrier_flow"]
        return {"minimum_solvent": least * carrier, "solvent_over_minimum": values["solvent_to_feed"] / least}

    def feasibility_checks(self, known: Values) -> Iterator[Check]:
        """Those of one solute, for each whose recovery is given, in its own names."""
        tower = self.tower
        for key in (key for key in tower.specified_solutes if "recovery" + suffix(key) in tower.case.specified):
            end, line = suffix(key), tower.operating_line(known, key)
            # The hand rules of a solute that is alone do not run here, so the limits that rest on them stay silent.
            declared = {name.removesuffix(end) for name in tower.declared} | set(DEDUCED)
            own = Values(
                known | {name.removesuffix(end): known[name] for name in known if name.endswith(end)}, declared
            )
            own.setdefault("solvent_over_minimum", line.slope / line.pinch.slope)
            specified = {name.removesuffix(end) for name in tower.case.specified}
            for check in Limits(line, own, tower.sources[key], specified):
                yield check._replace(message=partial(self._about, key, check, own))

    def _about(self, key: str, check: Check, own: Values, say: Formatter) -> str:
        def own_say(name: str, value: Term = None) -> str:
            full = name + suffix(key) if name + suffix(key) in self.tower.quantities else name
            return say(full, own[name] if value is None else value)

        return f"For {self.tower.label(key)}: {check.text(own_say)}"
