"""The exports, read back, and writing a file safely."""

import io
import json
import os
import subprocess
import sys
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

import fuzzyloc
from fuzzyloc import present
from fuzzyloc.domain.fields import stored_amounts
from fuzzyloc.errors import InputError
from fuzzyloc.messages import Message, Option
from fuzzyloc.present.exports import files
from tests.present.plans import assigned, awkward, edited, iberia, moved, named, no_plan
from tests.support import network

FORMULAS = ("=1+1", "+SUM(A1)", "-2+3", "@cmd")


def sheets(data):
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


def test_tables_hold_the_plan_with_its_places():
    sites, customers = present.site_table(iberia()), present.customer_table(iberia())
    assert sites.crs == "EPSG:4326"
    assert sites["open"].tolist() == [True, True, False]
    assert sites.loc[0, ["load_low", "load", "load_high", "use"]].tolist() == [66, 90, 105, 0.9]
    assert customers["main_site"].tolist() == ["S1", "S1", "S1", "S2"]
    assert customers["distance"].tolist() == [0, 300, 270, 0]
    flows = present.flow_table(iberia())
    assert flows["cost_high"].sum() == 19_250
    assert list(flows.geometry[1].coords) == [(-3.7, 40.4), (-4.8, 37.9)]


def test_a_flow_across_180_degrees_is_cut_there():
    plan = moved([(178, -18), (-172, -13), (175, -20), (170, -20)])
    line = present.flow_table(plan).geometry[1]
    assert [list(part.coords) for part in line.geoms] == [
        [(178, -18), (180, -17)],
        [(-180, -17), (-172, -13)],
    ]


def test_the_csv_is_marked_as_utf8_and_defuses_formulas_but_not_numbers():
    assert "Córdoba" in files.to_bytes(iberia(), ".csv").decode("utf-8")
    data = files.to_bytes(named(FORMULAS), ".csv")
    table = pd.read_csv(io.BytesIO(data))
    assert data.startswith(b"\xef\xbb\xbf")
    assert set(table["customer_name"]) == {f"'{name}" for name in FORMULAS}
    assert table["lon"][0] == -3.7


def test_the_csv_keeps_customers_who_get_nothing():
    plan = assigned(iberia(objective="max-cover", max_distance=260), [0, -1, 1, 1])
    table = pd.read_csv(io.BytesIO(files.to_bytes(plan, ".csv")), dtype={"customer": str})
    assert table["customer"].tolist() == ["007", "C2", "C3", "C4"]
    assert table["site"].isna().tolist() == [False, True, False, False]
    assert table[["amount", "unserved"]].sum().tolist() == [110, 20]


def test_gis_files_open_in_geopandas_with_accents_intact(tmp_path):
    plan = edited(iberia(), sites={"capacity": np.full((3, 3), np.inf)})
    present.write(plan, tmp_path / "plán.geojson")
    present.write(plan, tmp_path / "plán.GPKG")
    features = gpd.read_file(tmp_path / "plán.geojson")
    assert features["kind"].value_counts().to_dict() == {"flow": 5, "customer": 4, "site": 3}
    assert "Córdoba" in features["name"].tolist()
    customers = gpd.read_file(tmp_path / "plán.GPKG", layer="customers")
    assert customers.loc[:1, ["id", "name"]].values.tolist() == [
        ["007", "Madrid"],
        ["C2", "Córdoba"],
    ]
    assert customers.crs == "EPSG:4326"


def test_the_exports_carry_sources_inbound_flows_sizes_and_the_change_of_each_site(tmp_path):
    plan = network.plan()
    sites = fuzzyloc.site_table(plan).set_index("id")
    assert sites["change"].to_dict() == {"W": "opens", "M": "closes", "E": "stays"}
    assert sites.loc["W", ["size", "capacity", "setup_cost"]].tolist() == ["big", 20, 25]
    assert fuzzyloc.source_table(plan).loc[0, ["id", "supplied", "capacity"]].tolist() == [
        "P",
        12,
        20,
    ]
    lanes = fuzzyloc.inbound_table(plan).set_index("site")
    assert lanes["cost"].to_dict() == pytest.approx({"W": 10 * (1 + 2), "E": 2 * (10 + 2)})
    assert list(lanes.geometry["E"].coords) == [(10, 0), (110, 0)]

    table = pd.read_csv(io.BytesIO(files.to_bytes(plan, ".csv")))
    assert table["kind"].tolist() == ["flow", "flow", "inbound", "inbound", "closure"]
    assert table[["amount", "inbound_amount", "inbound_cost"]].sum().tolist() == [12, 12, 54]
    assert table["site_change"].iloc[[0, -1]].tolist() == ["opens", "closes"]
    features = json.loads(files.to_bytes(plan, ".geojson"))["features"]
    assert [one["properties"]["kind"] for one in features[-3:]] == ["source", "inbound", "inbound"]
    present.write(plan, path := tmp_path / "plan.gpkg")
    assert gpd.read_file(path, layer="inbound")["amount"].sum() == 12
    assert gpd.read_file(path, layer="sources")["name"].tolist() == ["Plant"]


