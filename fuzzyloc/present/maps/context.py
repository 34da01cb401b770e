"""What all the layers of one map share: its places and views, and how amounts become marks.

`MapContext` holds what is worked out once for a plan's map. The functions below it turn amounts
into sizes, colours and the cells of a card, for maps with and without a plan.
"""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from fuzzyloc.arrays import Floats, Ints, Mask
from fuzzyloc.domain.fields import Field, stored_amounts
from fuzzyloc.domain.flows import Flows
from fuzzyloc.domain.plan import Plan
from fuzzyloc.domain.travel import Reach
from fuzzyloc.fuzzy.triangular import HIGH, LOW, MODE
from fuzzyloc.present.maps.placement import MapPlacement, place_plan
from fuzzyloc.present.maps.scene import FEW_LABELS, MANY_LABELS
from fuzzyloc.present.palette import MUTED, SITE_COLOURS
from fuzzyloc.present.wording import phrases
from fuzzyloc.present.wording.goals import is_crisp
from fuzzyloc.present.wording.phrases import names, number, titled
from fuzzyloc.present.wording.sites import open_before, same_sites

# More straight links than this are a thicket, in which territories read better.
MANY_LINKS = 160


class CaseView(NamedTuple):
    """One position of the switch between the cases.

    Attributes:
        name: Its name on the switch.
        corner: The corner that sizes its marks.
        corners: The corners whose shortfalls and overloads it shows.
    """

    name: str
    corner: int
    corners: list[int]

    @property
    def is_single_case(self) -> bool:
        """Whether it shows one case, and not all three."""
        return len(self.corners) == 1


_VIEWS = (
    CaseView("Low", LOW, [LOW]),
    CaseView("Most likely", MODE, [MODE]),
    CaseView("High", HIGH, [HIGH]),
    CaseView("All three", MODE, [LOW, MODE, HIGH]),
)


