"""The rules on distance and drive time: between a customer and its sites, and between two sites.

Three of them remove the links that are too long. The service level, the backups and the spacing
add rows. Distances are always the most likely ones. In the formulas, x_ij is what facility j sends
to customer i, and y_j is 1 if j is open.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse

from fuzzyloc.arrays import Floats, Mask
from fuzzyloc.domain.figures import excess
from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.options import service_level
from fuzzyloc.domain.plan import Plan
from fuzzyloc.domain.settings import Settings
from fuzzyloc.domain.travel import Reach
from fuzzyloc.domain.words import amount, counted, exact, listed, typed
from fuzzyloc.fuzzy.triangular import CORNERS, HIGH, MODE
from fuzzyloc.geography.distances import straight_distances
from fuzzyloc.messages import Message, Option, Phrase
from fuzzyloc.rules.rows import FlowRows, SiteRows
from fuzzyloc.rules.rule import Easing, GreenfieldTerms, InstanceAndSettings, Rule, step_for


class MaxDistance(Rule):
    """No link in use is longer than one limit, which holds for all customers."""

    title = "Distance limit"
    options = ("max_distance",)

    def links(self, instance: Instance, settings: Settings) -> Mask:
        return instance.distances(MODE) <= (settings.max_distance or 0)

    def faults(self, plan: Plan) -> Iterator[str]:
        longest, limit = _longest_link(plan), plan.settings.max_distance or 0
        if longest > limit:
            yield f"A link is {longest:g} long, above the limit of {limit:g}."

    def sentence(self, instance: Instance, settings: Settings) -> str:
        limit = settings.max_distance or 0
        if instance.distance_is == "time":
            minutes = amount(limit * instance.minutes_per_distance)
            return f"Nobody is served from more than {minutes} minutes away."
        if instance.distance_is != "distance":
            return f"No lane with a {instance.distance_is} above {exact(limit)} is used."
        return f"Nobody is served from further away than {exact(limit, instance.distance_unit)}."

    def easings(self, instance: Instance, settings: Settings) -> Iterator[Easing]:
        now, farthest = settings.max_distance or 0, _greatest_finite(instance.distances(MODE))
        yield Easing.of_option("max_distance", now, farthest, step_for(farthest), _longest_link)

    def greenfield_terms(self, instance: Instance, settings: Settings) -> GreenfieldTerms:
        return GreenfieldTerms(reach=settings.max_distance or 0)


class OwnDistance(Rule):
    """No link in use is longer than the limit that the table gives its customer."""

    title = "Customers' own distance limits"

    def in_force(self, instance: Instance, settings: Settings) -> bool:
        return bool(np.isfinite(instance.customers.max_distance).any())

    def links(self, instance: Instance, settings: Settings) -> Mask:
        return instance.distances(MODE) <= instance.customers.max_distance[:, np.newaxis]

    def faults(self, plan: Plan) -> Iterator[str]:
        customers, flows = plan.instance.customers, plan.flows
        within = Reach(own=True).holds(plan.instance, flows.customer, flows.site)
        for i in flows.customer[~within]:
            yield f"{customers.label(i)} is served from beyond its own limit."

    def sentence(self, instance: Instance, settings: Settings) -> str:
        limited = np.isfinite(instance.customers.max_distance).sum()
        return f"The table sets a distance limit of its own for {counted(limited, 'customer')}."

    def easings(self, instance: Instance, settings: Settings) -> Iterator[Easing]:
        farthest = _greatest_finite(instance.distances(MODE))
        yield Easing(
            Phrase(
                "the customers' own max_distance", for_reader="the customers' own distance limit"
            ),
            now=float(instance.customers.max_distance.min()),
            lifted=farthest,
            step=step_for(farthest),
            apply=lambda instance, settings, least: (_limits_raised(instance, least), settings),
            advice=lambda least: Phrase(
                "raise each customer's max_distance to at least {least}",
                for_reader="raise each customer's distance limit to at least {least}",
                least=typed(least),
            ),
        )

    def waived(self, instance: Instance) -> Instance:
        return _limits_raised(instance, math.inf)

    def greenfield_terms(self, instance: Instance, settings: Settings) -> GreenfieldTerms:
        return GreenfieldTerms(reach=instance.customers.max_distance)


def _limits_raised(instance: Instance, least: float) -> Instance:
    """Return the instance with no customer's own distance limit below `least`."""
    limits = instance.customers.max_distance.clip(min=least)
    return replace(instance, customers=replace(instance.customers, max_distance=limits))


