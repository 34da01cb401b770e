"""The numbers that the models see: an instance and its rules as scaled arrays.

`prepare.py` makes a `Problem`. The methods read nothing else of the instance, and know no rule by
name. They derive smaller problems from it with `corner`, `with_customers` and `with_open_sites`.

The symbols, and the words *corner*, *layer*, *layout* and *service*, are defined in this package's
`__init__.py`. Theta is the goal's value in each corner, and is minimised.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from fuzzyloc.arrays import Floats, Ints, Mask
from fuzzyloc.domain.goals import Goal
from fuzzyloc.rules.rows import FlowRows, SiteRows
from fuzzyloc.rules.rule import ROUNDING

# One weight for each corner. A stage minimises weights . theta.
Weights = tuple[float, ...]


@dataclass(frozen=True, eq=False)
class Problem:
    """An instance and its rules, scaled for the solvers. Crisp data have one corner, not three.

    Here a site is a facility: a site of the instance in one size. For every goal,
    theta_k = service_k + f0_k + f_k . y, where the service depends on the flows alone.

    Attributes:
        goal: What the service is.
        customers: Each customer's row in the instance. Those with no demand are left out.
        d: Demand, corner x customer.
        u: Capacity, corner x site, capped at the demand that can reach the site.
        f: Set-up less closing cost as the goal counts them, corner x site. It may be negative.
        f0: The closing costs of all sites, for each corner.
        distance: Corner x customer x site, with one corner if all are alike. It is infinite where
            a pair cannot be used.
        rate: For each corner, the factor in c = rate x distance.
        handling: The cost per unit at a site, corner x site. It is zero where it is part of c, as
            it is when the goal is the worst customer's cost.
        shortage: The price of a unit of unmet demand in each corner, if it has one.
        supply: The sources, if there are any.
        required: The sites that must be open.
        excluded: The sites that must be closed.
        site_rows: Those of the rules' rows on the open sites that can still bind.
        flow_rows: The rules' rows on the flows.
        single_source: Whether each customer has at most one site.
        serves_all: Whether all demand must be met.
        tie_f: As f, for the tie-break of a goal that leaves fixed costs out. Otherwise zero.
        amount_unit: The user's amount that counts as 1 here.
        theta_unit: The value of the user's objective that counts as 1 here.
    """

    goal: Goal
    customers: Ints
    d: Floats
    u: Floats
    f: Floats
    f0: Floats
    distance: Floats
    rate: Floats
    handling: Floats
    shortage: Floats | None
    supply: InboundLanes | None
    required: Mask
    excluded: Mask
    site_rows: tuple[SiteRows, ...]
    flow_rows: tuple[FlowRows, ...]
    single_source: bool
    serves_all: bool
    tie_f: Floats
    amount_unit: float
    theta_unit: float

    @property
    def corners(self) -> int:
        """The number of corners: 3, or 1 for crisp data."""
        return len(self.d)

    @property
    def sites(self) -> int:
        """The number of sites."""
        return self.u.shape[1]

    @property
    def whole_customers(self) -> bool:
        """Whether a customer gets all its demand from one site, or nothing."""
        return self.single_source and self.shortage is None

    @cached_property
    def plain(self) -> bool:
        """Whether there are no shortage costs, handling costs, sources or rules on flows.

        Nothing but capacity then keeps a customer from its nearest open site.
        """
        priced = self.shortage is not None or self.handling.any()
        return not (priced or self.supply or self.flow_rows)

    @cached_property
    def capacitated(self) -> bool:
        """Whether any site could be asked for more than it holds."""
        return bool((self.u < self.d @ self.allowed * (1 - ROUNDING)).any())

    @cached_property
    def layers(self) -> Floats:
        """The low demand, and what each higher corner adds to the one below: layer x customer."""
        return np.diff(self.d, axis=0, prepend=0)

    @cached_property
    def allowed(self) -> Mask:
        """The pairs that may carry flow, customer x site."""
        return np.isfinite(self.distance[0])

    def c(self, i: Ints, j: Ints) -> Floats:
        """Return the costs per unit from j to i, which broadcast. The corner is the first axis."""
        distance = self.distance[:, i, j]
        return self.rate.reshape(-1, *[1] * (distance.ndim - 1)) * distance

    def charge(self, weights: Weights) -> Floats:
        """Return what opening each site adds to weights . theta."""
        return np.array(weights) @ self.f

    def fixed(self, layout: Mask) -> Floats:
        """Return the layout's part of theta in each corner, which is never negative."""
        return (self.f0 + self.f @ layout).clip(0)

    @cached_property
    def least_fixed(self) -> Floats:
        """A lower bound in each corner on the fixed cost of any layout."""
        chosen = self.required | (~self.excluded & (self.f < 0))
        return (self.f0 + (self.f * chosen).sum(axis=1)).clip(0)

    @cached_property
    def siting(self) -> SiteRows:
        """All the rules' rows on the open sites as one block, loosened to allow for rounding."""
        blocks = [sparse.csr_array((0, self.sites)), *(rows.matrix for rows in self.site_rows)]
        most = np.concatenate([np.zeros(0), *(rows.most for rows in self.site_rows)])
        matrix = sparse.csr_array(sparse.vstack(blocks, format="csr"))
        return SiteRows("siting", matrix, most + ROUNDING * np.abs(most))

    @cached_property
    def count(self) -> tuple[int, int]:
        """The least and the most open sites, by the rows that count all sites alike."""
        usable = ~self.excluded
        least, most = int(self.required.sum()), int(usable.sum())
        if not usable.any():
            return least, most
        matrix = self.siting.matrix[:, usable]
        for row in np.flatnonzero(np.diff(matrix.indptr) == usable.sum()):
            factors = matrix.data[matrix.indptr[row] : matrix.indptr[row + 1]]
            if (factors != factors[0]).any():
                continue
            limit = self.siting.most[row] / factors[0]
            if factors[0] < 0:
                least = max(least, int(np.ceil(limit)))
            elif factors[0] > 0:
                most = min(most, int(np.floor(limit)))
        return least, most

    @cached_property
    def harmful_to_open(self) -> Mask:
        """The sites whose opening can make a layout infeasible, as under a rule on the least load.

        Any other site can be added to a layout without changing its flows, whatever the rows'
        coefficients on flows are: it just sends nothing.
        """
        harmful_to_open = np.zeros(self.sites, dtype=bool)
        for rows in self.flow_rows:
            harmful_to_open |= rows.hurt_by_opening
        return harmful_to_open

    @cached_property
    def free(self) -> Mask:
        """The sites that are always safe to open: they add no cost, and can break no rule."""
        limited = (self.siting.matrix > 0).sum(axis=0) > 0
        return ~self.excluded & (self.f <= 0).all(axis=0) & ~limited & ~self.harmful_to_open

    def permits(self, layout: Mask) -> bool:
        """Return whether the layout keeps the rules on the open sites."""
        if np.where(layout, self.excluded, self.required).any():
            return False
        return bool((self.siting.matrix @ layout.astype(float) <= self.siting.most).all())

    def holds(self, layout: Mask) -> bool:
        """Return whether the layout's total capacity covers the demand that must be served."""
        enough = self.u @ layout >= self.d.sum(axis=1) * (1 - ROUNDING)
        return bool(enough.all()) or not self.serves_all

    def corner(self, k: int) -> Problem:
        """Return the problem of corner k alone. It is a relaxation, as it drops the nesting."""
        one = slice(k, k + 1)
        supply = self.supply and InboundLanes(self.supply.capacity[one], self.supply.cost[one])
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

    def with_customers(self, like: Ints, d: Floats, distance: Floats) -> Problem:
        """Return the problem with other customers: some of these, groups of them, or parts of one.

        Args:
            like: For each of the other customers, the one here that the rules treat it as.
            d: Their demands.
            distance: Their distances.
        """
        return replace(
            self,
            customers=self.customers[like],
            d=d,
            distance=distance,
            flow_rows=tuple(rows.for_customers(like) for rows in self.flow_rows),
        )

    def with_open_sites(self, sites: Ints) -> Problem:
        """Return the problem that has only these sites, all of which must be open."""
        supply, all_open = self.supply, np.ones(len(sites), dtype=bool)
        return replace(
            self,
            u=self.u[:, sites],
            f=self.f[:, sites],
            tie_f=self.tie_f[:, sites],
            distance=self.distance[:, :, sites],
            handling=self.handling[:, sites],
            supply=supply and InboundLanes(supply.capacity, supply.cost[..., sites]),
            required=all_open,
            excluded=~all_open,
            site_rows=(),
            flow_rows=tuple(rows.for_facilities(sites) for rows in self.flow_rows),
        )