def test_a_study_without_sources_has_empty_tables_of_them():
    assert fuzzyloc.source_table(iberia()).empty and fuzzyloc.inbound_table(iberia()).empty


def test_a_flat_drawing_does_not_pass_for_degrees(tmp_path):
    plan = iberia()
    present.write(
        replace(plan, instance=replace(plan.instance, geographic=False)), tmp_path / "a.geojson"
    )
    assert gpd.read_file(tmp_path / "a.geojson").crs.is_engineering
    assert "crs" not in json.loads(files.to_bytes(plan, ".geojson"))


@pytest.mark.skipif(os.name == "nt", reason="Windows has no limit on a file's size")
@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("ending", [".gpkg", ".lp", ".mps", ".xlsx", ".geojson"])
@pytest.mark.parametrize("share", [0.1, 0.8, 0.99])
def test_a_disk_that_fills_part_way_leaves_the_old_file(ending, share, tmp_path):
    import resource

    target, plan = tmp_path / f"plan{ending}", iberia()
    target.write_text("old")
    room = int(share * len(files.to_bytes(plan, ending)))
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (room, before[1]))
    try:
        with pytest.raises(InputError, match=f"plan{ending}"):
            present.write(plan, target)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [(target.name, "old")]


def test_the_json_file_is_the_commands_json():
    assert json.loads(files.to_bytes(iberia(), ".json"))["open"] == ["S1", "S2"]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("case", [name for name, plan in awkward().items() if plan.found])
def test_every_export_keeps_every_customer_of_an_awkward_plan(case, tmp_path):
    plan = awkward()[case]
    ids = list(plan.instance.customers.ids)
    present.write(plan, tmp_path / "plan.gpkg")
    assert gpd.read_file(tmp_path / "plan.gpkg", layer="customers")["id"].tolist() == ids
    assert [row[0] for row in sheets(files.to_bytes(plan, ".xlsx"))["Customers"][1:]] == ids
    assert len(json.loads(files.to_bytes(plan, ".geojson"))["features"]) == 7 + len(plan.flows)
    assert all(f"\n{one}," in files.to_bytes(plan, ".csv").decode() for one in ids)


def test_with_no_plan_the_workbook_says_why_and_an_export_is_refused():
    assert "Capacity is 5 short." in str(sheets(files.to_bytes(no_plan(), ".xlsx")))
    with pytest.raises(InputError, match=r"no plan to write as \.csv\. Capacity is 5 short"):
        files.to_bytes(no_plan(), ".csv")


@pytest.mark.parametrize(
    ("name", "said"),
    [("plan.doc", r"\.xlsx"), ("absent/plan.csv", "no folder"), ("x" * 300 + ".json", "cannot")],
    ids=["ending", "folder", "long"],
)
def test_a_bad_target_is_named(name, said, tmp_path):
    with pytest.raises(InputError, match=said):
        present.write(iberia(), tmp_path / name)
    assert not list(tmp_path.iterdir())


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    target = tmp_path / "plan.json"
    target.write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match=r"plan\.json cannot be written: No space left"):
        present.write(iberia(), target)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("plan.json", "old")]


def test_words_and_file_names_load_no_heavy_library():
    code = (
        "import sys, fuzzyloc.present.wording, fuzzyloc.present.comparison;"
        "import fuzzyloc.present.exports.files;"
        "print([name for name in ('pandas', 'folium', 'altair') if name in sys.modules])"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


def test_what_is_not_one_plan_is_refused_with_the_way_to_give_it(tmp_path):
    with pytest.raises(InputError, match="Give other plans as compare="):
        present.write({"Plan": iberia()}, tmp_path / "a.json")
    with pytest.raises(InputError, match="plans by name"):
        present.write(iberia(), tmp_path / "a.json", compare=[iberia()])


@pytest.mark.parametrize(
    ("table", "field"),
    [(table, field) for table in ("customers", "sites") for field in stored_amounts(table)],
    ids=lambda value: getattr(value, "name", value),
)
def test_every_declared_amount_is_exported_where_a_study_uses_it_or_it_is_essential(table, field):
    export = present.site_table if table == "sites" else present.customer_table
    assert (field.name in export(iberia())) == field.essential
    values = np.full_like(getattr(getattr(iberia().instance, table), field.name), 700)
    exported = export(edited(iberia(), **{table: {field.name: values}}))
    assert (exported[list(field.columns)] == 700).all(axis=None)


def test_the_reason_for_no_plan_keeps_its_options_when_a_file_is_refused(tmp_path):
    reason = Message.error("too-few", "Raise {limit}.", limit=Option("max_sites"))
    with pytest.raises(InputError) as raised:
        present.write(replace(no_plan(), reason=reason), tmp_path / "a.csv")
    (problem,) = raised.value.problems
    assert problem.endswith("a.csv is not written. There is no plan to write as .csv. " + reason)
    assert problem.options == (Option("max_sites"),)
