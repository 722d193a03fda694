"""A countercurrent heat exchanger. A stream's *capacity* is its flow times its heat capacity, in W/K."""

from traypack.models.algebra import Term, log1p, where
from traypack.models.stream import Fraction

_BALANCED = 1e-4  # below this, three terms of the series for ln(1 + t) / t are right to 3e-13


def smaller(one: Term, other: Term) -> Term:
    return where(one <= other, one, other)


def transfer_units(effectiveness: Fraction, hot_capacity: Term, cold_capacity: Term) -> Term:
    """U A over the smaller capacity: ln((1 − ε r) / (1 − ε)) / (1 − r), in a form that holds at a ratio r of 1 too."""
    odds = effectiveness.value / effectiveness.complement
    t = odds * (1 - smaller(hot_capacity / cold_capacity, cold_capacity / hot_capacity))
    apart = where(t >= _BALANCED, t, 1.0)
    return odds * where(t >= _BALANCED, log1p(apart) / apart, 1 - t / 2 + t**2 / 3)
