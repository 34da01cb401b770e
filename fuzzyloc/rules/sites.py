"""The rules on which sites open: their number, cost, groups and sizes, and those that are forced.

Each is a block of rows on the layout alone. In the formulas, y_j is 1 if facility j is open.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from scipy import sparse

from fuzzyloc.arrays import Mask
from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.options import group_limit
from fuzzyloc.domain.plan import Plan
from fuzzyloc.domain.settings import Settings
from fuzzyloc.domain.words import amount, counted, exact, folded, joined, listed, named
from fuzzyloc.fuzzy.triangular import HIGH
from fuzzyloc.messages import Message, Option, Phrase
from fuzzyloc.rules.flows import best_size, largest_capacity, shortfalls
from fuzzyloc.rules.rows import SiteRows
from fuzzyloc.rules.rule import (
    ROUNDING,
    Easing,
    GreenfieldTerms,
    InstanceAndSettings,
    Rule,
    step_for,
)

# How many of the table's groups an error offers in place of one that does not exist.
_GROUPS_NAMED = 12


class MaxSites(Rule):
    """At most P sites are open, required ones included: sum_j y_j <= P."""

    title = "Most sites"
    options = ("max_sites",)

    def site_rows(self, instance: Instance, settings: Settings) -> Iterator[SiteRows]:
        every = np.ones(len(instance.sites))
        yield SiteRows.at_most("max_sites", instance, every, settings.max_sites or 0)

    def faults(self, plan: Plan) -> Iterator[str]:
        if _open_count(plan) > (most := plan.settings.max_sites or 0):
            yield f"{_open_count(plan)} sites are open, above the limit of {most}."

    def sentence(self, instance: Instance, settings: Settings) -> str:
        return f"At most {counted(settings.max_sites or 0, 'site')} may open."

    def layout_causes(self, instance: Instance, settings: Settings) -> Iterator[Message]:
        required = np.flatnonzero(instance.sites.required)
        if len(required) > (most := settings.max_sites or 0):
            yield Message.error(
                "too-many-required-sites",
                "{count} sites are required ({sites}), but {option} is {most}.",
                count=len(required),
                sites=listed(instance.sites, required),
                option=Option("max_sites"),
                most=most,
            )

    def demand_causes(
        self, instance: Instance, settings: Settings, usable: Mask
    ) -> Iterator[Message]:
        sites, most = instance.sites, settings.max_sites or 0
        capacity, required = largest_capacity(sites), np.flatnonzero(sites.required)
        more = most - len(required)
        if more < 0 or shortfalls(instance, capacity[:, ~sites.excluded].sum(axis=1)):
            return  # another cause says more: too many are required, or all sites are too small
        largest = -np.sort(-capacity[:, ~sites.required & ~sites.excluded], axis=1)[:, :more]
        if cases := shortfalls(instance, capacity[:, required].sum(axis=1) + largest.sum(axis=1)):
            chosen = [f"the required {listed(sites, required)}"] if len(required) else []
            if more:
                chosen.append(f"the largest {counted(more, 'other' if chosen else 'site')}")
            yield Message.error(
                "too-little-capacity-in-sites-allowed",
                "Too little capacity in the {count} that {option} allows, with {chosen}: {cases}.",
                for_reader="Too little capacity in the {count} allowed, with {chosen}: {cases}.",
                count=counted(most, "site"),
                option=Option("max_sites"),
                chosen=joined(chosen),
                cases=cases,
            )

    def easings(self, instance: Instance, settings: Settings) -> Iterator[Easing]:
        now = settings.max_sites or 0
        yield Easing.of_option("max_sites", now, max(now, len(instance.sites)), 1, _open_count)

    def greenfield_terms(self, instance: Instance, settings: Settings) -> GreenfieldTerms:
        return GreenfieldTerms(most_sites=settings.max_sites or 0)


class MinSites(Rule):
    """At least P sites are open, required ones included: sum_j y_j >= P."""

    title = "Fewest sites"
    options = ("min_sites",)

    def site_rows(self, instance: Instance, settings: Settings) -> Iterator[SiteRows]:
        every = np.ones(len(instance.sites))
        yield SiteRows.at_least("min_sites", instance, every, settings.min_sites or 0)

    def faults(self, plan: Plan) -> Iterator[str]:
        if _open_count(plan) < (least := plan.settings.min_sites or 0):
            yield f"{_open_count(plan)} sites are open, below the least number of {least}."

    def sentence(self, instance: Instance, settings: Settings) -> str:
        return f"At least {counted(settings.min_sites or 0, 'site')} must be open."

    def easings(self, instance: Instance, settings: Settings) -> Iterator[Easing]:
        yield Easing.of_option("min_sites", settings.min_sites or 0, 0, 1, _open_count)

    def greenfield_terms(self, instance: Instance, settings: Settings) -> GreenfieldTerms:
        return GreenfieldTerms(fewest_sites=settings.min_sites or 0)


def _open_count(plan: Plan) -> int:
    """Return the number of sites that a plan opens."""
    return int(plan.layout.sum())


class Budget(Rule):
    """Set-up costs stay within a budget even in the high case: sum_j f_j y_j <= B.

    The costs are unweighted, and closing costs do not count.
    """

    title = "Budget for fixed costs"
    options = ("budget",)

    def site_rows(self, instance: Instance, settings: Settings) -> Iterator[SiteRows]:
        cost = sparse.csr_array(instance.sites.facilities.setup_cost[[HIGH]])
        yield SiteRows("budget", cost, np.array([settings.budget], dtype=float))

    def faults(self, plan: Plan) -> Iterator[str]:
        spent, budget = _high_setup_cost(plan), plan.settings.budget or 0
        if spent > budget * (1 + 2 * ROUNDING):
            yield f"Fixed costs may come to {spent:g}, above the budget of {budget:g}."

    def sentence(self, instance: Instance, settings: Settings) -> str:
        budget = exact(settings.budget or 0, settings.currency)
        return f"Fixed costs may come to at most {budget}, in every case."

    def layout_causes(self, instance: Instance, settings: Settings) -> Iterator[Message]:
        sites, required = instance.sites, np.flatnonzero(instance.sites.required)
        cost = best_size(sites, sites.facilities.setup_cost[HIGH], np.minimum)[required].sum()
        if cost > (budget := settings.budget or 0) * (1 + ROUNDING):
            yield Message.error(
                "required-sites-over-budget",
                "The required sites ({sites}) alone have fixed costs of up to {cost}, but {option} "
                "is {budget}.",
                sites=listed(sites, required),
                cost=amount(cost),
                option=Option("budget"),
                budget=amount(budget),
            )

    def easings(self, instance: Instance, settings: Settings) -> Iterator[Easing]:
        now, total = settings.budget or 0, instance.sites.facilities.setup_cost[HIGH].sum()
        yield Easing.of_option("budget", now, max(now, total), step_for(total), _high_setup_cost)

    def greenfield_terms(self, instance: Instance, settings: Settings) -> GreenfieldTerms:
        return GreenfieldTerms(budget=settings.budget or 0)


def _high_setup_cost(plan: Plan) -> float:
    """Return what a plan's open sites cost in the high case."""
    return float(plan.instance.sites.setup_cost[HIGH, plan.layout].sum())


