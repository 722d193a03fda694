"""What every process says of its minimum solvent."""

from traypack.flowsheets.quantities import Quantity, Values
from traypack.flowsheets.unit import Check
from traypack.models.algebra import Term

MINIMUM = ("minimum_solvent", "solvent_over_minimum")

# Why the minimum is what it is, in the flow patterns whose pinch has no place to name.
PATTERN_LIMITS = {
    "cocurrent": "In cocurrent contact the two outlets reach equilibrium at best, as on a single ideal stage.",
    "crosscurrent": "That holds for any number of crosscurrent stages; countercurrent contact needs less.",
}


def multiple_too_small(known: Values, equipment: str) -> Check:
    """For a case that gives `solvent_over_minimum`."""
    return Check(
        known["solvent_over_minimum"] <= 1,
        lambda say: (
            f"solvent_over_minimum = {say('solvent_over_minimum')}: at the minimum, 1, the {equipment} pinches "
            "and would have to be endless. Take more than 1."
        ),
    )


def minimum_quantities(unit: str, meaning: str = "least carrier flow of the agent, at a pinch") -> dict[str, Quantity]:
    return dict(zip(MINIMUM, [Quantity(unit, meaning), Quantity("", "the agent's flow over its minimum")], strict=True))


def minimum_names(least: Term, treated: Term, solvent_to_feed: Term) -> dict[str, Term]:
    """From the least agent per treated stream, in a model's terms or in numbers."""
    return dict(zip(MINIMUM, [least * treated, solvent_to_feed / least], strict=True))
