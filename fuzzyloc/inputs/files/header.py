"""Finding the table in the cells of a sheet or a text file.

People put titles above a table, leave rows and columns empty, spread a header over two rows, add
a row of units under it, and join files so that the header repeats. `table_in_cells` sees through
all of those, and leaves a note for each row that it passes over.
"""

import re
from collections.abc import Sequence

import numpy as np

from fuzzyloc.arrays import Ints, Mask
from fuzzyloc.domain import vocabulary as words
from fuzzyloc.errors import InputError
from fuzzyloc.inputs.cells.grid import Column, RawTable, as_text, not_given, unique_headers
from fuzzyloc.inputs.cells.table import listed
from fuzzyloc.inputs.files import size_limits
from fuzzyloc.messages import Message

# The header is sought among this many filled rows, and judged by this many of its cells. A wide
# matrix would otherwise have each of its cells looked up in the vocabulary.
_TOP_ROWS = 60
_JUDGED_CELLS = 200
_NUMBER_CELL = re.compile(r"[-+]?\d[\d.,]*(°|$)")
# The words that can stand over the three columns low, most likely and high.
_TRIANGLE_WORDS = words.DEMAND | words.CAPACITY | words.COST | words.DISTANCE | words.SETUP_ALONE


class EmptyTableError(InputError):
    """A table has no cell at all. That is a fault in a file, but not in a spare sheet."""


def table_in_cells(name: str, cells: Column, widths: Ints | None = None) -> RawTable:
    """Find the header among the cells, and return the table under it.

    Args:
        name: What messages call the file or sheet.
        cells: Rows x columns, from the first cell of the sheet on, with "" where empty.
        widths: For a text file, how many cells each line had before it was padded.
    """
    filled = np.asarray(cells != "")
    rows = np.flatnonzero(filled.any(axis=1))
    if not len(rows):
        raise EmptyTableError(
            Message.error(
                "empty-table",
                "{file} is empty.",
                "Give a header row, and a row for each place under it.",
                file=name,
            )
        )
    used = np.flatnonzero(filled.any(axis=0))
    size_limits.require_columns(name, len(used))
    top = [[as_text(cell) for cell in cells[row, used]] for row in rows[:_TOP_ROWS]]
    header, first, last = _find_header(top)
    body = rows[last + 1 :]
    if widths is not None:
        header_width = int(widths[rows[first : last + 1]].max())
        _require_no_overflow(name, filled, body, widths, header_width)

    notes = []
    if first:
        finding = "the header is in row {row}; what is above is not read."
        notes.append(Message.note("header-row", finding, row=rows[first] + 1).at(name))
    if len(top) > last + 2 and _is_units_row(top[last + 1], top[last + 2 :]):
        finding = "row {row} gives the units, and is no row of data."
        notes.append(Message.note("units-row", finding, row=body[0] + 1).at(name))
        header, body = _with_time_units(header, top[last + 1]), body[1:]
    # Files that were joined end to end repeat their header. One column narrows the search first.
    repeats = body[cells[body, used[-1]] == cells[rows[last], used[-1]]]
    repeats = repeats[(cells[repeats] == cells[rows[last]]).all(axis=1)]
    if len(repeats) and any(map(words.is_known, header)):
        body = np.setdiff1d(body, repeats)
        notes.append(repeated_header_note(name, repeats + 1))

    columns = {
        title: cells[body, column]
        for title, text, column in zip(unique_headers(header), header, used, strict=True)
        if text or filled[body, column].any()
    }
    return RawTable(name, columns, body + 1, tuple(notes))


def repeated_header_note(name: str, rows: Ints) -> Message:
    """Return the note that these rows, counted from 1, repeat the header and are passed over."""
    finding = "the header is repeated in row {rows}, which is not read."
    return Message.note("repeated-header", finding, rows=listed(rows)).at(name)


def _find_header(top: list[list[str]]) -> tuple[list[str], int, int]:
    """Return the header's texts, and its first and last position among the top rows."""
    row = _header_row(top)
    for lower in (row, row + 1):
        if 0 < lower < len(top) and (merged := _merged_header(top[lower - 1], top[lower])):
            return merged, lower - 1, lower
    return top[row], row, row


