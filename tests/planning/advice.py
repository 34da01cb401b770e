"""Follow the advice of a plan's `reason` as a user would, from its words alone."""

import re
from dataclasses import replace

import numpy as np

NUMBER = r"(\d+(?:\.\d+)?(?:e[-+]?\d+)?)"


def remedies(reason):
    return re.split(r"\. Or ", reason.partition("To get a plan, ")[2].removesuffix("."))


def followed(advice, instance, settings):
    """The instance and the settings after every change in one remedy."""
    customers, sites, sources = instance.customers, instance.sites, instance.sources
    options = {}

    def said(pattern):
        return re.findall(pattern, advice)

    for name, value in said(rf"(?:raise|lower) --([a-z-]+) to {NUMBER}"):
        options[name.replace("-", "_")] = float(value)
    for name in said(r"drop --([a-z-]+)"):
        options[name.replace("-", "_")] = False
    for name, old, new in said(
        r"(?:lower|change) --(service|group-limit) (\S+) to (\S*[^\s,]|\S+)"
    ):
        name, new = name.replace("-", "_"), new + "," * (name != "service" and "," not in new)
        options[name] = [new if v == old else v for v in options.get(name, getattr(settings, name))]
    for name in said(r"use --objective (\S+)"):
        options["objective"] = name
    for word, option in (("required", "require"), ("excluded", "exclude")):
        if said(f"the {word} sites"):
            status = tuple("candidate" if own == word else own for own in sites.status)
            sites, options[option] = replace(sites, status=status), ()
    for least in said(rf"max_distance to at least {NUMBER}"):
        customers = replace(customers, max_distance=customers.max_distance.clip(float(least)))
    for who in said(r"leave out ((?:C\d+(?:, | and )?)+)"):
        kept = ~np.isin(customers.ids, re.findall(r"C\d+", who))
        customers = replace(customers, demand=customers.demand * kept)

    def extra(places, kind):
        each = sum(map(float, said(rf"add {NUMBER} to the capacity of every {kind}")))
        return np.array([each + sum(map(float, said(rf"{NUMBER} at {j}\b"))) for j in places.ids])

    most = min(map(float, said(rf"min_load to at most {NUMBER}")), default=np.inf)
    more, sizes = extra(sites, "site"), sites.sizes
    sizes = sizes and replace(
        sizes, capacity=sizes.capacity + more[sizes.site], min_load=sizes.min_load.clip(max=most)
    )
    sites = replace(
        sites, capacity=sites.capacity + more, min_load=sites.min_load.clip(max=most), sizes=sizes
    )
    sources = sources and replace(sources, capacity=sources.capacity + extra(sources, "source"))
    instance = replace(instance, customers=customers, sites=sites, sources=sources)
    return instance, settings.changed(**options)