class MapContext:
    """The sites and customers that one map shows, with their names and changes.

    The plan's sites come first. Baseline sites that are missing from the plan's table are appended,
    so that the map can still mark them as closed.

    Attributes:
        crisp: Whether the three cases are the same. There is then one view.
        open_after: For each site, whether the plan has it open.
        open_before: For each site, whether the baseline or else today's network has it open.
        site_of_baseline: For each site of the baseline, its index here, or -1.
        colours: The colour of each site; grey for those that are not open.
        labels_show_use: Whether there is room for labels to say how full a site is.
        labels_show_stays: Whether there is room for labels to say that a site stays.
        strict_limits: The limits on distance and time that hold alike for every customer.
        limits: Those, and then the limits of the service levels.
    """

    def __init__(self, plan: Plan, baseline: Plan | None = None) -> None:
        sites = plan.instance.sites
        self.plan, self.crisp = plan, is_crisp(plan)
        self.views = (_VIEWS[MODE],) if self.crisp else _VIEWS
        self.customer_names, self.site_names = names(plan.instance.customers), names(sites)
        before = open_before(plan, baseline)
        self.open_before = np.zeros(len(sites), dtype=bool) if before is None else before
        former_points = self._append_sites_of(baseline) if baseline and baseline.found else None
        self.open_after = np.pad(plan.layout, (0, len(self.site_names) - len(sites)))
        labelled = int((self.open_after | self.open_before).sum())
        self.labels_show_use = labelled <= FEW_LABELS
        self.labels_show_stays = labelled <= MANY_LABELS
        self.placement = place_plan(plan, former_points)
        self.colours = site_colours(self.placement, plan.layout, plan.flows)
        self.strict_limits = _limits_for_everyone(plan)
        self.limits = list(dict.fromkeys([*self.strict_limits, *_service_limits(plan)]))

    def _append_sites_of(self, baseline: Plan) -> Floats:
        """Append the baseline's open sites that the plan's table lacks, and return their points."""
        sites, earlier = self.plan.instance.sites, baseline.instance.sites
        theirs, ours = same_sites(earlier, sites)
        gone = np.setdiff1d(np.flatnonzero(baseline.layout), theirs)
        self.site_of_baseline = np.full(len(earlier), -1)
        self.site_of_baseline[theirs] = ours
        self.site_of_baseline[gone] = len(sites) + np.arange(len(gone))
        earlier_names = names(earlier)
        self.site_names += [earlier_names[site] for site in gone]
        self.open_before = np.append(self.open_before, np.ones(len(gone), dtype=bool))
        return np.asarray(earlier.points[gone])

    def change(self, site: int) -> str:
        """Say whether a site "opens", "stays" or "closes"; "" if there is nothing to compare."""
        if np.array_equal(self.open_before, self.open_after):
            return ""
        if self.open_before[site]:
            return "stays" if self.open_after[site] else "closes"
        return "opens" if self.open_after[site] and self.open_before.any() else ""

    def choosable(self, site: int) -> tuple[str, str] | None:
        """Return a site's id and status if it is in the user's table, and so can be kept open."""
        sites = self.plan.instance.sites
        listed = site < len(sites) and not sites.placed[site]
        return (sites.ids[site], sites.status[site]) if listed else None

    # Views

    @property
    def all_views(self) -> range:
        """The indices of all the views."""
        return range(len(self.views))

    @property
    def view_corners(self) -> list[int]:
        """For each view, the corner that sizes its marks."""
        return [view.corner for view in self.views]

    def by_view(self, values: Floats) -> list[list[float]]:
        """Turn values by corner x place into a list for each place of its value in each view."""
        return list(values[self.view_corners].T.tolist())

    def positive_by_view(self, amounts: Floats) -> Mask:
        """Turn amounts by corner x place into view x place: whether any case on view has some."""
        return np.array([(amounts[view.corners] > 0).any(axis=0) for view in self.views])

    # Cards

    def cells(self, values: Floats, text: Callable[[float], str] = number) -> list[tuple[str, ...]]:
        """Write values by corner x place as one row of each place's card."""
        return card_cells(values, self.crisp, text)

    def goods_heading(self, title: str) -> str:
        """Add the unit of demand to the heading of a card's row."""
        return titled(title, self.plan.settings.demand_unit)

    def money_heading(self, title: str) -> str:
        """Add the currency to the heading of a card's row."""
        return titled(title, self.plan.settings.currency)

    # Lengths and limits

    @property
    def in_minutes(self) -> bool:
        """Whether links are measured by drive time: a limit is one, or the lanes give only that."""
        only_times = self.plan.instance.distance_is == "time"
        return only_times or any(limit.minutes is not None for limit in self.limits)

    def lengths(self, customers: Ints, sites: Ints) -> Floats:
        """Measure these links as the plan was measured, be that on roads, tables or lines."""
        return self.plan.instance.link_lengths(customers, sites, minutes=self.in_minutes)

    @property
    def length_name(self) -> str:
        """The name of what `lengths` measures, such as "distance"."""
        return "drive time" if self.in_minutes else phrases.distance_word(self.plan.instance)

    @property
    def length_unit(self) -> str:
        """The unit of `lengths`; empty if it is not known."""
        return "min" if self.in_minutes else phrases.distance_unit(self.plan.instance)

    def length_text(self, length: float) -> str:
        """Write a length with its unit."""
        return phrases.with_unit(number(length), self.length_unit)

    def limit_text(self, limit: Reach) -> str:
        """Write a limit with its unit, such as "80 min", to follow "within" or "beyond"."""
        return phrases.limits(limit, self.plan.instance)


def _limits_for_everyone(plan: Plan) -> list[Reach]:
    """Split the plan's reach into a limit on distance and one on time, as far as it has them.

    The customers' own limits count if they are all the same.
    """
    reach, own = plan.reach, plan.instance.customers.max_distance
    distance = np.inf if reach.distance is None else reach.distance
    if (own == own[0]).all():
        distance = min(distance, own[0])
    limits = [Reach(distance=float(distance))] if np.isfinite(distance) else []
    if reach.minutes is not None and np.isfinite(reach.minutes):
        limits.append(Reach(minutes=reach.minutes))
    return limits


def _service_limits(plan: Plan) -> list[Reach]:
    """Return the limit of each service level that the plan's data can measure."""
    limits = map(Reach.of_service_level, plan.settings.service)
    return [limit for limit in limits if limit.minutes is None or plan.instance.timed]


def views_with_any(found: Mask) -> list[int]:
    """Return the views in which anything is found, given a mask by view x place."""
    return list(np.flatnonzero(found.any(axis=1)).tolist())


# Cards and labels


def card_fields(table: str) -> list[Field]:
    """Return the amounts of "customers" or "sites" that their cards give: the essential ones."""
    return [field for field in stored_amounts(table) if field.essential]


def field_cells(places: Any, fields: Iterable[Field], crisp: bool) -> list[list[tuple[str, ...]]]:
    """Write some fields of the customers, sites or sources as cells, by field and then by place."""
    shape = (3, len(places))
    return [card_cells(np.broadcast_to(getattr(places, one.name), shape), crisp) for one in fields]


