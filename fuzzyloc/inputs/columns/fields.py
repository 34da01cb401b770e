"""The tables of a study, their fields, and the columns that the user names for them."""

import difflib
from collections.abc import Mapping
from types import MappingProxyType
from typing import Literal

from fuzzyloc.errors import InputError

Kind = Literal["customers", "sites", "costs", "demand", "sources", "inbound_costs", "locations"]
FILE_TABLES: tuple[Kind, ...] = (
    "customers",
    "sites",
    "costs",
    "demand",
    "sources",
    "inbound_costs",
)
# Locations come only as a sheet.
TABLES: tuple[Kind, ...] = (*FILE_TABLES, "locations")
LANE_TABLES: tuple[Kind, ...] = ("costs", "inbound_costs")
TITLES: Mapping[str, str] = MappingProxyType(
    {kind: kind.replace("_", " ").capitalize() for kind in TABLES} | {"costs": "Distances or costs"}
)


def corner_fields(amount: str) -> tuple[str, str, str]:
    return f"{amount}_low", amount, f"{amount}_high"


COORDINATES = ("lat", "lon", "x", "y", "location")
PLACE_FIELDS = (*COORDINATES, "town", "state", "country", "postcode")
_NODE = ("id", "name", *PLACE_FIELDS)
_ORDERS = ("order", "date", "product")
_LANE = (*corner_fields("cost"), *corner_fields("distance"), *corner_fields("time"), "include")
FIELDS: Mapping[str, tuple[str, ...]] = MappingProxyType(
    {
        "customers": (
            *(*_NODE, *corner_fields("demand")),
            *("current_site", "max_distance", *_ORDERS, "include"),
        ),
        "sites": (
            *(*_NODE, *corner_fields("capacity"), *corner_fields("setup_cost"), "operating_cost"),
            *(*corner_fields("handling_cost"), *corner_fields("closing_cost")),
            *("min_load", "size", "group", "status", "existing", "include"),
        ),
        "costs": ("customer", "site", *_LANE),
        "demand": ("id", "name", *corner_fields("demand"), "current_site", *_ORDERS, "include"),
        "sources": (*_NODE, *corner_fields("capacity"), *corner_fields("unit_cost"), "include"),
        "inbound_costs": ("source", "site", *_LANE),
        "locations": _NODE,
    }
)

_AMOUNTS = {
    "demand": "Demand",
    "capacity": "Capacity",
    "setup_cost": "Fixed cost",
    "handling_cost": "Handling cost",
    "closing_cost": "Closing cost",
    "unit_cost": "Unit cost",
    "cost": "Cost",
    "distance": "Distance",
    "time": "Time",
}
LABELS: Mapping[str, str] = MappingProxyType(
    {field: field.replace("_", " ").capitalize() for fields in FIELDS.values() for field in fields}
    | {"lat": "Latitude", "lon": "Longitude", "location": "Both coordinates in one cell"}
    | {"state": "State or region", "min_load": "Least load", "max_distance": "Distance limit"}
    | {"existing": "Open today", "include": "Include or exclude"}
    | _AMOUNTS
    | {
        f"{name}_{end}": f"{label}, {end}"
        for name, label in _AMOUNTS.items()
        for end in ("low", "high")
    }
)


def named_columns(column: Mapping[str, str], kind: str) -> dict[str, str]:
    """Field to header, as `--column` gives them for one table."""
    every = [f"{table}.{field}" for table, fields in FIELDS.items() for field in fields]
    named = {}
    for key, header in column.items():
        plain = key.lower().replace("-", "_")
        if plain not in every:
            close = difflib.get_close_matches(key if "." in key else f"{kind}.{key}", every, n=1)
            way = f"Did you mean {close[0]}?" if close else "Write TABLE.FIELD=HEADER."
            meant = table if (table := plain.partition(".")[0]) in FIELDS else kind
            raise InputError(
                f"--column {key}: there is no such field. {way} "
                f"The fields of {meant}: {', '.join(FIELDS[meant])}."
            )
        table, _, field = plain.partition(".")
        if table == kind:
            named[field] = header.strip()
    return named
