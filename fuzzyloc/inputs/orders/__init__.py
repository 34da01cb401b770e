"""Order history becomes one row a customer, with a low, most likely and high demand.

`layout` finds the columns, `grouping` the customers and `timing` the periods; `summing` adds the
quantities up, and `history` turns the sums by period into triangles.
"""

from fuzzyloc.inputs.orders.grouping import merge_places
from fuzzyloc.inputs.orders.summing import Orders, sum_orders
from fuzzyloc.inputs.orders.wide import period_columns

__all__ = ["Orders", "merge_places", "period_columns", "sum_orders"]
