"""Order history becomes one row a customer, with a low, most likely and high demand.

`line_layout` finds the columns, `grouping` the customers and `dates` the periods; `summing` adds
the quantities up, and `ledger` turns the sums by period into triangles.
"""

from fuzzyloc.inputs.orders.dates.wide import period_columns
from fuzzyloc.inputs.orders.grouping import merge_places
from fuzzyloc.inputs.orders.line_layout import find_layout, is_dated
from fuzzyloc.inputs.orders.place_names import PlaceNames, place_names
from fuzzyloc.inputs.orders.summing import Orders, sum_orders

__all__ = [
    "Orders",
    "PlaceNames",
    "find_layout",
    "is_dated",
    "merge_places",
    "period_columns",
    "place_names",
    "sum_orders",
]
