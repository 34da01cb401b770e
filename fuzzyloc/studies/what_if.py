"""Changes to a study that take one click in the page.

They keep a site open or closed, add a scenario for today's network or for another plan, and give
all scenarios the same assumptions. Each returns new inputs or a new study, and solves nothing.
The last part of the file puts the differences between two scenarios into one line for the page.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable
from typing import Any

from fuzzyloc.domain.fields import FILE_TABLES
from fuzzyloc.domain.instance import Instance, Sites
from fuzzyloc.domain.options import Group
from fuzzyloc.domain.plan import Plan
from fuzzyloc.domain.settings import LABEL_OPTIONS, LOAD_OPTIONS, Settings
from fuzzyloc.errors import InputError
from fuzzyloc.messages import Message
from fuzzyloc.present.options import option_label, value_words
from fuzzyloc.rules import RULES
from fuzzyloc.studies.study import Inputs, Scenario, Study

# What scenarios must share for their costs to be like for like. The other options are choices.
_ASSUMPTIONS = LOAD_OPTIONS - {"candidates"} | LABEL_OPTIONS | {"demand_change", "crisp"}
# The rules that today's network keeps. The price of unmet demand is part of what any network
# costs, and today's cover is measured by the limits on distance and time.
_KEPT_FOR_TODAY = {"shortage_cost", "max_distance", "max_time"}


# One scenario's inputs


def statuses(sites: Sites, settings: Settings) -> list[str]:
    """Return each site's status once the scenario has kept some open and some closed."""
    forced = dict.fromkeys(settings.require, "required")
    forced |= dict.fromkeys(settings.exclude, "excluded")
    return [forced.get(site, status) for site, status in zip(sites.ids, sites.status, strict=True)]


def with_status(inputs: Inputs, sites: Sites, site: str, status: str) -> Inputs:
    """Make the site of this id "required", "excluded", or a "candidate" again, through options."""
    if site not in sites.ids:
        finding = "Site {site} is no longer in the site table."
        raise InputError(Message.error("site-has-gone", finding, "Solve again.", site=site))
    index = sites.ids.index(site)
    if status == "candidate" and sites.status[index] in ("required", "excluded"):
        raise InputError(
            Message.error(
                "status-fixed-by-table",
                "{site} is {status} in the site table.",
                "Change its status under Data to leave it to the plan.",
                site=sites.label(index),
                status=sites.status[index],
            )
        )
    require, exclude = set(inputs.settings.require) - {site}, set(inputs.settings.exclude) - {site}
    if status not in ("candidate", sites.status[index]):
        (require if status == "required" else exclude).add(site)
    return inputs.with_options(require=sorted(require), exclude=sorted(exclude))


def reverted(scenario: Scenario) -> Inputs:
    """Return the inputs that the scenario's plan was solved with, under its present labels."""
    return with_labels(scenario.results["plan"].inputs, scenario.inputs.settings)


def with_labels(inputs: Inputs, source: Settings) -> Inputs:
    """Give the inputs the labels of other settings, such as the currency."""
    return inputs.with_options(**{name: getattr(source, name) for name in LABEL_OPTIONS})


# Further scenarios


def todays_scenario(study: Study) -> Scenario | None:
    """Return the scenario that measures today's network, if the study has one."""
    return next((each for each in study.scenarios if each.inputs.settings.today), None)


def with_today(study: Study) -> Study:
    """Add the current scenario's network, as it is run today, as the baseline."""
    lifted = {"anywhere", *(name for rule in RULES for name in rule.options)} - _KEPT_FOR_TODAY
    defaults = {name: Settings.model_fields[name].default for name in lifted}
    today = Scenario(name="Today", inputs=study.current.inputs.with_options(**defaults, today=True))
    return study.added(today, 0).replace(baseline=today.id, active=study.active)


def with_layout(study: Study, name: str, plan: Plan) -> Study:
    """Add a copy of the current scenario that is held to the layout of a plan from a trade-off."""
    closed = sorted(set(plan.instance.sites.ids) - set(plan.open))
    inputs = study.current.inputs.with_options(require=sorted(plan.open), exclude=closed)
    return study.added(Scenario(name=name, inputs=inputs))


