"""The model in which capacities may stretch, to say how far a problem is from having a plan."""

from fuzzyloc.formulation import blocks
from fuzzyloc.formulation.blocks import Sketch
from fuzzyloc.formulation.problem import Links, Problem
from fuzzyloc.solvers.program import Linear, Program


def elastic_model(problem: Problem) -> tuple[Program, Linear]:
    """The program, and the extra capacity of each site, the same in every corner."""
    limited = problem.max_sites is not None or problem.spend.any()
    sketch = Sketch(problem, Links.where(problem.allowed), None if limited else ~problem.excluded)
    extra = sketch.builder.variables("stretch", problem.sites)
    blocks.meet_demand(sketch)
    blocks.keep_capacity(sketch, extra)
    if limited:
        blocks.limit_sites(sketch.builder, problem, sketch.y)
        blocks.link_tightly(sketch, problem.layers)  # or a closed site could stretch
    return sketch.builder.build(), extra
