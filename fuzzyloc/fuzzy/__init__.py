"""Fuzzy numbers and the ways to rank them.

A fuzzy number gives each value a membership from 0 (impossible) to 1 (fully plausible). Its *cut*
at a level is the interval of the values with at least that membership, and its *corners* are the
values at which the membership bends. A *crisp* number has all its corners in one place.

triangular  `Triangular`: low, mode (most likely) and high, with arithmetic and order; start here
trapezoid   `Trapezoid`, and the cuts and membership of any fuzzy number
indices     the indices that rank fuzzy numbers by giving each one value
ranking     the linear ones among those indices, as weights on the corners
plot        a chart of memberships
"""

from fuzzyloc.fuzzy.indices import (
    adamo,
    average,
    chang,
    jain,
    necessity,
    nondominance,
    possibility,
    rank,
    yager1,
    yager2,
    yager3,
)
from fuzzyloc.fuzzy.plot import membership_plot
from fuzzyloc.fuzzy.trapezoid import Trapezoid, cut, membership
from fuzzyloc.fuzzy.triangular import Triangular, minimal_upper_bound

__all__ = [
    "Trapezoid",
    "Triangular",
    "adamo",
    "average",
    "chang",
    "cut",
    "jain",
    "membership",
    "membership_plot",
    "minimal_upper_bound",
    "necessity",
    "nondominance",
    "possibility",
    "rank",
    "yager1",
    "yager2",
    "yager3",
]
