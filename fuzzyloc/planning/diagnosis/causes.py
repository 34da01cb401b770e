"""What stands in the way, and in which case."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from fuzzyloc.arrays import Floats
from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.settings import Settings
from fuzzyloc.domain.words import amount, counted, joined, listed
from fuzzyloc.formulation.prepare import prepare, usable_links
from fuzzyloc.formulation.problem import ROUNDING, Problem
from fuzzyloc.fuzzy.triangular import CORNER_WORDS, HIGH, MODE
from fuzzyloc.planning.methods.feasibility import any_solution, without_goal
from fuzzyloc.planning.routing.flow_lp import FlowLP
from fuzzyloc.solvers.base import Solver
from fuzzyloc.solvers.clock import Clock


def evident_causes(instance: Instance, settings: Settings) -> list[str]:
    """Those that arithmetic alone can prove, so that no search is needed."""
    checks = [_required_over_limits]
    if not settings.goal.maximises and instance.shortage_cost is None:
        checks += [_out_of_reach, _too_little_capacity, _too_little_supply, _too_large_for_one_site]
    return [cause for check in checks if (cause := check(instance, settings))]


def _by_site(instance: Instance, values: Floats, best: np.ufunc) -> Floats:
    """From a value for each facility to the best of each site's."""
    site = instance.sites.facilities.site
    return best.reduceat(values, np.flatnonzero(np.diff(site, prepend=-1)), axis=-1)


def _capacity(instance: Instance) -> Floats:
    return _by_site(instance, instance.sites.facilities.capacity, np.maximum)


def _required_over_limits(instance: Instance, settings: Settings) -> str:
    sites, required = instance.sites, np.flatnonzero(instance.sites.required)
    cost = _by_site(instance, sites.facilities.setup_cost[HIGH], np.minimum)[required].sum()
    causes = []
    if settings.max_sites is not None and len(required) > settings.max_sites:
        causes.append(
            f"{len(required)} sites are required ({listed(sites, required)}), but "
            f"--max-sites is {settings.max_sites}."
        )
    if settings.budget is not None and cost > settings.budget * (1 + ROUNDING):
        causes.append(
            f"The required sites ({listed(sites, required)}) alone have fixed costs of up to "
            f"{amount(cost)}, but --budget is {amount(settings.budget)}."
        )
    return " ".join(causes)


def _out_of_reach(instance: Instance, settings: Settings) -> str:
    customers, sites = instance.customers, instance.sites
    wanting = customers.demand[HIGH] > 0
    if sites.excluded.all():
        return "Every site is excluded." if wanting.any() else ""
    nearest = instance.distances(MODE).min(axis=1, where=~sites.excluded, initial=np.inf)
    reached = (usable_links(instance, settings) & ~sites.excluded).any(axis=1)
    causes = []
    if len(cut_off := np.flatnonzero(wanting & np.isinf(nearest))):
        causes.append(
            f"No site that may open has a cost or a route to {listed(customers, cut_off)}."
        )
    if len(far := np.flatnonzero(wanting & np.isfinite(nearest) & ~reached)):
        far, reach = far[np.argsort(-nearest[far], kind="stable")], "reach"
        if settings.max_distance is not None and (nearest[far] > settings.max_distance).all():
            reach = f"{amount(settings.max_distance)} {instance.distance_unit}".rstrip()
        causes.append(
            f"No site{' that a source can feed' * (instance.sources is not None)} is within "
            f"{reach} of {counted(len(far), 'customer')}: {listed(customers, far)}."
        )
    return " ".join(causes)


def _shortfalls(demand: Floats, capacity: Floats) -> str:
    short = np.flatnonzero(demand * (1 - ROUNDING) > capacity).tolist()
    crisp = np.ptp(demand) == np.ptp(capacity.clip(max=demand[-1])) == 0
    return "; ".join(
        f"in the {CORNER_WORDS[k]} case, demand is {amount(demand[k])} and capacity "
        f"{amount(capacity[k])}, a shortfall of {amount(demand[k] - capacity[k])}"
        for k in ([MODE] if short and crisp else short)
    )


def _too_little_capacity(instance: Instance, settings: Settings) -> str:
    sites, demand = instance.sites, instance.customers.demand.sum(axis=1)
    if sites.excluded.all():
        return ""
    capacity, required = _capacity(instance), np.flatnonzero(sites.required)
    if cases := _shortfalls(demand, capacity[:, ~sites.excluded].sum(axis=1)):
        allowed = np.flatnonzero(~sites.excluded)
        which = (
            f" at the sites that may open ({listed(sites, allowed)})" * sites.excluded.any().item()
        )
        return f"Too little capacity{which}: {cases}."
    if settings.max_sites is None or (more := settings.max_sites - len(required)) < 0:
        return ""
    others = -np.sort(-capacity[:, ~sites.required & ~sites.excluded], axis=1)[:, :more]
    if not (cases := _shortfalls(demand, capacity[:, required].sum(axis=1) + others.sum(axis=1))):
        return ""
    parts = [f"the required {listed(sites, required)}"] * bool(len(required))
    parts += [f"the largest {counted(more, 'other' if parts else 'site')}"] * bool(more)
    return (
        f"Too little capacity in the {counted(settings.max_sites, 'site')} that --max-sites "
        f"allows, with {joined(parts)}: {cases}."
    )


