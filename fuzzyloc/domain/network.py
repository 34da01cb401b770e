"""Customers, sites and sources. Fuzzy arrays have the corner as their first axis."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from fuzzyloc.arrays import Floats, Ints, Mask
from fuzzyloc.errors import InputError

SITE_STATUSES = ("candidate", "required", "excluded", "existing")
# In place of a customer's current site: none serves it, or one that is not in the site table.
NO_SITE, UNLISTED_SITE = -1, -2


def freeze(owner: Any, dtype: type, *fields: str) -> None:
    """Make array fields of a frozen dataclass read-only, copying those that are not yet."""
    for name in fields:
        array: Any = np.asarray(getattr(owner, name), dtype=dtype)
        if array.flags.writeable:
            array = array.copy()
            array.flags.writeable = False
        object.__setattr__(owner, name, array)


def mend_texts(owner: Any, *fields: str) -> None:
    """Spell out lone surrogates, which no file can hold. Distinct texts stay distinct."""
    for name in fields:
        texts = (text.encode(errors="backslashreplace").decode() for text in getattr(owner, name))
        object.__setattr__(owner, name, tuple(texts))


def require_triangles(what: str, values: Floats, *shapes: tuple[int, ...]) -> None:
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

    def __post_init__(self) -> None:
        freeze(self, float, "points")
        mend_texts(self, "ids", "names")

    def __len__(self) -> int:
        return len(self.ids)

    def label(self, index: int | np.integer) -> str:
        """How a message names one of them: `S14 (Lyon)`."""
        identifier, name = self.ids[index], self.names[index]
        return identifier if name in ("", identifier) else f"{identifier} ({name})"


def _omitted() -> Any:
    return np.zeros(0)


def _fill(owner: Any, **defaults: Any) -> None:
    """Give each field that was left empty its default."""
    for name, default in defaults.items():
        if not len(getattr(owner, name)):
            object.__setattr__(owner, name, default)


@dataclass(frozen=True, eq=False)
class Customers(Places):
    demand: Floats
    # The index of the site that serves each today, or NO_SITE or UNLISTED_SITE. None if the
    # table has no such column.
    current_site: Ints | None = None
    # Each one's own limit; infinite where it has none.
    max_distance: Floats = field(default_factory=_omitted)

    def __post_init__(self) -> None:
        super().__post_init__()
        _fill(self, max_distance=np.full(len(self), np.inf))
        freeze(self, float, "demand", "max_distance")
        if self.current_site is not None:
            freeze(self, np.intp, "current_site")
        require_triangles("demands", self.demand, (3, len(self)))

    @property
    def known_sites(self) -> Ints | None:
        """`current_site`, if it names at least one site of the table."""
        current = self.current_site
        return None if current is None or (current < 0).all() else current


@dataclass(frozen=True, eq=False)
class Facilities:
    """Things that can be built, each a site in one size."""

    site: Ints
    size: tuple[str, ...]
    capacity: Floats
    setup_cost: Floats
    min_load: Floats

    def __post_init__(self) -> None:
        mend_texts(self, "size")
        freeze(self, np.intp, "site")
        freeze(self, float, "capacity", "setup_cost", "min_load")
        require_triangles("capacities", self.capacity, (3, len(self)))
        require_triangles("set-up costs", self.setup_cost, (3, len(self)))

    def __len__(self) -> int:
        return len(self.site)


@dataclass(frozen=True, eq=False)
class Sites(Places):
    """A site with sizes shows the capacity, set-up cost and least load of the one in `size`."""

    capacity: Floats  # infinite where unlimited
    setup_cost: Floats
    status: tuple[str, ...]
    handling_cost: Floats = field(default_factory=_omitted)  # per unit
    closing_cost: Floats = field(default_factory=_omitted)  # paid if the site is not open
    min_load: Floats = field(default_factory=_omitted)  # for the most likely case
    group: tuple[str, ...] = ()
    size: tuple[str, ...] = ()
    # Every size of the sites that have several.
    sizes: Facilities | None = None
    # Open today, whatever a scenario does to the status. By default, the existing and required.
    open_today: Mask = field(default_factory=_omitted)
    placed: Mask = field(default_factory=_omitted)  # by the greenfield search

    def __post_init__(self) -> None:
        super().__post_init__()
        count = len(self)
        free, blank = np.zeros((3, count)), ("",) * count
        _fill(self, handling_cost=free, closing_cost=free, min_load=free[0], placed=free[0])
        _fill(self, group=blank, size=blank, open_today=self.required | self.existing)
        freeze(self, float, "capacity", "setup_cost")
        freeze(self, float, "handling_cost", "closing_cost", "min_load")
        mend_texts(self, "group", "size")
        freeze(self, bool, "open_today", "placed")
        require_triangles("capacities", self.capacity, (3, count))
        require_triangles("set-up costs", self.setup_cost, (3, count))
        require_triangles("handling costs", self.handling_cost, (3, count))
        require_triangles("closing costs", self.closing_cost, (3, count))

    @property
    def required(self) -> Mask:
        return np.asarray(np.array(self.status) == "required")

    @property
    def excluded(self) -> Mask:
        return np.asarray(np.array(self.status) == "excluded")

    @property
    def existing(self) -> Mask:
        return np.asarray(np.array(self.status) == "existing")

    @cached_property
    def facilities(self) -> Facilities:
        """Every site in each of its sizes, in the order of the sites."""
        site, sizes = np.arange(len(self)), self.sizes
        plain = Facilities(site, self.size, self.capacity, self.setup_cost, self.min_load)
        if sizes is None:
            return plain
        rows = np.append(np.setdiff1d(site, sizes.site), len(self) + np.arange(len(sizes)))
        site = np.append(site, sizes.site)
        rows = rows[np.argsort(site[rows], kind="stable")]
        labels = (*self.size, *sizes.size)
        numbers = (
            np.hstack([getattr(plain, name), getattr(sizes, name)])[..., rows] for name in _BY_SIZE
        )
        return Facilities(site[rows], tuple(labels[row] for row in rows), *numbers)

    def built(self, sizes: Mapping[int, str]) -> Sites:
        """These sites, with those of the given indices in the given sizes."""
        if self.sizes is None:
            return self
        numbers = {name: getattr(self, name).copy() for name in _BY_SIZE}
        labels = list(self.size)
        for row, (site, label) in enumerate(zip(self.sizes.site, self.sizes.size, strict=True)):
            if sizes.get(int(site)) == label:
                labels[site] = label
                for name, values in numbers.items():
                    values[..., site] = getattr(self.sizes, name)[..., row]
        return replace(self, size=tuple(labels), **numbers)


_BY_SIZE = ("capacity", "setup_cost", "min_load")


@dataclass(frozen=True, eq=False)
class Sources(Places):
    """Plants or ports that feed the sites, and their lanes."""

    capacity: Floats  # infinite where unlimited
    unit_cost: Floats
    # Corner (or 1) x source x site: what the inbound rate multiplies. Infinite if there is no lane.
    lanes: Floats

    def __post_init__(self) -> None:
        super().__post_init__()
        freeze(self, float, "capacity", "unit_cost", "lanes")
        require_triangles("capacities of the sources", self.capacity, (3, len(self)))
        require_triangles("unit costs", self.unit_cost, (3, len(self)))
        pairs = len(self), self.lanes.shape[-1]
        require_triangles("inbound lanes", self.lanes, (3, *pairs), (1, *pairs))
