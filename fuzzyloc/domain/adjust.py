"""Changed copies of an instance: with a scenario's what-ifs, more capacity, or other sites."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from fuzzyloc.arrays import Floats, Mask
from fuzzyloc.domain.emissions import emissions_caveats
from fuzzyloc.domain.fields import FIELDS, SITE_OPTIONS, Field, stored_fields
from fuzzyloc.domain.instance import Customers, Instance, Sites, Sources
from fuzzyloc.domain.settings import LATE_OPTIONS, Settings
from fuzzyloc.domain.words import folded
from fuzzyloc.errors import InputError
from fuzzyloc.fuzzy.triangular import LOW, MODE, Triangular
from fuzzyloc.geography.distances import straight_distances
from fuzzyloc.messages import Message, Option


def adjusted(instance: Instance, settings: Settings) -> Instance:
    """The instance that a scenario asks to be solved, with its what-ifs applied."""
    demand = instance.customers.demand * (1 + settings.demand_change / 100)
    instance = replace(
        instance,
        customers=replace(instance.customers, demand=demand),
        sites=replace(instance.sites, status=_statuses(instance.sites, settings)),
        shortage_cost=settings.shortage_cost,
        **{name: getattr(settings, name) or getattr(instance, name) for name in LATE_OPTIONS},
    )
    if settings.robust:
        instance = _fields_at_corner(instance, LOW, [FIELDS["capacity"]])
    if settings.crisp:
        instance = _most_likely_only(instance)
    if new := [text for text in emissions_caveats(instance) if text not in instance.caveats]:
        notes, caveats = (*instance.notes, *new), (*instance.caveats, *new)
        instance = replace(instance, notes=notes, caveats=caveats)
    return instance


def overloaded(instance: Instance, percent: float) -> Instance:
    """With more capacity at every site, in every size, and at those that are yet to be placed."""
    factor, sites, terms = 1 + percent / 100, instance.sites, instance.new_site
    sizes = sites.sizes and replace(sites.sizes, capacity=sites.sizes.capacity * factor)
    if terms.capacity is not None:
        terms = replace(terms, capacity=terms.capacity * factor)
    sites = replace(sites, capacity=sites.capacity * factor, sizes=sizes)
    return replace(instance, sites=sites, new_site=terms)


def _most_likely_only(instance: Instance) -> Instance:
    """With every triangle, in the tables, the rates and the lanes, at its most likely value."""

    def most_likely(lanes: Floats) -> Floats:
        return lanes[[MODE]] if len(lanes) == 3 else lanes

    triangles = [field for field in FIELDS.values() if field.stored and field.is_triangle]
    instance = _fields_at_corner(instance, MODE, triangles)
    rates: dict[str, Any] = {
        name: Triangular.of(value.mode)
        for name, value in vars(instance).items()
        if isinstance(value, Triangular)
    }
    return replace(
        instance,
        distance=most_likely(instance.distance),
        cost=None if instance.cost is None else most_likely(instance.cost),
        sources=instance.sources and _with_lanes(instance.sources, most_likely),
        **rates,
    )


def _fields_at_corner(instance: Instance, corner: int, fields: Sequence[Field]) -> Instance:
    """With one corner of these triangles in place of all three, in each table that has them."""

    def flattened(table: Any) -> Any:
        names = [field.name for field in fields if hasattr(table, field.name)]
        changes = {name: getattr(table, name)[[corner] * 3] for name in names}
        return replace(table, **changes) if changes else table

    return replace(
        instance,
        customers=flattened(instance.customers),
        sites=replace(flattened(instance.sites), sizes=flattened(instance.sites.sizes)),
        sources=flattened(instance.sources),
    )


def _with_lanes(sources: Sources, change: Callable[[Floats], Floats]) -> Sources:
    """The sources with a change made to each of their corner x source x site arrays."""
    distance = None if sources.distance is None else change(sources.distance)
    return replace(sources, lanes=change(sources.lanes), distance=distance)


def _statuses(sites: Sites, settings: Settings) -> tuple[str, ...]:
    """Each site's status once the scenario has kept some open and some closed."""
    status = list(sites.status)
    for option, forced in (("require", "required"), ("exclude", "excluded")):
        for site in getattr(settings, option):
            status[_find_site(sites, site, option)] = forced
    return tuple(status)


