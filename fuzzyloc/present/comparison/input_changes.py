"""Where two plans differ in what went into them: their data, their rules and their goal.

A difference in demand, prices or lanes makes their costs "not like for like". A different goal or
rule is what a comparison is for, and is only listed.

The data are read from the instances that were solved. In Python, `load` takes the rate and the
like, so a plan's settings may know nothing of them.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from fuzzyloc.arrays import Floats, Ints, Mask
from fuzzyloc.domain.fields import Field, Unit, stored_fields
from fuzzyloc.domain.instance import Instance, Sites
from fuzzyloc.domain.plan import Plan
from fuzzyloc.domain.settings import LABEL_OPTIONS, LOAD_OPTIONS, SOLVER_OPTIONS, Settings
from fuzzyloc.domain.words import counted
from fuzzyloc.fuzzy.triangular import MODE, Triangular
from fuzzyloc.present.options import option_heading, value_words
from fuzzyloc.present.wording.phrases import listing, names, number, percent, quantity, signed
from fuzzyloc.present.wording.sites import same_places, same_sites

# The options that are not compared as such: their effect shows in the data or in the sites'
# statuses, or they have none on which plan is best.
_NOT_COMPARED = (
    LOAD_OPTIONS
    | LABEL_OPTIONS
    | SOLVER_OPTIONS
    | {"demand_change", "crisp", "require", "exclude", "today"}
)
# The rates of an instance that are prices. Any other is the factor of an optional figure.
_PRICES = ("rate", "shortage_cost", "inbound_rate")
_MONEY = (Unit.MONEY, Unit.MONEY_PER_UNIT)
# Numbers that differ by less than this share differ only in how they were computed.
_TOLERANCE = 1e-9

# The same thing in the baseline and in the plan: its values, or the indices of its rows.
_Values = tuple[Floats, Floats]
_Rows = tuple[Ints, Ints]


@dataclass(frozen=True)
class Difference:
    """One thing in which a plan's inputs differ from the baseline's.

    Attributes:
        label: What differs, such as "Transport rate".
        before: The baseline's value. It is empty if there is no one value.
        after: The plan's value, or where they differ, such as "differs at 3 sites".
        option: The field of `Settings` behind it, if there is one.
        alters_data: Whether it makes the two plans' costs not like for like.
    """

    label: str
    before: str
    after: str
    option: str | None = None
    alters_data: bool = True

    @staticmethod
    def of_option(name: str, before: Any, after: Any, *, alters_data: bool = True) -> Difference:
        """Make the difference between two values of an option."""
        was, now = value_words(name, before), value_words(name, after)
        return Difference(option_heading(name), was, now, name, alters_data)

    @property
    def phrase(self) -> str:
        """The difference in a few words, such as "Transport rate: 1 → 0.5"."""
        change = f"{self.before} → {self.after}" if self.before else self.after
        return f"{self.label}: {change}"


def differences(baseline: Plan, plan: Plan) -> tuple[Difference, ...]:
    """Return all that differs between two plans' inputs: first the data, then goal and rules.

    Today's network has neither goal nor rules, and so differs from a plan only in its data.
    """
    in_data = tuple(_DataDifferences(baseline, plan).find())
    if baseline.is_today or plan.is_today:
        return in_data
    told = {difference.option for difference in in_data} - {None}
    in_question = _question_differences(baseline, plan)
    return (*in_data, *(difference for difference in in_question if difference.option not in told))


def factor_differences(baseline: Plan, plan: Plan) -> list[Difference]:
    """Return the differences in data that change no cost, but an optional figure."""
    return [one for one in _DataDifferences(baseline, plan).find() if not one.alters_data]


def _is_data(field: Field) -> bool:
    """Whether a stored field is an estimate or a cost. Any other states a rule, such as a limit."""
    return field.is_amount and not field.is_limit


def _data_fields(table: str) -> list[Field]:
    """The stored fields of a table that are data, and not rules."""
    return list(filter(_is_data, stored_fields(table)))


# The data


class _DataDifferences:
    """The search for differences in two plans' data, over the places that both have."""

    def __init__(self, baseline: Plan, plan: Plan) -> None:
        self._settings = baseline.settings, plan.settings
        self._old, self._new = baseline.instance, plan.instance
        self._customers = same_places(self._old.customers, self._new.customers)
        self._sites = same_sites(self._old.sites, self._new.sites)

    def find(self) -> Iterator[Difference]:
        """Yield every difference, in the order in which they are listed."""
        yield from self._in_prices()
        yield from self._in_other_rates()
        if self._changed_option("crisp"):
            yield Difference.of_option("crisp", *(settings.crisp for settings in self._settings))
        yield from self._in_units()
        yield from self._in_customers()
        yield from self._in_sites()
        yield from self._in_lanes()
        yield from self._in_sources()

    def _in_prices(self) -> Iterator[Difference]:
        """Compare the rates that are prices, and the amounts that new sites are given."""
        old, new = self._old, self._new
        rates: dict[str, tuple[Triangular | None, Triangular | None]] = {}
        only_one_is_priced = old.prices_transport != new.prices_transport
        if only_one_is_priced and old.lanes_are_costs == new.lanes_are_costs:
            was, now = (one.rate if one.prices_transport else None for one in (old, new))
            yield Difference.of_option("rate", was, now)
        else:
            rates["rate"] = old.rate, new.rate
        rates["shortage_cost"] = old.shortage_cost, new.shortage_cost
        if old.sources and new.sources and (old.inbound_rate or new.inbound_rate):
            rates["inbound_rate"] = old.inbound_rate or old.rate, new.inbound_rate or new.rate
        if old.sites.placed.any() and new.sites.placed.any():
            for name, amount in vars(old.new_site).items():
                rates[name] = amount, getattr(new.new_site, name)
        for name, (was, now) in rates.items():
            if was is not None and now is not None and self._unequal(np.array(was), np.array(now)):
                yield Difference.of_option(name, was, now)

    def _in_other_rates(self) -> Iterator[Difference]:
        """Compare the rates that are no prices, and so leave the costs like for like."""
        for name, was in vars(self._old).items():
            now = getattr(self._new, name, None)
            is_rate = isinstance(was, Triangular) or isinstance(now, Triangular)
            if not is_rate or name in _PRICES:
                continue
            if was is None or now is None or self._unequal(np.array(was), np.array(now)):
                yield Difference.of_option(name, was, now, alters_data=False)

    def _in_units(self) -> Iterator[Difference]:
        """Compare the labels, the period and how distance is measured. A blank agrees with any."""
        owners: dict[str, Any] = dict.fromkeys(sorted(LABEL_OPTIONS), self._settings)
        owners |= dict.fromkeys(("period", "distance_unit", "detour"), (self._old, self._new))
        for name, both in owners.items():
            was, now = (getattr(owner, name) for owner in both)
            if was and now and was != now:
                yield Difference.of_option(name, was, now)

    def _in_customers(self) -> Iterator[Difference]:
        """Compare who the customers are, and their data."""
        old, new, in_both = self._old.customers, self._new.customers, len(self._customers[0])
        if not len(old) == len(new) == in_both:
            added = f", {len(new) - in_both:,} of them new" if len(new) > in_both else ""
            yield Difference("Customers", f"{len(old):,}", f"{len(new):,}{added}")
        for field in _data_fields("customers"):
            values = _field_values(field, (old, new), self._customers)
            if field.name == "demand":
                yield from self._in_demand(values)
            else:
                yield from self._in_field(field, values, "customer")

    def _in_demand(self, values: _Values) -> Iterator[Difference]:
        """Compare the total demand or, if that is the same, each common customer's."""
        option = self._changed_option("demand_change", "demand_spread")
        was, now = (one.customers.demand[MODE].sum() for one in (self._old, self._new))
        before, after = values
        if not np.isclose(was, now, rtol=_TOLERANCE, atol=0):
            by = f" ({signed(now / was - 1, percent)})" if was else ""
            yield Difference("Demand", number(was), quantity(now, self._settings[1]) + by, option)
        elif differing := self._unequal(before, after).sum():
            most_likely_too = self._unequal(before[[MODE]], after[[MODE]]).any()
            label = "Demand" if most_likely_too else "Demand range"
            yield Difference(label, "", f"differs for {counted(differing, 'customer')}", option)

    def _in_sites(self) -> Iterator[Difference]:
        """Compare the sites' data. What belongs to a size is compared size by size.

        The two plans may build different sizes of a site, and that is no difference in the data.
        """
        old, new = self._old.sites, self._new.sites
        facilities = _same_facilities(old, new, self._sites)
        for field in _data_fields("sites"):
            if field.by_size:
                values = _field_values(field, (old.facilities, new.facilities), facilities)
            else:
                values = _field_values(field, (old, new), self._sites)
            option = self._changed_option(field.name, f"{field.name}_spread")
            yield from self._in_field(field, values, "site", option)

    def _in_lanes(self) -> Iterator[Difference]:
        """Compare the distances to the customers or, if those are the same, the lanes' costs."""
        old, new = self._old, self._new
        label = "Distances" if old.distance_is == new.distance_is == "distance" else "Lanes"
        before, after = old.distance, new.distance
        if old.minutes_per_distance != new.minutes_per_distance and not new.prices_transport:
            before, after = before * old.minutes_per_distance, after * new.minutes_per_distance
        found = list(self._in_matrix(label, (before, after), self._customers))
        if not found and (old.cost is not None or new.cost is not None):
            found = list(self._in_matrix("Lane costs", (old.lanes, new.lanes), self._customers))
        yield from found

    def _in_sources(self) -> Iterator[Difference]:
        """Compare who the sources are or, if they are the same, their data and their lanes."""
        old, new = self._old.sources, self._new.sources
        if not (old and new and set(old.ids) == set(new.ids)):
            if old or new:
                before, after = (listing(names(one), 3) if one else "none" for one in (old, new))
                yield Difference("Sources", before, after)
            return
        rows = same_places(old, new)
        costs_first = sorted(_data_fields("sources"), key=lambda field: field.unit not in _MONEY)
        for field in costs_first:
            yield from self._in_field(field, _field_values(field, (old, new), rows), "source")
        yield from self._in_matrix("Inbound lanes", (old.lanes, new.lanes), rows)

    def _in_field(
        self, field: Field, values: _Values, noun: str, option: str | None = None
    ) -> Iterator[Difference]:
        """Compare one field, corner x row, of a table whose rows are called `noun`."""
        if field.name == "capacity" and self._changed_option("robust"):
            return  # that option rewrites every capacity, and is listed among the rules
        where = self._unequal(*values)
        if not where.any():
            return
        before, after = (set(map(number, _most_likely(one)[0, where].tolist())) for one in values)
        at = f"at {counted(where.sum(), noun)}"
        alters_costs = field.unit in (*_MONEY, Unit.GOODS)
        if len(before) == len(after) == 1 and before != after:
            yield Difference(field.label, before.pop(), f"{after.pop()} {at}", option, alters_costs)
        else:
            yield Difference(field.label, "", f"differs {at}", option, alters_costs)

    def _in_matrix(self, label: str, values: _Values, rows: _Rows) -> Iterator[Difference]:
        """Compare two tables of lanes, corner x row x site, in the given rows."""
        units = {self._old.distance_unit, self._new.distance_unit} - {""}
        if self._old.detour != self._new.detour or len(units) > 1:
            return  # another detour or unit changes every lane, and has been listed
        old, new = (
            table.take(own_rows, axis=1).take(own_sites, axis=2)
            for table, own_rows, own_sites in zip(values, rows, self._sites, strict=True)
        )
        # A saved plan may keep only the lanes that it uses, so a missing lane proves nothing.
        known = np.isfinite(old[0]) & np.isfinite(new[0])
        if lanes := (self._unequal(old, new) & known).sum():
            where = f"differ on {counted(lanes, 'lane')}"
            yield Difference(label, "", where, self._changed_option("osrm", "costs_per"))

    def _unequal(self, old: Floats, new: Floats) -> Mask:
        """Where two arrays, with the corner first, differ in some corner."""
        if self._changed_option("crisp"):  # which is said once, and not again for every triangle
            old, new = _most_likely(old), _most_likely(new)
        if np.array_equal(old, new):
            return np.zeros(old.shape[1:], dtype=bool)
        return np.asarray(~np.isclose(old, new, rtol=_TOLERANCE, atol=0).all(axis=0))

    def _changed_option(self, *options: str) -> str | None:
        """The first of these options that exists and has different values in the two scenarios."""
        old, new = self._settings
        known = (name for name in options if name in Settings.model_fields)
        return next((name for name in known if getattr(old, name) != getattr(new, name)), None)