class MaxTime(Rule):
    """No link in use takes longer to drive than one limit, in minutes."""

    title = "Longest drive"
    options = ("max_time",)

    def lacks(self, instance: Instance, settings: Settings) -> Message | None:
        return None if instance.timed else _needs_drive_times(Option("max_time"))

    def links(self, instance: Instance, settings: Settings) -> Mask:
        return instance.minutes() <= (settings.max_time or 0)

    def faults(self, plan: Plan) -> Iterator[str]:
        longest, limit = _drive_times(plan).max(initial=0), plan.settings.max_time or 0
        if longest > limit:
            yield f"A drive takes {longest:g} minutes, above the limit of {limit:g}."

    def sentence(self, instance: Instance, settings: Settings) -> str:
        return f"Nobody is served from more than {exact(settings.max_time or 0)} minutes away."

    def easings(self, instance: Instance, settings: Settings) -> Iterator[Easing]:
        longest = _greatest_finite(instance.minutes())
        yield Easing.of_option(
            "max_time",
            settings.max_time or 0,
            longest,
            step_for(longest),
            lambda plan: _greatest_finite(_drive_times(plan)),
        )

    def greenfield_terms(self, instance: Instance, settings: Settings) -> GreenfieldTerms:
        if not instance.speed:  # `lacks` refuses the study
            return GreenfieldTerms()
        return GreenfieldTerms(reach=(settings.max_time or 0) * instance.speed / 60)


def _greatest_finite(values: Floats) -> float:
    """Return the greatest value that is not infinite, or 0 if there is none."""
    return float(values.max(initial=0, where=np.isfinite(values)))


def _longest_link(plan: Plan) -> float:
    """Return the length of the longest link that a plan uses."""
    return _greatest_finite(plan.instance.link_lengths(plan.flows.customer, plan.flows.site))


def _drive_times(plan: Plan) -> Floats:
    """Return the minutes that each of a plan's links takes."""
    return plan.instance.link_lengths(plan.flows.customer, plan.flows.site, minutes=True)


def _needs_drive_times(limit: Option) -> Message:
    """Return the error for a limit in minutes in a study that has no drive times."""
    return Message.error(
        "needs-drive-times",
        "{limit} needs drive times.",
        "Give {speed}, a time column in the lane table, or {osrm}.",
        limit=limit,
        speed=Option("speed"),
        osrm=Option("osrm"),
    )


class ServiceLevel(Rule):
    """In every case, a share of all demand is served from within a distance or a drive time.

    For each level and corner: sum_(ij within the limit) x_ij >= share x sum_i d_i.
    """

    title = "Service level"
    options = ("service",)

    def lacks(self, instance: Instance, settings: Settings) -> Message | None:
        for level in settings.service:
            _, _, in_minutes = service_level(level)
            if in_minutes and not instance.timed:
                return _needs_drive_times(Option("service", level))
        return None

    def flow_rows(self, instance: Instance, settings: Settings) -> Iterator[FlowRows]:
        for number, level in enumerate(settings.service, 1):
            percent, limit, in_minutes = service_level(level)
            near = (instance.minutes() if in_minutes else instance.distances(MODE)) <= limit
            for corner, demand in enumerate(instance.customers.demand):
                name, least = f"service_{number}_{CORNERS[corner]}", percent / 100 * demand.sum()
                yield FlowRows.at_least(name, instance, corner, least, links=near)

    def faults(self, plan: Plan) -> Iterator[str]:
        flows, demand = plan.flows, plan.instance.customers.demand.sum(axis=1)
        for level in plan.settings.service:
            near = Reach.of_service_level(level).holds(plan.instance, flows.customer, flows.site)
            if excess(service_level(level)[0] / 100 * demand, flows.amount @ near).any():
                yield f"The service level {level} is not reached."

    def sentence(self, instance: Instance, settings: Settings) -> str:
        levels = []
        for percent, limit, in_minutes in map(service_level, settings.service):
            unit = "minutes" if in_minutes else instance.distance_unit
            levels.append(f"{exact(percent)}% within {exact(limit, unit)}")
        return f"In every case, the share of demand served is at least {' and '.join(levels)}."

    def easings(self, instance: Instance, settings: Settings) -> Iterator[Easing]:
        for index, level in enumerate(settings.service):
            yield _service_easing(index, level)

    def greenfield_terms(self, instance: Instance, settings: Settings) -> GreenfieldTerms:
        distance_per_minute = (instance.speed or 0) / 60
        distances = tuple(
            limit * distance_per_minute if in_minutes else limit
            for _, limit, in_minutes in map(service_level, settings.service)
        )
        return GreenfieldTerms(service_distances=distances)


