"""The numbers in a table's coordinate columns, whatever system they are in."""

import re
from collections.abc import Mapping

import numpy as np

from fuzzyloc.arrays import Floats, Mask
from fuzzyloc.inputs.cells.grid import as_text, not_given
from fuzzyloc.inputs.cells.numbers import Numbers, marks
from fuzzyloc.inputs.cells.table_report import Report, quoted
from fuzzyloc.inputs.columns import vocabulary as words
from fuzzyloc.inputs.columns.chosen import has
from fuzzyloc.inputs.places.angles import Angle, angle
from fuzzyloc.inputs.places.one_cell import pair

_GERMAN = words.words("laenge lange laengengrad langengrad")
_ROMANCE = words.words("longitud longitude longitudine")
_HEMISPHERES = ("EWO", "NS")
_X_FIRST = re.compile(r"lo?ng?.*lat|(?<![a-z])x[\W_]*y(?![a-z])")


def read_coordinates(
    report: Report, numbers: Numbers, columns: Mapping[str, str], *, in_degrees: bool
) -> tuple[Floats, Mask]:
    """A row of x, y each, NaN where unread; and the rows whose cells are empty.

    `in_degrees` settles that 40,417 is not forty thousand.
    """
    x, y = columns.get("lon") or columns.get("x"), columns.get("lat") or columns.get("y")
    if x is None or y is None or x == y:
        return _one_cell(report, columns.get("location") or str(x))
    axes = [_axis(report, numbers, h, (x, y), in_degrees=in_degrees) for h in (x, y)]
    points = np.column_stack([values for values, _ in axes])
    points[np.isnan(points).any(axis=1)] = np.nan
    return points, axes[0][1] | axes[1][1]


def _axis(
    report: Report, numbers: Numbers, header: str, both: tuple[str, str], *, in_degrees: bool
) -> tuple[Floats, Mask]:
    grid, axis = report.grid, both.index(header)
    cells = grid.columns[header]
    if cells.dtype != object:
        values, empty = np.array(cells), np.isnan(cells)
    else:
        texts = grid.texts(header)
        empty = np.fromiter(map(not_given, texts), bool)
        small = in_degrees and grid.mostly(
            header, lambda t: (a := angle(t)) and abs(a.value) <= 360
        )
        if small or not grid.mostly(header, marks):
            values = _signed(report, header, list(map(angle, texts)), axis)
        else:
            values = numbers.read(header, cells, both)[0]
    faulty = ~empty & ~np.isfinite(values)
    report.row_problems(
        faulty,
        lambda row: (
            f"{header} {quoted(as_text(cells[row]))} is not a coordinate. "
            "Give a number such as 40.4165, or 40°25'N."
        ),
    )
    values[faulty] = np.nan
    return _by_hemisphere(report, header, values, axis), empty


def _signed(report: Report, header: str, angles: list[Angle | None], axis: int) -> Floats:
    values = np.array([found.value if found else np.nan for found in angles])
    letters = [found.hemisphere if found else "" for found in angles]
    if wrong := [letter for letter in set(letters) - {""} if letter not in _HEMISPHERES[axis]]:
        row = letters.index(min(wrong))
        report.problem(
            f"{header} {quoted(report.grid.text(header, row))} in row {report.grid.row_name(row)} "
            f"is no {('longitude', 'latitude')[axis]}: latitude and longitude seem to be swapped. "
            f"Name the right column with {report.option(('lon', 'lat')[axis])}."
        )
    elif "O" in letters:
        east = "W" in letters or ("E" not in letters and has(header, _GERMAN))
        if not east and "E" not in letters and not has(header, _ROMANCE):
            report.problem(f"O in {header} may be Ost or Oeste. Write E for east and W for west.")
        if not east:
            values = np.where(np.array(letters) == "O", -np.abs(values), values)
    return values


def _by_hemisphere(report: Report, header: str, values: Floats, axis: int) -> Floats:
    """The hemisphere may be in the header, or in the next column."""
    grid, (positive, negative) = report.grid, ("EW", "NS")[axis]
    if (values < 0).any():
        return values
    if {negative.lower(), ("west", "south")[axis]} & set(words.tokens(header)):
        report.note(f"{header} is read as degrees {('west', 'south')[axis]}.")
        return -values
    headers = list(grid.columns)
    for beside in headers[headers.index(header) + 1 :][:1]:
        if set(grid.sample(beside)) in ({negative}, {positive, negative}):
            report.note(f"the hemisphere of {header} is read from {quoted(beside)}.")
            return np.where(np.array(grid.texts(beside)) == negative, -values, values)
    return values


def _one_cell(report: Report, header: str) -> tuple[Floats, Mask]:
    texts = report.grid.texts(header)
    x_first = bool(_X_FIRST.search(words.fold(header)))
    xs: list[Angle | None] = []
    ys: list[Angle | None] = []
    for found in map(pair, texts):
        first, second = found[:2] if found else (None, None)
        flipped = found and (found.x_first or (x_first and not found.first.hemisphere))
        xs.append(first if flipped else second)
        ys.append(second if flipped else first)
    points = np.column_stack([_signed(report, header, xs, 0), _signed(report, header, ys, 1)])
    # An address that was never geocoded is a row with no place.
    return points, np.isnan(points[:, 0])
