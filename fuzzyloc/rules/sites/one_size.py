"""A site that comes in several sizes is built in at most one."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.plan import Plan
from fuzzyloc.domain.settings import Settings
from fuzzyloc.rules.rule import Rule, SiteRows


class OneSize(Rule):
    title = "One size a site"

    def in_force(self, instance: Instance, settings: Settings) -> bool:
        return len(instance.sites.facilities) > len(instance.sites)

    def site_rows(self, instance: Instance, settings: Settings) -> Iterator[SiteRows]:
        sized = np.flatnonzero(np.bincount(instance.sites.facilities.site) > 1)
        each = sparse.eye_array(len(instance.sites), format="csr")[sized]
        yield SiteRows.at_most("one_size", instance, each, 1)

    def faults(self, plan: Plan) -> Iterator[str]:
        sites = plan.instance.sites
        offered = set(zip(sites.facilities.site.tolist(), sites.facilities.size, strict=True))
        for j in np.flatnonzero(plan.layout).tolist():
            if (j, sites.size[j]) not in offered:
                yield f"{sites.label(j)} is open in a size that it does not come in."

    def sentence(self, instance: Instance, settings: Settings) -> str:
        return "A site that comes in several sizes is built in one of them."
