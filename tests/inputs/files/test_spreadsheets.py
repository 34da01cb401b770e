"""Workbooks. In every form, a cell far from the table is named before any memory is spent."""

import io
import re
import struct
import zipfile

import openpyxl
import pytest
import xlwt

from fuzzyloc.inputs import Upload, read_table

CUSTOMERS = [["id", "lat", "lon", "demand"], ["007", 40.5, -3, 1.234], [8, 41, -4, "2,5"]]
SITES = [["id", "lat", "lon"], ["S", 40, -3]]


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(data := io.BytesIO())
    return Upload("study.xlsx", data.getvalue())


def test_one_workbook_holds_all_three_tables(read):
    costs = [[None, "S"], [8, 6], ["007", 5]]
    instance = read(
        workbook(
            Notes=[["Hello"]], Distances=costs, Depots=SITES, Clientes=[["Title"], [], *CUSTOMERS]
        )
    )
    assert instance.customers.ids == ("007", "8")
    assert instance.customers.demand[1].tolist() == [1.234, 2.5]
    assert instance.distance.tolist() == [[[5], [6]]]


def test_sheets_that_fit_alike_ask_for_the_sheet(read, refusal):
    book = workbook(North=CUSTOMERS, South=SITES)
    assert '"North", "South"' in refusal(book)
    assert read_table(book, "customers").sheets == ("North", "South")
    assert read(book, sheet="south").customers.ids == ("S",)
    assert "has only" in refusal(book, sheet="East")


def test_the_sheet_option_leaves_the_sites_their_own_sheet(read):
    book = workbook(Y2023=SITES, Y2024=CUSTOMERS, Sites=SITES)
    instance = read(book, book, sheet="Y2024")
    assert (instance.customers.ids, instance.sites.ids) == (("007", "8"), ("S",))


def test_a_message_gives_the_sheet_and_its_own_row_number(refusal):
    book = workbook(Customers=[[], [], *CUSTOMERS, ["C", 40, 3, "x"]], Sites=SITES)
    assert "study.xlsx [Customers] row 6 (C)" in refusal(book)


def test_a_stray_cell_far_from_the_table_is_refused_before_it_is_allocated(refusal):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(data := io.BytesIO())
    assert "stray cells" in refusal(data.getvalue())


TABLE = {(0, 0): "lat", (0, 1): "lon", (1, 0): 48.0, (1, 1): 11.0}


def zipped(parts):
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return data.getvalue()


def xlsx(cells):
    book = openpyxl.Workbook()
    for (row, column), value in cells.items():
        book.active.cell(row + 1, column + 1, value)
    book.save(data := io.BytesIO())
    return data.getvalue()


def xlsx_from_another_writer(cells):
    archive = zipfile.ZipFile(io.BytesIO(xlsx(cells)))
    parts = {name: archive.read(name) for name in archive.namelist()}
    sheet = "xl/worksheets/sheet1.xml"
    parts[sheet] = re.sub(rb'<c r="(\w+)"( t="\w+")', rb"<c\2 r='\1'", parts[sheet])
    return zipped(parts)


def xls(cells):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Sheet")
    for (row, column), value in cells.items():
        sheet.write(row, column, value)
    book.save(data := io.BytesIO())
    return data.getvalue()


def xlsb(cells):
    def record(kind, body=b""):
        return (
            bytes([kind] if kind < 128 else [kind & 127 | 128, kind >> 7])
            + bytes([len(body)])
            + body
        )

    def text(value):
        return struct.pack("<I", len(value)) + value.encode("utf-16-le")

    sheet = record(129) + record(148, struct.pack("<4I", 0, 1, 0, 1)) + record(145)
    for (row, column), value in cells.items():
        kind, body = (6, text(value)) if isinstance(value, str) else (5, struct.pack("<d", value))
        sheet += record(0, struct.pack("<I", row) + bytes(13))
        sheet += record(kind, struct.pack("<II", column, 0) + body)
    listing = record(156, bytes(8) + text("rId1") + text("Sheet")) + record(144) + record(157)
    link = '<Relationships><Relationship Id="rId1" Target="worksheets/sheet1.bin"/></Relationships>'
    root = (
        '<Relationships><Relationship Id="rId1" Target="xl/workbook.bin" Type="http://schemas.'
        'openxmlformats.org/officeDocument/2006/relationships/officeDocument"/></Relationships>'
    )
    return zipped(
        {
            "[Content_Types].xml": "",
            "_rels/.rels": root,
            "xl/workbook.bin": listing,
            "xl/_rels/workbook.bin.rels": link,
            "xl/worksheets/sheet1.bin": sheet + record(146),
        }
    )


def ods(cells):
    def gap(tag, what, count):
        return f'<table:{tag} table:number-{what}-repeated="{count}">' * bool(count)

    body, next_row = "", 0
    for row in sorted({row for row, _ in cells}):
        if row > next_row:
            body += (
                gap("table-row", "rows", row - next_row) + "<table:table-cell/></table:table-row>"
            )
        body, next_row, next_column = body + "<table:table-row>", row + 1, 0
        for column in sorted(column for r, column in cells if r == row):
            if column > next_column:
                body += gap("table-cell", "columns", column - next_column) + "</table:table-cell>"
            body += f'<table:table-cell office:value-type="string"><text:p>{cells[row, column]}'
            body, next_column = body + "</text:p></table:table-cell>", column + 1
        body += "</table:table-row>"
    # As LibreOffice ends a sheet that has a format.
    body += (
        gap("table-row", "rows", 1000) + '<table:table-cell table:number-columns-repeated="16384"/>'
    )
    spaces = " ".join(f'xmlns:{name}="urn:{name}"' for name in ("office", "table", "text"))
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest/>",
            "content.xml": f'<office:document-content {spaces}><table:table table:name="Sheet">'
            f"{body}</table:table-row></table:table></office:document-content>",
        }
    )


@pytest.mark.parametrize("form", [xlsx, xlsx_from_another_writer, xls, xlsb, ods])
def test_a_stray_cell_is_named_and_clearing_it_helps(read, refusal, form):
    row = 65_000 if form is xls else 1_000_000
    assert f"the cell AN{row} lies far" in refusal(Upload("a", form(TABLE | {(row - 1, 39): "x"})))
    assert read(Upload("a", form(TABLE))).customers.points.tolist() == [[11, 48]]


def test_a_stray_cell_far_to_the_right_is_named(refusal):
    cells = TABLE | {(row, column): 9.0 for row in range(1, 99) for column in (0, 1)}
    assert "the cell XFD3 lies far" in refusal(xlsx(cells | {(2, 16383): "x"}))


def test_a_stray_cell_in_a_sheet_that_is_not_read_does_no_harm(read):
    book = openpyxl.load_workbook(io.BytesIO(xlsx(TABLE)))
    book.active.title = "Customers"
    book.create_sheet("Scratch")["AN1000000"] = 1
    book.save(data := io.BytesIO())
    assert len(read(data.getvalue()).customers) == 1


@pytest.mark.parametrize("form", [xlsx, xls, xlsb, ods])
def test_a_workbook_that_is_cut_short_is_refused(refusal, form):
    data = form(TABLE)
    assert "again" in refusal(data[: len(data) // 3])
