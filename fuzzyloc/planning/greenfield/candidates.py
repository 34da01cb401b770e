"""The points that the solver chooses among: few, and each with a reason to be there.

There are three kinds: the sites of good placements in the surrogate model, points at customers
that are spread over the demand, and the crossings of the customers' circles of reach. All are on
land, and all are vectors as in `geometry.py`.

The *surrogate* is the simplified model of `surrogate.py`, and a *placement* is a set of sites in
it. A customer's *reach* is how far from it its site may be.
"""

import math

import numpy as np
from scipy.spatial import cKDTree

from fuzzyloc.arrays import Floats
from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.settings import Settings
from fuzzyloc.planning.greenfield.location_allocation import LocationAllocation
from fuzzyloc.planning.greenfield.surrogate import NEW, SitePlacement, Surrogate
from fuzzyloc.rules import GreenfieldTerms
from fuzzyloc.solvers.clock import Clock

# How many pairs of a customer and a point the local search, and the solver, are given.
_PAIRS_TO_SEARCH, _PAIRS_TO_SOLVE = 1_000_000, 40_000
# Up to this many customers, the solver gets points at customers even where it may not need them.
_FEW_CUSTOMERS = 40
# A crossing is drawn in by this share of the reach, or rounding would leave its customers out.
_MARGIN = 1e-8
# Caps on the sample of crossings: the cells of its table of crossings x customers, the circles, and
# the pairs of them.
_MOST_CELLS, _MOST_CIRCLES, _MOST_CIRCLE_PAIRS = 20_000_000, 1500, 6000


