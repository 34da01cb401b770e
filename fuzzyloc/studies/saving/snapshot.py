"""The part of an instance that a result needs, as plain data.

With it a saved result shows as it was solved: no file is read again and no road server is asked.
Only the distances of links in use are kept; every other pair comes back as forbidden.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from fuzzyloc.arrays import Floats
from fuzzyloc.domain.instance import Customers, Instance, Places, Sites
from fuzzyloc.fuzzy.triangular import Triangular
from fuzzyloc.inputs.files.limits import MAX_PAIRS


def take(instance: Instance, answer: Any) -> dict[str, Any]:
    """The instance, with the links that any plan in the JSON `answer` uses."""
    customers, sites = instance.customers, instance.sites
    row = {name: index for index, name in enumerate(customers.ids)}
    column = {name: index for index, name in enumerate(sites.ids)}
    pairs = sorted({(row[link["customer"]], column[link["site"]]) for link in _links(answer)})
    rows, columns = np.array(pairs, dtype=np.intp).reshape(-1, 2).T
    current = customers.current_site
    return {
        "customers": _places(customers)
        | {
            "demand": customers.demand.tolist(),
            "current_site": None if current is None else current.tolist(),
        },
        "sites": _places(sites)
        | {
            "capacity": _finite(sites.capacity),
            "setup_cost": sites.setup_cost.tolist(),
            "status": list(sites.status),
        },
        "links": {
            "customer": rows.tolist(),
            "site": columns.tolist(),
            "distance": instance.distance[:, rows, columns].tolist(),
        },
        "rate": list(instance.rate),
        "geographic": instance.geographic,
        "distance_unit": instance.distance_unit,
        "notes": list(instance.notes),
    }


def restore(data: dict[str, Any]) -> Instance:
    """Undo `take`. Data of another shape raises a ValueError, TypeError or LookupError."""
    rows, columns, links = data["customers"], data["sites"], data["links"]
    customers = Customers(*_restored_places(rows), rows["demand"], rows["current_site"])
    capacity = np.array(columns["capacity"], dtype=float)
    sites = Sites(
        *_restored_places(columns),
        np.where(np.isnan(capacity), np.inf, capacity),
        columns["setup_cost"],
        tuple(columns["status"]),
    )
    if len(customers) * len(sites) > MAX_PAIRS or len(links["distance"]) > 3:
        raise ValueError("it has too many pairs")
    distance = np.full((len(links["distance"]), len(customers), len(sites)), np.inf)
    distance[:, links["customer"], links["site"]] = links["distance"]
    distance.flags.writeable = False  # or the instance would copy it
    return Instance(
        customers,
        sites,
        distance,
        Triangular(*data["rate"]),
        bool(data["geographic"]),
        str(data["distance_unit"]),
        tuple(map(str, data["notes"])),
    )


def _links(answer: Any) -> Iterator[dict[str, Any]]:
    if isinstance(answer, dict):
        for key, value in answer.items():
            yield from value if key == "flows" else _links(value)
    elif isinstance(answer, list):
        for item in answer:
            yield from _links(item)


def _places(places: Places) -> dict[str, Any]:
    return {"id": list(places.ids), "name": list(places.names), "xy": _finite(places.points.T)}


def _restored_places(data: dict[str, Any]) -> tuple[tuple[str, ...], tuple[str, ...], Floats]:
    ids, names = tuple(map(str, data["id"])), tuple(map(str, data["name"]))
    points = np.array(data["xy"], dtype=float).T
    if points.shape != (len(ids), 2) or len(names) != len(ids):
        raise ValueError("its columns differ in length")
    return ids, names, points


def _finite(values: Floats) -> list[list[float | None]]:
    """JSON has null for an unknown place and for an unlimited capacity."""
    return [[value if math.isfinite(value) else None for value in row] for row in values.tolist()]
