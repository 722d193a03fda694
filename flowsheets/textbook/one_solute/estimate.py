"""Rough values for what the givens leave open, so that a solve can start."""

from dataclasses import replace

import numpy as np

from traypack.flowsheets.curves import CurveSource
from traypack.flowsheets.quantities import MOLAR_MASSES, TRACE, Values, first
from traypack.flowsheets.textbook.one_solute.operating_line import OperatingLine
from traypack.models.algebra import Term

TYPICAL = {"pressure": 1e5, "temperature": 300.0, "liquid_molar_density": 5e4}
TYPICAL |= {"molar_mass.solute": 0.05, "molar_mass.gas": 0.029, "molar_mass.liquid": 0.018}


def estimate_parameters(source: CurveSource, line: OperatingLine, known: Values) -> Values:
    """`known` with every parameter of the curve. The first missing one is scanned for a comfortable design."""
    missing = [name for name in source.needs() if name not in known]
    values = {name: np.float64(value) for name, value in TYPICAL.items()} | known
    for name in missing:
        values.setdefault(name, np.float64(source.defaults.get(name, 1)))
    if scanned := [name for name in missing if values[name] != 0 and name not in MOLAR_MASSES]:
        trials = values[scanned[0]] * np.geomspace(1e-10, 1e10, 161)
        feed_in = first(line.feed_in, 2 * line.feed_out, 0.01) + 0 * trials
        line = replace(
            line,
            curve=source((values | {scanned[0]: trials}).__getitem__),
            feed_in=feed_in,
            feed_out=first(line.feed_out, feed_in[0] / 2) + 0 * trials,
            agent_in=first(line.agent_in, 0),
        )
        misfit = np.abs(np.log(1.5 * line.pinch.slope / first(line.slope, 1)))
        misfit += 1e-3 * np.abs(np.log(trials / values[scanned[0]]))
        sound = (line.feed_out > line.equilibrium_outlet) & np.isfinite(misfit + line.rich_parameter)
        values[scanned[0]] = trials[np.argmin(np.where(sound, misfit, np.inf))] if sound.any() else trials[80]
    return values


def estimated_line(line: OperatingLine, multiple: Term) -> OperatingLine:
    """A feasible line with no end open, which keeps what is known. `multiple` is of the minimum solvent, if given."""
    floor = first(np.maximum(line.equilibrium_outlet, 0), np.maximum(line.feed_at(np.float64(0)), 0))
    feed_in = first(line.feed_in, 2 * line.feed_out - floor, 1.5 * line.feed_at(line.agent_out))
    if np.isnan(feed_in):
        feed_in = np.maximum(_ordinary_feed(line), 3 * floor)
    if not np.isfinite(agent_in := line.agent_in):
        lean = first(line.feed_out, (floor + feed_in) / 2)
        # Loaded enough to push back: on a steep isotherm, the agent's flow would otherwise seem to have no effect.
        loaded = np.fmax(0.3 * line.agent_at(lean), line.agent_at(floor + 0.3 * (lean - floor)))
        agent_in = first(np.fmin(loaded, 0.3 * line.agent_out), 0)
    agent_in = np.maximum(agent_in, TRACE)
    line = replace(line, feed_in=feed_in, agent_in=agent_in)

    room = first(line.agent_at(feed_in), 1) - agent_in
    removable = np.fmin(feed_in - np.maximum(line.equilibrium_outlet, 0), line.slope * room)
    line = replace(line, feed_out=first(line.feed_out, feed_in - removable / 2))
    if not np.isfinite(slope := line.slope):
        least = line.pinch.slope if line.pinch.slope > 0 else removable / room
        slope = first(multiple * least, 1.5 * least, 1)
    return replace(line, slope=slope, agent_out=agent_in + (feed_in - line.feed_out) / slope)


def _ordinary_feed(line: OperatingLine) -> np.float64:
    """At the richest dilute point on the curve, off any plateau: there the agent's flow would have no effect."""
    feeds, agents = line.ratios_at(np.minimum(line.curve.end, line.curve.law.span[1]) * np.geomspace(0.5, 1e-24, 160))
    steepness = np.gradient(np.log(agents)) / np.gradient(np.log(feeds))
    dilute = (feeds > 0) & (agents > 0) & (feeds < 0.1) & (agents < 0.1)
    return feeds[np.argmax(dilute + 2 * ((steepness > 0.2) & (steepness < 5)))]


def barely_begun(line: OperatingLine) -> OperatingLine:
    """The same inlets with so little contact that the driving force is the same throughout."""
    room = first(line.agent_at(line.feed_in), 1) - line.agent_in
    removable = np.minimum(line.feed_in - np.maximum(line.equilibrium_outlet, 0), line.slope * room)
    removed = np.minimum(0.05 * removable, (line.feed_in - line.feed_out) / 2)
    return replace(line, feed_out=line.feed_in - removed, agent_out=line.agent_in + removed / line.slope)
