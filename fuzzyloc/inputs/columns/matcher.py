"""The one way in which a column is chosen for a field, in a table of any kind.

Fields are matched one after another. For each, every unused column gets a rank: from the patterns
in the field's declaration (`domain/fields.py`), and from what its cells hold. `ColumnMatcher.best`
finds the least rank, and `ColumnMatcher.take` accepts the winner or asks the user about a tie.

An amount may have three columns: its most likely value (the *mode*), and its low and high *ends*. A
*bare* header names only one of those cases, as `low` does, and not the amount.
"""

import difflib
import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from fuzzyloc.domain import vocabulary as words
from fuzzyloc.domain.fields import COLUMN_LABELS, COLUMNS, FIELDS, TableName, Unit, case_columns
from fuzzyloc.domain.headers import GUESS
from fuzzyloc.domain.vocabulary import core, fold, has, tokens
from fuzzyloc.errors import InputError
from fuzzyloc.inputs.cells.amounts import CLOCK, is_amount
from fuzzyloc.inputs.cells.numbers import rough_total
from fuzzyloc.inputs.cells.table import MessageLog, SourceTable, Table, any_of, listed, quoted
from fuzzyloc.messages import Message, Option

# How well a header fits a field: the least wins, and None is not at all.
_Ranking = Callable[[str], Any]

# The rank of a bare `low` or `most likely`.
_BARE_CASE_RANK = 3
_ITALIAN_POSTCODE = re.compile(r"\d{5}")
_END_WORDS = {"low": words.LOW, "high": words.HIGH, "either": words.GLOOMY | words.HOPEFUL}


class ColumnMatcher:
    """The working state of matching one table's columns. `matched` gives the result.

    Args:
        table: The table, which is left as it is.
        column_option: The user's option `column`, for all tables.
        also: Another table that these rows stand for, whose own fields are matched too.
        settled: The headers that an earlier stage has chosen, which override `column_option`.
        by_volume: Whether the demand is a volume, where an amount comes by weight and by volume.

    Attributes:
        named: The headers that were given, with "" for a field that is to have no column.
        columns: The header of each field that has one so far.
        barred: Headers that no field may take, unless they were given.
    """

    def __init__(
        self,
        table: SourceTable,
        column_option: Mapping[str, str],
        *,
        also: TableName | None = None,
        settled: Mapping[str, str] | None = None,
        by_volume: bool = False,
    ) -> None:
        self.table, self.grid, self.log = table, table.grid, MessageLog(table)
        self.by_volume = by_volume
        self.named = named_columns(column_option, table.kind)
        if also:
            more = named_columns(column_option, also).items()
            self.named |= {name: header for name, header in more if name not in COLUMNS[table.kind]}
        self.named |= settled or {}
        self.barred: set[str] = set()
        self.columns: dict[str, str] = {}
        for name, header in self.named.items():
            if header and (found := self._find_named(name, header)):
                self.columns[name] = found

    def matched(self, table: Table) -> Table:
        """Return the table with the columns chosen so far, and the messages about them."""
        return self.log.added_to(replace(table, columns=dict(self.columns), named=self.named))

    def free(self) -> list[str]:
        """Return the headers that a field may still take."""
        taken = {*self.columns.values(), *self.barred}
        return [header for header in self.grid.columns if header not in taken]

    def best(self, name: str, ranking: _Ranking) -> list[str]:
        """Return the free columns that fit the field best, or the one that was given for it."""
        if name in self.named:
            return [self.columns[name]] if name in self.columns else []
        ranks = {header: rank for header in self.free() if (rank := ranking(header)) is not None}
        least = min(ranks.values(), default=None)
        return [header for header, rank in ranks.items() if rank == least]

    def take(self, name: str, headers: list[str], *, any_will_do: bool = False) -> None:
        """Assign the field the first of these equally good columns.

        If their cells differ, log an error that asks the user to choose, unless `any_will_do`.
        """
        if not headers:
            return
        first, *others = headers
        self.columns[name] = first
        if not any_will_do and any(self.grid.texts(h) != self.grid.texts(first) for h in others):
            self.log.error(
                "ambiguous-column",
                "any of the columns {headers} could be the {label}.",
                "Choose one, as in {option}.",
                headers=listed(map(quoted, headers)),
                label=COLUMN_LABELS[name].lower(),
                option=self.table.column_option(name, first),
            )

    def match(
        self, name: str, ranking: _Ranking | None = None, *, any_will_do: bool = False
    ) -> None:
        """Assign the field its best column. With no `ranking`, its header patterns decide."""
        headers = self.best(name, ranking or FIELDS[name].header_rank)
        self.take(name, headers, any_will_do=any_will_do)

    def _find_named(self, name: str, header: str) -> str | None:
        """Return the column that the user means by a header, or log that there is none."""
        header = " ".join(header.split())
        if header in self.grid.columns:
            return header
        for plain in (fold, tokens):
            found = [other for other in self.grid.columns if plain(other) == plain(header)]
            if len(found) == 1:
                return found[0]
        close = difflib.get_close_matches(header, self.grid.columns, n=1)
        self.log.error(
            "no-such-column",
            "there is no column {header} for {option}.",
            "Did you mean {close}? The columns: {headers}." if close else "The columns: {headers}.",
            header=quoted(header),
            option=Option("column", f"{self.table.kind}.{name}"),
            close=any_of(close),
            headers=self.table.name_headers(),
        )
        return None


