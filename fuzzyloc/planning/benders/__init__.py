"""Benders decomposition, for the worst-case and covering goals: `center`, `radius` and `cover`.

A master chooses the open sites y alone. A subproblem routes each layout that it proposes, and if
that fails, gives it a cut. In reading order:

    sweep.py          the stages of a solve, and one stage of `center` or `cover`
    radius_search.py  one stage of `radius`
    master.py         the layouts that may keep some limits; with master_tree.py and master_lp.py
    separation.py     rows for the master that need no LP: covers and minimum cuts
    subproblem.py     the flows of a proposed layout
    cuts.py           rows for the master from a layout that failed
"""
