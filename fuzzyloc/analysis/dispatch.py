"""One layout on one day: the least unmet demand, and then the least allocation cost."""

from dataclasses import dataclass

import numpy as np

from fuzzyloc.analysis.draws import Day, quantile
from fuzzyloc.arrays import Floats, Ints, Mask
from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.plan import Plan
from fuzzyloc.errors import SolverError
from fuzzyloc.fuzzy.triangular import HIGH, MODE
from fuzzyloc.solvers.base import Effort, Solver
from fuzzyloc.solvers.program import Builder
from fuzzyloc.solvers.sifting import Sifted

# A shortfall below this share of a typical demand is the solver's rounding.
_NOISE = 1e-8
_FIRST_SITES = 3


@dataclass(frozen=True, eq=False)
class Routed:
    unmet: float
    unmet_share: float
    allocation_cost: float
    load: Floats  # of each open site


def usable_pairs(instance: Instance, plan: Plan, *, rerouted: Mask | None = None) -> Mask:
    """Customer x open site. Under single sourcing, all but the `rerouted` keep their site."""
    settings, sites = plan.settings, np.flatnonzero(plan.layout)
    distance = instance.distances(MODE)[:, sites]
    usable = np.isfinite(instance.distances(HIGH)[:, sites])
    if settings.max_distance is not None and plan.method != "today":
        usable &= distance <= settings.max_distance
    if not settings.single_source or not len(sites):
        return usable
    own = assignment(plan)
    if settings.objective != "max-cover" and plan.method != "today":
        # A plan for the most likely values alone passes over those who then want nothing.
        nearest = sites[np.where(usable, distance, np.inf).argmin(axis=1)]
        own = np.where(own < 0, nearest, own)
    kept = own[:, None] == sites
    return usable & (kept if rerouted is None else kept | rerouted[:, None])


def assignment(plan: Plan) -> Ints:
    """Each customer's site in a single-sourced plan; -1 if it has none."""
    own = np.full(len(plan.instance.customers), -1)
    own[plan.flows.customer] = plan.flows.site
    return own


class Dispatcher:
    """A transportation LP that stays loaded, so that each day starts from the last one's basis."""

    def __init__(self, instance: Instance, layout: Mask, pairs: Mask, solver: Solver) -> None:
        self.sites = np.flatnonzero(layout)
        self._i, self._j = np.nonzero(pairs)
        self._customers = len(pairs)
        self._fuzzy_table = len(instance.distance) == 3
        self._distance = instance.link_distances(self._i, self.sites[self._j])
        self._amount_unit = float(instance.customers.demand[HIGH].mean()) or 1.0
        self._distance_unit = float(self._distance[HIGH].max(initial=0)) or 1.0

        builder = Builder()
        short = builder.variables("short", self._customers)
        flow = builder.variables("flow", len(self._i))
        builder.rows("demand", flow.sum_by(self._i, self._customers) + short, "==")
        builder.rows("capacity", flow.sum_by(self._j, len(self.sites)), "<=")
        distance = np.where(pairs, instance.distances(MODE)[:, self.sites], np.inf)
        place = distance.argsort(axis=1, kind="stable").argsort(axis=1)[self._i, self._j]
        first = np.append(np.ones(self._customers, dtype=bool), place < _FIRST_SITES)
        self._lp = Sifted(solver, builder.build(), first)

    def route(self, day: Day, lost: int | None = None) -> Routed:
        """`lost` is a site, by its row in the site table, that sends nothing on this day."""
        distance = self._distance[MODE]
        if self._fuzzy_table and day.table_quantile is not None:
            distance = quantile(self._distance, day.table_quantile)
        demand = float(day.demand.sum())
        capacity = np.minimum(day.capacity[self.sites], demand) * (self.sites != lost)
        amounts = np.append(day.demand, capacity) / self._amount_unit
        self._lp.set_rhs(np.arange(len(amounts)), amounts)
        # Serving one more unit shifts flow along a chain with at most one link to each site, and
        # no link costs more than 1 here. So at this price no saving can pay for a shortfall.
        price = np.full(self._customers, len(self.sites) + 1.0)
        x = self._lp.solve(np.append(price, distance / self._distance_unit), Effort()).x
        if x is None:
            raise SolverError("The solver could not route a day. Check for extreme values.")
        short, flow = np.split(x.clip(0), [self._customers])
        unmet = min(float(short[short > _NOISE].sum()) * self._amount_unit, demand)
        flow *= self._amount_unit
        return Routed(
            unmet,
            unmet / demand if unmet else 0.0,
            day.rate * float(distance @ flow),
            np.bincount(self._j, flow, len(self.sites)).astype(float),
        )
