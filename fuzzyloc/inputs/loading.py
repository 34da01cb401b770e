"""Tables in, instance out."""

from dataclasses import replace
from typing import Any

import numpy as np

from fuzzyloc.arrays import Floats, Ints
from fuzzyloc.domain.instance import Customers, Instance, Sites
from fuzzyloc.domain.settings import LOAD_OPTIONS, Settings
from fuzzyloc.errors import InputError
from fuzzyloc.fuzzy.triangular import MODE
from fuzzyloc.inputs.cells.grid import not_given
from fuzzyloc.inputs.cells.report import Report
from fuzzyloc.inputs.files import limits
from fuzzyloc.inputs.files.upload import Kind, Source
from fuzzyloc.inputs.lanes.distances import on_sphere, straight
from fuzzyloc.inputs.lanes.table import read_costs
from fuzzyloc.inputs.nodes.candidates import well_spread
from fuzzyloc.inputs.nodes.join import UNKNOWN, Keys
from fuzzyloc.inputs.nodes.table import PlacesTable
from fuzzyloc.inputs.places import sense
from fuzzyloc.inputs.places.locate import swap_options
from fuzzyloc.inputs.places.projection import checked_crs
from fuzzyloc.inputs.sheets.opening import open_tables


def load(
    customers: Source,
    sites: Source | None = None,
    costs: Source | None = None,
    *,
    settings: Settings | None = None,
    **options: Any,
) -> Instance:
    """Read the tables, each a path or a (Geo)DataFrame, into an instance.

    With no `sites` the customers are the candidates; with no `costs` distances are computed.
    A workbook of customers may hold the other two as sheets. The options are those of the
    command, such as `rate=(0.9, 1, 1.3)` or `column={"customers.demand": "POP2000"}`.
    What was assumed is in the instance's `notes`. An `InputError` lists every fault found.
    """
    settings = _settings(settings or Settings(), options)
    given: dict[Kind, Source | None] = {"sites": sites, "costs": costs}
    sources: dict[Kind, Source] = {"customers": customers}
    sources |= {kind: source for kind, source in given.items() if source is not None}
    opened, problems = open_tables(sources, settings)
    reports = {kind: report for kind, report in opened.items() if report is not None}
    tables = {
        kind: PlacesTable(
            report, settings, needs_place="costs" not in opened, as_sites="sites" not in opened
        )
        for kind, report in reports.items()
        if kind != "costs"
    }
    _raise_any(reports, problems)
    for table in tables.values():
        table.report.note_columns(table.columns)
    return _instance(
        tables["customers"], tables.get("sites", tables["customers"]), reports, settings
    )


def _settings(settings: Settings, options: dict[str, Any]) -> Settings:
    if later := [name for name in options if name in Settings.model_fields.keys() - LOAD_OPTIONS]:
        raise InputError(f"{later[0]} is an option of solve, not of load. Give it to solve.")
    settings = settings.changed(**options)
    return settings.changed(crs=checked_crs(settings.crs))


def _raise_any(reports: dict[Kind, Report], problems: list[str]) -> None:
    problems = [*problems, *(text for report in reports.values() for text in report.problems)]
    if problems:
        raise InputError(*dict.fromkeys(problems))


def _instance(
    demand: PlacesTable, supply: PlacesTable, reports: dict[Kind, Report], settings: Settings
) -> Instance:
    customers, sites = demand.customers, supply.sites
    assert customers is not None
    assert sites is not None
    notes: list[str] = []
    geographic = _agree(demand, supply, settings)
    chosen = _candidates(customers, sites, demand is supply, geographic, settings, notes)
    left_out = (
        [*supply.dropped, *zip(sites.ids, sites.names, strict=True)]
        if len(chosen) < len(sites)
        else supply.dropped
    )
    sites = _only(sites, chosen)
    site_keys = Keys("site", sites, [supply.written_ids[row] for row in chosen], left_out)
    limits.require_pairs(len(customers), len(sites))
    customers = replace(customers, current_site=_current_sites(demand, site_keys, demand is supply))
    distance, unit = None, settings.distance_unit if geographic and "costs" not in reports else ""
    if "costs" in reports:
        keys = Keys("customer", customers, demand.written_ids, demand.dropped)
        distance = read_costs(reports["costs"], settings, keys, site_keys)
        if settings.osrm:
            notes.append("The cost table gives the distances, so --osrm is not used.")
    _raise_any(reports, [])
    if distance is None:
        distance = _computed(customers, sites, unit, settings.osrm, notes)
    distance.flags.writeable = False  # or the instance would copy it
    notes = [*(note for report in reports.values() for note in report.notes), *notes]
    return Instance(
        customers, sites, distance, settings.rate, geographic, unit, tuple(dict.fromkeys(notes))
    )