def with_alternative(study: Study, alternative: Plan) -> Study:
    """Activate a scenario that asks for an alternative to the current plan, or add one."""
    own = study.current.inputs
    inputs = own.with_options(**goal_options(alternative.settings))
    for scenario in study.scenarios:
        if not scenario.inputs.differences(inputs):
            return study.replace(active=scenario.id)
    is_cheaper = seeks_less_cost(alternative, own.settings)
    name = alternative.goal.title if is_cheaper else "Safer in the high case"
    return study.added(Scenario(name=name, inputs=inputs))


def goal_options(settings: Settings) -> dict[str, Any]:
    """Return the options that say what is best, as opposed to what is allowed or assumed."""
    return settings.model_dump(mode="json", include={"objective", "setup_weight", "order", "rank"})


def seeks_less_cost(alternative: Plan, settings: Settings) -> bool:
    """Return whether an alternative has another goal than these settings, that of lower cost.

    If not, it keeps their goal, and does better on it in the high case.
    """
    other = alternative.settings
    return (other.goal, other.setup_weight) != (settings.goal, settings.setup_weight)


# What the scenarios share


def with_tables(study: Study, changed: Inputs) -> Study:
    """Put the tables of `changed` into the current scenario, and each that shares its tables."""
    old = study.current.inputs.tables
    options = {name: getattr(changed.settings, name) for name in ("sheet", "column", "candidates")}
    for scenario in study.scenarios:
        if scenario.inputs.tables == old:
            inputs = scenario.inputs.with_options(**options).replace(tables=changed.tables)
            study = study.updated(scenario.id, inputs=inputs)
    return study


def differing_assumptions(study: Study, scenario: Scenario) -> list[str]:
    """Return the names of the assumptions in which any compared scenario differs from this one.

    "tables" stands for all the tables, with the options for reading them.
    """
    own, found = scenario.inputs, []
    of_tables = {*FILE_TABLES, *Settings.in_group(Group.READING)}
    for other in (each.inputs for each in study.chosen):
        labels = [
            name
            for name in sorted(LABEL_OPTIONS)
            if getattr(own.settings, name) != getattr(other.settings, name)
        ]
        both_price_shortage = own.settings.shortage_cost and other.settings.shortage_cost
        for name in (*own.differences(other), *labels):
            if name in of_tables:
                found.append("tables")
            elif name in _ASSUMPTIONS or (name == "shortage_cost" and both_price_shortage):
                found.append(name)
    return list(dict.fromkeys(found))


def applied_to_all(study: Study, names: Collection[str], model: Scenario) -> Study:
    """Give every scenario the assumptions of `model` that `differing_assumptions` has named."""
    source = model.inputs
    options = [name for name in names if name not in ("tables", "osrm")]
    if "tables" in names:
        options += Settings.in_group(Group.READING)
    for scenario in study.scenarios:
        values = {name: source.settings.stated()[name] for name in options}
        if scenario.inputs.settings.shortage_cost is None:
            values.pop("shortage_cost", None)  # a price would also let it leave demand unmet
        inputs = scenario.inputs.with_options(**values)
        if "tables" in names:
            inputs = inputs.replace(tables=source.tables)
        if "osrm" in names:
            inputs = inputs.replace(roads=source.roads)
        study = study.updated(scenario.id, inputs=inputs)
    return study


# A scenario's changes in words


def describe(inputs: Inputs, before: Inputs, instance: Instance | None) -> str:
    """Return what differs from `before`, such as "Most sites: 3; Keep closed: Lyon".

    The instance, if there is one, gives the sites their names and the limits their unit.
    """
    return stated(inputs, inputs.differences(before), instance)


def stated(inputs: Inputs, names: Iterable[str], instance: Instance | None) -> str:
    """Return the named tables and options as they are in the inputs, in the form of `describe`."""
    values = inputs.settings.stated() | {"osrm": inputs.roads}
    lines = []
    for name in names:
        if name in FILE_TABLES:
            lines.append(f"Table of {option_label(name).lower()}: changed")
            continue
        words = value_words(name, values[name], instance)
        lines.append(f"{option_label(name)}: {words.lower() if name == 'objective' else words}")
    return "; ".join(lines)
