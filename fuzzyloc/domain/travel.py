"""How far demand is from a plan's open sites, counting everybody.

A plan may leave demand out. Its deliveries alone would then make it look close to its customers
for the very reason that it gave up on the far ones. So what is left out is counted here too, at
its nearest open site.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fuzzyloc.arrays import Floats, Ints, Mask
from fuzzyloc.domain.figures import Figures
from fuzzyloc.domain.flows import Flows
from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.options import service_level
from fuzzyloc.domain.settings import Settings


@dataclass(frozen=True)
class Reach:
    """Limits on how far away a site may be. One with no limit at all is false.

    `own` says that the limits in the customers' table hold as well.
    """

    distance: float | None = None
    minutes: float | None = None
    own: bool = False

    @staticmethod
    def of(instance: Instance, settings: Settings) -> Reach:
        """The limits of a scenario."""
        own = bool(np.isfinite(instance.customers.max_distance).any())
        return Reach(settings.max_distance, settings.max_time if instance.timed else None, own)

    @staticmethod
    def of_service_level(level: str) -> Reach:
        """The limit in a service level such as 90@200."""
        _, limit, in_minutes = service_level(level)
        return Reach(minutes=limit) if in_minutes else Reach(distance=limit)

    def __bool__(self) -> bool:
        return self.distance is not None or self.minutes is not None or self.own

    def holds(self, instance: Instance, customers: Ints, sites: Ints) -> Mask:
        """Which of these links exist and keep every limit. The indices broadcast."""
        distances = instance.link_lengths(customers, sites)
        within = np.isfinite(distances)
        if self.distance is not None:
            within &= distances <= self.distance
        if self.minutes is not None:
            within &= instance.link_lengths(customers, sites, minutes=True) <= self.minutes
        if self.own:
            within &= distances <= instance.customers.max_distance[customers]
        return within


@dataclass(frozen=True, eq=False)
class Trips:
    """The trips of all demand: a length for each, and an amount (corner x trip).

    `everybody` is false if some demand has no route to an open site, and so has no trip.
    """

    lengths: Floats
    amount: Floats
    everybody: bool

    @property
    def mean(self) -> Floats:
        """The length of the average unit's trip, in each corner."""
        total = self.amount.sum(axis=1)
        return np.asarray(self.amount @ self.lengths / np.where(total > 0, total, 1))

    @property
    def greatest(self) -> Floats:
        """The longest trip that any demand makes, in each corner."""
        return np.asarray(np.where(self.amount > 0, self.lengths, 0).max(axis=1, initial=0))


@dataclass(frozen=True, eq=False)
class Travel:
    """One plan's distances, drive times and cover. `reach` has the limits of that plan.

    With `at_current_sites`, a customer whose current site is known counts at that site.
    """

    instance: Instance
    layout: Mask
    flows: Flows
    figures: Figures
    reach: Reach
    at_current_sites: bool

    def trips(self, *, minutes: bool = False, served_only: bool = False) -> Trips:
        """The deliveries, and then the demand that is left out, in distance or in minutes."""
        flows = self.flows
        lengths = self.instance.link_lengths(flows.customer, flows.site, minutes=minutes)
        amount = flows.amount
        if not served_only:
            nearest = self._lengths(minutes=minutes).min(axis=1, initial=np.inf)
            lengths = np.append(lengths, nearest)
            amount = np.hstack([amount, self.figures.unserved[:, self._left_out]])
        known = np.isfinite(lengths)
        return Trips(lengths[known], amount[:, known], bool(known.all()))

    def within(self, reach: Reach) -> Floats:
        """The demand that is served from within these limits, in each corner.

        The limits may be wider than the plan's own. Demand that it left out for being too far away
        then counts at the nearest site, as far as that site has room.
        """
        flows, instance = self.flows, self.instance
        served = flows.amount @ reach.holds(instance, flows.customer, flows.site)
        gained = self._within(reach) & self._beyond_reach[:, np.newaxis]
        if not len(rows := np.flatnonzero(gained.any(axis=1))):
            return np.asarray(served)
        lengths = self._lengths(minutes=reach.minutes is not None)
        nearest = np.where(gained, lengths, np.inf)[rows].argmin(axis=1)
        wanted = self.figures.unserved[:, self._left_out[rows]]
        asked = np.array([np.bincount(nearest, corner, len(self._open)) for corner in wanted])
        room = (instance.sites.capacity - self.figures.load)[:, self._open].clip(0)
        return np.asarray(served + np.minimum(asked, room).sum(axis=1))

    @property
    def out_of_reach(self) -> Floats:
        """The unserved demand that no open site is near enough to serve, in each corner."""
        return np.asarray(self.figures.unserved[:, self._left_out[self._beyond_reach]].sum(axis=1))

    @cached_property
    def _open(self) -> Ints:
        """The indices of the open sites."""
        return np.flatnonzero(self.layout)

    @cached_property
    def _left_out(self) -> Ints:
        """The customers that lack something in some corner."""
        return np.flatnonzero(self.figures.unserved.any(axis=0))

    @cached_property
    def _choices(self) -> Mask:
        """Customer left out x open site: the sites at which it may be counted."""
        current = self.instance.customers.current_site
        if current is None or not self.at_current_sites:
            return np.ones((len(self._left_out), len(self._open)), dtype=bool)
        own = current[self._left_out, np.newaxis]
        return np.asarray((own < 0) | (own == self._open))

    @cached_property
    def _beyond_reach(self) -> Mask:
        """For each customer left out, whether no open site is within the plan's limits."""
        return np.asarray(~self._within(self.reach).any(axis=1))

    def _within(self, reach: Reach) -> Mask:
        """Customer left out x open site: those of its choices that are within these limits."""
        customers = self._left_out[:, np.newaxis]
        return self._choices & reach.holds(self.instance, customers, self._open)

    def _lengths(self, *, minutes: bool) -> Floats:
        """Customer left out x open site: the length of the link, infinite if it is no choice."""
        customers = self._left_out[:, np.newaxis]
        lengths = self.instance.link_lengths(customers, self._open, minutes=minutes)
        return np.where(self._choices, lengths, np.inf)
