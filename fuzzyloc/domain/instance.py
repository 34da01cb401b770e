"""The data of one location problem. Fuzzy arrays have the corner as their first axis."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np

from fuzzyloc.arrays import Floats, Ints
from fuzzyloc.domain.network import (
    SITE_STATUSES,
    Customers,
    Facilities,
    Places,
    Sites,
    Sources,
    freeze,
    mend_texts,
    require_triangles,
)
from fuzzyloc.fuzzy.triangular import MODE, Triangular

__all__ = [
    "SITE_STATUSES",
    "Customers",
    "Facilities",
    "History",
    "Instance",
    "NewSite",
    "Places",
    "Sites",
    "Sources",
    "freeze",
]


@dataclass(frozen=True)
class History:
    """The total demand of each period of an order history, in the order of time."""

    labels: tuple[str, ...]
    totals: tuple[float, ...]
    # False for a first or last period that was left out.
    counted: tuple[bool, ...]


@dataclass(frozen=True)
class NewSite:
    """What a site has that is in no table."""

    capacity: Triangular | None = None
    setup_cost: Triangular | None = None
    handling_cost: Triangular | None = None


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
    # Those of the notes that must stand beside every result.
    caveats: tuple[str, ...] = ()
    # Shaped like `distance`: what the rate multiplies in its place, if lanes have both.
    cost: Floats | None = None
    # Customer x site, in minutes. Without it, times come from `speed`, a distance an hour.
    time: Floats | None = None
    speed: float | None = None
    # What `distance` really holds, where a lane table has one number.
    distance_is: Literal["distance", "cost", "time"] = "distance"
    distance_from: Literal["straight", "road", "table"] = "straight"
    detour: float = 1.0  # already in the distances
    sources: Sources | None = None
    inbound_rate: Triangular | None = None  # by default the rate
    shortage_cost: Triangular | None = None  # a scenario's price of unmet demand
    # The period that demands, capacities and fixed costs are for; empty if unknown.
    period: str = ""
    history: History | None = None
    new_site: NewSite = field(default_factory=NewSite)
    own_sites: bool = True  # False where the customers stand in for a site table
    # Whether the user gave the rate. The default of 1 only weighs distance by demand.
    rate_given: bool = False
    # Whether the sources' lanes are costs, and not distances.
    inbound_lanes_are_costs: bool = False

    def __post_init__(self) -> None:
        pairs = len(self.customers), len(self.sites)
        mend_texts(self, "notes", "caveats")
        freeze(self, float, "distance")
        require_triangles("distances", self.distance, (3, *pairs), (1, *pairs))
        if self.cost is not None:
            freeze(self, float, "cost")
            require_triangles("lane costs", self.cost, (3, *pairs), (1, *pairs))
        if self.time is not None:
            freeze(self, float, "time")
            require_triangles("times", self.time[np.newaxis], (1, *pairs))

    def __repr__(self) -> str:
        return f"<Instance: {len(self.customers):,} customers, {len(self.sites):,} sites>"

    @property
    def lanes(self) -> Floats:
        """Corner (or 1) x customer x site: what the rate multiplies."""
        return self.distance if self.cost is None else self.cost

    @property
    def timed(self) -> bool:
        """Whether drive times are known."""
        return self.time is not None or self.speed is not None or self.distance_is == "time"

    @property
    def lanes_are_costs(self) -> bool:
        """Whether a table gives each lane's cost, so that transport does not follow distance."""
        return self.cost is not None or self.distance_is == "cost"

    @property
    def prices_transport(self) -> bool:
        """Whether transport is money. With no rate and no lane costs it is demand x distance."""
        return self._has_rate or self.lanes_are_costs

    @property
    def prices_inbound(self) -> bool:
        """Whether the carriage from the sources to the sites is money."""
        return self._has_rate or self.inbound_rate is not None or self.inbound_lanes_are_costs

    @property
    def _has_rate(self) -> bool:
        return self.rate_given or tuple(self.rate) != (1, 1, 1)

    @cached_property
    def minutes_per_distance(self) -> float:
        """Where a lane table holds only times, the minutes in its unit: 60 for hours. Else 1."""
        if self.distance_is != "time" or self.time is None:
            return 1.0
        table = self.distances(MODE)
        telling = np.flatnonzero((table > 0) & np.isfinite(table) & np.isfinite(self.time))[:1]
        return float(self.time.flat[telling[0]] / table.flat[telling[0]]) if len(telling) else 1.0

    def distances(self, corner: int) -> Floats:
        """Customer x site."""
        return np.asarray(self.distance[corner if len(self.distance) == 3 else 0])

    def minutes(self) -> Floats:
        """Customer x site, for an instance that is `timed`."""
        if self.time is not None:
            return self.time
        if self.distance_is == "time" or self.speed is None:
            return self.distances(MODE)
        return self.distances(MODE) * 60 / self.speed

    def link_lengths(self, customers: Ints, sites: Ints, *, minutes: bool = False) -> Floats:
        """The most likely distance, or the drive time, of each link. The indices broadcast."""
        if minutes and self.time is not None:
            return np.asarray(self.time[customers, sites])
        distances = np.asarray(self.distances(MODE)[customers, sites])
        if minutes and self.speed and self.distance_is != "time":
            return distances * 60 / self.speed
        return distances

    def link_distances(self, customers: Ints, sites: Ints) -> Floats:
        """Corner x link, for the links from `customers[i]` to `sites[i]`."""
        return np.broadcast_to(self.distance[:, customers, sites], (3, len(customers)))

    def link_costs(self, customers: Ints, sites: Ints) -> Floats:
        """The transport cost per unit on allowed links, corner x link."""
        return np.array(self.rate)[:, None] * self.lanes[:, customers, sites]

    def inbound_costs(self, sources: Ints, sites: Ints) -> Floats:
        """The cost per unit on allowed inbound lanes, the source's own included; corner x lane."""
        if self.sources is None:
            return np.zeros((3, 0))
        rate = np.array(self.rate if self.inbound_rate is None else self.inbound_rate)[:, None]
        return rate * self.sources.lanes[:, sources, sites] + self.sources.unit_cost[:, sources]
