"""Periods drawn at random for the stress test, which reads each triangle as a probability density.

A column of triangles, such as the demands, is drawn through a Gaussian copula. With independent
standard normal z and z_i and the correlation r, row i takes its quantile at

    Phi(sqrt(r) z + sqrt(1 - r) z_i).

Each column has a z of its own. The rates share one quantile, and so do all the lane tables.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from fuzzyloc.arrays import Floats
from fuzzyloc.domain.instance import Instance
from fuzzyloc.fuzzy.triangular import HIGH, LOW, MODE

# Takes an array of triangles, with the corner as first axis, and picks one value from each.
Pick = Callable[[Floats], Floats]


@dataclass(frozen=True, eq=False)
class Draw:
    """One period: a value for every amount and cost of an instance.

    Attributes:
        of_lanes: Picks this period's values from any part of a lane table, which is too large to
            draw whole.
        supply: Each source's capacity.
        unit_cost: Each source's cost for a unit.
    """

    demand: Floats
    capacity: Floats
    setup_cost: Floats
    rate: float
    inbound_rate: float
    of_lanes: Pick
    handling_cost: Floats
    closing_cost: Floats
    shortage_cost: float | None
    supply: Floats
    unit_cost: Floats


def draws(instance: Instance, seed: int, correlation: float) -> Iterator[Draw]:
    """Yield random periods without end. The same seed gives the same periods."""
    # With a stream of their own, further costs and sources leave a seed's demands as they are.
    main, further = np.random.default_rng(seed), np.random.default_rng([seed, 1])

    def correlated_shares(stream: np.random.Generator, count: int) -> Floats:
        normal = stream.standard_normal(1 + count)
        return ndtr(correlation**0.5 * normal[0] + (1 - correlation) ** 0.5 * normal[1:])

    def at(share: Floats | float) -> Pick:
        return lambda triangles: quantile(triangles, share)

    def from_further_stream(triangles: Floats) -> Floats:
        return quantile(triangles, correlated_shares(further, triangles.shape[1]))

    while True:
        yield _picked(
            instance,
            demand=at(correlated_shares(main, len(instance.customers))),
            capacity=at(correlated_shares(main, len(instance.sites))),
            setup_cost=at(correlated_shares(main, len(instance.sites))),
            rates=at(main.random()),
            lanes=at(main.random()),
            supply=from_further_stream,
            other_costs=from_further_stream,
        )


def most_likely(instance: Instance) -> Draw:
    """Return the period in which every value is the most likely one."""
    return _at_corners(instance, demand=MODE, capacity=MODE)


def worst(instance: Instance) -> Draw:
    """Return the period in which high demand meets low capacity, at the most likely costs."""
    return _at_corners(instance, demand=HIGH, capacity=LOW)


def quantile(triangles: Floats, share: Floats | float) -> Floats:
    """Return the inverse of the triangular distribution function. The corner is the first axis."""
    low, mode, high = triangles
    with np.errstate(invalid="ignore"):
        width = high - low
        rising = low + np.sqrt(share * width * (mode - low))
        falling = high - np.sqrt((1 - share) * width * (high - mode))
        value = np.where(share * width <= mode - low, rising, falling)
    # A triangle that reaches to "unlimited" is no density.
    return np.where(np.isfinite(high), value, mode)


def _at_corners(instance: Instance, *, demand: int, capacity: int) -> Draw:
    """Return the period with demands and capacities at these corners, and the most likely costs."""

    def at(corner: int) -> Pick:
        return lambda triangles: triangles[corner]

    return _picked(
        instance,
        demand=at(demand),
        capacity=at(capacity),
        setup_cost=at(MODE),
        rates=at(MODE),
        lanes=at(MODE),
        supply=at(capacity),
        other_costs=at(MODE),
    )


def _picked(
    instance: Instance,
    *,
    demand: Pick,
    capacity: Pick,
    setup_cost: Pick,
    rates: Pick,
    lanes: Pick,
    supply: Pick,
    other_costs: Pick,
) -> Draw:
    """Make a period by picking one value from each triangle, with a `Pick` for each kind.

    A pick may use up random numbers, so changing their order would change what a seed gives.
    """
    sites, sources, price = instance.sites, instance.sources, instance.shortage_cost
    return Draw(
        demand=demand(instance.customers.demand),
        capacity=capacity(sites.capacity),
        setup_cost=setup_cost(sites.setup_cost),
        rate=float(rates(np.array(instance.rate))),
        inbound_rate=float(rates(np.array(instance.inbound_rate or instance.rate))),
        of_lanes=lambda table: lanes(table) if len(table) == 3 else table[0],
        handling_cost=other_costs(sites.handling_cost),
        closing_cost=other_costs(sites.closing_cost),
        shortage_cost=None if price is None else float(other_costs(np.array(price)[:, None])[0]),
        supply=supply(sources.capacity) if sources else np.zeros(0),
        unit_cost=other_costs(sources.unit_cost) if sources else np.zeros(0),
    )
