import io
import json
import zipfile

import geopandas as gpd
import openpyxl
import pandas as pd
import pytest
import shapely

from fuzzyloc.inputs import Upload, read_table
from fuzzyloc.inputs.files import size_limits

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


def zipped(files):
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return Upload("layer.zip", data.getvalue())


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


def layer():
    """The second shape is a ring, whose centroid is not in it."""
    ring = shapely.box(9, 49, 11, 51).difference(shapely.box(9.1, 49.1, 10.9, 50.9))
    amounts = {"capacity_low": 1, "capacity": 2, "capacity_high": 3}
    amounts |= {"setup_cost_low": 4, "setup_cost": 5, "setup_cost_high": 6}
    table = {"id": ["007", "Köln"], **amounts}
    return gpd.GeoDataFrame(
        table, geometry=[shapely.Point(7, 51).buffer(1e-7), ring], crs=4326
    ), ring


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("form", ["frame", "geojson", "gpkg", "shp", "zip"])
def test_a_layer_is_read_in_its_own_system(read, tmp_path, form):
    frame, ring = layer()
    source = frame = frame.to_crs(3857)
    if form != "frame":
        frame.to_file(source := tmp_path / f"sites.{form.replace('zip', 'shp')}")
    if form == "zip":
        source = zipped(
            {f"folder/{path.name}": path.read_bytes() for path in tmp_path.glob("sites.*")}
        )
    sites = read("lat,lon\n50,8\n", source).sites
    assert sites.ids == ("007", "Köln")
    assert sites.points[0] == pytest.approx([7, 51])
    assert ring.contains(shapely.Point(sites.points[1]))
    assert [*sites.capacity[:, 0], *sites.setup_cost[:, 0]] == [1, 2, 3, 4, 5, 6]


def test_a_geopackage_keeps_whole_number_ids_and_holds_two_tables(read, tmp_path):
    frame = layer()[0].assign(id=[30, 20])
    frame.to_file(path := tmp_path / "study.gpkg", layer="customers", FID="id")
    frame[:1].to_file(path, layer="sites")
    instance = read(path)
    assert (set(instance.customers.ids), instance.sites.ids) == ({"20", "30"}, ("30",))


def test_a_layer_with_no_system_takes_the_option(read, refusal):
    frame = gpd.GeoDataFrame(geometry=[shapely.Point(1113194.9079, 0)])
    assert "--crs" in refusal(frame)
    assert read(frame, crs="EPSG:3857").customers.points[0] == pytest.approx([10, 0])


def test_a_feature_with_no_shape_is_listed(refusal):
    point = {"type": "Point", "coordinates": [7, 51]}
    features = [{"type": "Feature", "id": n, "geometry": g} for n, g in (("A", point), ("B", None))]
    assert "row 2 (B): geometry is empty" in refusal(
        json.dumps({"type": "FeatureCollection", "features": features})
    )


def test_a_layer_cannot_point_at_another_file(refusal, tmp_path):
    (other := tmp_path / "other.csv").write_text("lat,lon\n1,2\n")
    link = f"<OGRVRTDataSource><OGRVRTLayer name='other'><SrcDataSource>{other}</SrcDataSource></OGRVRTLayer></OGRVRTDataSource>"  # noqa: E501
    assert "XML" in refusal(Upload("a.gpkg", link.encode()))
    assert "not a Shapefile" in refusal(zipped({"a.shp": link, "a.shx": "", "a.dbf": ""}))


def test_an_archive_that_unpacks_to_far_more_than_its_size_is_refused(refusal):
    assert "unpacks to more than" in refusal(zipped({"a.csv": b"0" * 30 * 2**20}))


def test_a_stray_cell_far_from_the_table_is_refused_before_it_is_allocated(refusal):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(data := io.BytesIO())
    assert "stray cells" in refusal(data.getvalue())


@pytest.mark.parametrize(("limit", "words"), [("MAX_ROWS", "rows"), ("MAX_CELLS", "cells")])
def test_a_table_past_a_limit_is_refused(refusal, monkeypatch, limit, words):
    monkeypatch.setattr(size_limits, limit, 50)
    assert f"limit of 50 {words}" in refusal("lat,lon\n" + "40,3\n" * 200)


def test_a_file_past_the_limit_is_refused_unread(refusal, tmp_path):
    with (path := tmp_path / "huge.csv").open("wb") as file:
        file.truncate(size_limits.MAX_FILE_BYTES + 1)
    assert "over the limit" in refusal(path)


def test_too_many_pairs_are_refused_with_the_way_out(refusal):
    assert "--candidates" in refusal(pd.DataFrame({"lat": [40.0] * 20_000, "lon": 3.0}))
