"""The best flows for one layout. `route` picks the quickest way that is still exact.

One of those ways is here: the working set, for the cheapest flows of many customers. At the right
prices on capacity nearly every customer has one best site. So estimate the prices, send the clear
cases there, and solve an LP for the rest. The LP's own prices then show who was misjudged.

The *service* is the part of the goal that depends on the flows, and *radii* and *caps* are upper
bounds on it (`formulation/limits.py`). A *layer* is what one corner's demand adds to the one below.
The *tie-break* is the cost that decides between plans of equal value.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from fuzzyloc.arrays import Floats, Ints, Mask
from fuzzyloc.domain.goals import Kind
from fuzzyloc.formulation.limits import Radii, corner_caps, exceeds, sole_corner
from fuzzyloc.formulation.objectives import most_per_layer
from fuzzyloc.formulation.problem import Links, Problem, Weights, per_layer
from fuzzyloc.formulation.solution import Solution
from fuzzyloc.planning.routing.assignment import Assignment
from fuzzyloc.planning.routing.flow_lp import LEAST_GAIN, FlowLP
from fuzzyloc.planning.routing.greedy import ideal_flows, service_floor
from fuzzyloc.solvers.base import Solver
from fuzzyloc.solvers.clock import Clock, OutOfTime

# The working set is for problems large enough to pay for the estimate of the prices, and small
# enough for its dense arrays of layer x customer x open site.
_LEAST_CUSTOMERS = 500
_MOST_PAIRS = 2_000_000
# The first LP holds this share of the customers, and at least this many. Any start is exact: a
# small one only takes more rounds.
_FIRST_SHARE, _FIRST_LEAST = 0.06, 100
# How far a choice is blurred while prices are estimated, as shares of the mean cost. Each blur
# starts from the prices of the one before, and gets this many evaluations.
_BLURS = (0.2, 0.05, 0.012)
_EVALUATIONS = 40
# Bounds on the exponents in that estimate, which keep its sums from overflowing or vanishing.
_LEAST_LOG_ODDS, _MOST_PRICE_STEP = -300, 50


def route(
    problem: Problem,
    solver: Solver,
    layout: Mask,
    radii: Radii,
    weights: Weights | None,
    clock: Clock,
) -> Solution | None:
    """Return a layout's best flows within `radii`.

    They have the least weights . service or, if `weights` is None, the least tie-break.

    None proves that there are no such flows. Under single sourcing the least is not proved.

    Raises:
        OutOfTime: The clock ran out before there was an answer.
    """
    floor = service_floor(problem, layout)
    if np.isinf(floor).any() or exceeds(floor, radii) or not problem.holds(layout):
        return None
    if ideal := ideal_flows(problem, layout):
        return ideal
    if clock.expired:
        raise OutOfTime
    if problem.single_source:
        return Assignment(problem, solver, layout, radii, weights).good(clock)
    if weights is None and _suits_working_set(problem, layout, radii):
        return cheapest_by_working_set(problem, solver, layout, radii, clock)
    return FlowLP(problem, solver, layout, radii).minimise(weights, clock)


def _suits_working_set(problem: Problem, layout: Mask, radii: Radii) -> bool:
    """Return whether to use the working set: many customers, who compete only for capacity."""
    customers = problem.d.shape[1]
    tied = problem.supply or problem.flow_rows or not problem.serves_all
    caps_each = problem.goal.kind is not Kind.SUM and None not in map(sole_corner, radii)
    large = customers >= _LEAST_CUSTOMERS and customers * layout.sum() <= _MOST_PAIRS
    return bool(large and caps_each and not tied)


def cheapest_by_working_set(
    problem: Problem, solver: Solver, layout: Mask, radii: Radii, clock: Clock
) -> Solution | None:
    """Return the flows within the radii with the least tie-break. None proves that there are none.

    The LP holds only the `active` customers. Each layer of any other stays at its `choice` of site.
    Each round makes some of the `suspects` active, those nearest to a second choice first, until
    every customer outside the LP is at a cheapest site by the LP's prices.
    """
    sites, everyone = np.flatnonzero(layout), np.arange(problem.d.shape[1])
    i, j, caps = everyone[:, np.newaxis], sites[np.newaxis], corner_caps(problem.corners, radii)
    # The arrays with three axes are layer x customer x open site.
    most, amounts = most_per_layer(problem, caps, i, j), problem.layers
    usable = np.where(amounts[..., np.newaxis] > 0, most > 0, problem.allowed[i, j])
    if not usable.any(axis=2).all():
        return None
    costs = np.where(usable, per_layer(problem.c(i, j) + problem.handling[:, j]), np.inf)
    # The links that could take a whole layer, or else all that can take any of it.
    ample = most >= amounts[..., np.newaxis]
    likely = np.where(ample | ~ample.any(axis=2, keepdims=True), costs, np.inf)
    estimate = _estimated_prices(likely, amounts, problem.u[:, sites], clock)
    choice, regret = _best_sites(costs + per_layer(estimate)[:, np.newaxis], amounts)

    active, best = _too_dear(problem, sites[choice], caps), None
    suspects, count = np.ones_like(active), max(_FIRST_LEAST, int(_FIRST_SHARE * len(everyone)))
    while suspects.any():
        closest = np.argsort(regret[suspects], kind="stable")[:count]
        active[np.flatnonzero(suspects)[closest]] = True
        fixed, count = amounts * ~active, max(count, int(active.sum()) // 2)
        layers = zip(sites[choice], fixed, strict=True)
        taken = [np.bincount(site, amount, problem.sites) for site, amount in layers]
        room = problem.u - np.cumsum(taken, axis=0)
        if (overfull := np.asarray((room < 0).any(axis=0))).any():
            suspects = np.asarray((overfull[sites[choice]] & (fixed > 0)).any(axis=0))
            continue

        who = everyone[active]
        part = problem.with_customers(who, problem.d[:, who], problem.distance[:, who])
        lp = FlowLP(replace(part, u=room), solver, layout, radii)
        try:
            found, prices = lp.minimise(None, clock), lp.prices()
        except OutOfTime:
            if best is None:
                raise
            break
        if found:
            best = _joined(problem, found, who, sites[choice], fixed)
        if prices is None:
            if found:
                break
            suspects = ~active
            continue

        # With no flows, the prices are those of the least shortfall, in which costs play no part.
        priced = costs if found else np.where(usable, 0, np.inf)
        priced = priced + per_layer(prices.capacity[:, sites])[:, np.newaxis]
        paid = np.take_along_axis(priced, choice[..., np.newaxis], axis=2)[..., 0]
        suspects = ((paid > priced.min(axis=2) + LEAST_GAIN) & (fixed > 0)).any(axis=0)
        if found and suspects.any():  # the prices will move again, so take their neighbours too
            regret = np.where(suspects, -1, _best_sites(priced, amounts)[1])
            suspects, count = ~active, min(count, 2 * int(suspects.sum()) + _FIRST_LEAST)
    return best


def _best_sites(priced: Floats, amounts: Floats) -> tuple[Ints, Floats]:
    """Return each layer's cheapest site, and each customer's least loss by a second choice.

    That loss is per unit and per corner, so that the layers can be compared.
    """
    no_site = np.full((*amounts.shape, 1), np.inf)
    two = np.partition(np.concatenate([priced, no_site], axis=2), 1, axis=2)
    corners = np.arange(len(amounts), 0, -1)[:, np.newaxis]
    regret = ((two[..., 1] - two[..., 0]) / corners).min(axis=0, where=amounts > 0, initial=np.inf)
    return priced.argmin(axis=2), regret


def _too_dear(problem: Problem, choice: Ints, caps: Floats) -> Mask:
    """Return the customers whose own cost would pass a cap, with each layer at its chosen site."""
    everyone = np.arange(problem.d.shape[1])
    if problem.goal.kind is not Kind.WORST_CUSTOMER:
        return np.zeros(len(everyone), dtype=bool)
    own = np.zeros_like(problem.d)
    for k, (site, amount) in enumerate(zip(choice, problem.layers, strict=True)):
        own[k:] += problem.c(everyone, site)[k:] * amount
    return np.asarray((own > caps[:, np.newaxis]).any(axis=0))


def _estimated_prices(costs: Floats, amounts: Floats, capacity: Floats, clock: Clock) -> Floats:
    """Return prices p >= 0 of capacity, corner x open site, from a smoothed transport problem.

    With choices blurred by entropy, its dual is smooth: over layers l and corners k, minimise

        blur x sum_li amounts_li log sum_j exp(-(costs_lij + sum_(k >= l) p_kj) / blur) + u . p
    """
    from scipy.optimize import minimize

    typical = float((costs.min(axis=2) * amounts).sum() / amounts.sum()) or 1
    unit = amounts.sum() / capacity.shape[1]
    amounts, capacity, prices = amounts / unit, capacity / unit, np.zeros_like(capacity)

    def dual(change: Floats, odds: Floats) -> tuple[float, Floats]:
        """Return the dual's value and gradient, for a change of the prices in units of the blur."""
        appeal = np.exp(-per_layer(change.reshape(prices.shape)))
        total = np.einsum("kij,kj->ki", odds, appeal)
        load = (np.einsum("ki,kij->kj", amounts / total, odds) * appeal).cumsum(axis=0)
        value = (amounts * np.log(total)).sum() + (capacity.ravel() * change).sum()
        return float(value), (capacity - load).ravel()

    for blur in typical * np.array(_BLURS):
        if clock.expired:
            raise OutOfTime
        priced = costs + per_layer(prices)[:, np.newaxis]
        odds = np.exp(((priced.min(axis=2, keepdims=True) - priced) / blur).clip(_LEAST_LOG_ODDS))
        lowest = np.maximum(-_MOST_PRICE_STEP, -prices.ravel() / blur)
        found = minimize(
            dual,
            np.zeros(prices.size),
            args=(odds,),
            method="L-BFGS-B",
            jac=True,
            bounds=[(least, _MOST_PRICE_STEP) for least in lowest],
            tol=1e-12,
            options={"maxfun": _EVALUATIONS},
        )
        prices = (prices + blur * found.x.reshape(prices.shape)).clip(0)
    return prices


def _joined(problem: Problem, part: Solution, who: Ints, choice: Ints, fixed: Floats) -> Solution:
    """Return the LP's flows for the customers `who`, joined with the others' fixed layers."""
    k, i = fixed.nonzero()
    pairs = np.append(who[part.links.i], i) * problem.sites + np.append(part.links.j, choice[k, i])
    x = np.hstack([part.x, fixed[k, i] * (np.arange(problem.corners)[:, np.newaxis] >= k)])
    pairs, link = np.unique(pairs, return_inverse=True)
    x = np.array([np.bincount(link, corner) for corner in x], dtype=float)
    return Solution.of(problem, part.layout, Links(*np.divmod(pairs, problem.sites)), x)
