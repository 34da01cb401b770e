"""Where each row of a table is."""

import re
from collections.abc import Mapping
from functools import partial
from typing import NamedTuple

import numpy as np

from fuzzyloc.arrays import Floats, Mask
from fuzzyloc.domain.settings import Settings
from fuzzyloc.inputs.cells.grid import as_text
from fuzzyloc.inputs.cells.numbers import Numbers, marks
from fuzzyloc.inputs.cells.table_report import Report, quoted
from fuzzyloc.inputs.columns import vocabulary as words
from fuzzyloc.inputs.columns.chosen import Choice, has
from fuzzyloc.inputs.columns.meanings import rank
from fuzzyloc.inputs.columns.places import may_hold_towns
from fuzzyloc.inputs.places import sense
from fuzzyloc.inputs.places.coordinates import read_coordinates
from fuzzyloc.inputs.places.crs import fit_degrees, system, to_degrees
from fuzzyloc.inputs.places.one_cell import pair

# As JSON writes it, and as a list of a DataFrame or a record becomes text.
_A_LIST = re.compile(r"\[[-\d.]+, ?[-\d.]+\]|\([-\d.]+; [-\d.]+\)")


class Located(NamedTuple):
    # NaN where there is none, or it is at fault.
    points: Floats
    absent: Mask
    geographic: bool


def locate(
    choice: Choice,
    numbers: Numbers,
    settings: Settings,
    *,
    needed: bool,
    near: Floats | None = None,
) -> Located:
    """`needed` is false with a cost table, when places serve only for the map.

    `near` are the customers, whose country a short table of sites is likely to be in.
    """
    report, columns, crs = choice.report, choice.columns, settings.crs
    addressed = bool({"town", "postcode", "state"} & set(columns))
    size = len(report.grid)
    located = Located(np.full((size, 2), np.nan), np.ones(size, bool), crs != "plane")
    if pair(columns.get("location", "")):
        report.problem("the first row holds data. Put a header row above it, such as id,location.")
    elif (
        {"location"} <= set(columns) or {"lat", "lon"} <= set(columns) or {"x", "y"} <= set(columns)
    ):
        in_degrees = "x" not in columns or crs is None
        points, absent = read_coordinates(
            report, numbers, columns, in_degrees=in_degrees and crs != "plane"
        )
        if report.grid.in_degrees and columns.get("location") == report.grid.geometry:
            crs = "EPSG:4326"
        located = Located(points, absent, crs != "plane" and _to_globe(choice, points, crs, needed))
    elif needed and addressed and crs == "plane":
        report.problem(
            "towns and postcodes lie on the globe. Leave out --crs plane, or add x and y."
        )
        return located._replace(absent=~located.absent)
    elif needed and not addressed:
        _no_place(choice)
        return located._replace(absent=~located.absent)
    if addressed and located.geographic and located.absent.any():
        from fuzzyloc.inputs.places.named.placing import place_rows

        place_rows(
            report, columns, located.points, located.absent, settings, needed=needed, near=near
        )
    return located


def _no_place(choice: Choice) -> None:
    report = choice.report
    if sum(bool(marks(header)) for header in report.grid.columns) > 1:
        report.problem(
            f"there is no header: the first row is {choice.every_header()}. "
            "Put a header row above it, such as id,lat,lon."
        )
        return
    if report.kind == "sites" and (sales := _of_sales(choice)):
        report.problem(
            f"it has {quoted(sales)} and no places, so it seems to hold demand, not sites. If so, "
            "give it with --demand."
        )
        return
    towns = "".join(
        f"If {quoted(header)} holds towns, give {report.option('town', header)}. "
        for header in may_hold_towns(choice)[:1]
    )
    report.problem(
        "no coordinates were found, and street addresses are not looked up. Give the columns lat "
        "and lon, or x and y, or town, or postcode; or name them, as in "
        f"{report.option('lat')} {report.option('lon')}; or give a cost table with --costs. "
        f"{towns}The columns: {choice.every_header()}."
    )


def _of_sales(choice: Choice) -> str | None:
    headers = choice.grid.columns
    named = any(has(header, words.CUSTOMER) for header in headers)
    return next((h for h in headers if named and rank("demand", h) is not None), None)


