import json

import numpy as np
import pandas as pd
import pytest

from fuzzyloc.domain.settings import Settings
from fuzzyloc.inputs import load, read_table

OPTIONS = {
    "buenos_aires_police.csv": {},
    "cape_town_fire.csv": {"crs": "plane"},
    "chicago_fire.csv": {},
    "chicago_schools.xlsx": {"column": ["customers.demand=Count"]},
    "chile_comunas.csv": {},
    "india_districts_radians.csv": {"crs": "radians"},
    "santa_barbara_blocks.geojson": {},
    "us_cities_2014.csv": {},
    "valencia_hospitals_latin1.csv": {},
    "valencia_hospitals_portal.csv": {"column": ["customers.demand=Camas"]},
    "windsor_fire.csv": {},
}


@pytest.mark.parametrize("name", OPTIONS)
def test_a_real_file_is_read_as_expected(public_data, name):
    folder = public_data / "user-files"
    expected = json.loads((folder / "expected.json").read_text("utf-8"))[name]
    reading = read_table(folder / name, "customers", Settings(**OPTIONS[name]))
    assert reading.problems == ()
    customers = reading.places
    lon, lat = (np.radians(customers.points) if "radians" in name else customers.points).T
    assert len(set(customers.ids)) == expected["rows"]
    assert reading.columns["id"] == expected["id_column"]
    assert reading.columns.get("demand") == expected["demand_column"]
    first = expected["first_row"]
    assert customers.ids[0] == first["id"].strip()
    assert (lat[0], lon[0]) == pytest.approx((first["lat"], first["lon"]))
    assert [lat.min(), lat.max(), lon.min(), lon.max()] == pytest.approx(
        expected["lat_range"] + expected["lon_range"]
    )
    assert customers.demand[1].sum() == (expected["demand_sum"] or expected["rows"])


def test_cape_town_is_in_cape_town(public_data):
    points = load(public_data / "user-files/cape_town_fire.csv", crs="EPSG:3857").customers.points
    assert np.abs(points - (18.5, -33.9)).max() < 0.5


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("cape_town_fire.csv", "metres"),
        ("india_districts_radians.csv", "radians"),
    ],
)
def test_a_real_file_that_leaves_something_open_is_told_the_cause(
    public_data, refusal, name, cause
):
    assert cause in refusal(public_data / "user-files" / name)


@pytest.mark.parametrize(
    "column",
    [
        [],
        ["customers.id=NAME", "sites.id=NAME", "costs.customer=DestinationName", "costs.site=name"],
    ],
)
def test_the_san_francisco_files_load_as_they_are(public_data, column):
    files = [
        next((public_data / "spopt-sf").glob(f"SF_{p}*")) for p in ("demand", "store", "network")
    ]
    instance = load(*files, column=column)
    table = pd.read_csv(files[2], dtype={"DestinationName": str})
    metres = table.pivot(index="DestinationName", columns="name", values="distance")
    expected = metres.loc[list(instance.customers.names), list(instance.sites.names)]
    np.testing.assert_allclose(instance.distance[0], expected)
    assert (
        instance.customers.demand[1].sum()
        == table.groupby("DestinationName")["demand"].first().sum()
    )
