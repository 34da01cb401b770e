import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from fuzzyloc.domain.settings import Settings
from fuzzyloc.errors import InputError
from fuzzyloc.inputs.examples import EXAMPLES, example
from fuzzyloc.inputs.scenario import read_scenario, scenario_toml


def test_each_example_loads_with_nothing_to_remark():
    loaded = [example(name).load() for name in EXAMPLES]
    assert [(len(i.customers), len(i.sites), i.notes) for i in loaded] == [
        (25, 10, ()),
        (200, 50, ()),
        (6, 6, ()),
        (100, 20, ()),
    ]
    with pytest.raises(InputError, match="example-1"):
        example("../example-1")


def test_a_frames_index_may_hold_the_ids(read):
    frame = pd.DataFrame({"lat": [40, 41], "lon": [3, 4]}, index=["a", "b"])
    assert read(frame).customers.ids == ("a", "b")


def test_customers_who_are_the_candidates_may_have_capacities(read):
    sites = read("lat,lon,demand,capacity,setup_cost,cost\n40,3,1,5,7,99\n").sites
    assert (sites.capacity[1, 0], sites.setup_cost[1, 0]) == (5, 7)


def test_candidates_cover_each_cluster_whatever_the_order_of_rows(read):
    rng = np.random.default_rng(1)
    centres = np.repeat([(40, -3), (48, 2), (52, 13)], 30, axis=0)
    frame = pd.DataFrame(centres + rng.normal(0, 0.2, centres.shape), columns=["lat", "lon"])
    frame = frame.assign(id=range(90), demand=rng.integers(1, 9, 90))
    chosen = read(frame, candidates=3).sites.ids
    assert [int(site) // 30 for site in chosen] == [0, 1, 2]
    assert set(read(frame[::-1], candidates=3).sites.ids) == set(chosen)


def test_candidates_go_where_the_demand_is_and_keep_what_is_required(read):
    table = "id,x,y,demand,status\nA,0,0,1,\nB,5,0,1,\nC,10,0,100,\nD,1,0,0,{}\n"
    assert read(table.format(""), candidates=1, crs="plane").sites.ids == ("C",)
    assert read(table.format("required"), candidates=2, crs="plane").sites.ids == ("C", "D")


def test_an_option_of_solve_is_not_taken_by_load(refusal):
    assert "max_sites is an option of solve" in refusal("lat,lon\n1,2\n", max_sites=3)
    assert "Did you mean rate?" in refusal("lat,lon\n1,2\n", rates=3)


def test_a_clean_csv_loads_no_geographic_library():
    code = (
        "import sys; from fuzzyloc.inputs.examples import example; example('spain-depots').load();"
        "print({'geopandas', 'shapely', 'pyproj', 'requests'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_a_scenario_file_gives_back_what_was_written(tmp_path):
    settings = Settings(
        rate=(0.9, 1, 1.3),
        column={"customers.demand": 'a "b"'},
        require=["007"],
        time_limit=np.inf,
        today=False,
    )
    (path := tmp_path / "s.toml").write_text(scenario_toml(settings, "c.csv", costs="in/k.csv"))
    scenario = read_scenario(path)
    assert scenario.settings == settings
    assert (scenario.customers, scenario.sites, scenario.costs) == (
        tmp_path / "c.csv",
        None,
        tmp_path / "in/k.csv",
    )


def test_options_are_laid_over_a_scenario_before_it_is_checked(tmp_path):
    text = 'customers = "c.csv"\nobjective = "cover"\nmax-sites = 2\n[column]\ncustomers.id = "A"\n'
    (path := tmp_path / "s.toml").write_text(text, "utf-8-sig")
    settings = read_scenario(path, max_distance=5).settings
    assert (settings.max_sites, settings.column) == (2, {"customers.id": "A"})


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("rate = 1", "names no customers"),
        ("customers = c.csv", "not valid TOML"),
        ('customers = "c.csv"\nformat = 2', "Upgrade"),
        ('customers = "c.csv"\nmax_site = 2', "s.toml: There is no option 'max_site'"),
    ],
)
def test_a_bad_scenario_file_is_told_why(tmp_path, text, words):
    (path := tmp_path / "s.toml").write_text(text)
    with pytest.raises(InputError, match=words):
        read_scenario(path)
