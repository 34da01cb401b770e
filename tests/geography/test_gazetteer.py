"""Expected points are from an atlas, to a tenth of a degree."""

import numpy as np
import pytest

from fuzzyloc.geography.gazetteer import nearest_towns, pack_columns, unpack_columns, world


def town(country, key):
    found = world().countries[country].towns.called([key], np.array([hash(key)]))
    return max((place for _, place in found), key=lambda place: place.population)


def test_a_country_is_found_by_its_code_and_in_other_languages():
    assert {world().names[key].code for key in ("de", "germany", "allemagne")} == {"DE"}


def test_a_town_has_its_point_and_lies_in_its_state():
    states, denver = world().countries["US"], town("US", "denver")
    assert (denver.lon, denver.lat) == pytest.approx((-105.0, 39.7), abs=0.1)
    assert states.divisions(denver.area)[0] == "Colorado"
    assert denver.area in states.region("CO").areas
    assert denver.area not in states.region("Kansas").areas


def test_a_shortened_name_of_a_region_is_found_only_loosely():
    states = world().countries["US"]
    assert states.region("Californ") is None
    assert states.region("Californ", loosely=True) == states.region("California")


def test_two_towns_are_as_far_apart_as_the_atlas_says():
    assert town("FR", "paris").km_to(town("GB", "london")) == pytest.approx(344, abs=3)


def test_a_postcode_and_a_prefix_have_a_place():
    france = world().countries["FR"]
    lyon, rhone = france.postcode("69001"), france.postal_area("69", 2)
    assert (lyon.lon, lyon.lat) == pytest.approx((4.8, 45.8), abs=0.1)
    assert lyon.km_to(rhone) < rhone.reach
    assert france.postcode("00000") is None


def test_a_point_in_a_city_is_named_after_the_city_and_not_its_district():
    towns = nearest_towns(np.array([[-3.68, 40.43], [2.33, 48.87]]))
    assert [place.name for place in towns] == ["Madrid", "Paris"]


def test_a_point_is_named_within_the_country_that_it_is_known_to_be_in():
    strasbourg = np.array([[7.75, 48.58]])
    assert nearest_towns(strasbourg)[0].country == "FR"
    assert nearest_towns(strasbourg, ["DE"])[0].country == "DE"


def test_packed_columns_come_back_as_they_were():
    columns = {"name": ["Łódź\tlodz", ""], "lon": np.array([-(2**40), 7]), "n": np.array([0, -1])}
    unpacked = unpack_columns(pack_columns(columns, stepped=("lon",)))
    assert {name: list(column) for name, column in unpacked.items()} == {
        name: list(column) for name, column in columns.items()
    }
