"""Mixer-settlers in any flow pattern. A process adds its inlets, its names and its words."""

from abc import abstractmethod
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from pyomo.core import Constraint

from traypack.flowsheets.case_input import CaseInput
from traypack.flowsheets.curves import Get
from traypack.flowsheets.deduction import Rule, adds, multiplies
from traypack.flowsheets.exchange.roles import Roles
from traypack.flowsheets.exchange.stepping import whole
from traypack.flowsheets.exchange.trays import STAGE_QUANTITIES, past_stage_limit
from traypack.flowsheets.model import Model
from traypack.flowsheets.quantities import CONDITIONS, SHARE, Quantity, Remainder, Values
from traypack.flowsheets.staged import FLOW_PATTERNS, Staged
from traypack.flowsheets.streams import Basis, StreamNames
from traypack.flowsheets.ternary import initialize
from traypack.flowsheets.ternary.geometry import solvent_to_reach
from traypack.flowsheets.ternary.limits import Limits
from traypack.flowsheets.ternary.operating_line import OperatingLine, net_flow_at_pinch
from traypack.flowsheets.ternary.stepping import count_stages
from traypack.flowsheets.unit import Branches, Check, Formatter, OuterVariables, StageCount
from traypack.models.algebra import Array, Term, positive
from traypack.models.column import Stage
from traypack.models.errors import InputError
from traypack.models.stage import Fraction
from traypack.models.streams import SOLUTE, Passage, Stream, balance, new_stream
from traypack.models.ternary import SOLVENT, Ternary, TernaryPoint, mixer_settler, settled_x, settled_y


