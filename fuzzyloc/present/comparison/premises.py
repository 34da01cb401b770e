"""How the data, the assumptions and the question of two plans differ.

The data are read from the instances that were solved: in Python, `load` takes the rate and the
like, so a plan's settings know nothing of them.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from fuzzyloc.arrays import Floats
from fuzzyloc.domain.goals import GOALS
from fuzzyloc.domain.instance import Sites
from fuzzyloc.domain.plan import Plan
from fuzzyloc.domain.settings import LABEL_OPTIONS, LOAD_OPTIONS, Settings
from fuzzyloc.domain.words import counted
from fuzzyloc.fuzzy.triangular import MODE, Triangular
from fuzzyloc.present.wording.assumptions import triangle
from fuzzyloc.present.wording.phrases import (
    exact,
    listing,
    names,
    number,
    percent,
    quantity,
    signed,
)
from fuzzyloc.present.wording.sites import same_places, same_sites

_SEARCH = frozenset({"solver", "method", "time_limit", "gap", "today"})
_SEEN_IN_THE_INSTANCE = frozenset({"demand_change", "crisp", "require", "exclude"})


@dataclass(frozen=True)
class Difference:
    """`option` is the field of `Settings` behind it, if any. `before` is empty if there is no one
    value. With `alters_data`, the two plans' costs are not like for like."""

    label: str
    before: str
    after: str
    option: str | None = None
    alters_data: bool = True

    @property
    def phrase(self) -> str:
        change = f"{self.before} → {self.after}" if self.before else self.after
        return f"{self.label}: {change}"


def differences(baseline: Plan, plan: Plan) -> tuple[Difference, ...]:
    """Those in the data first."""
    pair = _Pair(baseline, plan)
    data = (*pair.scalars(), *pair.demand(), *pair.sites(), *pair.lanes(), *pair.sources())
    return (*data, *pair.question())


