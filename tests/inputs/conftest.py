import io
import re
import shlex

import pytest
import xlsxwriter

from fuzzyloc.domain.fields import FILE_TABLES
from fuzzyloc.errors import InputError
from fuzzyloc.inputs import Upload, load


def _source(name, table):
    if isinstance(table, str):
        table = table.encode()
    return Upload(f"{name}.csv", table) if isinstance(table, bytes) else table


@pytest.fixture
def read():
    """`load`, with text or bytes standing for a file that holds them."""

    def read(customers, sites=None, costs=None, **options):
        tables = {"customers": customers, "sites": sites, "costs": costs}
        tables |= {name: options.pop(name) for name in FILE_TABLES if name in options}
        return load(**{name: _source(name, table) for name, table in tables.items()}, **options)

    return read


@pytest.fixture
def refusal(read):
    """The message with which `read` refuses."""

    def refusal(*tables, **options):
        with pytest.raises(InputError) as caught:
            read(*tables, **options)
        return str(caught.value)

    return refusal


@pytest.fixture(scope="session")
def book():
    """A workbook from a dictionary of sheets, each written as lines of cells between commas."""

    def book(sheets):
        options = {"in_memory": True, "strings_to_numbers": True}
        with xlsxwriter.Workbook(data := io.BytesIO(), options) as workbook:
            for name, text in sheets.items():
                sheet = workbook.add_worksheet(name)
                for row, line in enumerate(text.splitlines()):
                    sheet.write_row(row, 0, line.split(","))
        return Upload("study.xlsx", data.getvalue())

    return book


@pytest.fixture(scope="session")
def advised():
    """The options that a message advises, as a shell would pass them."""

    def advised(message, flag):
        found = re.findall(rf"""--{flag} ("[^"]*"|'[^']*'|[^\s,]+?(?=\.?(?:[\s,]|$)))""", message)
        assert found, message
        return [shlex.split(value)[0] for value in found]

    return advised


@pytest.fixture(autouse=True)
def _own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("FUZZYLOC_CACHE", str(tmp_path / "cache"))
