"""The instance that a scenario's what-ifs leave to be solved."""

import unicodedata
from dataclasses import replace
from typing import Any

from fuzzyloc.domain.instance import Instance, Sites
from fuzzyloc.domain.options import flag
from fuzzyloc.domain.settings import Settings
from fuzzyloc.errors import InputError
from fuzzyloc.fuzzy.triangular import LOW, MODE, Triangular

_TRIANGLES = ("demand", "capacity", "setup_cost", "handling_cost", "closing_cost", "unit_cost")


def adjusted(instance: Instance, settings: Settings) -> Instance:
    """Apply `demand_change`, `require`, `exclude`, `robust` and then `crisp`."""
    demand = instance.customers.demand * (1 + settings.demand_change / 100)
    instance = replace(
        instance,
        customers=replace(instance.customers, demand=demand),
        sites=replace(instance.sites, status=_statuses(instance, settings)),
        speed=settings.speed or instance.speed,
        shortage_cost=settings.shortage_cost,
    )
    if settings.robust:
        instance = _at_corner(instance, LOW, "capacity")
    if settings.crisp:
        rates = ("rate", "inbound_rate", "shortage_cost")
        instance = _at_corner(instance, MODE, *_TRIANGLES, *rates, "distance", "cost", "lanes")
    return instance


def overloaded(instance: Instance, percent: float) -> Instance:
    """With more capacity at every site, in every size, and at those that are yet to be placed."""
    factor, sites, terms = 1 + percent / 100, instance.sites, instance.new_site
    sizes = sites.sizes and replace(sites.sizes, capacity=sites.sizes.capacity * factor)
    if terms.capacity is not None:
        terms = replace(terms, capacity=terms.capacity * factor)
    sites = replace(sites, capacity=sites.capacity * factor, sizes=sizes)
    return replace(instance, sites=sites, new_site=terms)


def _at_corner(part: Any, corner: int, *names: str) -> Any:
    """A copy in which the named triangles, in this part and those within it, are one corner."""
    changes: dict[str, Any] = {}
    for name in part.__dataclass_fields__:
        if (value := getattr(part, name)) is None:
            continue
        if name in ("customers", "sites", "sizes", "sources"):
            changes[name] = _at_corner(value, corner, *names)
        elif name in names and isinstance(value, Triangular):
            changes[name] = Triangular.of(tuple(value)[corner])
        elif name in names and len(value) == 3:
            changes[name] = value[[corner] * (3 if value.ndim == 2 else 1)]
    return replace(part, **changes)


def _statuses(instance: Instance, settings: Settings) -> tuple[str, ...]:
    sites = instance.sites
    status = list(sites.status)
    for option, forced in (("require", "required"), ("exclude", "excluded")):
        for site in getattr(settings, option):
            status[_find_site(sites, site, option)] = forced
    return tuple(status)


def _find_site(sites: Sites, wanted: str, option: str) -> int:
    if wanted in sites.ids:
        return sites.ids.index(wanted)
    labels = zip(sites.ids, sites.names, strict=True)
    found = [j for j, label in enumerate(labels) if plain(wanted) in map(plain, label)]
    if len(found) == 1:
        return found[0]
    fault = f"{len(found)} sites have this name" if found else "no site has this id or name"
    raise InputError(
        f"{flag(option)} {wanted!r}: {fault}. "
        f"Give an id from the site table, such as {sites.ids[found[0] if found else 0]}."
    )


def plain(text: str) -> str:
    """Without case or accents."""
    letters = unicodedata.normalize("NFKD", text.strip().casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))
