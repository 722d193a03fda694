"""The diagrams of one solute between two carriers: staircases, film tie lines and profiles."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from traypack.flowsheets.curves import CurveSource
from traypack.flowsheets.diagram import Diagram, Trace
from traypack.flowsheets.quantities import VANISHING, Values
from traypack.flowsheets.textbook.one_solute.contactor import Contactor
from traypack.flowsheets.textbook.one_solute.operating_line import OperatingLine
from traypack.flowsheets.textbook.one_solute.plane import Plane, phase_name
from traypack.flowsheets.textbook.one_solute.stepping import agent_leaving as agent_leaving
from traypack.models.algebra import Array, Term
from traypack.models.stream import Composition, Fraction
from traypack.models.transfer import murphree_outlet

TRACE_OUTLET = 2e-3  # of the inlet: below this, the lean end cannot be seen on linear axes
_STEPS_INTO_A_PINCH = 60
_MOST_TOLD_APART = 100  # stages
_FILM_LINES = 8


def tray_diagrams(trays: Contactor, values: Values, profile: Values) -> dict[str, Diagram]:
    line, murphree = trays.operating_line(values), values.either("murphree", 1.0)
    counted = line.flow == "countercurrent" and not (profile and values["stages"] == values["whole_stages"])
    feeds, agents = _stepped(line, murphree, values["whole_stages"]) if counted else _outlets(line, profile)
    numbers = np.arange(1, len(feeds) + 1)
    if line.flow == "countercurrent" and not line.roles.y_is_feed:  # stage 1 is at the rich end
        numbers = numbers[::-1]
        feeds, agents = (feeds, agents) if counted else (feeds[::-1], agents[::-1])

    def stages(plane: Plane) -> Iterator[Trace]:
        yield from _staircase(plane, feeds, agents)
        if line.flow == "countercurrent" and murphree < 1:
            yield _murphree_curve(plane, murphree, np.fmax.reduce([line.agent_out, *agents]))
        numbered = numbers[: _MOST_TOLD_APART if "whole_stages" in values else 0]
        for number, feed, agent in zip(numbered, feeds, agents, strict=False):
            yield plane.trace("number", str(number), feed, agent)

    count = f"{values['stages']:.4g} {line.flow} stage{'s' * bool(values['stages'] != 1)}"
    title = count if np.isfinite(values["stages"]) else f"{line.flow.capitalize()} stages"
    diagrams = _planes(trays, line, title, stages, feeds, agents)
    return diagrams | ({"profile": _stage_profile(trays, profile)} if len(profile.get("stage", ())) > 1 else {})


def bed_diagrams(packed: Contactor, values: Values, profile: Values) -> dict[str, Diagram]:
    line, title = packed.operating_line(values), f"{packed.flow.capitalize()} packed bed"
    if not profile:
        return _planes(packed, line, title, lambda _: iter(()), np.empty(0), np.empty(0))
    feeds, agents = _outlets(line, profile)
    at_feeds, at_agents = line.ratios_at(profile["_curve_parameter"])
    label = "film tie lines" if "y_interface" in profile else "overall driving force"

    def ties(plane: Plane) -> Iterator[Trace]:
        along = np.log(plane.shown(feeds)) if plane.log else feeds
        rows = np.unique([np.abs(along - at).argmin() for at in np.linspace(along[0], along[-1], _FILM_LINES)])
        for row in rows:
            yield plane.segment("tie", label, (feeds[row], agents[row]), (at_feeds[row], at_agents[row]))

    diagrams = _planes(packed, line, title, ties, at_feeds, at_agents)
    return diagrams | {"profile": _bed_profile(packed, line, profile)}


def point_diagrams(line: OperatingLine, source: CurveSource, basis: str, values: Values) -> dict[str, Diagram]:
    """`line` has the two bulk phases as its inlets."""
    feed, agent, swap = line.feed_in, line.agent_in, line.roles.swap
    face = swap(*(Composition.of_fraction(values[f"interface.{letter}"]).ratio for letter in "yx"))
    last = line.curve.law.span[1]  # a table is not drawn past its end
    far_feed = np.where(line.parameter_at_agent(agent) <= last, line.equilibrium_outlet, np.nan)
    far_agent = np.where(line.rich_parameter <= last, line.agent_at(feed), np.nan)
    feeds, agents = np.array([feed, face[0], far_feed]), np.array([agent, face[1], far_agent])
    plane = Plane(line, source, basis, False, False, feeds, agents)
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
    line: OperatingLine,
    title: str,
    inside: Callable[[Plane], Iterator[Trace]],
    feeds: Array,
    agents: Array,
) -> dict[str, Diagram]:
    """The same construction in fractions, in ratios and on logarithmic axes. `feeds` and `agents` must be in view."""
    # A minimum far below the real flow would leave the construction a sliver of the picture.
    pinched = np.minimum(_agent_at_minimum(line), 3 * np.fmax.reduce([line.agent_out, *agents]))
    limit = line.equilibrium_outlet
    feeds = np.r_[line.feed_in, line.feed_out, feeds, limit if limit > line.feed_out else np.nan]
    agents = np.r_[line.agent_in, line.agent_out, agents, pinched]
    if not np.isfinite(line.agent_out):
        agents = np.r_[agents, line.agent_at(line.feed_in)]
    if line.feed_out < line.equilibrium_outlet:  # the lean end is what is wrong
        agents = np.r_[agents, line.agent_in or line.agent_out * line.feed_out / line.feed_in]
    plane = partial(Plane, line, contactor.source, contactor.basis.name, feeds=feeds, agents=agents)
    in_ratios = _in_ratios(contactor)
    planes = {"ratios" if own else "fractions": plane(own, False) for own in (in_ratios, not in_ratios)}
    log = {"log": plane(in_ratios, True)}
    trace = 0 < line.feed_out < TRACE_OUTLET * line.feed_in and line.flow != "cocurrent"
    planes = log | planes if trace else planes | log
    return {
        kind: view.diagram(title, [*_balance(view), *inside(view), *_minimum(view)])
        for kind, view in planes.items()
        if np.isfinite(view.window).all()
    }


def _in_ratios(contactor: Contactor) -> bool:
    """As the user writes compositions."""
    written = {contactor.quantity(name).kind for name in contactor.case.specified} & {"fraction", "ratio"}
    return written == {"ratio"} or (written != {"fraction"} and contactor.roles.coordinates == "ratio")


def _balance(plane: Plane) -> Iterator[Trace]:
    """The operating line, and the streams that meet at each of its ends."""
    line = plane.line
    feed, agent = line.roles.feed, line.roles.agent
    feed_ends = [(feed.inlet, line.feed_in), (feed.outlet, line.feed_out)]
    agent_ends = [(agent.inlet, line.agent_in), (agent.outlet, line.agent_out)]
    if line.flow == "countercurrent":
        agent_ends.reverse()
    if line.flow == "crosscurrent":  # each stage has a line of its own, from the entering agent
        agent_ends[1] = "", line.agent_in
    else:
        start, end = ((one[1], other[1]) for one, other in zip(feed_ends, agent_ends, strict=True))
        yield plane.segment("operating", "operating line", start, end)
    for (feed_name, feed_ratio), (agent_name, agent_ratio) in zip(feed_ends, agent_ends, strict=True):
        if np.isfinite(feed_ratio + agent_ratio):
            yield plane.trace("point", ", ".join(filter(None, [feed_name, agent_name])), feed_ratio, agent_ratio)
        elif np.isfinite(feed_ratio) or agent_ratio > VANISHING:
            yield plane.level(feed_name if np.isfinite(feed_ratio) else agent_name, feed_ratio, agent_ratio)


def _agent_at_minimum(line: OperatingLine) -> Term:
    """The leaving agent at minimum solvent; NaN where no one line shows that."""
    if line.flow == "crosscurrent" or not line.equilibrium_outlet < line.feed_out < line.feed_in or line.beyond_table:
        return np.nan
    return line.agent_in + (line.feed_in - line.feed_out) / line.pinch.slope if line.pinch.slope > 0 else np.nan


def _minimum(plane: Plane) -> Iterator[Trace]:
    line = plane.line
    if not np.isfinite(richest := _agent_at_minimum(line)):
        return
    first, last = (line.feed_in, line.feed_out) if line.flow == "cocurrent" else (line.feed_out, line.feed_in)
    yield plane.segment("limit", f"minimum {line.roles.agent.word}", (first, line.agent_in), (last, richest))
    pinch = line.feed_out + line.pinch.shares[0] * (line.feed_in - line.feed_out)
    yield plane.trace("point", "pinch", pinch, line.agent_at(pinch))


def _outlets(line: OperatingLine, profile: Values) -> tuple[Array, Array]:
    return line.roles.swap(profile.get("y_ratio", np.empty(0)), profile.get("x_ratio", np.empty(0)))


def _stepped(line: OperatingLine, murphree: Term, count: Term) -> tuple[Array, Array]:
    """What leaves each stage, from the lean end. Without a count, the steps crowd into the pinch."""
    feed, agent, outlets = line.feed_out, line.agent_in, []
    for _ in range(int(count) if np.isfinite(count) else _STEPS_INTO_A_PINCH):
        richer = agent_leaving(line, feed, agent, Fraction(murphree, 1 - murphree))
        covered = np.isfinite(count) or line.parameter_at_agent(richer) <= line.curve.law.span[1]
        if not (feed < line.feed_in and line.slope > 0 and agent < richer < np.inf and covered):
            break
        outlets.append((feed, richer))
        feed, agent = line.feed_out + line.slope * (richer - line.agent_in), richer
    feeds, agents = np.array(outlets, float).reshape(-1, 2).T
    return feeds, agents


def _staircase(plane: Plane, feeds: Array, agents: Array) -> Iterator[Trace]:
    line = plane.line
    if not len(feeds):
        return
    if line.flow == "crosscurrent":
        stages = list(zip([line.feed_in, *feeds], feeds, agents, strict=False))
        for entering, feed, agent in stages[:: 1 + len(stages) // _MOST_TOLD_APART]:
            yield plane.segment("operating", "operating lines", (entering, line.agent_in), (feed, agent))
        yield plane.trace("steps", "stages", feeds.repeat(3), np.ravel([(a, line.agent_in, np.nan) for a in agents]))
    elif line.flow == "cocurrent":
        corners = np.r_[line.feed_in, feeds].repeat(2)[:-1], np.r_[line.agent_in, agents].repeat(2)[1:]
        yield plane.trace("steps", "stages", *corners)
    else:
        # A last step that is only partly needed ends at the inlet.
        last = np.minimum(line.feed_out + line.slope * (agents[-1] - line.agent_in), line.feed_in)
        yield plane.trace("steps", "stages", np.r_[feeds.repeat(2), last], np.r_[line.agent_in, agents.repeat(2)])


def _murphree_curve(plane: Plane, murphree: Term, richest: Term) -> Trace:
    """Where the steps turn: the y phase goes only a share of the way from the operating line to equilibrium."""
    line, swap = plane.line, plane.line.roles.swap
    shares = np.r_[0, np.geomspace(VANISHING, 0.01, 120), np.linspace(0.02, 1, 60)]
    gained = shares * ((richest if line.roles.y_is_feed else line.agent_out) - line.agent_in)
    entering, x_phase = swap(line.feed_out + line.slope * gained, line.agent_in + gained)
    fractions = (Composition.of_ratio(ratio).fraction for ratio in (entering, line.curve.y_at(x_phase)))
    leaving = Composition.of_fraction(murphree_outlet(*fractions, Fraction(murphree, 1 - murphree))).ratio  # type: ignore[call-arg]
    return plane.trace("equilibrium", f"Murphree efficiency {murphree:.3g}", *swap(leaving, x_phase))


def _profile_diagram(title: str, x_label: str, y_label: str, x: Array, curves: dict[str, Array], log: bool) -> Diagram:
    shown = {label: np.where(y > VANISHING, y, np.nan if log else 0.0 * y) for label, y in curves.items()}
    traces = [Trace("profile", label, x, y) for label, y in shown.items()]
    return Diagram(title, x_label, y_label, traces, "log y" if log else "linear")


def _stage_profile(trays: Contactor, profile: Values) -> Diagram:
    kind, ending = ("ratio", "_ratio") if _in_ratios(trays) else ("fraction", "")
    phases = {"y": trays.roles.y_phase, "x": trays.roles.x_phase}
    curves = {phase_name(phase): profile[letter + ending] for letter, phase in phases.items()}
    every = np.concatenate(list(curves.values()))
    log = bool(every.min() < TRACE_OUTLET * every.max())
    title = f"What leaves each of {len(profile['stage'])} stages"
    return _profile_diagram(title, "stage", f"{trays.basis.name} {kind}", profile["stage"], curves, log)


def _bed_profile(packed: Contactor, line: OperatingLine, profile: Values) -> Diagram:
    """All in the treated phase's terms, so that the gaps between the curves are its driving forces."""
    roles, (feeds, agents) = packed.roles, _outlets(line, profile)
    kind = "ratio" if _in_ratios(packed) else "fraction"
    ratios = {phase_name(roles.feed): feeds}
    if "y_interface" in profile:
        ratios["interface"] = line.ratios_at(profile["_curve_parameter"])[0]
    ratios[f"in equilibrium with the {phase_name(roles.agent)}"] = line.feed_at(agents)
    curves = {label: getattr(Composition.of_ratio(ratio), kind) for label, ratio in ratios.items()}
    sized = np.isfinite(profile["height"]).all()
    diagram = _profile_diagram(
        "Along the bed",
        f"{'distance' if sized else 'share of the bed,'} from {roles.y_phase.inlet}",
        f"{packed.basis.name} {kind} in the {phase_name(roles.feed)}",
        profile["height" if sized else "position"],
        curves,
        log=bool(line.feed_out < TRACE_OUTLET * line.feed_in),
    )
    end = float(np.max(diagram.traces[0].x))
    return replace(diagram, x_range=(0, end), x_like="height" if sized else "", y_like=f"{roles.feed.inlet}.{kind}")