def _service_easing(index: int, level: str) -> Easing:
    """Return the easing that lowers the percent of one service level, in tenths."""

    def as_typed(percent: float) -> str:
        return f"{typed(percent)}@{level.partition('@')[2].strip()}"

    def apply(instance: Instance, settings: Settings, percent: float) -> InstanceAndSettings:
        levels = list(settings.service)
        levels[index] = as_typed(percent)
        return instance, settings.changed(service=levels)

    def advice(percent: float) -> Phrase:
        new = Option("service", as_typed(percent), value_only=True)
        return Phrase("lower {old} to {new}", old=old, new=new)

    old = Option("service", level)
    return Easing(Phrase("{old}", old=old), service_level(level)[0], 0, 0.1, apply, advice)


class Backup(Rule):
    """Each customer with demand has N more open sites in reach: sum_(j in reach) y_j >= N + 1.

    Args:
        reach_rules: The rules whose `links` say which sites are in reach.
    """

    title = "Backup sites"
    options = ("backup",)

    def __init__(self, reach_rules: tuple[Rule, ...]) -> None:
        self._reach_rules = reach_rules

    def in_force(self, instance: Instance, settings: Settings) -> bool:
        return bool(settings.backup)

    def lacks(self, instance: Instance, settings: Settings) -> Message | None:
        if settings.goal.maximises:
            return Message.error(
                "backup-without-full-service",
                "{backup} has no meaning for {goal}, which may leave customers out of reach.",
                "Leave it out, or choose another objective.",
                backup=Option("backup"),
                goal=Option("objective", settings.objective),
            )
        if not any(rule.in_force(instance, settings) for rule in self._reach_rules):
            return Message.error(
                "backup-without-limit",
                "{backup} counts the sites within a limit.",
                "Give {distance} or {time}.",
                backup=Option("backup"),
                distance=Option("max_distance"),
                time=Option("max_time"),
            )
        return None

    def site_rows(self, instance: Instance, settings: Settings) -> Iterator[SiteRows]:
        near = self._in_reach(instance, settings)
        # Customers with the same sites in reach share one row.
        distinct = np.unique(np.packbits(near, axis=1), axis=0, return_index=True)[1]
        yield SiteRows.at_least("backup", instance, near[distinct], (settings.backup or 0) + 1)

    def faults(self, plan: Plan) -> Iterator[str]:
        sites = self._in_reach(plan.instance, plan.settings)[:, plan.layout].sum(axis=1)
        if lacking := int((sites <= (plan.settings.backup or 0)).sum()):
            yield f"Too few sites are in reach of {counted(lacking, 'customer')} for a backup."

    def sentence(self, instance: Instance, settings: Settings) -> str:
        more = counted(settings.backup or 0, "more open site")
        return f"Each customer has {more} within its limit, as a backup."

    def easings(self, instance: Instance, settings: Settings) -> Iterator[Easing]:
        yield Easing.of_option("backup", settings.backup or 0, 0, 1)

    def greenfield_terms(self, instance: Instance, settings: Settings) -> GreenfieldTerms:
        return GreenfieldTerms(backups=settings.backup or 0)

    def _in_reach(self, instance: Instance, settings: Settings) -> Mask:
        """Return the sites in reach, with a row for each customer that has demand."""
        near = np.isfinite(instance.distances(HIGH))
        for rule in self._reach_rules:
            if rule.in_force(instance, settings):
                near &= np.asarray(rule.links(instance, settings))
        return near[instance.customers.demand[HIGH] > 0]