class GroupLimit(Rule):
    """The open sites of a group stay within two numbers: least <= sum_(j in group) y_j <= most."""

    title = "Sites in a group"
    options = ("group_limit",)

    def lacks(self, instance: Instance, settings: Settings) -> Message | None:
        known = sorted(set(instance.sites.group) - {""})
        for text in settings.group_limit:
            if not _members(instance, group_limit(text)[0]).any():
                return Message.error(
                    "no-such-group",
                    "{option}: no site is in this group.",
                    "Name one of {groups}." if known else "Add a group column.",
                    option=Option("group_limit", text, repr(text)),
                    groups=", ".join(known[:_GROUPS_NAMED]),
                )
        return None

    def site_rows(self, instance: Instance, settings: Settings) -> Iterator[SiteRows]:
        for number, (group, least, most) in enumerate(map(group_limit, settings.group_limit), 1):
            members = _members(instance, group)
            yield SiteRows.at_least(f"group_min_{number}", instance, members, least)
            if most is not None:
                yield SiteRows.at_most(f"group_max_{number}", instance, members, most)

    def faults(self, plan: Plan) -> Iterator[str]:
        for group, least, most in map(group_limit, plan.settings.group_limit):
            count = (plan.layout & _members(plan.instance, group)).sum()
            if count < least or (most is not None and count > most):
                yield f"{count} sites of the group {group} are open, outside its limits."

    def sentence(self, instance: Instance, settings: Settings) -> str:
        limits = map(group_limit, settings.group_limit)
        parts = [f"{_range_words(least, most)} in {group}" for group, least, most in limits]
        return f"Open sites by group: {'; '.join(parts)}."

    def easings(self, instance: Instance, settings: Settings) -> Iterator[Easing]:
        for index, (group, least, most) in enumerate(map(group_limit, settings.group_limit)):
            if least:
                yield _group_easing(settings, index, least, 0, of_least=True)
            if most is not None:
                lifted = max(most, _members(instance, group).sum())
                yield _group_easing(settings, index, most, lifted, of_least=False)

    def greenfield_terms(self, instance: Instance, settings: Settings) -> GreenfieldTerms:
        # A new site is in no group, but the limits may force the table's sites open or closed.
        return GreenfieldTerms(needs_spare_points=True)


