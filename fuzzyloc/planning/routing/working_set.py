"""A layout's cheapest flows for many customers: the LP holds only those near a border.

At the right prices on capacity nearly every customer has one best site. So estimate the prices,
send the clear cases there, and solve for the rest. The LP's own prices then show who was misjudged.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from fuzzyloc.arrays import Floats, Ints, Mask
from fuzzyloc.domain.goals import Kind
from fuzzyloc.formulation.limits import corner_caps, sole_corner
from fuzzyloc.formulation.model import most_per_layer
from fuzzyloc.formulation.problem import Links, Problem, Weights
from fuzzyloc.formulation.solution import Solution
from fuzzyloc.planning.routing.flow_lp import FlowLP
from fuzzyloc.solvers.base import Solver
from fuzzyloc.solvers.clock import Clock, OutOfTime

_LEAST_CUSTOMERS = 500
_MOST_PAIRS = 2_000_000
_FIRST_SHARE, _FIRST_LEAST = 0.06, 100
# How far a choice is blurred while prices are estimated, as shares of the mean cost.
_BLURS = (0.2, 0.05, 0.012)
_STEPS = 40
_GAIN = 1e-9


def suits(problem: Problem, layout: Mask, radii: dict[Weights, float]) -> bool:
    """Whether the problem is large, and only capacity ties one customer to another."""
    customers = problem.d.shape[1]
    tied = problem.supply or problem.flow_rows or not problem.serves_all
    apart = problem.goal.kind is not Kind.SUM and None not in map(sole_corner, radii)
    large = customers >= _LEAST_CUSTOMERS and customers * layout.sum() <= _MOST_PAIRS
    return bool(large and apart and not tied)


def cheapest_flows(
    problem: Problem, solver: Solver, layout: Mask, radii: dict[Weights, float], clock: Clock
) -> Solution | None:
    """The least tie-break within the radii. None proves that there are no such flows."""
    sites, everyone = np.flatnonzero(layout), np.arange(problem.d.shape[1])
    i, j, caps = everyone[:, np.newaxis], sites[np.newaxis], corner_caps(problem.corners, radii)
    most, amounts = most_per_layer(problem, caps, i, j), problem.layers
    usable = np.where(amounts[..., np.newaxis] > 0, most > 0, problem.allowed[i, j])
    if not usable.any(axis=2).all():
        return None
    costs = np.where(usable, _by_layer(problem.c(i, j) + problem.handling[:, j]), np.inf)
    # The links that could take a whole layer, or else all that can take any of it.
    ample = most >= amounts[..., np.newaxis]
    likely = np.where(ample | ~ample.any(axis=2, keepdims=True), costs, np.inf)
    prices = _estimated_prices(likely, amounts, problem.u[:, sites], clock)
    choice, regret = _choices(costs + _by_layer(prices)[:, np.newaxis], amounts)

    active, best = _too_dear(problem, sites[choice], caps), None
    wrong, count = np.ones_like(active), max(_FIRST_LEAST, int(_FIRST_SHARE * len(everyone)))
    while wrong.any():
        active[np.flatnonzero(wrong)[np.argsort(regret[wrong], kind="stable")[:count]]] = True
        fixed, count = amounts * ~active, max(count, int(active.sum()) // 2)
        layers = zip(sites[choice], fixed, strict=True)
        room = problem.u - np.cumsum([np.bincount(*z, problem.sites) for z in layers], axis=0)
        if (over := (room < 0).any(axis=0)).any():
            wrong = (over[sites[choice]] & (fixed > 0)).any(axis=0)
            continue
        lp = FlowLP(_only(problem, active, room), solver, layout, radii)
        try:
            found, duals = lp.minimise(None, clock), lp.prices()
        except OutOfTime:
            if best is None:
                raise
            break
        best = _joined(problem, found, everyone[active], sites[choice], fixed) if found else best
        if duals is None:
            wrong = ~active & (found is None)
            continue
        # With no flows, the prices are those of the least shortfall.
        priced = costs if found else np.where(usable, 0, np.inf)
        priced = priced + _by_layer(duals.capacity[:, sites])[:, np.newaxis]
        paid = np.take_along_axis(priced, choice[..., np.newaxis], axis=2)[..., 0]
        wrong = ((paid > priced.min(axis=2) + _GAIN) & (fixed > 0)).any(axis=0)
        if found and wrong.any():  # the prices will move again, so take their neighbours too
            regret = np.where(wrong, -1, _choices(priced, amounts)[1])
            wrong, count = ~active, min(count, 2 * int(wrong.sum()) + _FIRST_LEAST)
    return best


def _by_layer(by_corner: Floats) -> Floats:
    """A layer is part of the flow in its own corner and in all above."""
    return by_corner[::-1].cumsum(axis=0)[::-1]


def _choices(priced: Floats, amounts: Floats) -> tuple[Ints, Floats]:
    """Each layer's best site, and how little a customer would lose by the next best."""
    spare = np.full((*amounts.shape, 1), np.inf)
    two = np.partition(np.concatenate([priced, spare], axis=2), 1, axis=2)
    corners = np.arange(len(amounts), 0, -1)[:, np.newaxis]
    regret = ((two[..., 1] - two[..., 0]) / corners).min(axis=0, where=amounts > 0, initial=np.inf)
    return priced.argmin(axis=2), regret


