"""Where two plans rest on different data.

It is read from the instances that were solved: in Python, `load` takes the rate and the like, so a
plan's settings know nothing of them.
"""

from collections.abc import Iterator

import numpy as np

from fuzzyloc.arrays import Floats, Ints, Mask
from fuzzyloc.domain.instance import Sites
from fuzzyloc.domain.plan import Plan
from fuzzyloc.domain.settings import LABEL_OPTIONS, Settings
from fuzzyloc.domain.words import counted
from fuzzyloc.fuzzy.triangular import MODE
from fuzzyloc.present.comparison.difference import Difference
from fuzzyloc.present.wording.phrases import listing, names, number, percent, quantity, signed
from fuzzyloc.present.wording.sites import same_places, same_sites

Pair = tuple[Floats, Floats]
Found = Iterator[Difference]


class Data:
    def __init__(self, baseline: Plan, plan: Plan) -> None:
        self.settings = baseline.settings, plan.settings
        self.old, self.new = baseline.instance, plan.instance
        self.customers = same_places(self.old.customers, self.new.customers)
        self.sites = same_sites(self.old.sites, self.new.sites)

    def differences(self) -> Found:
        for part in (
            self._rates,
            self._units,
            self._demand,
            self._sites,
            self._lanes,
            self._sources,
        ):
            yield from part()

    def _changed(self, *options: str) -> str | None:
        old, new = self.settings
        known = (name for name in options if name in Settings.model_fields)
        return next((name for name in known if getattr(old, name) != getattr(new, name)), None)

    def _unequal(self, old: Floats, new: Floats) -> Mask:
        """Where two arrays, with the corner first, differ in some corner."""
        if self._changed("crisp"):  # which is said once, and not again for every triangle
            old, new = (values[len(values) // 2, None] for values in (old, new))
        if np.array_equal(old, new):
            return np.zeros(old.shape[1:], dtype=bool)
        return np.asarray(~np.isclose(old, new, rtol=1e-9, atol=0).all(axis=0))

    def _rates(self) -> Found:
        old, new = self.old, self.new
        rates = {
            "rate": (old.rate, new.rate),
            "shortage_cost": (old.shortage_cost, new.shortage_cost),
        }
        if (
            old.prices_transport != new.prices_transport
            and old.lanes_are_costs == new.lanes_are_costs
        ):
            was, now = (one.rate if one.prices_transport else None for one in (old, new))
            yield Difference.of_option("rate", was, now)
            del rates["rate"]
        if old.sources and new.sources and (old.inbound_rate or new.inbound_rate):
            rates["inbound_rate"] = old.inbound_rate or old.rate, new.inbound_rate or new.rate
        if old.sites.placed.any() and new.sites.placed.any():
            rates |= {
                name: (was, getattr(new.new_site, name)) for name, was in vars(old.new_site).items()
            }
        for name, (was, now) in rates.items():
            if was is not None and now is not None and self._unequal(np.array(was), np.array(now)):
                yield Difference.of_option(name, was, now)
        if self._changed("crisp"):
            yield Difference.of_option("crisp", *(settings.crisp for settings in self.settings))

    def _units(self) -> Found:
        """A label that only one of them gives agrees with any."""
        owners = dict.fromkeys(sorted(LABEL_OPTIONS), self.settings)
        of_data = dict.fromkeys(("period", "distance_unit", "detour"), (self.old, self.new))
        for name, both in (*owners.items(), *of_data.items()):
            was, now = (getattr(owner, name) for owner in both)
            if was and now and was != now:
                yield Difference.of_option(name, was, now)

    def _demand(self) -> Found:
        old, new, (theirs, ours) = self.old.customers, self.new.customers, self.customers
        if not len(old) == len(new) == len(ours):
            others = f", {len(new) - len(ours):,} of them new" if len(new) > len(ours) else ""
            yield Difference("Customers", f"{len(old):,}", f"{len(new):,}{others}")
        option = self._changed("demand_change", "demand_spread")
        was, now = old.demand[MODE].sum(), new.demand[MODE].sum()
        before, after = old.demand[:, theirs], new.demand[:, ours]
        if not np.isclose(was, now, rtol=1e-9, atol=0):
            by = f" ({signed(now / was - 1, percent)})" if was else ""
            yield Difference("Demand", number(was), quantity(now, self.settings[1]) + by, option)
        elif moved := self._unequal(before, after).sum():
            label = (
                "Demand" if self._unequal(before[[MODE]], after[[MODE]]).any() else "Demand range"
            )
            yield Difference(label, "", f"differs for {counted(moved, 'customer')}", option)

    def _sites(self) -> Found:
        old, new, (theirs, ours) = self.old.sites, self.new.sites, self.sites
        # Capacity and set-up cost belong to a size, and the plans may build different ones.
        first, second = _facility_rows(old, theirs), _facility_rows(new, ours)
        rows = np.array([(first[key], second[key]) for key in first if key in second], dtype=int)
        by_size = old.facilities, new.facilities, *rows.reshape(-1, 2).T
        by_site = old, new, theirs, ours
        for name, label, (was, now, before, after) in (
            ("capacity", "Capacity", by_size),
            ("setup_cost", "Fixed cost", by_size),
            ("handling_cost", "Handling cost", by_site),
            ("closing_cost", "Closing cost", by_site),
        ):
            if name != "capacity" or not self._changed("robust"):
                pair = getattr(was, name)[:, before], getattr(now, name)[:, after]
                yield from self._column(label, pair, "site", self._changed(name, f"{name}_spread"))

    def _column(self, label: str, pair: Pair, noun: str, option: str | None = None) -> Found:
        if not (where := self._unequal(*pair)).any():
            return
        before, after = (sorted(set(map(number, v[MODE, where].tolist()))) for v in pair)
        at = f"at {counted(where.sum(), noun)}"
        if len(before) == len(after) == 1 and before != after:
            yield Difference(label, before[0], f"{after[0]} {at}", option)
        else:
            yield Difference(label, "", f"differs {at}", option)

    def _lanes(self) -> Found:
        old, new = self.old, self.new
        label = "Distances" if old.distance_is == new.distance_is == "distance" else "Lanes"
        tables = old.distance, new.distance
        if old.minutes_per_distance != new.minutes_per_distance and not new.prices_transport:
            tables = (
                old.distance * old.minutes_per_distance,
                new.distance * new.minutes_per_distance,
            )
        found = list(self._matrix(label, tables, self.customers))
        if not found and (old.cost is not None or new.cost is not None):
            found = list(self._matrix("Lane costs", (old.lanes, new.lanes), self.customers))
        yield from found

    def _matrix(self, label: str, pair: Pair, rows: tuple[Ints, Ints]) -> Found:
        """Another detour or unit changes every lane, and has been said."""
        units = {self.old.distance_unit, self.new.distance_unit} - {""}
        if self.old.detour != self.new.detour or len(units) > 1:
            return
        old, new = (pair[k].take(rows[k], axis=1).take(self.sites[k], axis=2) for k in (0, 1))
        # A saved plan may keep only the lanes that it uses, so a missing lane proves nothing.
        known = np.isfinite(old[0]) & np.isfinite(new[0])
        if lanes := (self._unequal(old, new) & known).sum():
            where = f"differ on {counted(lanes, 'lane')}"
            yield Difference(label, "", where, self._changed("osrm", "costs_per"))

    def _sources(self) -> Found:
        old, new = self.old.sources, self.new.sources
        if not (old and new and set(old.ids) == set(new.ids)):
            if old or new:
                before, after = (listing(names(one), 3) if one else "none" for one in (old, new))
                yield Difference("Sources", before, after)
            return
        theirs, ours = common = same_places(old, new)
        costs = old.unit_cost[:, theirs], new.unit_cost[:, ours]
        yield from self._column("Unit cost", costs, "source")
        if not self._changed("robust"):
            capacities = old.capacity[:, theirs], new.capacity[:, ours]
            yield from self._column("Capacity", capacities, "source")
        yield from self._matrix("Inbound lanes", (old.lanes, new.lanes), common)


def _facility_rows(sites: Sites, common: Ints) -> dict[tuple[str, str], int]:
    facilities, wanted = sites.facilities, set(common.tolist())
    rows = enumerate(zip(facilities.site.tolist(), facilities.size, strict=True))
    return {(sites.ids[site], size): row for row, (site, size) in rows if site in wanted}
