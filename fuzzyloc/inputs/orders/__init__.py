"""Order history becomes one row a customer, with a low, most likely and high demand.

Start at `summing.py`. It has `grouping` find the customers, `lines` read the quantities and
`periods` the dates. Its `Ledger` keeps the sums by period, and works out those three values.
"""
