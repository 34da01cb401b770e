"""A simplified model of the study, quick enough to judge thousands of placements of sites.

It puts each customer at its best site, in the cases of the first stage. It knows the goal, the
reach, the fixed costs and each site's cheapest source. Capacities and all else are left to the
solver, which later chooses among the points that look good here.

A *placement* is a set of sites with their positions. A customer's *reach* is how far from it its
site may be. The *table* is the user's table of sites, whose own sites never move.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from fuzzyloc.arrays import Floats, Ints, Mask
from fuzzyloc.domain.goals import Kind
from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.settings import Settings
from fuzzyloc.fuzzy.triangular import HIGH
from fuzzyloc.planning.greenfield.geometry import surface_of, towards_centres, towards_medians
from fuzzyloc.planning.stage import Priorities
from fuzzyloc.rules import GreenfieldTerms

# A new site's row in the site table. The table's last site stands for every new one.
NEW = -1
# A sum of costs to this power is ruled by the worst, and still tells the next worst apart.
_POWER = 10
# The weight of a term that only breaks ties, and so gives the search a slope where cover has none.
_TIE_BREAK = 1e-3
# One move takes a few steps only, since the customers are then assigned anew.
_MEDIAN_STEPS, _CENTRE_STEPS = 3, 16
# The random points that are tried around a site, to cover more demand.
_COVER_TRIALS = 32
# A cap on the sites that capacities can call for, in case a new site holds next to nothing.
_MOST_SITES_FOR_CAPACITY = 2000


class SitePlacement(NamedTuple):
    """Some sites: the position of each, and its row in the site table or NEW."""

    vectors: Floats
    row: Ints

    @staticmethod
    def of_new_sites(vectors: Floats) -> SitePlacement:
        """Return a new site at each position."""
        return SitePlacement(vectors, np.full(len(vectors), NEW))

    @property
    def size(self) -> int:
        """The number of sites."""
        return len(self.row)

    @property
    def is_new(self) -> Mask:
        """The sites that are free to move, as those of the table are not."""
        return np.asarray(self.row == NEW)

    def only(self, indices: Ints) -> SitePlacement:
        """Return just these of the sites."""
        return SitePlacement(self.vectors[indices], self.row[indices])

    def plus(self, other: SitePlacement) -> SitePlacement:
        """Return these sites and then the others."""
        return SitePlacement(
            np.vstack([self.vectors, other.vectors]), np.append(self.row, other.row)
        )


def first_stage_weights(settings: Settings) -> Floats:
    """Return the first stage's weights on the three cases, each raised a little above zero."""
    return np.array(Priorities.of(settings).stages[0]) + 1e-6