def _header_row(top: list[list[str]]) -> int:
    """Return the first row about as wide as the table, unless another has more header words."""
    counts = [sum(map(bool, row)) for row in top]
    usual = float(np.median(counts[len(counts) // 2 :]))  # the lower half is past any titles
    enough = min(usual, max(2, 0.6 * usual))

    def is_wide(position: int) -> bool:
        row = top[position]
        heads_matrix = not row[0] and all(row[1:])  # whose corner cell is empty
        return (counts[position] + 1 if heads_matrix else counts[position]) >= enough

    first = next(filter(is_wide, range(len(top))))
    scores = [_header_score(row[:_JUDGED_CELLS]) for row in top]
    known_in_first = sum(map(words.is_known, set(top[first][:_JUDGED_CELLS])))
    return scores.index(max(scores)) if max(scores) > known_in_first else first


def _header_score(row: list[str]) -> int:
    """Count the cells that hold a header word, or return 0 for a row that looks like data.

    The row `Depot 1, Kansas City` has two header words. But it has no cell that consists only of
    such words, and a header needs two of those and no number.
    """
    if any(map(_NUMBER_CELL.match, row)) or sum(map(words.is_plain_header, row)) < 2:
        return 0
    return sum(map(words.is_known, set(row)))


def _merged_header(upper: list[str], lower: list[str]) -> list[str] | None:
    """Join a header of two rows into one, or return None if these rows are no such header.

    Demand in a merged cell over Low, Likely and High gives "Demand Low", "Demand Likely" and
    "Demand High".
    """
    cases = [words.is_corner(text) for text in lower]
    if sum(cases) < 2:
        return None
    header, group = [], ""
    for above, below, is_case in zip(upper, lower, cases, strict=True):
        group = above or (group if is_case else "")
        if is_case and _TRIANGLE_WORDS.isdisjoint(words.tokens(group)):
            return None
        header.append(f"{group} {below}" if is_case else below or above)
    return header


def _require_no_overflow(name: str, filled: Mask, body: Ints, widths: Ints, width: int) -> None:
    """Refuse rows with more cells than the header's `width`.

    A separator inside a cell has pushed the values of such a row under the wrong headers.
    """
    too_long = body[filled[body, width:].any(axis=1)]
    if not len(too_long):
        return
    advice = "Put quotation marks around a name or number that holds the separator."
    if len(too_long) > 1:
        advice += " The same fault is in row {others}."
    raise InputError(
        Message.error(
            "row-too-long",
            "{file} row {row} has {cells} cells, but the header has {width}.",
            advice,
            file=name,
            row=too_long[0] + 1,
            cells=widths[too_long[0]],
            width=width,
            others=listed(too_long[1:] + 1),
        )
    )


# A row of units under the header

_STARTS_AS_NUMBER = re.compile(r"\D{0,4}\d")  # perhaps after a currency
_UNIT_SIGN = re.compile(r"[°%€$£¥#]")
_DASHES = ("-", "--", "\u2013", "\u2014")  # written over a number that has no unit
_BRACKETED = re.compile(r"[(\[].*[)\]]")
# The only digits that a unit may have: m3, ft2, WGS 84.
_DIGITS_OF_UNITS = re.compile(r"(?<=\b[mM])[23]|(?<=ft)[23]|(?i:wgs) ?84")
_UNIT_WORDS = words.DISTANCE.union(
    words.UNIT,
    words.words(
        "deg degree degrees decimal dd grados grad degres gradi graus wgs rad radians t to ton "
        "tons tonne tonnes toneladas tonnen kg kgs g lb lbs l litres liters hl m mi ft sqft sqm "
        "cbm pcs pieces pc ea each stk units unidades unites pallet pallets pal paletten palettes "
        "palets cases boxes cartons containers teu orders people persons beds trucks loads h hr "
        "hour min s sec eur euro euros usd gbp chf cad aud brl mxn inr jpy cny k keur thousand "
        "thousands text string number integer float"
    ),
)
# Words that may go with a unit, as in "pallets per year", but are none by themselves.
_WORDS_BESIDE_UNITS = words.words(
    "per in a an p pa yr y year annum month mo week wk day d por ano mes pro jahr monat tag par "
    "mois jour n e north east no percent"
)


def _is_units_row(row: Sequence[str], below: Sequence[Sequence[str]]) -> bool:
    """Return whether a row holds nothing but units, and one of them stands over numbers."""
    given = [column for column, text in enumerate(row) if text in _DASHES or not not_given(text)]
    if not all(row[column] in _DASHES or _is_unit(row[column]) for column in given):
        return False
    numbers = (
        sum(bool(_STARTS_AS_NUMBER.match(other[column])) for other in below) for column in given
    )
    return any(2 * count >= len(below) for count in numbers)


def _is_unit(text: str) -> bool:
    """Return whether a cell names a unit, such as "pallets per year", "EUR/m3" or "(any text)"."""
    if re.search(r"\d", _DIGITS_OF_UNITS.sub("", text)):
        return False
    if _BRACKETED.fullmatch(text):
        return True
    found = {word for word in words.tokens(text) if not word.isdigit()}
    names_one = bool(found & _UNIT_WORDS or _UNIT_SIGN.search(text))
    return names_one and found <= _UNIT_WORDS | _WORDS_BESIDE_UNITS


def _with_time_units(header: Sequence[str], units: Sequence[str]) -> list[str]:
    """Append its unit to each header of a time, the only kind of value that is converted."""
    return [
        f"{title} ({unit.strip('()[]')})"
        if not not_given(unit) and words.TIME & set(words.tokens(title))
        else title
        for title, unit in zip(header, units, strict=True)
    ]