class CandidatePoints:
    """The source of points for one study. Making it runs the local search.

    Args:
        instance: With the what-ifs applied, and a last site that stands for every new one.
        settings: The goal and the priorities.
        terms: What the rules ask of the sites.
        clock: A last guard on the time of the local search.
        effort: A factor on its work.

    Attributes:
        best_keeps_rules: Whether the surrogate's best placement keeps all the rules, so that the
            solver needs no other points for a first plan.
    """

    def __init__(
        self,
        instance: Instance,
        settings: Settings,
        terms: GreenfieldTerms,
        clock: Clock,
        effort: float,
    ) -> None:
        self._surrogate = surrogate = Surrogate(instance, settings, terms)
        self._terms, self._detour = terms, instance.detour
        self.best_keeps_rules = not (
            terms.service_distances or terms.backups or terms.spacing or terms.needs_spare_points
        )
        customers = len(surrogate.customers)
        # The surrogate is blind to a service level, but these crossings give the solver the means.
        reach = np.minimum(surrogate.reach, min(terms.service_distances, default=math.inf))
        self._crossings = _crossings_of_reach(surrogate, reach)
        has_costs = surrogate.fixed_cost[NEW] or surrogate.goal.uses_reach or instance.sources
        if not has_costs and surrogate.most >= customers:  # each customer simply gets a site
            self._spread = _spread_over_customers(surrogate, customers)
            self._placements = [SitePlacement.of_new_sites(self._spread)]
            self._runners_up = self._spread[:0]
        else:
            count = max(200, _PAIRS_TO_SEARCH // customers, min(2 * surrogate.fewest, customers))
            self._spread = _spread_over_customers(surrogate, count)
            crossings = self._crossings[:: math.ceil(len(self._crossings) / count) or 1]
            starts = SitePlacement.of_new_sites(np.vstack([self._spread, crossings]))
            search = LocationAllocation(surrogate, starts.plus(surrogate.optional), clock, effort)
            self._placements = search.best_placements()
            optima = sorted(search.local_optima, key=lambda optimum: optimum[0])
            self._runners_up = np.vstack([_new_sites(placement) for _, placement in optima])
        self._site_count = self._placements[0].size
        self._most_of_a_kind = max(_PAIRS_TO_SOLVE // customers, self._site_count // 2, 10)

    def first(self) -> Floats:
        """Return the best placement's new sites, repeated where capacity or backups need more."""
        surrogate, placement = self._surrogate, self._placements[0]
        nearest = surrogate.costs(placement).argmin(axis=1)
        load = np.bincount(nearest, surrogate.high_demand, placement.size)
        needed = np.ceil(load / max(surrogate.new_capacity, 1e-300)).clip(1, surrogate.most)
        # A site of the table is there already, so only the further ones beside it are new.
        of_table = ~placement.is_new
        copies = needed.astype(int) + self._terms.backups - of_table.astype(int)
        points = np.repeat(placement.vectors, copies, axis=0)
        if copies[of_table].any():
            points = surrogate.surface.moved_to_land(points, towns=True)
        # Make up the least number of sites, and offer at least one point.
        lacking = max(surrogate.fewest - len(points) - int(of_table.sum()), 0 if len(points) else 1)
        return np.vstack([points, np.resize(self._spread, (lacking, points.shape[1]))])

    def others(self, offered: Floats, times: int = 1) -> Floats:
        """Return further points that may do better than those offered already.

        `times` multiplies how many there may be.
        """
        surrogate, most, sites = self._surrogate, self._most_of_a_kind * times, self._site_count
        of_other_sizes = [_new_sites(placement) for placement in self._placements[1:3]]
        runners_up = np.vstack([*of_other_sizes, self._runners_up])
        found = self._well_apart(runners_up, offered, min(most, 2 * sites + 5), 0.05)
        needs_choice = not self.best_keeps_rules
        if needs_choice or len(surrogate.customers) <= _FEW_CUSTOMERS:
            found = np.vstack([found, self._spread[: min(most, times * (3 * sites + 30))]])
        if len(self._crossings) <= 3 * most and (surrogate.goal.uses_reach or needs_choice):
            return np.vstack([found, self._crossings])
        if needs_choice:
            return np.vstack([found, self._well_apart(self._crossings, offered, most // 2, 0.1)])
        return found

    def last_resort(self) -> Floats:
        """Return more points of every kind, for a study that has no plan on the first ones.

        Where sites must keep apart, each of the first also gets a ring of six at that distance.
        """
        surface, first = self._surrogate.surface, self.first()
        found = [first, first, self.others(first, 3)]
        if spacing := self._terms.spacing:
            angles = np.linspace(0, 2 * np.pi, 6, endpoint=False)
            radius = 1.001 * spacing * self._detour
            ring = radius * np.column_stack([np.cos(angles), np.sin(angles)])
            rings = np.vstack(
                [surface.project(site + ring @ surface.tangents(site)) for site in first]
            )
            found.append(rings[surface.is_land(rings)])
        return np.vstack(found)

    def _well_apart(self, points: Floats, offered: Floats, most: int, share: float) -> Floats:
        """Return the first `most` points that are not close to each other or to those offered.

        Close is within this share of the usual distance between two sites.
        """
        close, kept = share * self._surrogate.span / math.sqrt(self._site_count), offered
        for point in points:
            if len(kept) >= len(offered) + most:
                break
            if np.linalg.norm(kept - point, axis=1).min(initial=np.inf) > close:
                kept = np.vstack([kept, point])
        return kept[len(offered) :]


def _new_sites(placement: SitePlacement) -> Floats:
    """Return the positions of a placement's new sites."""
    return placement.vectors[placement.is_new]


def _spread_over_customers(surrogate: Surrogate, count: int) -> Floats:
    """Return up to `count` positions on land, at customers that are spread over the demand.

    Each is the customer that the ones before it serve worst.
    """
    vectors, position_of = np.unique(surrogate.customers, axis=0, return_inverse=True)
    if len(vectors) > count:
        importance = surrogate.weight if surrogate.minimax else surrogate.demand
        weight = np.sqrt(np.bincount(position_of.ravel(), importance))
        to_nearest, chosen = np.full(len(vectors), surrogate.span), []
        for _ in range(count):
            chosen.append(int((weight * to_nearest).argmax()))
            to_latest = np.linalg.norm(vectors - vectors[chosen[-1]], axis=1)
            to_nearest = np.minimum(to_nearest, to_latest)
        vectors = vectors[chosen]
    return surrogate.surface.moved_to_land(vectors, towns=True)


def _crossings_of_reach(surrogate: Surrogate, reach: Floats) -> Floats:
    """Return the points at which the customers' circles of reach cross.

    Whatever customers one point can reach, a crossing or a customer's own point reaches too. With
    many customers these are a sample. They are ordered as by `_undominated`.
    """
    surface, limited = surrogate.surface, np.flatnonzero(np.isfinite(reach))
    if len(limited) < 2:
        return surrogate.customers[:0]
    random = np.random.default_rng(0)
    limited = random.permutation(limited)[:_MOST_CIRCLES]
    centres, radius = surrogate.customers[limited], surface.chord(reach[limited] * (1 - _MARGIN))
    widest = 2 * radius.max() * (1 + 4 * _MARGIN)
    pairs = cKDTree(centres).query_pairs(widest, output_type="ndarray")
    most_pairs = max(200, min(_MOST_CIRCLE_PAIRS, _MOST_CELLS // len(reach) // 2))
    one, other = random.permutation(pairs)[:most_pairs].T
    apart = np.linalg.norm(centres[one] - centres[other], axis=1)
    not_nested = apart > np.abs(radius[one] - radius[other])
    one, other, apart = one[not_nested], other[not_nested], apart[not_nested]
    along = 0.5 + (radius[one] ** 2 - radius[other] ** 2) / (2 * apart**2)
    across = np.sqrt((radius[one] ** 2 - (along * apart) ** 2).clip(0))
    points = surface.crossings(centres[one], centres[other], along, across)
    return _undominated(points[surface.is_land(points)], surrogate, reach)


def _undominated(points: Floats, surrogate: Surrogate, reach: Floats) -> Floats:
    """Sort points by falling demand in reach, and drop each whose customers another also reaches.

    Comparing every pair takes long, so none is dropped if points and customers are both many.
    """
    reached = surrogate.surface.distances(points, surrogate.customers) <= reach
    order = np.argsort(-np.einsum("ij,j->i", reached, surrogate.demand), kind="stable")
    if len(points) > 3000 and len(reach) > 300:
        return points[order]
    bits = np.packbits(reached, axis=1)
    kept: list[int] = []
    for point in order:
        if (bits[point] & ~bits[kept]).any(axis=1).all():
            kept.append(point)
    return points[kept]
