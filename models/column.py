"""A column is an indexed block of stages. The flow patterns differ only in which outlet feeds which inlet."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from pyomo.core import Block
from pyomo.core.base.block import BlockData

from traypack.models.algebra import Term
from traypack.models.streams import Passage, balance, new_streams


class Stage(NamedTuple):
    """An empty stage and the streams around it, for a stage law to fill."""

    block: BlockData
    y_phase: Passage
    x_phase: Passage


def in_series(block: BlockData, name: str, passage: Passage, count: int) -> list[Passage]:
    """A phase that goes through every stage, in the order that it meets them."""
    between = new_streams(block, name, count - 1, like=passage.outlet)
    return [Passage(*ends) for ends in pairwise([passage.inlet, *between, passage.outlet])]


def in_parallel(block: BlockData, name: str, passage: Passage, split: Sequence[Term]) -> list[Passage]:
    """A phase that is split over the stages, and gathered again."""
    if len(split) == 1:
        return [passage]
    outlets = new_streams(block, name, len(split), like=passage.outlet)
    # One stage's outlet at a time, since a single sum over all of them would make the Jacobian dense.
    gathered = in_series(block, f"{name}_gathered", Passage(outlets[0], passage.outlet), len(split) - 1)
    block.mixer = Block(range(2, len(split) + 1))
    for mixer, joining, main in zip(block.mixer.values(), outlets[1:], gathered, strict=True):
        balance(mixer, [main.inlet, joining], [main.outlet])
    return [Passage(passage.inlet.share(share), outlet) for share, outlet in zip(split, outlets, strict=True)]


def stack(block: BlockData, y_phase: Sequence[Passage], x_phase: Sequence[Passage]) -> list[Stage]:
    """`block.stage[1]`, `block.stage[2]` and so on, between the given passages."""
    block.stage = Block(range(1, len(y_phase) + 1))
    return [Stage(*parts) for parts in zip(block.stage.values(), y_phase, x_phase, strict=True)]


def countercurrent(block: BlockData, y_phase: Passage, x_phase: Passage, count: int) -> list[Stage]:
    """Stages numbered from the top, where the heavy phase enters."""
    return stack(block, in_series(block, "light", y_phase, count)[::-1], in_series(block, "heavy", x_phase, count))


def cocurrent(block: BlockData, y_phase: Passage, x_phase: Passage, count: int) -> list[Stage]:
    return stack(block, in_series(block, "light", y_phase, count), in_series(block, "heavy", x_phase, count))


def crosscurrent(
    block: BlockData, y_phase: Passage, x_phase: Passage, split: Sequence[Term], y_is_split: bool
) -> list[Stage]:
    """Each stage has its own share of one phase, and is numbered as the other phase meets it."""
    if y_is_split:
        return stack(block, in_parallel(block, "light", y_phase, split), in_series(block, "heavy", x_phase, len(split)))
    return stack(block, in_series(block, "light", y_phase, len(split)), in_parallel(block, "heavy", x_phase, split))