def _too_dear(problem: Problem, choice: Ints, caps: Floats) -> Mask:
    """The customers whose own cost would pass a cap."""
    everyone = np.arange(problem.d.shape[1])
    if problem.goal.kind is not Kind.WORST_CUSTOMER:
        return np.zeros(len(everyone), dtype=bool)
    own = np.zeros_like(problem.d)
    for k, (site, amount) in enumerate(zip(choice, problem.layers, strict=True)):
        own[k:] += problem.c(everyone, site)[k:] * amount
    return np.asarray((own > caps[:, np.newaxis]).any(axis=0))


def _estimated_prices(costs: Floats, amounts: Floats, capacity: Floats, clock: Clock) -> Floats:
    """Corner x site: the duals of the transport problem with its choices blurred by entropy."""
    from scipy.optimize import minimize

    typical = float((costs.min(axis=2) * amounts).sum() / amounts.sum()) or 1
    unit = amounts.sum() / capacity.shape[1]
    amounts, capacity, prices = amounts / unit, capacity / unit, np.zeros_like(capacity)

    def dual(change: Floats, odds: Floats) -> tuple[float, Floats]:
        appeal = np.exp(-_by_layer(change.reshape(prices.shape)))
        total = np.einsum("kij,kj->ki", odds, appeal)
        load = (np.einsum("ki,kij->kj", amounts / total, odds) * appeal).cumsum(axis=0)
        value = (amounts * np.log(total)).sum() + (capacity.ravel() * change).sum()
        return float(value), (capacity - load).ravel()

    for blur in typical * np.array(_BLURS):
        if clock.expired:
            raise OutOfTime
        priced = costs + _by_layer(prices)[:, np.newaxis]
        odds = np.exp(((priced.min(axis=2, keepdims=True) - priced) / blur).clip(-300))
        bounds = [(max(-50, -price / blur), 50) for price in prices.ravel()]
        start = np.zeros(prices.size)
        found = minimize(
            dual,
            start,
            (odds,),
            "L-BFGS-B",
            True,
            bounds=bounds,
            tol=1e-12,
            options={"maxfun": _STEPS},
        )
        prices = (prices + blur * found.x.reshape(prices.shape)).clip(0)
    return prices


def _only(problem: Problem, active: Mask, room: Floats) -> Problem:
    d, distance = problem.d[:, active], problem.distance[:, active]
    return replace(problem, customers=problem.customers[active], d=d, u=room, distance=distance)


def _joined(problem: Problem, part: Solution, who: Ints, choice: Ints, fixed: Floats) -> Solution:
    """The LP's flows for the customers `who`, and the fixed layers of the others."""
    k, i = fixed.nonzero()
    pairs = np.append(who[part.links.i], i) * problem.sites + np.append(part.links.j, choice[k, i])
    x = np.hstack([part.x, fixed[k, i] * (np.arange(problem.corners)[:, np.newaxis] >= k)])
    pairs, link = np.unique(pairs, return_inverse=True)
    x = np.array([np.bincount(link, corner) for corner in x], dtype=float)
    return Solution.of(problem, part.layout, Links(*np.divmod(pairs, problem.sites)), x)
