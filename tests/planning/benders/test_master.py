"""The Benders master's simplex, cuts and tree, against SciPy's LP and enumeration."""

import math
from dataclasses import dataclass
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from fuzzyloc import Settings
from fuzzyloc.formulation.prepare import prepare
from fuzzyloc.planning.benders import master_lp
from fuzzyloc.planning.benders.master import Master
from fuzzyloc.planning.benders.master_lp import NO_BASIS, MasterRow, RowPool, rounding_cut, solve_lp
from fuzzyloc.planning.benders.master_tree import MasterTree, SetBranching
from fuzzyloc.solvers.clock import Clock
from tests.rules.custom_rules import CapacityByProduct, NearestSite, RandomRows, add_rules
from tests.support import layouts, oracle

SITES = 9
LAYOUTS = np.array(list(product((0.0, 1.0), repeat=SITES)))
seeds = st.integers(0, 10**6)


def open_box(sites):
    return np.array([np.zeros(sites), np.ones(sites)])


def random_lp(seed, count=40, sites=12):
    rng = np.random.default_rng(seed)
    rows = rng.integers(-1, 4, (count, sites)) * (rng.random((count, sites)) < 0.5)
    least, costs = rng.integers(-1, 2 + seed % 2, count), rng.uniform(-1, 5, sites)
    pool = RowPool(sites)
    for row, side in zip(rows, least, strict=True):
        pool.add(MasterRow(1.0 * row, side))
    return rows, least, costs, pool


@given(seeds, st.sampled_from([40, 100]))
def test_the_simplex_bounds_at_the_optimum_or_past_the_cutoff(seed, count):
    rows, least, costs, pool = random_lp(seed, count)
    basis, box = NO_BASIS, open_box(12)
    for site in range(4):  # each solve starts from the last, as a node's children do
        vertex = solve_lp(pool, pool.right_sides(0, []), costs, box, basis, cutoff=100)
        known = linprog(costs, -rows, -least, bounds=box.T)
        assert vertex.optimal == known.success
        if known.success:
            assert vertex.bound == pytest.approx(known.fun) == costs @ vertex.y
            assert (rows @ vertex.y >= least - 1e-7).all()
        else:
            assert vertex.bound > 100
        basis, box[:, site] = vertex.basis, site % 2


@given(seeds, st.integers(1, 6))
def test_a_simplex_that_is_cut_short_still_gives_true_bounds(seed, pivots):
    rows, least, costs, pool = random_lp(seed, 15, SITES)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(master_lp, "_MOST_PIVOTS", pivots)
        vertex = solve_lp(pool, pool.right_sides(0, []), costs, open_box(SITES), NO_BASIS, 100)
    feasible = LAYOUTS[(least <= LAYOUTS @ rows.T).all(axis=1)]
    # Each site that goes against the sign of its reduced cost adds that much.
    against = feasible != (vertex.reduced_costs < 0)
    assert (feasible @ costs >= vertex.bound + against @ np.abs(vertex.reduced_costs) - 1e-9).all()


def test_a_row_holds_only_within_its_radius_or_where_it_is_named():
    pool = RowPool(2)
    for radius in (math.inf, 5, -math.inf):
        pool.add(MasterRow(np.array([2.0, 4.0]), 2, radius))
    assert pool.right_sides(5, []).tolist() == [0.5, 0.5, -math.inf]
    assert pool.right_sides(6, [2]).tolist() == [0.5, -math.inf, 0.5]


@settings(max_examples=200)
@given(seeds)
def test_a_rounding_cut_removes_the_point_and_no_layout(seed):
    rng = np.random.default_rng(seed)
    factors, box = np.round(rng.uniform(-4, 12, SITES), seed % 3), open_box(SITES)
    box[:, :2] = rng.integers(2, size=2)
    y = (rng.random(SITES) * (rng.random(SITES) < 0.5)).clip(*box)
    row = MasterRow(factors, float(np.round(factors @ y, seed % 3)))
    if cut := rounding_cut(row, box, y):
        kept = LAYOUTS[
            (LAYOUTS @ factors >= row.least) & (LAYOUTS[:, :2] == box[0, :2]).all(axis=1)
        ]
        assert (kept @ cut.factors >= cut.least - 1e-9).all() and cut.factors @ y < cut.least


