"""An instance with sites that are in no table, as the greenfield search places them."""

from collections.abc import Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np

from fuzzyloc.arrays import Floats, Mask
from fuzzyloc.domain.adjust import adjusted
from fuzzyloc.domain.instance import Customers, Instance, Sites
from fuzzyloc.domain.settings import Settings
from fuzzyloc.geography.distances import straight


def measured(instance: Instance, points: Floats, others: Floats) -> Floats:
    """As the instance's own straight lines are."""
    if not len(others):
        return np.zeros((len(points), 0))
    return instance.detour * straight(points, others, instance.distance_unit)


def with_sites(instance: Instance, points: Floats, names: Sequence[str]) -> Instance:
    """With a new site at each point, after the others. Its name is also its id."""
    count, terms, sites = len(points), instance.new_site, instance.sites

    def each(amount: Any, default: float) -> Floats:
        return np.full((count, 3), default if amount is None else tuple(amount), float).T

    added = Sites(
        *(tuple(names), tuple(names), points),
        *(each(terms.capacity, np.inf), each(terms.setup_cost, 0), ("candidate",) * count),
        handling_cost=each(terms.handling_cost, 0),
        placed=np.ones(count, bool),
    )
    joined: dict[str, Any] = {
        name: (*old, *new) if isinstance(old, tuple) else np.append(old, new, _axis(name))
        for name in _by_site(sites)
        for old, new in [(getattr(sites, name), getattr(added, name))]
    }

    def widened(lanes: Floats, ends: Floats) -> Floats:
        new = np.broadcast_to(measured(instance, ends, points), (*lanes.shape[:2], count))
        return np.concatenate([lanes, new], axis=2)

    sources = instance.sources
    return replace(
        instance,
        sites=replace(sites, **joined),
        distance=widened(instance.distance, instance.customers.points),
        sources=sources and replace(sources, lanes=widened(sources.lanes, sources.points)),
    )


def only_sites(instance: Instance, keep: Mask) -> Instance:
    """Those that serve a customer today, and those with sizes, must be among them."""
    sites, customers, sources = instance.sites, instance.customers, instance.sources
    rows, number = np.flatnonzero(keep), np.cumsum(keep) - 1
    kept: dict[str, Any] = {
        name: tuple(old[j] for j in rows) if isinstance(old, tuple) else old.take(rows, _axis(name))
        for name in _by_site(sites)
        for old in [getattr(sites, name)]
    }
    if sites.sizes is not None:
        kept["sizes"] = replace(sites.sizes, site=number[sites.sizes.site])
    if (current := customers.current_site) is not None:
        renumbered = np.where(current < 0, current, number[current.clip(0)])
        customers = replace(customers, current_site=renumbered)
    return replace(
        instance,
        customers=customers,
        sites=replace(sites, **kept),
        distance=instance.distance[..., rows],
        sources=sources and replace(sources, lanes=sources.lanes[..., rows]),
    )


def without_stand_ins(instance: Instance, settings: Settings) -> Instance:
    """A customer that is a candidate only for want of a site table offers nothing that a new site
    at its place does not."""
    if instance.own_sites:
        return instance
    # One customer will do for a question about the sites, and copies no table of distances.
    one = Customers(("",), ("",), np.zeros((1, 2)), np.zeros((3, 1)))
    bare = replace(instance, customers=one, distance=instance.distance[:, :1])
    sites = adjusted(with_sites(bare, np.zeros((1, 2)), ["\0"]), settings).sites
    keep = (np.array(sites.status) != "candidate") | sites.open_today | sites.placed
    keep |= np.array(
        [bool(group or size) for group, size in zip(sites.group, sites.size, strict=True)]
    )
    for name in ("capacity", "setup_cost", "handling_cost", "closing_cost", "min_load"):
        values = np.atleast_2d(getattr(sites, name))
        keep |= ~np.isclose(values, values[:, -1:], rtol=1e-12, atol=0).all(axis=0)
    return only_sites(instance, keep[:-1])


def _by_site(sites: Sites) -> list[str]:
    return [field.name for field in fields(sites) if field.name != "sizes"]


def _axis(name: str) -> int:
    return 0 if name == "points" else -1
