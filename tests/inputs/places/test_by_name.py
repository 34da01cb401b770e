"""Towns, regions and postcodes. Expected points are from an atlas, to a tenth of a degree."""

import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fuzzyloc.domain.settings import Settings
from fuzzyloc.errors import InputError
from fuzzyloc.geography import gazetteer
from fuzzyloc.inputs import Upload, load
from fuzzyloc.inputs.preview import read_table

FILES = Path(__file__).parents[2] / "cases" / "files"


def reading(table, **options):
    data = table.replace("|", "\n").encode()
    return read_table(Upload("t.csv", data), "customers", Settings(**options))


def at(points, *expected, within=0.12):
    return points[:, ::-1] == pytest.approx(np.array(expected), abs=within, nan_ok=True)


NOWHERE = np.nan, np.nan


@pytest.mark.parametrize(
    ("case", "row", "place", "demand"),
    [
        ("00", 4, (-29.0, 144.4), 375),
        ("01", 6, (38.12, 13.36), 495),
        ("03", 2, (11.33, 75.74), 355),
        ("04", 2, (42.60, -72.40), 35),
        ("05", 0, (-23.55, -46.63), 945),
        ("10", 0, (42.36, -71.06), 355),
        ("11", 2, (32.46, -84.99), 355),
    ],
)
def test_files_that_once_went_astray(case, row, place, demand):
    customers = load(next(FILES.glob(f"{case}-*"))).customers
    assert at(customers.points[[row]], place, within=0.04)
    assert customers.demand[1].sum() == demand


def test_a_region_is_no_town_on_another_continent():
    with pytest.raises(InputError, match=r"row 7.*Kashmir.*in India"):
        load(next(FILES.glob("02-*")))


@pytest.mark.parametrize(
    ("table", "places"),
    [
        ("zip;n|02108-1234;1|100011234;1|901;1", [(42.36, -71.06), (40.75, -74), (18.46, -66.1)]),
        ("postcode;n|SW1A 1AA;1|m11ae;1|JE2 3AB;1", [(51.5, -0.14), (53.48, -2.24), (49.19, -2.1)]),
        ("postal code;n|M5V 2T6;1|H2X1Y4;1", [(43.64, -79.39), (45.51, -73.57)]),
        ("PLZ;n|1067;1|80331;1|D-20095;1", [(51.05, 13.73), (48.14, 11.57), (53.55, 10)]),
        ("CEP;n|1310;1|20031-050;1|8210;1", [(-23.55, -46.63), (-22.91, -43.18), (-23.55, -46.6)]),
        ("postcode;n|1012 AB;1|3011AA;1", [(52.37, 4.9), (51.92, 4.49)]),
        ("postcode;n|00-001;1|30-001;1|30-002;1", [(52.23, 21.01), (50.06, 19.94), (50.06, 19.94)]),
        ("postcode;country|100-0001;JP|1100-148;PT", [(35.68, 139.75), (38.71, -9.14)]),
        ("ZIP3;n|21;1|606;1|941;1", [(42.35, -71.07), (41.87, -87.66), (37.77, -122.43)]),
        ("Comune;CAP|Roma;184|Milano;20121", [(41.89, 12.49), (45.47, 9.19)]),
        ("city;province|London;ON", [(42.98, -81.24)]),
        ("Ville;Département|Saint-Denis;93|Valence;Drôme", [(48.94, 2.36), (44.93, 4.89)]),
        ("Ciudad;Provincia|Mérida;Badajoz|Bilbao;Vizcaya", [(38.92, -6.34), (43.26, -2.93)]),
        ("town;county|Newport;Isle of Wight|Leeds;West Yorkshire", [(50.7, -1.29), (53.8, -1.55)]),
        ("city;state|Wilmington;US-DE|Aurora;Colo.", [(39.74, -75.55), (39.73, -104.83)]),
        ("town;n|Paris 15e, France;1|Milano (MI);1", [(48.84, 2.3), (45.46, 9.19)]),
        ("town;n|1 Elm St, Austin, TX 78701;1|Boston MA;1", [(30.27, -97.74), (42.36, -71.06)]),
        ("city;country|Москва;Россия|Bombay;India", [(55.75, 37.62), (19.07, 72.88)]),
        ("city;country|Windhoek;NA|Erving;US", [(-22.56, 17.08), (42.6, -72.4)]),
        ("city|Paris|Berlin|Madrid", [(48.85, 2.35), (52.52, 13.4), (40.42, -3.7)]),
        ("Bill City;Ship City;Country|Lyon;Nantes;FR", [(47.22, -1.55)]),
    ],
)
def test_places_as_people_write_them(table, places):
    found = reading(table)
    assert not found.problems
    assert at(found.points, *places)


@pytest.mark.parametrize(
    ("row", "why"),
    [
        ("Seattle;WA;10001", "postcode from another region"),
        ("Buffalo;NY;10001", "far from its town"),
        ("Seattle;NJ;", "does not have in that region"),
        ("Seattle;ZZ;", "region that is not known"),
        (";;00000", "no postcode that GeoNames knows"),
        ("Lyon;;", "may be"),
        ("Hamburg;;", "may be"),
        ("Stuttgart Mitte;;", "not among GeoNames' towns in United States"),
    ],
)
def test_a_row_at_odds_with_itself_or_its_file_is_refused_alone(row, why):
    rest = "|Boston;MA;02108|Chicago;IL;60601|Denver;CO;80202|Houston;TX;77002"
    found = reading(f"city;state;zip|{row}{rest}")
    (problem,) = found.problems
    assert "row 2" in problem
    assert why in problem
    assert np.isnan(found.points[:, 0]).tolist() == [True, False, False, False, False]


