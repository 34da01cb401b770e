"""The local search for whole customers, on problems with a packing planted in them."""

import numpy as np
import pytest

from fuzzyloc import Settings
from fuzzyloc.formulation.prepare import prepare
from fuzzyloc.planning.routing.bin_packing import improve_packing, pack_customers
from fuzzyloc.solvers.clock import Clock
from tests.rules.custom_rules import NearestSite, add_rules
from tests.support.small import small

ALL_OPEN = np.ones(5, dtype=bool)


def planted(seed, spare):
    """Forty customers, and five sites that hold one random assignment with this much to spare."""
    rng = np.random.default_rng(seed)
    demand, distance = rng.integers(5, 40, 40), rng.uniform(1, 100, (40, 5))
    capacity = np.bincount(rng.permutation(40) % 5, demand) + spare
    instance = small(distance, demand.tolist(), capacity.tolist())
    return prepare(instance, Settings(single_source=True)), demand, capacity, distance


@pytest.mark.parametrize("seed", range(5))
def test_a_tight_packing_is_found_and_then_improved_until_no_shift_gains(seed):
    problem, demand, capacity, costs = planted(seed, spare=2)
    packed = pack_customers(problem, ALL_OPEN, costs, Clock())
    improved = improve_packing(problem, packed, costs, Clock())
    for solution in (packed, improved):
        assert solution.links.i.tolist() == list(range(40))
        assert (np.bincount(solution.links.j, demand) <= capacity).all()
    paid = costs[np.arange(40), improved.links.j]
    assert paid.sum() < costs[np.arange(40), packed.links.j].sum()
    has_room = demand[:, None] <= capacity - np.bincount(improved.links.j, demand)
    assert not (has_room & (costs < paid[:, None])).any()


def test_it_gives_up_on_customers_that_cannot_fit():
    problem, *_, costs = planted(0, spare=-1)
    assert pack_customers(problem, ALL_OPEN, costs, Clock()) is None


def test_a_packing_that_breaks_a_rule_is_not_returned(monkeypatch):
    add_rules(monkeypatch, [NearestSite()])
    problem, *_, costs = planted(0, spare=2)
    assert pack_customers(problem, ALL_OPEN, costs, Clock()) is None
