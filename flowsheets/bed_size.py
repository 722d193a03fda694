"""The size of a packed bed, whatever passes in it."""

import math
from collections.abc import Iterator

from traypack.flowsheets.deduction import Rule, multiplies
from traypack.flowsheets.model import Model
from traypack.flowsheets.quantities import Quantity
from traypack.models.algebra import Term, sqrt

SIZE_QUANTITIES = {
    "height": Quantity("m", "height of the packing"),
    "diameter": Quantity("m", "inside diameter"),
    "area": Quantity("m^2", "empty cross-section"),
    "volume": Quantity("m^3", "packed volume"),
}


def area_of(diameter: Term) -> Term:
    return math.pi / 4 * diameter**2


def diameter_of(area: Term) -> Term:
    return sqrt(4 * area / math.pi)


def name_size(model: Model) -> None:
    area, height = model.term("area"), model.term("height")
    model.names |= {"diameter": diameter_of(area), "volume": area * height}


def size_rules() -> Iterator[Rule]:
    yield Rule("area", ["diameter"], area_of)
    yield from multiplies("volume", "area", "height")
