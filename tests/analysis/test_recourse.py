"""The routing of one draw, against plain linear programs."""

from itertools import islice

import numpy as np
import pytest
from scipy.optimize import linprog

from fuzzyloc.analysis.draws import draws
from fuzzyloc.analysis.recourse import Recourse
from fuzzyloc.solvers.choice import open_solver
from tests.support.oracle import random_instance


@pytest.mark.parametrize("seed", range(4))
def test_each_warm_routing_equals_two_cold_linear_programs(seed, solver):
    instance = random_instance(seed, 9, 6, capacity="tight", forbidden=0.4, fuzzy_costs=True)
    layout = np.arange(6) != seed
    pairs = np.isfinite(instance.distance[0][:, layout])
    i, j = np.nonzero(pairs)
    rows = np.vstack([np.arange(9)[:, None] == i, np.arange(5)[:, None] == j]).astype(float)
    with open_solver(solver)[0] as engine:
        recourse = Recourse(instance, layout, pairs, [], engine)
        for day in islice(draws(instance, seed, 0.5), 8):
            limits = np.append(day.demand, day.capacity[layout])
            served = -linprog(-np.ones(len(i)), rows, limits).fun
            costs = day.rate * day.of_lanes(instance.distance[:, :, layout][:, i, j])
            cost = linprog(costs, rows, limits, np.ones((1, len(i))), [served]).fun
            routed = recourse.route(day)
            assert routed.unmet == pytest.approx(day.demand.sum() - served, abs=1e-6)
            assert routed.allocation_cost == pytest.approx(cost)