def _members(instance: Instance, group: str) -> Mask:
    """Return the sites of a group. Case and accents are ignored if no label is exactly this one."""
    labels = instance.sites.group
    if group in labels:
        return np.array(labels) == group
    return np.array([folded(label) == folded(group) for label in labels])


def _range_words(least: int, most: int | None) -> str:
    """Return a range of counts in words, such as "1 to 3" or "at most 2"."""
    if most is None:
        return f"at least {least}"
    if not least:
        return f"at most {most}"
    return f"exactly {least}" if least == most else f"{least} to {most}"


def _group_easing(given: Settings, index: int, now: int, lifted: int, *, of_least: bool) -> Easing:
    """Return the easing of one group limit's least number of sites, or else of its most."""

    def as_typed(settings: Settings, level: float) -> str:
        group, least, most = group_limit(settings.group_limit[index])
        if of_least:
            return f"{group}={level:.0f},{'' if most is None else most}"
        return f"{group}={least},{level:.0f}"

    def apply(instance: Instance, settings: Settings, level: float) -> InstanceAndSettings:
        limits = list(settings.group_limit)
        limits[index] = as_typed(settings, level)
        return instance, settings.changed(group_limit=limits)

    def advice(level: float) -> Phrase:
        new = Option("group_limit", as_typed(given, level), value_only=True)
        return Phrase("change {old} to {new}", old=old, new=new)

    old = Option("group_limit", given.group_limit[index])
    return Easing(Phrase("{old}", old=old), now, lifted, 1, apply, advice)


