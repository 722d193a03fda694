"""Countercurrent stages, on each of which the air approaches saturation at the water's temperature."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from traypack.flowsheets.case_input import CaseInput
from traypack.flowsheets.model import Model, initialize
from traypack.flowsheets.quantities import Values
from traypack.flowsheets.staged import Staged, past_stage_limit, stage_results
from traypack.flowsheets.textbook.merkel.limits import AIR_IN, WATER_IN, WATER_OUT
from traypack.flowsheets.textbook.merkel.tower import AIR, Tower
from traypack.flowsheets.unit import Check
from traypack.models.algebra import Term
from traypack.models.column import column
from traypack.models.stage import Stage, StageSpec
from traypack.models.stream import conservation
from traypack.models.textbook.merkel import Merkel


class TrayTower(Staged, Tower):
    def __init__(self, case: CaseInput) -> None:
        super().__init__(case, ["countercurrent"])
        self.declare_stages()
        self.quantities["murphree"] = replace(self.quantities["murphree"], meaning="efficiency on the air's enthalpy")

    def build(self, model: Model, structure: Hashable) -> None:
        model.required.append("murphree")
        if not isinstance(structure, int):
            conservation(model.block, *zip(*self.passages(model), strict=True))
            model.share("murphree")
            model.rating_inputs.append(WATER_OUT)
            model.also_closes.append("stages")
            model.initializers = [partial(self._initialize_balance, model)]
            return
        properties, air, water = self.inlets(model)
        specs = [StageSpec(Merkel(model.share("murphree")))] * structure
        stages, y_phase, x_phase, _ = column(model.block, properties, specs, air, water)
        self.name_streams(model, y_phase, x_phase)
        model.continuation_parameter = "murphree"
        model.initializers = [partial(self._initialize_column, model, stages)]
        model.profile = {
            "stage": range(1, structure + 1),
            "x": [stage.block.temperature for stage in stages],
            "y": [stage.y_phase.outlet.enthalpy for stage in stages],
            "y_equilibrium": [stage.y_star["enthalpy"] for stage in stages],
        }

    def _initialize_balance(self, model: Model, known: Values) -> None:
        line, values = self.estimate(known)
        self.initialize_terminals(model, line, {"murphree": 0.5} | values)

    def _initialize_column(self, model: Model, stages: list[Stage], known: Values) -> None:
        line, values = self.estimate(known)
        line, count = line.barely_begun(), len(stages)
        values["murphree"] = (line.air_out - line.air_in) / (line.saturated(line.water_in) - line.air_in) / count
        self.initialize_terminals(model, line, values)
        for number, stage in enumerate(stages):
            self.initialize_air(stage.y_phase.outlet, line, values, 1 - number / count)
            T = self.initialize_water(stage.x_phase.outlet, line, values, (number + 1) / count)
            initialize(stage.block.temperature, T)

    def results(self, model: Model, values: Values, profile: Values) -> dict[str, Term]:
        line = self.operating_line(values)
        stages = values["stages"] if "stages" in values else line.count_stages(values["murphree"])
        return super().results(model, values, profile) | stage_results(stages, values)

    def solution_checks(self, values: Values, profile: Values) -> Iterable[Check]:
        if not profile:  # the balance alone knows no equilibrium, so its answer has yet to pass the limits
            yield from self.feasibility_checks(self.deduce(values))
        yield from super().solution_checks(values, profile)
        yield past_stage_limit(values["stages"])

    def rating_specs(self, values: Values) -> Mapping[str, float] | None:
        state = ["gas_in.temperature", "gas_in.ratio"] if np.isfinite(values["gas_in.ratio"]) else [AIR_IN]
        return self.whole_column(values, *state, AIR, WATER_IN, "solvent_to_feed")

    def spec_violation(self, design: Values, built: Values) -> float:
        return 1 - built["range"] / design["range"]
