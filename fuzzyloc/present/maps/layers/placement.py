"""Where each place goes: on the earth, in the user's plane or, failing both, in a diagram."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from fuzzyloc.arrays import Floats, Ints, Mask
from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.plan import Plan
from fuzzyloc.domain.words import counted
from fuzzyloc.fuzzy.triangular import MODE
from fuzzyloc.present.maps.ground.projection import LAST_LATITUDE, flat, unflat
from fuzzyloc.present.maps.scene import Ground, Point
from fuzzyloc.present.wording.phrases import listing

_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))


@dataclass(frozen=True, eq=False)
class Placement:
    """A row of x, y for each customer, site and source; NaN for those that cannot be drawn."""

    ground: Ground
    customers: Floats
    sites: Floats
    sources: Floats = field(default_factory=lambda: np.zeros((0, 2)))

    @property
    def note(self) -> str:
        if self.ground == "diagram":
            return "A diagram, not to scale: the tables do not give the locations."
        groups = (("customer", self.customers), ("site", self.sites), ("source", self.sources))
        missing = [(int((~known(points)).sum()), noun) for noun, points in groups]
        lost = listing([counted(number, noun) for number, noun in missing if number])
        return lost and f"Not drawn, for want of a location: {lost}."

    def rounded(self, points: Floats) -> list[Point]:
        """Without the digits that no zoom would show."""
        size = np.ptp(points, axis=0).max() or 1
        return list(points.round(4 - math.floor(math.log10(size))).tolist())

    def bow(self, start: Point, end: Point) -> tuple[list[Point], Point, float]:
        """A curve that bends to its left; a point past its middle, and its heading there."""
        on_earth = self.ground == "earth"
        a, b = (complex(*point) for point in flat([start, end], on_earth))
        part = np.linspace(0, 1, 21)
        curve = a + (b - a) * (part + 0.5j * part * (1 - part))
        path = self.rounded(unflat(np.column_stack([curve.real, curve.imag]), on_earth))
        return path, path[12], -float(np.angle(curve[13] - curve[11], deg=True))

    def segments(self, start: Point, end: Point) -> Iterator[tuple[Point, Point]]:
        """A link as it is drawn: not at all, in one piece, or out of both edges of the world."""
        if math.isnan(start[0] + end[0]):
            return
        turn = 360 * round((end[0] - start[0]) / 360) if self.ground == "earth" else 0
        if turn:
            yield start, (end[0] - turn, end[1])
            yield (start[0] + turn, start[1]), end
        else:
            yield start, end


def known(points: Floats) -> Mask:
    return np.asarray(np.isfinite(points).all(axis=1))


def located(*groups: Floats, geographic: bool) -> Placement:
    """Customers, sites and perhaps sources, where their tables put them."""
    points = np.vstack(groups)
    usable = known(points)
    points[~usable] = np.nan
    if geographic and usable.any():
        points[usable, 0] = _unwrapped(points[usable, 0])
        points[:, 1] = points[:, 1].clip(-LAST_LATITUDE, LAST_LATITUDE)
        points = points.round(5)
    ends = np.cumsum([len(group) for group in groups[:-1]])
    return Placement("earth" if geographic else "plane", *np.split(points, ends))


def place(plan: Plan, former: Floats | None = None) -> Placement:
    """A true map if it would show most of the network, else a diagram that shows all of it.

    The points of `former` sites, which the plan's table lacks, follow those of its own.
    """
    instance = plan.instance
    customers, own = instance.customers.points, instance.sites.points
    sites = own if former is None else np.vstack([own, former])
    sources = source_points(instance)
    if all(2 * known(points).sum() >= len(points) for points in (customers, own[plan.layout])):
        return located(customers, sites, sources, geographic=instance.geographic)
    main, flows = plan.figures.main_site, plan.flows
    distance, chief = np.zeros(len(customers)), flows.site == main[flows.customer]
    distance[flows.customer[chief]] = instance.link_distances(flows.customer, flows.site)[
        MODE, chief
    ]
    drawn = diagram(main, distance, np.pad(plan.layout, (0, len(sites) - len(own))))
    across = np.linspace(-1, 1, len(sources) + 2)[1:-1] * np.abs(drawn.customers[:, 0]).max()
    return replace(drawn, sources=np.column_stack([across, np.ones(len(sources))]))


def source_points(instance: Instance) -> Floats:
    return instance.sources.points if instance.sources else np.zeros((0, 2))


def diagram(main: Ints, distance: Floats, hubs: Mask) -> Placement:
    """Each hub amid its customers, the nearer ones closer in; other sites in rows below."""
    customers, sites = np.zeros((len(main), 2)), np.zeros((len(hubs), 2))
    groups = [*np.flatnonzero(hubs), *([-1] if (main < 0).any() else [])]
    members = {hub: np.flatnonzero(main == hub) for hub in groups}
    radius = {hub: math.sqrt(len(members[hub]) + 3) + 1 for hub in groups}
    width = 1.3 * math.sqrt(sum((2 * r) ** 2 for r in radius.values())) or math.sqrt(len(hubs))
    rows: list[list[int]] = [[]]
    for hub in sorted(groups, key=lambda hub: (hub < 0, -radius[hub])):
        if sum(2 * radius[other] for other in rows[-1]) + radius[hub] > width and rows[-1]:
            rows.append([])
        rows[-1].append(hub)
    top = 0.0
    for row in filter(None, rows):
        left, height = -sum(radius[hub] for hub in row), max(radius[hub] for hub in row)
        for hub in row:
            centre = np.array([left + radius[hub], top - height])
            rank = np.argsort(np.argsort(distance[members[hub]], kind="stable"))
            customers[members[hub]] = centre + _sunflower(rank, hollow=3 if hub >= 0 else 0)
            if hub >= 0:
                sites[hub] = centre
            left += 2 * radius[hub]
        top -= 2 * height
    across = min(int((~hubs).sum()), 32) or 1
    line, column = np.divmod(np.arange((~hubs).sum()), across)
    sites[~hubs] = np.column_stack([column - (across - 1) / 2, -line - 0.5]) * width / 32 + [0, top]
    return Placement("diagram", customers.round(3), sites.round(3))


def _sunflower(rank: Ints, hollow: int) -> Floats:
    angle = rank * _GOLDEN_ANGLE
    return np.sqrt(rank + hollow)[:, None] * np.column_stack([np.cos(angle), np.sin(angle)])


def _unwrapped(longitudes: Floats) -> Floats:
    """Cut the globe at the widest stretch without data, so that Fiji stays beside Samoa."""
    longitudes = (longitudes + 180) % 360 - 180
    rising = np.sort(longitudes)
    gaps = np.diff(rising, prepend=rising[-1] - 360)
    return np.where(longitudes < rising[gaps.argmax()], longitudes + 360, longitudes)
