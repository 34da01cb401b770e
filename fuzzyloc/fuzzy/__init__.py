"""Fuzzy numbers and the ways to rank them."""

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
