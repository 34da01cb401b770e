"""Finding where each row of a table is, and refusing coordinates that cannot be meant.

Coordinates come first: they are read, turned into degrees and checked. Rows that have none are
placed by their town or postcode, if the table has such columns.
"""

import re
from collections.abc import Mapping
from functools import partial
from itertools import pairwise

import numpy as np

from fuzzyloc.arrays import Floats, Mask
from fuzzyloc.domain import vocabulary as words
from fuzzyloc.domain.settings import Settings
from fuzzyloc.domain.vocabulary import has
from fuzzyloc.inputs.cells.coordinates import Angle, parse_angle, parse_pair
from fuzzyloc.inputs.cells.crs import fit_degrees, system, to_degrees
from fuzzyloc.inputs.cells.grid import RawTable, as_text, not_given
from fuzzyloc.inputs.cells.numbers import NumberReader, decimal_marks
from fuzzyloc.inputs.cells.table import MessageLog, SourceTable, Table, quoted
from fuzzyloc.inputs.columns.matcher import header_rank
from fuzzyloc.inputs.columns.places import may_hold_towns
from fuzzyloc.inputs.places.placement import RowPlacement
from fuzzyloc.inputs.places.plausibility import (
    far_from_the_rest,
    look_like_radians,
    look_swapped,
    run_to_360,
)
from fuzzyloc.messages import Message, Option, Phrase

# As JSON writes it, and as a list of a DataFrame or a record becomes text.
_A_LIST = re.compile(r"\[[-\d.]+, ?[-\d.]+\]|\([-\d.]+; [-\d.]+\)")
_COORDINATE_FORMS = ({"location"}, {"lat", "lon"}, {"x", "y"})


# Headers that show O to be Ost, east; and those that show it to be Oeste or Ouest, west.
_GERMAN = words.words("laenge lange laengengrad langengrad")
_ROMANCE = words.words("longitud longitude longitudine")
# The letters that each axis may have. Axis 0 is x or the longitude, and axis 1 the other.
_HEMISPHERES = ("EWO", "NS")
_X_FIRST = re.compile(r"lo?ng?.*lat|(?<![a-z])x[\W_]*y(?![a-z])")


def locate(
    table: Table,
    settings: Settings,
    *,
    needed: bool,
    near: Floats | None = None,
    beside: RawTable | None = None,
) -> tuple[Table, RowPlacement]:
    """Return the table with its messages about places, and where its rows are.

    Args:
        table: A table whose columns are matched.
        settings: The options.
        needed: False with a lane table, when places serve only for the map.
        near: The customers' points, whose country a short table of sites is likely to be in.
        beside: The table of customers, which may show the decimal mark.
    """
    log, columns, crs = MessageLog(table), table.columns, settings.crs
    has_address = table.has_any(("town", "postcode", "state"))
    points, absent = np.full((len(table.grid), 2), np.nan), np.ones(len(table.grid), bool)
    geographic = crs != "plane"
    if parse_pair(columns.get("location", "")):
        log.error(
            "first-row-is-data",
            "the first row holds data.",
            "Put a header row above it, such as id,location.",
        )
    elif any(form <= columns.keys() for form in _COORDINATE_FORMS):
        numbers = NumberReader(table.grid, log, settings.decimal, beside)
        in_degrees = geographic and ("x" not in columns or crs is None)
        points, absent = _read_coordinates(table, log, numbers, in_degrees=in_degrees)
        if table.grid.in_degrees and columns.get("location") == table.grid.geometry:
            crs = "EPSG:4326"
        geographic = False
        if crs != "plane":
            points, geographic = _on_the_globe(table, log, points, crs, needed=needed)
    elif needed and not (has_address and geographic):
        log.add(_no_place_error(table, has_address=has_address))
        absent = ~absent  # one error for the table, and none for each row
    table, placement = log.added_to(table), RowPlacement(points, absent, geographic)
    if has_address and geographic and absent.any():
        from fuzzyloc.inputs.places.by_name import place_by_name  # which loads the gazetteer

        return place_by_name(table, placement, settings, needed=needed, near=near)
    return table, placement


def swap_advice(table: SourceTable, columns: Mapping[str, str]) -> Phrase:
    """Return how to have these columns' latitude and longitude read the other way round."""
    x, y = _axis_headers(columns)
    if x == y:
        return Phrase(
            'If so, give {header} the header "lon, lat", or write its two numbers the other way '
            "round.",
            header=x,
        )
    return Phrase(
        "If so, give {lat} {lon}.",
        lat=table.column_option("lat", x),
        lon=table.column_option("lon", y),
    )


