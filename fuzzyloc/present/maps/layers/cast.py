"""What all the layers of a plan's map share: places, names, colours and views."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fuzzyloc.arrays import Floats, Mask
from fuzzyloc.domain.plan import Plan
from fuzzyloc.fuzzy.triangular import HIGH, LOW, MODE
from fuzzyloc.present.maps.layers import marks
from fuzzyloc.present.maps.layers.placement import place
from fuzzyloc.present.wording.phrases import names, number, titled
from fuzzyloc.present.wording.sentences import is_crisp
from fuzzyloc.present.wording.sites import open_before, same_sites


class Case(NamedTuple):
    """A view: its name, the corner that sizes its marks, and those whose faults it shows."""

    name: str
    corner: int
    corners: list[int]


# With more named sites than these, labels leave out how full a site is, and then that it stays.
_MOST_DETAILED, _MOST_TAGGED = 14, 30
_CASES = (
    Case("Low", LOW, [LOW]),
    Case("Most likely", MODE, [MODE]),
    Case("High", HIGH, [HIGH]),
    Case("All three", MODE, [LOW, MODE, HIGH]),
)


class Cast:
    """Sites of the baseline that the plan's table no longer holds follow its own."""

    def __init__(self, plan: Plan, baseline: Plan | None = None) -> None:
        self.plan, self.crisp, sites = plan, is_crisp(plan), plan.instance.sites
        self.cases = _CASES[MODE : MODE + 1] if self.crisp else _CASES
        self.customers, self.sites = names(plan.instance.customers), names(sites)
        before, former = open_before(plan, baseline), None
        self.today = np.zeros(len(sites), dtype=bool) if before is None else before
        if baseline is not None and baseline.found:
            earlier = baseline.instance.sites
            theirs, ours = same_sites(earlier, sites)
            gone = np.setdiff1d(np.flatnonzero(baseline.layout), theirs)
            # For each site of the baseline, its index here.
            self.from_baseline = np.full(len(earlier), -1)
            self.from_baseline[theirs] = ours
            self.from_baseline[gone] = len(sites) + np.arange(len(gone))
            self.sites += np.array(names(earlier), dtype=object)[gone].tolist()
            self.today = np.append(self.today, np.ones(len(gone), dtype=bool))
            former = earlier.points[gone]
        self.layout = np.pad(plan.layout, (0, len(self.sites) - len(sites)))
        named = int((self.layout | self.today).sum())
        self.detailed, self.tags_all = named <= _MOST_DETAILED, named <= _MOST_TAGGED
        self.placement = place(plan, former)
        self.colours = marks.site_colours(self.placement, plan.layout, plan.flows)

    def move(self, site: int) -> str:
        """What becomes of a site; nothing, if there is no other network to set the plan against."""
        if np.array_equal(self.today, self.layout):
            return ""
        if self.layout[site]:
            return "stays" if self.today[site] else "opens" if self.today.any() else ""
        return "closes" if self.today[site] else ""

    def choice(self, site: int) -> tuple[str, str] | None:
        """The id and status of a site of the user's table, which can be kept open or closed."""
        sites = self.plan.instance.sites
        listed = site < len(sites) and not sites.placed[site]
        return (sites.ids[site], sites.status[site]) if listed else None

    def by_view(self, values: Floats) -> list[list[float]]:
        """From corner x thing to thing x view."""
        return list(values[[case.corner for case in self.cases]].T.tolist())

    def having(self, amounts: Floats) -> Mask:
        """View x thing: whether the view shows a case with some of this amount."""
        return np.array([(amounts[case.corners] > 0).any(axis=0) for case in self.cases])

    def cells(self, values: Floats, text: Callable[[float], str] = number) -> list[tuple[str, ...]]:
        return marks.cells(values, self.crisp, text)

    def goods(self, title: str) -> str:
        return titled(title, self.plan.settings.demand_unit)

    def money(self, title: str) -> str:
        return titled(title, self.plan.settings.currency)


def views_with(found: Mask) -> list[int]:
    """From view x thing, the views in which there is any."""
    return list(np.flatnonzero(found.any(axis=1)).tolist())