class Cascade(Staged, StageCount, OuterVariables, Branches):
    roles: Roles
    scale: str  # the name of the feed's flow that amounts are counted per
    slope: str  # the name of the solvent's carrier flow over that
    inlet_names: Sequence[str]  # with `slope`, all that `inlets` and `system` read
    perhaps_one_phase = ""  # said of a mixture past the table's end
    measured: float = 0.0  # the place of the user's own first row

    def __init__(self, case: CaseInput) -> None:
        super().__init__(case)
        self.flow = case.top.choice("flow", FLOW_PATTERNS, "countercurrent")
        self.basis = basis = Basis.read(case, "mass")
        self.x_out, self.y_out = self.roles.x_phase.outlet, self.roles.y_phase.outlet
        self.streams = {name: StreamNames(name, basis) for name in ("feed", "solvent", self.x_out, self.y_out)}
        for names in self.streams.values():
            # One molar mass cannot convert a carrier that is itself a mixture.
            self.quantities |= {n: replace(q, aliases=()) for n, q in names.quantities().items() if "_by_" not in n}
        self.quantities |= {
            "recovery": Quantity("", f"share of the feed's solute that is not left in the {self.x_out}", SHARE),
            "solvent_to_feed": Quantity("", "the solvent's carrier flow over the feed's"),
            "minimum_solvent": Quantity(basis.flow, "least carrier flow of the solvent, with unlimited stages"),
            "solvent_over_minimum": Quantity("", "the solvent's carrier flow over its minimum"),
        }
        self.quantities |= CONDITIONS
        self.declare_stages(STAGE_QUANTITIES)
        if self.flow == "crosscurrent":
            self.outer_tolerance = 1e-11  # the count is not stationary in the diluent that the extracts carry off

    # What a process adds

    @abstractmethod
    def system(self, get: Get) -> Ternary: ...

    @abstractmethod
    def inlets(self, values: Values) -> tuple[TernaryPoint, TernaryPoint]:
        """The feed per unit of `scale`, and the solvent per unit of its carrier."""

    @abstractmethod
    def new_inlets(self, model: Model) -> tuple[Stream, Stream]:
        """Make the feed and the solvent, and list their natural names."""

    @abstractmethod
    def name_streams(self, model: Model, lean: Fraction) -> None:
        """Name the four streams, `scale` and `slope`. `lean` is the place of the heavy outlet."""

    @abstractmethod
    def name_profile(self, stages: Sequence[Stage], parameters: Sequence[Fraction]) -> dict[str, Sequence[Term]]:
        """The process's own columns, with `_heavy` and `_light`: the flows that leave each stage."""

    @abstractmethod
    def trials(self, known: Values, spread: Iterator[Array]) -> Iterator[tuple[str, Term]]:
        """Values to try for the inlets' names. `known` grows as they are taken; `spread` gives numbers from 0 to 1."""

    @abstractmethod
    def points(self, line: OperatingLine, values: Values) -> dict[str, Term]:
        """The process's own results."""

    @abstractmethod
    def one_phase(self, say: Formatter, line: OperatingLine, amount: Callable[[Term], str], where: str) -> str:
        """Why the feed and the solvent do not make two phases. `amount` puts a slope in the user's terms."""

    def impossible_inlets(self, known: Values) -> Iterable[Check]:
        return ()

    # The model

    @property
    def pinched(self) -> bool:
        return bool(self.case.specified & {"minimum_solvent", "solvent_over_minimum"})

    def build(self, model: Model, structure: Hashable) -> None:
        feed, solvent = self.new_inlets(model)
        system = self.system(model.parameter)
        x_phase = Passage(feed, new_stream(model.block, f"{self.x_out}_flow", [SOLUTE, SOLVENT, system.diluent]))
        y_phase = Passage(solvent, new_stream(model.block, f"{self.y_out}_flow", system.y_components))
        model.ports({"feed": feed, "solvent": solvent}, {self.x_out: x_phase.outlet, self.y_out: y_phase.outlet})
        efficiency = model.share("murphree")
        model.required += [*(f"{name}.fraction" for name in self.streams), self.slope, *model.parameters, *self.split]
        if isinstance(structure, int):
            stages = self.connect(model, y_phase, x_phase, structure, y_is_split=True)
            first = None if system.ideal_first_stage else efficiency
            parameters = [mixer_settler(*stage, system, efficiency if n else first) for n, stage in enumerate(stages)]
            lean, model.continuation_parameter = parameters[-1], "murphree"
            # Next to no transfer has next to no minimum solvent, so a pinched column starts further on.
            contacts = [0.7, 0.2] if self.pinched else [0.05, 0.7]
            model.initializers = [partial(initialize.column, self, model, stages, contact) for contact in contacts]
        else:
            lean = self._write_balance(model, y_phase, x_phase, system)
            model.initializers = [partial(initialize.overall, self, model, aimed) for aimed in (True, False)]
        self.name_streams(model, lean)
        model.names["recovery"] = Remainder(x_phase.outlet.solute_flow / feed.solute_flow)
        if isinstance(structure, int):
            self._write_profile(model, stages, parameters)
        if self.pinched:
            self._write_pinch(model, system, lean.value)

    def _write_balance(self, model: Model, y_phase: Passage, x_phase: Passage, system: Ternary) -> Fraction:
        balance(model.block, [y_phase.inlet, x_phase.inlet], [y_phase.outlet, x_phase.outlet])
        if self.flow != "crosscurrent":
            settled_y(model.block, y_phase.outlet, system)
        elif system.diluent in system.y_components:
            # Extracts that are gathered are not saturated, so the counted stages say how much diluent they carry off.
            carried = model.parameter("_carried") * y_phase.outlet.flows[SOLVENT]
            model.block.diluent_carried = Constraint(expr=y_phase.outlet.flows[system.diluent] == carried)
        model.rating_inputs.append(f"{self.x_out}.ratio")
        model.also_closes = ["stages"]
        return settled_x(model.block, x_phase.outlet, system)

    def _write_profile(self, model: Model, stages: Sequence[Stage], parameters: Sequence[Fraction]) -> None:
        model.profile = {
            "stage": range(1, len(stages) + 1),
            "x": [parameter.value for parameter in parameters],
            "y": [stage.y_phase.outlet.fraction for stage in stages],
            **self.name_profile(stages, parameters),
        }
        for name in ("_x_flow", "_y_flow"):  # per unit of feed, so that they are determined even where no flow is
            model.profile[name] = [flow / model.names[self.scale] for flow in model.profile[name]]

    def _write_pinch(self, model: Model, system: Ternary, lean: Term) -> None:
        """A scan sets which tie line pinches. The solvent is stationary there, so derivatives are still exact."""
        if self.flow == "crosscurrent":
            raise InputError(
                f"In crosscurrent {self.case.process}, the minimum solvent is a result and cannot be given. "
                "Give the solvent's flow."
            )
        feed = system.blend(model.streams["feed"]) * (1 / model.names[self.scale])
        solvent = system.blend(model.streams["solvent"]) * (1 / model.streams["solvent"].carrier_flow)
        x_phase, y_phase = system.x_phase(lean), system.y_phase(lean)
        if self.flow == "countercurrent":
            block, share = model.part("pinch"), model.share("_pinch_share")
            block.rich = positive()
            y_phase = system.y_phase(block.rich)
            net_flow = net_flow_at_pinch(system, share.value * block.rich + share.complement * lean, x_phase, solvent)
            block.in_line = Constraint(expr=feed.line_to(net_flow).dot(y_phase) / block.rich == 0)
        least = solvent_to_reach(y_phase.line_to(x_phase), feed, solvent)
        model.names["minimum_solvent"] = least * model.names[self.scale]
        model.names["solvent_over_minimum"] = model.names[self.slope] / least

    def outer_variables(self, values: Values) -> dict[str, Term]:
        found, line = {}, self.operating_line(values)
        if self.pinched and self.flow == "countercurrent":
            found["_pinch_share"] = initialize.pinch_share(line)
        if "_carried" in values and (leaving := count_stages(line).leaving) is not None:
            gathered = line.mixture - leaving
            carried = gathered.diluent / gathered.solvent
            moved = (carried > 1e-9) & (np.abs(carried - values["_carried"]) > 1e-13 * (1 + 1 / gathered.solvent))
            found["_carried"] = np.where(moved, carried, values["_carried"])  # by more than the difference's rounding
        return found

    # Numbers

    def operating_line(self, values: Values) -> OperatingLine:
        lean = values[f"{self.x_out}.fraction"]
        return OperatingLine(
            self.system(values.__getitem__),
            self.flow,
            *self.inlets(values),
            values[self.slope],
            lean,
            values["murphree"],
        )

    def rules(self) -> Iterator[Rule]:
        for names in self.streams.values():
            yield from names.rules(())
        yield from multiplies("solvent.carrier_flow", self.slope, self.scale)
        yield Rule("_kept", ["recovery"], lambda recovery: 1 - recovery)
        yield from multiplies("_lost", "_kept", "feed.solute_flow")
        yield from adds("_entering", "feed.solute_flow", "solvent.solute_flow")
        yield from adds("_entering", "_lost", f"{self.y_out}.solute_flow")
        if self.pinched:
            needs = [*self.inlet_names, f"{self.x_out}.fraction"]
            yield Rule(
                "_least",
                needs,
                lambda *given: self.operating_line(self.values(zip(needs, given, strict=True))).pinch.slope,
            )
            yield from multiplies(self.slope, "solvent_over_minimum", "_least")
            yield from multiplies("minimum_solvent", "_least", self.scale)
            yield from multiplies("solvent.carrier_flow", "solvent_over_minimum", "minimum_solvent")

    def feasibility_checks(self, known: Values) -> Iterable[Check]:
        yield self.overdrawn_split(known)
        yield from Limits(self, known)

    def results(self, model: Model, values: Values, profile: Values) -> dict[str, Term]:
        line = self.operating_line(values)
        found = self.points(line, values)
        if profile:
            found["stages"], found["_reach"] = values["stages"], np.nan
            for name, column in ((self.x_out, "_x_flow"), (self.y_out, "_y_flow")):
                profile[f"{name}_flow"] = profile[column] * np.asarray(values[self.scale])[..., None]
        else:
            found["stages"], found["_reach"], _ = count_stages(line)
        least = np.where(line.pinch.beyond_table | ~(line.pinch.slope > 0), np.nan, line.pinch.slope)
        return found | {
            "whole_stages": whole(found["stages"]),
            "real_trays": whole(found["stages"] / values["overall_efficiency"]),
            "minimum_solvent": least * values[self.scale],
            "solvent_over_minimum": line.slope / least,
            "_pinch_beyond_table": line.pinch.beyond_table * 1.0,
        }

    def solution_checks(self, values: Values, profile: Values) -> Iterable[Check]:
        limits = Limits(self, values)
        if profile:
            yield from limits.inlets()
            yield limits.outside(profile["x"].max(axis=-1))
            yield from limits.pinch_outside()
        else:  # the balance alone knows no stages, so its answer has yet to pass the limits
            yield from limits
            yield from limits.count()
            yield past_stage_limit(values["stages"])

    def boundary_reason(self, values: Values, profile: Values) -> str:
        line = self.operating_line(values)
        if profile:
            richest, x_phase, y_phase = profile["x"].max(), profile["_x_flow"].min(), profile["_y_flow"].min()
            y_phase = y_phase * (profile["x"].size if self.flow == "crosscurrent" else 1)
        else:
            ends = line.outlets
            richest, x_phase, y_phase = (
                np.fmax(ends.parameter, ends.y_parameter),
                ends.x_phase.total,
                ends.y_phase.total,
            )
        if richest > line.system.end * (1 - 1e-4):
            return "past the end of the equilibrium data" if line.system.end < 1 else "where the solute is all but pure"
        if y_phase < 1e-3 * line.slope:
            return f"where no {self.y_out} is left"
        return f"where the last of the {self.x_out} dissolves" if x_phase < 1e-3 else ""

    def warnings(self, values: Values, profile: Values) -> Iterable[Check]:
        end = self.system(values.__getitem__).end
        yield Check(
            values[f"{self.x_out}.fraction"] < self.measured,
            f"Below its first row, at {self.measured:.4g}, the answer rests on the table's added origin.",
        )
        yield Check(
            values["_pinch_beyond_table"] > 0,
            "The minimum solvent is not reported: with so little, the rich end would lie past the table's.",
        )
        yield Check(
            (values["_reach"] > end) & (end < 1),
            "A whole last step would pass the table's end, so the fraction in stages is approximate.",
        )

    def rating_specs(self, values: Values) -> Mapping[str, float] | None:
        names = [*self.rating, *self.conditions]
        return {name: values[name] for name in names if name in values} | {"stages": values["whole_stages"]}

    @property
    @abstractmethod
    def rating(self) -> list[str]:
        """The names that fix both inlets."""

    def spec_violation(self, design: Values, built: Values) -> float:
        outlet = f"{self.x_out}.ratio"
        return built[outlet] / design[outlet] - 1

    def monotonic(self, unknown: str, specification: str) -> bool:
        # Not the feed's strength: a richer feed leaves less raffinate, which the same solvent may take further.
        lean = (f"{self.x_out}.fraction", f"{self.x_out}.ratio")
        levers = ("solvent.carrier_flow", "solvent.ratio", "murphree", lean[1])
        return specification in (*lean, "recovery") and unknown in levers
