"""What the methods return. Each result prints as a table, in a terminal and in a notebook.

In every result `x` holds the value of each variable, and `objective` the fuzzy objective at x.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, fields
from html import escape
from typing import Any, TypeVar, overload

from fuzzyloc.fuzzy import Trapezoid, Triangular

# A point of more variables than the first is shown by those that are not 0, up to the second.
_LONGEST_LIST, _MOST_SHOWN = 10, 20


@dataclass(frozen=True, repr=False)
class Result:
    """The base of every result. Its `notes` hold any caveat, and what the solver must say."""

    notes: tuple[str, ...] = field(default=(), kw_only=True, compare=False)

    def _cells(self) -> dict[str, str]:
        """Return the text of each field by its name, with the point last as it is the longest."""
        values = {each.name: getattr(self, each.name) for each in fields(self) if each.repr}
        x = values.pop("x")
        del values["notes"]
        return {name: _written(value) for name, value in values.items()} | {"x": _written_point(x)}

    def __repr__(self) -> str:
        return _as_text(list(self._cells().items()), self.notes)

    def _repr_html_(self) -> str:
        """Return the result as a table with a row for each field, for a notebook."""
        rows = [_tag("th", name) + _tag("td", cell) for name, cell in self._cells().items()]
        return _as_html(rows, self.notes)


Row = TypeVar("Row", bound=Result)


class Table(Sequence[Row]):
    """A sequence of results, with their `notes`. `pandas.DataFrame(table)` has a row for each."""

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
        """Return the cells to print: a header, and then a line for each result."""
        cells = [row._cells() for row in self]
        return [list(cells[0]), *(list(row.values()) for row in cells)] if cells else []

    def __repr__(self) -> str:
        return _as_text(self._lines(), self.notes)

    def _repr_html_(self) -> str:
        """Return the results as an HTML table, for a notebook."""
        rows = [
            "".join(_tag("td" if number else "th", cell) for cell in line)
            for number, line in enumerate(self._lines())
        ]
        return _as_html(rows, self.notes)


@dataclass(frozen=True, repr=False)
class Efficient(Result):
    """A point whose objective no other beats in one corner without losing in another."""

    x: tuple[Triangular, ...]
    objective: Triangular


@dataclass(frozen=True, repr=False)
class Ranked(Result):
    """The best point under a ranking index, with the value of that index as its `score`."""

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
    """The best point among those that satisfy every row to at least `grade`, and its `value`."""

    x: tuple[float, ...]
    grade: float
    value: float


@dataclass(frozen=True, repr=False)
class FullyFuzzy(Result):
    """The fuzzy point of `fully_fuzzy`, whose objective is the triangle `centre` +- `margin`.

    Under the normalised rule, `regret` is the largest share of its range that either the centre or
    the margin gives up. Under the other rules it is None.
    """

    x: tuple[Triangular, ...]
    objective: Triangular
    centre: float
    margin: float
    regret: float | None


@dataclass(frozen=True, repr=False)
class Level(Result):
    """The point that is best when the rows are taken at one membership level."""

    x: tuple[float, ...]
    level: float
    objective: Triangular | Trapezoid


@dataclass(frozen=True, repr=False)
class ScoredLevel(Level):
    """The point of one level, with the figures by which `maximizing_sets` judges it.

    Attributes:
        satisfaction: The objective's mean position between the worst anchor (0) and the best (1).
        score: The level times the satisfaction. The level with the highest is chosen.
        utility: The paper's utility of the objective, or None if that reaches outside the anchors.
    """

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
    """Write a number to six digits, but millions in full, and a fuzzy number as its corners."""
    if isinstance(value, Iterable):
        return f"({', '.join(map(_written, value))})"
    if value is None:
        return "-"
    return f"{value:.0f}" if 1e6 <= abs(value) < 1e15 else f"{value + 0.0:.6g}"


def _written_point(x: Sequence[float | Triangular]) -> str:
    """Write a point as a list or, if it is long, as its first entries that are not zero."""
    entries = [
        _written(value.mode if isinstance(value, Triangular) and value.low == value.high else value)
        for value in x
    ]
    if len(x) <= _LONGEST_LIST:
        return f"[{', '.join(entries)}]"
    used = [f"x[{j}]={entry}" for j, entry in enumerate(entries) if entry != "0"]
    count = f"{len(used)} of {len(x)} are not zero"
    more = f" and {len(used) - _MOST_SHOWN} more" if len(used) > _MOST_SHOWN else ""
    return f"{count}: {', '.join(used[:_MOST_SHOWN])}{more}" if used else count


def _as_text(lines: Sequence[Sequence[str]], notes: tuple[str, ...]) -> str:
    """Return lines of cells as aligned columns, with the notes under them."""
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join(
        [*("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines), *notes]
    )


def _tag(name: str, text: str) -> str:
    """Return an HTML element that holds this text, escaped and aligned left."""
    return f'<{name} style="text-align:left">{escape(text)}</{name}>'


def _as_html(rows: list[str], notes: tuple[str, ...]) -> str:
    """Return an HTML table of rows whose cells are HTML already, with the notes under it."""
    body = "".join(f"<tr>{row}</tr>" for row in rows)
    return f"<table>{body}</table>" + "".join(_tag("p", note) for note in notes)
