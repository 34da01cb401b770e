"""A Benders cut, whatever its prices, keeps every layout that brute force can route."""

from dataclasses import replace

import numpy as np
import pytest

from fuzzyloc import Settings
from fuzzyloc.formulation.prepare import prepare
from fuzzyloc.formulation.solution import is_feasible
from fuzzyloc.planning.benders.cuts import Scope, benders_cut
from fuzzyloc.planning.benders.separation import Coverage
from fuzzyloc.planning.routing.flow_lp import FlowLP
from fuzzyloc.planning.routing.merging import split_flows
from fuzzyloc.solvers.clock import Clock
from fuzzyloc.solvers.highs import Highs
from tests.rules.custom_rules import (
    CapacityByProduct,
    NearestSite,
    RandomRows,
    ServiceByGroup,
    add_rules,
)
from tests.support.layouts import Case
from tests.support.oracle import random_instance

RULES = [NearestSite(), ServiceByGroup(0.6, 40), CapacityByProduct(0.4), RandomRows(0)]
SETTINGS = Settings(objective="cover", max_distance=200)


@pytest.mark.parametrize("rule", RULES, ids=lambda rule: rule.title)
def test_cuts_and_quotas_refuse_layouts_without_flows_and_no_others(rule, monkeypatch):
    add_rules(monkeypatch, [rule])
    instance, rng = random_instance(2, 8, 4), np.random.default_rng(0)
    problem = prepare(instance, SETTINGS)
    scope, layouts = Scope.of(problem, ()), Case(instance, SETTINGS).layouts()
    routable = [layout.y for layout in layouts if layout.least(np.ones(3)) is not None]
    failing = [layout.y for layout in layouts if layout.least(np.ones(3)) is None]
    assert routable and failing
    for layout in failing:
        flows, prices = split_flows(problem, Highs(), layout, {}, (0.0,) * 3, Clock())
        cut = benders_cut(problem, prices, scope.caps).row(problem, scope)
        assert flows is None
        assert cut.shortfall(1.0 * layout) > 1e-7
        shaken = tuple(price + rng.random(len(price)) / 9 for price in prices.flow_rows)
        other = benders_cut(problem, replace(prices, flow_rows=shaken), scope.caps)
        rows = [cut, other.row(problem, scope)]
        for by_flow in (False, True):
            rows += Coverage(problem).quota_rows(1.0 * layout, {}, by_flow=by_flow)
        assert all(row.shortfall(1.0 * y) <= 1e-9 for row in rows if row for y in routable)


@pytest.mark.parametrize("rule", RULES, ids=lambda rule: rule.title)
def test_merging_customers_changes_no_worst_cost(rule, monkeypatch):
    add_rules(monkeypatch, [rule])
    problem, layout = prepare(random_instance(2, 60, 4), Settings()), np.ones(4, bool)
    whole = FlowLP(problem, Highs(), layout, {}).minimise((0.0, 1.0, 0.0), Clock())
    merged, _ = split_flows(problem, Highs(), layout, {}, (0.0, 1.0, 0.0), Clock())
    assert merged.service[1] == pytest.approx(whole.service[1])
    assert is_feasible(problem, merged)
