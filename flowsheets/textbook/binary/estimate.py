"""Rough values for what the givens leave open, so that a solve can start."""

from dataclasses import replace

import numpy as np

from traypack.flowsheets.quantities import Values, first
from traypack.flowsheets.textbook.binary.separation import Separation
from traypack.flowsheets.textbook.binary.separator import Separator
from traypack.flowsheets.textbook.one_solute.estimate import TYPICAL
from traypack.models.algebra import Term
from traypack.models.roots import rising_root
from traypack.models.textbook.binary import Binary, BinaryComposition

_TYPICAL = TYPICAL | {"latent_heat": 3e4, "equilibrium.constant": 2.5e5, "equilibrium.vapor_pressure": 2.5e5}


def estimate_inlets(unit: Separator, known: Values) -> Values:
    """`known` with every parameter, feed and draw, the total feed `_fed`, and the distillate's share of that."""
    values = known.like({name: np.float64(value) for name, value in _TYPICAL.items()})
    values |= {name: number for name, number in known.items() if np.isfinite(number)}
    for name in unit.mixture.curve.needs():
        values.setdefault(name, np.float64(unit.mixture.curve.defaults.get(name, 2.5)))
    if (
        "equilibrium.alpha" in values and values["equilibrium.alpha"] == 1
    ):  # nothing would respond to the givens; the limits refuse it afterwards
        values["equilibrium.alpha"] = np.float64(2.5)
    mixture = unit.mixture(values.__getitem__)
    top, bottom = known["distillate.ratio"], known["bottoms.ratio"]
    ordinary = _ordinary_feed(mixture)
    ratio = first(np.sqrt(top * bottom), np.minimum(ordinary, top / 3), np.maximum(ordinary, 3 * bottom), ordinary)
    products = 2 * known["distillate.flow"], 2 * known["bottoms.flow"]
    flow = first(*(known[f"{name}.flow"] for name in unit.feeds), *products, 1)
    for number, name in enumerate(unit.feeds):
        values.setdefault(f"{name}.ratio", ratio / (1 + number / 4))
        values.setdefault(f"{name}.flow", flow)
        values.setdefault(f"{name}.q", np.float64(unit.reboiler != "none"))
    values["_fed"] = sum(values[f"{name}.flow"] for name in unit.feeds)
    for name in unit.draws:
        values.setdefault(f"{name}.flow", 0.05 * values["_fed"] / len(unit.draws))
    left = 1 - sum(values[f"{name}.flow"] for name in unit.draws) / values["_fed"]
    lighter = np.clip(BinaryComposition.of(values["feed.ratio"]).light, 0.1, 0.9)
    share = first(known["distillate_to_feed"], known["distillate.flow"] / values["_fed"], lighter * left)
    values["distillate_to_feed"] = share if 0 < share < left else left / 2
    values["_bottoms_to_feed"] = left - values["distillate_to_feed"]
    return values


def _ordinary_feed(mixture: Binary) -> np.float64:
    """The middle of the range where the vapour is richer than the liquid, and not yet pure."""
    fractions = np.linspace(0.02, 0.9, 45)
    for ratios in (fractions / (1 - fractions), np.geomspace(1e-10, 0.02, 45)):
        vapors = mixture.vapor(ratios)
        if len(fit := ratios[(vapors > ratios) & (vapors < np.maximum(100 * ratios, 2))]):
            return fit[len(fit) // 2]
    return np.float64(1)


def flashed(separation: Separation) -> Separation:
    """The same flows, with the compositions of a single equilibrium stage. The draws go with the bottoms."""
    share = separation.distillate_flow
    light, heavy = (sum(feed.flow * feed.blend[part] for feed in separation.feeds.values()) for part in (1, 2))

    def excess(log_ratio: Term) -> Term:
        liquid, vapor = separation.tie(log_ratio)
        mixed = (share * vapor.light + (1 - share) * liquid.light) / (share * vapor.heavy + (1 - share) * liquid.heavy)
        return np.log(np.maximum(mixed * heavy / light, 1e-300))

    middle = np.log(light / heavy)
    liquid, vapor = separation.tie(rising_root(excess, middle - 30, middle + 30, middle))
    between = BinaryComposition.of(np.sqrt(liquid.ratio * vapor.ratio))
    draws = {name: draw._replace(blend=between) for name, draw in separation.draws.items()}
    return replace(separation, top=vapor.ratio, bottom=liquid.ratio, draws=draws)


def with_ample_reflux(separation: Separation, wanted: Term) -> Separation:
    """Flows that are all above zero. They keep the `wanted` reflux, if that is known, at the cost of the split."""
    mixture, share = separation.mixture, separation.distillate_flow
    total = share + separation.bottoms_flow
    vapor = sum(it.flow * (1 - liquid_share(mixture, it.blend, it.enthalpy)) for it in separation.feeds.values())
    drawn = sum(draw.flow for draw in separation.draws.values())
    reflux = np.float64(0) if separation.condenser == "none" else first(wanted, max(3, 2 * (vapor + drawn) / share))
    if separation.reboiler == "none":
        reflux = first(wanted, max(vapor / share - 1, 0.5))
        share = min(vapor / (reflux + 1), 0.95 * total)
    elif (least := max(vapor / (reflux + 1), drawn / reflux if drawn else 0)) >= share:
        share = (min(least, 0.98 * total) + total) / 2
    return replace(separation, reflux=reflux, distillate_flow=share, bottoms_flow=total - share)


def liquid_share(mixture: Binary, blend: BinaryComposition, enthalpy: Term) -> Term:
    """A feed's q."""
    h, H = mixture.liquid_enthalpy(blend.light), mixture.vapor_enthalpy(blend.light)
    return (H - enthalpy) / (H - h)
