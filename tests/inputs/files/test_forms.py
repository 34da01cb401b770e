"""Nested JSON, KML and Parquet; and that a long CSV reads as a short one does."""

import io
import json
import zipfile
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fuzzyloc.errors import InputError
from fuzzyloc.inputs import Upload
from fuzzyloc.inputs.files import delimited

CASES = Path(__file__).parents[2] / "cases" / "files"
FIVE = [[11.58, 48.14], [13.4, 52.52], [9.99, 53.55], [6.96, 50.94], [8.68, 50.11]]
A = {"id": "A", "lat": 48.1, "lon": 11.5, "demand": 3}
B = {"id": "B", "lat": 52.5, "lon": 13.4, "demand": 4}


def without(record, *keys):
    return {key: value for key, value in record.items() if key not in keys}


@pytest.mark.parametrize("name", ["14-nested.json", "16-customers.kml", "16-customers.parquet"])
def test_the_same_five_customers_in_each_form(read, name):
    customers = read(CASES / name).customers
    assert customers.ids == ("K1", "K2", "K3", "K4", "K5")
    assert customers.points.tolist() == FIVE
    assert customers.demand[1].sum() == {"json": 150, "kml": 5, "parquet": 510}[name.split(".")[1]]


def nested(r):
    return {"customer": {"id": r["id"]}, "address": {"geo": without(r, "id", "demand")}}


def with_lines(r):
    return without(r, "demand") | {
        "lines": [{"sku": "x", "qty": 1}, {"sku": "y", "qty": r["demand"] - 1}]
    }


DOCUMENTS = {
    "wrapped": {"meta": {"count": 2}, "data": {"items": [A, B]}},
    "deep": [nested(r) | {"demand": r["demand"]} for r in (A, B)],
    "by id": {r["id"]: without(r, "id") for r in (A, B)},
    "by id, wrapped": {"customers": {r["id"]: without(r, "id") for r in (A, B)}},
    "columns": {key: [A[key], B[key]] for key in A},
    "pandas": {key: {"0": A[key], "1": B[key]} for key in A},
    "split": {"columns": list(A), "index": [0, 1], "data": [list(A.values()), list(B.values())]},
    "rows": [list(A), list(A.values()), list(B.values())],
    "shape": [
        without(r, "lat", "lon")
        | {"location": {"type": "Point", "coordinates": [r["lon"], r["lat"]]}}
        for r in (A, B)
    ],
    "orders with lines": [with_lines(A), with_lines(B)],
    "contacts": [r | {"contacts": [{"name": "x", "weight": 1}] * 2} for r in (A, B)],
    "groups": [{"area": "south", "customers": [A]}, {"area": "north", "customers": [B]}],
}
TEXTS = {name: json.dumps(document) for name, document in DOCUMENTS.items()}
TEXTS["a record a line"] = f"{json.dumps(A)}\n{json.dumps(B)}\n"


@pytest.mark.parametrize("form", TEXTS)
def test_json_however_it_is_nested(read, form):
    customers = read(TEXTS[form]).customers
    assert customers.ids == ("A", "B")
    assert customers.points.tolist() == [[11.5, 48.1], [13.4, 52.5]]
    assert customers.demand[1].tolist() == [3, 4]


def test_one_json_holds_customers_and_sites_and_triangles(read):
    demand = {"demand": {"low": 1, "likely": 2, "high": 4}}
    instance = read(json.dumps({"customers": [A | demand], "sites": [without(B, "demand")]}))
    assert instance.customers.demand.tolist() == [[1], [2], [4]]
    assert instance.sites.ids == ("B",)


@pytest.mark.parametrize("text", ['{"a": 1}', '[{"id": 1}', "[]", '{"a":' * 5000, "PAR1\0\0"])
def test_a_document_with_no_table_is_refused(refusal, text):
    assert refusal(text).startswith("customers.csv")


