import pytest

from fuzzyloc.domain.settings import Settings
from fuzzyloc.inputs import Upload, read_table


def reading(header, row, kind="customers", **options):
    return read_table(Upload("t.csv", f"{header}\n{row}\n".encode()), kind, Settings(**options))


@pytest.mark.parametrize(
    "header",
    [
        "ID;Name;LAT;LNG;Demand",
        "Store ID;Store Name;Store_Latitude;Store_Longitude;Annual demand (t)",
        "customerId;customerName;customerLat;customerLon;demandQty",
        "storeid;storename;storelatitude;storelongitude;orders",
        "Código;Nombre;Latitud (decimal);Longitud (decimal);Demanda",
        "Identifiant;Nom du client;Latitude;Longitude;Quantité",
        "Kundennummer;Kunde;Breitengrad;Längengrad;Jahresbedarf",
        "Código do cliente;Nome;Latitude;Longitude;Procura",
        "Codice;Nome;Latitudine;Longitudine;Domanda",
    ],
)
def test_columns_are_found_in_six_languages(header):
    found = reading(header, "7;Lyon;45.7;4.8;12")
    assert not found.problems
    assert found.columns == dict(
        zip(("id", "name", "lat", "lon", "demand"), header.split(";"), strict=True)
    )


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("demand_min;demand_mode;demand_max", "1;2;3"),
        ("Demand (high);Demand (most likely);Demand (low)", "3;2;1"),
        ("pessimistic;most likely;optimistic", "1;2;3"),
        ("pessimistic;most likely;optimistic", "3;2;1"),
        ("demand;min;max", "2;1;3"),
        ("Demanda mínima;Demanda;Demanda máxima", "1;2;3"),
        ("Mindestbedarf;Bedarf;Höchstbedarf", "1;2;3"),
        ("demand p10;demand p50;demand p90", "1;2;3"),
        ("LowDemand;ExpectedDemand;HighDemand;population", "1;2;3;999"),
    ],
)
def test_a_triangle_in_three_columns_is_found(header, row):
    found = reading(f"lat;lon;{header}", f"45;4;{row}")
    assert found.places.demand.ravel().tolist() == [1, 2, 3]


@pytest.mark.parametrize(
    ("header", "row", "capacity", "setup_cost"),
    [
        ("Max capacity;Fixed cost", "5;7", [5, 5, 5], [7, 7, 7]),
        ("Kapazität;Fixkosten", "5;7", [5, 5, 5], [7, 7, 7]),
        ("Capacité;Coût d'ouverture", "5;7", [5, 5, 5], [7, 7, 7]),
        ("Capacidad (l);Coste de apertura;Coste variable", "5;7;1", [5, 5, 5], [7, 7, 7]),
        ("capacity;low;high;Set-up cost;low;high", "5;4;6;7;1;9", [4, 5, 6], [1, 7, 9]),
        ("cap;cost;cost per unit", "5;7;1", [5, 5, 5], [7, 7, 7]),
    ],
)
def test_a_site_has_a_capacity_and_a_setup_cost(header, row, capacity, setup_cost):
    sites = reading(f"lat;lon;{header}", f"45;4;{row}", "sites").places
    assert sites.capacity.ravel().tolist() == capacity
    assert sites.setup_cost.ravel().tolist() == setup_cost


@pytest.mark.parametrize(
    "header",
    [
        "zip",
        "pop_density",
        "elevation",
        "Count",
        "demand_growth",
        "Demand %",
        "HSE_UNITS",
        "Order No",
        "max",
    ],
)
def test_an_unrelated_number_is_never_the_demand(header):
    found = reading(f"lat;lon;{header}", "45;4;12")
    assert "demand" not in found.columns
    assert found.places.demand[1].tolist() == [1]


@pytest.mark.parametrize("header", ["demand north;demand south", "demand;demand", "orders;pallets"])
def test_two_columns_that_fit_alike_are_not_chosen_between(header):
    (problem,) = reading(f"lat;lon;{header}", "45;4;1;2").problems
    assert "customers.demand=" in problem


def test_a_named_column_overrides_and_brings_its_own_ends():
    header = "lat;lon;demand_low;demand;demand_high;Camas;Camas max"
    found = reading(header, "45;4;1;2;3;10;20", column=["customers.demand=camas"])
    assert found.places.demand.ravel().tolist() == [10, 10, 20]


def test_an_empty_name_means_no_column():
    assert "demand" not in reading("lat;lon;pop", "45;4;9", column=["customers.demand="]).columns


@pytest.mark.parametrize(
    ("column", "words"),
    [
        (
            "customers.demand=Popp",
            'no column "Popp" for --column customers.demand. Did you mean "Pop"',
        ),
        ("demand=Pop", "Did you mean customers.demand?"),
    ],
)
def test_a_wrong_name_is_told_with_the_nearest_right_one(column, words):
    assert words in reading("lat;lon;Pop", "45;4;9", column=[column]).problems[0]


def test_ends_without_a_most_likely_column_are_refused():
    assert "no column demand" in reading("lat;lon;demand_low;demand_high", "45;4;1;3").problems[0]


def test_renamed_columns_are_reported(read):
    assert 'lon from "lng"' in read("lat,lng\n45,4\n").notes[0]


def test_a_table_with_faults_still_shows_its_headers_cells_and_points():
    found = reading("Shop;lat;lon;demand", "A;45;4;many")
    assert found.places is None
    assert found.headers == ("Shop", "lat", "lon", "demand")
    assert found.cells().to_numpy().tolist() == [["A", "45", "4", "many"]]
    assert found.points.tolist() == [[4, 45]]


@pytest.mark.parametrize(
    "header",
    [
        "N° client;Raison sociale;Latitude;Longitude;Qté",
        "Nº cliente;Razón social;Latitud;Longitud;Palets",
        "N.º;Razão social;Latitude;Longitude;Qtd",
        "N°cliente;Ragione sociale;Latitudine;Longitudine;Qtà",
    ],
)
def test_the_headers_of_an_accounts_export_are_understood(header):
    found = reading(f"Ville;{header}", "Lyon;7;Dupont;45.7;4.8;12")
    assert found.columns == dict(
        zip(("id", "name", "lat", "lon", "demand"), header.split(";"), strict=True)
    )


def test_a_range_that_is_not_read_is_told_with_the_options_that_read_it():
    table = "lat;lon;demand;Sales min;Sales max", "45.7;4.8;12;10;15"
    (note,) = reading(*table).notes
    assert '--column "customers.demand_low=Sales min"' in note
    assert '--column "customers.demand_high=Sales max"' in note
    column = {"customers.demand_low": "Sales min", "customers.demand_high": "Sales max"}
    assert not reading(*table, column=column).notes


@pytest.mark.parametrize(
    ("place", "way"),
    [("Frankfurt;Germany", "Give its full name"), ("Springfield;US", "Add its region")],
)
def test_namesakes_come_with_a_way_out_that_tells_them_apart(place, way):
    (problem,) = reading("town;country", place).problems
    assert way in problem


@pytest.mark.parametrize(("town", "lon"), [("Frankfurt am Main", 8.7), ("Frankfurt (Oder)", 14.5)])
def test_the_full_name_of_a_namesake_places_it(town, lon):
    assert reading("town;country", f"{town};Germany").points[0, 0] == pytest.approx(lon, abs=0.1)
