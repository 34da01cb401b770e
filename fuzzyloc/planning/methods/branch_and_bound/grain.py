"""The step between the values that layouts can have, where the data are whole numbers."""

import numpy as np

from fuzzyloc.arrays import Floats
from fuzzyloc.formulation.problem import Problem, Weights

# Past this, a double no longer tells whole numbers from others.
_LARGEST = 1e9


def grain(problem: Problem, weights: Weights) -> float:
    """Every layout's least value is a multiple of this. Zero if there is no such step."""
    k, whole = int(np.argmax(weights)), problem.whole_customers
    # One corner alone is a network flow, whose best flows are whole if the amounts are.
    alone = problem.corners == 1 or problem.goal.maximises or not problem.capacitated
    flows = alone and not problem.single_source and problem.shortage is None
    if weights[k] < 1 or problem.supply or problem.flow_rows or not (whole or flows):
        return 0.0
    amounts = np.append(problem.d[k], problem.u[k]) * problem.amount_unit
    if not (whole or (step := _divisor(amounts) / problem.amount_unit)):
        return 0.0
    i, j = np.nonzero(problem.allowed)
    unit = problem.rate[k] * problem.distance[k % len(problem.distance), i, j]
    unit = np.ones(len(i)) if problem.goal.maximises else unit + problem.handling[k, j]
    costs = unit * (problem.d[k, i] if whole else step)
    parts = np.concatenate([costs, problem.f[k], problem.f0[k : k + 1]])
    return _divisor(parts * problem.theta_unit) / problem.theta_unit


def _divisor(values: Floats) -> float:
    whole = np.round(values)
    if (np.abs(whole) > _LARGEST).any() or not np.allclose(values, whole, rtol=1e-14, atol=0):
        return 0.0
    return float(np.gcd.reduce(whole.astype(np.int64)))