def _no_place_error(table: SourceTable, *, has_address: bool) -> Message:
    """Return the error for a table whose places cannot be found, with its likeliest cause."""
    headers = table.grid.columns
    if has_address:
        return Message.error(
            "towns-in-a-plane",
            "towns and postcodes lie on the globe.",
            "Leave out {option}, or add x and y.",
            option=Option("crs", "plane"),
        )
    if sum(bool(decimal_marks(header)) for header in headers) > 1:
        return Message.error(
            "no-header-row",
            "there is no header: the first row is {headers}.",
            "Put a header row above it, such as id,lat,lon.",
            headers=table.name_headers(),
        )
    demands = [header for header in headers if header_rank("demand", header) is not None]
    if table.kind == "sites" and demands and any(has(header, words.CUSTOMER) for header in headers):
        return Message.error(
            "demand-given-as-sites",
            "it has {header} and no places, so it seems to hold demand, not sites.",
            "If so, give it with {option}.",
            header=quoted(demands[0]),
            option=Option("demand"),
        )
    town_hint = Phrase("")
    if towns := may_hold_towns(table.grid):
        town_hint = Phrase(
            "If {header} holds towns, give {option}. ",
            header=quoted(towns[0]),
            option=table.column_option("town", towns[0]),
        )
    return Message.error(
        "no-coordinates",
        "no coordinates were found, and street addresses are not looked up.",
        "Give the columns lat and lon, or x and y, or town, or postcode; or name them, as in {lat} "
        "{lon}; or give a cost table with {costs}. {town_hint}The columns: {headers}.",
        lat=table.column_option("lat"),
        lon=table.column_option("lon"),
        costs=Option("costs"),
        town_hint=town_hint,
        headers=table.name_headers(),
    )


def _on_the_globe(
    table: SourceTable, log: MessageLog, points: Floats, crs: str | None, *, needed: bool
) -> tuple[Floats, bool]:
    """Convert the points to degrees, and log what is wrong or odd about them.

    Return the points and whether they are on the globe. If they are not degrees and places are not
    `needed`, they may come back unchanged with False, to be drawn flat.
    """
    known = points[~np.isnan(points[:, 0])]
    if not len(known):
        return points, True
    x, y = _axis_headers(table.columns)
    headers, first = x if x == y else f"{x}, {y}", ", ".join(map(as_text, known[0]))
    small, are_x_y = fit_degrees(points), "x" in table.columns
    any_system, plane, radians = (Option("crs", name) for name in ("EPSG:n", "plane", "radians"))
    if crs == "radians" and (np.abs(known) <= 2 * np.pi).all():
        points = np.degrees(points)
    elif crs not in (None, "radians", "EPSG:4326") and not (small and system(crs).is_projected):
        points = _unprojected(log, points, crs)
    elif not small or (are_x_y and crs is None and (np.abs(known) > (180, 90)).any()):
        if not needed and "lat" not in table.columns:
            log.note(
                "drawn-flat",
                "{headers} are not degrees, and are drawn flat.",
                "For a map give {option}.",
                headers=headers,
                option=any_system,
            )
            return points, False
        log.error(
            "not-degrees",
            "{headers} are not degrees of longitude and latitude (the first are {first}): they "
            "look like metres or feet in a projected system.",
            "Name it with {system}, such as EPSG:3857 for web maps, or give {plane} for a flat "
            "drawing.{swapped}",
            headers=headers,
            first=first,
            system=any_system,
            plane=plane,
            swapped=" If they are degrees, the two are swapped." if small else "",
        )
        points = np.full_like(points, np.nan)
    elif crs is None and not are_x_y and look_like_radians(known):
        log.error(
            "like-radians",
            "{headers} look like radians (the first are {first}); as degrees they would lie in "
            "the sea off West Africa.",
            "Give {radians}, or {degrees} if they are degrees.",
            headers=headers,
            first=first,
            radians=radians,
            degrees=Option("crs", "EPSG:4326"),
        )
    elif crs is None and are_x_y:
        log.note(
            "x-y-as-degrees",
            "{headers} are read as degrees of longitude and latitude.",
            "If they are not, give {options}.",
            headers=headers,
            options=Phrase.joining((plane, radians, any_system), last=" or "),
        )
    elif crs not in (None, "EPSG:4326"):
        log.note(
            "degrees-already",
            "{headers} are degrees already, so {option} is not applied to them.",
            for_reader="",
            headers=headers,
            option=Option("crs", crs),
        )
    if x == y:
        _warn_of_lists(table.grid, log, x)
    points = _within_range(table, log, points)
    _note_odd_points(table, log, points)
    return points, True


