"""The step between the values that an objective can take, by which a search rounds its bounds.

If every layout costs a multiple of 50, a bound of 1,210 proves 1,250. Both searches use this: the
Lagrangian tree on the whole objective, and the Benders master on the set-up costs.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from fuzzyloc.arrays import Floats
from fuzzyloc.formulation.problem import Problem, Weights

# A value is a multiple of a step if it is this near one, relative to its size: some hundreds of
# times the rounding error of a double, to allow for the products that costs are made of.
_MULTIPLE_WITHIN = 1e-13
# With more steps than this in the largest value, a double no longer tells multiples from others.
_MOST_STEPS = 10**9


@dataclass(frozen=True)
class ObjectiveStep:
    """A number of which all of an objective's values are multiples. Size 0 rounds nothing."""

    size: float = 0.0

    def round_up(self, bound: float) -> float:
        """Return the best lower bound that follows from this one: the next multiple."""
        if not (self.size and math.isfinite(bound)):
            return bound
        multiple = self.size * math.ceil((bound - self._noise(bound)) / self.size)
        # The values themselves are multiples only to within their rounding errors.
        return max(bound, multiple - 10 * _MULTIPLE_WITHIN * abs(bound))

    def round_down(self, cutoff: float) -> float:
        """Return a lower cutoff that admits the same values: just above the last multiple."""
        if not (self.size and math.isfinite(cutoff)):
            return cutoff
        noise = self._noise(cutoff)
        return min(cutoff, self.size * math.floor((cutoff + noise) / self.size) + noise)

    def bound_that_proves(self, value: float) -> float:
        """Return a lower bound that is enough to prove this value, once it is rounded up.

        It is just above the multiple below the value.
        """
        if not (self.size and math.isfinite(value)):
            return value
        below = (math.ceil(value / self.size) - 1) * self.size
        return min(value, below + 2 * self._noise(below))

    def _noise(self, value: float) -> float:
        """Return how far floating-point sums may have moved a value past a multiple."""
        return 1e-5 * self.size + 1e-9 * abs(value)


def common_step(values: Floats, most_steps: int = _MOST_STEPS) -> float:
    """Return the greatest common divisor of real numbers, such as 0.05 for 0.15 and -0.4.

    It is 0 if they are all 0, or if the largest would be more than `most_steps` steps.
    """
    misfits = np.abs(values[values != 0])
    if not len(misfits):
        return 0.0
    largest, steps = float(misfits.max()), 1
    while True:
        multiples = misfits / (largest / steps)
        fits = np.abs(multiples - np.round(multiples)) <= _MULTIPLE_WITHIN * multiples
        if fits.all():
            return largest / steps
        # Divide the step as finely as the smallest misfit needs. Whatever fitted still does.
        smallest = Fraction(float(multiples[~fits].min()))
        finer = smallest.limit_denominator(most_steps // steps).denominator
        if finer == 1:
            return 0.0
        misfits, steps = misfits[~fits], steps * finer


def step_of_sum(problem: Problem, weights: Weights) -> ObjectiveStep:
    """Return the step of which every layout's best value is a multiple, for a goal that is a sum.

    There is one only if a single corner has all the weight, and a layout's best flows come in
    steps too. Whole customers do. So do split flows where one corner can be routed alone: that is
    a network flow, whose optimum is in multiples of whatever divides its demands and capacities.
    Sources and the rules' rows on flows may break that structure, so with them there is no step.
    """
    k = int(np.argmax(weights))
    routed_alone = problem.corners == 1 or problem.goal.maximises or not problem.capacitated
    network_flow = routed_alone and not problem.single_source and problem.shortage is None
    if weights[k] < 1 or problem.supply or problem.flow_rows:
        return ObjectiveStep()
    if not (problem.whole_customers or network_flow):
        return ObjectiveStep()

    i, j = np.nonzero(problem.allowed)
    amount: Floats | float
    if problem.whole_customers:
        amount = problem.d[k, i]
    elif not (amount := common_step(np.append(problem.d[k], problem.u[k]))):
        return ObjectiveStep()
    if problem.goal.maximises:
        unit_cost = np.ones(len(i))
    else:
        distance = problem.distance[k % len(problem.distance), i, j]
        unit_cost = problem.rate[k] * distance + problem.handling[k, j]
    costs = np.concatenate([unit_cost * amount, problem.f[k], problem.f0[k : k + 1]])
    return ObjectiveStep(common_step(costs))
