"""Points near a solution, from whatever the givens leave open."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from traypack.flowsheets.model import Model, start
from traypack.flowsheets.quantities import TRACE, Values
from traypack.flowsheets.ternary.geometry import Settled, settle
from traypack.flowsheets.ternary.operating_line import OperatingLine
from traypack.models.algebra import Array, Term
from traypack.models.column import Stage
from traypack.models.streams import SOLUTE, Stream
from traypack.models.ternary import INSOLUBLE, SOLVENT, Ternary, TernaryPoint

if TYPE_CHECKING:
    from traypack.flowsheets.ternary.cascade import Cascade

TRIALS = 256


def pinch_share(duty: OperatingLine) -> Array:
    """How far the pinch lies from the lean end to the rich one."""
    share = (duty.pinch.place - duty.lean) / (duty.pinch.rich - duty.lean)
    return np.clip(np.where(np.isfinite(share), share, 1), 1e-300, 1)


def rough(sheet: "Cascade", known: Values, first_share: float = 1) -> tuple[OperatingLine, Values]:
    """Inlets that agree with the givens. Of many trials for what they leave open, it takes the most comfortable."""
    values = known.copy()
    spread = (np.arange(1, TRIALS + 1) * np.sqrt(prime) % 1 for prime in (2, 3, 5, 7, 11, 13, 17))
    for name, trial in sheet.trials(values, spread):
        if name not in values:
            values |= sheet.deduce(values | {name: trial})
    duty = sheet.duty(values)
    first = settle(duty.system, duty.feed + duty.solvent * (duty.slope * first_share))
    sound = first.two_phases & (first.place > duty.floor) & (duty.feed.solvent >= 0) & (values[sheet.scale] > 0)
    half_taken = np.abs(np.log(first.light.solute / first.heavy.solute / first_share))
    discomfort = half_taken + np.abs(np.log(first.light.total / first.heavy.total / first_share))
    discomfort = discomfort + 100 * np.maximum(first.place / duty.system.end - 0.5, 0) ** 2
    if np.size(discomfort) > 1 and np.isfinite(duty.lean).any():
        reached = duty.outlets.two_phases & (duty.lean > duty.floor) & (duty.lean < duty.untreated.place)
        off = np.abs(np.log(duty.slope / duty.pinch.slope / values.either("solvent_over_minimum", 1.5)))
        discomfort = 0.3 * discomfort + np.where(reached & np.isfinite(off), off, 20)
    values = values.row(int(np.argmin(np.where(sound & np.isfinite(discomfort), discomfort, np.inf))))
    duty = sheet.duty(values)
    return replace(duty, solvent=replace(duty.solvent, solute=max(duty.solvent.solute, TRACE))), values


def overall(sheet: "Cascade", model: Model, aimed: bool, known: Values) -> None:
    """The overall balance, with the outlet near its specification if `aimed`, or else as one stage would leave it."""
    duty, values = rough(sheet, known)
    single = settle(duty.system, duty.mixture)
    lean = duty.floor + 0.8 * (single.place - duty.floor)
    if aimed:
        kept = values["_kept"] * duty.feed.solute / single.heavy.solute * single.place
        lean = next((place for place in (duty.lean, kept) if place > duty.floor), lean)
    duty = replace(duty, lean=lean)
    ends = duty.outlets if duty.outlets.two_phases else single
    _start_stage(
        model.block,
        model.streams[sheet.heavy_out],
        model.streams[sheet.light_out],
        ends,
        values[sheet.scale],
        duty.system,
    )
    values["_carried"] = max(ends.light.diluent / ends.light.solvent, INSOLUBLE)
    _start_inlets(sheet, model, replace(duty, lean=ends.place), {"murphree": 0.5} | values)


def column(sheet: "Cascade", model: Model, stages: Sequence[Stage], contact: float, known: Values) -> None:
    """Stages that together do about the share `contact` of one ideal stage's work."""
    count, crossing = len(stages), sheet.flow == "crosscurrent"
    shares = known.copy()
    split = sheet.start_split(model, shares, count) if crossing else np.ones(count)
    duty, values = rough(sheet, shares, split[0])
    system, scale = duty.system, values[sheet.scale]
    murphree = values["murphree"] = contact / (min(count, 2) if crossing else count)
    first = settle(
        system,
        duty.feed + duty.solvent * (duty.slope * split[0]),
        duty.entering,
        1 if system.ideal_first_stage else murphree if crossing else contact,
    )

    passes = {"countercurrent": np.arange(count, 0, -1), "cocurrent": np.arange(1, count + 1)}.get(sheet.flow, 1)
    ideal = system.light(first.place).solute
    entering = ideal if system.ideal_first_stage and sheet.flow == "cocurrent" else duty.entering
    places = np.broadcast_to(system.place_of_light(ideal + (entering - ideal) * (1 - murphree) ** passes), count)
    gathered = TernaryPoint(0, 0, 0)
    for number, (stage, place, share) in enumerate(zip(stages, places, split, strict=True)):
        state = first
        if number > 0:
            amount = first.light.total if sheet.flow == "cocurrent" else duty.slope * share * duty.solvent.total
            state = Settled(first.place, place, first.heavy, system.light(place) * amount)
        _start_stage(stage.block, stage.heavy.outlet, stage.light.outlet, state, scale, system)
        gathered += state.light
        if crossing and 0 < number < count - 1:
            between = Stream({key: model.block.light_gathered[number, key] for key in system.light_keys})
            _start_stream(between, gathered * scale, system)
    if crossing:
        _start_stream(model.streams[sheet.light_out], gathered * scale, system)
    _start_inlets(sheet, model, replace(duty, lean=first.place), values)


def _start_stream(stream: Stream, flows: TernaryPoint, system: Ternary) -> None:
    for key, flow in zip((SOLUTE, SOLVENT, system.diluent), flows, strict=True):
        if key in stream.flows and stream.flows[key].is_variable_type():
            start(stream.flows[key], flow)


def _start_stage(block: Term, heavy: Stream, light: Stream, state: Settled, scale: Term, system: Ternary) -> None:
    _start_stream(heavy, state.heavy * scale, system)
    _start_stream(light, state.light * scale, system)
    for name, place in (("heavy_ratio", state.place), ("light_ratio", state.light_place)):
        if (ratio := block.component(name)) is not None:
            start(ratio, place / (1 - place))


def _start_inlets(sheet: "Cascade", model: Model, duty: OperatingLine, values: Values) -> None:
    _start_stream(model.streams["feed"], duty.feed * values[sheet.scale], duty.system)
    _start_stream(model.streams["solvent"], duty.solvent * (duty.slope * values[sheet.scale]), duty.system)
    if model.block.component("solvent_carrier") is not None:
        start(model.block.solvent_carrier, duty.slope * values[sheet.scale])
    if "_pinch_share" in model.parameters:
        values["_pinch_share"] = pinch_share(duty)
        start(model.block.pinch.rich, duty.pinch.rich)
    model.initialize_parameters(values)
