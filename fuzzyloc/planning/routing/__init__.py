"""The flows of one layout, which every method and heuristic asks for.

exact.py       `route`: the best flows, by whichever of the ways below suits
greedy.py      flows and bounds that need no solver
flow_lp.py     the LP in which customers may split, and its prices
merging.py     that LP on groups of customers: exactly for a worst case, or quickly
assignment.py  one site for each customer, by an LP and MIPs on the most promising links
bin_packing.py one site for each customer, by local search
tolerances.py  from a solver's point to flows that hold in the user's own numbers
"""