class _Pair:
    def __init__(self, baseline: Plan, plan: Plan) -> None:
        self.plans = baseline, plan
        self.old, self.new = baseline.instance, plan.instance
        self.customers = same_places(self.old.customers, self.new.customers)
        self.common_sites = same_sites(self.old.sites, self.new.sites)
        # That one plan ignores the low and high values is said once, and not for every triangle.
        self.modes_only = self.changed("crisp") is not None

    def changed(self, *options: str) -> str | None:
        old, new = (plan.settings for plan in self.plans)
        return next((name for name in options if getattr(old, name) != getattr(new, name)), None)

    def unequal(self, old: Floats, new: Floats) -> Any:
        """Where two arrays, with the corner first, differ in some corner."""
        if self.modes_only:
            old, new = (values[len(values) // 2, None] for values in (old, new))
        return ~np.isclose(old, new, rtol=1e-9, atol=0).all(axis=0)

    def scalars(self) -> Iterator[Difference]:
        old, new = self.old, self.new
        rates = {"rate": (old.rate, new.rate)}
        if old.sources and new.sources and (old.inbound_rate or new.inbound_rate):
            rates["inbound_rate"] = old.inbound_rate or old.rate, new.inbound_rate or new.rate
        if old.shortage_cost is not None and new.shortage_cost is not None:
            rates["shortage_cost"] = old.shortage_cost, new.shortage_cost
        for name, (before, after) in rates.items():
            if self.unequal(np.array(before), np.array(after)):
                yield Difference(_title(name), triangle(before), triangle(after), name)
        if self.modes_only:
            yield self.setting("crisp", alters_data=True)
        for name in sorted(LABEL_OPTIONS):
            if self.changed(name) and all(getattr(plan.settings, name) for plan in self.plans):
                yield self.setting(name, alters_data=True)
        for name in ("period", "distance_unit"):
            was, now = getattr(old, name), getattr(new, name)
            if was and now and was != now:
                yield Difference(_title(name), was, now, name)

    def demand(self) -> Iterator[Difference]:
        old, new, (theirs, ours) = self.old.customers, self.new.customers, self.customers
        if not len(old) == len(new) == len(ours):
            others = len(new) - len(ours)
            after = f"{len(new):,}" + (f", {others:,} of them new" if others else "")
            yield Difference("Customers", f"{len(old):,}", after)
        option = self.changed("demand_change", "demand_spread")
        was, now = old.demand[MODE].sum(), new.demand[MODE].sum()
        if not np.isclose(was, now, rtol=1e-9, atol=0):
            by = f" ({signed(now / was - 1, percent)})" if was else ""
            yield Difference(
                "Demand", number(was), quantity(now, self.plans[1].settings) + by, option
            )
        elif moved := self.unequal(old.demand[:, theirs], new.demand[:, ours]).sum():
            same = np.allclose(old.demand[MODE, theirs], new.demand[MODE, ours], rtol=1e-9, atol=0)
            where = f"differs for {counted(moved, 'customer')}"
            yield Difference("Demand range" if same else "Demand", "", where, option)

    def sites(self) -> Iterator[Difference]:
        old, new, (theirs, ours) = self.old.sites, self.new.sites, self.common_sites
        # Capacity and set-up cost belong to a size, and the plans may build different ones.
        first, second = _facility_rows(old, theirs), _facility_rows(new, ours)
        rows = np.array([(first[key], second[key]) for key in first if key in second], dtype=int)
        built, builds = rows.reshape(-1, 2).T
        for name, label, before, after in (
            (
                "capacity",
                "Capacity",
                old.facilities.capacity[:, built],
                new.facilities.capacity[:, builds],
            ),
            (
                "setup_cost",
                "Set-up cost",
                old.facilities.setup_cost[:, built],
                new.facilities.setup_cost[:, builds],
            ),
            (
                "handling_cost",
                "Handling cost",
                old.handling_cost[:, theirs],
                new.handling_cost[:, ours],
            ),
            (
                "closing_cost",
                "Closing cost",
                old.closing_cost[:, theirs],
                new.closing_cost[:, ours],
            ),
        ):
            if name != "capacity" or not self.changed("robust"):
                options = [one for one in (name, f"{name}_spread") if one in Settings.model_fields]
                yield from self.column(label, before, after, "site", self.changed(*options))

    def column(
        self, label: str, old: Floats, new: Floats, noun: str, option: str | None = None
    ) -> Iterator[Difference]:
        if not (where := self.unequal(old, new)).any():
            return
        before, after = (sorted(set(map(number, v[MODE, where].tolist()))) for v in (old, new))
        at = f"at {counted(where.sum(), noun)}"
        if len(before) == len(after) == 1 and before != after:
            yield Difference(label, before[0], f"{after[0]} {at}", option)
        else:
            yield Difference(label, "", f"differs {at}", option)

    def lanes(self) -> Iterator[Difference]:
        def common(values: Floats, side: int) -> Floats:
            return values[:, self.customers[side][:, None], self.common_sites[side]]

        old, new = self.old, self.new
        if old.detour != new.detour:
            yield Difference(_title("detour"), exact(old.detour), exact(new.detour), "detour")
        elif (
            not (old.distance_unit and new.distance_unit) or old.distance_unit == new.distance_unit
        ):
            fields = {"Distances": "distance", "Lane costs": "lanes"}
            for label, field in (
                fields.items() if old.distance_is == "distance" else [("Lanes", "lanes")]
            ):
                before, after = common(getattr(old, field), 0), common(getattr(new, field), 1)
                if lanes := self.unequal(before, after).sum():
                    where = f"differ on {counted(lanes, 'lane')}"
                    yield Difference(label, "", where, self.changed("osrm", "costs_per"))
                    return

    def sources(self) -> Iterator[Difference]:
        old, new = self.old.sources, self.new.sources
        if not (old and new and set(old.ids) == set(new.ids)):
            if old or new:
                before, after = (listing(names(s), 3) if s else "none" for s in (old, new))
                yield Difference("Sources", before, after)
            return
        theirs, ours = same_places(old, new)
        yield from self.column(
            "Unit cost", old.unit_cost[:, theirs], new.unit_cost[:, ours], "source"
        )
        if not self.changed("robust"):
            before_, after_ = old.capacity[:, theirs], new.capacity[:, ours]
            yield from self.column("Source capacity", before_, after_, "source")
        first, second = self.common_sites
        lanes = self.unequal(
            old.lanes[:, theirs[:, None], first], new.lanes[:, ours[:, None], second]
        )
        if lanes.any() and self.old.detour == self.new.detour:
            yield Difference("Inbound lanes", "", f"differ on {counted(lanes.sum(), 'lane')}")

    def question(self) -> Iterator[Difference]:
        if any(plan.method == "today" for plan in self.plans):  # it has neither goal nor rules
            return
        priced = self.old.shortage_cost is not None and self.new.shortage_cost is not None
        known = LOAD_OPTIONS | LABEL_OPTIONS | _SEARCH | _SEEN_IN_THE_INSTANCE
        for name in Settings.model_fields:
            if (
                name not in known
                and self.changed(name)
                and not (name == "shortage_cost" and priced)
            ):
                yield self.setting(name, alters_data=False)
        old, new = self.old.sites, self.new.sites
        for name, forced in (("require", "required"), ("exclude", "excluded")):
            before, after = (
                sorted(np.array(names(s), object)[getattr(s, forced)]) for s in (old, new)
            )
            if before != after:
                yield Difference(_title(name), _words(before), _words(after), name, False)
        sizes = [int((~sites.placed).sum()) for sites in (old, new)]
        if sizes[0] != sizes[1]:
            yield Difference("Candidate sites", f"{sizes[0]:,}", f"{sizes[1]:,}", None, False)

    def setting(self, name: str, *, alters_data: bool) -> Difference:
        values = [getattr(plan.settings, name) for plan in self.plans]
        before, after = (GOALS[v].title if name == "objective" else _words(v) for v in values)
        return Difference(_title(name), before, after, name, alters_data)


def _facility_rows(sites: Sites, common: Any) -> dict[tuple[str, str], int]:
    facilities, wanted = sites.facilities, set(common.tolist())
    rows = enumerate(zip(facilities.site.tolist(), facilities.size, strict=True))
    return {(sites.ids[site], size): row for row, (site, size) in rows if site in wanted}


def _title(option: str) -> str:
    return Settings.model_fields[option].title or option


def _words(value: Any) -> str:
    match value:
        case bool():
            return "yes" if value else "no"
        case Triangular():
            return triangle(value)
        case int() | float():
            return exact(value)
        case None | []:
            return "none"
        case list() | tuple():
            return listing([_words(part) for part in value])
    return "most likely" if value == "mode" else str(value)
