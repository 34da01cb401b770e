"""Branch and bound on the sites with Lagrangian bounds, for the goals that are sums.

It proves `total` and `max-cover`, after Görtz and Klose (2012). `docs/method.md` has the outline.
From the top down:

    tree        the search: which node is next, reduced-cost fixing, branching, ties
    incumbents  good layouts from the relaxation, and the exact value of a layout
    annealing   simulated annealing for one layout under single sourcing
    bounding    a node, and how long the volume algorithm works on it
    relaxation  the Lagrangian relaxation, from a `Problem` to the kernels' arrays
    volume      kernels: the Lagrangian subproblem, and the volume algorithm that calls it
    knapsack    kernels: a site's best load, and the best choice of sites
    jit         how kernels are compiled and cached

Importing any of them loads Numba, so this file imports none.
"""
