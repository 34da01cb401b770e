"""GeoJSON, KML, GeoPackage and Shapefile."""

import io
import json
import zipfile

import geopandas as gpd
import pytest
import shapely

from fuzzyloc.inputs import Upload


def zipped(files):
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return Upload("layer.zip", data.getvalue())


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
