"""Small seeded instances, and their answers by brute force over all layouts.

It shares no code with the product, whose `Instance` and `Settings` serve only to carry the data.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np

from fuzzyloc.domain.instance import Customers, Instance, Sites
from fuzzyloc.fuzzy.triangular import Triangular
from tests.support.layouts import Case, eased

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
    layouts: list  # all that reach it, as tuples of ids with any size; some may hold idle sites


def best(instance, settings):
    """The optimum for the settings' order or rank, or None if there is no plan."""
    case = Case(instance, settings)
    alive, held = case.layouts(), []
    for weights in stages(settings):
        found = _contenders(alive, weights, held)
        if held and not found:  # a MIP's tolerances have shut out the plan of the stage before
            held = [(w, most + 1e-7 * abs(most)) for w, most in held]
            found = _contenders(alive, weights, held)
        if not found:
            return None
        theta = min((theta for _, theta in found), key=lambda theta: weights @ theta)
        held.append((weights, eased(weights @ theta)))
        alive = [layout for layout, other in found if weights @ other <= held[-1][1]]
    return Best(case.sign * theta, [layout.ids for layout in alive])


def _contenders(layouts, weights, held):
    found = []
    for layout in sorted(layouts, key=lambda layout: weights @ layout.floor):
        least = min((weights @ theta for _, theta in found), default=np.inf)
        if weights @ layout.floor <= eased(least):
            theta = layout.least(weights, held)
            found += [] if theta is None else [(layout, theta)]
    return found


def least_tie_break(instance, settings, values, step=1e-7):
    """Over the plans that match `values`: the least of the costs that break ties."""
    case = Case(instance, settings)
    theta = case.sign * np.array(values)
    held = list(zip(np.eye(3), theta + step * abs(theta) + 1e-9, strict=True))
    return min(layout.tie_break(held) for layout in case.layouts())


def best_assignment(instance, settings):
    """As `best`, for whole customers, integer data and no rule but capacity and `max_sites`.

    It tries every assignment, so no solver's tolerance comes into it.
    """
    case, objective = Case(instance, settings), settings.objective
    customers, sites = case.usable.shape
    choices = np.array(list(product(range(sites + (case.sign < 0)), repeat=customers)))
    z = choices[:, :, None] == np.arange(sites)
    y, load = z.any(axis=1), np.einsum("aij,ki->akj", z, case.d.astype(np.int64))
    fits = (load <= case.u).all(axis=(1, 2)) & (z <= case.usable).all(axis=(1, 2))
    fits &= y.sum(axis=1) <= (settings.max_sites or sites)
    per_unit = np.einsum("aij,kij->aki", z, case.c)
    theta = (y @ case.charge.T) + {
        "center": (per_unit * case.d).max(axis=2),
        "total": (per_unit * case.d).sum(axis=2),
        "radius": per_unit.max(axis=2),
        "cover": 0,
        "max-cover": -load.sum(axis=2),
    }[objective]
    theta = theta[fits]
    for weights in stages(settings) if fits.any() else ():
        theta = theta[theta @ weights <= eased((theta @ weights).min())]
    return case.sign * theta[0] if fits.any() else None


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
