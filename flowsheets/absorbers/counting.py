"""Counting stages where no balance closes the ends without the column: several solutes, or heat."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

from traypack.flowsheets.quantities import Values
from traypack.flowsheets.unit import Check
from traypack.models.algebra import Term, where
from traypack.models.errors import InfeasibleError, SolveError, TraypackError
from traypack.models.stage import TransferLaw
from traypack.models.stream import Fraction
from traypack.models.transfer import FractionalStage, StageGroup

_NONE = 1e-30  # of a stage that is not used
# The model stops changing outside these numbers of stages, so that a scan runs to its ends clear of rounding.
_LEAST, _FULL = 1e-9, 1000


class TooTall(SolveError):
    """The answer needs more stages than the model has."""


class VariableStageColumn(NamedTuple):
    """A model of this many stages, which uses as many as `stages` says. An approximate group in their middle takes
    any more. No answer may rest on it, but it lets the solver tell a tall column from a pinch."""

    stages: int

    def order(self, from_middle: bool) -> list[int]:
        """For each stage from the lean end, and for the group, how many are used before it.

        Solutes that act on each other, and heat, make zones of their own at both ends. A part of a stage there would
        spoil them, and more stages could then do less. So such a column grows in its middle.
        """
        most = self.stages
        if from_middle:
            return [*range(0, most, 2), most, *range(most - 1, 0, -2)]
        return [*range(most // 2), most, *range(most // 2, most)]

    def transfer(self, efficiency: Fraction, carrier: str | None, count: Term, activation_order: int) -> TransferLaw:
        """The law of a stage that is used as far as `count` reaches it."""
        over = count - activation_order if activation_order else where(count <= _LEAST, _LEAST, count)
        if activation_order == self.stages:
            more = efficiency.value * where(over <= 0, _NONE, over)
            return StageGroup(1 / (1 / more + 1 / _FULL), carrier)
        share = where(over <= 0, _NONE, where(over <= 1, over, 1.0))
        used = Fraction(share, where(over <= 0, 1.0, where(over < 1, 1 - over, _NONE)))
        return FractionalStage(efficiency, used, carrier)


SIZES = (VariableStageColumn(40), VariableStageColumn(80), VariableStageColumn(160))
_RATED = (40, 80, 160, 320, 640)
_LIMIT = (
    f"With several solutes or with heat, stages are counted up to a limit of {SIZES[-1].stages}: "
    "give stages, and leave out another given."
)


def overflow(values: Values) -> Check:
    overfull = values["stages"] > values["_room"] + 1e-8
    return Check(overfull, lambda say: f"This needs more than {say('', values['_room'])} stages. {_LIMIT}", TooTall)


class Target(NamedTuple):
    """The one given that the stages are counted to meet."""

    name: str
    value: float
    unit: str
    before: str  # the name of its value before any contact; "" for a recovery
    rate: Callable[[int], Values]  # the column of so many whole stages, with this given left free

    def enough(self, agent: str) -> int:
        """A number of stages that meets it, and at most twice too many. Raises the refusal if columns level off."""
        last = math.nan
        for stages in _RATED:
            try:
                rated = self.rate(stages)
            except InfeasibleError:  # it floods, say: no taller column is an answer either
                return stages
            reached, unmoved = rated[self.name], rated[self.before] if self.before else 0.0
            if (reached - self.value) * (unmoved - self.value) <= 0:
                return stages
            gain, last = abs(reached - last), reached
            if gain < 0.1 * abs(self.value - reached) and gain <= 0.01 * abs(reached - unmoved):
                raise InfeasibleError(
                    f"{self._say(self.value)} is more than any number of stages can give: the column pinches, and "
                    f"levels off at {self._say(reached)} by {stages} stages. The {agent} is below its minimum flow "
                    "for this, or enters too rich."
                )
        raise TooTall(f"{_RATED[-1]} stages give only {self._say(last)}, and more still help. {_LIMIT}")

    def _say(self, value: float) -> str:
        digits = 8 if abs(value - 1) < 1e-3 else 4
        return f"{self.name} = {value:.{digits}g} {self.unit}".rstrip()


def size_model(solve: Callable[[VariableStageColumn], object], target: Target | None, agent: str) -> None:
    """Stop at the smallest model that holds the answer. Whole columns decide all that would rest on the group."""
    try:
        solve(SIZES[0])
        return
    except (TooTall, InfeasibleError) as error:
        enough = target.enough(agent) if target else 0
        if enough <= SIZES[0].stages and isinstance(error, InfeasibleError):
            raise
    except TraypackError:  # the solve that follows reports it
        return
    if enough > SIZES[-1].stages:
        raise TooTall(f"This needs between {enough // 2} and {enough} stages. {_LIMIT}")
    for variable_column in SIZES[1:-1]:
        if variable_column.stages >= enough:
            with suppress(TooTall):
                solve(variable_column)
                return
    solve(SIZES[-1])
