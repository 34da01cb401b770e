"""Places in a sheet of their own, which the other tables name."""

from collections import Counter
from collections.abc import Iterable

import numpy as np

from fuzzyloc.arrays import Ints
from fuzzyloc.domain.fields import COORDINATES, PLACE_FIELDS
from fuzzyloc.domain.instance import Places
from fuzzyloc.domain.settings import Settings
from fuzzyloc.inputs.cells.numbers import Numbers
from fuzzyloc.inputs.cells.table_report import Report, quoted
from fuzzyloc.inputs.columns import vocabulary as words
from fuzzyloc.inputs.columns.chosen import has
from fuzzyloc.inputs.columns.places import place_keys
from fuzzyloc.inputs.nodes.rows import Rows
from fuzzyloc.inputs.places.locate import Located, locate


class Locations(Rows):
    """Only the rows that `tables` name are read, so a fault in a spare one stops nothing."""

    def __init__(
        self, report: Report, settings: Settings, tables: Iterable[Rows], *, needed: bool
    ) -> None:
        super().__init__(report, settings)
        self._joins: dict[Report, tuple[str, Ints]] = {}
        if not report.problems and self.choice.columns.keys().isdisjoint(PLACE_FIELDS):
            report.problem(
                "no places were found. Give the columns lat and lon, or a town or a postcode; or "
                f"name them, as in {report.option('lat')} {report.option('lon')}. "
                f"The columns: {self.choice.every_header()}."
            )
        if report.problems:
            return
        written, names = self.labels()
        nowhere = np.full((len(written), 2), np.nan)
        self._keys = self.keys(Places(tuple(written), tuple(names), nowhere))
        for table in tables:
            if (header := self._key(table)) is not None:
                self._joins[table.report] = (
                    header,
                    self._keys.find(table.report.grid.columns[header]),
                )
        used = np.zeros(len(written), bool)
        for _, found in self._joins.values():
            used[found[found >= 0]] = True
        times = Counter(written)
        # Rows of one id that differ would leave it to their order where a customer is.
        cells = zip(*map(report.grid.texts, self.choice.columns.values()), strict=True)
        forms = Counter(
            text for text, _ in set(zip(written, cells, strict=True)) if times[text] > 1
        )
        report.row_problems(
            used & np.array([forms[text] > 1 for text in written]),
            lambda row: f"{quoted(written[row])} is given again further down. Give each once.",
        )
        if not used.all():
            report.note(f"no table names, and so nothing uses, {report.rows(~used, 5)}.")
        self._kept = np.cumsum(used) - 1
        report.keep(used)
        if used.any():
            numbers = Numbers(report, settings.decimal)
            self._located = locate(self.choice, numbers, settings, needed=needed)
            self.tell_columns(geographic=self._located.geographic)

    def serves(self, report: Report) -> bool:
        return report in self._joins

    def place(self, report: Report) -> Located:
        header, found = self._joins[report]
        own, rows = self.report, self._kept[found]
        points, absent, geographic = self._located
        absent = absent[rows] | (found < 0)
        for row in np.flatnonzero(absent).tolist():
            text = report.grid.text(header, row)
            if found[row] < 0:
                why = f"{header} {quoted(text)} is not in {own.grid.name}. Add it there."
            else:
                fault = own.unplaced.get(rows[row], "it has no place. Fill it in.")
                why = (
                    f"{quoted(text)} is row {own.grid.rows[rows[row]]} of {own.grid.name}: {fault}"
                )
            report.unplaced[row] = why
        report.note(f"the places are from {own.grid.name}, joined on {quoted(header)}.")
        report.mark_read([header])
        return Located(np.where(absent[:, None], np.nan, points[rows]), absent, geographic)

    def _key(self, table: Rows) -> str | None:
        grid, columns = table.report.grid, table.choice.columns
        if not columns.keys().isdisjoint(PLACE_FIELDS):
            # Its towns place it unless every row has coordinates here.
            exact = not self.choice.columns.keys().isdisjoint(COORDINATES)
            headers = place_keys(grid, columns) if exact else []
            return next((h for h in headers if self._keys.one_each(grid.texts(h))), None)
        own = [columns[field] for field in ("id", "name") if field in columns]
        called = [h for h in grid.columns if has(h, words.LOCATION | {"place", "address"})]
        texts = [h for h in table.choice.free() if not grid.mostly(h, str.isdigit)]
        shares = {h: self._keys.share(grid.sample(h)) for h in (*called, *own, *texts)}
        best = max(shares, key=lambda h: (shares[h] > 0.5, h in called, shares[h]), default=None)
        return best if best is not None and shares[best] else None
