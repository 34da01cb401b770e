"""Today's network as it is really run: each customer at its current site, overloads and all."""

from dataclasses import replace

import numpy as np

from fuzzyloc.domain.adjust import adjusted
from fuzzyloc.domain.figures import Flows
from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.plan import Plan
from fuzzyloc.domain.settings import Settings
from fuzzyloc.domain.words import amount, listed
from fuzzyloc.errors import InputError
from fuzzyloc.fuzzy.triangular import CORNER_WORDS, HIGH, MODE
from fuzzyloc.rules.check import faults


def asks_for_today(instance: Instance, settings: Settings) -> bool:
    """Without the option: when the tables alone fix the layout and who serves whom."""
    current, sites = instance.customers.current_site, instance.sites
    if settings.today is not None:
        return settings.today
    if current is None or (current < 0).all() or settings.require or settings.exclude:
        return False
    fixed = (sites.required | sites.excluded).all()
    return bool(fixed and not sites.excluded[current[current >= 0]].any())


def today(instance: Instance, settings: Settings) -> Plan | None:
    """None if no customer has a current site. It is only evaluated, so never "optimal"."""
    current = instance.customers.current_site
    if current is None or (current < 0).all():
        return None
    required = instance.sites.required  # before the what-ifs, which are not today
    instance = adjusted(instance, settings)
    customers, sites = instance.customers, instance.sites
    wanting = customers.demand[HIGH] > 0
    i = np.flatnonzero(wanting & (current >= 0))
    j = current[i]
    if len(unknown := i[np.isinf(instance.distances(MODE)[i, j])]):
        raise InputError(
            f"There is no distance from {listed(customers, unknown)} to the current site. "
            "Add those pairs to the cost table, or correct current_site."
        )
    layout = required | np.isin(np.arange(len(sites)), current)
    flows = Flows(i, j, customers.demand[:, i])
    plan = Plan(instance, settings, "feasible", layout, flows, solver="none", method="today")
    assert not faults(plan)
    notes = ["This is today's network: each customer stays at its current site."]
    if len(homeless := np.flatnonzero(wanting & (current < 0))):
        notes.append(f"With no current site, {listed(customers, homeless)} count as unserved.")
    for word, overload in zip(CORNER_WORDS, plan.figures.overload, strict=True):
        if overload.any():
            over = listed(sites, np.flatnonzero(overload))
            notes.append(f"Over capacity in the {word} case, by {amount(overload.sum())}: {over}.")
    return replace(plan, notes=tuple(notes))
