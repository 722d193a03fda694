"""The best feed stage and the fewest stages, by trials of whole columns."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np
from scipy.special import entr

from traypack.flowsheets.multicomponent.names import HEAT, PRODUCTS, Names
from traypack.flowsheets.quantities import Values
from traypack.flowsheets.unit import SearchResult, Solve
from traypack.models.errors import InfeasibleError, InputError, NotClosed, SolveError, TooFewGivens, TraypackError

MOST_STAGES = 200  # that a search tries
_PINCHED = 1e-3  # twice the stages save less than this share of the reflux


@dataclass
class Search:
    names: Names
    givens: Mapping[str, float]
    solve: Solve
    _tried: dict[tuple[int, int], float] = field(default_factory=dict)
    _unsolved: set[int] = field(default_factory=set)  # the stage counts at which the solver gave up
    _refusal: TraypackError | None = None

    def feed_stage(self) -> SearchResult:
        """The one that needs the least reflux or, where that is given, that parts the components most sharply."""
        stages = int(self.givens["stages"])
        best, merit = self._best_feed(self.givens, stages, 0.5, self._merit)
        # Total reflux does not depend on the feed stage. At a given reflux, any of them may be the one that works.
        for feed in range(1, stages + 1) if any(name in self.givens for name in HEAT) else ():
            if merit == math.inf:
                best, merit = self._best_feed(self.givens, stages, feed / stages, self._merit)
        if merit == math.inf:
            raise self._refusal or SolveError("No feed stage was found.")
        return SearchResult({**self.givens, "feed_stage": best}, {})

    def _merit(self, values: Values) -> float:
        """Lower is better."""
        if not any(name in self.givens for name in HEAT):
            return float(values["reflux_ratio"])
        if values["murphree"] < self.givens.get("murphree", 2) * (1 - 1e-12):  # it was solved for
            return float(values["murphree"])
        return _mixing(self.names, values)

    def _best_feed(
        self, givens: Mapping[str, float], stages: int, depth: float, merit: Callable[[Values], float]
    ) -> tuple[int, float]:
        """Downhill from a share of the column's depth, in steps that halve."""

        def trial(feed: int) -> float:
            if 1 <= feed <= stages and (stages, feed) not in self._tried:
                try:
                    self._tried[stages, feed] = merit(self.solve({**givens, "stages": stages, "feed_stage": feed}))
                except (InfeasibleError, SolveError) as error:
                    self._tried[stages, feed] = math.inf
                    self._refusal = self._refusal or error
                    if isinstance(error, SolveError):  # then nothing is proved
                        self._refusal = error
                        self._unsolved.add(stages)
            return self._tried.get((stages, feed), math.inf)

        if "feed_stage" in givens:
            return int(givens["feed_stage"]), trial(int(givens["feed_stage"]))
        best, step = max(round(depth * stages), 1), 1 if self._tried else max(stages // 4, 1)
        while step:
            better = next((feed for feed in (best + step, best - step) if trial(feed) < trial(best)), None)
            best, step = (best, step // 2) if better is None else (better, step)
        return best, trial(best)

    def _refuse_third(self) -> None:
        """A trial would take it as a measure of the trays' efficiency."""
        own = {name: self.names.quantities[name] for name in self.givens}
        purities = [n for n, it in own.items() if it.stream in PRODUCTS and it.kind in ("fraction", "temperature")]
        if len(asked := [n for n in own if own[n].kind == "recovery" or n in (*purities, "distillate_to_feed")]) > 2:
            raise NotClosed(f"Too many givens: stages are counted for two of {', '.join(asked)}. The rest follow.")

    def stages(self, guess: float) -> SearchResult:
        """The fewest with which both specifications need no more reflux, or boil-up or duty, than is given."""
        self._refuse_third()
        heat = next((name for name in HEAT if name in self.givens), None)
        if heat is None:
            raise TooFewGivens("Too few givens: add stages, or reflux_ratio beside two specifications of the products.")
        duty, allowed = {name: value for name, value in self.givens.items() if name != heat}, self.givens[heat]
        needs: dict[int, float] = {}
        feeds: dict[int, int] = {}
        short, enough = int(self.givens.get("feed_stage", 1)) - 1, MOST_STAGES + 1
        stages, depth = min(max(math.ceil(guess), short + 1), MOST_STAGES), 0.5
        while enough - short > 1:
            try:
                feeds[stages], needs[stages] = self._best_feed(duty, stages, depth, lambda values: values[heat])
            except TooFewGivens:
                raise TooFewGivens("Too few givens: add stages, or one more specification of the products.") from None
            depth = feeds[stages] / stages
            short, enough = (short, stages) if needs[stages] <= allowed else (stages, enough)
            if enough > MOST_STAGES:
                self._refuse_pinch(heat, needs, stages)
            stages = min(2 * stages, MOST_STAGES) if enough > MOST_STAGES else (short + enough) // 2
        before = allowed / needs.get(short, math.inf)
        share = (1 - before) / (allowed / needs[enough] - before)
        # The whole stages have some to spare. With trays just efficient enough, the products are those asked for.
        column = {name: value for name, value in self.givens.items() if name != "murphree"}
        column |= {"stages": enough, "feed_stage": feeds[enough]}
        results = {"stages": short + share, "whole_stages": enough, "murphree": self.givens["murphree"]}
        doubts = [f"The solver gave up on a column of {short} stages, so {enough} may not be the fewest."]
        return SearchResult(column, results, doubts * (short in self._unsolved))

    def stages_over_minimum(self, guess: float) -> SearchResult:
        """The same, at a multiple of the minimum reflux."""
        duty = {name: value for name, value in self.givens.items() if name != "reflux_over_minimum"}
        if (multiple := self.givens["reflux_over_minimum"]) <= 1:
            raise InfeasibleError(
                f"reflux_over_minimum = {multiple:.4g} must be above 1: at the minimum reflux the column pinches."
            )
        self._refuse_third()
        least = self._minimum_reflux(duty, guess)
        found = Search(self.names, duty | {"reflux_ratio": multiple * least}, self.solve).stages(guess)
        return found._replace(results={**found.results, "minimum_reflux": least, "reflux_over_minimum": multiple})

    def _minimum_reflux(self, duty: Mapping[str, float], guess: float) -> float:
        """What ever longer columns of ideal stages need. With both sections pinched, the feed stage does not matter."""
        stages, before = min(max(math.ceil(guess), 5), MOST_STAGES // 2), math.inf
        while (stages := 2 * stages) <= 2 * MOST_STAGES:
            try:
                values = self.solve({**duty, "murphree": 1.0, "stages": stages, "feed_stage": stages // 2})
            except TooFewGivens:
                raise TooFewGivens(
                    "Too few givens: reflux_over_minimum needs two specifications of the products."
                ) from None
            except (InfeasibleError, SolveError) as error:
                if self._refusal:  # so it was not for want of stages
                    break
                self._refusal = error
                continue
            if abs(before - values["reflux_ratio"]) < _PINCHED * values["reflux_ratio"]:
                return float(values["reflux_ratio"])
            before, self._refusal = values["reflux_ratio"], None
        raise self._refusal or SolveError(
            f"The minimum reflux was not found: {stages // 2} stages do not pinch yet. Give reflux_ratio."
        )

    def _refuse_pinch(self, heat: str, needs: Mapping[int, float], stages: int) -> None:
        """Once the stages are at the limit, or doubling them no longer helps."""
        now, before = needs[stages], needs.get(stages // 2, math.inf)
        if before - now < 0.1 * (now - self.givens[heat]) and before - now < 0.01 * now:
            raise InfeasibleError(
                f"{heat} is below its minimum for these products, where the column pinches: {stages} stages need "
                f"{now / self.givens[heat]:.4g} times as much, and {stages // 2} stages hardly more."
            )
        if stages == MOST_STAGES and now == math.inf and self._refusal:
            raise self._refusal
        if stages == MOST_STAGES:
            raise InputError(f"This needs more stages than the limit of {MOST_STAGES} for a search. Give stages.")


def _mixing(names: Names, values: Values) -> float:
    """The products' entropy of mixing, over R and per mole of feed. The sharper the split, the less."""
    cut, total = values["distillate_to_feed"], 0.0
    for product, share in zip(PRODUCTS, (cut, 1 - cut), strict=True):
        fractions = np.array([values[name] for name in names.shown(f"{product}.fraction")])
        total += share * (entr(fractions).sum() + (entr(1 - fractions[0]) if names.binary else 0))
    return float(total)