def _field_values(field: Field, tables: tuple[Any, Any], rows: _Rows) -> _Values:
    """A field's values in the given rows of each of two tables, as corner (or 1) x row."""
    before, after = (
        np.atleast_2d(getattr(table, field.name))[:, own]
        for table, own in zip(tables, rows, strict=True)
    )
    return before, after


def _most_likely(values: Floats) -> Floats:
    """An array of three corners or of one, cut to the most likely. It keeps its first axis."""
    return np.asarray(values[len(values) // 2, np.newaxis])


def _same_facilities(old: Sites, new: Sites, common: _Rows) -> _Rows:
    """The indices in each table's `facilities` of the sizes of common sites that both offer."""
    first, second = _facility_rows(old, common[0]), _facility_rows(new, common[1])
    pairs = [(first[key], second[key]) for key in first if key in second]
    in_old, in_new = np.array(pairs, dtype=np.intp).reshape(-1, 2).T
    return in_old, in_new


def _facility_rows(sites: Sites, chosen: Ints) -> dict[tuple[str, str], int]:
    """By site id and size, the index among `facilities` of each size of the chosen sites."""
    facilities, wanted = sites.facilities, set(chosen.tolist())
    rows = enumerate(zip(facilities.site.tolist(), facilities.size, strict=True))
    return {(sites.ids[site], size): row for row, (site, size) in rows if site in wanted}


# The goal and the rules


def _question_differences(baseline: Plan, plan: Plan) -> Iterator[Difference]:
    """Yield the differences in goal and rules, whether options or the tables state them."""
    old, new = baseline.instance, plan.instance
    for name in Settings.model_fields:
        before, after = getattr(baseline.settings, name), getattr(plan.settings, name)
        if name not in _NOT_COMPARED and before != after:
            yield Difference.of_option(name, before, after, alters_data=False)
    for name, status in (("require", "required"), ("exclude", "excluded")):
        before, after = _sites_of_status(old.sites, status), _sites_of_status(new.sites, status)
        if before != after:
            yield Difference.of_option(name, before, after, alters_data=False)
    for label, noun, where in _differing_rule_fields(old, new):
        if where.any():
            differs = f"differs for {counted(where.sum(), noun)}"
            yield Difference(label, "", differs, alters_data=False)
    if old.speed and new.speed and old.speed != new.speed:
        yield Difference.of_option("speed", old.speed, new.speed, alters_data=False)
    before, after = (f"{(~one.sites.placed).sum():,}" for one in (old, new))
    if before != after:
        yield Difference("Candidate sites", before, after, alters_data=False)


def _sites_of_status(sites: Sites, status: str) -> list[str]:
    """The names of the sites that have this status, in alphabetical order."""
    statuses = zip(names(sites), sites.status, strict=True)
    return sorted(site for site, own in statuses if own == status)


def _differing_rule_fields(old: Instance, new: Instance) -> Iterator[tuple[str, str, Mask]]:
    """Yield for each stored field that states a rule: its label, its rows' noun, where it differs.

    The mask is over the rows that both instances have.
    """
    for table, noun in (("customers", "customer"), ("sites", "site"), ("sources", "source")):
        before, after = tables = getattr(old, table), getattr(new, table)
        if not (before and after):
            continue
        rows = same_sites(before, after) if table == "sites" else same_places(before, after)
        for field in stored_fields(table):
            if _is_data(field):
                continue
            # Under its own label, the customers' limit would read as the option of that name.
            label = "Own limit" if field.name == "max_distance" else field.label
            was, now = _field_values(field, tables, rows)
            differs = was[0] != now[0]
            if table == "sites":
                differs = _differing_sites(field, differs, before, after, rows)
            yield label, noun, differs


def _differing_sites(field: Field, differs: Mask, old: Sites, new: Sites, rows: _Rows) -> Mask:
    """Correct where a site's field differs, for what a plan or a scenario has written into it."""
    in_old, in_new = rows
    if field.name == "status":  # the sites that must be open or closed are listed by name
        forced = (old.required | old.excluded)[in_old] | (new.required | new.excluded)[in_new]
        return differs & ~forced
    if field.name == "size":  # it holds the size that is built, and the rule is what may be built
        changed = _facility_rows(old, in_old).keys() ^ _facility_rows(new, in_new).keys()
        return np.isin(np.array(new.ids)[in_new], [site for site, _ in changed])
    if field.by_size:  # it holds the value of the size that is built, and every size counts
        common = _same_facilities(old, new, rows)
        was, now = _field_values(field, (old.facilities, new.facilities), common)
        return np.isin(in_new, new.facilities.site[common[1][was[0] != now[0]]])
    return differs
