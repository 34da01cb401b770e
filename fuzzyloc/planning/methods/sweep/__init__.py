"""Worst cases and covering: a master over the sites, and Benders cuts from the flows."""

from fuzzyloc.planning.methods.sweep.stages import Sweeps

__all__ = ["Sweeps"]
