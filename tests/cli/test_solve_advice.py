"""What a plan's goal gives up, in the terminal."""

import json
import re
from pathlib import Path

import pytest


def result(run):
    return json.loads(run.stdout)


@pytest.fixture
def lopsided(cli, monkeypatch):
    """Even is 9 from all four customers. Near is 10 from one, and 1 from the others."""
    monkeypatch.setattr("fuzzyloc.analysis.second_opinion._SECONDS", 60)
    Path("customers.csv").write_text("id,demand\nA,1\nB,1\nC,1\nD,1\n")
    Path("sites.csv").write_text("id,setup_cost\nEven,1\nNear,1\n")
    Path("costs.csv").write_text("customer,Even,Near\nA,9,10\nB,9,1\nC,9,1\nD,9,1\n")
    return ["solve", "customers.csv", "sites.csv", "--costs", "costs.csv", "--max-sites", "1"]


def advised(run):
    return re.search(r"To see it, add (.+)\.", run.stdout)[1].split()


@pytest.mark.parametrize("more", [[], ["--rank", "cautious", "--setup-weight", "2"]])
def test_a_cheaper_network_is_told_with_the_flags_that_give_it(cli, lopsided, more):
    run = cli(*lopsided, *more, "--out", "plan.html")
    sentence = "a network of 1 site costs 14, 62% less."
    assert sentence in run.stdout and sentence in Path("plan.html").read_text(encoding="utf-8")
    other = result(cli(*lopsided, *more, *advised(run), "--json"))
    assert (other["open"], other["objective"]) == (["Near"], [14, 14, 14])


def test_so_is_a_small_concession_that_buys_much_in_the_high_case(cli, lopsided):
    Path("sites.csv").write_text(
        "id,setup_cost_low,setup_cost,setup_cost_high\nEven,60,64,70\nNear,60,86,300\n"
    )
    run = cli(*lopsided, "--objective", "total")
    assert "gives up 1 (1%) in the most likely case, and gains 207 (66%)" in run.stdout
    assert result(cli(*lopsided, "--objective=total", *advised(run), "--json"))["open"] == ["Even"]


def test_json_does_no_extra_work(cli, lopsided, monkeypatch):
    monkeypatch.setattr("fuzzyloc.analysis.second_opinion.alternatives", None)
    assert result(cli(*lopsided, "--json", "--out", "plan.xlsx"))["open"] == ["Even"]
