"""Where things lie on a map: the point of each place, and the territory of each site.

Places go on the earth or in the user's plane. If the tables give too few locations, a diagram
takes the map's place.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import shapely

from fuzzyloc.arrays import Floats, Ints, Mask
from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.plan import Plan
from fuzzyloc.domain.words import counted
from fuzzyloc.fuzzy.triangular import MODE
from fuzzyloc.geography.natural_earth import TOLERANCES
from fuzzyloc.present.maps import basemap
from fuzzyloc.present.maps.basemap import LAST_LATITUDE, project, unproject
from fuzzyloc.present.maps.scene import Ground, Point
from fuzzyloc.present.wording.phrases import listing

# Points that each turn by this angle from the last spread evenly over a disc.
_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))
# In a diagram: the room that a site takes amid its customers, counted in customers, and how many
# of the other sites go in one row.
_HUB_ROOM, _SITES_IN_A_ROW = 3, 32


@dataclass(frozen=True, eq=False)
class MapPlacement:
    """A row of x, y for each customer, site and source, with NaN for those that cannot be drawn."""

    ground: Ground
    customers: Floats
    sites: Floats
    sources: Floats = field(default_factory=lambda: np.zeros((0, 2)))

    @property
    def note(self) -> str:
        """The sentence that says what the map cannot show; empty if it shows everything."""
        if self.ground == "diagram":
            return "A diagram, not to scale: the tables do not give the locations."
        groups = {"customer": self.customers, "site": self.sites, "source": self.sources}
        missing = {noun: int((~has_location(points)).sum()) for noun, points in groups.items()}
        lost = listing([counted(count, noun) for noun, count in missing.items() if count])
        return f"Not drawn, for want of a location: {lost}." if lost else ""

    def segments(self, start: Point, end: Point) -> Iterator[tuple[Point, Point]]:
        """Yield the pieces in which a link is drawn.

        There is none if an end has no location. There are two if the short way leads out of one
        edge of the world and in at the other.
        """
        if math.isnan(start[0] + end[0]):
            return
        turn = 360 * round((end[0] - start[0]) / 360) if self.ground == "earth" else 0
        if turn:
            yield start, (end[0] - turn, end[1])
            yield (start[0] + turn, start[1]), end
        else:
            yield start, end

    def curve(self, start: Point, end: Point) -> tuple[list[Point], Point, float]:
        """Return a path that bends to its left, a point past its middle, and its heading there.

        The heading is in degrees, clockwise from pointing right.
        """
        on_earth = self.ground == "earth"
        # As complex numbers, points are turned to the left by multiplying them by 1j.
        first, last = (complex(*point) for point in project([start, end], on_earth))
        part = np.linspace(0, 1, 21)
        curve = first + (last - first) * (part + 0.5j * part * (1 - part))
        path = rounded_path(unproject(np.column_stack([curve.real, curve.imag]), on_earth))
        return path, path[12], -float(np.angle(curve[13] - curve[11], deg=True))


def has_location(points: Floats) -> Mask:
    """Tell for each row of x, y whether it is known."""
    return np.asarray(np.isfinite(points).all(axis=1))


def rounded_path(points: Floats) -> list[Point]:
    """Round a path to five digits of its own size, as no zoom would show more."""
    size = np.ptp(points, axis=0).max() or 1
    return list(points.round(4 - math.floor(math.log10(size))).tolist())


def place_plan(plan: Plan, former_sites: Floats | None = None) -> MapPlacement:
    """Place a plan on a true map if that would show most of it, and else in a diagram.

    Args:
        plan: A plan that was found.
        former_sites: The points of sites that the plan's table lacks. They follow its own.
    """
    instance = plan.instance
    customers, own = instance.customers.points, instance.sites.points
    sites = own if former_sites is None else np.vstack([own, former_sites])
    sources = _source_points(instance)
    if _mostly_located(customers) and _mostly_located(own[plan.layout]):
        return place_as_given(customers, sites, sources, geographic=instance.geographic)
    main_site, flows = plan.figures.main_site, plan.flows
    is_main = flows.site == main_site[flows.customer]
    link_distances = instance.link_distances(flows.customer, flows.site)[MODE]
    distance = np.zeros(len(customers))
    distance[flows.customer[is_main]] = link_distances[is_main]
    drawn = diagram(main_site, distance, np.pad(plan.layout, (0, len(sites) - len(own))))
    # The sources stand in a row above the diagram.
    across = np.linspace(-1, 1, len(sources) + 2)[1:-1] * np.abs(drawn.customers[:, 0]).max()
    return replace(drawn, sources=np.column_stack([across, np.ones(len(sources))]))


def place_instance(instance: Instance) -> MapPlacement:
    """Place an instance on a true map, or in a diagram if no customer or site has a location."""
    customers, sites = instance.customers.points, instance.sites.points
    sources = _source_points(instance)
    if has_location(customers).any() or has_location(sites).any():
        return place_as_given(customers, sites, sources, geographic=instance.geographic)
    unserved = np.full(len(customers), -1)
    drawn = diagram(unserved, np.zeros(len(customers)), np.zeros(len(sites), dtype=bool))
    return replace(drawn, sources=np.full_like(sources, np.nan))


def place_as_given(*groups: Floats, geographic: bool) -> MapPlacement:
    """Place the points of the customers, the sites and any sources where their tables put them."""
    points = np.vstack(groups)
    usable = has_location(points)
    points[~usable] = np.nan
    if geographic and usable.any():
        points[usable, 0] = _unwrapped(points[usable, 0])
        points[:, 1] = points[:, 1].clip(-LAST_LATITUDE, LAST_LATITUDE)
        points = points.round(5)  # about a metre
    ends = np.cumsum([len(group) for group in groups[:-1]])
    return MapPlacement("earth" if geographic else "plane", *np.split(points, ends))


def diagram(main_site: Ints, distance: Floats, hubs: Mask) -> MapPlacement:
    """Arrange each hub amid its customers, in rows of discs, and the other sites below those.

    Args:
        main_site: The hub of each customer. Those with -1 get a disc of their own, the last.
        distance: For each customer; the nearer ones stand closer to their hub.
        hubs: The sites that get a disc.
    """
    customers, sites = np.zeros((len(main_site), 2)), np.zeros((len(hubs), 2))
    groups = np.flatnonzero(hubs).tolist()
    if (main_site < 0).any():
        groups.append(-1)
    members = {hub: np.flatnonzero(main_site == hub) for hub in groups}
    radius = {hub: math.sqrt(len(members[hub]) + _HUB_ROOM) + 1 for hub in groups}
    # The rows are somewhat wider than a square of all the discs would be, as a screen is.
    area = sum((2 * own) ** 2 for own in radius.values())
    width = 1.3 * math.sqrt(area) or math.sqrt(len(hubs))
    rows: list[list[int]] = []
    for hub in sorted(groups, key=lambda hub: (hub < 0, -radius[hub])):
        if not rows or sum(2 * radius[other] for other in rows[-1]) + radius[hub] > width:
            rows.append([])
        rows[-1].append(hub)
    top = 0.0
    for row in rows:
        left, half_height = -sum(radius[hub] for hub in row), max(radius[hub] for hub in row)
        for hub in row:
            centre = np.array([left + radius[hub], top - half_height])
            rank = np.argsort(np.argsort(distance[members[hub]], kind="stable"))
            customers[members[hub]] = centre + _spiral(rank, skipped=_HUB_ROOM if hub >= 0 else 0)
            if hub >= 0:
                sites[hub] = centre
            left += 2 * radius[hub]
        top -= 2 * half_height
    others = int((~hubs).sum())
    across = min(others, _SITES_IN_A_ROW) or 1
    line, column = np.divmod(np.arange(others), across)
    grid = np.column_stack([column - (across - 1) / 2, -line - 0.5])
    sites[~hubs] = grid * width / _SITES_IN_A_ROW + [0, top]
    return MapPlacement("diagram", customers.round(3), sites.round(3))


def _spiral(rank: Ints, skipped: int) -> Floats:
    """Spread points like a sunflower's seeds, leaving the room of `skipped` in the middle."""
    angle = rank * _GOLDEN_ANGLE
    return np.sqrt(rank + skipped)[:, None] * np.column_stack([np.cos(angle), np.sin(angle)])