@dataclass(frozen=True, eq=False)
class InboundLanes:
    """The sources of a problem, and the lanes from them to the sites.

    Attributes:
        capacity: Corner x source, capped at the whole demand.
        cost: The cost per unit, corner x source x site. It is infinite where there is no lane.
    """

    capacity: Floats
    cost: Floats

    @property
    def sources(self) -> int:
        """The number of sources."""
        return self.capacity.shape[1]

    @cached_property
    def lanes(self) -> tuple[Ints, Ints]:
        """The source and the site of each lane, in the order of the flows w."""
        source, site = np.nonzero(np.isfinite(self.cost[0]))
        return source, site


@dataclass(frozen=True, eq=False)
class Links:
    """A list of pairs of a customer i[l] and a site j[l], in the order of the customers."""

    i: Ints
    j: Ints

    def __len__(self) -> int:
        return len(self.i)

    @staticmethod
    def where(pairs: Mask) -> Links:
        """Return the links that a mask, customer x site, marks."""
        i, j = np.nonzero(pairs)
        return Links(i, j)

    def take(self, keep: Mask) -> Links:
        """Return the links that `keep` marks."""
        return Links(self.i[keep], self.j[keep])


def per_layer(per_corner: Floats) -> Floats:
    """Return what a unit of each layer costs or earns, given that for each corner's flow.

    A layer is part of the flow in its own corner and in all above, so this sums over those.
    """
    return per_corner[::-1].cumsum(axis=0)[::-1]
