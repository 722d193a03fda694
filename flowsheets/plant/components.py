"""What flows through a connection, as far as the contactors tell."""

from dataclasses import dataclass, field
from typing import NamedTuple

from traypack.flowsheets.base import Flowsheet
from traypack.flowsheets.chemicals import read_components
from traypack.flowsheets.pure_chemical import Chemical
from traypack.flowsheets.streams import Basis
from traypack.models.algebra import Term
from traypack.models.streams import SOLUTE

CARRIER = "carrier"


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
        units = (
            q.unit for name, q in flowsheet.quantities.items() if name in (f"{stream}.flow", f"{stream}.carrier_flow")
        )
        basis = Basis("mass" if next(units).startswith("kg") else "mole")
        carrier = phase if (phase := stream.partition("_")[0]) in ("gas", "liquid") else CARRIER
        solutes, top = tuple(getattr(flowsheet, "solutes", [SOLUTE])), flowsheet.case.top
        if substances := getattr(flowsheet, "substances", None):
            labels = {**substances.solutes, carrier: getattr(substances, carrier).name}
            return cls(basis, carrier, solutes, labels, {key: substances.chemicals[it] for key, it in labels.items()})
        names = read_components(flowsheet.case) if top.has("components") else []
        if len(names) == len(solutes) + 1:
            return cls(basis, carrier, solutes, dict(zip([*solutes, carrier], names, strict=True)))
        return cls(basis, carrier, solutes, dict(zip(solutes, names, strict=False)))

    @property
    def keys(self) -> list[str]:
        return [self.carrier, *self.solutes]

    def heat_capacity(self, T: Term) -> Term:
        """The named carrier's, for a mole or a kilogram as the case counts."""
        chemical = self.chemicals[self.carrier]
        molar = chemical.gas_heat_capacity(T) if self.carrier == "gas" else chemical.liquid_heat_capacity(T)
        return molar if self.basis.name == "mole" else molar / chemical.molar_mass
