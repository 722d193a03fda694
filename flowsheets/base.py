"""What the solver asks of a process."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from types import MappingProxyType
from typing import NamedTuple, Protocol

from traypack.flowsheets.deduction import Rule, deduce
from traypack.flowsheets.diagram import Diagram
from traypack.flowsheets.model import Model
from traypack.flowsheets.quantities import Numbers, Quantity, Values
from traypack.flowsheets.setup import Setup
from traypack.models.algebra import Term
from traypack.models.errors import InfeasibleError, TraypackError


class Say(Protocol):
    def __call__(self, name: str, value: Term = None) -> str:
        """A quantity's value, or another of its kind, in the user's unit. Of an array it takes the row at hand."""


class Finding(NamedTuple):
    """A refusal or a warning. Its words are put together only for the rows where it holds."""

    holds: Term  # a truth value for each row
    words: Callable[[Say], str]
    error: type[TraypackError] = InfeasibleError


class Found(NamedTuple):
    """The end of a search over whole columns."""

    givens: Mapping[str, float]  # of the column to solve and report
    results: Mapping[str, float]  # reported besides, or in place of that column's own
    warnings: Sequence[str] = ()


class Flowsheet(ABC):
    """A process in one kind of contactor.

    The methods that take `Values` work on many rows at once, so a sweep is checked exactly as a single solve is. Names
    that start with "_" are a flowsheet's own: users neither give nor see them.
    """

    settled = 1e-5  # how near its settings must come: where they are stationary, the answer's error is its square
    optional_names: Collection[str] = ()  # its code asks for these, though only some of its cases have them
    profile_units: Mapping[str, str] = MappingProxyType({})  # SI, of the columns whose names do not tell them

    def __init__(self, setup: Setup) -> None:
        self.setup = setup
        self.quantities: dict[str, Quantity] = {}
        self.defaults: dict[str, float] = {}
        self.yielding: tuple[str, ...] = ()  # defaults that are solved for when there is one given too many
        self.spoken: dict[str, str] = {}  # for a natural name that users never see, the quantity that messages use

    def layout(self, givens: Mapping[str, float]) -> Hashable:
        """All that shapes the model. It may rest on which names are given, and on the values of whole ones."""
        return None

    def search(self, givens: Mapping[str, float], solve: Callable[[Mapping[str, float]], Values]) -> Found | None:
        """Settle a whole number that only whole columns can, such as the best feed stage. None if there is none.

        `solve` gives the values for trial givens, or raises the refusal. `layout` must still accept `givens`.
        """
        return None

    @abstractmethod
    def build(self, model: Model, layout: Hashable) -> None:
        """Write the equations, name the quantities, and say how to start."""

    def rules(self) -> Iterable[Rule]:
        """The hand arithmetic between names."""
        return ()

    @cached_property
    def _rules(self) -> list[Rule]:
        return list(self.rules())

    @cached_property
    def declared(self) -> frozenset[str]:
        """Every name that this flowsheet's `Values` may be asked for."""
        return frozenset([*self.quantities, *self.optional_names, *(rule.name for rule in self._rules)])

    def values(self, numbers: Numbers = ()) -> Values:
        return Values(numbers, self.declared)

    def deduce(self, givens: Mapping[str, Term]) -> Values:
        """The givens and what plainly follows from them, for starts and limits."""
        return deduce(self.values(givens), self._rules)

    def limits(self, known: Values) -> Iterable[Finding]:
        """Proofs, before any solve, that no equipment can do this. The first that holds is the refusal."""
        return ()

    def settings(self, values: Values) -> dict[str, Term]:
        """Own parameters, such as a pinch's place, that a scan sets. The solver repeats until they stop moving."""
        return {}

    def results(self, model: Model, values: Values, profile: Values) -> dict[str, Term]:
        """What is computed after the solve. `profile` has a column per point, and may be added to. NaN is left out."""
        return {}

    def faults(self, values: Values, profile: Values) -> Iterable[Finding]:
        """Why a root of the equations is no answer, such as one outside a table."""
        return ()

    def cautions(self, values: Values, profile: Values) -> Iterable[Finding]:
        """Warnings that go with an answer."""
        return ()

    def remarks(self, values: Values) -> list[str]:
        """What an engineer would read off the answer. `values` is one row, in plain numbers."""
        return []

    def diagrams(self, values: Values, profile: Values) -> dict[str, Diagram]:
        """By kind, the usual one first, from one row. For a refused case, `values` is what `deduce` knew: no more."""
        return {}

    def as_built(self, values: Values) -> Mapping[str, float] | None:
        """Where stages were counted: the givens that rate the whole column. `values` is one row, in plain numbers."""
        return None

    def shortfall(self, design: Values, built: Values) -> float:
        """The relative amount by which the whole column misses the specification. Above zero, the count was wrong."""
        raise NotImplementedError

    def edge(self, values: Values, profile: Values) -> str:
        """Why no solution lies past the one row at which a scan stalled, as "where the raffinate dissolves"; or ""."""
        return ""

    def monotonic(self, unknown: str, specification: str) -> bool:
        """Whether the specification moves one way with the unknown, so that there is no second answer to look for."""
        return False

    def preference(self, values: Values) -> float:
        """Of two answers, the one with the lower number is the result."""
        return 0.0
