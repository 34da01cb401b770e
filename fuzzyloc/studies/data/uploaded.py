"""A scenario's tables in the page: read, replaced, and their columns chosen."""

from __future__ import annotations

from fuzzyloc.domain.fields import TABLES, TableName
from fuzzyloc.inputs.preview import Survey
from fuzzyloc.inputs.sheets import wishes
from fuzzyloc.studies.data import surveys
from fuzzyloc.studies.study import Inputs, Study, StudyTable

PLAIN_READING_OPTIONS = (
    *("sum_by", "period", "date_order", "country", "costs_per", "costs_rows", "crs", "decimal"),
    *("encoding", "drop_incomplete"),
)
# The others hold a choice for each column, sheet or place.
READING_OPTIONS = (*PLAIN_READING_OPTIONS, "column", "sheet", "place")
TEMPLATES: dict[TableName, str] = {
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
    "demand": "customer,date,quantity\n"
    "C1,2025-01-01,180\nC2,2025-01-20,50\nC3,2025-01-28,40\n"
    "C1,2025-02-04,220\nC2,2025-02-17,70\nC3,2025-02-28,60\n",
    "sources": "id,name,lat,lon,capacity,unit_cost\nP1,Le Havre,49.494,0.108,900,12\n",
    "inbound_costs": "source,site,cost\nP1,S1,345\nP1,S2,655\n",
}


def held(inputs: Inputs, survey: Survey | None) -> dict[TableName, StudyTable]:
    """The file of each table, be it a file of its own or a sheet in another's."""
    tables = inputs.tables
    if survey and (main := tables.get("customers")):
        files = {table.name: table for table in tables.values()}
        books = {sheet.table: files.get(sheet.book, main) for sheet in survey.sheets}
        tables = {kind: books.get(kind, main) for kind in survey.readings} | tables
    return {kind: tables[kind] for kind in TABLES if kind in tables}


def replaced(inputs: Inputs, kind: TableName, table: StudyTable | None) -> Inputs:
    """With another file, or none. Choices that were made for the old one alone go with it."""
    inputs, settings = inputs.with_table(kind, table), inputs.settings
    chosen = {field for field in settings.column if field.startswith(f"{kind}.")}
    if table and surveys.is_large(inputs):
        return inputs  # nobody should wait for it here; a choice that fails is told, and shown
    if settings.sheets:
        found = surveys.survey(inputs.with_options(sheet=None))
        sheets = {"", *(name for reading in found.readings.values() for name in reading.sheets)}
        wished = wishes.wishes(settings).items()
        # "No such sheet" was said of the old workbook, and of a table that had no file.
        kept = [
            name if other is None else f"{other}={name}"
            for other, name in wished
            if name in sheets and (name or kind not in ("customers", other))
        ]
        inputs = inputs.with_options(sheet=kept)
    reading = surveys.survey(inputs).readings.get(kind) if chosen and table else None
    headers = reading.headers if reading else ()
    columns = {f: h for f, h in settings.column.items() if f not in chosen or h in headers}
    return inputs.with_options(column=columns)


def with_sheet(
    inputs: Inputs, sheet: str, was: TableName | None, kind: TableName | None, rest: str = ""
) -> Inputs:
    """With a sheet that held the table `was` now holding another, or none.

    `rest` names the sheets that go on holding `was`. Several are joined by plus signs.
    """
    settings = inputs.settings
    if settings.sheets.get("") == sheet:
        settings = settings.changed(
            sheet=[f"{table}={name}" for table, name in settings.sheets.items() if table]
        )
    if was is not None:
        # A table that is a file must be on one of its sheets, so another is looked for.
        settings = wishes.with_sheet(settings, was, rest or (None if was in inputs.tables else ""))
    if kind is not None:
        settings = wishes.with_sheet(settings, kind, sheet)
    return inputs.replace(settings=settings)


def fresh_study(study: Study, customers: StudyTable, roads: bool) -> Study:
    """The user's own study, in place of an example: it keeps only tables that they uploaded."""
    own = {k: table for k, table in study.current.inputs.tables.items() if not table.from_example}
    inputs = replaced(Inputs(tables=own, roads=roads), "customers", customers)
    return Study.of(customers.stem, inputs)


def with_column(inputs: Inputs, kind: TableName, field: str, header: str) -> Inputs:
    """An empty header means that the table has no such column."""
    others = {
        name: chosen
        for name, chosen in inputs.settings.column.items()
        if not (header and chosen == header and name.startswith(f"{kind}."))
    }
    return inputs.with_options(column={**others, f"{kind}.{field}": header})
