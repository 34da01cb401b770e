"""Reading the numbers in a table's coordinate columns, whatever system they are in."""

import re
from itertools import pairwise

import numpy as np

from fuzzyloc.arrays import Floats, Mask
from fuzzyloc.domain import vocabulary as words
from fuzzyloc.domain.vocabulary import has
from fuzzyloc.inputs.cells.coordinates import Angle, parse_angle, parse_pair
from fuzzyloc.inputs.cells.grid import RawTable, as_text, not_given
from fuzzyloc.inputs.cells.numbers import NumberReader, decimal_marks
from fuzzyloc.inputs.cells.table import MessageLog, SourceTable, quoted
from fuzzyloc.messages import Message

# Headers that show O to be Ost, east; and those that show it to be Oeste or Ouest, west.
_GERMAN = words.words("laenge lange laengengrad langengrad")
_ROMANCE = words.words("longitud longitude longitudine")
# The letters that each axis may have. Axis 0 is x or the longitude, and axis 1 the other.
_HEMISPHERES = ("EWO", "NS")
_X_FIRST = re.compile(r"lo?ng?.*lat|(?<![a-z])x[\W_]*y(?![a-z])")


def read_coordinates(
    table: SourceTable, log: MessageLog, numbers: NumberReader, *, in_degrees: bool
) -> tuple[Floats, Mask]:
    """Return a row of x, y each, NaN where it is unread, and the rows whose cells are empty.

    `in_degrees` settles that 40,417 is not forty thousand.
    """
    columns = table.columns
    x, y = columns.get("lon") or columns.get("x"), columns.get("lat") or columns.get("y")
    if x is None or y is None or x == y:
        return _read_pairs(table, log, columns.get("location") or str(x))
    xs, no_x = _read_axis(table, log, numbers, (x, y), 0, in_degrees=in_degrees)
    ys, no_y = _read_axis(table, log, numbers, (x, y), 1, in_degrees=in_degrees)
    points = np.column_stack([xs, ys])
    points[np.isnan(points).any(axis=1)] = np.nan
    return points, no_x | no_y


def _read_axis(
    table: SourceTable,
    log: MessageLog,
    numbers: NumberReader,
    headers: tuple[str, str],
    axis: int,
    *,
    in_degrees: bool,
) -> tuple[Floats, Mask]:
    """Return one of the two columns as numbers, and its empty cells."""
    grid, header = table.grid, headers[axis]
    cells = grid.columns[header]
    if cells.dtype != object:
        values, empty = np.array(cells), np.isnan(cells)
    else:
        texts = grid.texts(header)
        empty = np.fromiter(map(not_given, texts), bool)
        are_angles = in_degrees and grid.mostly(header, _is_angle)
        if are_angles or not grid.mostly(header, decimal_marks):
            values = _signed_values(table, log, header, list(map(parse_angle, texts)), axis)
        else:
            values = numbers.read(header, cells, headers)[0]
    faulty = ~empty & ~np.isfinite(values)
    log.row_errors(
        faulty,
        lambda row: Message.error(
            "not-a-coordinate",
            "{header} {cell} is not a coordinate.",
            "Give a number such as 40.4165, or 40°25'N.",
            header=header,
            cell=quoted(as_text(cells[row])),
        ),
    )
    values[faulty] = np.nan
    return _with_hemisphere(grid, log, header, values, axis), empty


def _is_angle(text: str) -> bool:
    """Return whether the text is an angle of at most 360 degrees."""
    angle = parse_angle(text)
    return angle is not None and abs(angle.value) <= 360


def _signed_values(
    table: SourceTable, log: MessageLog, header: str, angles: list[Angle | None], axis: int
) -> Floats:
    """Return the angles' values, with the letter O settled and the other axis's letters refused."""
    values = np.array([found.value if found else np.nan for found in angles])
    letters = [found.hemisphere if found else "" for found in angles]
    if wrong := [letter for letter in set(letters) - {""} if letter not in _HEMISPHERES[axis]]:
        row = letters.index(min(wrong))
        log.error(
            "hemisphere-of-other-axis",
            "{header} {cell} in row {row} is no {axis}: latitude and longitude seem to be swapped.",
            "Name the right column with {option}.",
            header=header,
            cell=quoted(table.grid.text(header, row)),
            row=table.grid.row_name(row),
            axis=("longitude", "latitude")[axis],
            option=table.column_option(("lon", "lat")[axis]),
        )
    elif "O" in letters:
        east = "W" in letters or ("E" not in letters and has(header, _GERMAN))
        if not east and "E" not in letters and not has(header, _ROMANCE):
            log.error(
                "east-or-west",
                "O in {header} may be Ost or Oeste.",
                "Write E for east and W for west.",
                header=header,
            )
        if not east:
            values = np.where(np.array(letters) == "O", -np.abs(values), values)
    return values


def _with_hemisphere(
    grid: RawTable, log: MessageLog, header: str, values: Floats, axis: int
) -> Floats:
    """Return unsigned values with the hemisphere that the header or the next column gives."""
    (positive, negative), direction = ("EW", "NS")[axis], ("west", "south")[axis]
    if (values < 0).any():
        return values
    if has(header, {negative.lower(), direction}):
        log.note(
            "hemisphere-in-header",
            "{header} is read as degrees {direction}.",
            header=header,
            direction=direction,
        )
        return -values
    following = dict(pairwise(grid.columns)).get(header)
    if following and set(grid.sample(following)) in ({negative}, {positive, negative}):
        log.note(
            "hemisphere-in-next-column",
            "the hemisphere of {header} is read from {other}.",
            header=header,
            other=quoted(following),
        )
        return np.where(np.array(grid.texts(following)) == negative, -values, values)
    return values


def _read_pairs(table: SourceTable, log: MessageLog, header: str) -> tuple[Floats, Mask]:
    """Return the points of a column with both coordinates in each cell, and the rows with none."""
    texts = table.grid.texts(header)
    x_first = bool(_X_FIRST.search(words.fold(header)))
    xs: list[Angle | None] = []
    ys: list[Angle | None] = []
    for found in map(parse_pair, texts):
        first, second = found[:2] if found else (None, None)
        flipped = found and (found.x_first or (x_first and not found.first.hemisphere))
        xs.append(first if flipped else second)
        ys.append(second if flipped else first)
    points = np.column_stack(
        [_signed_values(table, log, header, xs, 0), _signed_values(table, log, header, ys, 1)]
    )
    # An address that was never geocoded is a row with no place.
    return points, np.isnan(points[:, 0])
