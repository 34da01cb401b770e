import pytest

from fuzzyloc.studies import site_edits, surveys
from tests.studies.made import (
    customers,
    table,
    workbook,
)

SHOPS = "id,lat,lon,demand\nA,40.1,-3.1,5\nB,43.2,-2.9,5\n"


@pytest.mark.parametrize(
    ("name", "sites", "options"),
    [
        (
            "s.csv",
            "id,name,lat,lon,setup_cost,note\nM,Mad,40.4,-3.7,10,x\nB,Bil,43.3,-2.9,30,y",
            {},
        ),
        ("s.csv", "id;lat;lon;setup_cost\nM;40,4;-3,7;10,0\nB;43,3;-2,9;30,0", {}),
        ("s.csv", 'name,location,setup_cost\nM,"40.4, -3.7",10\nB,"43.3, -2.9",30', {}),
        ("s.csv", "lat,lon,setup_cost\n40.4,-3.7,10\n43.3,-2.9,30\n", {"setup_cost_spread": 10}),
        ("s.csv", "id,lat,lon,setup_cost\nM,40.4,-3.7,10\nB,43.3,-2.9,30\nTotal,,,40", {}),
        ("s.csv", "id,lat,lon,setup_cost,status\nM,40,-3,30,\nB,43.3,-2.9,1,existing", {}),
        ("s.csv", "id,lat,lon,size,capacity,setup_cost\nB,43,-3,S,5,20\nB,43,-3,L,9,30", {}),
        ("s.xlsx", workbook(S={"id": ["B"], "lat": [43.3], "lon": [-3], "setup_cost": [30]}), {}),
        ("", None, {"setup_cost": 30, "candidates": 1}),
    ],
    ids=["plain", "commas", "one cell", "no ids", "footer", "existing", "sizes", "sheet", "none"],
)
def test_a_click_adds_a_candidate_that_is_like_its_nearest(name, sites, options):
    inputs = customers("c.csv", SHOPS, **options)
    inputs = inputs.with_table("sites", sites and table(name, sites))
    before = surveys.load_instance(inputs).sites
    for x, y in ((-2.5, 42.9), (-2.25, 42.5)):
        inputs, _ = site_edits.with_new_site(inputs, x, y)
    after = surveys.load_instance(inputs).sites
    assert after.ids[:-2] == before.ids
    assert after.points[-2:].tolist() == [[-2.5, 42.9], [-2.25, 42.5]]
    assert (after.setup_cost[1, -1], after.status[-1]) == (30, "candidate")
    assert len(after.facilities) == (6 if before.sizes else len(after))


def test_a_candidate_is_added_in_the_tables_own_coordinate_system():
    inputs = customers("c.csv", "id,x,y\nA,440000,4474000\nB,500000,4700000\n", crs="EPSG:25830")
    inputs, _ = site_edits.with_new_site(inputs, -3, 42)
    assert surveys.load_instance(inputs).sites.points[-1].tolist() == pytest.approx([-3, 42])


def test_a_change_to_the_sites_does_not_wait_for_a_large_table_of_customers(monkeypatch):
    inputs = customers("c.csv", SHOPS + "".join(f"C{n},41,-3,1\n" for n in range(99)), candidates=2)
    monkeypatch.setattr(surveys, "_LARGE_FILE_BYTES", 1000)
    surveys.survey(inputs)
    with monkeypatch.context() as patch:
        patch.setattr(surveys.preview, "survey", None)
        inputs, _ = site_edits.with_new_site(inputs, -2.5, 42.9)
    assert surveys.load_instance(inputs).sites.points[2:].tolist() == [[-2.5, 42.9]]
