"""Limits on distance or time: who is beyond them, and a circle where one is true."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fuzzyloc.arrays import Floats, Ints, Mask
from fuzzyloc.domain.adjust import straight_distances
from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.options import service_level
from fuzzyloc.domain.plan import Plan
from fuzzyloc.domain.travel import Reach
from fuzzyloc.fuzzy.triangular import MODE
from fuzzyloc.geography.distances import EARTH_RADIUS_KM, KM_PER_UNIT
from fuzzyloc.present.maps import symbols
from fuzzyloc.present.maps.ground.projection import LAST_LATITUDE
from fuzzyloc.present.maps.layers import marks
from fuzzyloc.present.maps.layers.cast import Cast
from fuzzyloc.present.maps.layers.placement import Placement, known
from fuzzyloc.present.maps.scene import Key, Layer, Line, Point
from fuzzyloc.present.palette import ACCENT
from fuzzyloc.present.wording import phrases

# Distances count as straight if those of this many customers are, to within what another figure
# of the earth would change.
_SAMPLE, _TOLERANCE = 300, 0.01


class Limit(NamedTuple):
    """A distance or a time. It is `strict` if it holds for everyone, unlike a service level."""

    value: float
    timed: bool
    strict: bool

    def words(self, instance: Instance) -> str:
        """The limit with its unit, such as "80 min", to follow "within" or "beyond"."""
        reach = Reach(minutes=self.value) if self.timed else Reach(distance=self.value)
        return phrases.limits(reach, instance)


class MapLimits:
    """A plan's limits on distance and time, as its map marks and words them.

    Everything is measured as the plan was, so it holds for roads and tables as for straight lines.
    """

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        # Those that are the same for all customers, the strict ones first.
        self.shared = _shared_limits(plan)
        self.in_minutes = any(limit.timed for limit in self.shared)
        # Whether anybody can be out of reach, by a shared limit or by one of its own.
        self.any_strict = bool(plan.reach)

    def out_of_reach(self) -> Mask:
        """Which customers have no open site within the limits on distance and time.

        Service levels do not count here, since a customer may be served from beyond them.
        """
        plan, customers = self.plan, np.arange(len(self.plan.instance.customers))
        if not self.any_strict:
            return np.zeros(len(customers), dtype=bool)
        near = plan.reach.holds(plan.instance, customers[:, None], np.flatnonzero(plan.layout))
        return np.asarray(~near.any(axis=1))

    def sole_limit(self) -> Limit | None:
        """The strict limit, if one alone decides who is out of reach."""
        own = self.plan.instance.customers.max_distance
        strict = [limit for limit in self.shared if limit.strict]
        return strict[0] if len(strict) == 1 and (own == own[0]).all() else None

    def marked_limit(self) -> Limit | None:
        """The limit that served customers are marked against: a service level, if there is one."""
        return min(self.shared, key=lambda limit: limit.strict, default=None)

    def served_beyond(self, limit: Limit) -> Floats:
        """Corner x customer: the amount that comes from further than the limit."""
        flows, instance = self.plan.flows, self.plan.instance
        far = instance.link_lengths(flows.customer, flows.site, minutes=limit.timed) > limit.value
        amounts = np.zeros_like(instance.customers.demand)
        np.add.at(amounts.T, flows.customer[far], flows.amount[:, far].T)
        return amounts

    def lengths(self, customers: Ints, sites: Ints) -> Floats:
        """How long these links are: in minutes if a limit is, and else as distances."""
        return self.plan.instance.link_lengths(customers, sites, minutes=self.in_minutes)

    @property
    def length_name(self) -> str:
        """What `lengths` measures."""
        return "drive time" if self.in_minutes else phrases.distance_word(self.plan.instance)

    @property
    def length_unit(self) -> str:
        return "min" if self.in_minutes else phrases.distance_unit(self.plan.instance)

    def length_words(self, length: float) -> str:
        return phrases.with_unit(phrases.number(length), self.length_unit)


def _shared_limits(plan: Plan) -> list[Limit]:
    instance, settings = plan.instance, plan.settings
    own = instance.customers.max_distance
    distances = [settings.max_distance, own[0] if (own == own[0]).all() else None]
    strict = [
        (min((value for value in distances if value is not None), default=np.inf), False),
        (np.inf if settings.max_time is None else settings.max_time, True),
    ]
    levels = [service_level(text)[1:] for text in settings.service]
    return [
        Limit(float(value), timed, (value, timed) in strict)
        for value, timed in dict.fromkeys(strict + levels)
        if np.isfinite(value) and (instance.timed or not timed)
    ]


def reach_circles(cast: Cast, limits: MapLimits) -> Iterator[Layer]:
    """A layer of circles round the open sites for each limit on a straight line.

    Only the first starts switched on: the tightest of those that hold for everyone, if any does.
    """
    instance, placement = cast.plan.instance, cast.placement
    sites = np.flatnonzero(cast.plan.layout & known(instance.sites.points))
    if not limits.shared or placement.ground == "diagram" or not _is_straight(instance, sites):
        return
    radii = {limit: radius for limit in limits.shared if (radius := _radius(instance, limit))}
    # A hairline in a pale band, which no flow looks like. Many circles must not hide the flows.
    free = marks.room(12 * len(sites))
    strokes = [(round(7 * free**2, 1), 0.08), (round(0.3 + 0.6 * free, 1), round(0.7 * free, 2))]
    off = range(0)
    for limit in sorted(radii, key=lambda limit: (not limit.strict, limit.strict * radii[limit])):
        meaning = f"Within {limit.words(instance)}"
        lines = [
            Line(path, [strokes], (cast.sites[j], meaning, []), cast.colours[j])
            for j in sites
            if (path := _circle(placement, placement.sites[j], radii[limit]))
        ]
        keys = [Key(symbols.circle(ACCENT), meaning)]
        yield Layer(meaning if off else "Reach", lines=lines, keys=keys, off=off, prominent=not off)
        off = range(len(cast.cases))


def _is_straight(instance: Instance, sites: Ints) -> bool:
    """Whether the distances to these sites are straight lines, times the detour.

    An instance built in Python says that they are unless told otherwise, so they are checked too.
    """
    if instance.distance_from != "straight" or instance.geographic != bool(instance.distance_unit):
        return False
    sample = slice(None, None, len(instance.customers) // _SAMPLE + 1)
    straight = straight_distances(
        instance, instance.customers.points[sample], instance.sites.points[sites]
    )
    given = instance.distances(MODE)[sample, sites]
    usable = np.isfinite(straight) & np.isfinite(given)
    return bool(np.allclose(given[usable], straight[usable], rtol=_TOLERANCE, atol=1e-6))


def _radius(instance: Instance, limit: Limit) -> float | None:
    """The straight line that the limit allows, as an angle on the earth. Given times have none."""
    length = limit.value / instance.detour
    if limit.timed:
        if instance.time is not None or instance.speed is None:
            return None
        length *= instance.speed / 60
    if instance.geographic:
        return length * KM_PER_UNIT[instance.distance_unit] / EARTH_RADIUS_KM
    return length


def _circle(placement: Placement, centre: Floats, radius: float) -> list[Point]:
    """On the earth the radius is an angle. A circle round a pole is no circle on this map."""
    bearing = np.linspace(0, 2 * np.pi, 73)
    if placement.ground != "earth":
        return placement.rounded(
            centre + radius * np.column_stack([np.sin(bearing), np.cos(bearing)])
        )
    if abs(centre[1]) + np.degrees(radius) > LAST_LATITUDE:
        return []
    sine, cosine = np.sin(np.radians(centre[1])), np.cos(np.radians(centre[1]))
    height = sine * np.cos(radius) + cosine * np.sin(radius) * np.cos(bearing)
    turn = np.arctan2(np.sin(bearing) * np.sin(radius) * cosine, np.cos(radius) - sine * height)
    ring = np.degrees(np.column_stack([turn, np.arcsin(height)]))
    return placement.rounded(ring + np.array([centre[0], 0]))