def _warn_of_lists(grid: RawTable, log: MessageLog, header: str) -> None:
    """Add a caveat that cells such as [40.4, -3.7] are read latitude first, unlike GeoJSON's."""
    order_unsaid = has(header, {"coordinates"}) and not has(header, words.LAT)
    if order_unsaid and grid.mostly(header, _A_LIST.fullmatch):
        log.caveat(
            "lists-as-lat-lon",
            "the lists in {header} are read as latitude, longitude.",
            'GeoJSON has them the other way round: if these do too, call the key or column "lon, '
            'lat".',
            header=header,
        )


def _unprojected(log: MessageLog, points: Floats, crs: str) -> Floats:
    """Return the points as degrees, with a note if most lie outside their system's area."""
    projection = system(crs)
    points = to_degrees(points, projection)
    if area := projection.area_of_use:
        lon, lat = points[np.isfinite(points).all(axis=1)].T
        span = (area.east - area.west) % 360 or 360
        margin = 5  # degrees
        inside = (lon - area.west + margin) % 360 <= span + 2 * margin
        inside &= (lat > area.south - margin) & (lat < area.north + margin)
        if 2 * inside.sum() < len(inside):
            log.note(
                "outside-crs-area",
                "the points lie outside the area for which {crs} ({name}) is made.",
                "Check {option}, and that x and y are not swapped.",
                crs=crs,
                name=projection.name,
                option=Option("crs"),
            )
    return points


def _within_range(table: SourceTable, log: MessageLog, points: Floats) -> Floats:
    """Return the degrees with NaN, and an error, for those that are off the globe."""
    headers, points = _axis_headers(table.columns), points.copy()
    known = ~np.isnan(points[:, 0])
    if known.any() and run_to_360(points[known, 0]):
        log.note(
            "longitudes-to-360",
            "{header} runs past 180 and is read as degrees east, up to 360.",
            header=headers[0],
        )
        points[points[:, 0] > 180, 0] -= 360
    beyond = np.abs(points) > (180, 90)
    fit_swapped = beyond[:, 1].any() and (np.abs(points[known]) <= (90, 180)).all()
    if fit_swapped and (2 * beyond[:, 1].sum() > known.sum() or look_swapped(points[known])):
        row = int(beyond[:, 1].argmax())
        error = Message.error(
            "axes-swapped",
            "the latitude {value} is outside -90 to 90: latitude and longitude seem to be swapped.",
            "{advice}",
            value=as_text(points[row, 1]),
            advice=swap_advice(table, table.columns),
        )
        log.extend([error.at(*table.place_of(row))])
        return np.full_like(points, np.nan)
    log.row_errors(beyond[:, 0], partial(_range_error, table.grid, headers[0], "longitude", 180))
    log.row_errors(beyond[:, 1], partial(_range_error, table.grid, headers[1], "latitude", 90))
    points[beyond.any(axis=1)] = np.nan
    return points


def _range_error(grid: RawTable, header: str, axis: str, most: int, row: int) -> Message:
    """Return the error for one coordinate that is out of range."""
    return Message.error(
        "coordinate-out-of-range",
        "{header} {cell} is out of range.",
        "Give a {axis} from -{most} to {most}.",
        header=header,
        cell=quoted(grid.text(header, row)),
        axis=axis,
        most=most,
    )


def _note_odd_points(table: SourceTable, log: MessageLog, points: Floats) -> None:
    """Point out places that are valid but unlikely: at (0, 0), uninhabited, or far off."""
    at_zero = (points == 0).all(axis=1)
    known = ~np.isnan(points[:, 0]) & ~at_zero
    if at_zero.any():
        log.note(
            "point-at-zero",
            "(0, 0), in the Atlantic, is the place of {rows}.",
            "Check it.",
            rows=table.name_rows(at_zero),
        )
    if look_swapped(points[known]):
        log.note(
            "points-uninhabited",
            "the points lie where nobody lives, and would not if latitude and longitude were "
            "swapped.",
            "{advice}",
            advice=swap_advice(table, table.columns),
        )
    far = known.copy()
    far[known] = far_from_the_rest(points[known])
    if far.any():
        log.note(
            "far-from-the-rest",
            "far from all the rest: {rows}.",
            "Check the coordinates.",
            rows=table.name_rows(far),
        )


def _axis_headers(columns: Mapping[str, str]) -> tuple[str, str]:
    """Return the headers of the x and the y axis. They are the same if one cell holds both."""
    x, y = (
        columns.get(a) or columns.get(b) or columns["location"]
        for a, b in (("lon", "x"), ("lat", "y"))
    )
    return x, y


# The numbers in the coordinate columns, whatever system they are in


def _read_coordinates(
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
    """Return the angles of one axis as numbers, negative to the west and the south.

    The letter O is east in German and west in Spanish or French, so the other letters or the header
    decide. A letter of the other axis, such as N in a longitude, is an error.
    """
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
