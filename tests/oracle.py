"""Small seeded instances, and their answers by brute force over all layouts.

The models here are written from the paper with SciPy alone. They share no code with the product,
whose `Instance` and `Settings` serve only to carry the data.
"""

from dataclasses import dataclass
from itertools import combinations, product

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from fuzzyloc.domain.instance import Customers, Instance, Sites
from fuzzyloc.fuzzy.triangular import Triangular

CORNER = {"low": 0, "mode": 1, "high": 2}
RANKS = {
    "optimistic": (1, 0, 0),
    "most-likely": (0, 1, 0),
    "balanced": (1, 2, 1),
    "cautious": (0, 0, 1),
    "yager1": (1, 1, 1),
    "yager3": (1, 2, 1),
    "possibility": (0, 1, 0),
    "necessity": (0, 1, 1),
}


def random_instance(
    seed,
    customers=6,
    sites=4,
    *,
    setup="varied",  # or "equal", "zero"
    capacity="loose",  # or "tight", "equal", "unlimited", "mixed"
    zero_demands=False,
    on_sites=False,
    forbidden=0.0,  # the share of pairs
    fuzzy_costs=False,
    crisp=False,
    required=0,
    excluded=0,
):
    """Points in a square of side 100, demands from 5 to 40, set-up costs from 100 to 900."""
    rng = np.random.default_rng(seed)

    def around(mode, spread=0.5):
        below, above = rng.uniform(0, 0 if crisp else spread, (2, *np.shape(mode)))
        return np.round([mode * (1 - below), mode, mode * (1 + above)], 2)

    here, there = rng.uniform(0, 100, (customers, 2)), rng.uniform(0, 100, (sites, 2))
    if on_sites:
        shared = min(customers, sites)
        here[:shared] = there[:shared]
    demand = around(rng.uniform(5, 40, customers))
    if zero_demands:
        demand[:, 0] = 0
        demand[: 3 if crisp else 1, 1:2] = 0
        demand[: 3 if crisp else 2, 3:4] = 0
    share = demand[1].sum() / sites * (1.7 if capacity == "tight" else 2.8)
    room = around(share * rng.uniform(0.6, 1.4, sites), 0.4)
    if capacity == "equal":
        room = np.repeat(around(np.array([share]), 0.3), sites, axis=1)
    room[:, :: 2 if capacity == "mixed" else 1] += (
        np.inf if capacity in ("mixed", "unlimited") else 0
    )
    cost = around(rng.uniform(100, 900, sites), 0.8)
    cost = {"varied": cost, "equal": cost[:, [0] * sites], "zero": 0 * cost}[setup]
    distance = np.linalg.norm(here[:, None] - there, axis=2)
    distance = around(distance) if fuzzy_costs else distance[None]
    cut = rng.random((customers, sites)) < forbidden
    cut[np.arange(customers), rng.integers(sites, size=customers)] = False
    distance[:, cut] = np.inf
    status = ["required"] * required + ["excluded"] * excluded
    status = rng.permutation(status + ["candidate"] * (sites - len(status))).tolist()
    customer_ids = tuple(f"C{i + 1}" for i in range(customers))
    site_ids = tuple(f"S{j + 1}" for j in range(sites))
    return Instance(
        Customers(customer_ids, customer_ids, here, demand),
        Sites(site_ids, site_ids, there, room, cost, tuple(status)),
        distance,
        Triangular(1, 1, 1) if crisp else Triangular(0.9, 1, 1.3),
        geographic=False,
    )


@dataclass(frozen=True)
class Best:
    theta: np.ndarray  # as `plan.objective`: for max-cover, the demand served
    layouts: list  # all that reach it, as tuples of ids; some may hold idle sites


def best(instance, settings):
    """The optimum for the settings' order or rank, or None if there is no plan."""
    case = Case(instance, settings)
    alive, held = case.layouts(), []
    for weights in stages(settings):
        found = []
        for layout in sorted(alive, key=lambda layout: weights @ layout.floor):
            least = min((weights @ theta for _, theta in found), default=np.inf)
            if weights @ layout.floor <= _eased(least):
                theta = layout.least(weights, held)
                found += [] if theta is None else [(layout, theta)]
        if not found:
            return None
        theta = min((theta for _, theta in found), key=lambda theta: weights @ theta)
        held.append((weights, _eased(weights @ theta)))
        alive = [layout for layout, other in found if weights @ other <= held[-1][1]]
    return Best(case.sign * theta, [layout.ids for layout in alive])