def named_columns(column_option: Mapping[str, str], kind: str) -> dict[str, str]:
    """Return the header that the user gives for each field of one table.

    Raises `InputError` if the option names a field that no table has.
    """
    every = [f"{table}.{name}" for table, names in COLUMNS.items() for name in names]
    named = {}
    for key, header in column_option.items():
        table, _, name = key.lower().replace("-", "_").partition(".")
        if name not in COLUMNS.get(table, ()):
            close = difflib.get_close_matches(key if "." in key else f"{kind}.{key}", every, n=1)
            hint = f"Did you mean {close[0]}?" if close else "Write TABLE.FIELD=HEADER."
            meant = table if table in COLUMNS else kind
            raise InputError(
                Message.error(
                    "no-such-field",
                    "{option}: there is no such field.",
                    "{hint} The fields of {table}: {fields}.",
                    option=Option("column", key),
                    hint=hint,
                    table=meant,
                    fields=", ".join(COLUMNS[meant]),
                )
            )
        if table == kind:
            named[name] = header.strip()
    return named


def header_rank(name: str, header: str) -> float | None:
    """Return how surely the header names a field: 0 is surest, and None is not at all."""
    return FIELDS[name].header_rank(header)


def line_header_rank(name: str, header: str) -> float | None:
    """Return how surely the header names a field, as an export of order lines would."""
    return FIELDS[name].header_rank(header, in_order_lines=True)


# Amounts, which have up to three columns


def match_amount(matcher: ColumnMatcher, name: str, *, plain_names_only: bool = False) -> None:
    """Match the most likely column of a triangle, and then the low and high ones that go with it.

    `plain_names_only` is for a table of customers that may also describe them as sites.
    """
    low, _, high = case_columns(name)
    if matcher.named.get(name) == "":
        return
    rank_of = partial(_amount_rank, matcher, name, plain_names_only)
    modes = matcher.best(name, lambda header: None if _end_of(header) else rank_of(header))
    taken = by_measure(matcher, modes)
    matcher.take(name, taken)
    if name == "demand" and (others := [header for header in modes if header not in taken]):
        matcher.log.note(
            "demand-is-weight",
            "the demand is the weight.",
            "For the volume give {option}.",
            option=matcher.table.column_option(name, others[0]),
        )
    mode = matcher.columns.get(name)
    # An end goes with the mode of the same name: "Weight low" with "Weight", not with "Demand".
    other_modes = {core(h) for h in matcher.free() if not _end_of(h) and rank_of(h) is not None}

    def end_rank(end: str, header: str) -> tuple[float, ...] | None:
        """Rank a column as the low or high end, preferring one named like the mode's column."""
        if _end_of(header) != end:
            return None
        if mode and core(header) and core(header) == core(mode):
            return 0, _years(header) != _years(mode)
        rank = rank_of(header)
        if rank is None or core(header) in other_modes:
            return None
        # A header that only suggests the field is not taken as an end of a mode of another rank.
        weak = mode is not None and rank >= GUESS and rank not in (_BARE_CASE_RANK, rank_of(mode))
        return None if weak else (1, rank)

    matcher.match(low, partial(end_rank, "low"))
    matcher.take(high, by_measure(matcher, matcher.best(high, partial(end_rank, "high"))))
    if low not in matcher.columns and high not in matcher.columns:
        _take_by_size(matcher, name, matcher.best(low, partial(end_rank, "either")))
    if name not in matcher.named:
        _check_mode(matcher, name)


def by_measure(matcher: ColumnMatcher, headers: list[str]) -> list[str]:
    """Return the headers, but of a weight and a volume only the one that the demand is in."""
    weights, volumes = (
        [h for h in headers if has(h, group)] for group in (words.WEIGHT, words.VOLUME)
    )
    if len(headers) == 2 and len(weights) == len(volumes) == 1:
        return volumes if matcher.by_volume else weights
    return headers


