"""What flows through a connection, as far as the contactors tell."""

from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

from traypack.flowsheets.case_input import CaseInput
from traypack.flowsheets.pure_chemical import Chemical
from traypack.flowsheets.stream_names import CARRIER, Basis, StreamNames
from traypack.flowsheets.unit import Flowsheet
from traypack.models.algebra import Term
from traypack.models.stream import SOLUTE


class End(NamedTuple):
    """One of a unit's streams."""

    unit: str
    stream: str

    def __str__(self) -> str:
        return f"{self.unit}.{self.stream}"


@dataclass(frozen=True)
class ComponentList:
    basis: Basis
    carrier: str  # its key in a stream
    solutes: tuple[str, ...]
    labels: dict[str, str] = field(default_factory=dict)  # by key, what the case calls a component
    chemicals: dict[str, Chemical] = field(default_factory=dict)  # by key, where the case has real ones

    @classmethod
    def of(cls, flowsheet: Flowsheet, stream: str) -> "ComponentList":
        flow = flowsheet.quantity(flowsheet.select(flowsheet.quantities, [stream], ["flow", "carrier_flow"])[0])
        basis = Basis("mass" if flow.unit == "kg/s" else "mole")
        carrier = flow.phase if flow.phase in ("gas", "liquid") else "carrier"
        solutes, top = tuple(getattr(flowsheet, "solutes", [SOLUTE])), flowsheet.case.top
        if substances := getattr(flowsheet, "substances", None):
            labels = {**substances.solutes, carrier: getattr(substances, carrier).name}
            return cls(basis, carrier, solutes, labels, {key: substances.chemicals[it] for key, it in labels.items()})
        names = flowsheet.case.components if top.has("components") else []
        if len(names) == len(solutes) + 1:
            return cls(basis, carrier, solutes, dict(zip([*solutes, carrier], names, strict=True)))
        return cls(basis, carrier, solutes, dict(zip(solutes, names, strict=False)))

    @property
    def keys(self) -> list[str]:
        return [self.carrier, *self.solutes]

    def names(self, case: CaseInput, stream: str, inlet: bool) -> StreamNames:
        keys = {key: CARRIER if key == self.carrier else key for key in self.chemicals}
        masses = {keys[key]: partial(getattr, it, "molar_mass") for key, it in self.chemicals.items()}
        return StreamNames(case, stream, self.basis, inlet, solutes=self.solutes, molar_masses=masses)

    def heat_capacity(self, T: Term) -> Term:
        """The named carrier's, for a mole or a kilogram as the case counts."""
        chemical = self.chemicals[self.carrier]
        molar = chemical.gas_heat_capacity(T) if self.carrier == "gas" else chemical.liquid_heat_capacity(T)
        return molar if self.basis.name == "mole" else molar / chemical.molar_mass