def _too_little_supply(instance: Instance, settings: Settings) -> str:
    if instance.sources is None:
        return ""
    cases = _shortfalls(
        instance.customers.demand.sum(axis=1), instance.sources.capacity.sum(axis=1)
    )
    return cases and f"Too little capacity at the sources: {cases}."


def _too_large_for_one_site(instance: Instance, settings: Settings) -> str:
    if not settings.single_source:
        return ""
    customers, sites, capacity = instance.customers, instance.sites, _capacity(instance)
    usable = usable_links(instance, settings) & ~sites.excluded
    fits = usable.copy()
    for demand, held in zip(customers.demand, capacity, strict=True):
        fits &= demand[:, np.newaxis] <= held * (1 + ROUNDING)
    large = np.flatnonzero(usable.any(axis=1) & ~fits.any(axis=1))
    if not len(large):
        return ""
    large = large[np.argsort(-customers.demand[HIGH, large], kind="stable")]
    options = np.flatnonzero(usable[large[0]])
    lacks = customers.demand[:, large[0], np.newaxis] - capacity[:, options]
    best = lacks.max(axis=0).argmin()
    k = MODE if lacks[MODE, best] == lacks[:, best].max() else lacks[:, best].argmax()
    return (
        f"With single sourcing, {counted(len(large), 'customer')} cannot fit in any one site in "
        f"reach: {listed(customers, large)}. In the {CORNER_WORDS[k]} case "
        f"{customers.label(large[0])} has a demand of {amount(customers.demand[k, large[0]])}, and "
        f"the largest site, {sites.label(options[best])}, a capacity of "
        f"{amount(capacity[k, options[best]])}."
    )


def searched_cause(
    instance: Instance, settings: Settings, rules: str, solver: Solver, clock: Clock
) -> str:
    """`rules` names those whose easing would admit a plan."""
    problem = without_goal(prepare(instance, settings))
    split = without_goal(prepare(instance, settings.changed(single_source=False)))
    if split.serves_all and (region := _small_region(instance, split, solver, clock)):
        return region
    if problem.single_source and any_solution(split, solver, clock):
        return "There would be a plan if demand could be split, but whole customers do not fit."
    if problem.corners == 1:
        return f"No plan keeps {rules}."
    cases = [
        word
        for k, word in enumerate(CORNER_WORDS)
        if any_solution(problem.corner(k), solver, clock) is None
    ]
    if len(cases) == 3:
        return f"No plan keeps {rules}, in any of the three cases."
    if cases:
        return f"In the {joined(cases)} case, no plan keeps {rules}."
    return (
        "Each case can be served alone, but not all three together: they share one layout, and a "
        f"link's flow may only grow from the low case to the high one. No plan keeps {rules}."
    )


def _small_region(instance: Instance, problem: Problem, solver: Solver, clock: Clock) -> str | None:
    """Hall's condition, from the duals of the least shortfall with every site open."""
    site, capacity, regions = instance.sites.facilities.site, _capacity(instance), []
    layout = ~problem.excluded & (np.diff(site, prepend=-1) > 0)
    for k in range(problem.corners):
        corner = k if problem.corners == 3 else MODE
        # The real capacities: one capped at the demand in reach would look full.
        u = np.minimum(capacity[[corner]][:, site] / problem.amount_unit, 2 * problem.d[k].sum())
        lp = FlowLP(replace(problem.corner(k), u=u, flow_rows=(), supply=None), solver, layout, {})
        if lp.minimise((0.0,), clock) is None and (prices := lp.prices()):
            inside = (prices.demand[0] > 0.5) & (problem.d[k] > 0)
            near = np.unique(site[problem.allowed[inside].any(axis=0)])
            demand = problem.d[k, inside].sum() * problem.amount_unit
            regions.append((demand - capacity[corner, near].sum(), corner, demand, inside, near))
    if not regions:
        return None
    short, corner, demand, inside, near = max(regions, key=lambda region: region[0])
    everyone, customers = instance.customers, problem.customers[inside]
    customers = customers[np.argsort(-everyone.demand[corner, customers])]
    region = f"{counted(len(customers), 'customer')} ({listed(everyone, customers)})"
    cause = f"In the {CORNER_WORDS[corner]} case, a region of {region} has a demand of "
    if not len(near):
        cause += f"{amount(demand)}, but no site that may open can reach it."
    elif len(near) == 1:
        cause += (
            f"{amount(demand)}, but the only site that can reach it, "
            f"{listed(instance.sites, near)}, has a capacity of {amount(demand - short)}."
        )
    else:
        cause += (
            f"{amount(demand)}, but the sites that can reach it ({listed(instance.sites, near)}) "
            f"have a capacity of {amount(demand - short)} together."
        )
    return cause if short > 0 else None