class OneSize(Rule):
    """A site that comes in several sizes is built in at most one: sum_(j at the site) y_j <= 1."""

    title = "One size a site"

    def in_force(self, instance: Instance, settings: Settings) -> bool:
        return len(instance.sites.facilities) > len(instance.sites)

    def site_rows(self, instance: Instance, settings: Settings) -> Iterator[SiteRows]:
        has_sizes = np.bincount(instance.sites.facilities.site) > 1
        yield SiteRows.at_most("one_size", instance, _row_for_each(has_sizes), 1)

    def faults(self, plan: Plan) -> Iterator[str]:
        sites = plan.instance.sites
        offered = set(zip(sites.facilities.site.tolist(), sites.facilities.size, strict=True))
        for j in np.flatnonzero(plan.layout).tolist():
            if (j, sites.size[j]) not in offered:
                yield f"{sites.label(j)} is open in a size that it does not come in."

    def sentence(self, instance: Instance, settings: Settings) -> str:
        return "A site that comes in several sizes is built in one of them."

    def greenfield_terms(self, instance: Instance, settings: Settings) -> GreenfieldTerms:
        return GreenfieldTerms()  # a new site has one size


class KeepOpen(Rule):
    """The sites that the table or the scenario requires are open."""

    title = "Keep open"
    options = ("require",)

    def in_force(self, instance: Instance, settings: Settings) -> bool:
        return bool(instance.sites.required.any())

    def site_rows(self, instance: Instance, settings: Settings) -> Iterator[SiteRows]:
        yield SiteRows.at_least("required", instance, _row_for_each(instance.sites.required), 1)

    def faults(self, plan: Plan) -> Iterator[str]:
        for j in np.flatnonzero(plan.instance.sites.required & ~plan.layout):
            yield f"{plan.instance.sites.label(j)} is required, and the plan ignores that."

    def sentence(self, instance: Instance, settings: Settings) -> str:
        return f"Kept open: {named(instance.sites, instance.sites.required)}."

    def easings(self, instance: Instance, settings: Settings) -> Iterator[Easing]:
        sites = listed(instance.sites, np.flatnonzero(instance.sites.required))
        yield Easing.switch(
            Phrase("{sites} open", sites=sites),
            Phrase("let the required sites close"),
            partial(_made_candidates, "required", "require"),
        )

    def greenfield_terms(self, instance: Instance, settings: Settings) -> GreenfieldTerms:
        return GreenfieldTerms()  # the search reads each site's status from the instance


class KeepClosed(Rule):
    """The sites that the table or the scenario excludes are closed."""

    title = "Keep closed"
    options = ("exclude",)

    def in_force(self, instance: Instance, settings: Settings) -> bool:
        return bool(instance.sites.excluded.any())

    def site_rows(self, instance: Instance, settings: Settings) -> Iterator[SiteRows]:
        yield SiteRows.at_most("excluded", instance, _row_for_each(instance.sites.excluded), 0)

    def faults(self, plan: Plan) -> Iterator[str]:
        for j in np.flatnonzero(plan.instance.sites.excluded & plan.layout):
            yield f"{plan.instance.sites.label(j)} is excluded, and the plan ignores that."

    def sentence(self, instance: Instance, settings: Settings) -> str:
        return f"Kept closed: {named(instance.sites, instance.sites.excluded)}."

    def easings(self, instance: Instance, settings: Settings) -> Iterator[Easing]:
        sites = listed(instance.sites, np.flatnonzero(instance.sites.excluded))
        yield Easing.switch(
            Phrase("{sites} closed", sites=sites),
            Phrase("make the excluded sites candidates"),
            partial(_made_candidates, "excluded", "exclude"),
        )

    def greenfield_terms(self, instance: Instance, settings: Settings) -> GreenfieldTerms:
        return GreenfieldTerms()  # the search reads each site's status from the instance


def _row_for_each(sites: Mask) -> sparse.csr_array:
    """Return a matrix, row x site, with a row for each chosen site that picks out that site."""
    return sparse.eye_array(len(sites), format="csr")[np.flatnonzero(sites)]


def _made_candidates(
    status: str, option: str, instance: Instance, settings: Settings
) -> InstanceAndSettings:
    """Return a scenario in which no site has this status, by the table or by this option."""
    statuses = tuple("candidate" if own == status else own for own in instance.sites.status)
    sites = replace(instance.sites, status=statuses)
    return replace(instance, sites=sites), settings.changed(**{option: ()})
