"""Transfer units along a solved bed, for the rates that the case does not state."""

import numpy as np

from traypack.models.algebra import Array
from traypack.models.curves.curve import Curve
from traypack.models.films import Film


def overall_conductances(
    curve: Curve, film: Film, x: Array, y: Array, parameter: Array, ky: Array | None, kx: Array | None
) -> tuple[Array, Array]:
    """The overall conductance on each side, from the films'. x and y are ratios, and `parameter` is the interface.

    1/Ky = 1/ky + m′/kx and 1/Kx = 1/kx + 1/(m″ ky), where m′ is the curve's chord from the x phase to the interface
    and m″ that from the interface to the y phase. Unlike flux / driving force, this holds its digits in a pinch.
    """
    interface = curve.tie(parameter)
    at_interface = film.potential(interface.y_phase), film.potential(interface.x_phase)

    def chord(other: Array) -> Array:
        covered = other <= curve.law.span[1] * (1 + 1e-9)
        tie = curve.tie(np.where(np.abs(other / parameter - 1) < 1e-7, parameter * (1 - 1e-7), other))
        rise, run = (film.potential(end) - at for end, at in zip((tie.y_phase, tie.x_phase), at_interface, strict=True))
        return np.where(covered & np.isfinite(rise + run), rise / run, np.nan)

    y_phase = 0 if ky is None else 1 / ky
    x_phase = 0 if kx is None else 1 / kx
    overall_y = y_phase if kx is None else y_phase + chord(curve.parameter_at_x(x)) * x_phase
    overall_x = x_phase if ky is None else x_phase + y_phase / chord(curve.parameter_at_y(y))
    return 1 / np.asarray(overall_y), 1 / np.asarray(overall_x)
