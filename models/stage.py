"""One stage: two phases meet once. It does not know the flow pattern."""

from typing import NamedTuple

from pyomo.core import Constraint
from pyomo.core.base.block import BlockData

from traypack.models.algebra import Term
from traypack.models.curve import Curve, TieLine
from traypack.models.streams import Passage, balance


class Fraction(NamedTuple):
    """part / (part + rest). With both at hand, a share near 1 keeps as many digits as one near 0."""

    value: Term
    complement: Term


def murphree_outlet(entering: Term, ideal: Term, efficiency: Fraction) -> Term:
    """The light phase's leaving fraction (Murphree, 1925). The efficiency's two shares add up to 1."""
    return efficiency.complement * entering + efficiency.value * ideal


def real_stage(stage: BlockData, light: Passage, heavy: Passage, curve: Curve, efficiency: Fraction) -> TieLine:
    """The light phase goes part of the way to equilibrium with the leaving heavy phase, which is returned."""
    balance(stage, [light.inlet, heavy.inlet], [light.outlet, heavy.outlet])
    tie = curve.new_tie(stage)
    stage.equilibrium = Constraint(expr=curve.holds_heavy(tie, heavy.outlet))
    stage.efficiency = Constraint(
        expr=light.outlet.fraction == murphree_outlet(light.inlet.fraction, tie.light.fraction, efficiency)
    )
    return tie
