"""Fuzzy numbers and the ways to rank them."""

from fuzzyloc.fuzzy.triangular import Triangular, minimal_upper_bound

__all__ = ["Triangular", "minimal_upper_bound"]
