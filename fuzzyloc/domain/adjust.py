"""The instance that a scenario's what-ifs leave to be solved."""

from dataclasses import replace

import numpy as np

from fuzzyloc.domain.instance import Instance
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
            if site in sites.ids:
                status[sites.ids.index(site)] = forced
            elif sites.names.count(site) == 1:
                status[sites.names.index(site)] = forced
            else:
                raise InputError(
                    f"{flag(option)} {site!r}: no one site has this id or name. "
                    f"Give an id from the site table, such as {sites.ids[0]}."
                )
    return tuple(status)
