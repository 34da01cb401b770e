"""A scenario's tables in the page: read, replaced, and their columns chosen."""

from __future__ import annotations

from functools import lru_cache

from fuzzyloc.inputs import read_table
from fuzzyloc.inputs.files.book import open_book
from fuzzyloc.inputs.preview import Reading
from fuzzyloc.inputs.sheets.roles import sheets_named_for
from fuzzyloc.studies.data import loaded
from fuzzyloc.studies.study import TABLE_KINDS, Inputs, Study, Table, TableKind

READING_OPTIONS = ("column", "encoding", "decimal", "sheet", "drop_incomplete", "crs")
TEMPLATES: dict[TableKind, str] = {
    "customers": "id,name,lat,lon,demand_low,demand,demand_high\n"
    "C1,Paris,48.853,2.349,180,200,260\n"
    "C2,Lille,50.633,3.059,50,60,80\n"
    "C3,Nice,43.703,7.266,40,50,75\n",
    "sites": "id,name,lat,lon,capacity_low,capacity,capacity_high,"
    "setup_cost_low,setup_cost,setup_cost_high,status\n"
    "S1,Reims,49.265,4.029,280,300,350,9000,10000,13000,candidate\n"
    "S2,Lyon,45.748,4.847,180,200,220,7000,8000,9500,candidate\n",
    "costs": "customer,site,cost\n"
    "C1,S1,145\nC1,S2,465\nC2,S1,200\nC2,S2,690\nC3,S1,950\nC3,S2,470\n",
}


def held(inputs: Inputs) -> dict[TableKind, Table]:
    """The tables, with those that are sheets in the customers' workbook."""
    tables = dict(inputs.tables)
    if "customers" in tables and len((own := _read(inputs, "customers")).sheets) > 1:
        book = open_book(loaded.upload(tables["customers"]), "customers", inputs.settings)
        for kind in TABLE_KINDS[1:]:
            if set(sheets_named_for(book, kind)) - {inputs.settings.sheet or own.sheet}:
                tables.setdefault(kind, tables["customers"])
    return {kind: tables[kind] for kind in TABLE_KINDS if kind in tables}


def reading(inputs: Inputs, kind: TableKind) -> Reading:
    """As in `load`, the chosen sheet serves the first table of a book that has it."""
    tables, sheet = held(inputs), inputs.settings.sheet
    inputs = inputs.replace(tables=tables)
    first = next(other for other in tables if tables[other] == tables[kind])
    found = _read(inputs, kind)
    return _read(inputs, kind, sheet) if kind == first and sheet in found.sheets else found


def _read(inputs: Inputs, kind: TableKind, sheet: str | None = None) -> Reading:
    alone = inputs.replace(tables={kind: inputs.tables[kind]}).with_options(sheet=sheet)
    return _cached(loaded.loading(alone), kind, "costs" in inputs.tables)


@lru_cache(maxsize=12)
def _cached(keyed: loaded.Keyed, kind: TableKind, with_costs: bool) -> Reading:
    file = loaded.upload(keyed.inputs.tables[kind])
    return read_table(file, kind, keyed.inputs.settings, with_costs=with_costs)


def replaced(inputs: Inputs, kind: TableKind, table: Table | None) -> Inputs:
    """With another file, or none. Choices that were made for the old one alone go with it."""
    chosen, sheet = inputs.settings.column, inputs.settings.sheet
    inputs = inputs.with_table(kind, table)
    if sheet and not any(sheet in _read(inputs, other).sheets for other in inputs.tables):
        inputs = inputs.with_options(sheet=None)
    headers = reading(inputs, kind).headers if table else ()
    kept = {
        field: header
        for field, header in chosen.items()
        if not field.startswith(f"{kind}.") or header in headers
    }
    return inputs.with_options(column=kept)


def fresh_study(study: Study, customers: Table, roads: bool) -> Study:
    """The user's own study, in place of an example: it keeps only tables that they uploaded."""
    own = {k: table for k, table in study.current.inputs.tables.items() if not table.from_example}
    inputs = replaced(Inputs(tables=own, roads=roads), "customers", customers)
    return Study.of(customers.stem, inputs)


def with_column(inputs: Inputs, kind: TableKind, field: str, header: str) -> Inputs:
    """An empty header means that the table has no such column."""
    others = {
        name: chosen
        for name, chosen in inputs.settings.column.items()
        if not (header and chosen == header and name.startswith(f"{kind}."))
    }
    return inputs.with_options(column={**others, f"{kind}.{field}": header})


def shared(study: Study) -> Study:
    """With the current scenario's tables, and the way to read them, in every scenario."""
    source = study.current.inputs
    options = {name: getattr(source.settings, name) for name in READING_OPTIONS}
    for variant in study.scenarios:
        inputs = variant.inputs.replace(tables=source.tables).with_options(**options)
        study = study.updated(variant.id, inputs=inputs)
    return study
