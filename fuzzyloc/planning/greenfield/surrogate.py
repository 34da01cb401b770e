"""The study in outline, quick enough to judge thousands of layouts: each customer at its best site.

It knows the goal, the reach, the fixed costs and the cheapest source. The solver sees to the rest.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from fuzzyloc.arrays import Floats, Ints
from fuzzyloc.domain.adjust import adjusted, with_sites
from fuzzyloc.domain.goals import Kind
from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.settings import Settings
from fuzzyloc.fuzzy.triangular import HIGH
from fuzzyloc.planning.greenfield.ground import ground_of, toward_centres, toward_medians
from fuzzyloc.planning.priorities import Priorities

NEW = -1
# A sum of costs to this power is ruled by the worst, and still tells the next worst apart.
_POWER = 10


class Layout(NamedTuple):
    vectors: Floats
    # Each site's row in the site table, or NEW.
    row: Ints

    def only(self, rows: Ints | slice) -> Layout:
        return Layout(self.vectors[rows], self.row[rows])

    def plus(self, other: Layout) -> Layout:
        return Layout(np.vstack([self.vectors, other.vectors]), np.append(self.row, other.row))

    @staticmethod
    def new(vectors: Floats) -> Layout:
        return Layout(vectors, np.full(len(vectors), NEW))


def reach_of(instance: Instance, settings: Settings) -> Floats:
    """How far each customer may be from its site, in an instance with its what-ifs applied."""
    limit = math.inf if settings.max_distance is None else settings.max_distance
    if settings.max_time is not None and instance.speed:
        limit = min(limit, settings.max_time * instance.speed / 60)
    return np.minimum(instance.customers.max_distance, limit)


class Surrogate:
    def __init__(self, table: Instance, settings: Settings) -> None:
        # The last site stands for every new one, which is why NEW is -1.
        instance = adjusted(with_sites(table, np.zeros((1, 2)), ["\0"]), settings)
        self.ground, self.goal, sites = ground_of(instance), settings.goal, instance.sites
        cases = np.array(Priorities.of(settings).stages[0]) + 1e-6
        cases /= cases.sum()
        served = instance.customers.demand[HIGH] > 0
        served |= not served.any()
        self.customers = self.ground.vectors(instance.customers.points[served])
        self.demand = (cases @ instance.customers.demand[:, served]).clip(1e-12)
        self.reach = reach_of(instance, settings)[served]
        self.rate = max(float(cases @ instance.rate), 1e-12)
        self.table = Layout(self.ground.vectors(sites.points), np.arange(len(sites)))
        self.required = self.table.only(np.flatnonzero(sites.required))
        self.table = self.table.only(np.flatnonzero(~sites.excluded & ~sites.required)[:-1])
        self.fixed = settings.setup_weight * cases @ (sites.setup_cost - sites.closing_cost)
        self.fixed *= self.goal.counts_fixed
        self._handling = cases @ sites.handling_cost * self.goal.counts_own_cost
        self._shortage = (
            math.inf if settings.shortage_cost is None else cases @ settings.shortage_cost
        )
        self.minimax = self.goal.kind is not Kind.SUM
        self._sources = np.zeros((0, self.customers.shape[1]))
        if instance.sources and self.goal.counts_own_cost and not self.minimax:
            self._sources = self.ground.vectors(instance.sources.points)
            self._inbound_rate = float(cases @ (instance.inbound_rate or instance.rate))
            self._unit_cost = cases @ instance.sources.unit_cost
        self.span = float(np.ptp(self.customers, axis=0).max()) or 1.0
        self.weight = self.demand if self.goal.counts_own_cost else np.ones(len(self.demand))
        if self.goal.needs_reach and np.isfinite(self.reach).any():
            self.weight = 1 / (self.rate * self.reach.clip(1e-9 * self.span, 1e3 * self.span))
        self.capacity = float(sites.capacity[HIGH, NEW])
        self.high = instance.customers.demand[HIGH, served]
        self.fewest, self.most = _counts(instance, settings, len(self.customers))

    def costs(self, layout: Layout) -> Floats:
        """Customer x site. For a cover, the share of the reach; for max-cover, the demand lost."""
        distance, reach = self.ground.apart(self.customers, layout.vectors), self.reach[:, None]
        if self.goal.maximises:
            return self.demand[:, None] * ((distance > reach) + 1e-3 * distance / self.span)
        unit = self.rate * distance + self._handling[layout.row]
        if len(self._sources):
            unit += self._supply(layout.vectors).min(axis=0)
        costs = self.weight[:, None] * unit
        if not self.goal.needs_reach and np.isfinite(self.reach).any():
            # Dearer than any one site, and the more so the further out.
            dear = self.rate * self.span * self.weight.sum() + self.fixed.max()
            costs += np.where(
                distance > reach, dear * (1 + (distance - reach).clip(0) / self.span), 0
            )
        return (
            np.minimum(costs, self._shortage * self.weight[:, None])
            if self._shortage < math.inf
            else costs
        )

    def value(self, layout: Layout, least: Floats) -> float:
        """`least` is each customer's cost."""
        fixed = 0 if self.goal.needs_reach else self.fixed[layout.row].sum()
        worst = least.max() + 1e-3 * least.mean()
        return float((worst if self.minimax else least.sum()) + fixed)

    def summable(self, costs: Floats, least: Floats) -> Floats:
        """Costs whose sum ranks the changes to a layout."""
        return np.minimum(costs / (least.max() or 1), 4) ** _POWER if self.minimax else costs

    def moved(self, layout: Layout, costs: Floats, random: np.random.Generator) -> Layout:
        """With each new site nearer to the best point for the customers that it has."""
        nearest, sites = costs.argmin(axis=1), layout.vectors
        least = costs[np.arange(len(costs)), nearest]
        weight = self.weight * (least < self._shortage * self.weight)
        if self.goal.maximises and np.isfinite(self.reach).any():
            sites = self._covering_more(layout, random)
        elif self.minimax:
            sites = toward_centres(self.ground, sites, self.customers, self.weight, nearest, 16)
        else:
            anchors, group = self.customers, nearest
            weight = self.demand if self.goal.maximises else weight
            if len(self._sources):
                load = np.bincount(nearest, weight, len(sites)) * self._inbound_rate / self.rate
                anchors = np.vstack([anchors, self._sources[self._supply(sites).argmin(axis=0)]])
                weight, group = np.append(weight, load), np.append(nearest, np.arange(len(sites)))
            sites = toward_medians(self.ground, sites, anchors, weight, group, 3)
            sites = self._within_reach(layout.vectors, sites, nearest)
        return Layout(np.where((layout.row == NEW)[:, None], sites, layout.vectors), layout.row)

    def _supply(self, vectors: Floats) -> Floats:
        distance = self.ground.apart(self._sources, vectors)
        return self._inbound_rate * distance + self._unit_cost[:, None]

    def _within_reach(self, old: Floats, new: Floats, nearest: Ints) -> Floats:
        """A step is shortened until it takes no customer further beyond its reach."""

        def away(sites: Floats) -> Floats:
            return self.ground.length(np.linalg.norm(self.customers - sites[nearest], axis=1))

        if np.isinf(self.reach).all():
            return new
        before = away(old)
        if (
            stranded := np.unique(nearest[before > self.reach])
        ).size and self._shortage == math.inf:
            weight = 1 / self.reach.clip(1e-9 * self.span, 1e3 * self.span)
            centres = toward_centres(self.ground, old, self.customers, weight, nearest, 16)
            old = old.copy()
            old[stranded] = new[stranded] = centres[stranded]
            before = away(old)
        for share in (0.5, 0.5, 0.25, 0.0):
            losing = np.unique(nearest[away(new) > np.maximum(before, self.reach)])
            new[losing] = self.ground.onto(old + share * (new - old))[losing]
        return new

    def _covering_more(self, layout: Layout, random: np.random.Generator) -> Floats:
        """Cover has no slope to follow, so points nearby are tried."""
        sites, reach = layout.vectors.copy(), self.reach[:, None]
        scale = float(np.median(self.reach[np.isfinite(self.reach)]))
        distance = self.ground.apart(self.customers, sites)
        covering = (distance <= reach).sum(axis=1)
        for j in np.flatnonzero(layout.row == NEW):
            covering -= distance[:, j] <= self.reach
            open_to = np.flatnonzero((covering == 0) & (distance[:, j] < self.reach + scale))
            steps = random.normal(size=(32, sites.shape[1])) * np.geomspace(1e-3, 0.5, 32)[:, None]
            trials = np.vstack([sites[j], self.ground.onto(sites[j] + scale * steps)])
            within = self.ground.apart(self.customers[open_to], trials) <= reach[open_to]
            sites[j] = trials[(self.demand[open_to] @ within).argmax()]
            covering += self.ground.apart(self.customers, sites[[j]])[:, 0] <= self.reach
        return sites


