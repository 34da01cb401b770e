"""Between the problem's facilities and scaled units, and the user's sites and numbers."""

from dataclasses import replace

import numpy as np

from fuzzyloc.arrays import Mask
from fuzzyloc.domain.flows import Flows, Inbound
from fuzzyloc.domain.plan import Plan
from fuzzyloc.formulation.problem import Problem
from fuzzyloc.formulation.solution import Solution


def in_users_units(blank: Plan, problem: Problem, solution: Solution) -> Plan:
    """`blank` has the instance that the problem was made from."""
    instance, links, built = blank.instance, solution.links, np.flatnonzero(solution.layout)
    site, size = instance.sites.facilities.site, instance.sites.facilities.size
    if instance.sites.sizes is not None:
        sites = instance.sites.built({int(site[j]): size[j] for j in built})
        instance = replace(instance, sites=sites)
    x, w = (
        np.broadcast_to(a * problem.amount_unit, (3, a.shape[1])) for a in (solution.x, solution.w)
    )
    inbound, used = Inbound.none(), w[-1] > 0
    if problem.supply:
        source, fed = problem.supply.lanes
        inbound = Inbound(source[used], site[fed[used]], w[:, used])
    return replace(
        blank,
        instance=instance,
        status="feasible",
        layout=np.isin(np.arange(len(instance.sites)), site[built]),
        flows=Flows(problem.customers[links.i], site[links.j], x),
        inbound=inbound,
    )


def facilities_of(plan: Plan) -> Mask:
    """The plan's layout as a problem sees it."""
    sites, facilities = plan.instance.sites, plan.instance.sites.facilities
    pairs = zip(facilities.site, facilities.size, strict=True)
    return np.array([plan.layout[j] and sites.size[j] == size for j, size in pairs], dtype=bool)
