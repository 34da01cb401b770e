"""JSON however it is nested, and Parquet."""

import io
import json

import pandas as pd
import pytest

A = {"id": "A", "lat": 48.1, "lon": 11.5, "demand": 3}
B = {"id": "B", "lat": 52.5, "lon": 13.4, "demand": 4}


def without(record, *keys):
    return {key: value for key, value in record.items() if key not in keys}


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
