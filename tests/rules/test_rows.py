"""Rows on flows, against the dense array of all their coefficients."""

from itertools import product

import numpy as np
import pytest
from scipy import sparse

from fuzzyloc.rules.rows import FlowRows
from tests.support.small import small

ROWS, CUSTOMERS, SITES = 3, 4, 3


def drawn(seed):
    """Random rows, and their coefficients on flows as row x customer x site."""
    rng = np.random.default_rng(seed)
    by_site, by_open = rng.choice([-40, 0, 0, 1, 2.5], (2, ROWS, SITES))
    by_customer = rng.choice([-1, 0, 3][: 2 + seed % 2], (ROWS, CUSTOMERS)) if seed % 3 else None
    links = rng.random((CUSTOMERS, SITES)) < 0.7 if seed % 4 else None
    factors = {"by_site": by_site, "by_customer": by_customer, "by_open": by_open, "links": links}
    instance = small(np.ones((CUSTOMERS, SITES)))
    rows = FlowRows.at_least("drawn", instance, 1, rng.normal(size=ROWS), **factors)
    dense = np.ones((ROWS, CUSTOMERS, 1)) if by_customer is None else by_customer[..., None]
    return rows, dense * by_site[:, None] * (1 if links is None else links), rng


def as_dense(rows, customers=CUSTOMERS, sites=SITES):
    i, j = np.nonzero(np.ones((customers, sites)))
    row, link, factor = rows.entries(i, j)
    matrix = sparse.csr_array((factor, (row, link)), (rows.count, len(i)))
    return matrix.toarray().reshape(-1, customers, sites)


@pytest.mark.parametrize("seed", range(12))
def test_entries_prices_and_sides_are_those_of_the_formula(seed):
    rows, dense, rng = drawn(seed)
    assert (as_dense(rows) == dense).all()
    prices, (i, j) = rng.random(ROWS), np.nonzero(np.ones((CUSTOMERS, SITES)))
    assert rows.link_prices(prices, i, j) == pytest.approx(np.tensordot(prices, dense, 1).ravel())
    x, layout = rng.random((CUSTOMERS, SITES)), np.array([True, False, True])
    asked, given = rows.asked_and_given(i, j, x.ravel(), layout)
    left = (dense * x).sum(axis=(1, 2)) + rows.by_open.toarray() @ layout
    assert given - asked == pytest.approx(left - rows.least)
    assert min(asked.min(), given.min()) >= 0


@pytest.mark.parametrize("seed", range(12))
def test_the_lowest_left_side_is_that_of_the_worst_assignment(seed):
    rows, dense, rng = drawn(seed)
    demand, (i, j) = rng.random(CUSTOMERS), np.nonzero(np.ones((CUSTOMERS, SITES)))
    choices = np.array(list(product(range(SITES + 1), repeat=CUSTOMERS)))
    x = (choices[..., None] == np.arange(SITES)) * demand[:, None]
    lowest = np.einsum("rij,aij->ra", dense, x).min(axis=1) + rows.by_open.toarray().sum(axis=1)
    assert rows.lowest_left_side(i, j, demand, np.ones(SITES, bool)) == pytest.approx(lowest)


@pytest.mark.parametrize("seed", range(12))
def test_restricting_and_scaling_keep_each_row(seed):
    rows, dense, _ = drawn(seed)
    customers, sites = np.array([3, 0, 0]), np.array([0, 2])
    part = rows.for_customers(customers).for_facilities(sites).only(np.array([2, 1]))
    assert (as_dense(part, 3, 2) == dense[[2, 1]][:, customers][:, :, sites]).all()
    scaled = rows.scaled(8)
    unit = rows.least / scaled.least
    assert (as_dense(scaled) * unit[:, None, None] == 8 * dense).all()
    assert (scaled.by_open.toarray() * unit[:, None] == rows.by_open.toarray()).all()
    assert np.abs(as_dense(scaled)).max() < 2


def test_a_block_is_simple_only_if_its_rows_add_up_the_flows_of_different_sites():
    def is_simple(**factors):
        return FlowRows.at_least("rows", small([[1, 1]]), 1, [0, 0], **factors).is_simple

    assert is_simple(by_site=np.eye(2), by_open=-np.eye(2))
    assert not is_simple(by_site=2 * np.eye(2))
    assert not is_simple(by_site=[[1, 1], [0, 1]])
    assert not is_simple(by_site=np.eye(2), by_open=[[0, 1], [0, 0]])
    assert not is_simple(by_site=np.eye(2), by_customer=[[1], [0]])