def card_cells(
    values: Floats, crisp: bool, text: Callable[[float], str] = number
) -> list[tuple[str, ...]]:
    """Write values by corner x place as one row of each place's card: three cells, or one."""
    shown = values[[MODE]] if crisp else values
    distinct, which = np.unique(shown, return_inverse=True)  # so that each is written only once
    texts = np.array([text(value) for value in distinct.tolist()], dtype=object)
    return list(zip(*texts[which].reshape(shown.shape).tolist(), strict=True))


def map_label(noun: str, name: str) -> str:
    """Put the noun before a name that is a bare number, which would be read as an amount."""
    return f"{noun} {name}" if name.isdigit() else name


# Sizes, in pixels. Each has a floor that keeps it visible, and shrinks as the map gets crowded.


def spaciousness(marks: int) -> float:
    """Rate the room on a map: from 1 for up to 30 marks down to a fifth for thousands."""
    return float(np.clip((30 / max(marks, 1)) ** 0.3, 0.2, 1))


def dot_radii(demand: Floats) -> Floats:
    """Size the customers' discs so that area follows demand. The last axis is the customers."""
    room = spaciousness(demand.shape[-1])
    radii = _in_proportion(np.sqrt(demand), largest=6 + 8 * room, typical=1 + 6.2 * room)
    return np.maximum(radii, 1.1 + 2.8 * room).round(1)


def site_sizes(load: Floats, layout: Mask) -> Floats:
    """Size the sites' squares so that area follows load."""
    room = spaciousness(2 * int(layout.sum()))
    shares = load / (load.max(initial=0) or 1)
    return np.maximum((12 + 16 * room) * np.sqrt(shares), 7 + 10 * room).round(1)


def line_widths(amount: Floats) -> Floats:
    """Size the flows (corner x link) so that width follows amount, on one scale for all cases."""
    room = spaciousness(amount.shape[1])
    widths = _in_proportion(amount, largest=11 * room, typical=4 * room**1.8)
    return np.where(amount > 0, np.maximum(widths, 0.2 + 1.5 * room), 0).round(1)


def nested_widths(amount: Floats) -> Floats:
    """Size the flows (corner x link) to lie on one another, so that each larger case shows."""
    room = spaciousness(amount.shape[1])
    in_proportion = _in_proportion(amount, largest=14 * room, typical=7 * room**2.2)
    steps = np.diff(in_proportion, axis=0, prepend=0)
    least_steps = np.array([[1.3], [2.6], [3.6]]) * room**1.4
    grows = np.diff(amount, axis=0, prepend=0) > 1e-9 * amount
    widths = np.where(grows, np.maximum(steps, least_steps), 0).cumsum(axis=0)
    return np.where(amount > 0, np.maximum(widths, 0.4), 0).round(2)


def _in_proportion(sizes: Floats, *, largest: float, typical: float) -> Floats:
    """Scale sizes so that their mean is `typical`, unless that takes one above `largest`.

    A giant would dwarf the rest, so sizes are first cut to 1.5 times their 97th percentile.
    """
    if not sizes.any():
        return sizes
    ceiling = min(sizes.max(), np.quantile(sizes[sizes > 0], 0.97) * 1.5)
    shares = np.minimum(sizes / ceiling, 1)
    return np.asarray(shares * min(largest, typical / shares[shares > 0].mean()))


# Colours


def site_colours(placement: MapPlacement, layout: Mask, flows: Flows) -> list[str]:
    """Colour the open sites, each with the colour whose nearest use is furthest away."""
    opened = np.flatnonzero(layout)
    sites, customers = np.nan_to_num(placement.sites[opened]), np.nan_to_num(placement.customers)
    # Two sites are as near as one comes to the other or to the other's customers.
    apart = np.zeros((len(opened), len(opened)))
    for index, site in enumerate(opened):
        area = np.vstack([sites[index], customers[flows.customer[flows.site == site]]])
        apart[index] = np.linalg.norm(area[:, None] - sites, axis=2).min(axis=0)
    colours = [MUTED] * len(placement.sites)
    nearest_use = np.full((len(SITE_COLOURS), len(opened)), np.inf)  # colour x open site
    # Sweeping across the map colours each site while few of its neighbours are coloured.
    for index in np.argsort(sites[:, 0], kind="stable"):
        pick = nearest_use[:, index].argmax()
        colours[opened[index]] = SITE_COLOURS[pick]
        nearest_use[pick] = np.minimum.reduce([nearest_use[pick], apart[index], apart[:, index]])
    return colours
