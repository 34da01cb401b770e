import math

import numpy as np
import pytest

SPAIN = "id,lat,lon\nMadrid,40.4165,-3.7026\nSevilla,37.3828,-5.9732\nVigo,42.2328,-8.7226\n"


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("lat\tlon", "-33,5\t-70,25"),
        ("lat\tlon", "33.5 S\t70.25 W"),
        ("lat\tlon", "S33.5°\tW70.25°"),
        ("lat\tlon", "\u221233.5\t\u221270.25"),
        ("lat\tlon", "33°30'00\"S\t70°15\u2032W"),
        ("lat\tlon", "-33°30' 0''\t-70:15:00"),
        ("lat\tlon", "33 30 0 S\t70d15m0s W"),
        ("Latitud\tLongitud", "33º30' S\t70º15' O"),
        ("lat\tNS\tlon\tEW", "33.5\tS\t70.25\tW"),
        ("Latitude (S)\tLongitude (°W)", "33.5\t70.25"),
        ("x\ty", "-70.25\t-33.5"),
        ("POINT_X\tPOINT_Y\tlat\tlon", "383900\t6292500\t-33.5\t-70.25"),
        ("Location", "-33.5, -70.25"),
        ("Coordenadas", "-33,5; -70,25"),
        ("GPS", "33°30'S 70°15'W"),
        ("lon, lat", "-70.25 -33.5"),
        ("Address", "12 Main St, Santiago (-33.5000, -70.2500)"),
        ("Address", "12 Main St, Santiago, -33.5000, -70.2500"),
        ("shape", "POINT (-70.25 -33.5)"),
        ("wkt", "POLYGON ((-70.5 -34, -70 -34, -70 -33, -70.5 -33, -70.5 -34))"),
        ("geo", '{"type": "Point", "coordinates": [-70.25, -33.5]}'),
    ],
)
def test_every_way_to_write_a_place_gives_the_same_point(read, header, cells):
    points = read(f"id\t{header}\nA\t{cells}\n").customers.points
    assert points.tolist() == [[-70.25, -33.5]]


def test_o_is_east_in_german_and_unknown_in_no_language(read, refusal):
    assert read("Breite;Länge\n48 N;11 O\n").customers.points.tolist() == [[11, 48]]
    assert "Ost or Oeste" in refusal("lat;lon\n48 N;11 O\n")


def test_projected_points_need_their_system(read, refusal):
    table = "id,x,y\nA,1113194.9079,0\nB,500000,5000000\n"
    assert "--crs EPSG:n" in refusal(table)
    # Web Mercator's x is the arc on a sphere of 6378137 m.
    assert read(table, crs="EPSG:3857").customers.points[0] == pytest.approx([10, 0])
    assert read(table, crs="plane").customers.points[1].tolist() == [500000, 5000000]
    assert "no coordinate system" in refusal(table, crs="EPSG:1")


def test_a_system_leaves_a_table_in_degrees_alone(read):
    instance = read(SPAIN, "id,x,y\nS,500000,4500000\n", crs="EPSG:25830")
    assert instance.customers.points[0].tolist() == [-3.7026, 40.4165]
    assert instance.sites.points[0, 0] == pytest.approx(-3)  # the zone's central meridian


def test_radians_are_caught_and_round_numbers_are_not(read, refusal):
    towns = [(19.2, 72.97), (22.71, 88.71), (28.4, 77.85)]
    table = "lat,lon\n" + "".join(f"{math.radians(a)},{math.radians(b)}\n" for a, b in towns)
    assert "--crs radians" in refusal(table)
    assert read(table, crs="radians").customers.points[:, ::-1] == pytest.approx(np.array(towns))
    assert read(table, crs="EPSG:4326").customers.points.max() < 2
    assert len(read("lat,lon\n0.5,0.5\n0.5,1\n1,1\n").customers) == 3