KML = """<?xml version="1.0" encoding="UTF-8"?><kml xmlns="http://www.opengis.net/kml/2.2"><Document>
<Folder><name>North</name><Placemark><name>Köln</name><description>demand: 7</description>
<ExtendedData><Data name="demand"><value>7</value></Data></ExtendedData>
<Point><coordinates> 7, 51, 0 </coordinates></Point></Placemark></Folder>
<Folder><name>South</name><Placemark><name>Area</name>
<ExtendedData><SchemaData><SimpleData name="demand">2</SimpleData></SchemaData></ExtendedData>
<Polygon><outerBoundaryIs><LinearRing><coordinates>9,47 11,47 11,49 9,49 9,47</coordinates>
</LinearRing></outerBoundaryIs></Polygon></Placemark></Folder>
<Folder><name>Depots</name><Placemark><name>D</name>
<Point><coordinates>8,50</coordinates></Point></Placemark></Folder></Document></kml>"""


def test_a_kmz_has_its_data_its_areas_and_a_folder_of_sites(read):
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        archive.writestr("doc.kml", KML)
        archive.writestr("images/icon.png", b"")
    instance = read(Upload("map.kmz", data.getvalue()))
    assert instance.customers.ids == ("Köln", "Area")
    assert instance.customers.points.tolist() == [[7, 51], [10, 48]]
    assert instance.customers.demand[1].tolist() == [7, 2]
    assert instance.sites.ids == ("D",)


def test_kml_that_is_cut_short_or_only_a_link_is_refused(refusal):
    assert "not valid KML" in refusal(KML[:300])
    assert "no placemarks" in refusal("<kml><NetworkLink/></kml>")


def test_parquet_with_structs_and_dates(read):
    days = pd.to_datetime(["2023-01-02", "2024-12-30"])
    frame = pd.DataFrame(
        {"customer": "A", "place": [{"lat": 48, "lon": 11}] * 2, "date": days, "qty": [2, 6]}
    )
    assert read(frame.to_parquet()).customers.demand.tolist() == [[2], [4], [6]]


def test_geoparquet_is_read_in_its_own_system(read):
    import geopandas

    frame = geopandas.GeoDataFrame(geometry=geopandas.points_from_xy([7], [51]), crs=4326)
    frame.to_crs(3857).to_parquet(data := io.BytesIO())
    assert read(data.getvalue()).customers.points[0] == pytest.approx([7, 51])


CELLS = st.sampled_from(
    [
        "",
        "a",
        " b ",
        "7",
        '"x,y"',
        ' "q"',
        '"two\r\nlines"',
        "é\xa0",
        '="007"',
        '5" nail',
        "NA",
        '"open',
    ]
)


TOPS = st.sampled_from([[], ["Sales", ""], ["Sales,,,,"], ['"Sales, all"']])
ROWS = st.lists(CELLS, max_size=4) | st.just(["id", "name", "demand"])


@settings(max_examples=100, derandomize=True, deadline=None)
@given(st.lists(ROWS, max_size=9), st.sampled_from(["\n", "\r\n"]), TOPS)
def test_a_long_file_is_read_as_a_short_one(rows, end, top):
    text = end.join([*top, "id,name,demand", *["A,a,1"] * 100, *map(",".join, rows)]) + end

    def outcome(long):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(delimited, "_LONG_BYTES", long)
            try:
                grid = delimited.read_delimited("a.csv", text.encode(), 1000)
            except InputError as error:
                return error.problems
        return (
            grid.rows.tolist(),
            grid.notes,
            {header: grid.texts(header) for header in grid.columns},
        )

    assert outcome(0) == outcome(10**6)


@pytest.mark.parametrize(
    ("last", "first", "value"), [("2.5", 1.234, 2.5), ("2,5", 1234, 2.5), ("", None, None)]
)
def test_a_long_matrix_has_one_decimal_mark(read, refusal, monkeypatch, last, first, value):
    monkeypatch.setattr(delimited, "_LONG_BYTES", 0)
    ids = [f"c{n}" for n in range(120)]
    matrix = "\n".join(["id;W1;W2", *(f"{c};1.234;7" for c in ids[:-1]), f"c119;3;{last}"])
    tables = "\n".join(["id", *ids]), "id\nW1\nW2", matrix
    if first is None:
        assert "Give --decimal" in refusal(*tables)
    else:
        assert read(*tables).distance[0, [0, -1], [0, 1]].tolist() == [first, value]