def stages(settings):
    corners = np.eye(3)
    if settings.rank is None:
        return [corners[CORNER[corner]] for corner in settings.order]
    name, _, rest = settings.rank.partition(":")
    if name in RANKS:
        weights = RANKS[name]
    elif name == "adamo":
        weights = 1 - float(rest), float(rest), 0
    elif name == "average":
        optimism, t = map(float, rest.split(","))
        weights = optimism, t, 1 - optimism
    else:
        return [np.array(name.split(","), dtype=float), *corners[[1, 2, 0]]]
    # A cautious planner fears a high cost, but a low demand served.
    weights = weights[::-1] if settings.objective == "max-cover" else weights
    return [np.array(weights, dtype=float), *corners[[1, 2, 0]]]


def undominated(instance, settings, listed, step=1e-5):
    """A layout outside `listed` with a result that no listed layout matches, or None.

    Each layout's results are sampled: the best for every order and for a grid of weights, then the
    best that beats such a result of a listed layout in one corner.
    """
    layouts = Case(instance, settings).layouts()
    known = [layout for layout in layouts if layout.ids in listed]
    grid = [np.array(w) + 1e-4 for w in product((0, 1, 3), repeat=3) if 1 in w]
    points = np.unique([layout.least(w).round(6) for layout in known for w in grid], axis=0)
    for layout in layouts:
        if layout in known or (points <= layout.floor + step * abs(layout.floor)).all(1).any():
            continue
        if layout.least(np.ones(3)) is None:
            continue
        aims = [(weights, []) for weights in grid]
        for point, corner in product(points, np.eye(3)):
            aims.append((np.ones(3), [(corner, corner @ (point - 10 * step * abs(point)) - step)]))
        for weights, held in aims:
            if (theta := layout.least(weights, held)) is not None:
                eased = theta + step * abs(theta) + 1e-7
                if not (points <= eased).all(1).any() and not any(k.reaches(eased) for k in known):
                    return layout.ids
    return None


def matching(instance, settings, values, step=1e-7):
    """The layouts that match or beat `values` in every corner, each with its best such result."""
    case = Case(instance, settings)
    theta = case.sign * np.array(values)
    held = list(zip(np.eye(3), theta + step * abs(theta) + 1e-9, strict=True))
    found = {layout.ids: layout.least(np.ones(3), held) for layout in case.layouts()}
    return {ids: case.sign * theta for ids, theta in found.items() if theta is not None}


def _eased(value):
    return value + 1e-9 * abs(value) + 1e-9


class Case:
    """The data after the scenario's what-ifs."""

    def __init__(self, instance, settings):
        self.settings, self.ids = settings, np.array(instance.sites.ids)
        self.sign = -1 if settings.objective == "max-cover" else 1
        d = instance.customers.demand * (1 + settings.demand_change / 100)
        u = instance.sites.capacity[[0, 0, 0] if settings.robust else [0, 1, 2]]
        distance = np.broadcast_to(instance.distance, (3, *instance.distance.shape[1:]))
        c = np.array(tuple(instance.rate))[:, None, None] * np.nan_to_num(distance, posinf=0)
        corners = [1, 1, 1] if settings.crisp else [0, 1, 2]
        self.d, self.u, self.c, self.f = (a[corners] for a in (d, u, c, instance.sites.setup_cost))
        reach = np.inf if settings.max_distance is None else settings.max_distance
        self.usable = np.isfinite(distance[2]) & (distance[1] <= reach) & (self.d[2, :, None] > 0)
        status = np.array(instance.sites.status, dtype=object)
        status[np.isin(self.ids, settings.require)] = "required"
        status[np.isin(self.ids, settings.exclude)] = "excluded"
        self.status = status
        self.charge = self.f * settings.setup_weight
        if settings.objective in ("radius", "max-cover"):
            self.charge = 0 * self.f
        elif settings.objective == "cover" and not self.charge[:, status != "excluded"].any():
            self.charge = np.ones_like(self.f)

    def layouts(self):
        settings, free = self.settings, np.flatnonzero(self.status == "candidate")
        found = []
        for size in range(len(free) + 1):
            for chosen in combinations(free, size):
                y = self.status == "required"
                y[list(chosen)] = True
                if y.sum() > (settings.max_sites or len(y)):
                    continue
                if settings.budget is not None and self.f[2, y].sum() > _eased(settings.budget):
                    continue
                reached = (self.usable[:, y].any(axis=1) | (self.d[2] == 0)).all()
                enough = (_eased(self.u[:, y].sum(axis=1)) >= self.d.sum(axis=1)).all()
                if self.sign < 0 or (reached and enough):
                    found.append(Layout(self, y))
        return found


