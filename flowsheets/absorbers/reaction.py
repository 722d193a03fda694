"""A fast, irreversible reaction in the liquid film, as quantities."""

from collections.abc import Iterator

import numpy as np

from traypack.flowsheets.absorbers.substances import Substances
from traypack.flowsheets.quantities import Get, Quantity, Values
from traypack.flowsheets.unit import Check, Flowsheet
from traypack.models.algebra import Term
from traypack.models.reaction import decoursey, hatta, hatta_enhancement
from traypack.models.stream import SOLUTE

FAST = 2.0  # above this Hatta number, little solute gets through the film
TYPICAL = {"reaction.rate_constant": 1e3, "reaction.reagent": 1e3, "interfacial_area": 100.0}
TYPICAL |= {"reaction.reagent_diffusivity": 1e-9, "reaction.diffusivity": 2e-9}


class Reaction:
    """Of first order in the solute. It is of second order, solute + ν reagent, where the case names the reagent."""

    def __init__(self, flowsheet: Flowsheet, substances: Substances | None) -> None:
        """Adds its quantities and defaults to the flowsheet's."""
        self.substances = substances
        self.second_order = "reaction.reagent" in flowsheet.case.specified
        conditions = {
            "reaction.rate_constant": ("m^3/mol/s" if self.second_order else "1/s", "of the reaction in the liquid"),
            "reaction.diffusivity": ("m^2/s", "of the solute in the liquid"),
        }
        if self.second_order:
            conditions |= {
                "reaction.reagent": ("mol/m^3", "concentration of the reagent, in a bed where the liquid enters"),
                "reaction.stoichiometry": ("", "moles of reagent that a mole of solute uses"),
                "reaction.reagent_diffusivity": ("m^2/s", "of the reagent in the liquid"),
            }
            flowsheet.defaults["reaction.stoichiometry"] = 1.0
        flowsheet.quantities |= {name: Quantity(*it, condition=True) for name, it in conditions.items()}
        flowsheet.quantities["hatta"] = Quantity("", "Hatta number; in a bed, where the liquid leaves")
        flowsheet.quantities["enhancement"] = Quantity("", "factor by which the reaction speeds the liquid film there")

    def hatta(self, get: Get, kl: Term, reagent: Term) -> Term:
        constant = get("reaction.rate_constant") * (reagent if self.second_order else 1)
        return hatta(constant, self._diffusivity(get), kl)

    def enhancement(self, get: Get, kl: Term, interface: Term, reagent: Term) -> Term:
        """From the concentrations of the solute at the interface and of the reagent in the bulk."""
        if not self.second_order:
            return hatta_enhancement(self.hatta(get, kl, reagent))
        k, D, nu = (get(f"reaction.{name}") for name in ("rate_constant", "reagent_diffusivity", "stoichiometry"))
        return decoursey(k, kl, self._diffusivity(get), interface, D, reagent, nu)

    def _diffusivity(self, get: Get) -> Term:
        if self.substances:
            return self.substances.liquid_diffusivity(get, SOLUTE, get("temperature"))
        return get("reaction.diffusivity")

    @staticmethod
    def estimate(values: Values) -> Values:
        return {name: np.float64(number) for name, number in TYPICAL.items()} | values

    @staticmethod
    def warnings(values: Values) -> Iterator[Check]:
        yield Check(
            values["hatta"] < FAST,
            lambda say: (
                f"At hatta = {say('hatta')} solute gets through the film. The answer holds only if the bulk liquid is "
                "large enough to use it up; otherwise less is absorbed."
            ),
        )

    @staticmethod
    def remarks(values: Values) -> list[str]:
        factor = values.get("enhancement")
        return [] if factor is None else [f"The reaction speeds the liquid film {factor:.3g}-fold."]
