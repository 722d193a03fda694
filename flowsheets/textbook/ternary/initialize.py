"""Points near a solution, from whatever the givens leave open."""

from dataclasses import replace

import numpy as np

from traypack.flowsheets.model import Model, initialize
from traypack.flowsheets.quantities import TRACE, Values
from traypack.flowsheets.textbook.ternary.geometry import Settled, settle
from traypack.flowsheets.textbook.ternary.operating_line import OperatingLine
from traypack.flowsheets.textbook.ternary.process import TernaryProcess
from traypack.models.algebra import Array, Term
from traypack.models.column import Column
from traypack.models.stream import SOLUTE, Stream
from traypack.models.textbook.ternary import INSOLUBLE, SOLVENT, Ternary, TernaryPoint

TRIALS = 256


def pinch_share(line: OperatingLine) -> Array:
    """How far the pinch lies from the lean end to the rich one."""
    share = (line.pinch.parameter - line.lean) / (line.pinch.rich - line.lean)
    return np.clip(np.where(np.isfinite(share), share, 1), 1e-300, 1)


def estimate(sheet: TernaryProcess, known: Values, first_share: float = 1) -> tuple[OperatingLine, Values]:
    """Inlets that agree with the givens. Of many trials for what they leave open, it takes the most comfortable."""
    values = known.copy()
    spread = (np.arange(1, TRIALS + 1) * np.sqrt(prime) % 1 for prime in (2, 3, 5, 7, 11, 13, 17))
    for name, trial in sheet.trials(values, spread):
        if name not in values:
            values |= sheet.deduce(values | {name: trial})
    line = sheet.operating_line(values)
    first = settle(line.system, line.feed + line.solvent * (line.slope * first_share))
    driven = first.two_phases & (first.parameter > line.equilibrium_outlet)
    sound = driven & (line.feed.solvent >= 0) & (values[sheet.scale] > 0)
    half_taken = np.abs(np.log(first.y_phase.solute / first.x_phase.solute / first_share))
    discomfort = half_taken + np.abs(np.log(first.y_phase.total / first.x_phase.total / first_share))
    discomfort = discomfort + 100 * np.maximum(first.parameter / line.system.end - 0.5, 0) ** 2
    if np.size(discomfort) > 1 and np.isfinite(line.lean).any():
        between = (line.lean > line.equilibrium_outlet) & (line.lean < line.untreated.parameter)
        reached = line.outlets.two_phases & between
        off = np.abs(np.log(line.slope / line.pinch.slope / values.either("solvent_over_minimum", 1.5)))
        discomfort = 0.3 * discomfort + np.where(reached & np.isfinite(off), off, 20)
    values = values.row(int(np.argmin(np.where(sound & np.isfinite(discomfort), discomfort, np.inf))))
    line = sheet.operating_line(values)
    return replace(line, solvent=replace(line.solvent, solute=max(line.solvent.solute, TRACE))), values


def overall(sheet: TernaryProcess, model: Model, aimed: bool, known: Values) -> None:
    """The overall balance, with the outlet near its specification if `aimed`, or else as one stage would leave it."""
    line, values = estimate(sheet, known)
    single = settle(line.system, line.mixture)
    lean = line.equilibrium_outlet + 0.8 * (single.parameter - line.equilibrium_outlet)
    if aimed:
        kept = values["_kept"] * line.feed.solute / single.x_phase.solute * single.parameter
        lean = next((parameter for parameter in (line.lean, kept) if parameter > line.equilibrium_outlet), lean)
    line = replace(line, lean=lean)
    ends = line.outlets if line.outlets.two_phases else single
    x_out, y_out = model.streams[sheet.x_out], model.streams[sheet.y_out]
    _initialize_stage(model.block, x_out, y_out, ends, values[sheet.scale], line.system)
    values["_carried"] = max(ends.y_phase.diluent / ends.y_phase.solvent, INSOLUBLE)
    _initialize_inlets(sheet, model, replace(line, lean=ends.parameter), {"murphree": 0.5} | values)


def column(sheet: TernaryProcess, model: Model, cascade: Column, contact: float, known: Values) -> None:
    """Stages that together do about the share `contact` of one ideal stage's work."""
    stages = cascade.stages
    count, crossing = len(stages), sheet.flow == "crosscurrent"
    shares = known.copy()
    split = sheet.initialize_split(model, shares, count) if crossing else np.ones(count)
    line, values = estimate(sheet, shares, split[0])
    system, scale = line.system, values[sheet.scale]
    murphree = values["murphree"] = contact / (min(count, 2) if crossing else count)
    first = settle(
        system,
        line.feed + line.solvent * (line.slope * split[0]),
        line.entering,
        1 if system.ideal_first_stage else murphree if crossing else contact,
    )

    passes = {"countercurrent": np.arange(count, 0, -1), "cocurrent": np.arange(1, count + 1)}.get(sheet.flow, 1)
    ideal = system.y_phase(first.parameter).solute
    entering = ideal if system.ideal_first_stage and sheet.flow == "cocurrent" else line.entering
    parameters = np.broadcast_to(system.parameter_at_y(ideal + (entering - ideal) * (1 - murphree) ** passes), count)
    gathered = TernaryPoint(0, 0, 0)
    for number, (stage, parameter, share) in enumerate(zip(stages, parameters, split, strict=True)):
        state = first
        if number > 0:
            amount = first.y_phase.total if sheet.flow == "cocurrent" else line.slope * share * line.solvent.total
            state = Settled(first.parameter, parameter, first.x_phase, system.y_phase(parameter) * amount)
        _initialize_stage(stage.block, stage.x_phase.outlet, stage.y_phase.outlet, state, scale, system)
        gathered += state.y_phase
        if crossing:
            _initialize_stream(cascade.gathered[number], gathered * scale, system)
    _initialize_inlets(sheet, model, replace(line, lean=first.parameter), values)


def _initialize_stream(stream: Stream, flows: TernaryPoint, system: Ternary) -> None:
    for key, flow in zip((SOLUTE, SOLVENT, system.diluent), flows, strict=True):
        if key in stream.flows and stream.flows[key].is_variable_type():
            initialize(stream.flows[key], flow)


def _initialize_stage(
    block: Term, x_phase: Stream, y_phase: Stream, state: Settled, scale: Term, system: Ternary
) -> None:
    _initialize_stream(x_phase, state.x_phase * scale, system)
    _initialize_stream(y_phase, state.y_phase * scale, system)
    for name, parameter in (("x_ratio", state.parameter), ("y_ratio", state.y_parameter)):
        if (ratio := block.component(name)) is not None:
            initialize(ratio, parameter / (1 - parameter))


def _initialize_inlets(sheet: TernaryProcess, model: Model, line: OperatingLine, values: Values) -> None:
    _initialize_stream(model.streams["feed"], line.feed * values[sheet.scale], line.system)
    _initialize_stream(model.streams["solvent"], line.solvent * (line.slope * values[sheet.scale]), line.system)
    if model.block.component("solvent_carrier") is not None:
        initialize(model.block.solvent_carrier, line.slope * values[sheet.scale])
    if "_pinch_share" in model.parameters:
        values["_pinch_share"] = pinch_share(line)
        initialize(model.block.pinch.rich, line.pinch.rich)
    model.initialize_parameters(values)
