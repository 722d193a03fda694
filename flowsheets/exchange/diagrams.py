"""The diagrams of one solute between two carriers: staircases, film tie lines and profiles."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from traypack.flowsheets.curves import CurveSource
from traypack.flowsheets.diagram import Diagram, Trace
from traypack.flowsheets.exchange.contactor import Contactor
from traypack.flowsheets.exchange.operating_line import OperatingLine
from traypack.flowsheets.exchange.plane import Plane, phase_name
from traypack.flowsheets.exchange.stepping import agent_leaving as agent_leaving
from traypack.flowsheets.quantities import VANISHING, Values
from traypack.models.algebra import Array, Term
from traypack.models.stage import Fraction, murphree_outlet
from traypack.models.streams import Composition

TRACE_OUTLET = 2e-3  # of the inlet: below this, the lean end cannot be seen on linear axes
_STEPS_INTO_A_PINCH = 60
_MOST_TOLD_APART = 100  # stages
_FILM_LINES = 8


def tray_diagrams(trays: Contactor, values: Values, profile: Values) -> dict[str, Diagram]:
    duty, murphree = trays.duty(values), values.either("murphree", 1.0)
    counted = duty.flow == "countercurrent" and not (profile and values["stages"] == values["whole_stages"])
    feeds, agents = _stepped(duty, murphree, values["whole_stages"]) if counted else _outlets(duty, profile)
    numbers = np.arange(1, len(feeds) + 1)
    if duty.flow == "countercurrent" and not duty.roles.light_is_feed:  # stage 1 is at the rich end
        numbers = numbers[::-1]
        feeds, agents = (feeds, agents) if counted else (feeds[::-1], agents[::-1])

    def stages(plane: Plane) -> Iterator[Trace]:
        yield from _staircase(plane, feeds, agents)
        if duty.flow == "countercurrent" and murphree < 1:
            yield _murphree_curve(plane, murphree, np.fmax.reduce([duty.agent_out, *agents]))
        for number, feed, agent in zip(
            numbers[: _MOST_TOLD_APART * ("whole_stages" in values)], feeds, agents, strict=False
        ):
            yield plane.trace("number", str(number), feed, agent)

    count = f"{values['stages']:.4g} {duty.flow} stage{'s' * bool(values['stages'] != 1)}"
    title = count if np.isfinite(values["stages"]) else f"{duty.flow.capitalize()} stages"
    diagrams = _planes(trays, duty, title, stages, feeds, agents)
    return diagrams | ({"profile": _stage_profile(trays, profile)} if len(profile.get("stage", ())) > 1 else {})


def bed_diagrams(packed: Contactor, values: Values, profile: Values) -> dict[str, Diagram]:
    duty, title = packed.duty(values), f"{packed.flow.capitalize()} packed bed"
    if not profile:
        return _planes(packed, duty, title, lambda _: iter(()), np.empty(0), np.empty(0))
    feeds, agents = _outlets(duty, profile)
    at_feeds, at_agents = duty.ratios_at(profile["_place"])
    label = "film tie lines" if "y_interface" in profile else "overall driving force"

    def ties(plane: Plane) -> Iterator[Trace]:
        along = np.log(plane.shown(feeds)) if plane.log else feeds
        rows = np.unique([np.abs(along - at).argmin() for at in np.linspace(along[0], along[-1], _FILM_LINES)])
        for row in rows:
            yield plane.line("tie", label, (feeds[row], agents[row]), (at_feeds[row], at_agents[row]))

    diagrams = _planes(packed, duty, title, ties, at_feeds, at_agents)
    return diagrams | {"profile": _bed_profile(packed, duty, profile)}


def point_diagrams(duty: OperatingLine, source: CurveSource, basis: str, values: Values) -> dict[str, Diagram]:
    """`duty` has the two bulk phases as its inlets."""
    feed, agent, swap = duty.feed_in, duty.agent_in, duty.roles.swap
    face = swap(*(Composition.of_fraction(values[f"interface.{letter}"]).ratio for letter in "yx"))
    last = duty.curve.law.span[1]  # a table is not drawn past its end
    far_feed = np.where(duty.place_of_agent(agent) <= last, duty.floor, np.nan)
    far_agent = np.where(duty.rich_place <= last, duty.agent_at(feed), np.nan)
    feeds, agents = np.array([feed, face[0], far_feed]), np.array([agent, face[1], far_agent])
    plane = Plane(duty, source, basis, False, False, feeds, agents)
    feed_letter, agent_letter = swap("y", "x")
    traces = [
        plane.trace("operating", "film tie line", [feed, face[0]], [agent, face[1]]),
        plane.trace("guide", "overall driving forces", [far_feed, feed, feed], [agent, agent, far_agent]),
        plane.trace("point", "bulk", feed, agent),
        plane.trace("point", "interface", *face),
        plane.trace("point", f"{feed_letter}*", far_feed, agent),
        plane.trace("point", f"{agent_letter}*", feed, far_agent),
    ]
    drawable = np.isfinite(plane.window).all()
    return {"fractions": plane.diagram("Two films at a point", traces, ("bulk.x", "bulk.y"))} if drawable else {}


def _planes(
    contactor: Contactor,
    duty: OperatingLine,
    title: str,
    inside: Callable[[Plane], Iterator[Trace]],
    feeds: Array,
    agents: Array,
) -> dict[str, Diagram]:
    """The same construction in fractions, in ratios and on logarithmic axes. `feeds` and `agents` must be in view."""
    # A minimum far below the real flow would leave the construction a sliver of the picture.
    pinched = np.minimum(_agent_at_minimum(duty), 3 * np.fmax.reduce([duty.agent_out, *agents]))
    feeds = np.r_[duty.feed_in, duty.feed_out, feeds, duty.floor if duty.floor > duty.feed_out else np.nan]
    agents = np.r_[duty.agent_in, duty.agent_out, agents, pinched]
    if not np.isfinite(duty.agent_out):
        agents = np.r_[agents, duty.agent_at(duty.feed_in)]
    if duty.feed_out < duty.floor:  # the lean end is what is wrong
        agents = np.r_[agents, duty.agent_in or duty.agent_out * duty.feed_out / duty.feed_in]
    plane = partial(Plane, duty, contactor.source, contactor.basis.name, feeds=feeds, agents=agents)
    in_ratios = _in_ratios(contactor)
    planes = {"ratios" if own else "fractions": plane(own, False) for own in (in_ratios, not in_ratios)}
    log = {"log": plane(in_ratios, True)}
    trace = 0 < duty.feed_out < TRACE_OUTLET * duty.feed_in and duty.flow != "cocurrent"
    planes = log | planes if trace else planes | log
    return {
        kind: view.diagram(title, [*_balance(view), *inside(view), *_minimum(view)])
        for kind, view in planes.items()
        if np.isfinite(view.window).all()
    }


def _in_ratios(contactor: Contactor) -> bool:
    """As the user writes compositions."""
    written = {name.rpartition(".")[2] for name in contactor.case.specified} & {"fraction", "ratio"}
    return written == {"ratio"} or (written != {"fraction"} and contactor.roles.coordinates == "ratio")


def _balance(plane: Plane) -> Iterator[Trace]:
    """The operating line, and the streams that meet at each of its ends."""
    duty = plane.duty
    feed, agent = duty.roles.feed, duty.roles.agent
    feed_ends = [(feed.inlet, duty.feed_in), (feed.outlet, duty.feed_out)]
    agent_ends = [(agent.inlet, duty.agent_in), (agent.outlet, duty.agent_out)]
    if duty.flow == "countercurrent":
        agent_ends.reverse()
    if duty.flow == "crosscurrent":  # each stage has a line of its own, from the entering agent
        agent_ends[1] = "", duty.agent_in
    else:
        (start, end) = ((one[1], other[1]) for one, other in zip(feed_ends, agent_ends, strict=True))
        yield plane.line("operating", "operating line", start, end)
    for (feed_name, feed_ratio), (agent_name, agent_ratio) in zip(feed_ends, agent_ends, strict=True):
        if np.isfinite(feed_ratio + agent_ratio):
            yield plane.trace("point", ", ".join(filter(None, [feed_name, agent_name])), feed_ratio, agent_ratio)
        elif np.isfinite(feed_ratio) or agent_ratio > VANISHING:
            yield plane.level(feed_name if np.isfinite(feed_ratio) else agent_name, feed_ratio, agent_ratio)


def _agent_at_minimum(duty: OperatingLine) -> Term:
    """The leaving agent at minimum solvent; NaN where no one line shows that."""
    if duty.flow == "crosscurrent" or not duty.floor < duty.feed_out < duty.feed_in or duty.beyond_table:
        return np.nan
    return duty.agent_in + (duty.feed_in - duty.feed_out) / duty.pinch.slope if duty.pinch.slope > 0 else np.nan


def _minimum(plane: Plane) -> Iterator[Trace]:
    duty = plane.duty
    if not np.isfinite(richest := _agent_at_minimum(duty)):
        return
    first, last = (duty.feed_in, duty.feed_out) if duty.flow == "cocurrent" else (duty.feed_out, duty.feed_in)
    yield plane.line("limit", f"minimum {duty.roles.agent.word}", (first, duty.agent_in), (last, richest))
    pinch = duty.feed_out + duty.pinch.shares[0] * (duty.feed_in - duty.feed_out)
    yield plane.trace("point", "pinch", pinch, duty.agent_at(pinch))


def _outlets(duty: OperatingLine, profile: Values) -> tuple[Array, Array]:
    return duty.roles.swap(profile.get("y_ratio", np.empty(0)), profile.get("x_ratio", np.empty(0)))


def _stepped(duty: OperatingLine, murphree: Term, count: Term) -> tuple[Array, Array]:
    """What leaves each stage, from the lean end. Without a count, the steps crowd into the pinch."""
    feed, agent, outlets = duty.feed_out, duty.agent_in, []
    for _ in range(int(count) if np.isfinite(count) else _STEPS_INTO_A_PINCH):
        richer = agent_leaving(duty, feed, agent, Fraction(murphree, 1 - murphree))
        covered = np.isfinite(count) or duty.place_of_agent(richer) <= duty.curve.law.span[1]
        if not (feed < duty.feed_in and duty.slope > 0 and agent < richer < np.inf and covered):
            break
        outlets.append((feed, richer))
        feed, agent = duty.feed_out + duty.slope * (richer - duty.agent_in), richer
    feeds, agents = np.array(outlets, float).reshape(-1, 2).T
    return feeds, agents


def _staircase(plane: Plane, feeds: Array, agents: Array) -> Iterator[Trace]:
    duty = plane.duty
    if not len(feeds):
        return
    if duty.flow == "crosscurrent":
        stages = list(zip([duty.feed_in, *feeds], feeds, agents, strict=False))
        for entering, feed, agent in stages[:: 1 + len(stages) // _MOST_TOLD_APART]:
            yield plane.line("operating", "operating lines", (entering, duty.agent_in), (feed, agent))
        yield plane.trace("steps", "stages", feeds.repeat(3), np.ravel([(a, duty.agent_in, np.nan) for a in agents]))
    elif duty.flow == "cocurrent":
        corners = np.r_[duty.feed_in, feeds].repeat(2)[:-1], np.r_[duty.agent_in, agents].repeat(2)[1:]
        yield plane.trace("steps", "stages", *corners)
    else:
        # A last step that is only partly needed ends at the inlet.
        last = np.minimum(duty.feed_out + duty.slope * (agents[-1] - duty.agent_in), duty.feed_in)
        yield plane.trace("steps", "stages", np.r_[feeds.repeat(2), last], np.r_[duty.agent_in, agents.repeat(2)])


def _murphree_curve(plane: Plane, murphree: Term, richest: Term) -> Trace:
    """Where the steps turn: the light phase goes only a share of the way from the operating line to equilibrium."""
    duty, swap = plane.duty, plane.duty.roles.swap
    shares = np.r_[0, np.geomspace(VANISHING, 0.01, 120), np.linspace(0.02, 1, 60)]
    gained = shares * ((richest if duty.roles.light_is_feed else duty.agent_out) - duty.agent_in)
    entering, heavy = swap(duty.feed_out + duty.slope * gained, duty.agent_in + gained)
    fractions = (Composition.of_ratio(ratio).fraction for ratio in (entering, duty.curve.light_at(heavy)))
    leaving = Composition.of_fraction(murphree_outlet(*fractions, Fraction(murphree, 1 - murphree))).ratio  # type: ignore[call-arg]
    return plane.trace("equilibrium", f"Murphree efficiency {murphree:.3g}", *swap(leaving, heavy))


def _profile_diagram(title: str, x_label: str, y_label: str, x: Array, curves: dict[str, Array], log: bool) -> Diagram:
    shown = {label: np.where(y > VANISHING, y, np.nan if log else 0.0 * y) for label, y in curves.items()}
    traces = [Trace("profile", label, x, y) for label, y in shown.items()]
    return Diagram(title, x_label, y_label, traces, "log y" if log else "linear")


def _stage_profile(trays: Contactor, profile: Values) -> Diagram:
    kind, ending = ("ratio", "_ratio") if _in_ratios(trays) else ("fraction", "")
    phases = {"y": trays.roles.light, "x": trays.roles.heavy}
    curves = {phase_name(phase): profile[letter + ending] for letter, phase in phases.items()}
    every = np.concatenate(list(curves.values()))
    log = bool(every.min() < TRACE_OUTLET * every.max())
    title = f"What leaves each of {len(profile['stage'])} stages"
    return _profile_diagram(title, "stage", f"{trays.basis.name} {kind}", profile["stage"], curves, log)


def _bed_profile(packed: Contactor, duty: OperatingLine, profile: Values) -> Diagram:
    """All in the treated phase's terms, so that the gaps between the curves are its driving forces."""
    roles, (feeds, agents) = packed.roles, _outlets(duty, profile)
    kind = "ratio" if _in_ratios(packed) else "fraction"
    ratios = {phase_name(roles.feed): feeds}
    if "y_interface" in profile:
        ratios["interface"] = duty.ratios_at(profile["_place"])[0]
    ratios[f"in equilibrium with the {phase_name(roles.agent)}"] = duty.feed_at(agents)
    curves = {label: getattr(Composition.of_ratio(ratio), kind) for label, ratio in ratios.items()}
    sized = np.isfinite(profile["height"]).all()
    diagram = _profile_diagram(
        "Along the bed",
        f"{'distance' if sized else 'share of the bed,'} from {roles.light.inlet}",
        f"{packed.basis.name} {kind} in the {phase_name(roles.feed)}",
        profile["height" if sized else "position"],
        curves,
        log=bool(duty.feed_out < TRACE_OUTLET * duty.feed_in),
    )
    end = float(np.max(diagram.traces[0].x))
    return replace(diagram, x_range=(0, end), x_like="height" if sized else "", y_like=f"{roles.feed.inlet}.{kind}")
