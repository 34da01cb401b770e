import csv
import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fuzzyloc.domain import vocabulary
from fuzzyloc.domain.fields import COLUMNS, FILE_TABLES
from fuzzyloc.domain.settings import Settings
from fuzzyloc.inputs import Upload, read_table
from fuzzyloc.inputs.preview import survey
from fuzzyloc.inputs.scenario import ScenarioFile


@pytest.mark.parametrize(
    ("header", "tokens"),
    [
        ("QUANTITYORDERED", "quantity ordered"),
        ("shipPostalCode", "ship postal code"),
        ("fixedoperatingcost", "fixed operating cost"),
        ("Latittude", "latitude"),
        ("Lattitude", "latitude"),
        ("Longtitude", "longitude"),
        ("Quanitty", "quantity"),
        ("Capcity", "capacity"),
        ("Demnad", "demand"),
        *((word, word) for word in ("altitude", "county", "quality", "height", "instance")),
    ],
)
def test_headers_are_split_and_mended(header, tokens):
    assert vocabulary.tokens(header) == (*tokens.split(),)


@pytest.mark.parametrize("header", ["QUANTITYORDERED", "Units sold", "Gross weight", "Tonnes"])
def test_what_was_moved_is_the_demand(read, header):
    assert read(f"Latittude,Longitdue,{header}\n45,4,12\n").customers.demand[1].tolist() == [12]


@pytest.mark.parametrize(
    ("cell", "triangle"),
    [
        *((cell, [3, 5, 7]) for cell in ("3 to 7", "3-7", "3 \u2013 7", "3..7", "de 3 a 7")),
        ("between 3 and 7", [3, 5, 7]),
        ("1.5 to 2.5 t", [1.5, 2, 2.5]),
        ("3 to 4 to 7", [3, 4, 7]),
    ],
)
def test_a_range_has_its_middle_as_the_most_likely_value(read, cell, triangle):
    customers = read(f"lat,lon,Pallets\n45,4,{cell}\n46,4,2\n").customers
    assert customers.demand.T.tolist() == [triangle, [2, 2, 2]]


@pytest.mark.parametrize(
    "units",
    [
        ",deg,deg,t/year",
        ",-,-,-",
        "-,°N,°E,m3",
        ",,,[crates a week]",
        "text,WGS84,WGS84,kg per day",
    ],
)
def test_a_row_of_units_is_no_customer(read, units):
    instance = read(f"id,lat,lon,demand\n{units}\nA,45,4,12\n")
    assert instance.customers.ids == ("A",)
    assert "row 2 gives the units" in " ".join(instance.notes)


@pytest.mark.parametrize("row", ["Kim,,,", "T,,,5 t", "M3,north,east,lots"])
def test_a_faulty_first_row_is_not_taken_for_units(refusal, row):
    assert "row 2" in refusal(f"id,lat,lon,demand\n{row}\nA,45,4,12\n")


_WORDS = sorted(
    {field for fields in COLUMNS.values() for field in fields}
    | {
        word
        for group in vars(vocabulary).values()
        if isinstance(group, frozenset)
        for word in group
    }
)
headers = st.one_of(
    st.sampled_from(sorted({field for fields in COLUMNS.values() for field in fields})),
    st.builds(
        str.join, st.sampled_from(["", " ", "_"]), st.lists(st.sampled_from(_WORDS), max_size=3)
    ),
    st.text(max_size=8),
)
cells = st.sampled_from(
    ["", "0", "1", "2", "7.5", "A", "S", "yes", "Exclude", "1 to 3", "1:30", "kg"]
)
SOUND = {
    "customers": {"id": ["A", "B"], "x": [1, 2], "y": [1, 2]},
    "sites": {"id": ["S", "T"], "x": [1, 2], "y": [3, 4]},
    "sources": {"id": ["P", "Q"], "x": [1, 2], "y": [5, 6]},
    "demand": {"id": ["A", "B"], "demand": [1, 2]},
    "costs": {"customer": ["A", "B"], "site": ["S", "T"], "cost": [1, 2]},
    "inbound_costs": {"source": ["P", "Q"], "site": ["S", "T"], "cost": [1, 2]},
}


def _file(columns):
    csv.writer(text := io.StringIO(), escapechar="\\").writerows(
        zip(*([header, *values] for header, values in columns.items()), strict=True)
    )
    return Upload("t.csv", text.getvalue().encode())


@given(
    st.sampled_from(FILE_TABLES),
    st.dictionaries(headers, st.tuples(cells, cells), min_size=1, max_size=5),
    st.sets(st.sampled_from(FILE_TABLES)),
    st.integers(0, 2),
    st.booleans(),
)
def test_any_headers_give_an_instance_or_a_problem(kind, more, others, lost, drop):
    tables = {name: SOUND[name] for name in {"customers", *others}}
    tables[kind] = dict(list(SOUND[kind].items())[lost:]) | more
    files = {name: _file(columns) for name, columns in tables.items()}
    settings = Settings(crs="plane", drop_incomplete=drop)
    found = survey(ScenarioFile(**files, settings=settings))
    assert (found.instance is None) == bool(found.problems)
    assert isinstance(read_table(files[kind], kind, settings).to_dict()["rows"], list)
