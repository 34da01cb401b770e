"""The numbers that the models see, and a solution in those numbers."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fuzzyloc.arrays import Floats, Ints, Mask

Weights = tuple[float, ...]


@dataclass(frozen=True, eq=False)
class Problem:
    """An instance and its limits, scaled for the solvers. Crisp data have one corner, not three.

    In every objective theta_k = service_k + f_k . y, where the service depends on the flows alone.
    """

    objective: str
    customers: Ints  # their rows in the instance; those with no demand are left out
    d: Floats  # corner x customer
    u: Floats  # corner x site, capped at the demand that can reach the site
    f: Floats  # corner x site, as the objective counts it
    distance: Floats  # corner (or 1) x customer x site; infinite where a pair cannot be used
    rate: Floats  # c = rate x distance
    required: Mask
    excluded: Mask
    max_sites: int | None
    spend: Floats  # the share of the budget that each site takes; zeros with no budget
    single_source: bool
    amount_unit: float
    theta_unit: float

    @property
    def corners(self) -> int:
        return len(self.d)

    @property
    def sites(self) -> int:
        return self.u.shape[1]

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

    @cached_property
    def capacitated(self) -> bool:
        """Whether any site could be asked for more than it holds."""
        return bool((self.u < self.d @ self.allowed * (1 - 1e-12)).any())

    @cached_property
    def free(self) -> Mask:
        """The sites that it can never hurt to open."""
        unlimited = (self.max_sites or self.sites) >= (~self.excluded).sum()
        return ~self.excluded & ~self.f.any(axis=0) & (self.spend == 0) & unlimited

    def permits(self, layout: Mask) -> bool:
        """Whether the layout keeps the count, the budget and the sites' statuses."""
        return not (
            np.where(layout, self.excluded, self.required).any()
            or layout.sum() > (self.max_sites or self.sites)
            or self.spend @ layout > 1 + 1e-9
        )

    def corner(self, k: int) -> Problem:
        """One corner alone: a relaxation."""
        one = slice(k, k + 1)
        distance = self.distance[one] if len(self.distance) > 1 else self.distance
        return replace(
            self,
            d=self.d[one],
            u=self.u[one],
            f=self.f[one],
            distance=distance,
            rate=self.rate[one],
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


@dataclass(frozen=True, eq=False)
class Draft:
    """A layout with nested flows (corner x link) and their values."""

    layout: Mask
    links: Links
    x: Floats
    service: Floats
    theta: Floats
    allocation: float  # the tie-break: allocation cost summed over customers and corners

    def value(self, weights: Weights) -> float:
        return float(self.theta @ weights)
