"""Trays with several solutes, or with heat."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from functools import partial

import numpy as np
from pyomo.core import Constraint

from traypack.flowsheets.absorbers.capacity import overloaded
from traypack.flowsheets.absorbers.counting import SIZES, Target, VariableStageColumn, overflow, size_model
from traypack.flowsheets.absorbers.diagrams import profiles
from traypack.flowsheets.absorbers.heat import Temperatures
from traypack.flowsheets.absorbers.initialize import LowTransferGuess, flows_of
from traypack.flowsheets.absorbers.separate import Separate
from traypack.flowsheets.absorbers.sizing import TraySizing, require_countercurrent
from traypack.flowsheets.absorbers.substances import Substances, suffix
from traypack.flowsheets.absorbers.tower import Tower
from traypack.flowsheets.case_input import CaseInput
from traypack.flowsheets.diagram import Diagram
from traypack.flowsheets.equipment.costs import terms
from traypack.flowsheets.equipment.internals import Load
from traypack.flowsheets.exchange.roles import Roles
from traypack.flowsheets.exchange.stepping import whole
from traypack.flowsheets.exchange.trays import STAGE_QUANTITIES
from traypack.flowsheets.model import Model
from traypack.flowsheets.quantities import Values, one_row
from traypack.flowsheets.unit import Check, OuterVariables, StageCount
from traypack.models import column
from traypack.models.algebra import Term
from traypack.models.column import Stage
from traypack.models.errors import InputError
from traypack.models.solutes import whole_stage
from traypack.models.stage import murphree_outlet
from traypack.models.streams import balance


class TrayTower(Tower, StageCount, OuterVariables):
    optional_names = (*Tower.optional_names, "_room")
    sizing: TraySizing | None = None

    def __init__(self, case: CaseInput, roles: Roles, solutes: Sequence[str], substances: Substances | None) -> None:
        super().__init__(case, roles, solutes, substances)
        self.quantities |= STAGE_QUANTITIES
        self.defaults["murphree"] = 1.0
        self.relaxable_defaults = ("murphree",)
        self.separate = Separate.of(self)
        self._variable_column = SIZES[0]  # for stages that are counted; `search` sets it for each solve
        if substances and case.top.has("tray"):
            require_countercurrent("tray", self.flow)
            self.sizing = TraySizing(self, roles, substances)

    def structure(self, givens: Mapping[str, float]) -> Hashable:
        if "stages" not in givens and self.flow != "countercurrent":
            raise InputError("With several solutes or with heat, cocurrent stages are not counted: give stages.")
        return int(givens["stages"]) if "stages" in givens else self._variable_column

    def search(self, givens: Mapping[str, float], solve: Callable[[Mapping[str, float]], Values]) -> None:
        def solve_in(variable_column: VariableStageColumn) -> None:
            self._variable_column = variable_column
            solve(givens)

        self._variable_column = SIZES[0]
        if "stages" in givens or any(
            np.any(it.violated) for it in self.feasibility_checks(self.deduce(one_row(givens)))
        ):
            return
        size_model(solve_in, self._target(givens, solve), self.roles.agent.word)

    def _target(self, givens: Mapping[str, float], solve: Callable[[Mapping[str, float]], Values]) -> Target | None:
        """None unless just one thing is asked of the outlets."""
        asked = [n for n in givens if n.startswith(("recovery", "gas_out.", "liquid_out.")) and ".carrier_" not in n]
        if len(asked) != 1 or "solvent_over_minimum" in givens or "minimum_solvent" in givens:
            return None
        name = asked[0]
        rest = {other: value for other, value in givens.items() if other != name}
        before = "" if name.startswith("recovery") else name.replace("_out.", "_in.", 1)
        return Target(name, givens[name], self.quantities[name].unit, before, lambda n: solve(rest | {"stages": n}))

    def build(self, model: Model, structure: Hashable) -> None:
        gas, liquid, temperatures = self.terminals(model)
        efficiency = model.share("murphree")
        variable_column = structure if isinstance(structure, VariableStageColumn) else None
        count: Term = model.parameter("stages") if variable_column else structure
        order = self._turns(variable_column) if variable_column else [0] * count
        stages: list[Stage] = getattr(column, self.flow)(model.block, gas, liquid, len(order))
        T = self._temperatures(model, stages, temperatures)
        ideals = []
        for stage, activation_order in zip(stages, order, strict=True):
            block, y_phase, x_phase = stage
            balance(block, [y_phase.inlet, x_phase.inlet], [y_phase.outlet, x_phase.outlet])
            solubility = self.solubility(model.parameter, T.get(id(x_phase.outlet)))
            ideals.append(ideal := solubility.beside(block, x_phase.outlet))
            thermal = efficiency
            if variable_column:
                thermal = variable_column.write(
                    stage, ideal, solubility.y_in_ratios, efficiency, count, activation_order
                )
            else:
                whole_stage(block, y_phase, ideal, efficiency)
            if temperatures:
                leaving = murphree_outlet(T[id(y_phase.inlet)], T[id(x_phase.outlet)], thermal)
                block.thermal_efficiency = Constraint(expr=T[id(y_phase.outlet)] == leaving)
        model.continuation_parameter = "stages" if variable_column else "murphree"
        if variable_column:
            model.names |= {f"_liquid_temperature.{n}": T[id(it.x_phase.outlet)] for n, it in enumerate(stages) if T}
        else:
            self._profile(model, stages, T)
        if self.separate:
            self.separate.write_pinch(model)
        loads: Sequence[Load] = []
        if self.sizing:
            loads, get = self.sizing.size(model), terms(model)
            slope = ideals[-1].fractions[self.key] / liquid.outlet.fraction
            self.sizing.name_efficiency(model, loads[0], slope)
            model.names |= self.sizing.totals(get, self.sizing.real_trays(get, count))
        self.require_conditions(model)
        model.initializers = [partial(self._initialize, model, stages, temperatures, loads)]

    def _temperatures(self, model: Model, stages: list[Stage], temperatures: Temperatures | None) -> dict[int, Term]:
        """By the id of each stream."""
        if temperatures is None:
            return {}
        found = {id(stream): model.names[f"{name}.temperature"] for name, stream in model.streams.items()}
        for stage in stages:
            for phase, stream in (("gas", stage.y_phase.outlet), ("liquid", stage.x_phase.outlet)):
                if id(stream) not in found:
                    found[id(stream)] = temperatures.new(stage.block, phase, stream)
        return found

    def _turns(self, variable_column: VariableStageColumn) -> list[int]:
        """From the top."""
        order = variable_column.order(from_middle=self.separate is None)
        return order if self.roles.y_is_feed else order[::-1]

    def _profile(self, model: Model, stages: list[Stage], T: Mapping[int, Term]) -> None:
        model.profile = {"stage": range(1, len(stages) + 1)}
        outlets = [stage.y_phase.outlet for stage in stages], [stage.x_phase.outlet for stage in stages]
        self.profile_streams(model, *outlets, [stage.block for stage in stages])
        if T:
            for phase, streams in zip(("gas", "liquid"), outlets, strict=True):
                model.profile[f"{phase}_temperature"] = [T[id(stream)] for stream in streams]

    def _initialize(
        self, model: Model, stages: list[Stage], temperatures: Temperatures | None, loads: Sequence[Load], known: Values
    ) -> None:
        guess = LowTransferGuess.near(self, known)
        if model.continuation_parameter == "murphree":
            shares = np.full(len(stages), guess.units / len(stages))
            guess.initialize_parameters(model, {"murphree": shares[0]})
        else:
            murphree = known.either("murphree", 0.5)
            shares = murphree * guess.units * (np.array(self._turns(VariableStageColumn(len(stages) - 1))) == 0)
            guess.initialize_parameters(model, {"murphree": murphree, "stages": guess.units})
        guess.pass_through([(stage.y_phase, stage.x_phase) for stage in stages], dict.fromkeys(self.solutes, shares))
        liquids = [stage.x_phase.outlet for stage in stages]
        for key in self.solutes:
            guess.initialize_ties(
                [stage.block for stage in stages], key, flows_of(liquids, key) / flows_of(liquids, "liquid")
            )
        if temperatures:
            temperatures.initialize(guess.temperatures)
        if self.separate:
            self.separate.initialize(model, guess)
        if self.sizing:
            self.sizing.internals.initialize(model, loads, known)

    def outer_variables(self, values: Values) -> dict[str, Term]:
        return self.separate.outer_variables(values) if self.separate else {}

    def feasibility_checks(self, known: Values) -> Iterable[Check]:
        yield from super().feasibility_checks(known)
        if "stages" not in known and not self.roles.y_is_feed:
            yield from self.brought_by_agent(known, "A stripper's stages cannot then be counted", "give stages")
        yield from self.separate.feasibility_checks(known) if self.separate else overloaded(self, known)

    def _real_trays(self, values: Values) -> Term:
        if self.sizing:
            return self.sizing.real_trays(values.__getitem__, values["stages"])
        return values["stages"] / values["overall_efficiency"]

    def results(self, model: Model, values: Values, profile: Values) -> dict[str, Term]:
        found = super().results(model, values, profile) | (self.separate.results(values) if self.separate else {})
        if model.continuation_parameter == "stages":
            found["_room"] = len(model.block.stage) - 1.0
        return found | {"whole_stages": whole(values["stages"]), "real_trays": whole(self._real_trays(values))}

    def solution_checks(self, values: Values, profile: Values) -> Iterable[Check]:
        yield overflow(values)
        yield from super().solution_checks(values, profile)

    def warnings(self, values: Values, profile: Values) -> Iterable[Check]:
        yield from super().warnings(values, profile)
        yield from self.sizing.warnings(values, self._real_trays(values)) if self.sizing else ()

    def diagrams(self, values: Values, profile: Values) -> dict[str, Diagram]:
        return profiles(self, profile)

    def rating_specs(self, values: Values) -> Mapping[str, float] | None:
        feed, agent = self.roles.feed.inlet, self.roles.agent.inlet
        own = [*(f"ratio{suffix(key)}" for key in self.solutes), "temperature"]
        names = [f"{inlet}.{name}" for inlet in (feed, agent) for name in own] + [
            f"{feed}.carrier_flow",
            "solvent_to_feed",
        ]
        names += self.conditions
        givens = {name: values[name] for name in names if name in values} | {"stages": values["whole_stages"]}
        return self.sizing.rating_specs(givens, values) if self.sizing else givens

    def spec_violation(self, design: Values, built: Values) -> float:
        """More stages take the key solute further the way that it goes."""
        entering, leaving = (f"{stream}.ratio{suffix(self.key)}" for stream in self.roles.feed[1:])
        missed = built[leaving] / design[leaving] - 1
        return missed if design[leaving] < design[entering] else -missed

    def monotonic(self, unknown: str, specification: str) -> bool:
        alone = self.separate is not None or (len(self.solutes) == 1 and not self.heat)
        contact = alone and unknown in ("stages", "murphree") and specification.startswith("recovery")
        return contact or super().monotonic(unknown, specification)
