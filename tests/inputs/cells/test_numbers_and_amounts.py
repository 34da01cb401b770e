import numpy as np
import pandas as pd
import pytest

from fuzzyloc.fuzzy.triangular import Triangular

ONE = "id,lat,lon\nA,40,-3\n"


def table(*demands, header="demand", lat="40"):
    rows = (f"C{i};{lat};{i};{demand}\n" for i, demand in enumerate(demands, 1))
    return f"id;lat;lon;{header}\n" + "".join(rows)


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (("1.234,5", "1.234"), [1234.5, 1234]),
        (("1,234.5", "1,234"), [1234.5, 1234]),
        (("1,234", "0,5"), [1.234, 0.5]),
        (("1.234.567", "1.234"), [1234567, 1234]),
        (("1 234,5", "2\u202f000", "3\xa0000"), [1234.5, 2000, 3000]),
        (("1'234.5", "2\u2019000"), [1234.5, 2000]),
        (("12,34,567", "1,234"), [1234567, 1234]),
        (("$1,234.50", "$ 7"), [1234.5, 7]),
        (("1.234,50 €", "EUR 7", "8,-"), [1234.5, 7, 8]),
        (("12 t", "7.5t"), [12, 7.5]),
        (("1e3", "1.5E+02", "+4", ".5"), [1000, 150, 4, 0.5]),
    ],
)
def test_a_column_has_one_number_format(read, cells, values):
    assert read(table(*cells)).customers.demand[1].tolist() == values


@pytest.mark.parametrize(
    ("cell", "lat", "options", "value"),
    [
        ("1,234", "40.5", {}, 1234),
        ("1,234", "40,5", {}, 1.234),
        ("1.234", "40,417", {}, 1234),
        ("1,234", "40", {"decimal": "."}, 1234),
        ("1,234", "40.5", {"decimal": ","}, 1.234),
    ],
)
def test_other_columns_or_the_option_settle_a_thousand(read, cell, lat, options, value):
    assert read(table(cell, "5", lat=lat), **options).customers.demand[1, 0] == value


@pytest.mark.parametrize("cell", ["1,234", "1.234"])
def test_a_thousand_that_nothing_settles_asks_for_the_decimal_mark(refusal, cell):
    assert "--decimal" in refusal(table(cell, "5"))


def test_a_point_in_a_comma_separated_file_is_a_decimal_point(read):
    assert read("id,lat,lon,demand\nA,40,-3,1.234\n").customers.demand[1, 0] == 1.234


@pytest.mark.parametrize(
    "cell",
    [
        "(1, 2.5, 30)",
        "1/2.5/30",
        '"1;2,5;30"',
        "[1,2.5,30]",
        "1-2.5-30",
        "1 2.5 30",
        "1 | 2.5 | 30",
    ],
)
def test_a_triangle_may_be_in_one_cell_beside_plain_numbers(read, cell):
    assert read(table(cell, "7")).customers.demand.T.tolist() == [[1, 2.5, 30], [7, 7, 7]]


def test_a_data_frame_may_hold_tuples_and_triangles(read):
    frame = pd.DataFrame(
        {"lat": [40, 41], "lon": [3, 4], "demand": [(1, 2.125, 3), Triangular(4, 5, 6)]}
    )
    assert read(frame).customers.demand.T.tolist() == [[1, 2.125, 3], [4, 5, 6]]


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        (("5", "lots"), 'customers.csv row 3 (C2): demand "lots" is not a finite number'),
        (("5", "-4"), "row 3 (C2): demand -4 is negative"),
        (("5", "inf"), 'row 3 (C2): demand "inf"'),
        (("5", "1e999"), 'row 3 (C2): demand "1e999"'),
        (("5", "NaN"), 'row 3 (C2): demand holds "NaN"'),
        (("5", "1e200"), "too large"),
        (("5", ""), "row 3 (C2): demand is empty"),
        (("5", "12%"), '"12%"'),
        (("5", "1.2k"), '"1.2k"'),
        (("5", "20-10"), '"20-10" does not rise'),
        (("5", "3/2/1"), '"3/2/1" does not rise'),
        (("1.5", "2.5", "3,5"), 'row 4 (C3): demand "3,5" has another decimal mark'),
        (("5 kg", "5 t"), "mixes units"),
        (("100,200,300",), "one number or three"),
    ],
)
def test_a_bad_value_is_told_with_its_file_and_row(refusal, cells, words):
    assert words in refusal(table(*cells))