def _counts(instance: Instance, settings: Settings, customers: int) -> tuple[int, int]:
    """The fewest and the most sites that are worth trying."""
    sites, demand = instance.sites, instance.customers.demand
    required, capacity = int(sites.required.sum()), sites.capacity[:, ~sites.excluded]
    fewest = max(1, required, settings.min_sites or 0)
    needed = 0
    if capacity[HIGH, NEW] > 0:
        lacking = demand.sum(axis=1) - sites.capacity[:, sites.required].sum(axis=1)
        each = sites.capacity[:, ~sites.excluded & ~sites.required].max(axis=1).clip(1e-300)
        needed = required + int(min(np.ceil((lacking.clip(0, 1e300) / each).max() - 1e-9), 2000))
    most = settings.max_sites or customers + fewest + needed
    if settings.budget is not None and (price := sites.setup_cost[HIGH, NEW]) > 0:
        left = settings.budget - sites.setup_cost[HIGH, sites.required].sum()
        cheaper = (sites.setup_cost[HIGH] < price) & ~sites.excluded & ~sites.required
        most = min(most, required + int(max(left, 0) // price) + int(cheaper.sum()))
    if settings.shortage_cost is None:
        fewest = max(fewest, needed)
    most = max(1, required, min(most, customers + fewest))
    return min(fewest, most), most
