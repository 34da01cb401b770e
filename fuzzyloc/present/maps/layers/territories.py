"""Each site's territory: the ground that is nearer to its customers than to any other's."""

from collections.abc import Sequence

import numpy as np
import shapely

from fuzzyloc.arrays import Floats, Ints
from fuzzyloc.geography.natural_earth import TOLERANCES
from fuzzyloc.present.maps.ground import basemap
from fuzzyloc.present.maps.ground.projection import flat, unflat
from fuzzyloc.present.maps.layers.placement import Placement, known
from fuzzyloc.present.maps.scene import Point

# In widths of the data: how close customers count as one, the gap between two territories, the
# radius of their corners, and the error of a coast or a border.
_GRAIN, _GAP, _CORNER, _BLUR = 1 / 110, 1 / 900, 1 / 70, 1 / 280
# A smaller island goes with the land beside it.
_ISLET = 1 / 25


class Territories:
    """It works in a flat square from 0 to 1, which just holds the customers."""

    def __init__(self, placement: Placement) -> None:
        self.placement, self.on_earth = placement, placement.ground == "earth"
        self.drawn = known(placement.customers)
        points = flat(placement.customers[self.drawn], self.on_earth)
        self.span = np.ptp(points, axis=0).max() if len(points) else 0
        if placement.ground == "diagram" or not self.span:
            self.span = 0
            return
        self.corner = points.min(axis=0)
        self.customers = (points - self.corner) / self.span
        self.market = _market(self.customers)
        self.abroad = self._abroad() if self.on_earth else shapely.Polygon()

    def of(self, main: Ints) -> dict[int, list[Sequence[Point]]]:
        """The rings of each site's area. A customer whose `main` is -1 keeps its ground blank."""
        if not self.span:
            return {}
        points, owner = _thinned(self.customers, main[self.drawn])
        frame = shapely.box(-1, -1, 2, 2)
        cells = shapely.get_parts(
            shapely.voronoi_polygons(shapely.multipoints(points), extend_to=frame, ordered=True)
        )
        rings: dict[int, list[Sequence[Point]]] = {}
        for site in np.unique(owner[owner >= 0]).tolist():
            area = _rounded(shapely.union_all(cells[owner == site]) & self.market) - self.abroad
            area = area.simplify(_GAP / 4, preserve_topology=False)
            parts = shapely.get_parts(area)
            rings[site] = [
                self.placement.rounded(self._outside(shapely.get_coordinates(ring)))
                for ring in shapely.get_rings(parts[shapely.area(parts) > _BLUR**2])
            ]
        return {site: found for site, found in rings.items() if found}

    def _inside(self, points: Floats) -> Floats:
        return np.asarray((flat(points) - self.corner) / self.span)

    def _outside(self, points: Floats) -> Floats:
        return unflat(points * self.span + self.corner, self.on_earth)

    def _abroad(self) -> shapely.Geometry:
        """The countries and islands with no customer, so that Madrid gets no Portugal."""
        box = basemap.Box(*self._outside(np.reshape(self.market.bounds, (2, 2))).ravel())
        level = basemap.level_for(box)
        shapes = basemap.cut(box, level, ("land", "borders"))
        blur = max(_BLUR, 2 * TOLERANCES[level] / self.span)
        borders = shapely.MultiLineString([self._inside(line) for line in shapes["borders"]])
        strip = borders.simplify(_GAP / 2).buffer(blur, quad_segs=2)
        rings = [self._inside(ring) for ring in shapes["land"]]
        land = [shapely.Polygon(ring) for ring in rings if np.ptp(ring, axis=0).max() > _ISLET]
        rough = shapely.simplify(np.array(land, dtype=object), _GAP, preserve_topology=False)
        land = shapely.make_valid(rough, method="structure", keep_collapsed=False)
        pieces = shapely.get_parts(shapely.difference(land, strip))
        pieces = pieces[shapely.area(pieces) > 0]
        # A town on a border could be put on either side of it, so it has no say.
        shapely.prepare(strip)
        inland = shapely.points(self.customers[~shapely.contains_xy(strip, *self.customers.T)])
        if not len(pieces) or not len(inland):
            return shapely.Polygon()
        tree = shapely.STRtree(pieces)
        held, home = shapely.STRtree(inland).query(pieces, "contains")[::-1]
        offshore = tree.query_nearest(np.delete(inland, held), max_distance=3 * blur)[1]
        foreign = np.delete(pieces, np.concatenate([home, offshore]))
        return shapely.union_all(shapely.buffer(foreign, 1.1 * blur, quad_segs=2))


def _thinned(points: Floats, owner: Ints) -> tuple[Floats, Ints]:
    """One point for each cell of a fine grid, of the site that has most customers there."""
    cell = np.rint(points / _GRAIN).astype(int) @ [1, 1000]
    _, first, count = np.unique(cell + 1_000_000 * owner, return_index=True, return_counts=True)
    first = first[np.lexsort((first, -count))]
    chosen = first[np.unique(cell[first], return_index=True)[1]]
    return points[chosen], owner[chosen]


def _market(points: Floats) -> shapely.Geometry:
    """The ground around the customers, with small voids filled and far wastes left out."""
    margin = float(np.clip(0.7 / np.sqrt(len(points)), 0.055, 0.09))
    coarse = points[np.unique(np.rint(points / margin * 1.5) @ [1, 1000], return_index=True)[1]]
    grown = shapely.union_all(shapely.buffer(shapely.points(coarse), 3 * margin, quad_segs=8))
    return grown.buffer(-2.6 * margin, quad_segs=8).buffer(0.6 * margin, quad_segs=8)


def _rounded(area: shapely.Geometry) -> shapely.Geometry:
    """Without its specks and sharp corners, though a small territory must keep something."""
    parts = shapely.get_parts(area)
    sizes = shapely.area(parts)
    radius = min(_CORNER, np.sqrt(sizes.max(initial=0)) / 5)
    soft = shapely.simplify(parts[sizes > 5 * radius**2], _GAP, preserve_topology=False)
    for step in (radius, -2 * radius - _GAP, radius):
        soft = shapely.buffer(soft, step, quad_segs=5)
    return shapely.union_all(soft)
