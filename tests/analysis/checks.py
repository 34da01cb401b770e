"""Instances made for the analyses, and what a complete trade-off must satisfy."""

import json
from dataclasses import replace

import numpy as np
import pytest

from fuzzyloc.domain.instance import Customers, Instance, Sites
from fuzzyloc.fuzzy.triangular import Triangular
from fuzzyloc.rules.verification import faults
from tests.support.oracle import best, matching, undominated


def assert_exactly_the_efficient_layouts(instance, settings, result):
    assert result.complete
    first = best(instance, settings)
    assert result.found == (first is not None)
    if first is None:
        return
    assert result.plans[0].values == pytest.approx(first.theta, rel=1e-5, abs=1e-6)
    listed = [
        tuple(f"{site} {plan.sizes.get(site, '')}".strip() for site in plan.open)
        for plan in result.plans
    ]
    assert len(set(listed)) == len(listed)
    needed = set(instance.sites.ids)
    for index, plan in enumerate(result.plans):
        assert plan.status == "optimal" and not faults(plan)
        rivals = matching(instance, settings, plan.values)
        assert listed[index] in rivals
        assert not set(listed[:index]) & set(rivals), "a tie is listed twice"
        for layout, values in rivals.items():
            assert np.allclose(values, plan.values, rtol=1e-4, atol=1e-5), f"{layout} dominates"
            needed &= {site.split()[0] for site in layout}
    assert undominated(instance, settings, listed) is None
    assert set(result.always_open) == needed
    assert set(result.never_open) == set(instance.sites.ids).difference(
        *(p.open for p in result.plans)
    )


def with_twins(instance, *sites):
    """The instance with an exact copy of each of these sites, so that whole outcome sets tie."""
    old = instance.sites
    rows = [*range(len(old)), *sites]
    ids = tuple(f"S{j + 1}" for j in range(len(rows)))
    status = tuple(old.status[j] for j in rows)
    new = Sites(ids, ids, old.points[rows], old.capacity[:, rows], old.setup_cost[:, rows], status)
    return replace(instance, sites=new, distance=instance.distance[:, :, rows])


def by_hand(demand, capacity, distance, setup=None, rate=(1, 1, 1)):
    """Each entry is a number or a triangle; `distance` has a row for each customer."""

    def corners(entries):
        return np.array([np.broadcast_to(entry, 3) for entry in entries], dtype=float).T

    here = tuple(f"C{i + 1}" for i in range(len(demand)))
    there = tuple(f"S{j + 1}" for j in range(len(capacity)))
    setup, status = setup or [0] * len(there), ("candidate",) * len(there)
    nowhere = np.full((len(here) + len(there), 2), np.nan)
    return Instance(
        Customers(here, here, nowhere[: len(here)], corners(demand)),
        Sites(there, there, nowhere[len(here) :], corners(capacity), corners(setup), status),
        np.stack([corners(row) for row in distance], axis=1),
        Triangular(*rate),
        geographic=False,
    )


def rounded(data):
    """JSON without the last digits, which depend on the order of a sum."""
    return json.loads(json.dumps(data), parse_float=lambda text: f"{float(text):.9g}")
