"""Changes to a study that take one step in the page."""

from __future__ import annotations

from fuzzyloc.domain.instance import Sites
from fuzzyloc.domain.plan import Plan
from fuzzyloc.domain.settings import Settings
from fuzzyloc.errors import InputError
from fuzzyloc.studies.study import Inputs, Study, Variant

_LIMITS = ("max_sites", "budget", "single_source", "require", "exclude")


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
    if status == "candidate" != sites.status[index]:
        raise InputError(
            f"{sites.label(index)} is {sites.status[index]} in the site table. "
            "Change its status under Data to leave it to the plan."
        )
    require, exclude = set(inputs.settings.require) - {site}, set(inputs.settings.exclude) - {site}
    if status != sites.status[index]:
        (require if status == "required" else exclude).add(site)
    return inputs.with_options(require=sorted(require), exclude=sorted(exclude))


def with_today(study: Study) -> Study:
    """With the current scenario's network as it is run today, as the baseline."""
    defaults = {name: Settings.model_fields[name].default for name in _LIMITS}
    inputs = study.current.inputs.with_options(**defaults, today=True)
    today = Variant(name="Today", inputs=inputs)
    return study.added(today, 0).replace(baseline=today.id, active=study.active)


def with_layout(study: Study, name: str, plan: Plan) -> Study:
    """With a copy of the current scenario that holds the layout of a plan from a trade-off."""
    sites = plan.instance.sites
    closed = sorted(set(sites.ids) - set(plan.open))
    inputs = study.current.inputs.with_options(require=sorted(plan.open), exclude=closed)
    return study.added(Variant(name=name, inputs=inputs))


def reverted(variant: Variant) -> Inputs:
    """The inputs of the scenario's plan, under its present labels."""
    return relabelled(variant.results["plan"].inputs, variant.inputs.settings)


def relabelled(inputs: Inputs, labels: Settings) -> Inputs:
    return inputs.with_options(demand_unit=labels.demand_unit, currency=labels.currency)
