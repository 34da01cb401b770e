"""The LP on the customers near a border finds the flows of the LP on all of them."""

import numpy as np
import pytest

from fuzzyloc import Settings
from fuzzyloc.formulation.limits import exceeds, one_corner
from fuzzyloc.formulation.prepare import prepare
from fuzzyloc.formulation.solution import is_feasible
from fuzzyloc.planning.routing import exact
from fuzzyloc.planning.routing.flow_lp import FlowLP
from fuzzyloc.planning.routing.greedy import service_floor
from fuzzyloc.solvers.clock import Clock
from fuzzyloc.solvers.highs import Highs
from tests.planning.cases import seeds
from tests.support.oracle import random_instance


@pytest.mark.parametrize("seed", seeds(5, 40))
@pytest.mark.parametrize("objective", ["center", "radius"])
def test_the_same_cost_or_the_same_refusal(objective, seed, monkeypatch):
    monkeypatch.setattr(exact, "_FIRST_LEAST", 2)
    kinds = {"zero_demands": seed % 2, "forbidden": 0.1 * (seed % 3), "fuzzy_costs": seed % 4 == 0}
    instance = random_instance(seed, 60, 8, capacity="tight", crisp=seed % 7 == 3, **kinds)
    problem, layout = prepare(instance, Settings(objective=objective)), np.arange(8) >= 2
    for slack in (1, 1.15, 2):
        caps = slack * service_floor(problem, layout).clip(max=1e6)
        radii = {one_corner(problem.corners, k): cap for k, cap in enumerate(caps.tolist())}
        whole = FlowLP(problem, Highs(), layout, radii).minimise(None, Clock())
        found = exact.cheapest_by_working_set(problem, Highs(), layout, radii, Clock())
        assert (found and found.tie_break) == (whole and pytest.approx(whole.tie_break))
        if found:
            served = [np.bincount(found.links.i, x) for x in found.x]
            assert served == pytest.approx(problem.d)
            assert is_feasible(problem, found)
            assert not exceeds(found.service * (1 - 1e-9), radii)
