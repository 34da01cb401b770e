"""The columns chosen so far, and the rule for choosing one more."""

import difflib
import re
from collections.abc import Callable, Mapping, Set
from typing import Any

from fuzzyloc.domain.fields import COLUMN_LABELS, COLUMNS
from fuzzyloc.inputs.cells.grid import RawTable
from fuzzyloc.inputs.cells.table_report import Report, listed, quoted
from fuzzyloc.inputs.columns import vocabulary as words
from fuzzyloc.inputs.columns.fields import named_columns

# How well a header fits a field: the least wins, and None is not at all.
Rank = Callable[[str], Any]


def core(header: str) -> frozenset[str]:
    """The words that give a header its meaning, without its unit, year or corner."""
    found = words.tokens(re.sub(r"(?<=\w)\W*[(\[].*", "", header))
    return frozenset(w for w in found if not w.isdigit()) - words.FILLER - words.CORNER


def has(header: str, *groups: Set[str]) -> bool:
    """Whether the header has a word of each group."""
    return not any(group.isdisjoint(words.tokens(header)) for group in groups)


class Choice:
    def __init__(
        self,
        report: Report,
        column: Mapping[str, str],
        also: str | None = None,
        settled: Mapping[str, str] | None = None,
    ) -> None:
        """`also` is another table that these rows stand for, whose own fields are read too.

        `settled` are the columns that an earlier step has chosen, over the user's word.
        """
        self.report = report
        # By the user, who may also say that a field has no column.
        self.named = named_columns(column, report.kind)
        if also:
            more = named_columns(column, also).items()
            self.named |= {f: header for f, header in more if f not in COLUMNS[report.kind]}
        self.named |= settled or {}
        self.columns: dict[str, str] = {}
        # Where a table gives both a weight and a volume, the one that the demand is in.
        self.by_volume = False
        # Columns that no field may take unless it is named.
        self.barred: set[str] = set()
        for field, header in self.named.items():
            if header and (found := self._find(field, header)):
                self.columns[field] = found

    @property
    def grid(self) -> RawTable:
        return self.report.grid

    def free(self) -> list[str]:
        taken = {*self.columns.values(), *self.barred}
        return [header for header in self.grid.columns if header not in taken]

    def best(self, field: str, rank: Rank) -> list[str]:
        """The free columns that fit the field best; or the one that the user named."""
        if field in self.named:
            return [self.columns[field]] if field in self.columns else []
        ranks = {header: fit for header in self.free() if (fit := rank(header)) is not None}
        least = min(ranks.values(), default=None)
        return [header for header, fit in ranks.items() if fit == least]

    def take(self, field: str, headers: list[str], *, any_will_do: bool = False) -> None:
        if not headers:
            return
        first, *others = headers
        self.columns[field] = first
        if not any_will_do and any(self.grid.texts(h) != self.grid.texts(first) for h in others):
            self.report.problem(
                f"any of the columns {listed(map(quoted, headers))} could be the "
                f"{COLUMN_LABELS[field].lower()}. Choose one, as in {self.option(field, first)}."
            )

    def option(self, field: str, header: str = "HEADER") -> str:
        """The flag that names a column. Customers that are the sites have those fields as sites."""
        option = self.report.option(field, header)
        own = field in COLUMNS[self.report.kind]
        return option if own else option.replace(f"{self.report.kind}.", "sites.", 1)

    def every_header(self) -> str:
        return listed(map(quoted, self.grid.columns), 30)

    def _find(self, field: str, header: str) -> str | None:
        header = " ".join(header.split())
        if header in self.grid.columns:
            return header
        for alike in (words.fold, words.tokens):
            found = [other for other in self.grid.columns if alike(other) == alike(header)]
            if len(found) == 1:
                return found[0]
        close = difflib.get_close_matches(header, self.grid.columns, n=1)
        self.report.problem(
            f"there is no column {quoted(header)} for --column {self.report.kind}.{field}. "
            + (f"Did you mean {quoted(close[0])}? " if close else "")
            + f"The columns: {self.every_header()}."
        )
        return None
