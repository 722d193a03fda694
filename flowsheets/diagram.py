"""A diagram as plain numbers. A flowsheet knows what to draw, and `traypack.outputs` knows how."""

from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

from numpy.typing import ArrayLike

Role: TypeAlias = Literal[
    "equilibrium",  # a curve of nature: equilibrium, binodal, saturation
    "measured",  # a table's own points
    "operating",
    "limit",  # the line of minimum solvent or reflux
    "steps",  # a staircase
    "tie",  # tie lines
    "guide",  # a diagonal, a q-line, rays to a difference point
    "profile",  # one of several curves against position
    "point",  # a stream, a pinch or a difference point, with its label beside it
    "number",  # a stage's number beside its corner: no marker, and left out where there is no room
]
Frame: TypeAlias = Literal["linear", "square", "log", "log y", "triangle"]


class Trace(NamedTuple):
    role: Role
    label: str  # "" keeps it out of the legend
    x: ArrayLike  # a NaN parts two segments
    y: ArrayLike


@dataclass(frozen=True)
class Diagram:
    title: str
    x_label: str
    y_label: str
    traces: list[Trace]
    # In a triangle, x and y are the fractions of the two components that the labels name.
    frame: Frame = "linear"
    third_label: str = ""  # a triangle's remaining component
    # What to show of an axis, where not all that is drawn. A falling pair turns the axis round.
    x_range: tuple[float, float] | None = None
    y_range: tuple[float, float] | None = None
    # An axis in SI may name a quantity of its kind, such as "height". It is then drawn in the user's unit for that.
    x_like: str = ""
    y_like: str = ""
