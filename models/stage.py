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


def real_stage(stage: BlockData, y_phase: Passage, x_phase: Passage, curve: Curve, efficiency: Fraction) -> TieLine:
    """The light phase goes part of the way to equilibrium with the leaving heavy phase, which is returned."""
    balance(stage, [y_phase.inlet, x_phase.inlet], [y_phase.outlet, x_phase.outlet])
    tie = curve.new_tie(stage)
    stage.equilibrium = Constraint(expr=curve.holds_x(tie, x_phase.outlet))
    stage.efficiency = Constraint(
        expr=y_phase.outlet.fraction == murphree_outlet(y_phase.inlet.fraction, tie.y_phase.fraction, efficiency)
    )
    return tie