class Surrogate:
    """The simplified model. Its customers are only those that have demand.

    Args:
        instance: With the what-ifs applied, and a last site that stands for every new one.
        settings: The goal and the priorities.
        terms: What the rules ask of the sites.

    Attributes:
        minimax: Whether the worst customer counts, and not the sum over all.
        customers: Their positions.
        demand: Each customer's demand in the first stage.
        high_demand: Its demand in the high case.
        reach: How far it may be from its site.
        weight: What its cost per unit is multiplied by.
        span: The width of the area, as a scale for lengths.
        required: The sites of the table that must be open.
        optional: Those that may be.
        fixed_cost: What opening a site adds to the goal, by its row in the table.
        new_capacity: What a new site holds in the high case.
        fewest: The least number of sites that is worth trying.
        most: The greatest such number.
    """

    def __init__(self, instance: Instance, settings: Settings, terms: GreenfieldTerms) -> None:
        self.surface, self.goal = surface_of(instance), settings.goal
        self.minimax = self.goal.kind is not Kind.SUM
        cases = first_stage_weights(settings)
        cases /= cases.sum()
        self._rate = max(float(cases @ np.array(instance.rate)), 1e-12)
        price = instance.shortage_cost
        self._shortage_cost = math.inf if price is None else cases @ np.array(price)

        served = instance.customers.demand[HIGH] > 0
        if not served.any():
            served[:] = True
        self.customers = self.surface.to_vectors(instance.customers.points[served])
        self.demand = (cases @ instance.customers.demand[:, served]).clip(1e-12)
        self.high_demand = instance.customers.demand[HIGH, served]
        self.reach = terms.reach_by_customer(instance)[served]
        self.span = float(np.ptp(self.customers, axis=0).max()) or 1.0
        self.weight = self.demand if self.goal.counts_own_cost else np.ones(len(self.demand))
        if self.goal.needs_reach and np.isfinite(self.reach).any():
            self.weight = 1 / (self._rate * self._finite_reach())

        sites = instance.sites
        table = SitePlacement(self.surface.to_vectors(sites.points), np.arange(len(sites)))
        self.required = table.only(np.flatnonzero(sites.required))
        self.optional = table.only(np.flatnonzero(~sites.excluded & ~sites.required)[:-1])
        self.fixed_cost, self._handling_cost = np.zeros(len(sites)), np.zeros(len(sites))
        if self.goal.counts_fixed:
            self.fixed_cost = (
                settings.setup_weight * cases @ (sites.setup_cost - sites.closing_cost)
            )
        if self.goal.counts_own_cost:
            self._handling_cost = cases @ sites.handling_cost
        self.new_capacity = float(sites.capacity[HIGH, NEW])
        self.fewest, self.most = _site_counts(instance, terms, len(self.customers))

        self._sources = np.zeros((0, self.customers.shape[1]))
        if instance.sources and self.goal.counts_own_cost and not self.minimax:
            self._sources = self.surface.to_vectors(instance.sources.points)
            self._inbound_rate = float(cases @ np.array(instance.inbound_rate or instance.rate))
            self._unit_cost = cases @ instance.sources.unit_cost

    def costs(self, placement: SitePlacement) -> Floats:
        """Return what each customer would cost at each site, customer x site.

        Under a goal of covering everyone this is the distance as a share of the reach, so 1 is the
        limit. Under one of serving the most demand it is the demand lost.
        """
        distance = self.surface.distances(self.customers, placement.vectors)
        reach = self.reach[:, None]
        if self.goal.maximises:
            return self.demand[:, None] * ((distance > reach) + _TIE_BREAK * distance / self.span)
        per_unit = self._rate * distance + self._handling_cost[placement.row]
        if len(self._sources):
            per_unit += self._inbound_costs(placement.vectors).min(axis=0)
        costs = self.weight[:, None] * per_unit
        if not self.goal.needs_reach and np.isfinite(self.reach).any():
            # Being out of reach is dearer than any one site, and the more so the further out.
            penalty = self._rate * self.span * self.weight.sum() + self.fixed_cost.max()
            beyond = (distance - reach).clip(0) / self.span
            costs += np.where(distance > reach, penalty * (1 + beyond), 0)
        if self._shortage_cost < math.inf:
            return np.minimum(costs, self._shortage_cost * self.weight[:, None])
        return costs

    def value(self, placement: SitePlacement, least: Floats) -> float:
        """Return a placement's value, given each customer's least cost in it. Lower is better."""
        fixed = 0 if self.goal.needs_reach else self.fixed_cost[placement.row].sum()
        service = least.max() + _TIE_BREAK * least.mean() if self.minimax else least.sum()
        return float(service + fixed)

    def summable(self, costs: Floats, least: Floats) -> Floats:
        """Turn customers' costs into numbers whose sum ranks the changes to a placement.

        For a minimax these are high powers of the costs, relative to the worst of `least`, which
        are the customers' costs before the change.
        """
        return np.minimum(costs / (least.max() or 1), 4) ** _POWER if self.minimax else costs

    def moved(
        self, placement: SitePlacement, costs: Floats, random: np.random.Generator
    ) -> SitePlacement:
        """Move each new site towards the best point for the customers that `costs` give it."""
        nearest, sites = costs.argmin(axis=1), placement.vectors
        if self.goal.maximises and np.isfinite(self.reach).any():
            sites = self._covering_more(placement, random)
        elif self.minimax:
            sites = self._towards_centres(sites, self.weight, nearest)
        else:
            sites = self._towards_medians(sites, costs[np.arange(len(costs)), nearest], nearest)
            sites = self._kept_within_reach(placement.vectors, sites, nearest)
        vectors = np.where(placement.is_new[:, None], sites, placement.vectors)
        return SitePlacement(vectors, placement.row)

    def _towards_centres(self, sites: Floats, weight: Floats, nearest: Ints) -> Floats:
        """Move each site towards the centre of its customers, with these weights on them."""
        return towards_centres(self.surface, sites, self.customers, weight, nearest, _CENTRE_STEPS)

    def _towards_medians(self, sites: Floats, least: Floats, nearest: Ints) -> Floats:
        """Move each site towards the median of its cheapest source and the customers it serves."""
        anchors, owner, weight = self.customers, nearest, self.demand
        if not self.goal.maximises:
            weight = np.where(least < self._shortage_cost * self.weight, self.weight, 0)
        if len(self._sources):
            pull = np.bincount(nearest, weight, len(sites)) * self._inbound_rate / self._rate
            anchors = np.vstack([anchors, self._sources[self._inbound_costs(sites).argmin(axis=0)]])
            weight, owner = np.append(weight, pull), np.append(nearest, np.arange(len(sites)))
        return towards_medians(self.surface, sites, anchors, weight, owner, _MEDIAN_STEPS)

    def _inbound_costs(self, sites: Floats) -> Floats:
        """Return what a unit costs to buy and bring to these positions, source x site."""
        distance = self.surface.distances(self._sources, sites)
        return self._inbound_rate * distance + self._unit_cost[:, None]

    def _finite_reach(self) -> Floats:
        """Return each customer's reach, kept away from 0 and infinity so that it can divide."""
        return self.reach.clip(1e-9 * self.span, 1e3 * self.span)

    def _kept_within_reach(self, old: Floats, new: Floats, nearest: Ints) -> Floats:
        """Shorten the sites' moves until none takes a customer further beyond its reach.

        A site that already has a customer out of reach moves towards its customers' centre instead.
        """

        def distances(sites: Floats) -> Floats:
            return self.surface.arc(np.linalg.norm(self.customers - sites[nearest], axis=1))

        if np.isinf(self.reach).all():
            return new
        before = distances(old)
        too_far = np.unique(nearest[before > self.reach])
        if too_far.size and self._shortage_cost == math.inf:
            centres = self._towards_centres(old, 1 / self._finite_reach(), nearest)
            old = old.copy()
            old[too_far] = new[too_far] = centres[too_far]
            before = distances(old)
        for share in (0.5, 0.5, 0.25, 0.0):
            losing = np.unique(nearest[distances(new) > np.maximum(before, self.reach)])
            new[losing] = self.surface.project(old + share * (new - old))[losing]
        return new

    def _covering_more(self, placement: SitePlacement, random: np.random.Generator) -> Floats:
        """Move each new site to the point that covers most demand, of some random ones nearby.

        The demand covered has no slope to follow.
        """
        surface, sites, reach = self.surface, placement.vectors.copy(), self.reach[:, None]
        typical_reach = float(np.median(self.reach[np.isfinite(self.reach)]))
        step_sizes = np.geomspace(1e-3, 0.5, _COVER_TRIALS)[:, None]
        distance = surface.distances(self.customers, sites)
        times_covered = (distance <= reach).sum(axis=1)
        for j in np.flatnonzero(placement.is_new):
            times_covered -= distance[:, j] <= self.reach
            nearby = distance[:, j] < self.reach + typical_reach
            to_win = np.flatnonzero((times_covered == 0) & nearby)
            steps = random.normal(size=(_COVER_TRIALS, sites.shape[1])) * step_sizes
            trials = np.vstack([sites[j], surface.project(sites[j] + typical_reach * steps)])
            within = surface.distances(self.customers[to_win], trials) <= reach[to_win]
            sites[j] = trials[(self.demand[to_win] @ within).argmax()]
            times_covered += surface.distances(self.customers, sites[[j]])[:, 0] <= self.reach
        return sites


