"""What the methods return. Each result prints as a table, in a terminal and in a notebook."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, fields
from html import escape
from typing import Any, TypeVar, overload

from fuzzyloc.fuzzy import Trapezoid, Triangular

_LONGEST_LIST = 10
_MOST_SHOWN = 20


@dataclass(frozen=True, repr=False)
class Result:
    notes: tuple[str, ...] = field(default=(), kw_only=True, compare=False)

    def _cells(self) -> dict[str, str]:
        values = {f.name: getattr(self, f.name) for f in fields(self) if f.repr}
        x = values.pop("x")
        del values["notes"]
        return {name: _written(value) for name, value in values.items()} | {"x": _point(x)}

    def __repr__(self) -> str:
        return _text(list(self._cells().items()), self.notes)

    def _repr_html_(self) -> str:
        rows = [_tag("th", name) + _tag("td", cell) for name, cell in self._cells().items()]
        return _html(rows, self.notes)


Row = TypeVar("Row", bound=Result)


class Table(Sequence[Row]):
    """Several results. `pandas.DataFrame(table)` has a row for each."""

    def __init__(self, rows: Iterable[Row], notes: tuple[str, ...] = ()) -> None:
        self._rows = tuple(rows)
        self.notes = notes

    def __len__(self) -> int:
        return len(self._rows)

    def __iter__(self) -> Iterator[Row]:
        return iter(self._rows)

    @overload
    def __getitem__(self, index: int) -> Row: ...
    @overload
    def __getitem__(self, index: slice) -> Table[Row]: ...
    def __getitem__(self, index: int | slice) -> Row | Table[Row]:
        if isinstance(index, slice):
            return Table(self._rows[index], self.notes)
        return self._rows[index]

    def _lines(self) -> list[list[str]]:
        cells = [row._cells() for row in self]
        return [list(cells[0]), *(list(row.values()) for row in cells)] if cells else []

    def __repr__(self) -> str:
        return _text(self._lines(), self.notes)

    def _repr_html_(self) -> str:
        rows = [
            "".join(_tag("td" if number else "th", cell) for cell in line)
            for number, line in enumerate(self._lines())
        ]
        return _html(rows, self.notes)


@dataclass(frozen=True, repr=False)
class Efficient(Result):
    """A point that no other beats in one corner without losing in another."""

    x: tuple[Triangular, ...]
    objective: Triangular


@dataclass(frozen=True, repr=False)
class Ranked(Result):
    """The best point under an index, and the value of that index."""

    x: tuple[float, ...]
    objective: Triangular
    score: float


@dataclass(frozen=True, repr=False)
class Piece(Result):
    """A point that is optimal, with value `intercept + slope * w`, from width w_from to w_to.

    `grade` is the highest membership level at which it is optimal, 1 - w_from.
    """

    x: tuple[float, ...]
    grade: float
    w_from: float
    w_to: float
    intercept: float
    slope: float
    objective: Triangular


@dataclass(frozen=True, repr=False)
class Step(Result):
    """The best point among those that satisfy every row to at least this grade."""

    x: tuple[float, ...]
    grade: float
    value: float


@dataclass(frozen=True, repr=False)
class FullyFuzzy(Result):
    """The objective is the symmetric triangle centre +- margin.

    `regret`, under the normalised rule, is the share of its range that either of the two gives up.
    """

    x: tuple[Triangular, ...]
    objective: Triangular
    centre: float
    margin: float
    regret: float | None


@dataclass(frozen=True, repr=False)
class Level(Result):
    """The point chosen at one level."""

    x: tuple[float, ...]
    level: float
    objective: Triangular | Trapezoid


@dataclass(frozen=True, repr=False)
class ScoredLevel(Level):
    """`score` is level * satisfaction. `utility` is None where the objective leaves the anchors."""

    satisfaction: float
    score: float
    utility: float | None


@dataclass(frozen=True, repr=False)
class ChosenLevel(Level):
    """The level with the best score, the (worst, best) anchors, and the table of all levels."""

    anchors: tuple[float, float]
    table: Table[ScoredLevel] = field(repr=False, compare=False)

    def __repr__(self) -> str:
        return f"{super().__repr__()}\n\n{self.table}"

    def _repr_html_(self) -> str:
        return super()._repr_html_() + self.table._repr_html_()


def _written(value: Any) -> str:
    if isinstance(value, Iterable):
        return f"({', '.join(map(_written, value))})"
    if value is None:
        return "-"
    return f"{value:.0f}" if 1e6 <= abs(value) < 1e15 else f"{value + 0.0:.6g}"


def _point(x: Sequence[float | Triangular]) -> str:
    """A long point shows only its first entries that are not zero."""
    entries = [_written(v.mode if isinstance(v, Triangular) and v.low == v.high else v) for v in x]
    if len(x) <= _LONGEST_LIST:
        return f"[{', '.join(entries)}]"
    used = [f"x[{j}]={entry}" for j, entry in enumerate(entries) if entry != "0"]
    more = f" and {len(used) - _MOST_SHOWN} more" if len(used) > _MOST_SHOWN else ""
    return f"{len(used)} of {len(x)} are not zero: {', '.join(used[:_MOST_SHOWN])}{more}".strip(
        ": "
    )


def _text(lines: Sequence[Sequence[str]], notes: tuple[str, ...]) -> str:
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join(
        [*("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines), *notes]
    )


def _tag(name: str, text: str) -> str:
    return f'<{name} style="text-align:left">{escape(text)}</{name}>'


def _html(rows: list[str], notes: tuple[str, ...]) -> str:
    body = "".join(f"<tr>{row}</tr>" for row in rows)
    return f"<table>{body}</table>" + "".join(_tag("p", note) for note in notes)