def _find_site(sites: Sites, wanted: str, option: str) -> int:
    """The index of the site that an option names by its id or, failing that, by its name."""
    if wanted in sites.ids:
        return sites.ids.index(wanted)
    labels = zip(sites.ids, sites.names, strict=True)
    found = [j for j, label in enumerate(labels) if folded(wanted) in map(folded, label)]
    if len(found) == 1:
        return found[0]
    raise InputError(
        Message.error(
            "no-such-site",
            "{option}: {fault}.",
            "Give an id from the site table, such as {example}.",
            option=Option(option, wanted, repr(wanted)),
            fault=f"{len(found)} sites have this name" if found else "no site has this id or name",
            example=sites.ids[found[0] if found else 0],
        )
    )


def measured_like_lanes(instance: Instance, points: Floats, others: Floats) -> Floats:
    """The distances, point x other, measured as the instance's own straight lines are."""
    if not len(others):
        return np.zeros((len(points), 0))
    return instance.detour * straight_distances(points, others, instance.distance_unit)


def with_sites(instance: Instance, points: Floats, names: Sequence[str]) -> Instance:
    """With a new site at each point, after the others. Its name is also its id."""
    count = len(points)
    amounts: dict[str, Any] = {}
    for name in SITE_OPTIONS:
        triangle = getattr(instance.new_site, name) or [FIELDS[name].default] * 3
        amounts[name] = np.full((count, 3), tuple(triangle), dtype=float).T
    status, placed = ("candidate",) * count, np.ones(count, bool)
    added = Sites(tuple(names), tuple(names), points, status=status, placed=placed, **amounts)

    def widened(lanes: Floats, ends: Floats) -> Floats:
        new = np.broadcast_to(
            measured_like_lanes(instance, ends, points), (*lanes.shape[:2], count)
        )
        return np.concatenate([lanes, new], axis=2)

    if sources := instance.sources:
        plants = sources.points
        sources = _with_lanes(sources, lambda lanes: widened(lanes, plants))
    return replace(
        instance,
        sites=instance.sites.followed_by(added),
        distance=widened(instance.distance, instance.customers.points),
        sources=sources,
    )


def only_sites(instance: Instance, keep: Mask) -> Instance:
    """Without the other sites. Keep those that serve a customer today, and those with sizes."""
    customers, sources = instance.customers, instance.sources
    rows, new_index = np.flatnonzero(keep), np.cumsum(keep) - 1
    if (current := customers.current_site) is not None:
        renumbered = np.where(current < 0, current, new_index[current.clip(0)])
        customers = replace(customers, current_site=renumbered)
    return replace(
        instance,
        customers=customers,
        sites=instance.sites.only(keep),
        distance=instance.distance[..., rows],
        sources=sources and _with_lanes(sources, lambda lanes: lanes[..., rows]),
    )


def without_stand_ins(instance: Instance, settings: Settings) -> Instance:
    """Without the customers that are candidate sites only because there is no site table.

    Where new sites may lie anywhere, such a candidate offers nothing that a new site at its place
    does not. One that differs from a new site in any field is kept.
    """
    if instance.own_sites:
        return instance
    # One customer will do for a question about the sites, and copies no table of distances.
    one = Customers(("",), ("",), np.zeros((1, 2)), np.zeros((3, 1)))
    bare = replace(instance, customers=one, distance=instance.distance[:, :1])
    # The last of these is a new site, to compare the others with.
    sites = adjusted(with_sites(bare, np.zeros((1, 2)), ["\0"]), settings).sites
    keep = sites.open_today | sites.placed
    for field in stored_fields("sites"):
        values = np.atleast_2d(getattr(sites, field.name))
        last = values[:, -1:]
        same = np.isclose(values, last, rtol=1e-12, atol=0) if field.is_amount else values == last
        keep |= ~same.all(axis=0)
    return only_sites(instance, keep[:-1])
