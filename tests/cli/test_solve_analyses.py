import json
from pathlib import Path

import pytest

EXAMPLE = ("--example", "example-1")


def test_tradeoff_prints_the_promised_json(cli):
    data = json.loads(cli("tradeoff", *EXAMPLE, "--over", "corners", "--json").stdout)
    assert (data["format"], data["complete"]) == (1, True)
    assert sorted("".join(plan["open"]) for plan in data["plans"]) == ["136", "236", "346"]


@pytest.mark.parametrize(
    ("over", "keys"), [("sites", {"max_sites"}), ("overload", {"overload", "grade"})]
)
def test_each_plan_carries_its_level(cli, over, keys):
    data = json.loads(cli("tradeoff", *EXAMPLE, "--over", over, "--json").stdout)
    assert data["plans"] and all(keys <= plan.keys() for plan in data["plans"])


def test_stress_prints_the_promised_json(cli):
    data = json.loads(cli("stress", *EXAMPLE, "--samples", "30", "--seed", "4", "--json").stdout)
    assert (data["format"], data["samples"], data["seed"]) == (1, 30, 4)
    for outcome in (data["fuzzy"], data["crisp"]):
        assert outcome["open"] == ["1", "3", "6"]
        assert 0 <= outcome["short_share"] <= 1 and 0 <= outcome["worst_unmet"] <= 1
        assert outcome["cost"]["p5"] < outcome["cost"]["p50"] < outcome["cost"]["p95"]


@pytest.mark.parametrize(
    ("command", "title"),
    [(("tradeoff",), "Efficient layouts"), (("stress", "--samples", "20"), "Loss of a site")],
)
def test_the_findings_are_printed_and_written(cli, command, title):
    result = cli(*command, *EXAMPLE, "--out", "a.html", "--out", "a.xlsx", "--out", "a.json")
    assert result.exit_code == 0 and title in result.stdout
    assert title in Path("a.html").read_text(encoding="utf-8")
    assert Path("a.xlsx").stat().st_size and json.loads(Path("a.json").read_text())["complete"]


@pytest.mark.parametrize("command", ["tradeoff", "stress"])
def test_no_plan_is_exit_3_with_the_reason(cli, command):
    result = cli(command, *EXAMPLE, "--max-sites", "1", "--json")
    assert result.exit_code == 3
    assert json.loads(result.stdout)["reason"] in result.stderr


@pytest.mark.parametrize(
    ("command", "words"),
    [
        (("tradeoff", "--over", "price"), "--over 'price'"),
        (("tradeoff", "--overload", "10"), "only with --over overload"),
        (("stress", "--samples", "0"), "--samples '0'"),
        (("stress", "--correlation", "1.5"), "--correlation '1.5'"),
    ],
)
def test_a_bad_value_is_exit_2_and_is_named(cli, command, words):
    result = cli(*command, *EXAMPLE)
    assert result.exit_code == 2 and words in result.stderr
