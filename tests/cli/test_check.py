import json
from pathlib import Path

import pandas as pd


def test_check_gives_columns_notes_and_rows_as_json(cli):
    Path("c.csv").write_text("Shop;Latitud;Longitud;Demanda\n007;40,5;-3,5;10\n")
    result = cli("check", "c.csv", "--json", "--demand-spread", "10,20")
    assert result.exit_code == 0
    answer = json.loads(result.stdout)
    assert answer["format"] == 1
    assert answer["columns"] == {
        "id": "Shop",
        "lat": "Latitud",
        "lon": "Longitud",
        "demand": "Demanda",
    }
    assert answer["rows"] == [
        {"id": "007", "name": "007", "lat": 40.5, "lon": -3.5, "demand": [9, 10, 12]}
    ]


def test_check_reads_sites_and_shows_what_it_did_not_read(cli):
    Path("s.csv").write_text("id,lat,lon,Fixed cost,[red]Owner\nS,40,3,7,Ann\n")
    (row,) = json.loads(cli("check", "s.csv", "--as", "sites", "--json").stdout)["rows"]
    assert (row["capacity"], row["setup_cost"]) == ([None] * 3, [7] * 3)
    shown = cli("check", "s.csv", "--as", "sites").stdout
    assert "Not read: [red]Owner" in shown
    assert "unlimited" in shown


def test_check_tells_every_problem_and_exits_2(cli):
    Path("c.csv").write_text("id,lat,lon,demand\nA,95,3,1\nB,40,3,lots\nC,41,3,1\n")
    result = cli("check", "c.csv")
    assert result.exit_code == 2
    assert 'row 2 (A): lat "95"' in result.stderr
    assert 'row 3 (B): demand "lots"' in result.stderr


def _workbook(current_site="S", capacity=9):
    place = {"lat": [40], "lon": [-3]}
    customers = {"id": ["A"], **place, "current_site": [current_site]}
    with pd.ExcelWriter("n.xlsx") as book:
        pd.DataFrame(customers).to_excel(book, sheet_name="Customers", index=False)
        sites = pd.DataFrame({"id": ["S"], **place, "capacity": [capacity]})
        sites.to_excel(book, sheet_name="Depots", index=False)
    return "n.xlsx"


def test_check_reads_every_sheet_that_solve_would(cli):
    assert "1 customer, 1 site, and no problems." in cli("check", _workbook()).stdout
    answer = json.loads(cli("check", "n.xlsx", "--json").stdout)
    assert answer["rows"][0]["id"] == "A"
    assert answer["sites"]["rows"][0]["capacity"] == [9] * 3
    result = cli("check", _workbook(capacity="lots"))
    assert result.exit_code == 2
    assert 'capacity "lots"' in result.stderr


def test_check_finds_a_fault_that_lies_between_two_tables(cli):
    result = cli("check", _workbook(current_site="Nowhere"))
    assert result.exit_code == 2
    assert "Nowhere" in result.stderr
    assert "no problems" not in result.stdout


def test_check_takes_two_files_or_a_scenario(cli):
    Path("c.csv").write_text("id,lat,lon\nA,40,-3\nB,41,-3\n")
    Path("s.csv").write_text("id,lat,lon\nS,40,-4\n")
    Path("a.toml").write_text('customers="c.csv"\nsites="s.csv"\n')
    for given in (("c.csv", "s.csv"), ("a.toml",)):
        assert "2 customers, 1 site, and no problems." in cli("check", *given).stdout
        assert cli("check", *given, "--as", "sites").exit_code == 2


def test_check_reads_the_capacity_of_customers_who_are_the_candidates_too(cli):
    Path("c.csv").write_text("id,lat,lon,capacity\nA,40,-3,7\n")
    assert json.loads(cli("check", "c.csv", "--json").stdout)["columns"]["capacity"] == "capacity"
    Path("c.csv").write_text("id,lat,lon,capacity\nA,40,-3,lots\n")
    assert cli("check", "c.csv").exit_code == cli("solve", "c.csv").exit_code == 2


def test_check_gives_the_new_fields_of_sites_and_the_sources(cli):
    Path("c.csv").write_text("id,x,y,demand,Owner\nA,0,0,5,Ann\n")
    Path("s.csv").write_text(
        "id,x,y,size,capacity,handling_cost,closing_cost,min_load,group,status\n"
        "S,1,1,small,10,2,7,3,north,existing\nS,1,1,large,30,2,7,9,north,existing\n"
    )
    Path("p.csv").write_text("id,x,y,unit_cost\nP,2,2,1/2/3\n")
    command = ["check", "c.csv", "s.csv", "--sources", "p.csv", "--crs", "plane"]
    answer = json.loads(cli(*command, "--json").stdout)
    fields = (
        "id",
        "size",
        "capacity",
        "min_load",
        "handling_cost",
        "closing_cost",
        "group",
        "status",
    )
    assert [[row[field] for field in fields] for row in answer["sites"]["rows"]] == [
        ["S", "small", [10] * 3, 3, [2] * 3, [7] * 3, "north", "existing"],
        ["S", "large", [30] * 3, 9, [2] * 3, [7] * 3, "north", "existing"],
    ]
    (source,) = answer["sources"]["rows"]
    assert (source["capacity"], source["unit_cost"]) == ([None] * 3, [1, 2, 3])
    assert 'Not read: column "Owner" of c.csv.' in answer["notes"]
    assert "1 customer, 1 site, 1 source, and no problems." in cli(*command).stdout


def test_check_rounds_a_mean_but_not_what_the_file_says(cli):
    Path("c.csv").write_text("id,lat,lon,2022,2023,2024\nA,48,9,1,1,2\n")
    assert "1 / 1.33 / 2" in cli("check", "c.csv").stdout
    Path("c.csv").write_text("id,lat,lon,demand\nA,48,9,1234.56789\n")
    assert "1234.56789" in cli("check", "c.csv").stdout


def test_check_shows_any_declared_column_that_the_table_has(cli):
    Path("s.csv").write_text("id,lat,lon,co2_per_unit\nS,40,3,1.25\n")
    shown = cli("check", "s.csv", "--as", "sites").stdout
    assert "CO2 per unit" in shown and "1.25" in shown