def _site_counts(instance: Instance, terms: GreenfieldTerms, customers: int) -> tuple[int, int]:
    """Return the fewest and the most sites that are worth trying for this many customers."""
    sites = instance.sites
    required, optional = int(sites.required.sum()), ~sites.excluded & ~sites.required
    fewest = max(1, required, terms.fewest_sites)
    for_capacity = 0
    if sites.capacity[HIGH, NEW] > 0:
        demand = instance.customers.demand.sum(axis=1)
        lacking = (demand - sites.capacity[:, sites.required].sum(axis=1)).clip(0, 1e300)
        largest = sites.capacity[:, optional].max(axis=1).clip(1e-300)
        more = np.ceil((lacking / largest).max() - 1e-9)
        for_capacity = required + int(min(more, _MOST_SITES_FOR_CAPACITY))
    most = customers + fewest + for_capacity
    if terms.most_sites < math.inf:
        most = int(terms.most_sites)
    if terms.budget < math.inf and (price := sites.setup_cost[HIGH, NEW]) > 0:
        left = terms.budget - sites.setup_cost[HIGH, sites.required].sum()
        cheaper = optional & (sites.setup_cost[HIGH] < price)
        most = min(most, required + int(max(left, 0) // price) + int(cheaper.sum()))
    if instance.shortage_cost is None:
        fewest = max(fewest, for_capacity)
    most = max(1, required, min(most, customers + fewest))
    return min(fewest, most), most