def test_every_problem_of_every_table_is_told_at_once(refusal):
    sites = "id,name,lat,lon,capacity_low,capacity,status\nS,Lyon,45,4,900,750,requried\n"
    problems = refusal(table("x", "-1", ""), sites).splitlines()
    assert len(problems) == 5
    assert (
        "sites.csv row 2 (Lyon): capacity_low 900 is above capacity 750. "
        "Give low <= most likely <= high."
    ) in problems


def test_incomplete_rows_are_left_out_only_on_purpose_and_listed(read):
    instance = read(table("5", "", "n/a") + "C4;;4;6\n", drop_incomplete=True)
    assert instance.customers.ids == ("C1",)
    notes = " ".join(instance.notes)
    assert "rows 3 (C2), 4 (C3)" in notes
    assert "row 5 (C4)" in notes


def test_repeated_ids_and_points_are_all_kept(read):
    instance = read("id,lat,lon\nA,40,3\nA,40,3\nA-2,41,3\n,42,3\n")
    assert instance.customers.ids == ("A", "A-3", "A-2", "row 5")
    assert {"repeated", "same", "empty"} <= set(" ".join(instance.notes).replace(".", "").split())


def test_a_spread_widens_only_plain_numbers(read):
    demand = read(table("100", "1/2/3"), demand_spread="10,25").customers.demand
    assert demand.T.tolist() == [[90, 100, 125], [1, 2, 3]]


def test_options_fill_in_the_sites_that_give_no_value(read):
    sites = "id,lat,lon,capacity\nS,40,-3,50\nT,41,-3,\nU,42,-3,unlimited\n"
    sites = read(ONE, sites, capacity=(1, 2, 3), setup_cost=10, setup_cost_spread=(50, 100)).sites
    assert sites.capacity.T.tolist() == [[50] * 3, [1, 2, 3], [np.inf] * 3]
    assert sites.setup_cost.T.tolist() == [[5, 10, 20]] * 3


def test_what_is_assumed_is_told(read):
    instance = read(ONE)
    assert instance.customers.demand.tolist() == [[1]] * 3
    assert instance.sites.capacity.tolist() == [[np.inf]] * 3
    notes = " ".join(instance.notes)
    for words in (
        "demand of 1",
        "unlimited capacity",
        "no fixed cost",
        "every customer is a candidate",
    ):
        assert words in notes


def test_statuses_and_current_sites_are_read(read):
    customers = "id,lat,lon,Current depot\nA,40,3,T\nB,41,3,\n"
    instance = read(customers, "id,lat,lon,Status\nS,40,3,Required\nT,41,3,\nU,42,3,excluded\n")
    assert instance.sites.status == ("required", "candidate", "excluded")
    assert instance.customers.current_site.tolist() == [1, -1]


def test_a_status_column_about_something_else_is_not_read_and_that_is_told(read):
    instance = read(ONE, "id,lat,lon,status\nS,40,-3,Leased\nT,41,-3,Owned\n")
    assert instance.sites.status == ("candidate", "candidate")
    assert '"Leased"' in " ".join(instance.notes)


def test_an_unknown_current_site_is_refused(refusal):
    message = refusal("id,lat,lon,current_site\nA,40,3,7\n", "id,lat,lon\n007,40,3\n")
    assert 'row 2 (A): in current_site, there is no site "7". Did you mean "007"?' in message
