"""No two open sites are near each other in a straight line."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from fuzzyloc.arrays import Floats, Mask
from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.plan import Plan
from fuzzyloc.domain.settings import Settings
from fuzzyloc.domain.words import exact, listed
from fuzzyloc.geography.distances import straight
from fuzzyloc.rules.rule import Easing, Rule, SiteRows, step_for


def _apart(instance: Instance, settings: Settings, sites: Mask) -> Floats:
    """Site x site, infinite from a site to itself."""
    points = instance.sites.points[sites]
    apart = straight(points, points, _unit(instance, settings)) if len(points) else np.zeros((0, 0))
    np.fill_diagonal(apart, np.inf)
    return apart


def _unit(instance: Instance, settings: Settings) -> str:
    return (instance.distance_unit or settings.distance_unit) if instance.geographic else ""


def _nearest_pair(plan: Plan) -> float:
    return float(_apart(plan.instance, plan.settings, plan.layout).min(initial=np.inf))


class MinSpacing(Rule):
    title = "Least spacing"
    options = ("min_spacing",)

    def lacks(self, instance: Instance, settings: Settings) -> str | None:
        sites = instance.sites
        if len(lost := np.flatnonzero(np.isnan(sites.points).any(axis=1) & ~sites.excluded)):
            return (
                f"--min-spacing needs to know where the sites are, and {listed(sites, lost)} "
                "have no place. Add their coordinates or towns to the site table."
            )
        return None

    def site_rows(self, instance: Instance, settings: Settings) -> Iterator[SiteRows]:
        """A row for each of some cliques that hold all near pairs: far tighter than the pairs."""
        usable = ~instance.sites.excluded
        near = _apart(instance, settings, usable) < (settings.min_spacing or 0)
        waiting, cliques = near.copy(), []
        for first in range(len(near)):
            while waiting[first].any():
                clique, options = [first], near[first].copy()
                while options.any():
                    wanted = options & waiting[first]
                    clique.append(int((wanted if wanted.any() else options).argmax()))
                    options &= near[clique[-1]]
                waiting[np.ix_(clique, clique)] = False
                cliques.append(np.flatnonzero(usable)[clique])
        if cliques:
            row = np.repeat(np.arange(len(cliques)), [len(clique) for clique in cliques])
            entries = np.ones(len(row)), (row, np.concatenate(cliques))
            matrix = sparse.csr_array(entries, shape=(len(cliques), len(usable)))
            yield SiteRows.at_most("spacing", instance, matrix, 1)

    def faults(self, plan: Plan) -> Iterator[str]:
        if (apart := _nearest_pair(plan)) < (plan.settings.min_spacing or 0):
            yield f"Two open sites are only {apart:g} apart."

    def sentence(self, instance: Instance, settings: Settings) -> str:
        spacing = exact(settings.min_spacing or 0, _unit(instance, settings))
        return f"Open sites are at least {spacing} apart in a straight line."

    def easings(self, instance: Instance, settings: Settings) -> Iterator[Easing]:
        now = settings.min_spacing or 0
        yield Easing.of_option("min_spacing", now, 0, step_for(now), _nearest_pair)
