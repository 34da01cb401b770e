"""How the data, the assumptions and the question of two plans differ."""

from collections.abc import Iterator

import numpy as np

from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.plan import Plan
from fuzzyloc.domain.settings import LABEL_OPTIONS, LOAD_OPTIONS, SOLVER_OPTIONS, Settings
from fuzzyloc.domain.words import counted
from fuzzyloc.present.comparison.data import Data
from fuzzyloc.present.comparison.difference import Difference
from fuzzyloc.present.wording.phrases import names
from fuzzyloc.present.wording.sites import same_places, same_sites

_SEEN_IN_THE_INSTANCE = frozenset({"demand_change", "crisp", "require", "exclude"})


def differences(baseline: Plan, plan: Plan) -> tuple[Difference, ...]:
    """Those in the data first. Today's network has neither goal nor rules to differ in."""
    data = tuple(Data(baseline, plan).differences())
    if baseline.is_today or plan.is_today:
        return data
    told = {one.option for one in data}
    return (
        *data,
        *(one for one in _question(baseline, plan) if not one.option or one.option not in told),
    )


def _question(baseline: Plan, plan: Plan) -> Iterator[Difference]:
    elsewhere = LOAD_OPTIONS | LABEL_OPTIONS | SOLVER_OPTIONS | _SEEN_IN_THE_INSTANCE | {"today"}
    for name in Settings.model_fields:
        before, after = getattr(baseline.settings, name), getattr(plan.settings, name)
        if name == "objective":
            before, after = baseline.goal.title, plan.goal.title
        if name not in elsewhere and before != after:
            yield Difference.of_option(name, before, after, alters_data=False)
    tables = baseline.instance.sites, plan.instance.sites
    for name, status in (("require", "required"), ("exclude", "excluded")):
        before, after = (
            sorted(site for site, own in zip(names(t), t.status, strict=True) if own == status)
            for t in tables
        )
        if before != after:
            yield Difference.of_option(name, before, after, alters_data=False)
    yield from _limits_in_tables(baseline.instance, plan.instance)
    before, after = (f"{(~table.placed).sum():,}" for table in tables)
    if before != after:
        yield Difference("Candidate sites", before, after, alters_data=False)


def _limits_in_tables(old: Instance, new: Instance) -> Iterator[Difference]:
    """They bind the plan, and price nothing."""
    theirs, ours = same_places(old.customers, new.customers)
    own = old.customers.max_distance[theirs] != new.customers.max_distance[ours]
    theirs, ours = same_sites(old.sites, new.sites)
    alike = np.array(old.sites.size)[theirs] == np.array(new.sites.size)[ours]
    least = alike & (old.sites.min_load[theirs] != new.sites.min_load[ours])
    for label, noun, where in (("Own limit", "customer", own), ("Least load", "site", least)):
        if where.any():
            differs = f"differs for {counted(where.sum(), noun)}"
            yield Difference(label, "", differs, alters_data=False)
    if old.speed and new.speed and old.speed != new.speed:
        yield Difference.of_option("speed", old.speed, new.speed, alters_data=False)
