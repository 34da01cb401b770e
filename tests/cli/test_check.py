import json
from pathlib import Path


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
