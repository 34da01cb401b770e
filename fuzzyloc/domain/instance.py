"""The data of one location problem. Fuzzy arrays have the corner as their first axis."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fuzzyloc.arrays import Floats, Ints, Mask
from fuzzyloc.errors import InputError
from fuzzyloc.fuzzy.triangular import Triangular

SITE_STATUSES = ("candidate", "required", "excluded")


def freeze(owner: Any, dtype: type, *fields: str) -> None:
    """Make array fields of a frozen dataclass read-only, copying those that are not yet."""
    for name in fields:
        array: Any = np.asarray(getattr(owner, name), dtype=dtype)
        if array.flags.writeable:
            array = array.copy()
            array.flags.writeable = False
        object.__setattr__(owner, name, array)


def _require_triangles(what: str, values: Floats, *shapes: tuple[int, ...]) -> None:
    """A last guard for arrays made in code; the readers name the file and the row."""
    if values.shape not in shapes:
        raise InputError(f"The {what} have shape {values.shape}; they need {shapes[0]}.")
    if not ((values[0] >= 0).all() and (values[:-1] <= values[1:]).all()):
        raise InputError(f"The {what} need 0 <= low <= most likely <= high.")


@dataclass(frozen=True, eq=False)
class Places:
    """`points` has a row of x, y (longitude, latitude) each; NaN where the place is not known."""

    ids: tuple[str, ...]
    names: tuple[str, ...]
    points: Floats

    def __len__(self) -> int:
        return len(self.ids)

    def label(self, index: int | np.integer) -> str:
        """How a message names one of them: `S14 (Lyon)`."""
        identifier, name = self.ids[index], self.names[index]
        return identifier if name in ("", identifier) else f"{identifier} ({name})"


@dataclass(frozen=True, eq=False)
class Customers(Places):
    demand: Floats
    # The index of the site that serves each today, -1 where none does; None with no such column.
    current_site: Ints | None = None

    def __post_init__(self) -> None:
        freeze(self, float, "points", "demand")
        if self.current_site is not None:
            freeze(self, np.intp, "current_site")
        _require_triangles("demands", self.demand, (3, len(self)))


@dataclass(frozen=True, eq=False)
class Sites(Places):
    capacity: Floats  # infinite where unlimited
    setup_cost: Floats
    status: tuple[str, ...]

    def __post_init__(self) -> None:
        freeze(self, float, "points", "capacity", "setup_cost")
        _require_triangles("capacities", self.capacity, (3, len(self)))
        _require_triangles("set-up costs", self.setup_cost, (3, len(self)))

    @property
    def required(self) -> Mask:
        return np.asarray(np.array(self.status) == "required")

    @property
    def excluded(self) -> Mask:
        return np.asarray(np.array(self.status) == "excluded")


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """Customers, sites and the cost of each pair. Get one from `fuzzyloc.load`."""

    customers: Customers
    sites: Sites
    # Corner x customer x site, with one corner only if crisp. Infinite for a forbidden pair.
    distance: Floats
    rate: Triangular = field(default_factory=lambda: Triangular(1, 1, 1))
    # Whether the points are degrees, and not a flat drawing.
    geographic: bool = True
    # "km" or "mi"; empty when the distances are the user's own table or lie in a plane.
    distance_unit: str = ""
    # What was assumed or noticed in reading it.
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        freeze(self, float, "distance")
        pairs = len(self.customers), len(self.sites)
        _require_triangles("distances", self.distance, (3, *pairs), (1, *pairs))

    def __repr__(self) -> str:
        return f"<Instance: {len(self.customers):,} customers, {len(self.sites):,} sites>"

    def distances(self, corner: int) -> Floats:
        """Customer x site."""
        return np.asarray(self.distance[corner if len(self.distance) == 3 else 0])

    def link_distances(self, customers: Ints, sites: Ints) -> Floats:
        """Corner x link, for the links from `customers[i]` to `sites[i]`."""
        return np.broadcast_to(self.distance[:, customers, sites], (3, len(customers)))

    def link_costs(self, customers: Ints, sites: Ints) -> Floats:
        """The cost per unit on allowed links, corner x link."""
        return np.array(self.rate)[:, None] * self.link_distances(customers, sites)