def test_a_row_that_says_it_is_abroad_is_placed_there():
    table = "city;state|Boston;MA|Chicago;IL|Denver;CO|Houston;TX|Toronto;Ontario"
    assert at(reading(table).points[4:], (43.7, -79.4))
    assert "in United States" in reading(table, country="USA").problems[0]


def test_a_doubt_that_the_other_cells_settle_is_told():
    found = reading("city;zip|Qqqq;02108|Chicago;60699-x|Bostn;02109", country="US")
    assert at(found.points, (42.36, -71.06), (41.85, -87.65), (42.36, -71.06))
    assert re.search('town is not known: "Qqqq.*postcode is not known: "Chi', " ".join(found.notes))


def test_postcodes_of_several_countries_ask_for_one():
    table = "postcode;n|2000;1|3000;1|4000;1"
    (problem,) = reading(table).problems
    assert "--country" in problem
    sydney_melbourne_brisbane = (-33.87, 151.21), (-37.81, 144.96), (-27.47, 153.02)
    assert at(reading(table, country="Australien").points, *sydney_melbourne_brisbane)
    assert "--country" in reading(table, country="Atlantis").problems[0]


def test_sales_areas_and_capacities_are_no_part_of_an_address():
    found = reading("City;Region|Tucson;Team B|Omaha;Team C|Tulsa;Team C")
    assert (found.problems, found.unread) == ((), ("Region",))
    sites = read_table(Upload("t.csv", b"city,country,cap\nLyon,FR,12345\n"), "sites").places
    assert sites.capacity[1].tolist() == [12345]


def test_demand_by_state_lies_within_each_state():
    (lon, lat), _ = reading("State;demand|Colorado;5|WY;2").points
    assert -109 < lon < -102
    assert 37 < lat < 41


def test_an_unclear_place_can_be_picked_or_left_out():
    table = "town;country|Springfield;US|Omaha;US|Springfield;US"
    found = reading(table)
    (unclear,) = found.unclear
    assert unclear.rows == (2, 4)
    assert at(found.points, NOWHERE, (41.26, -95.94), NOWHERE)
    (illinois,) = (option for option in unclear.options if "Illinois" in option.label)
    assert 100_000 < illinois.population < 130_000
    picked = reading(table, place={unclear.text: illinois.value})
    assert at(picked.points[::2], (39.8, -89.65), (39.8, -89.65))
    assert len(reading(table, drop_incomplete=True).places) == 1
    advice = shlex.split(re.search(r'--place ("[^"]+")', found.problems[0])[1])
    assert not reading(table, place=advice).problems
    assert "no LAT,LON" in reading(table, place={unclear.text: "there"}).problems[0]


def test_results_say_how_precise_the_places_are():
    (caveat,) = load(next(FILES.glob("10-*"))).caveats
    assert "5 customers at the centre of the postcode" in caveat
    assert "GeoNames" in caveat
    assert "United States" in caveat


def test_brazilian_sellers_lie_in_their_own_states(public_data):
    path = public_data / "business-files" / "olist_sellers.csv"
    customers = load(path, drop_incomplete=True, candidates=1).customers
    assert len(customers) > 3040
    states = pd.read_csv(path, index_col="seller_id").seller_state[list(customers.ids)]
    lon, lat = customers.points[states == "SP"].T
    assert ((lon > -53.2) & (lon < -44.1) & (lat > -25.4) & (lat < -19.7)).all()


def test_the_gazetteer_is_small():
    assert gazetteer.DATA_FILE.stat().st_size < 10_000_000


_PIECES = (
    "Paris|St|Sao Paulo|TX|NA|CA|75008|2108|-|,|(|)|/| |SW1A|1AA|.0|É|٣|²|\n|40.5|cedex|0|D-|FR"
)
CELLS = st.lists(st.sampled_from(_PIECES.split("|")) | st.text(max_size=4), max_size=4).map("".join)
COLUMNS = st.lists(
    st.sampled_from(["town", "state", "zip3", "country", "cep"]), min_size=1, unique=True
)


@settings(derandomize=True, deadline=None, max_examples=60)
@given(COLUMNS, st.lists(st.lists(CELLS, min_size=5, max_size=5), min_size=1, max_size=3))
def test_any_cells_give_a_place_or_a_refusal(columns, rows):
    frame = pd.DataFrame([row[: len(columns)] for row in rows], columns=columns)
    found = read_table(frame, "customers")
    assert found.problems or (np.abs(found.points) <= (180, 90)).all()


def test_fire_stations_with_no_coordinates_are_placed_by_their_zip_codes(public_data):
    points = load(public_data / "user-files" / "baltimore_fire_no_coordinates.csv").customers.points
    assert at(points, *[(39.3, -76.61)] * len(points), within=0.15)