def _computed(
    customers: Customers, sites: Sites, unit: str, osrm: str | None, notes: list[str]
) -> Floats:
    if not osrm:
        return straight(customers.points, sites.points, unit)[np.newaxis]
    if not unit:
        raise InputError("--osrm needs places on the globe. Leave out --osrm or --crs plane.")
    from fuzzyloc.inputs.lanes.osrm import road_distances

    limits.require_pairs(len(customers), len(sites), limits.MAX_ROAD_PAIRS)
    distance, noticed = road_distances(osrm, customers, sites, unit)
    notes += noticed
    return distance[np.newaxis]


def _agree(demand: PlacesTable, supply: PlacesTable, settings: Settings) -> bool:
    """Whether both tables are on the globe. One may show that the other is the wrong way round."""
    if not (demand.geographic and supply.geographic):
        return False
    customers, sites = (t.points[~np.isnan(t.points[:, 0])] for t in (demand, supply))
    if demand is supply or not len(customers) or not len(sites):
        return True
    gap = sense.usual_gap_km(sites, customers)
    if gap < 1000:
        return True
    named = any(key.lower().endswith((".lat", ".y")) for key in settings.column)
    swapped = sense.usual_gap_km(sites[:, ::-1], customers) < gap / 10
    # Made-up points may mirror each other by chance; real ones are on land one way round only.
    wrong = [
        t for t, p in ((demand, customers), (supply, sites)) if sense.look_swapped(p, fewest=1)
    ]
    if swapped and wrong and not named:
        report, columns = wrong[0].report, wrong[0].columns
        report.problem(
            f"the sites are about {gap:,.0f} km from the customers, and would be among them if "
            f"latitude and longitude were swapped in this table. {swap_options(report, columns)}"
        )
    else:
        hint = "latitude and longitude are not swapped in one table" if swapped else "signs"
        supply.report.note(
            f"a typical site is {gap:,.0f} km from the nearest customer. "
            f"Check {'that' if swapped else 'the coordinates and their'} {hint}."
        )
    return True


def _candidates(
    customers: Customers,
    sites: Sites,
    same: bool,
    geographic: bool,
    settings: Settings,
    notes: list[str],
) -> Ints:
    count = settings.candidates
    if not same or count is None or count >= len(sites):
        if same:
            notes.append("There is no site table, so every customer is a candidate site.")
        elif count is not None:
            notes.append("The site table gives the candidates, so --candidates is not used.")
        return np.arange(len(sites))
    limits.require_pairs(len(customers), count)
    if np.isnan(sites.points).any():
        raise InputError(
            "--candidates needs a place for every customer. Give them, or a site table."
        )
    vectors = on_sphere(sites.points) if geographic else sites.points
    chosen = well_spread(vectors, customers.demand[MODE], count, sites.required, sites.excluded)
    if not len(chosen):
        raise InputError("Every customer is excluded as a site. Make some of them candidates.")
    notes.append(
        f"There is no site table, so {len(chosen):,} of the {len(customers):,} customers, "
        "well spread by demand, are the candidate sites."
    )
    return chosen


def _only(sites: Sites, rows: Ints) -> Sites:
    ids, names, status = (
        tuple(texts[row] for row in rows) for texts in (sites.ids, sites.names, sites.status)
    )
    return Sites(
        ids, names, sites.points[rows], sites.capacity[:, rows], sites.setup_cost[:, rows], status
    )


def _current_sites(table: PlacesTable, sites: Keys, same: bool) -> Ints | None:
    report, header = table.report, table.columns.get("current_site")
    if header is None:
        return None
    texts = report.grid.texts(header)
    found = sites.find(report.grid.columns[header])
    lost = (found < 0) & ~np.fromiter(map(not_given, texts), bool)
    if same and lost.any():
        report.note(f"{header} names sites that are not among the candidates, and is not read.")
        return None
    report.row_problems(
        lost & (found == UNKNOWN), lambda row: f"in {header}, {sites.unknown(texts[row])}"
    )
    return np.maximum(found, -1)
