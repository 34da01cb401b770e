"""The branch and bound where it must really branch, against the MILP in one piece."""

import numpy as np
import pytest

import fuzzyloc
from fuzzyloc.formulation.prepare import prepare
from fuzzyloc.planning.lagrangian.tree import identical_sites
from tests.rules.custom_rules import (
    CapacityByProduct,
    NearestSite,
    RandomRows,
    ServiceByGroup,
    add_rules,
)
from tests.support import oracle
from tests.support.small import small

RULES = {
    "nearest": NearestSite(),
    "groups": ServiceByGroup(0.55, 30, groups=3),
    "products": CapacityByProduct(0.25),
    "random": RandomRows(3),
}


@pytest.mark.slow
@pytest.mark.parametrize("single_source", [False, True])
@pytest.mark.parametrize("rule", RULES)
def test_any_rows_on_flows_give_the_value_of_the_direct_method(rule, single_source, monkeypatch):
    add_rules(monkeypatch, [RULES[rule]])
    instance = oracle.random_instance(1, 36, 10, capacity="mixed")
    options = {"objective": "total", "single_source": single_source, "solver": "highs"}
    direct = fuzzyloc.solve(instance, method="direct", **options)
    plan = fuzzyloc.solve(instance, method="decomposed", **options)
    assert (plan.status, direct.status) == ("optimal", "optimal")
    assert plan.values == pytest.approx(direct.values, rel=1e-5)


def twins_of_first(instance, **options):
    problem = prepare(instance, fuzzyloc.Settings(objective="total", **options))
    return np.flatnonzero(identical_sites(problem, 0, np.ones(problem.sites, dtype=bool))).tolist()


def test_sites_are_identical_only_if_nothing_tells_them_apart(monkeypatch):
    # The third differs in a distance, the fourth in capacity and the fifth in set-up cost.
    distance = [[1, 1, 1, 1, 1, 1], [2, 2, 3, 2, 2, 2]]
    instance = small(distance, 5, [8, 8, 8, 7, 8, 8], [4, 4, 4, 4, 5, 4])
    assert twins_of_first(instance) == twins_of_first(instance, max_sites=3) == [0, 1, 5]
    add_rules(monkeypatch, [CapacityByProduct()])  # whose rooms differ from site to site
    assert twins_of_first(instance) == [0]
