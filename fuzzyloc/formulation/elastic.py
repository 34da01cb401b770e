"""The model in which capacities may stretch, to say how far a problem is from having a plan."""

from dataclasses import dataclass

import numpy as np

from fuzzyloc.arrays import Mask
from fuzzyloc.formulation import constraints
from fuzzyloc.formulation.problem import Links, Problem
from fuzzyloc.formulation.variables import Variables
from fuzzyloc.solvers.program import Linear, Program


@dataclass(frozen=True, eq=False)
class ElasticModel:
    program: Program
    # The extra capacity of each site and of each source, for all corners or corner by corner.
    sites: Linear
    sources: Linear


def elastic_model(
    problem: Problem, layout: Mask | None = None, *, by_corner: bool = False
) -> ElasticModel:
    if layout is None and not (problem.site_rows or problem.demanding.any()):
        layout = ~problem.excluded
    usable = problem.allowed if layout is None else problem.allowed & layout
    v = Variables(problem, Links.where(usable), layout)

    def stretch(name: str, count: int) -> tuple[Linear, list[Linear]]:
        extra = v.builder.variables(name, count * (problem.corners if by_corner else 1))
        firsts = count * by_corner * np.arange(problem.corners)
        return extra, [extra.take(first + np.arange(count)) for first in firsts]

    sites, at_sites = stretch("stretch", problem.sites)
    sources, at_sources = stretch(
        "stretch_source", len(problem.supply.cost[0]) if problem.supply else 0
    )
    constraints.meet_demand(v)
    constraints.keep_capacity(v, at_sites)
    constraints.feed_sites(v, at_sources)
    constraints.keep_flow_rows(v)
    if layout is None:
        constraints.keep_site_rows(v.builder, problem, v.y, ease=0)
        constraints.link_tightly(v)  # or a closed site could stretch
    return ElasticModel(v.builder.build(), sites, sources)
