"""The Section 5 MILP of Arana-Jiménez and Blanco and its variants, in the paper's symbols.

i is a customer, j a site and k a corner; d is demand, u capacity, f set-up cost and c the cost per
unit; y opens a site, x is a flow to a customer and w a flow from a source.
"""
