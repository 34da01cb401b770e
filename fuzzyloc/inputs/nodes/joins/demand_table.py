"""Demand in a table of its own, joined to the customers by id or name."""

from functools import partial

import numpy as np

from fuzzyloc.arrays import Floats, Ints, Mask
from fuzzyloc.domain.settings import Settings
from fuzzyloc.domain.words import counted
from fuzzyloc.fuzzy.triangular import MODE
from fuzzyloc.inputs.cells.amount_cells import Amounts
from fuzzyloc.inputs.cells.grid import Column
from fuzzyloc.inputs.cells.numbers import Numbers
from fuzzyloc.inputs.cells.table_report import Report, listed, quoted
from fuzzyloc.inputs.columns import vocabulary as words
from fuzzyloc.inputs.columns.amounts import unread_numbers
from fuzzyloc.inputs.columns.chosen import Choice, has
from fuzzyloc.inputs.columns.status_words import find_include, leave_out_excluded
from fuzzyloc.inputs.nodes.defaults import note_unread_ends
from fuzzyloc.inputs.nodes.incomplete import WAY_OUT, lacking
from fuzzyloc.inputs.nodes.joins.keys import UNKNOWN, Keys
from fuzzyloc.inputs.nodes.rows import Rows


class DemandTable(Rows):
    def __init__(self, report: Report, settings: Settings) -> None:
        lines = Choice(report, settings.column)
        find_include(lines)
        leave_out_excluded(lines)  # before they are added up
        super().__init__(report, settings)
        # The demand of each row that --drop-incomplete leaves out; NaN where it gives none.
        self.lost: Floats = np.empty(0)
        if "demand" not in self.choice.columns and not report.problems:
            example = unread_numbers(self.choice)[:1]
            report.problem(
                f"no column of demand was found. Name it, as in "
                f"{report.option('demand', *example)}. The columns: {self.choice.every_header()}."
            )

    def joined(self, customers: Keys) -> Amounts:
        report, count = self.report, len(customers.places)
        total = np.zeros((3, count))
        if report.problems or (header := self._key(customers)) is None:
            return Amounts(total, np.zeros(count, bool))
        texts = report.labels = report.grid.texts(header)
        found = customers.find(report.grid.columns[header])
        values, absent = self.demand(Numbers(report, self.settings.decimal))
        unknown = found == UNKNOWN
        if self.settings.drop_incomplete and (faulty := unknown | absent).any():
            self.lost = values[MODE, faulty]
            report.note(
                f"left out, for want of a customer or a demand: {report.rows(faulty, 100)}."
            )
        else:
            report.row_problems(
                unknown, lambda row: f"{customers.unknown(texts[row])} {WAY_OUT.capitalize()}"
            )
            empty = partial(lacking, report, [self.choice.columns["demand"]], "demand")
            report.row_problems(absent & ~unknown, partial(empty, f"Fill it in, {WAY_OUT}"))
        self._found, self._values = np.where(absent, UNKNOWN, found), values
        used = self._found >= 0
        np.add.at(total.T, found[used], values[:, used].T)
        self._note_counts(np.bincount(found[used], minlength=count), customers)
        note_unread_ends(self.choice)
        return Amounts(total, np.zeros(count, bool))

    def move(self, to: Ints) -> None:
        """Once it is joined, give each customer's demand to another."""
        self._found = np.where(self._found >= 0, to[self._found], self._found)

    def of_customers(self, kept: Mask) -> Floats:
        """Once it is joined. The busiest period is that of the customers who stay."""
        used = (self._found >= 0) & kept[self._found]
        values = self.over_periods(
            self._values[:, used], self.report.grid.rows[used], self._found[used]
        )
        total = np.zeros((3, len(kept)))
        np.add.at(total.T, self._found[used], values.T)
        return total[:, kept]

    def current_sites(self, count: int) -> dict[str, Column]:
        """Once it is joined: under its header, the site that shipped most to each customer."""
        if (header := self.choice.columns.get("current_site")) is None:
            return {}
        rows = np.argsort(self._values[MODE])
        rows = rows[self._found[rows] >= 0]
        cells = np.full(count, "", object)
        cells[self._found[rows]] = np.array(self.report.grid.texts(header), object)[rows]
        return {header: cells}

    def _key(self, customers: Keys) -> str | None:
        choice, report = self.choice, self.report
        own = [choice.columns[field] for field in ("id", "name") if field in choice.columns]
        headers = own[:1] if choice.named.get("id") else list(dict.fromkeys(own + choice.free()))
        shares = {header: customers.share(report.grid.sample(header)) for header in headers}

        def merit(header: str) -> tuple[bool, bool, bool, float]:
            return shares[header] > 0.5, has(header, words.CUSTOMER), header in own, shares[header]

        # Small numbers match any ids, so another column must have a name that says it is one.
        able = [h for h in headers if shares[h] and (h in own or _may_name_rows(report, h))]
        able = able or own[:1]
        if not able:
            report.problem(
                f"no column holds the customers' ids or names, such as "
                f"{quoted(customers.places.ids[0])}. Add one. The columns: {choice.every_header()}."
            )
            return None
        header = max(able, key=merit)
        choice.columns["id"] = header
        self.tell_columns()
        return header

    def _note_counts(self, rows: Ints, customers: Keys) -> None:
        if (rows > 1).any():
            example = int(rows.argmax())
            self.report.note(
                "the rows of one customer are added up, such as the "
                f"{rows[example]:,} of {customers.places.label(example)}."
            )
        if len(missing := np.flatnonzero(rows == 0)):
            names = listed(map(customers.places.label, missing[:5]), 5, len(missing))
            self.report.caveat(
                f"there is no row, and so no demand, for {counted(len(missing), 'customer')}: "
                f"{names}."
            )


def _may_name_rows(report: Report, header: str) -> bool:
    named = has(header, words.CUSTOMER | words.THING | words.POSTCODE)
    return named or not report.grid.mostly(header, str.isdigit)
