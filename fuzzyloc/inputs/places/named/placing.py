"""Placing a table's rows by their towns, regions and postcodes, and telling how that went."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping
from itertools import compress

from fuzzyloc.arrays import Floats, Mask
from fuzzyloc.domain.settings import Settings
from fuzzyloc.geography.settlements import Place
from fuzzyloc.geography.spelling import key, keys
from fuzzyloc.inputs.cells.grid import RawTable, not_given
from fuzzyloc.inputs.cells.table_report import Report, listed, quoted
from fuzzyloc.inputs.columns import vocabulary as words
from fuzzyloc.inputs.columns.chosen import has
from fuzzyloc.inputs.columns.places import COUNTY, SALES_AREAS
from fuzzyloc.inputs.places.named.address import Address, address, of_county
from fuzzyloc.inputs.places.named.agreement import match
from fuzzyloc.inputs.places.named.home import Home, beside, infer, possible
from fuzzyloc.inputs.places.named.lookup import Search
from fuzzyloc.inputs.places.named.verdict import Verdict, judge
from fuzzyloc.inputs.places.one_cell import pair
from fuzzyloc.inputs.places.unclear import Option, Unclear

_FIELDS = ("town", "state", "postcode", "country")
_MOST_OPTIONS = 30
_A_TOWN = 5000
_CENTRES = {"village": "town", "range": "postcode's town"}
Rows = dict[Address, list[int]]


def place_rows(
    report: Report,
    columns: dict[str, str],
    points: Floats,
    absent: Mask,
    settings: Settings,
    *,
    needed: bool,
    near: Floats | None = None,
) -> None:
    """Fill in the points that are absent. A row that is not settled stays absent, and is told."""
    rows = _addresses(report.grid, columns, absent)
    if not rows:
        return
    region, postcode = columns.get("state", ""), columns.get("postcode", "")
    search = Search(rows, counties=has(region, COUNTY), prefix=_prefix(postcode, rows))
    home = Home(search.country(settings.country), given=True) if settings.country else Home()
    if home.given and home.country is None:
        report.problem(
            f"--country {quoted(settings.country or '')} is not known. "
            "Give its English name or its two-letter code, such as FR."
        )
        return
    if not home.given and not all(cells.country for cells in rows):
        home = beside(near, list(rows), search) or infer(list(rows), search, words.tokens(postcode))
    if (
        region
        and ({"town", "postcode"} & set(columns))
        and not _are_regions(region, rows, home, search)
    ):
        report.note(
            f"{quoted(region)} holds no states or provinces, and is not used for the place."
        )
        del columns["state"]
        place_rows(report, columns, points, absent, settings, needed=needed, near=near)
        return
    if home.country is None and all(_only_digits(cells) for cells in rows):
        fitting = f" They may be of {listed(home.rivals)}." if home.rivals else ""
        (report.problem if needed else report.note)(
            f"the postcodes in {quoted(postcode or columns['town'])} do not show their country."
            f"{fitting} Name it, as in --country {(*home.rivals, 'US')[0]}."
        )
        absent &= not needed
        return
    all_named = absent.all()
    chosen = {key(text): value for text, value in settings.place.items()}
    verdicts = {}
    for cells, found in rows.items():
        verdict = _stated(cells, chosen) or judge(cells, home, search)
        verdicts[cells] = verdict
        if verdict.place:
            points[found], absent[found] = (verdict.place.lon, verdict.place.lat), False
        else:
            _refuse(report, cells, found, verdict)
    _tell(report, {cells: v for cells, v in verdicts.items() if v.place}, rows, home)
    codes = {verdict.place.country for verdict in verdicts.values() if verdict.place}
    report.countries = codes if all_named and "" not in codes else set()


def clear_towns(names: list[str], near: Floats) -> list[Place | None]:
    """For each name its town in the customers' country, or None unless it is surely a town.

    A name such as North shows that the names are sales areas, and then none is taken for a town.
    """
    given = [name for name in names if name]
    addresses = [address(name, key(name), "", "", "") for name in given]
    search = Search(addresses, counties=False, prefix=0)
    areas = any(set(words.tokens(name)) <= SALES_AREAS for name in given)
    if not given or areas or (home := beside(near, addresses, search)) is None:
        return [None] * len(names)
    found = dict(zip(given, (judge(cells, home, search).place for cells in addresses), strict=True))
    places = map(found.get, names)
    return [place if place and place.population >= _A_TOWN else None for place in places]


def _addresses(grid: RawTable, columns: Mapping[str, str], absent: Mask) -> Rows:
    texts = (grid.texts(columns[f]) if f in columns else [""] * len(grid) for f in _FIELDS)
    every: dict[tuple[str, ...], list[int]] = defaultdict(list)
    for row, cells in compress(enumerate(zip(*texts, strict=True)), absent):
        every[cells].append(row)
    by_region = not {"town", "postcode"} & set(columns)
    rows: Rows = defaultdict(list)
    for (cells, found), name in zip(every.items(), keys([c[0] for c in every]), strict=True):
        # NA is Naples and Namibia.
        town, state, postcode, country = ("" if c != "NA" and not_given(c) else c for c in cells)
        if town and _holds_counties(columns):
            rows[of_county(town, state, country)] += found
        elif (town and name) or postcode or (state and by_region):
            rows[address(town, name if town else "", state, postcode, country)] += found
    return rows


def _holds_counties(columns: Mapping[str, str]) -> bool:
    header = columns.get("town", "")
    return has(header, COUNTY) and not has(header, words.TOWN) and "postcode" not in columns


def _only_digits(cells: Address) -> bool:
    return not (
        cells.country or cells.plain.town or cells.plain.within or re.search("[A-Za-z]", cells.text)
    )


def _prefix(header: str, rows: Rows) -> int:
    """The digits of a column such as ZIP3, which would otherwise have lost its zeros."""
    digits = max(len(cells.plain.postcode) for cells in rows)
    called = re.search(rf"(?<!\d){digits}(?!\d)|prefix|area|zone", header, re.IGNORECASE)
    return digits if called and digits <= 3 else 0


def _are_regions(header: str, rows: Rows, home: Home, search: Search) -> bool:
    """A column called Region or District may hold the firm's own sales areas."""
    if has(header, words.STATE - {"region"}):
        return True
    sample = [cells for cells in rows if cells.state][:: max(1, len(rows) // 200)]
    known = 0
    for cells in sample:
        own = search.country(cells.country) if cells.country else home.country
        if own:
            known += bool(search.region(own, cells.state, codes=False, loosely=True))
        else:
            known += any(
                not match(cells, c, search, sure=False).doubt for c in possible(cells, search)
            )
    return 2 * known >= len(sample)


def _stated(cells: Address, chosen: Mapping[str, str]) -> Verdict | None:
    """By the option `place`, or by coordinates after the town's name."""
    text = chosen.get(key(cells.text)) if chosen else None
    given = pair(text) if text else pair(cells.town) if re.search(r"\d\.\d|°", cells.town) else None
    if given and abs(given.first.value) <= 90 and abs(given.second.value) <= 180:
        return Verdict(
            Place(cells.text, "", 0, given.second.value, given.first.value, kind="given")
        )
    return (
        Verdict(None, f"is given {quoted(text)} by --place, which is no LAT,LON") if text else None
    )


def _refuse(report: Report, cells: Address, rows: list[int], verdict: Verdict) -> None:
    options = tuple(dict.fromkeys(map(Option.of, verdict.options[:_MOST_OPTIONS])))
    why = f"{quoted(cells.text)} {verdict.words}."
    report.unclear.append(Unclear(cells.text, tuple(report.grid.rows[rows].tolist()), why, options))
    there = f" There is {_either(options)}." if options else ""
    text = " ".join(cells.text.replace('"', "").split())
    choose = f'--place "{text}={options[0].value if options else "LAT,LON"}"'
    way = f"{_narrowing(options, verdict)}, or say where it is, as in {choose}."
    report.unplaced |= dict.fromkeys(rows, f"{why}{there} {way}")


def _narrowing(options: tuple[Option, ...], verdict: Verdict) -> str:
    if not verdict.words.startswith("may be"):
        return "Correct the cells"
    if len({option.country for option in options}) > 1:
        return "Add its country, region or postcode"
    if len({key(option.name) for option in options[:2]}) > 1:
        return "Give its full name, region or postcode"
    return "Add its region or postcode"


def _either(options: tuple[Option, ...], most: int = 6) -> str:
    more = [f"{len(options) - most} more"] if options[most:] else []
    return " or ".join([*map(str, options[:most]), *more])


def _tell(report: Report, verdicts: dict[Address, Verdict], rows: Rows, home: Home) -> None:
    counts: Counter[str] = Counter()
    remarks: dict[str, list[Address]] = defaultdict(list)
    for cells, (place, remark, _) in verdicts.items():
        if place and place.kind != "given":
            counts[_CENTRES.get(place.kind, place.kind)] += len(rows[cells])
            remarks[remark].append(cells)
    if not counts:
        return

    def told(cells: Address) -> str:
        place, _, others = verdicts[cells]
        assert place is not None
        instead = f", not {Option.of(others[0])}" if others else ""
        return f"{quoted(cells.text)} is {Option.of(place)}{instead}"

    for remark, found in sorted(remarks.items()):
        examples = listed(map(told, found[:5]), 5 if remark else 3, len(found))
        report.note(f"{remark}: {examples}." if remark else f"{examples}. check lists each place.")
    report.centres = counts
    if home.country and not home.given and not all(cells.country for cells in verdicts):
        report.country = home.country.name
