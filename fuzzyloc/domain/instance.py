"""The data of one location problem: its customers, sites and sources, and the lanes between them.

A fuzzy number is a triangle with three corners: low, most likely and high. In an array of them the
corner is the first axis. `fields.py` declares the columns that the classes here hold.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from fuzzyloc.arrays import Floats, Ints, Mask, freeze
from fuzzyloc.domain.fields import Field, stored_fields
from fuzzyloc.errors import InputError
from fuzzyloc.fuzzy.triangular import MODE, Triangular
from fuzzyloc.messages import Level, Message, as_messages, encodable

SITE_STATUSES = ("candidate", "required", "excluded", "existing")
# In place of a customer's current site: none serves it, or one that is not in the site table.
NO_SITE, UNLISTED_SITE = -1, -2
_BY_SIZE = tuple(column for column in stored_fields("sites") if column.by_size)


def _omitted() -> Any:
    """The default of an optional array: empty, until its owner knows how many rows to fill."""
    return np.zeros(0)


def _settle(owner: Any, columns: tuple[Field, ...]) -> None:
    """Fill the omitted columns of a frozen dataclass with their defaults, and check the rest."""
    rows = len(owner)
    for column in columns:
        values = getattr(owner, column.name)
        if not column.is_amount:
            texts = tuple(map(encodable, values)) if len(values) else ("",) * rows
            object.__setattr__(owner, column.name, texts)
            continue
        shape = (3, rows) if column.is_triangle else (rows,)
        if not len(values):
            object.__setattr__(owner, column.name, np.full(shape, column.default))
        freeze(owner, float, column.name)
        if column.is_triangle:
            _require_triangles(f"values of {column.name}", getattr(owner, column.name), shape)


def _require_triangles(what: str, values: Floats, *shapes: tuple[int, ...]) -> None:
    """Refuse an array of another shape, or with falling corners.

    This is a last guard for arrays made in code. The readers name the file and the row.
    """
    if values.shape not in shapes:
        raise InputError(f"The {what} have shape {values.shape}; they need {shapes[0]}.")
    if not ((values[0] >= 0).all() and (values[:-1] <= values[1:]).all()):
        raise InputError(f"The {what} need 0 <= low <= most likely <= high.")


def _take(values: Any, rows: Ints) -> Any:
    """Some rows of a column, be it a tuple of texts or an array with the rows as last axis."""
    return tuple(values[row] for row in rows) if isinstance(values, tuple) else values[..., rows]


def _append(values: Any, more: Any) -> Any:
    """A column with further rows after its own."""
    return (*values, *more) if isinstance(values, tuple) else np.append(values, more, axis=-1)


@dataclass(frozen=True, eq=False)
class Places:
    """The ids, names and positions of the rows of a table.

    `points` has a row of x, y (longitude, latitude) for each, with NaN where that is not known.
    """

    ids: tuple[str, ...]
    names: tuple[str, ...]
    points: Floats

    def __post_init__(self) -> None:
        freeze(self, float, "points")
        object.__setattr__(self, "ids", tuple(map(encodable, self.ids)))
        object.__setattr__(self, "names", tuple(map(encodable, self.names)))

    def __len__(self) -> int:
        return len(self.ids)

    def label(self, index: int | np.integer) -> str:
        """How a message names one of them: `S14 (Lyon)`."""
        identifier, name = self.ids[index], self.names[index]
        return identifier if name in ("", identifier) else f"{identifier} ({name})"


@dataclass(frozen=True, eq=False)
class Customers(Places):
    """The places that have demand."""

    demand: Floats
    # The index of the site that serves each today, or NO_SITE or UNLISTED_SITE. None if the
    # table has no such column.
    current_site: Ints | None = None
    max_distance: Floats = field(
        default_factory=_omitted
    )  # each one's own limit; infinite where it has none

    def __post_init__(self) -> None:
        super().__post_init__()
        _settle(self, stored_fields("customers"))
        if self.current_site is not None:
            freeze(self, np.intp, "current_site")

    @property
    def known_sites(self) -> Ints | None:
        """`current_site`, if it names at least one site of the table."""
        current = self.current_site
        return None if current is None or (current < 0).all() else current


@dataclass(frozen=True, eq=False)
class Facilities:
    """The things that can be built. A facility is one site in one of its sizes.

    Besides the index of its site, each has the fields that are declared `by_size`.
    """

    site: Ints
    size: tuple[str, ...]
    capacity: Floats
    setup_cost: Floats
    min_load: Floats = field(default_factory=_omitted)

    def __post_init__(self) -> None:
        freeze(self, np.intp, "site")
        _settle(self, _BY_SIZE)

    def __len__(self) -> int:
        return len(self.site)


@dataclass(frozen=True, eq=False)
class Sites(Places):
    """The places where a depot or a station is, or could be.

    A site that comes in several sizes shows here the numbers of the one named in `size`. All its
    sizes are in `sizes`.
    """

    capacity: Floats  # infinite where unlimited
    setup_cost: Floats
    status: tuple[str, ...]  # one of SITE_STATUSES
    handling_cost: Floats = field(default_factory=_omitted)
    closing_cost: Floats = field(default_factory=_omitted)  # paid if the site is not open
    min_load: Floats = field(default_factory=_omitted)  # for the most likely case
    group: tuple[str, ...] = ()
    size: tuple[str, ...] = ()
    sizes: Facilities | None = None  # only of the sites that have several
    # Open today, whatever a scenario does to the status. By default, the existing and required.
    open_today: Mask = field(default_factory=_omitted)
    placed: Mask = field(default_factory=_omitted)  # put there by the greenfield search
    co2_per_unit: Floats = field(default_factory=_omitted)

    def __post_init__(self) -> None:
        super().__post_init__()
        _settle(self, stored_fields("sites"))
        if not len(self.open_today):
            object.__setattr__(self, "open_today", self.required | self.existing)
        if not len(self.placed):
            object.__setattr__(self, "placed", np.zeros(len(self)))
        freeze(self, bool, "open_today", "placed")

    @property
    def required(self) -> Mask:
        """The sites that must be open."""
        return np.asarray(np.array(self.status) == "required")

    @property
    def excluded(self) -> Mask:
        """The sites that must be closed."""
        return np.asarray(np.array(self.status) == "excluded")

    @property
    def existing(self) -> Mask:
        """The sites that are open today and may close."""
        return np.asarray(np.array(self.status) == "existing")

    @cached_property
    def facilities(self) -> Facilities:
        """Every site in each of its sizes, in the order of the sites."""
        site, sizes = np.arange(len(self)), self.sizes
        columns = {column.name: getattr(self, column.name) for column in _BY_SIZE}
        if sizes is None:
            return Facilities(site, **columns)
        # Put the sizes after the sites, and then take them in place of the sites that have them.
        rows = np.append(np.setdiff1d(site, sizes.site), len(self) + np.arange(len(sizes)))
        site = np.append(site, sizes.site)
        rows = rows[np.argsort(site[rows], kind="stable")]
        joined = {name: _append(own, getattr(sizes, name)) for name, own in columns.items()}
        return Facilities(site[rows], **{name: _take(both, rows) for name, both in joined.items()})

    def built(self, sizes: Mapping[int, str]) -> Sites:
        """A copy in which the sites of the given indices show the numbers of the given sizes."""
        if self.sizes is None:
            return self
        # As in `facilities`, row len(self) + k of the joined columns is size k.
        rows = np.arange(len(self))
        for k, (site, label) in enumerate(zip(self.sizes.site, self.sizes.size, strict=True)):
            if sizes.get(int(site)) == label:
                rows[site] = len(self) + k
        names = [column.name for column in _BY_SIZE]
        joined = {name: _append(getattr(self, name), getattr(self.sizes, name)) for name in names}
        return replace(self, **{name: _take(both, rows) for name, both in joined.items()})

    def followed_by(self, others: Sites) -> Sites:
        """These sites and then the others, which must each come in one size."""
        joined = {name: _append(getattr(self, name), getattr(others, name)) for name in _BY_SITE}
        return replace(self, points=np.vstack([self.points, others.points]), **joined)

    def only(self, keep: Mask) -> Sites:
        """The sites to keep. Those that come in several sizes must be among them."""
        rows = np.flatnonzero(keep)
        kept = {name: _take(getattr(self, name), rows) for name in _BY_SITE}
        sizes = self.sizes and replace(self.sizes, site=np.searchsorted(rows, self.sizes.site))
        return replace(self, points=self.points[rows], sizes=sizes, **kept)


# The attributes of `Sites` that have the sites as their last axis.
_BY_SITE = tuple(name for name in Sites.__dataclass_fields__ if name not in ("points", "sizes"))


@dataclass(frozen=True, eq=False)
class Sources(Places):
    """The plants or ports that feed the sites, and their lanes."""

    capacity: Floats  # infinite where unlimited
    unit_cost: Floats
    # Corner (or 1) x source x site: what the inbound rate multiplies. Infinite if there is no lane.
    lanes: Floats
    # False if a table gives the lanes as costs or times.
    lanes_are_distances: bool = True
    # Shaped like `lanes`: the distances that such a table gives as well.
    distance: Floats | None = None
    # Whether a table gives the lanes, in its own unit. If not, they were measured.
    from_table: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        _settle(self, stored_fields("sources"))
        freeze(self, float, "lanes")
        pairs = len(self), self.lanes.shape[-1]
        _require_triangles("inbound lanes", self.lanes, (3, *pairs), (1, *pairs))
        if self.distance is not None:
            freeze(self, float, "distance")
            _require_triangles("inbound distances", self.distance, (3, *pairs), (1, *pairs))


@dataclass(frozen=True)
class History:
    """The total demand of each period of an order history, in the order of time."""

    labels: tuple[str, ...]
    totals: tuple[float, ...]
    # False for a first or last period that was left out.
    counted: tuple[bool, ...]


@dataclass(frozen=True)
class NewSite:
    """The amounts of a site that is in no table: one for each field that `has_option`."""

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
    notes: tuple[Message, ...] = ()
    # Those of the notes that must stand beside every result.
    caveats: tuple[Message, ...] = ()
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
    # Kilograms of CO2 for a unit of demand over a unit of distance.
    co2_rate: Triangular | None = None
    # The unit and the detour factor for straight lines that stand in for a table's distances.
    straight_line_unit: str = "km"
    straight_line_detour: float = 1.0

    def __post_init__(self) -> None:
        pairs = len(self.customers), len(self.sites)
        object.__setattr__(self, "notes", as_messages(self.notes))
        object.__setattr__(self, "caveats", as_messages(self.caveats, Level.CAVEAT))
        freeze(self, float, "distance")
        _require_triangles("distances", self.distance, (3, *pairs), (1, *pairs))
        if self.cost is not None:
            freeze(self, float, "cost")
            _require_triangles("lane costs", self.cost, (3, *pairs), (1, *pairs))
        if self.time is not None:
            freeze(self, float, "time")
            _require_triangles("times", self.time[np.newaxis], (1, *pairs))

    def __repr__(self) -> str:
        return f"<Instance: {len(self.customers):,} customers, {len(self.sites):,} sites>"

    @property
    def lanes(self) -> Floats:
        """What the rate multiplies, corner (or 1) x customer x site."""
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
        """Whether a rate was given. An earlier release's instance shows that only by its value."""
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
        """The distances in one corner, customer x site."""
        return np.asarray(self.distance[corner if len(self.distance) == 3 else 0])

    def minutes(self) -> Floats:
        """The drive times, customer x site, of an instance that is `timed`."""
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
        """The distances of the links between `customers[i]` and `sites[i]`, corner x link."""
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
