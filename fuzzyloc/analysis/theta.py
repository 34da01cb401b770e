"""A plan's numbers as the planner minimises them: the demand served counts as negative."""

from fuzzyloc.arrays import Floats
from fuzzyloc.domain.plan import Plan


def theta_of(plan: Plan) -> Floats:
    return _sign(plan) * plan.values


def first_bound(plan: Plan) -> float | None:
    """The bound on the first stage, if it was searched."""
    if not plan.stages or (bound := plan.stages[0].bound) is None:
        return None
    return _sign(plan) * bound


def _sign(plan: Plan) -> int:
    return -1 if plan.goal.maximises else 1