def test_two_and_a_half_sites_round_up_to_three():
    cut = rounding_cut(MasterRow(np.full(4, 10.0), 25), open_box(4), np.array([1, 1, 0.5, 0]))
    assert (cut.factors.tolist(), cut.least) == ([1, 1, 1, 1], 3)


@dataclass
class HiddenRows:
    """A master problem that shows one row at a time, and only to a point that breaks it."""

    costs: np.ndarray
    box: np.ndarray
    rows: list
    most: float = math.inf

    def cutoff(self):
        return self.most

    def radius(self, bound):
        return math.inf

    def separate(self, y, radius, *, whole, thorough):
        return [row for row in self.rows if row.shortfall(y) > 1e-7][:1]


def hidden_problem(seed):
    """The problem, its tree, and all the layouts that keep its rows."""
    rng = np.random.default_rng(seed)
    costs = [rng.uniform(-1, 5, SITES), rng.integers(1, 6, SITES) * 0.3, np.ones(SITES)][seed % 3]
    matrix = rng.integers(-2, 9, (8, SITES)) * (rng.random((8, SITES)) < 0.6)
    least = np.round(matrix.sum(axis=1) * rng.uniform(0.2, 0.6, 8))
    rows = [MasterRow(1.0 * factors, side) for factors, side in zip(matrix, least, strict=True)]
    problem = HiddenRows(costs, open_box(SITES), rows)
    branching = SetBranching(prepare(oracle.random_instance(seed, 6, SITES), Settings()))
    tree = MasterTree(problem, [], branching, Clock())
    return problem, tree, LAYOUTS[(least <= LAYOUTS @ matrix.T).all(axis=1)]


@given(seeds, st.booleans())
def test_the_tree_proposes_exactly_the_layouts_within_the_cutoff(seed, dives):
    problem, tree, feasible = hidden_problem(seed)
    costs = feasible @ problem.costs
    problem.most = np.sort(costs)[:6].max(initial=0) + 1e-9
    wanted = {tuple(layout) for layout in feasible[costs <= problem.most]}
    to_come = set(wanted)
    for proposal in tree.search(dives=dives):
        if proposal:
            assert tuple(proposal[0]) in wanted
            to_come.discard(tuple(proposal[0]))
        assert all(tree.bound <= problem.costs @ layout + 1e-9 for layout in to_come)
    assert not to_come


@given(seeds)
def test_a_falling_cutoff_leads_the_tree_to_the_optimum(seed):
    problem, tree, feasible = hidden_problem(seed)
    for layout, _ in filter(None, tree.search()):
        problem.most = min(problem.most, problem.costs @ layout - 1e-6)
    assert problem.most + 1e-6 == pytest.approx((feasible @ problem.costs).min(initial=np.inf))


def test_the_sets_to_branch_on_hold_each_single_site_and_all_together():
    problem = prepare(oracle.random_instance(0, 20, SITES, excluded=1), Settings())
    sets = {tuple(np.flatnonzero(members)) for members in SetBranching(problem).members.T}
    usable = tuple(np.flatnonzero(~problem.excluded))
    assert {usable, *((site,) for site in usable)} <= sets


@pytest.mark.parametrize("objective", ["cover", "max-cover"])
@pytest.mark.parametrize("rule", [NearestSite(), CapacityByProduct(), *map(RandomRows, range(3))])
def test_the_sums_of_rows_on_flows_keep_every_layout_that_has_flows(rule, objective, monkeypatch):
    add_rules(monkeypatch, [rule])
    instance, options = oracle.random_instance(3), Settings(objective=objective, max_distance=90)
    rows = Master(prepare(instance, options)).total_rows
    for layout in layouts.Case(instance, options).layouts():
        if layout.least(np.ones(3), []) is not None:
            assert all(row.shortfall(1.0 * layout.y) <= 0 for row in rows)
