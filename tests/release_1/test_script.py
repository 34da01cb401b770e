"""A user's program, written against the manual of release 0.1.0. It passes on that release.

Add to it, but change nothing in it: others hold programs like it.
"""

import json
import shutil
import threading
from pathlib import Path

import folium
import geopandas
import pandas as pd
import pytest
from typer.testing import CliRunner

import fuzzyloc
from fuzzyloc.cli import command

# The paper's Example 1.
OPTIMUM = pytest.approx([1385.5668, 2390.8205, 3321.7756])
PLAN_KEYS = {
    *("format", "status", "objective", "allocation_cost", "open", "flows", "stages", "solver"),
    *("method", "seconds", "notes", "total_cost", "setup_cost", "worst_cost", "mean_distance"),
    *("greatest_distance", "unserved", "distance_bands", "sites"),
}
SCENARIO = """format = 1
customers = "example/customers.csv"
sites = "example/sites.csv"
costs = "example/costs.csv"
crs = "plane"
order = ["mode", "high", "low"]
single_source = false
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    shutil.copytree(Path(__file__).parents[2] / "data" / "example-1", tmp_path / "example")
    monkeypatch.chdir(tmp_path)
    Path("base.toml").write_text(SCENARIO)


def run(line, status=0):
    done = CliRunner().invoke(command, line.split(), catch_exceptions=False)
    assert done.exit_code == status, done.stderr
    return json.loads(done.stdout) if "--json" in line else done.stdout


def test_its_python():
    tables = (f"example/{name}.csv" for name in ("customers", "sites", "costs"))
    instance = fuzzyloc.load(*tables, crs="plane")
    assert isinstance(instance, fuzzyloc.Instance)
    seen = []
    plan = fuzzyloc.solve(
        instance, order=("mode", "high", "low"), progress=seen.append, stop=threading.Event()
    )
    assert isinstance(plan, fuzzyloc.Plan) and isinstance(plan.objective, fuzzyloc.Triangular)
    assert (plan.found, plan.status, plan.reason) == (True, "optimal", None)
    assert (plan.open, list(plan.objective)) == (["1", "3", "6"], OPTIMUM)
    assert [stage.corner for stage in plan.stages] == ["mode", "high", "low"]
    assert seen and all(isinstance(note, str) for note in (*plan.notes, *instance.notes))
    assert plan.to_dict().keys() >= PLAN_KEYS

    sites, flows = fuzzyloc.site_table(plan), fuzzyloc.flow_table(plan)
    assert sites.loc[sites["open"], "id"].tolist() == plan.open
    assert flows["amount"].sum() == pytest.approx(fuzzyloc.customer_table(plan)["demand"].sum())
    assert flows["cost_high"].sum() == pytest.approx(plan.allocation_cost.high)
    assert isinstance(fuzzyloc.draw(plan), folium.Map)
    assert all(chart.to_dict(validate=False) for chart in fuzzyloc.charts(plan).values())

    settings = fuzzyloc.Settings(order="low,mode,high", solver="highs")
    other = fuzzyloc.solve(fuzzyloc.example("example-1"), settings=settings)
    assert other.open == ["3", "4", "6"]
    risk = fuzzyloc.stress(instance, samples=10, seed=1, correlation=0.5)
    compare = {"First": plan, "Second": other}
    fuzzyloc.write(other, "a.html", title="Mine", compare=compare, sections=fuzzyloc.sections(risk))
    assert "Mine" in Path("a.html").read_text(encoding="utf-8")

    none = fuzzyloc.solve(instance, max_sites=1)
    assert (none.found, none.status, none.objective) == (False, "infeasible", None)
    with pytest.raises(fuzzyloc.InputError):
        fuzzyloc.solve(instance, max_sites=0)
    for error in ("InputError", "SolverError", "InfeasibleError", "UnboundedError"):
        assert issubclass(getattr(fuzzyloc, error), fuzzyloc.FuzzylocError)


def test_its_dataframes_and_every_option():
    customers = pd.DataFrame({"id": ["A", "B"], "x": [0, 10], "y": 0, "POP": [3, 1]})
    instance = fuzzyloc.load(
        customers=customers,
        sites=None,
        costs=None,
        column={"customers.demand": "POP"},
        crs="plane",
        drop_incomplete=True,
        rate=(1, 2, 3),
        capacity=9,
        setup_cost=100,
        candidates=2,
        demand_spread=(0, 0),
        capacity_spread=10,
        setup_cost_spread="0,0",
    )
    plan = fuzzyloc.solve(
        instance,
        objective="total",
        rank="balanced",
        robust=True,
        crisp=False,
        setup_weight=2,
        max_sites=1,
        budget=100,
        max_distance=10,
        single_source=True,
        require="A",
        exclude=["B"],
        demand_change=100,
        today=False,
        solver="highs",
        method="direct",
        time_limit=600,
        gap=1e-6,
        demand_unit="t",
        currency="EUR",
    )
    # B's 2 units go 10, and A costs twice 100.
    assert list(plan.objective) == pytest.approx([220, 240, 260])


def test_its_commands():
    files = " ".join(f"--out plan.{kind}" for kind in ("xlsx", "csv", "geojson", "gpkg", "lp"))
    plan = run(f"solve base.toml --json {files}")
    assert (plan["format"], plan["objective"]) == (1, OPTIMUM)
    assert plan.keys() >= PLAN_KEYS and plan["flows"][0].keys() >= {"customer", "site", "amount"}
    assert pd.read_csv("plan.csv")["cost"].sum() == pytest.approx(plan["allocation_cost"][1])
    assert len(geopandas.read_file("plan.gpkg", layer="flows")) == len(plan["flows"])
    assert {"Summary", "Sites", "Customers", "Flows", "Settings"} <= {
        *pd.read_excel("plan.xlsx", None, engine="openpyxl")
    }

    tables = "example/customers.csv example/sites.csv --costs example/costs.csv --crs plane"
    reading = "--encoding utf-8 --decimal . --drop-incomplete --column customers.id=id"
    data = "--rate 1 --capacity 50 --setup-cost 1,2,3 --distance-unit km --demand-spread 5,5"
    question = "--objective center --order mode,high,low --no-robust --no-crisp --setup-weight 1"
    limits = "--max-sites 3 --budget 1e9 --max-distance 999 --no-single-source --require 1"
    rest = "--exclude 5 --demand-change 0 --solver highs --method decomposed --time-limit 600"
    labels = "--gap 1e-6 --demand-unit t --currency EUR"
    line = f"solve {tables} {reading} {data} {question} {limits} {rest} {labels} --json"
    assert run(line)["objective"] == OPTIMUM
    assert run("solve --example example-1 --max-sites 1 --json", 3)["reason"]
    run("solve --example example-1 --objective cover", 2)

    checked = run("check example/sites.csv --as sites --crs plane --json")
    assert checked["rows"][0].keys() >= {"id", "name", "capacity", "setup_cost"}
    efficient = run("tradeoff base.toml --over corners --json")
    assert sorted("".join(each["open"]) for each in efficient["plans"]) == ["136", "236", "346"]
    risk = run("stress base.toml --samples 10 --seed 1 --correlation 0.5 --json")
    assert risk["fuzzy"].keys() >= {"open", "short_share", "worst_unmet", "cost"}

    run("batch base.toml --out results --workers 1 --solver highs")
    assert json.loads(Path("results/base.json").read_bytes())["objective"] == OPTIMUM
    summary = pd.read_csv("results/summary.csv")
    assert summary.loc[0, ["objective_low", "objective", "objective_high"]].tolist() == OPTIMUM
