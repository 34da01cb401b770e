"""The numbers that the models see."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from fuzzyloc.arrays import Floats, Ints, Mask
from fuzzyloc.domain.goals import Goal
from fuzzyloc.rules import FlowRows, SiteRows

Weights = tuple[float, ...]
# What adding up the user's own numbers can be off by, as a share of the sum.
ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class Supply:
    capacity: Floats  # corner x source, capped at the whole demand
    cost: Floats  # corner x source x site, per unit; infinite where there is no lane

    @cached_property
    def lanes(self) -> tuple[Ints, Ints]:
        source, site = np.nonzero(np.isfinite(self.cost[0]))
        return source, site


@dataclass(frozen=True, eq=False)
class Problem:
    """An instance and its rules, scaled for the solvers. Crisp data have one corner, not three.

    Here a site is a facility: a site of the instance in one size. For every goal,
    theta_k = service_k + f0_k + f_k . y, where the service depends on the flows alone.
    """

    goal: Goal
    customers: Ints  # their rows in the instance; those with no demand are left out
    d: Floats  # corner x customer
    u: Floats  # corner x site, capped at the demand that can reach the site
    # Corner x site: set-up less closing cost, as the goal counts them. It may be negative.
    f: Floats
    f0: Floats  # the closing costs of all sites
    distance: Floats  # corner (or 1) x customer x site; infinite where a pair cannot be used
    rate: Floats  # c = rate x distance
    # Corner x site, per unit. Zero where it is part of c, as it is for the worst customer's cost.
    handling: Floats
    shortage: Floats | None  # the price of unmet demand in each corner, if it has one
    supply: Supply | None
    required: Mask
    excluded: Mask
    site_rows: tuple[SiteRows, ...]  # only those that can bind
    flow_rows: tuple[FlowRows, ...]
    single_source: bool
    serves_all: bool
    # Corner x site: as f, for the tie-break of a goal that leaves fixed costs out; else zero.
    tie_f: Floats
    amount_unit: float
    theta_unit: float

    @property
    def corners(self) -> int:
        return len(self.d)

    @property
    def sites(self) -> int:
        return self.u.shape[1]

    @property
    def whole_customers(self) -> bool:
        """Whether a customer gets all its demand from one site, or nothing."""
        return self.single_source and self.shortage is None

    @cached_property
    def plain(self) -> bool:
        """Whether nothing but capacity keeps a customer from its nearest open site."""
        priced = self.shortage is not None or self.handling.any()
        return not (priced or self.supply or self.flow_rows)

    @cached_property
    def layers(self) -> Floats:
        """The low demand, and what each higher corner adds to the one below."""
        return np.diff(self.d, axis=0, prepend=0)

    @cached_property
    def allowed(self) -> Mask:
        return np.isfinite(self.distance[0])

    def c(self, i: Ints, j: Ints) -> Floats:
        """Costs per unit, with the corner as the first axis; i and j broadcast."""
        distance = self.distance[:, i, j]
        return self.rate.reshape(-1, *[1] * (distance.ndim - 1)) * distance

    def charge(self, weights: Weights) -> Floats:
        """What opening each site adds to weights . theta."""
        return np.array(weights) @ self.f

    def fixed(self, layout: Mask) -> Floats:
        """The layout's part of theta, which is never negative."""
        return (self.f0 + self.f @ layout).clip(0)

    @cached_property
    def least_fixed(self) -> Floats:
        """No layout's part of theta is lower."""
        chosen = self.required | (~self.excluded & (self.f < 0))
        return (self.f0 + (self.f * chosen).sum(axis=1)).clip(0)

    @cached_property
    def capacitated(self) -> bool:
        """Whether any site could be asked for more than it holds."""
        return bool((self.u < self.d @ self.allowed * (1 - ROUNDING)).any())

    @cached_property
    def siting(self) -> SiteRows:
        """All the rows on the open sites, as one block."""
        blocks = [sparse.csr_array((0, self.sites)), *(rows.matrix for rows in self.site_rows)]
        most = np.concatenate([np.zeros(0), *(rows.most for rows in self.site_rows)])
        matrix = sparse.csr_array(sparse.vstack(blocks, format="csr"))
        return SiteRows("siting", matrix, most + ROUNDING * np.abs(most))

    @cached_property
    def count(self) -> tuple[int, int]:
        """The least and the most open sites, by the rows that count them all alike."""
        usable = ~self.excluded
        least, most = int(self.required.sum()), int(usable.sum())
        matrix = self.siting.matrix[:, usable]
        for row in np.flatnonzero(np.diff(matrix.indptr) == usable.sum()) if usable.any() else ():
            factors = matrix.data[matrix.indptr[row] : matrix.indptr[row + 1]]
            if (factors == factors[0]).all():
                limit = self.siting.most[row] / factors[0]
                least = max(least, int(np.ceil(limit))) if factors[0] < 0 else least
                most = min(most, int(np.floor(limit))) if factors[0] > 0 else most
        return least, most

    @cached_property
    def demanding(self) -> Mask:
        """The sites whose opening can leave a layout without flows, as a least load does."""
        return np.logical_or.reduce(
            [np.zeros(self.sites, dtype=bool), *(rows.hurt_by_opening for rows in self.flow_rows)]
        )

    @cached_property
    def free(self) -> Mask:
        """The sites that it can never hurt theta to open."""
        limited = (self.siting.matrix > 0).sum(axis=0) > 0
        return ~self.excluded & (self.f <= 0).all(axis=0) & ~limited & ~self.demanding

    def permits(self, layout: Mask) -> bool:
        """Whether the layout keeps the rules on the open sites."""
        if np.where(layout, self.excluded, self.required).any():
            return False
        return bool((self.siting.matrix @ layout.astype(float) <= self.siting.most).all())

    def holds(self, layout: Mask) -> bool:
        """Whether its capacity in all is enough for the demand that must be served."""
        enough = self.u @ layout >= self.d.sum(axis=1) * (1 - ROUNDING)
        return bool(enough.all()) or not self.serves_all

    def corner(self, k: int) -> Problem:
        """One corner alone: a relaxation."""
        one = slice(k, k + 1)
        supply = self.supply and Supply(self.supply.capacity[one], self.supply.cost[one])
        return replace(
            self,
            d=self.d[one],
            u=self.u[one],
            f=self.f[one],
            f0=self.f0[one],
            distance=self.distance[one] if len(self.distance) > 1 else self.distance,
            rate=self.rate[one],
            handling=self.handling[one],
            shortage=None if self.shortage is None else self.shortage[one],
            supply=supply,
            flow_rows=tuple(replace(rows, corner=0) for rows in self.flow_rows if rows.corner == k),
            tie_f=self.tie_f[one],
        )


@dataclass(frozen=True, eq=False)
class Links:
    """The pairs that a model may use, in the order of the customers."""

    i: Ints
    j: Ints

    def __len__(self) -> int:
        return len(self.i)

    @staticmethod
    def where(pairs: Mask) -> Links:
        i, j = np.nonzero(pairs)
        return Links(i, j)

    def take(self, keep: Mask) -> Links:
        return Links(self.i[keep], self.j[keep])
