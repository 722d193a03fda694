"""Whether an absorber's liquid would freeze."""

from collections.abc import Iterator

import numpy as np

from traypack.data.chemicals import chemsep
from traypack.data.chemicals.identity import identify
from traypack.flowsheets.absorbers.substances import Substances
from traypack.flowsheets.quantities import Values
from traypack.flowsheets.stream_names import suffix
from traypack.flowsheets.unit import Check
from traypack.models.algebra import Term
from traypack.models.properties.correlations import GAS_CONSTANT
from traypack.models.stream import Stream

ANTIFREEZE = 60.0  # K: about the most that a salt or a glycol lowers water's freezing point
_ROUNDING = 0.05  # K
# An isothermal column has no such temperatures, and a point has no streams.
LIQUID_NAMES = [f"liquid_{end}.{name}" for end in ("in", "out") for name in ("temperature", "ratio")]


class Freezing:
    """A case that gives a liquid below its freezing point may mean one with antifreeze, so that is only a warning. No
    temperature is solved for there. A solvent that ChemSep does not know is taken not to freeze."""

    def __init__(self, substances: Substances) -> None:
        self.substances = substances
        cas = found.cas if (found := identify(substances.liquid.name)) else ""
        self.melting_point = chemsep.number(cas, "NormalMeltingPointTemperature") or np.nan
        self.heat_of_fusion = 1e-3 * (chemsep.number(cas, "HeatOfFusionAtMeltingPoint") or np.inf)
        self.given = substances.case.specified & {"temperature", "liquid_in.temperature"}

    def solution_checks(self, values: Values) -> Iterator[Check]:
        meant = np.any([values[name] < self.melting_point - _ROUNDING for name in self.given], axis=0)
        yield self._colder(values, np.where(meant, ANTIFREEZE, _ROUNDING), "")

    def warnings(self, values: Values) -> Iterator[Check]:
        yield self._colder(values, _ROUNDING, " The answer holds only if something keeps it liquid.")

    def _colder(self, values: Values, margin: Term, remark: str) -> Check:
        ends = "liquid_in", "liquid_out"
        T_in, T_out = (values.either(f"{end}.temperature", values["temperature"]) for end in ends)
        at_inlet, at_outlet = (self._freezing_point(values, end) for end in ends)
        outlet = T_out - at_outlet < T_in - at_inlet
        T, limit = np.where(outlet, T_out, T_in), np.where(outlet, at_outlet, at_inlet)
        return Check(
            limit - T > margin,
            lambda say: (
                f"The {self.substances.liquid.name} freezes at about {say('temperature', limit)}, and here it would be "
                f"at {say('temperature', T)}.{remark}"
            ),
        )

    def _freezing_point(self, values: Values, stream: str) -> Term:
        """Of an ideal solution. At a point, that of the pure solvent."""
        ratios = {key: values[f"{stream}.ratio{suffix(key)}"] for key in self.substances.solutes}
        *solutes, solvent = self.substances.moles(values.__getitem__, Stream({**ratios, "liquid": 1.0}))
        lowered = GAS_CONSTANT * np.log1p(np.nan_to_num(sum(solutes) / solvent)) / self.heat_of_fusion
        return 1 / (1 / self.melting_point + lowered)