def _source_points(instance: Instance) -> Floats:
    """Return the points of the sources, with no rows if there are none."""
    return instance.sources.points if instance.sources else np.zeros((0, 2))


def _mostly_located(points: Floats) -> bool:
    """Tell whether at least half of the points are known."""
    return bool(2 * has_location(points).sum() >= len(points))


def _unwrapped(longitudes: Floats) -> Floats:
    """Cut the globe at the widest stretch without data, so that Fiji stays beside Samoa."""
    longitudes = (longitudes + 180) % 360 - 180
    rising = np.sort(longitudes)
    gaps = np.diff(rising, prepend=rising[-1] - 360)
    return np.where(longitudes < rising[gaps.argmax()], longitudes + 360, longitudes)


# Territories. These lengths are in widths of the data.

_CELL_SIZE = 1 / 110  # customers that are closer count as one
_GAP = 1 / 900  # between two territories
_CORNER_RADIUS = 1 / 70
_BORDER_ERROR = 1 / 280  # how far a coast or a border may be from where it is drawn
_SMALLEST_ISLAND = 1 / 25  # a smaller one goes with the land beside it


class Territories:
    """Finds each site's territory: the ground that is nearer to its customers than to any other's.

    A territory is the union of its customers' Voronoi cells. It is cut to the ground around the
    customers, rounded off, and kept out of countries with no customer. The work is done in a flat
    square from 0 to 1, which just holds the customers.
    """

    def __init__(self, placement: MapPlacement) -> None:
        self._on_earth = placement.ground == "earth"
        self._located = has_location(placement.customers)
        points = project(placement.customers[self._located], self._on_earth)
        has_ground = len(points) and placement.ground != "diagram"
        self._span = np.ptp(points, axis=0).max() if has_ground else 0
        if not self._span:
            return
        self._origin = points.min(axis=0)
        self._customers = (points - self._origin) / self._span
        self._market = _ground_around(self._customers)
        self._abroad = self._land_without_customers() if self._on_earth else shapely.Polygon()

    def of(self, main_site: Ints) -> dict[int, list[Sequence[Point]]]:
        """Return the rings of each site's territory, given each customer's main site.

        The ground of a customer whose main site is -1 stays blank.
        """
        if not self._span:
            return {}
        points, owner = _thinned(self._customers, main_site[self._located])
        frame = shapely.box(-1, -1, 2, 2)
        cells = shapely.get_parts(
            shapely.voronoi_polygons(shapely.multipoints(points), extend_to=frame, ordered=True)
        )
        rings: dict[int, list[Sequence[Point]]] = {}
        for site in np.unique(owner[owner >= 0]).tolist():
            area = _smoothed(shapely.union_all(cells[owner == site]) & self._market) - self._abroad
            parts = shapely.get_parts(area.simplify(_GAP / 4, preserve_topology=False))
            rings[site] = [
                rounded_path(self._from_square(shapely.get_coordinates(ring)))
                for ring in shapely.get_rings(parts[shapely.area(parts) > _BORDER_ERROR**2])
            ]
        return {site: found for site, found in rings.items() if found}

    def _to_square(self, points: Floats) -> Floats:
        """Turn degrees into points of the working square."""
        return np.asarray((project(points) - self._origin) / self._span)

    def _from_square(self, points: Floats) -> Floats:
        """Turn points of the working square into the scene's coordinates."""
        return unproject(points * self._span + self._origin, self._on_earth)

    def _land_without_customers(self) -> shapely.Geometry:
        """Find the countries and islands with no customer, so that Madrid gets no Portugal."""
        extent = basemap.Extent(*self._from_square(np.reshape(self._market.bounds, (2, 2))).ravel())
        level = basemap.detail_level(extent)
        shapes = basemap.shapes_within(extent, level, ("land", "borders"))
        error = max(_BORDER_ERROR, 2 * TOLERANCES[level] / self._span)
        # The base map has borders only as lines. Taking a strip along them out of the land leaves
        # a piece for each country.
        borders = shapely.MultiLineString([self._to_square(line) for line in shapes["borders"]])
        strip = borders.simplify(_GAP / 2).buffer(error, quad_segs=2)
        rings = [self._to_square(ring) for ring in shapes["land"]]
        large = [ring for ring in rings if np.ptp(ring, axis=0).max() > _SMALLEST_ISLAND]
        land = np.array([shapely.Polygon(ring) for ring in large], dtype=object)
        land = shapely.simplify(land, _GAP, preserve_topology=False)
        land = shapely.make_valid(land, method="structure", keep_collapsed=False)
        pieces = shapely.get_parts(shapely.difference(land, strip))
        pieces = pieces[shapely.area(pieces) > 0]
        # A town on a border could be put on either side of it, so it has no say.
        shapely.prepare(strip)
        towns = shapely.points(self._customers[~shapely.contains_xy(strip, *self._customers.T)])
        if not len(pieces) or not len(towns):
            return shapely.Polygon()
        with_towns, on_land = shapely.STRtree(towns).query(pieces, "contains")
        # A rough coast can leave a town in the sea. It then counts for the nearest piece.
        at_sea = np.delete(towns, on_land)
        near_towns = shapely.STRtree(pieces).query_nearest(at_sea, max_distance=3 * error)[1]
        foreign = np.delete(pieces, np.concatenate([with_towns, near_towns]))
        return shapely.union_all(shapely.buffer(foreign, 1.1 * error, quad_segs=2))