def test_swapped_coordinates_are_refused_with_the_options_that_mend_them(read, refusal):
    table = "id,lat,lon\nLA,-118.24,34.05\nNY,-74.0,40.7\nSF,-122.4,37.8\n"
    assert "swapped. If so, give --column customers.lat=lon --column customers.lon=lat" in refusal(
        table
    )
    mended = read(table, column=["customers.lat=lon", "customers.lon=lat"])
    assert mended.customers.points[0].tolist() == [-118.24, 34.05]


def test_a_swap_that_stays_in_range_is_noticed(read, refusal):
    swapped = "id,lon,lat\nChicago,41.85,-87.65\nNY,40.7,-74.0\nMiami,25.8,-80.2\n"
    assert "swapped" in " ".join(read(swapped).notes)
    assert "sites.csv: the sites are about" in refusal(
        swapped.replace("lon,lat", "lat,lon"), swapped
    )


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("X,95,-3", 'customers.csv row 5 (X): lat "95" is out of range'),
        ("X,40,200", 'row 5 (X): lon "200" is out of range'),
        ("X,4000,-3", 'row 5 (X): lat "4000" is out of range'),
        ("X,north,-3", 'row 5 (X): lat "north" is not a coordinate'),
        ("X,40°75',-3", "is not a coordinate"),
        ("X,40,", "row 5 (X): lon is empty"),
    ],
)
def test_a_bad_coordinate_is_told_with_its_row(refusal, row, words):
    assert words in refusal(SPAIN + row)


def test_null_island_and_a_far_point_get_notes(read):
    table = SPAIN + "a,41,-3\nb,41,-4\nZero,0,0\nSydney,-33.9,151.2\n"
    notes = " ".join(read(table).notes)
    assert "(0, 0), in the Atlantic, is the place of row 7 (Zero)" in notes
    assert "far from all the rest: row 8 (Sydney)" in notes


@pytest.mark.parametrize("east", [-179.5, 180.5])
def test_a_network_may_straddle_180_degrees(read, east):
    instance = read(f"lat,lon\n0,179.5\n0,{east}\n")
    assert instance.distance[0, 0, 1] == pytest.approx(6371.0088 * math.pi / 180)


def test_distances_are_great_circle_kilometres_miles_or_flat(read):
    table = "id,lat,lon\npole,90,0\nequator,0,30\n"
    quarter = 6371.0088 * math.pi / 2
    assert read(table).distance[0].ravel() == pytest.approx([0, quarter, quarter, 0])
    miles = read(table, distance_unit="mi")
    assert (miles.distance[0, 0, 1], miles.distance_unit) == (
        pytest.approx(quarter / 1.609344),
        "mi",
    )
    flat = read("x,y\n0,0\n3,4\n", crs="plane")
    assert (flat.distance[0, 0, 1], flat.geographic, flat.distance_unit) == (5, False, "")


def test_a_table_with_no_place_names_its_columns(refusal):
    message = refusal("id,street\nA,1 Main St\n")
    assert "no coordinates" in message
    assert '"street"' in message


def test_towns_are_looked_up_and_doubts_are_listed(read, refusal):
    table = (
        "city;state;country\nSpringfield;IL;\nSt. Louis;Missouri;USA\nMünchen;;Deutschland\n"
        "Roma;;IT\nLyon, France;;\nNowhere (10.5, 20.5);;\nSpringfield;;US\nXyzzyton;;ES\n"
    )
    ambiguous, unknown = refusal(table).splitlines()
    assert "row 8" in ambiguous
    assert "Springfield, Missouri, US" in ambiguous
    assert "Springfield, Massachusetts, US" in ambiguous
    assert "Xyzzyton" in unknown
    instance = read(table, drop_incomplete=True)
    atlas = [(-89.6, 39.8), (-90.2, 38.6), (11.6, 48.1), (12.5, 41.9), (4.8, 45.7), (20.5, 10.5)]
    assert instance.customers.points == pytest.approx(np.array(atlas), abs=0.1)
    assert "GeoNames" in " ".join(instance.notes)
