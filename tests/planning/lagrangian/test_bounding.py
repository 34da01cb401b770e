"""The Lagrangian bound, from `relaxation` through `volume` to `bounding`, against brute force."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

from fuzzyloc import Settings
from fuzzyloc.domain.adjust import adjusted
from fuzzyloc.formulation.prepare import prepare
from fuzzyloc.planning.lagrangian.bounding import Node, NodeBounder
from fuzzyloc.planning.lagrangian.knapsack import CLOSED, FREE, OPEN
from fuzzyloc.planning.lagrangian.relaxation import LagrangianRelaxation, SortedLinks
from fuzzyloc.planning.lagrangian.volume import Ascent, ascend
from fuzzyloc.solvers.clock import Clock
from tests.planning.cases import network, seeds
from tests.rules.custom_rules import (
    CapacityByProduct,
    NearestSite,
    RandomRows,
    ServiceByGroup,
    add_rules,
)
from tests.support import layouts, oracle
from tests.support.small import small

MODE = (0.0, 1.0, 0.0)
WEIGHTS = [MODE, (1.0, 0.0, 0.0), (0.0, 0.0, 1.0), (0.25, 0.5, 0.25)]
RULES = {
    "none": lambda seed: [],
    "nearest": lambda seed: [NearestSite()],
    "groups": lambda seed: [ServiceByGroup()],
    "products": lambda seed: [CapacityByProduct()],
    "random": lambda seed: [RandomRows(seed)],
}


def total(instance, **options):
    return prepare(instance, Settings(objective="total", **options))


def best_bound(problem, weights, state):
    """Ascend with great patience."""
    node, bounder = Node(state), NodeBounder(problem)
    for _ in range(5):
        bounder.raise_bound(node, weights, math.inf, Clock(), 1e-6)
    return node.bound(weights) * problem.theta_unit


@pytest.mark.parametrize("seed", seeds(4, 30))
@pytest.mark.parametrize("objective", ["total", "max-cover"])
@pytest.mark.parametrize("rules", RULES)
def test_no_layout_of_a_node_is_below_its_bounds(rules, objective, seed, monkeypatch):
    add_rules(monkeypatch, RULES[rules](seed))
    instance, settings = network(seed, objective, 5, 3)
    problem, weights = prepare(adjusted(instance, settings), settings), WEIGHTS[seed % 4]
    values = {}  # by the sites that are open, in whatever size
    for layout in layouts.Case(instance, settings).layouts():
        if (theta := layout.least(np.array(weights), [])) is not None:
            value = theta @ weights / problem.theta_unit
            values[tuple(layout.y)] = min(value, values.get(tuple(layout.y), np.inf))
    site = instance.sites.facilities.site
    only_size = np.bincount(site)[site] == 1

    def least(state):
        fixed = state != FREE
        within = (v for y, v in values.items() if (np.array(y)[site] == state)[fixed].all())
        value = min(within, default=np.inf)
        return value + 1e-6 * abs(value) + 1e-6

    weights = weights if problem.corners == 3 else (1.0,)
    bounder, rng = NodeBounder(problem), np.random.default_rng(seed)
    for fixed_share in (0, 0.3, 0.6, 1):
        fixed = only_size & (rng.random(problem.sites) < fixed_share)
        node = Node(np.where(fixed, rng.choice([CLOSED, OPEN, OPEN], problem.sites), FREE))
        node.state[problem.required & only_size], node.state[problem.excluded & only_size] = 1, 0
        ascent = bounder.raise_bound(node, weights, math.inf, Clock(), 1e-3)
        assert node.bound(weights) <= least(node.state)
        for j in np.flatnonzero(node.free & only_size):
            assert ascent.flip_bound[j] <= least(node.child(j, 1 - int(ascent.y[j])).state)


@given(st.integers(0, 10**6))
def test_the_subproblem_equals_an_lp_for_each_site_at_any_multipliers(seed):
    instance = oracle.random_instance(seed, 6, 3, capacity="tight", fuzzy_costs=seed % 2 == 0)
    problem, weights = total(instance), (0.25, 0.5, 0.25)
    relaxation = LagrangianRelaxation(problem, SortedLinks(problem), weights)
    multipliers = np.random.default_rng(seed).uniform(-0.5, 2.5, (3, 6))  # layer x customer
    ascent = Ascent.starting_at(multipliers.ravel().copy(), 3)
    arrays = relaxation.data, relaxation.rows, relaxation.work_space(), ascent, np.full(3, OPEN)
    ascend(*arrays, 1, math.inf, math.inf, 0)

    layers = np.diff(problem.d, axis=0, prepend=0)
    by_corner = (weights * problem.rate)[:, None, None] * problem.distance
    by_layer = by_corner[::-1].cumsum(axis=0)[::-1]
    nested, bounds = np.kron(np.tri(3), np.ones(6)), np.c_[np.zeros(18), layers.ravel()]
    net_costs = [
        linprog(
            (by_layer[..., j] - multipliers).ravel(), nested, problem.u[:, j], bounds=bounds
        ).fun
        + problem.f[:, j] @ weights
        for j in range(3)
    ]
    assert ascent.net_cost == pytest.approx(net_costs, abs=1e-7)
    if (problem.u.sum(axis=1) >= problem.d.sum(axis=1)).all():
        assert ascent.bound == pytest.approx((multipliers * layers).sum() + sum(net_costs))


@pytest.mark.parametrize("seed", range(4))
def test_the_ascent_comes_near_the_strong_lp_bound_or_passes_it(seed):
    customers, sites = 30, 8
    instance = oracle.random_instance(seed, customers, sites, capacity="tight", crisp=True)
    demand, capacity = instance.customers.demand[1], instance.sites.capacity[1]
    # The variables are each link's share of its customer, and then y.
    costs = np.append(demand[:, None] * instance.distance[0], instance.sites.setup_cost[1])
    served = np.c_[np.kron(np.eye(customers), np.ones(sites)), np.zeros((customers, sites))]
    loads = np.c_[np.kron(demand, np.eye(sites)), -np.diag(capacity)]
    links = np.c_[np.eye(customers * sites), -np.tile(np.eye(sites), (customers, 1))]
    upper = np.r_[loads, links]
    lp = linprog(costs, upper, np.zeros(len(upper)), served, np.ones(customers), (0, 1))
    assert best_bound(total(instance), (1.0,), np.full(sites, FREE)) >= 0.998 * lp.fun


@pytest.mark.parametrize("rules", RULES)
def test_a_layouts_bound_comes_near_its_value_under_any_rows(rules, monkeypatch):
    add_rules(monkeypatch, RULES[rules](3))
    instance = oracle.random_instance(2, 12, 4, required=4)
    best = oracle.best(instance, Settings(objective="total"))
    bound = best_bound(total(instance), MODE, np.full(4, OPEN))
    assert 0.99 * best.theta[1] <= bound <= best.theta[1] * (1 + 1e-7)


def test_links_that_the_open_sites_rule_out_carry_nothing_whatever_the_multipliers(monkeypatch):
    add_rules(monkeypatch, [NearestSite()])
    problem = total(small([[1, 2, 3]], demand=4))
    relaxation = LagrangianRelaxation(problem, SortedLinks(problem), (1.0,))
    multipliers = np.zeros(len(relaxation.rows.right))
    multipliers[0] = 100  # the customer is worth serving from anywhere
    ascent, state = Ascent.starting_at(multipliers, 3), np.array([FREE, OPEN, FREE])
    rows, work = relaxation.rows_at(state), relaxation.work_space()
    ascend(relaxation.data, rows, work, ascent, state, 1, math.inf, math.inf, 0)
    assert (ascent.net_cost < 0).tolist() == [True, True, False]


def test_the_rules_fix_the_sites_that_they_decide():
    bounder = NodeBounder(total(oracle.random_instance(0, capacity="unlimited"), max_sites=2))
    full, too_full = Node(np.array([OPEN, OPEN, FREE, FREE])), Node(np.array([OPEN] * 3 + [FREE]))
    assert bounder.propagate(full) and full.state.tolist() == [OPEN, OPEN, CLOSED, CLOSED]
    assert not bounder.propagate(too_full)
