"""The best routing of a plan's layout, from a plain LP that shares no code with the product.

It reads only the tables of the plan's instance, and knows the limits on distance, least loads,
service levels by distance, sources and shortage. Under single sourcing it keeps the assignment.
"""

import itertools

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

_CORNERS = ("low", "mode", "high")


def best_values(plan, stages=None):
    """The goal in the three cases, for these stage weights or else the plan's order."""
    stages = stages or [np.eye(3)[_CORNERS.index(corner)] for corner in plan.settings.order]
    return _Routing(plan).best(np.array(stages, dtype=float))


def least_cost(plan):
    """The least cost of flows, summed over the cases, with the goal no worse than the plan's."""
    return _Routing(plan).least_cost()


class _Routing:
    """The variables are x (case x link), w (case x lane), unmet (case x customer), worst (case)."""

    def __init__(self, plan):
        instance, settings, sites = plan.instance, plan.settings, plan.instance.sites
        self.plan, self.goal, demand = plan, settings.objective, instance.customers.demand
        distance, shortage = instance.distances(1), instance.shortage_cost
        usable = np.isfinite(distance) & plan.layout
        if settings.max_distance is not None:
            usable &= distance <= settings.max_distance
        if settings.single_source:
            usable[:] = False
            usable[plan.flows.customer, plan.flows.site] = True
        i, j = np.nonzero(usable)
        source = fed = np.zeros(0, dtype=int)
        if instance.sources is not None:
            source, fed = np.nonzero(np.isfinite(instance.sources.lanes[-1]) & plan.layout)
        customers, count = demand.shape[1], len(sites)
        sizes = np.repeat([len(i), len(fed), customers, 1], 3)
        eye, ends = sparse.eye_array(sizes.sum(), format="csr"), sizes.cumsum()
        blocks = [eye[end - size : end] for size, end in zip(sizes, ends, strict=True)]
        x, w, unmet, self.worst = (blocks[first : first + 3] for first in (0, 3, 6, 9))
        self.links, self.unit = len(i), np.array(instance.rate)[:, None] * instance.lanes[:, i, j]
        self.equal, self.most, self.costs, self.service = [], [], [], []
        for k in range(3):
            load = _sums(j, count) @ x[k]
            self.equal.append((_sums(i, customers) @ x[k] + unmet[k], demand[k]))
            self.most.append((load, sites.capacity[k].clip(max=demand.sum())))
            if shortage is None and self.goal != "max-cover":
                self.most.append((unmet[k], np.zeros(customers)))
            if k:
                self.most += [(v[k - 1] - v[k], np.zeros(v[k].shape[0])) for v in (x, w)]
            if k == 1:
                self.most.append((-load, -sites.min_load * plan.layout))
            for level in settings.service:
                share, within = map(float, level.split("@"))
                near = sparse.csr_array([1.0 * (distance[i, j] <= within)])
                self.most.append((-near @ x[k], [-share / 100 * demand[k].sum()]))
            own = _sums(i, customers, self.unit[k] + sites.handling_cost[k, j]) @ x[k]
            own += (tuple(shortage)[k] if shortage is not None else 0) * unmet[k]
            self.costs.append(own.sum(axis=0))
            if instance.sources is not None:
                supply = instance.sources.capacity[k].clip(max=demand.sum())
                self.equal.append((_sums(fed, count) @ w[k] - load, np.zeros(count)))
                self.most.append((_sums(source, len(supply)) @ w[k], supply))
                self.costs[k] += instance.inbound_costs(source, fed)[k] @ w[k]
            if self.goal == "center":
                self.most.append((own - self.worst[k][[0] * customers], np.zeros(customers)))
            by_goal = {"total": self.costs[k], "max-cover": -x[k].sum(axis=0)}
            self.service.append(by_goal.get(self.goal, self.worst[k].sum(axis=0)))
        self.service = np.array(self.service)
        fixed = sites.setup_cost @ plan.layout + sites.closing_cost @ ~plan.layout
        self.fixed = settings.setup_weight * fixed * (self.goal in ("total", "center"))
        self.sign = -1 if self.goal == "max-cover" else 1

    def best(self, stages):
        if self.goal == "cover":
            return self.plan.values
        if self.goal == "radius":
            return self._radii(stages)
        for weights in stages:
            found = self._solve(weights @ self.service)
            self._hold(weights @ self.service, found.fun)
        return self.sign * self.service @ found.x + self.fixed

    def least_cost(self):
        if self.goal not in ("cover", "radius"):
            for service, most in zip(self.service, self.plan.values - self.fixed, strict=True):
                # The plan may pass a capacity by a solver's tolerance, which this LP may not.
                self._hold(service, self.sign * most + 1e-7 * abs(most))
        radii = self.plan.values if self.goal == "radius" else None
        return self._solve(np.sum(self.costs, axis=0), radii).fun

    def _radii(self, stages):
        """By bisection, so each stage must be a single case."""
        radii = self.unit.max(axis=1)
        for k in stages.argmax(axis=1):
            levels = np.unique(self.unit[k])
            low, high = 0, len(levels) - 1
            while low < high:
                radii[k] = levels[middle := (low + high) // 2]
                fits = self._solve(0 * self.costs[0], radii).success
                low, high = (low, middle) if fits else (middle + 1, high)
            radii[k] = levels[low]
        return radii

    def _hold(self, row, value):
        self.most.append((sparse.csr_array([row]), [value + 1e-9 * abs(value) + 1e-7]))

    def _solve(self, objective, radii=None):
        upper = np.full(len(objective), np.inf)
        if radii is not None:
            upper[: 3 * self.links][(self.unit > radii[:, None] * (1 + 1e-9)).ravel()] = 0
        rows = (
            (
                sparse.vstack([left for left, _ in rows]),
                np.concatenate([right for _, right in rows]),
            )
            for rows in (self.most, self.equal)
        )
        bounds = np.column_stack([np.zeros(len(upper)), upper])
        return linprog(objective, *itertools.chain(*rows), bounds)


def _sums(group, groups, factors=None):
    """The matrix that adds up a vector's entries, times the factors, by their group."""
    factors = np.ones(len(group)) if factors is None else factors
    return sparse.csr_array((factors, (group, np.arange(len(group)))), (groups, len(group)))
