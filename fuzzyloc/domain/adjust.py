"""The instance that a scenario's what-ifs leave to be solved."""

import unicodedata
from dataclasses import replace

import numpy as np

from fuzzyloc.domain.instance import Instance, Sites
from fuzzyloc.domain.options import flag
from fuzzyloc.domain.settings import Settings
from fuzzyloc.errors import InputError
from fuzzyloc.fuzzy.triangular import LOW, MODE, Triangular


def adjusted(instance: Instance, settings: Settings) -> Instance:
    """Apply `demand_change`, `require`, `exclude`, `robust` and then `crisp`."""
    demand = instance.customers.demand * (1 + settings.demand_change / 100)
    capacity, setup_cost = instance.sites.capacity, instance.sites.setup_cost
    distance, rate = instance.distance, instance.rate
    if settings.robust:
        capacity = capacity[[LOW] * 3]
    if settings.crisp:
        demand, capacity, setup_cost = (a[[MODE] * 3] for a in (demand, capacity, setup_cost))
        distance, rate = instance.distances(MODE)[np.newaxis], Triangular.of(rate.mode)
    status = _statuses(instance, settings)
    return replace(
        instance,
        customers=replace(instance.customers, demand=demand),
        sites=replace(instance.sites, capacity=capacity, setup_cost=setup_cost, status=status),
        distance=distance,
        rate=rate,
    )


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
    found = [j for j, label in enumerate(labels) if _plain(wanted) in map(_plain, label)]
    if len(found) == 1:
        return found[0]
    fault = f"{len(found)} sites have this name" if found else "no site has this id or name"
    raise InputError(
        f"{flag(option)} {wanted!r}: {fault}. "
        f"Give an id from the site table, such as {sites.ids[found[0] if found else 0]}."
    )


def _plain(text: str) -> str:
    """Without case or accents."""
    letters = unicodedata.normalize("NFKD", text.strip().casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))
