"""The fields of the three tables, and the columns that the user names for them."""

import difflib
from collections.abc import Mapping
from types import MappingProxyType

from fuzzyloc.errors import InputError


def corner_fields(amount: str) -> tuple[str, str, str]:
    return f"{amount}_low", amount, f"{amount}_high"


PLACE_FIELDS = ("lat", "lon", "x", "y", "location", "town", "state", "country", "postcode")
FIELDS: Mapping[str, tuple[str, ...]] = MappingProxyType(
    {
        "customers": ("id", "name", *PLACE_FIELDS, *corner_fields("demand"), "current_site"),
        "sites": (
            *("id", "name", *PLACE_FIELDS),
            *(*corner_fields("capacity"), *corner_fields("setup_cost"), "status"),
        ),
        "costs": ("customer", "site", *corner_fields("cost")),
    }
)

_AMOUNTS = {"demand": "Demand", "capacity": "Capacity", "setup_cost": "Set-up cost", "cost": "Cost"}
LABELS: Mapping[str, str] = MappingProxyType(
    {field: field.replace("_", " ").capitalize() for fields in FIELDS.values() for field in fields}
    | {"lat": "Latitude", "lon": "Longitude", "location": "Both coordinates in one cell"}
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
        if key.lower() not in every:
            close = difflib.get_close_matches(key if "." in key else f"{kind}.{key}", every, n=1)
            way = f"Did you mean {close[0]}?" if close else "Write TABLE.FIELD=HEADER."
            raise InputError(
                f"--column {key}: there is no such field. {way} "
                f"The fields of {kind}: {', '.join(FIELDS[kind])}."
            )
        table, _, field = key.lower().partition(".")
        if table == kind:
            named[field] = header.strip()
    return named
