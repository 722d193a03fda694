"""What every process says of its minimum solvent."""

from traypack.flowsheets.quantities import Values
from traypack.flowsheets.unit import Check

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