def _to_globe(choice: Choice, points: Floats, crs: str | None, needed: bool) -> bool:
    """Turn the points into degrees, in place. False if they stay a flat drawing."""
    report, columns = choice.report, choice.columns
    known = ~np.isnan(points[:, 0])
    if not known.any():
        return True
    x, y = _headers(columns)
    where = x if x == y else f"{x}, {y}"
    first = ", ".join(map(as_text, points[known][0]))
    small = fit_degrees(points)
    if crs == "radians" and (np.abs(points[known]) <= 2 * np.pi).all():
        points[:] = np.degrees(points)
    elif crs not in (None, "radians", "EPSG:4326") and not (small and system(crs).is_projected):
        _project(report, points, crs)
    elif not small or ("x" in columns and crs is None and _past_the_poles(points[known])):
        if not needed and "lat" not in columns:
            report.note(
                f"{where} are not degrees, and are drawn flat. For a map give --crs EPSG:n."
            )
            return False
        report.problem(
            f"{where} are not degrees of longitude and latitude (the first are {first}): they "
            "look like metres or feet in a projected system. Name it with --crs EPSG:n, such as "
            "EPSG:3857 for web maps, or give --crs plane for a flat drawing."
            + (" If they are degrees, the two are swapped." if small else "")
        )
        points[:] = np.nan
    elif crs is None and "x" not in columns and sense.look_like_radians(points[known]):
        report.problem(
            f"{where} look like radians (the first are {first}); as degrees they would lie in the "
            "sea off West Africa. Give --crs radians, or --crs EPSG:4326 if they are degrees."
        )
    elif crs is None and "x" in columns:
        report.note(
            f"{where} are read as degrees of longitude and latitude. "
            "If they are not, give --crs plane, --crs radians or --crs EPSG:n."
        )
    elif crs not in (None, "EPSG:4326"):
        report.note(f"{where} are degrees already, so --crs {crs} is not applied to them.")
    if (
        x == y
        and has(x, {"coordinates"})
        and not has(x, words.LAT)
        and report.grid.mostly(x, _A_LIST.fullmatch)
    ):
        report.caveat(
            f"the lists in {x} are read as latitude, longitude. GeoJSON has them the other way "
            'round: if these do too, call the key or column "lon, lat".'
        )
    _require_range(choice, points)
    _notice(report, points, swap=swap_options(report, columns))
    return True


def _past_the_poles(points: Floats) -> bool:
    return bool((np.abs(points) > (180, 90)).any())


def _project(report: Report, points: Floats, crs: str) -> None:
    projection = system(crs)
    points[:] = to_degrees(points, projection)
    if area := projection.area_of_use:
        lon, lat = points[np.isfinite(points).all(axis=1)].T
        span = (area.east - area.west) % 360 or 360
        inside = (
            ((lon - area.west + 5) % 360 <= span + 10)
            & (lat > area.south - 5)
            & (lat < area.north + 5)
        )
        if 2 * inside.sum() < len(inside):
            report.note(
                f"the points lie outside the area for which {crs} ({projection.name}) is made. "
                "Check --crs, and that x and y are not swapped."
            )


def _require_range(choice: Choice, points: Floats) -> None:
    report, headers = choice.report, _headers(choice.columns)
    known = ~np.isnan(points[:, 0])
    if known.any() and sense.wrapped(points[known, 0]):
        report.note(f"{headers[0]} runs past 180 and is read as degrees east, up to 360.")
        points[points[:, 0] > 180, 0] -= 360
    beyond = np.abs(points) > (180, 90)
    fit_swapped = beyond[:, 1].any() and (np.abs(points[known]) <= (90, 180)).all()
    if fit_swapped and (2 * beyond[:, 1].sum() > known.sum() or sense.look_swapped(points[known])):
        first = np.arange(len(points)) == beyond[:, 1].argmax()
        report.row_problems(
            first,
            lambda row: (
                f"the latitude {as_text(points[row, 1])} is outside -90 to 90: latitude "
                f"and longitude seem to be swapped. {swap_options(report, choice.columns)}"
            ),
        )
        points[:] = np.nan
        return
    for axis, (name, most) in enumerate((("longitude", 180), ("latitude", 90))):
        report.row_problems(
            beyond[:, axis], partial(_out_of_range, report, headers[axis], name, most)
        )
    points[beyond.any(axis=1)] = np.nan


def _out_of_range(report: Report, header: str, name: str, most: int, row: int) -> str:
    value = quoted(report.grid.text(header, row))
    return f"{header} {value} is out of range. Give a {name} from -{most} to {most}."


def _notice(report: Report, points: Floats, swap: str) -> None:
    null = (points == 0).all(axis=1)
    known = ~np.isnan(points[:, 0]) & ~null
    if null.any():
        report.note(f"(0, 0), in the Atlantic, is the place of {report.rows(null)}. Check it.")
    if sense.look_swapped(points[known]):
        report.note(
            "the points lie where nobody lives, and would not if latitude and longitude were "
            f"swapped. {swap}"
        )
    far = known.copy()
    far[known] = sense.far_from_the_rest(points[known])
    if far.any():
        report.note(f"far from all the rest: {report.rows(far)}. Check the coordinates.")


def _headers(columns: Mapping[str, str]) -> tuple[str, str]:
    x, y = (
        columns.get(a) or columns.get(b) or columns["location"]
        for a, b in (("lon", "x"), ("lat", "y"))
    )
    return x, y


def swap_options(report: Report, columns: Mapping[str, str]) -> str:
    x, y = _headers(columns)
    if x == y:
        return (
            f'If so, give {x} the header "lon, lat", or write its two numbers the other way round.'
        )
    return f"If so, give {report.option('lat', x)} {report.option('lon', y)}."