def _thinned(points: Floats, owner: Ints) -> tuple[Floats, Ints]:
    """Keep one point and its site for each cell of a fine grid: the site with most points there."""
    # The grid is fewer than 1,000 cells across, so one number can hold a cell and a site.
    cell = np.rint(points / _CELL_SIZE).astype(int) @ [1, 1000]
    _, first, count = np.unique(cell + 1_000_000 * owner, return_index=True, return_counts=True)
    first = first[np.lexsort((first, -count))]
    chosen = first[np.unique(cell[first], return_index=True)[1]]
    return points[chosen], owner[chosen]


def _ground_around(points: Floats) -> shapely.Geometry:
    """Return the ground around the points, with small voids filled and large ones left out."""
    # The margin follows the typical distance between neighbours.
    margin = float(np.clip(0.7 / np.sqrt(len(points)), 0.055, 0.09))
    coarse = points[np.unique(np.rint(points / margin * 1.5) @ [1, 1000], return_index=True)[1]]
    # Growing by three margins closes the voids, and shrinking again leaves one margin.
    grown = shapely.union_all(shapely.buffer(shapely.points(coarse), 3 * margin, quad_segs=8))
    return grown.buffer(-2.6 * margin, quad_segs=8).buffer(0.6 * margin, quad_segs=8)


def _smoothed(area: shapely.Geometry) -> shapely.Geometry:
    """Tidy a territory for drawing: no specks, round corners, and a gap to its neighbours."""
    parts = shapely.get_parts(area)
    sizes = shapely.area(parts)
    # A small territory gets tighter corners, or nothing would be left of it.
    radius = min(_CORNER_RADIUS, np.sqrt(sizes.max(initial=0)) / 5)
    smooth = shapely.simplify(parts[sizes > 5 * radius**2], _GAP, preserve_topology=False)
    for step in (radius, -2 * radius - _GAP, radius):
        smooth = shapely.buffer(smooth, step, quad_segs=5)
    return shapely.union_all(smooth)