def unread_numbers(table: SourceTable) -> list[str]:
    """Return the free columns that the user might mean as an amount."""
    other = words.ID | words.ROW_ID | words.LAT | words.LON | words.X | words.Y
    other |= (words.POSTCODE - {"cap"}) | words.words("zip column date fecha datum icon phone")
    return [h for h in table.free_headers if not has(h, other) and table.grid.mostly(h, is_amount)]


def unread_ends(table: SourceTable) -> dict[str, str]:
    """Return {"low": header, "high": header} if exactly one such pair of columns is unused."""
    found = [(_end_of(header), header) for header in unread_numbers(table)]
    pair = [(end, header) for end, header in found if end in ("low", "high")]
    return dict(pair) if sorted(end for end, _ in pair) == ["high", "low"] else {}


def _years(header: str) -> list[str]:
    """Return the numbers in a header, such as its year."""
    return [word for word in words.tokens(header) if word.isdigit()]


def _end_of(header: str) -> str | None:
    """Return which end of a triangle the header names: "low", "high", "either" or None."""
    found = set(words.tokens(header))
    if not re.search(r"(?<!per)[_ .-][lh]$", header, re.IGNORECASE):  # litres, or per hour
        found -= {"l", "h"}
    if found & (words.TIME | words.TRAVEL) or "/min" in header:
        found -= {"min", "h"}
    return next((end for end, group in _END_WORDS.items() if found & group), None)


def _amount_rank(
    matcher: ColumnMatcher, amount: str, plain_names_only: bool, header: str
) -> float | None:
    """Rank a column as one of an amount's, by its header and whether it holds numbers."""
    grid = matcher.grid
    if words.is_corner(header):
        sure = (
            _BARE_CASE_RANK
            if not plain_names_only and _owner_of_bare_case(matcher, header) == amount
            else None
        )
        return sure if grid.mostly(header, is_amount) else None
    found = header_rank(amount, header)
    if found is None or (plain_names_only and found > 0):
        return None
    if header == "CAP" and grid.mostly(header, _ITALIAN_POSTCODE.fullmatch):
        return None
    # A column with just the field's name is that field, and its bad cells are reported.
    if found == 0:
        return found
    is_duration = FIELDS[amount].unit is Unit.MINUTES
    readable = grid.mostly(header, lambda t: is_amount(t) or (is_duration and CLOCK.fullmatch(t)))
    return found if readable else None


def _owner_of_bare_case(matcher: ColumnMatcher, header: str) -> str | None:
    """Return the amount to which a bare `low` or `high` belongs: one that is named near it."""
    headers, fields = list(matcher.grid.columns), COLUMNS[matcher.table.kind]
    if sum(map(words.is_corner, headers)) < 2:
        return None
    if "demand" in fields:
        return "demand"
    amounts = [field for field in fields if f"{field}_low" in fields]
    here = headers.index(header)
    for other in (*headers[max(0, here - 3) : here][::-1], *headers[here + 1 : here + 3]):
        for amount in amounts:
            if header_rank(amount, other) is not None or matcher.columns.get(amount) == other:
                return amount
    return "cost" if "cost" in fields else None


def _take_by_size(matcher: ColumnMatcher, name: str, headers: list[str]) -> None:
    """Assign pessimistic and optimistic columns as low or high, by comparing their totals.

    A pessimistic capacity is the low one, but a pessimistic demand may be either.
    """

    def size(header: str) -> float:
        return rough_total(matcher.grid.sample(header))

    low, _, high = case_columns(name)
    if len(headers) == 2:
        matcher.columns[low], matcher.columns[high] = sorted(headers, key=size)
    elif len(headers) == 1 and name in matcher.columns:
        matcher.take(low if size(headers[0]) < size(matcher.columns[name]) else high, headers)
    else:
        matcher.take(low, headers)


def _check_mode(matcher: ColumnMatcher, name: str) -> None:
    """Log an error for low or high columns that have no most likely one.

    A lone column such as "Max capacity" is taken as the most likely one instead.
    """
    low, _, high = case_columns(name)
    given = [matcher.columns[end] for end in (low, high) if end in matcher.columns]
    if name in matcher.columns or not given:
        return
    # Max capacity is the capacity, and Demand_l is in litres.
    alone = len(given) == 1 and not {low, high} & set(matcher.named)
    if alone and has(given[0], words.MAXIMUM | {"peak", "l", "h"}):
        matcher.columns[name] = matcher.columns.pop(low if low in matcher.columns else high)
        return
    matcher.log.error(
        "no-most-likely-column",
        "there is {ends} but no column {name} for the most likely value.",
        "Add one, or name it with {option}.",
        ends=listed(map(quoted, given)),
        name=name,
        option=matcher.table.column_option(name),
    )
