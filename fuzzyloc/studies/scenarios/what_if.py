"""Changes to a study that take one step in the page."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

import numpy as np

from fuzzyloc.domain.fields import FILE_TABLES
from fuzzyloc.domain.instance import Sites
from fuzzyloc.domain.plan import Plan
from fuzzyloc.domain.settings import LABEL_OPTIONS, LOAD_OPTIONS, Settings
from fuzzyloc.errors import InputError
from fuzzyloc.fuzzy.triangular import HIGH
from fuzzyloc.rules import RULES
from fuzzyloc.studies.data.uploaded import READING_OPTIONS
from fuzzyloc.studies.study import Inputs, Scenario, Study

NEW_SITE_OPTIONS = ("setup_cost", "capacity", "handling_cost")
# What scenarios must share for their costs to be like for like. The rest are choices.
_ASSUMED = LOAD_OPTIONS - {"candidates"} | LABEL_OPTIONS | {"demand_change", "crisp"}


def statuses(sites: Sites, settings: Settings) -> list[str]:
    """Each site's status once the scenario has had its say."""
    forced = dict.fromkeys(settings.require, "required") | dict.fromkeys(
        settings.exclude, "excluded"
    )
    return [forced.get(site, status) for site, status in zip(sites.ids, sites.status, strict=True)]


def forced(inputs: Inputs, sites: Sites, site: str, status: str) -> Inputs:
    """With a site "required", "excluded", or a "candidate" again."""
    if site not in sites.ids:
        raise InputError(f"Site {site} is no longer in the site table. Solve again.")
    index = sites.ids.index(site)
    if status == "candidate" and sites.status[index] in ("required", "excluded"):
        raise InputError(
            f"{sites.label(index)} is {sites.status[index]} in the site table. "
            "Change its status under Data to leave it to the plan."
        )
    require, exclude = set(inputs.settings.require) - {site}, set(inputs.settings.exclude) - {site}
    if status not in ("candidate", sites.status[index]):
        (require if status == "required" else exclude).add(site)
    return inputs.with_options(require=sorted(require), exclude=sorted(exclude))


def like_the_table(sites: Sites) -> dict[str, list[float]]:
    """Options that make new sites typical of the table's. With none they would be free.

    The options also fill in blanks, so an amount that any site lacks is left to the planner.
    """
    amounts = {name: getattr(sites, name) for name in NEW_SITE_OPTIONS}
    typical = ~sites.open_today if not sites.open_today.all() else sites.open_today
    return {
        name: [float(f"{value:.3g}") for value in np.median(values[:, typical], axis=1)]
        for name, values in amounts.items()
        if np.isfinite(values).all() and values[HIGH].all()
    }


def today(study: Study) -> Scenario | None:
    return next((variant for variant in study.scenarios if variant.inputs.settings.today), None)


def with_today(study: Study) -> Study:
    """With the current scenario's network as it is run today, as the baseline."""
    # Unmet demand keeps its price, which is part of what any network costs. The limits on distance
    # and time stay too: today's cover is measured by them.
    kept = {"shortage_cost", "max_distance", "max_time"}
    rules = {"anywhere", *(name for rule in RULES for name in rule.options)} - kept
    defaults = {name: Settings.model_fields[name].default for name in rules}
    inputs = study.current.inputs.with_options(**defaults, today=True)
    today = Scenario(name="Today", inputs=inputs)
    return study.added(today, 0).replace(baseline=today.id, active=study.active)


def with_tables(study: Study, changed: Inputs) -> Study:
    """With other tables in the current scenario, and in each that shares its tables."""
    old, names = study.current.inputs.tables, ("sheet", "column", "candidates")
    options = {name: getattr(changed.settings, name) for name in names}
    for variant in study.scenarios:
        if variant.inputs.tables == old:
            inputs = variant.inputs.with_options(**options).replace(tables=changed.tables)
            study = study.updated(variant.id, inputs=inputs)
    return study


def with_layout(study: Study, name: str, plan: Plan) -> Study:
    """With a copy of the current scenario that holds the layout of a plan from a trade-off."""
    sites = plan.instance.sites
    closed = sorted(set(sites.ids) - set(plan.open))
    inputs = study.current.inputs.with_options(require=sorted(plan.open), exclude=closed)
    return study.added(Scenario(name=name, inputs=inputs))


def aims(settings: Settings) -> dict[str, Any]:
    """The options that say what is best, as opposed to what is allowed or assumed."""
    return settings.model_dump(mode="json", include={"objective", "setup_weight", "order", "rank"})


def with_alternative(study: Study, other: Plan) -> Study:
    """On a scenario that asks for this alternative to the current plan: a new one, if need be."""
    own = study.current.inputs
    inputs = own.with_options(**aims(other.settings))
    if same := next((v for v in study.scenarios if not v.inputs.differences(inputs)), None):
        return study.replace(active=same.id)
    name = other.goal.title if seeks_less_cost(other, own.settings) else "Safer in the high case"
    return study.added(Scenario(name=name, inputs=inputs))


def seeks_less_cost(other: Plan, settings: Settings) -> bool:
    """Else the alternative keeps the goal, and does better on it in the high case."""
    return (other.goal, other.settings.setup_weight) != (settings.goal, settings.setup_weight)


def unlike(study: Study, variant: Scenario) -> list[str]:
    """The assumptions in which a compared scenario differs from this one.

    "tables" stands for all of them, with the way to read them.
    """
    own, found = variant.inputs, []
    for other in (each.inputs for each in study.chosen):
        labels = (
            n for n in LABEL_OPTIONS if getattr(own.settings, n) != getattr(other.settings, n)
        )
        for name in (*own.differences(other), *sorted(labels)):
            priced = own.settings.shortage_cost and other.settings.shortage_cost
            if name in FILE_TABLES or name in READING_OPTIONS:
                found.append("tables")
            elif name in _ASSUMED or (name == "shortage_cost" and priced):
                found.append(name)
    return list(dict.fromkeys(found))


def applied_to_all(study: Study, names: Collection[str], model: Scenario) -> Study:
    """With these assumptions of one scenario in every other."""
    source = model.inputs
    options = [*names, *(READING_OPTIONS if "tables" in names else ())]
    values = {n: source.settings.stated()[n] for n in options if n not in ("tables", "osrm")}
    for variant in study.scenarios:
        inputs, own = variant.inputs, dict(values)
        if inputs.settings.shortage_cost is None:  # a price would also let it leave demand unmet
            own.pop("shortage_cost", None)
        inputs = inputs.with_options(**own).replace(
            tables=(source if "tables" in names else inputs).tables,
            roads=(source if "osrm" in names else inputs).roads,
        )
        study = study.updated(variant.id, inputs=inputs)
    return study


def reverted(variant: Scenario) -> Inputs:
    """The inputs of the scenario's plan, under its present labels."""
    return relabelled(variant.results["plan"].inputs, variant.inputs.settings)


def relabelled(inputs: Inputs, labels: Settings) -> Inputs:
    return inputs.with_options(demand_unit=labels.demand_unit, currency=labels.currency)
