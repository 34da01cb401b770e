"""Greenfield: new sites may lie anywhere. Start reading at `rounds.py`."""

from fuzzyloc.planning.greenfield.rounds import AMONG_THOSE_TRIED, solve_anywhere
from fuzzyloc.planning.greenfield.site_names import names_for

__all__ = ["AMONG_THOSE_TRIED", "names_for", "solve_anywhere"]
