"""Periods drawn from the triangles, which are read as probability densities."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from fuzzyloc.arrays import Floats
from fuzzyloc.domain.instance import Instance
from fuzzyloc.fuzzy.triangular import HIGH, LOW, MODE

Pick = Callable[[Floats], Floats]


@dataclass(frozen=True, eq=False)
class Draw:
    """One value for every triangle of an instance."""

    demand: Floats
    capacity: Floats
    setup_cost: Floats
    rate: float
    inbound_rate: float
    # From the triangles of a lane table to their values, which are all at one quantile.
    of_lanes: Pick
    handling_cost: Floats
    closing_cost: Floats
    shortage_cost: float | None
    supply: Floats  # each source's capacity
    unit_cost: Floats


def most_likely(instance: Instance) -> Draw:
    return _at_corners(instance, MODE, MODE)


def worst(instance: Instance) -> Draw:
    """High demand meets low capacity."""
    return _at_corners(instance, HIGH, LOW)


def _at_corners(instance: Instance, demand: int, capacity: int) -> Draw:
    def at(corner: int) -> Pick:
        return lambda triangles: triangles[corner]

    likely = at(MODE)
    return _draw(instance, at(demand), at(capacity), likely, likely, likely, at(capacity), likely)


def draws(instance: Instance, seed: int, correlation: float) -> Iterator[Draw]:
    """Without end. Each column of triangles has a Gaussian copula of its own."""
    # With a stream of their own, further costs and sources leave a seed's demands as they are.
    random, further = np.random.default_rng(seed), np.random.default_rng([seed, 1])

    def shares(stream: np.random.Generator, count: int) -> Floats:
        normal = stream.standard_normal(1 + count)
        return ndtr(correlation**0.5 * normal[0] + (1 - correlation) ** 0.5 * normal[1:])

    def at(share: Floats | float) -> Pick:
        return lambda triangles: quantile(triangles, share)

    def other(triangles: Floats) -> Floats:
        return quantile(triangles, shares(further, triangles.shape[1]))

    counts = len(instance.customers), len(instance.sites), len(instance.sites)
    while True:
        demand, capacity, setup = (at(shares(random, count)) for count in counts)
        rate, lanes = at(random.random()), at(random.random())
        yield _draw(instance, demand, capacity, setup, rate, lanes, other, other)


def _draw(instance: Instance, *picks: Pick) -> Draw:
    demand, capacity, setup, rate, lanes, supply, cost = picks
    sites, sources, price = instance.sites, instance.sources, instance.shortage_cost
    return Draw(
        demand=demand(instance.customers.demand),
        capacity=capacity(sites.capacity),
        setup_cost=setup(sites.setup_cost),
        rate=float(rate(np.array(instance.rate))),
        inbound_rate=float(rate(np.array(instance.inbound_rate or instance.rate))),
        of_lanes=lambda table: lanes(table) if len(table) == 3 else table[0],
        handling_cost=cost(sites.handling_cost),
        closing_cost=cost(sites.closing_cost),
        shortage_cost=None if price is None else float(cost(np.array(price)[:, None])[0]),
        supply=supply(sources.capacity) if sources else np.zeros(0),
        unit_cost=cost(sources.unit_cost) if sources else np.zeros(0),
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
