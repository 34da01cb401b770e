"""With no capacities a layout's value is arithmetic, so larger cases can be enumerated."""

from itertools import combinations

import numpy as np
import pytest

import fuzzyloc
from tests import oracle

SITES = 20


def layouts(sites, most):
    chosen = (some for count in range(most + 1) for some in combinations(range(sites), count))
    return np.array([np.isin(range(sites), some) for some in chosen])


def enumerated(instance, objective, most):
    """The best value in the order mode, high, low."""
    sites, status = instance.sites, np.array(instance.sites.status)
    rate, demand = np.array([*instance.rate])[:, None], instance.customers.demand
    values = []
    for layout in layouts(SITES, most)[1:]:
        if layout[status == "required"].all() and not layout[status == "excluded"].any():
            cost = rate * instance.distances(1)[:, layout].min(axis=1)
            if objective == "center":
                values.append((cost * demand).max(axis=1) + sites.setup_cost @ layout)
            else:
                values.append(cost.max(axis=1))
    return min(values, key=lambda value: value[[1, 2, 0]].round(7).tolist())


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("objective", ["center", "radius"])
def test_many_customers_without_capacities_agree_with_enumeration(objective, seed):
    instance = oracle.random_instance(
        seed,
        150,
        SITES,
        capacity="unlimited",
        setup=("zero", "varied", "equal")[seed % 3],
        forbidden=0.02 * (seed % 2),
        required=int(seed % 4 == 0),
        excluded=int(seed % 5 == 0),
    )
    most = 3 + seed % 2
    plan = fuzzyloc.solve(instance, objective=objective, max_sites=most, solver="highs")
    assert plan.status == "optimal"
    assert tuple(plan.objective) == pytest.approx(enumerated(instance, objective, most))
