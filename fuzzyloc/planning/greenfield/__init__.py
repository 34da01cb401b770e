"""Greenfield: new sites may lie anywhere. Start reading at `rounds.py`.

The ordinary solver only ever chooses among given points, so the work here is to find good ones.
`candidates.py` gathers them, chiefly by the local search of `location_allocation.py` on the
simplified model of `surrogate.py`. After a solve, `relocation.py` moves each open site to a better
point. `geometry.py` measures for them all.

Nothing here knows a rule by name. Each rule states its `GreenfieldTerms`, or the study is refused.
"""

from fuzzyloc.planning.greenfield.rounds import AMONG_THOSE_TRIED, names_for, solve_anywhere

__all__ = ["AMONG_THOSE_TRIED", "names_for", "solve_anywhere"]
