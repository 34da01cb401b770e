"""Named plans side by side."""

import pytest

from fuzzyloc.errors import InputError
from fuzzyloc.present.comparison import compare
from tests.present.plans import assigned, edited, emitting, iberia, no_plan


def southern():
    return assigned(iberia(), [0, 2, 0, 0])


def test_changes_name_the_sites_and_the_customers_who_move():
    changes = compare({"Base": iberia(), "South": southern()}).changes("South")
    assert (changes.opened, changes.closed, changes.kept) == (("S3",), ("S2",), ("S1",))
    assert changes.moved == ("C2", "C4")
    assert "Sevilla" in changes.sentence
    assert "2 customers change" in changes.sentence


def test_figures_come_with_their_differences_from_the_baseline():
    table = compare({"South": southern(), "Base": iberia()}, "Base").table()
    assert list(table.columns) == ["Base", "South"]
    assert table.loc["Fixed cost"].tolist() == ["300", "186 (-114, -38%)"]
    assert table.loc["Transport cost"].tolist() == ["11,400", "27,800 (+16,400, +144%)"]
    assert table.loc["Sites open"].tolist() == ["2", "2 (same)"]


def test_scenarios_with_different_tables_are_matched_by_id():
    other = edited(iberia(), {"ids": ("007", "new", "C3", "C4")}, {"ids": ("S1", "S9", "S3")})
    changes = compare({"Base": iberia(), "Other": other}).changes("Other")
    assert (changes.opened, changes.closed, changes.moved) == (("S9",), ("S2",), ("C4",))


def test_different_goals_or_currencies_are_not_subtracted():
    table = compare(
        {"A": iberia(currency="€"), "B": iberia(objective="total", currency="$")}
    ).table()
    assert table.loc["Worst customer + fixed costs"].tolist() == ["€6,300", ""]
    assert table.loc["Total cost"].tolist() == ["€11,700", "$11,700"]


@pytest.mark.parametrize("baseline", ["Base", "None"])
def test_a_scenario_with_no_plan_is_shown_as_such(baseline):
    comparison = compare({"Base": iberia(), "None": no_plan()}, baseline)
    assert comparison.table().loc["Result", "None"] == "No plan"
    assert comparison.table().loc["Total cost", "Base"] == "11,700"
    assert "no plan" in comparison.changes(comparison.others[0]).sentence


def test_an_unknown_baseline_is_refused():
    with pytest.raises(InputError, match="'Nope'"):
        compare({"Base": iberia()}, "Nope")


def test_an_optional_figure_has_a_row_with_its_change_only_on_the_same_basis():
    plans = {"Base": emitting(iberia()), "South": emitting(southern())}
    plans |= {"Dirtier": emitting(iberia(), 3), "Unknown": iberia()}
    comparison = compare(plans)
    row = comparison.table().loc["CO2 emissions"].tolist()
    assert row == ["22.8 t", "55.6 t (+32.8, +144%)", "34.2 t", ""]
    assert comparison.table().loc["Total cost", "Dirtier"] == "11,700 (same)"
    brief = comparison.cells(for_print=True, brief=True).frame().set_index("")
    assert brief.loc["CO2 emissions (t)", "South"] == "55.6 (+144%)"
    assert compare(plans, "Unknown").table().loc["CO2 emissions", "Base"] == "22.8 t"