class MinSpacing(Rule):
    """No two open sites are nearer than a limit, in a straight line.

    For each of some cliques of sites that are all too near each other: sum_(j in clique) y_j <= 1.
    That is far tighter than a row for each pair.
    """

    title = "Least spacing"
    options = ("min_spacing",)

    def lacks(self, instance: Instance, settings: Settings) -> Message | None:
        sites = instance.sites
        if len(lost := np.flatnonzero(np.isnan(sites.points).any(axis=1) & ~sites.excluded)):
            return Message.error(
                "spacing-needs-places",
                "{spacing} needs to know where the sites are, and {sites} have no place.",
                "Add their coordinates or towns to the site table.",
                spacing=Option("min_spacing"),
                sites=listed(sites, lost),
            )
        return None

    def site_rows(self, instance: Instance, settings: Settings) -> Iterator[SiteRows]:
        may_open = ~instance.sites.excluded
        too_near = _lines_between(instance, settings, may_open) < (settings.min_spacing or 0)
        if cliques := _covering_cliques(too_near):
            row = np.repeat(np.arange(len(cliques)), [len(clique) for clique in cliques])
            site = np.flatnonzero(may_open)[np.concatenate(cliques)]
            shape = len(cliques), len(may_open)
            matrix = sparse.csr_array((np.ones(len(row)), (row, site)), shape=shape)
            yield SiteRows.at_most("spacing", instance, matrix, 1)

    def faults(self, plan: Plan) -> Iterator[str]:
        if (apart := _least_spacing(plan)) < (plan.settings.min_spacing or 0):
            yield f"Two open sites are only {apart:g} apart."

    def sentence(self, instance: Instance, settings: Settings) -> str:
        spacing = exact(settings.min_spacing or 0, _spacing_unit(instance, settings))
        return f"Open sites are at least {spacing} apart in a straight line."

    def easings(self, instance: Instance, settings: Settings) -> Iterator[Easing]:
        now = settings.min_spacing or 0
        yield Easing.of_option("min_spacing", now, 0, step_for(now), _least_spacing)

    def greenfield_terms(self, instance: Instance, settings: Settings) -> GreenfieldTerms:
        return GreenfieldTerms(spacing=settings.min_spacing or 0)


def _covering_cliques(adjacent: Mask) -> list[list[int]]:
    """Return maximal cliques of a graph that together hold all its edges, found greedily."""
    uncovered, cliques = adjacent.copy(), []
    for first in range(len(adjacent)):
        while uncovered[first].any():
            clique, may_join = [first], adjacent[first].copy()
            while may_join.any():
                covers_more = may_join & uncovered[first]
                clique.append(int((covers_more if covers_more.any() else may_join).argmax()))
                may_join &= adjacent[clique[-1]]
            uncovered[np.ix_(clique, clique)] = False
            cliques.append(clique)
    return cliques


def _lines_between(instance: Instance, settings: Settings, sites: Mask) -> Floats:
    """Return the straight lines between the chosen sites, infinite from a site to itself."""
    points, unit = instance.sites.points[sites], _spacing_unit(instance, settings)
    lines = straight_distances(points, points, unit) if len(points) else np.zeros((0, 0))
    np.fill_diagonal(lines, np.inf)
    return lines


def _spacing_unit(instance: Instance, settings: Settings) -> str:
    """Return the unit of the spacing: "km" or "mi" on the globe, and none in a plane."""
    return (instance.distance_unit or settings.distance_unit) if instance.geographic else ""


def _least_spacing(plan: Plan) -> float:
    """Return the straight line between a plan's two nearest open sites."""
    return float(_lines_between(plan.instance, plan.settings, plan.layout).min(initial=np.inf))
