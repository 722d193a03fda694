"""Roots and peaks of many one-variable functions at once.

SciPy's element-wise solvers spend ten times as long on each iteration's bookkeeping, and counting stages takes
hundreds of roots in sequence.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy.optimize import brentq

from traypack.models.algebra import Array, Term


def rising_root(function: Callable[[Array], Array], low: Term, high: Term, guess: Term) -> Array:
    """Where a rising function crosses zero: -inf or inf if that is below or above the bracket.

    Secant steps, with bisection where they stray. The argument is of order one, like a logarithm.
    """
    with np.errstate(all="ignore"):
        last = np.clip(guess, low, high)
        at_last = function(last)
        at_low = function(np.asarray(low, float))
        below, above = at_low > 0, function(np.asarray(high, float)) < 0
        undefined = np.isnan(last) | (np.isnan(at_last) & np.isnan(at_low))
        done = below | above | undefined
        if done.size == 1 and not done.all():
            return np.full(done.shape, _lone_root(function, *(np.ravel(n)[0] for n in (low, high, last, at_last))))
        low, high = np.where(at_last < 0, last, low), np.where(at_last < 0, high, last)
        slope: Term = 1.0
        earlier: Term = np.inf
        latest: Term = np.inf
        for _ in range(150):
            step = -at_last / slope
            outer_tolerance = (np.abs(step) <= 2e-15 * np.maximum(np.abs(last), 1)) & np.isfinite(slope)
            done = done | (at_last == 0) | outer_tolerance | (high - low <= 4e-16 * np.maximum(np.abs(last), 1))
            if done.all():
                break
            sound = (last + step > low) & (last + step < high) & (np.abs(step) < 0.7 * earlier)
            point = np.where(done, last, np.where(sound, last + step, (low + high) / 2))
            value = function(point)
            low, high = np.where(value < 0, point, low), np.where(value < 0, high, point)
            slope = (value - at_last) / (point - last)
            earlier, latest = latest, np.abs(point - last)
            last, at_last = point, value
    return np.where(undefined, np.nan, np.where(below, -np.inf, np.where(above, np.inf, last)))


def _lone_root(function: Callable[[Term], Array], low: float, high: float, guess: float, at_guess: float) -> float:
    """For one function, Brent's method spares the arrays' overhead. What is undefined counts as too high."""

    def bounded(point: float) -> float:
        value = np.ravel(function(np.float64(point)))[0]
        return 1e3 if math.isnan(value) else min(max(value, -1e3), 1e3)

    # The slope is near 1, so the root is seldom further than this.
    probe = min(max(guess - 2 * at_guess, low), high) if math.isfinite(at_guess) else low
    if (bounded(probe) < 0) == (at_guess < 0):
        guess, probe = probe, high if at_guess < 0 else low
    return brentq(bounded, guess, probe, xtol=2e-15, rtol=9e-16, maxiter=200, disp=False)


def peak(function: Callable[[Array], Array], grid: Array) -> tuple[Array, Array]:
    """The place and height of a function's highest point. `grid` is a rising scan along its first axis."""

    def best(points: Array) -> tuple[Array, Array, Array]:
        values = function(points)
        points = np.broadcast_to(points, values.shape)
        index = np.argmax(np.where(np.isnan(values), -np.inf, values), axis=0)[None]
        around = np.clip(np.concatenate([index - 1, index, index + 1]), 0, len(points) - 1)
        return index[0], np.take_along_axis(points, around, 0), np.take_along_axis(values, index, 0)[0]

    index, (left, place, right), height = best(grid)
    if np.all(index == len(grid) - 1):
        return place, height
    for _ in range(11):
        halves = np.linspace(left, place, 4, endpoint=False), np.linspace(place, right, 5)
        _, (left, place, right), height = best(np.concatenate(halves))
    return place, height