class Layout:
    """One set of open sites. Its variables: x (corner x link), theta, and any binaries."""

    def __init__(self, case, y):
        self.case, self.ids = case, tuple(case.ids[y].tolist())
        self.setup = case.charge[:, y].sum(axis=1)
        usable = case.usable & y
        self.i, self.j = np.nonzero(usable)
        reached = usable.any(axis=1)
        nearest = np.where(usable, case.c, np.inf).min(axis=2)[:, reached]
        d = case.d[:, reached]
        # No result of this layout is lower in any corner.
        self.floor = (
            self.setup
            + {
                "center": (d * nearest).max(axis=1, initial=0),
                "total": (d * nearest).sum(axis=1),
                "radius": np.where(d > 0, nearest, 0).max(axis=1, initial=0),
                "cover": 0,
                "max-cover": -np.minimum(d.sum(axis=1), case.u[:, y].sum(axis=1)),
            }[case.settings.objective]
        )
        self._model = None

    def reaches(self, theta):
        return self.least(np.ones(3), list(zip(np.eye(3), theta, strict=True))) is not None

    def least(self, weights, held=()):
        """The theta with the least weights . theta among those with w . theta <= most, if any."""
        if any(w @ self.floor > _eased(most) for w, most in held):
            return None
        self._model = self._model or self._build()
        rows, theta, whole = self._model
        rows = [rows, *(LinearConstraint(w @ theta, ub=most) for w, most in held)]
        lower, upper = np.where(theta.any(axis=0), -np.inf, 0), np.where(whole, 1, np.inf)
        ask = {"c": weights @ theta, "constraints": rows}
        if whole.any():
            options = {"mip_rel_gap": 0, "presolve": False}
            found = milp(**ask, integrality=whole, bounds=Bounds(lower, upper), options=options)
            if found.status == 2:
                return None
            # The value of a MIP is only as exact as its tolerances.
            lower, upper = (np.where(whole, found.x.round(), bound) for bound in (lower, upper))
            ask["constraints"] = rows if self.case.settings.objective == "center" else rows[:1]
            ask["c"] = (weights + 1e-3) @ theta
            exact = milp(**ask, bounds=Bounds(lower, upper))
            return theta @ (exact.x if exact.status == 0 else found.x)
        found = milp(**ask, bounds=Bounds(lower, upper))
        assert found.status in (0, 2), found.message
        return None if found.status == 2 else theta @ found.x

    def _build(self):
        case, i, j, links = self.case, self.i, self.j, len(self.i)
        objective, single = case.settings.objective, case.settings.single_source
        binaries = links if single else 3 * links if objective == "radius" else 0
        unit = np.eye(3 * links + 3 + binaries)
        x = unit[: 3 * links].reshape(3, links, len(unit))
        theta, z = unit[3 * links : 3 * links + 3], unit[3 * links + 3 :]
        of_customer = (np.arange(case.d.shape[1])[:, None] == i).astype(float)
        of_site = (np.arange(case.u.shape[1])[:, None] == j).astype(float)
        blocks = [(x[1] - x[0], 0, np.inf), (x[2] - x[1], 0, np.inf)]
        if single:
            blocks.append((of_customer @ z, 0, 1))
        for k in range(3):
            d, c = case.d[k], case.c[k, i, j][:, None]
            blocks.append((of_customer @ x[k], 0 if objective == "max-cover" else d, d))
            blocks.append((of_site @ x[k], 0, case.u[k]))
            if single:
                blocks.append((x[k] - d[i, None] * z, 0, 0))
            if objective == "center":
                service = of_customer @ (c * x[k])
            elif objective == "radius":
                used = z * (d[i, None] > 0) if single else z[k * links : (k + 1) * links]
                blocks.append((x[k] - d[i, None] * used, -np.inf, 0))
                service = np.vstack([c * used, 0 * theta[k]])
            else:
                per_unit = {"total": c, "cover": 0, "max-cover": -1}[objective]
                service = (per_unit * x[k]).sum(axis=0, keepdims=True)
            blocks.append((theta[k] - service, self.setup[k], np.inf))
        sides = (
            np.concatenate([np.broadcast_to(block[side], len(block[0])) for block in blocks])
            for side in (1, 2)
        )
        rows = LinearConstraint(np.vstack([block[0] for block in blocks]), *sides)
        return rows, theta, z.any(axis=0)
