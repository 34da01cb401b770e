import pytest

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
        return load(*(_source(name, table) for name, table in tables.items()), **options)

    return read


@pytest.fixture
def refusal(read):
    """The message with which `read` refuses."""

    def refusal(*tables, **options):
        with pytest.raises(InputError) as caught:
            read(*tables, **options)
        return str(caught.value)

    return refusal


@pytest.fixture(autouse=True)
def _own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("FUZZYLOC_CACHE", str(tmp_path / "cache"))
