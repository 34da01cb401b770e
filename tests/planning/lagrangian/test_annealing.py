"""The annealer against enumeration of all assignments."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from fuzzyloc.planning.lagrangian.annealing import LinkChoices, anneal

CUSTOMERS, SITES = 6, 3


@given(st.integers(0, 10**6))
def test_it_finds_the_cheapest_assignment_that_keeps_rows_of_any_sign(seed):
    rng = np.random.default_rng(seed)
    customer, site = np.divmod(np.arange(CUSTOMERS * SITES), SITES)
    cost, demand = rng.uniform(0, 10, len(site)), rng.integers(1, 9, CUSTOMERS)
    capacities = (site == np.arange(SITES)[:, None]) * demand[customer]
    matrix = np.vstack([capacities, rng.integers(-3, 4, len(site))]).astype(float)
    most = np.append(np.round(rng.uniform(0.3, 0.6, SITES) * demand.sum()), 0)
    columns = sparse.csc_array(matrix)
    choices = LinkChoices(
        customer_start=np.arange(CUSTOMERS + 1) * SITES,
        customer=customer,
        site=site,
        cost=cost,
        movable=np.argsort(site, kind="stable"),
        site_start=np.arange(SITES + 1) * CUSTOMERS,
        column_start=columns.indptr.astype(np.intp),
        row_index=columns.indices.astype(np.intp),
        coefficient=columns.data,
        most=most,
    )
    first_links = np.arange(CUSTOMERS) * SITES
    every = np.array(list(product(range(SITES), repeat=CUSTOMERS))) + first_links
    feasible = every[(most >= matrix[:, every].sum(axis=2).T).all(axis=1)]

    best = np.empty_like(first_links)
    found = anneal(choices, first_links.copy(), best, np.ones(SITES + 1), 10.0, 0.995, 500, seed)
    assert found == pytest.approx(cost[feasible].sum(axis=1).min(initial=np.inf))
    if len(feasible):
        assert (feasible == best).all(axis=1).any() and cost[best].sum() == pytest.approx(found)
