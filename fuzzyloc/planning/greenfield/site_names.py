"""What new sites are called."""

from dataclasses import replace
from itertools import count

import numpy as np

from fuzzyloc.arrays import Floats
from fuzzyloc.domain.adjust import only_sites
from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.plan import Plan
from fuzzyloc.domain.words import folded


def names_for(points: Floats, table: Instance) -> list[str]:
    """After the nearest towns, and unlike each other and every site of the table."""
    if table.geographic and len(points):
        from fuzzyloc.geography.nearest import nearest_towns

        wanted = [town.name for town in nearest_towns(points)]
    else:
        wanted = [f"New site {n}" for n in range(1, len(points) + len(table.sites) + 1)]
        wanted = [name for name in wanted if name not in table.sites.ids][: len(points)]
    sites = table.sites
    taken = set(map(folded, (*sites.ids, *sites.names)))
    tabled = {folded(sites.names[j] or sites.ids[j]) for j in np.flatnonzero(~sites.placed)}
    names = []
    for town in wanted:
        first = f"{town} (new)" if folded(town) in tabled else town
        forms = (f"{town} ({n})" if n > 1 else first for n in count(1))
        names.append(next(name for name in forms if folded(name) not in taken))
        taken.add(folded(names[-1]))
    return names


def tidied(plan: Plan) -> Plan:
    """With only the new sites that it opens, and those named."""
    sites = plan.instance.sites
    keep = ~sites.placed | plan.layout
    keep[0] |= not keep.any()  # an instance has a site, even if there is no plan
    instance, number = only_sites(plan.instance, keep), np.cumsum(keep) - 1
    names = names_for(sites.points[keep & sites.placed], instance)
    table = len(instance.sites) - len(names)
    ids, labels = ((*old[:table], *names) for old in (instance.sites.ids, instance.sites.names))
    return replace(
        plan,
        instance=replace(instance, sites=replace(instance.sites, ids=ids, names=labels)),
        layout=plan.layout[keep],
        flows=replace(plan.flows, site=number[plan.flows.site]),
        inbound=replace(plan.inbound, site=number[plan.inbound.site]),
    )
