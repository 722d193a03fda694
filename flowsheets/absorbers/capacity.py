"""The most that the agent can carry of a solute where solutes dilute each other: a bound that spares a long scan."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from traypack.flowsheets.absorbers.tower import Tower
from traypack.flowsheets.quantities import Values
from traypack.flowsheets.stream_names import suffix
from traypack.flowsheets.unit import Check, Formatter
from traypack.models.algebra import Term
from traypack.models.properties.activity import INTERACTIONS
from traypack.models.stream import Composition

_BULGE = 2  # inside the column a solute can be somewhat richer than at either end


def overloaded(tower: Tower, known: Values) -> Iterator[Check]:
    """The agent cannot leave richer than equilibrium with the entering feed. The other solutes help at most by leaving
    the feed altogether, and by diluting the agent as far as their own equilibrium allows."""
    if tower.heat or len(tower.solutes) == 1 or (tower.substances and tower.substances.model in INTERACTIONS):
        return
    lines = {key: tower.operating_line(known, key) for key in tower.solutes}
    ratios = {key: np.maximum(line.agent_at(line.feed_in), line.agent_in) for key, line in lines.items()}
    richest = {key: Composition.of_ratio(ratio).fraction for key, ratio in ratios.items()}
    all_solute = sum(line.feed_in + line.slope * line.agent_in for line in lines.values())
    for key in tower.specified_solutes:
        line = lines[key]
        carrier = 1 - richest[key] - _BULGE * sum(share for other, share in richest.items() if other != key)
        spare = np.where(carrier > 0, richest[key] / carrier, np.inf) - line.agent_in
        most_left = known[f"{tower.roles.feed.outlet}.fraction{suffix(key)}"] * (1 + all_solute)
        least = (line.feed_in - np.fmin(line.feed_out, most_left)) / spare
        yield Check((spare > 0) & (line.slope < least), partial(_words, tower, key, known, least))


def _words(tower: Tower, key: str, known: Values, least: Term, say: Formatter) -> str:
    name = f"{tower.roles.agent.inlet}.carrier_flow"
    if np.all(np.isfinite(known[name])):
        least = least * known[name] / known["solvent_to_feed"]
    else:
        name = "solvent_to_feed"
    return (
        f"For {tower.label(key)}: {name} = {say(name)} is below the minimum, which is more than {say(name, least)}. "
        f"The {tower.roles.agent.word} would have to leave richer than equilibrium with the entering "
        f"{tower.roles.feed.word} allows."
    )
