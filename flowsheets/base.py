"""The base class of our own units: a `Unit` with nothing to check or add, and hand arithmetic from `rules`."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Hashable, Iterable, Mapping
from functools import cached_property

from traypack.flowsheets.case_input import CaseInput
from traypack.flowsheets.deduction import Rule, deduce
from traypack.flowsheets.model import Model
from traypack.flowsheets.quantities import UNDECLARED, Numbers, Quantity, Values
from traypack.flowsheets.unit import Branches, Check, OuterVariables, Presentation, StageCount
from traypack.models.algebra import Term


class Flowsheet(ABC):
    """A subclass has one of a `Unit`'s optional parts by inheriting from that part's class as well."""

    optional_names: Collection[str] = ()  # its code asks for these, though only some of its cases have them

    def __init_subclass__(cls) -> None:
        for part in (StageCount, OuterVariables, Branches, Presentation):
            if not issubclass(cls, part) and (unused := [n for n in vars(part) if n[0] != "_" and n in vars(cls)]):
                raise TypeError(f"{cls.__name__}.{unused[0]} would never be used: inherit from {part.__name__}.")

    def __init__(self, case: CaseInput) -> None:
        self.case = case
        self.quantities: dict[str, Quantity] = {}
        self.defaults: dict[str, float] = {}
        self.relaxable_defaults: tuple[str, ...] = ()
        self.spoken: dict[str, str] = {}
        self.stage_count = self if isinstance(self, StageCount) else StageCount()
        self.outer_loop = self if isinstance(self, OuterVariables) else OuterVariables()
        self.branches = self if isinstance(self, Branches) else Branches()
        self.presentation = self if isinstance(self, Presentation) else Presentation()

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

    @property
    def conditions(self) -> list[str]:
        return [name for name, quantity in self.quantities.items() if quantity.condition]

    def quantity(self, name: str) -> Quantity:
        return self.quantities.get(name, UNDECLARED)

    def select(self, names: Iterable[str], streams: Collection[str] = (), kinds: Collection[str] = ()) -> list[str]:
        """Those of the names that are of one of these streams and of one of these kinds. Left out, any will do."""
        of_streams = (name for name in names if not streams or self.quantity(name).stream in streams)
        return [name for name in of_streams if not kinds or self.quantity(name).kind in kinds]

    def values(self, numbers: Numbers = ()) -> Values:
        return Values(numbers, self.declared)

    def deduce(self, givens: Mapping[str, Term]) -> Values:
        return deduce(self.values(givens), self._rules)

    def structure(self, givens: Mapping[str, float]) -> Hashable:
        return None

    @abstractmethod
    def build(self, model: Model, structure: Hashable) -> None: ...

    def feasibility_checks(self, known: Values) -> Iterable[Check]:
        return ()

    def results(self, model: Model, values: Values, profile: Values) -> dict[str, Term]:
        return {}

    def solution_checks(self, values: Values, profile: Values) -> Iterable[Check]:
        return ()

    def warnings(self, values: Values, profile: Values) -> Iterable[Check]:
        return ()
