"""Where streams meet or part."""

from collections.abc import Sequence

from pyomo.core import Constraint
from pyomo.core.base.block import BlockData

from traypack.models.algebra import Term
from traypack.models.stream import Fraction, Stream


def split(block: BlockData, inlet: Stream, side: Stream, outlet: Stream, share: Fraction) -> None:
    """Both parts have the inlet's composition. The share's two parts add up to 1."""
    keys = list(inlet.flows)
    block.to_side = Constraint(keys, rule=lambda _, key: side.flows[key] == share.value * inlet.flows[key])
    block.to_outlet = Constraint(keys, rule=lambda _, key: outlet.flows[key] == share.complement * inlet.flows[key])


def mixed_temperature(streams: Sequence[Stream], temperatures: Sequence[Term]) -> Term:
    """Of streams with the same heat capacity, and no heat of mixing."""
    return sum(stream.flow * T for stream, T in zip(streams, temperatures, strict=True)) / sum(s.flow for s in streams)
