"""The points that the solver chooses among: few, and each with a reason to be there."""

import math

import numpy as np

from fuzzyloc.arrays import Floats
from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.options import service_level
from fuzzyloc.domain.settings import Settings
from fuzzyloc.planning.greenfield import spots
from fuzzyloc.planning.greenfield.location_allocation import LocationAllocation
from fuzzyloc.planning.greenfield.surrogate import NEW, Layout, Surrogate
from fuzzyloc.solvers.clock import Clock

# Pairs of a customer and a point: for the local search, and for the solver.
_SEARCHED, _SOLVED = 1_000_000, 40_000


class Candidates:
    def __init__(self, table: Instance, settings: Settings, clock: Clock, effort: float) -> None:
        self._surrogate = surrogate = Surrogate(table, settings)
        self._detour = table.detour
        self._settings, self._random = settings, np.random.default_rng(0)
        size, reach = len(surrogate.customers), surrogate.reach
        # For a service level the surrogate has no eye, but these points give the solver the means.
        for _, limit, timed in map(service_level, settings.service):
            reach = np.minimum(
                reach, limit * ((settings.speed or table.speed or 0) / 60 if timed else 1)
            )
        count = max(200, _SEARCHED // size, min(2 * surrogate.fewest, size))
        self._spread = spots.at_customers(surrogate, size if self._unlimited(table) else count)
        self._crossings = spots.at_crossings(surrogate, reach, self._random)
        self._layouts, self._runners_up = [Layout.new(self._spread)], self._spread[:0]
        if not self._unlimited(table):
            some = self._crossings[:: math.ceil(len(self._crossings) / count) or 1]
            searched = Layout.new(np.vstack([self._spread, some])).plus(surrogate.table)
            search = LocationAllocation(surrogate, searched, clock, effort)
            self._layouts = search.best()
            found = [_new(layout) for _, layout in sorted(search.found, key=lambda item: item[0])]
            self._runners_up = np.vstack(found)
        self.sites = len(self._layouts[0].row)
        self._room = max(_SOLVED // size, self.sites // 2, 10)
        # Whether the surrogate's best layout keeps all the rules, so that no others are needed.
        self.exact = not (
            settings.service
            or settings.backup
            or settings.min_spacing
            or settings.group_limit
            or np.isfinite(np.append(table.sites.capacity, surrogate.capacity)).any()
            or (table.sources and np.isfinite(table.sources.capacity).any())
        )

    def _unlimited(self, table: Instance) -> bool:
        """Whether each customer simply gets a site."""
        surrogate = self._surrogate
        free = not (surrogate.fixed[NEW] or surrogate.goal.uses_reach or table.sources)
        return free and surrogate.most >= len(surrogate.customers)

    def first(self) -> Floats:
        """The best layout, with a second site at a point for which one has too much to serve."""
        surrogate, layout = self._surrogate, self._layouts[0]
        load = np.bincount(surrogate.costs(layout).argmin(axis=1), surrogate.high, len(layout.row))
        copies = np.ceil(load / max(surrogate.capacity, 1e-300)).clip(1, surrogate.most).astype(int)
        copies += self._settings.backup or 0
        # One more beside a site of the table that is full; and sites to make up a least number.
        copies -= layout.row != NEW
        points = np.repeat(layout.vectors, copies, axis=0)
        points = (
            surrogate.ground.ashore(points, towns=True)
            if (copies * (layout.row != NEW)).any()
            else points
        )
        lacking = max(
            surrogate.fewest - len(points) - int((layout.row != NEW).sum()), int(not len(points))
        )
        return np.vstack([points, np.resize(self._spread, (lacking, points.shape[1]))])

    def others(self, beside: Floats, times: int = 1) -> Floats:
        """Points that may do better, none of them close to one that is tried already."""
        room, surrogate = self._room * times, self._surrogate
        near = [_new(layout) for layout in self._layouts[1:3]]
        found = self._apart(
            np.vstack([*near, self._runners_up]), beside, min(room, 2 * self.sites + 5)
        )
        if not self.exact or len(surrogate.customers) <= 40:
            found = np.vstack([found, self._spread[: min(room, times * (3 * self.sites + 30))]])
        if len(self._crossings) <= 3 * room and (surrogate.goal.uses_reach or not self.exact):
            return np.vstack([found, self._crossings])
        if not self.exact:
            return np.vstack([found, self._apart(self._crossings, beside, room // 2, 0.1)])
        return found

    def last_resort(self) -> Floats:
        """More of everything, and rings of points for sites that must keep apart."""
        surrogate, first = self._surrogate, self.first()
        ground = surrogate.ground
        found = [first, first, self.others(first, 3)]
        if spacing := self._settings.min_spacing:
            turns = np.linspace(0, 2 * np.pi, 6, endpoint=False)
            ring = 1.001 * spacing * self._detour * np.column_stack([np.cos(turns), np.sin(turns)])
            rings = np.vstack([ground.onto(site + ring @ ground.axes(site)) for site in first])
            found.append(rings[ground.dry(rings)])
        return np.vstack(found)

    def _apart(self, points: Floats, beside: Floats, most: int, share: float = 0.05) -> Floats:
        near, kept = share * self._surrogate.span / math.sqrt(self.sites), beside
        for point in points:
            if len(kept) >= len(beside) + most:
                break
            if np.linalg.norm(kept - point, axis=1).min(initial=np.inf) > near:
                kept = np.vstack([kept, point])
        return kept[len(beside) :]


def _new(layout: Layout) -> Floats:
    return layout.vectors[layout.row == NEW]
