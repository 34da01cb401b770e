"""The table of moves against trying each move in turn."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fuzzyloc import Settings
from fuzzyloc.formulation.prepare import prepare
from fuzzyloc.planning.local_search import promising_moves
from tests.support import oracle


@given(st.integers(0, 10**6))
def test_the_promising_moves_are_those_that_keep_the_limits_cheapest_first(seed):
    rng, instance = np.random.default_rng(seed), oracle.random_instance(seed, 10, 6)
    problem = prepare(instance, Settings(objective="total", max_sites=4))
    costs, charge = rng.uniform(0, 10, (10, 6)), rng.uniform(0, 9, 6)
    layout, covers = rng.permutation(6) < 3 + seed % 2, rng.random((10, 6)) < 0.7
    covers[:, layout.argmax()] |= ~covers[:, layout].any(axis=1)

    def cost(other):
        return costs[:, other].min(axis=1).sum() + charge @ other

    def is_wanted(other):
        one_move = (other & ~layout).sum() <= 1 and (layout & ~other).sum() <= 1
        holds = (instance.sites.capacity @ other >= instance.customers.demand.sum(axis=1)).all()
        keeps = holds and other.sum() <= 4 and covers[:, other].any(axis=1).all()
        return one_move and keeps and cost(other) < below

    below = cost(layout) + 3
    wanted = filter(is_wanted, np.array(list(product((False, True), repeat=6))))
    found = list(promising_moves(problem, layout, costs, charge, below, covers))
    assert [cost(other) for other in found] == pytest.approx(sorted(map(cost, wanted)))
