"""Days drawn from the triangles, which are read as probability densities."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from fuzzyloc.arrays import Floats
from fuzzyloc.domain.instance import Instance
from fuzzyloc.fuzzy.triangular import HIGH, LOW, MODE


@dataclass(frozen=True, eq=False)
class Day:
    demand: Floats
    capacity: Floats
    setup_cost: Floats
    rate: float
    # Every entry of a fuzzy cost table is at this quantile of its triangle. None is the mode.
    table_quantile: float | None = None


def likely_day(instance: Instance) -> Day:
    return _corner_day(instance, MODE, MODE)


def worst_day(instance: Instance) -> Day:
    """High demand meets low capacity."""
    return _corner_day(instance, HIGH, LOW)


def _corner_day(instance: Instance, demand: int, capacity: int) -> Day:
    customers, sites = instance.customers, instance.sites
    return Day(
        customers.demand[demand],
        sites.capacity[capacity],
        sites.setup_cost[MODE],
        instance.rate.mode,
    )


def drawn_days(instance: Instance, seed: int, correlation: float) -> Iterator[Day]:
    """Days without end. Demands, capacities and set-up costs have a Gaussian copula each."""
    random, sites = np.random.default_rng(seed), instance.sites

    def together(triangles: Floats) -> Floats:
        normal = random.standard_normal(1 + triangles.shape[1])
        scores = correlation**0.5 * normal[0] + (1 - correlation) ** 0.5 * normal[1:]
        return quantile(triangles, ndtr(scores))

    while True:
        yield Day(
            together(instance.customers.demand),
            together(sites.capacity),
            together(sites.setup_cost),
            float(quantile(np.array(instance.rate), random.random())),
            random.random(),
        )


def quantile(triangles: Floats, share: Floats | float) -> Floats:
    """The inverse of the triangular distribution function; the corner is the first axis."""
    low, mode, high = triangles
    with np.errstate(invalid="ignore"):
        width = high - low
        rising = low + np.sqrt(share * width * (mode - low))
        falling = high - np.sqrt((1 - share) * width * (high - mode))
        value = np.where(share * width <= mode - low, rising, falling)
    # A triangle that reaches to "unlimited" is no density.
    return np.where(np.isfinite(high), value, mode)
