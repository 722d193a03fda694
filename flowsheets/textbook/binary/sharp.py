"""A long column whose distillate flow equals the feed's lighter component.

That says that each product loses as much to the other as it gains. Once those traces are below the last digits of the
flow, it no longer says so in an equation, and a purity has to stand in for it.
"""

from collections.abc import Mapping
from contextlib import suppress

import numpy as np

from traypack.flowsheets.textbook.binary.separation import Separation
from traypack.flowsheets.textbook.binary.separator import PRODUCTS
from traypack.flowsheets.unit import SearchResult, Solve
from traypack.models.errors import SolveError, TraypackError

_SPLITS = ("distillate_to_feed", "distillate.flow", "bottoms.flow")
_TRACE = 1e-11


def even_split(separation: Separation, givens: Mapping[str, float], solve: Solve) -> SearchResult | None:
    """None where the givens can be solved as they stand."""
    feed, name = separation.feed.blend, next((name for name in _SPLITS if name in givens), None)
    if name is None or not abs(separation.distillate_flow - feed.light) < 1e-15:
        return None
    volatility = separation.mixture.vapor(feed.ratio) / feed.ratio
    if not givens["stages"] * np.log(volatility) > -np.log(_TRACE):  # too short to leave only traces
        return None
    try:
        solve(givens)
    except SolveError:
        pass
    else:
        return None

    with suppress(TraypackError):
        if trial := _stand_in({key: value for key, value in givens.items() if key != name}, solve):
            warning = (
                f"{name} is taken to part the components exactly. The impurities rest on that: a change in its "
                "twelfth digit would move them."
            )
            return SearchResult(trial, {name: givens[name]}, [warning])
    return None


def _stand_in(others: Mapping[str, float], solve: Solve) -> dict[str, float] | None:
    """The givens with the one purity at which both products carry the same flow of impurity."""

    def trial(product: str, impurity: float) -> dict[str, float]:
        return {**others, f"{product}.ratio": float(np.exp(impurity if product == "bottoms" else -impurity))}

    def excess(product: str, impurity: float) -> float:
        """The logarithm of this product's flow of impurity over the other's."""
        found = solve(trial(product, impurity))
        heavy = found["distillate_to_feed"] / (1 + found["distillate.ratio"])
        ratio = np.log(heavy / (found["_bottoms_to_feed"] * found["bottoms.fraction"]))
        return -ratio if product == "bottoms" else ratio

    # The end with stages to spare stands in: the other may be at its purest already, where it steers nothing.
    impurity = np.log(_TRACE)
    missed, product = min((excess(product, impurity), product) for product in PRODUCTS)
    step = -missed / 2
    for _ in range(20):  # the secant method
        impurity, before = impurity + step, missed
        if not np.isfinite(impurity):
            break
        if abs(missed := excess(product, impurity)) < 1e-9:
            return trial(product, impurity)
        step = -missed / max((missed - before) / step, 1)
    return None
