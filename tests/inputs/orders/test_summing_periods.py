"""From amounts by period to low, most likely and high."""

from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fuzzyloc.inputs import Upload, load

CASES = Path(__file__).parents[2] / "cases"
MONTHS = CASES / "files" / "12-months-wide.csv"


def lines(*rows, header="date"):
    return f"customer,lat,lon,{header},qty\n" + "".join(f"A,45,4,{row}\n" for row in rows)


def first(instance):
    return pytest.approx(instance.customers.demand[:, 0].tolist())


def test_two_years_are_not_added_up_against_one_years_capacity(read):
    instance = read(CASES / "periods/customers.csv", CASES / "periods/sites.csv", crs="plane")
    assert first(instance) == [40, 50, 60]
    assert (instance.period, instance.history.totals) == ("year", (390, 585))
    assert "Capacities and fixed costs are read per year" in " ".join(instance.caveats)


def test_a_column_a_month(read):
    year = read(MONTHS)
    assert year.customers.demand.tolist() == [[150, 75, 30, 15, 45]] * 3
    assert any("--period month" in note for note in year.notes)
    assert first(read(MONTHS, period="month")) == [10, 12.5, 40]
    assert first(read(MONTHS, period="quarter")) == [30, 37.5, 60]
    assert first(read(MONTHS, period="month", demand_spread=(20, 20))) == [10, 12.5, 15]


@pytest.mark.parametrize(
    ("headers", "period"),
    [
        ("2022,2023,2024", "year"),
        ("Demand 2022,Demand 2023,Demand 2024", "year"),
        ("qty_FY22,qty_FY23,qty_FY24", "year"),
        ("Q1 2024,Q2 2024,Q3 2024", "quarter"),
        ("Q1,Q2,Q3", "quarter"),
        ("Jan-24,Feb-24,Mar-24", "month"),
        ("2024-01,2024-02,2024-03", "month"),
        ("202411,202412,202501", "month"),
        ("2024-01-01,2024-02-01,2024-03-01", "month"),
        ("enero,febrero,marzo", "month"),
        ("Menge Jan,Menge Feb,Menge Mär", "month"),
        ("SalesOct,SalesNov,SalesDec", "month"),
        ("Month 1,Month 2,Month 3", "month"),
        ("KW 1,KW 2,KW 3", "week"),
    ],
)
def test_headers_that_are_periods(read, headers, period):
    instance = read(f"id,lat,lon,{headers},Total\nA,45,4,3,,9,12\nB,46,5,1,0,1,2\n", period=period)
    assert first(instance) == [0, 4, 9]


def test_months_by_year_and_product_are_one_history(read):
    rows = [("x", 2023, 1), ("y", 2023, 2), ("x", 2024, 5)]
    table = "customer,lat,lon,product,year,Q1,Q2,Q3,Q4\n"
    table += "".join(f"A,45,4,{product},{year},{n},{n},{n},{n}\n" for product, year, n in rows)
    assert first(read(table)) == [12, 16, 20]


def test_other_numbered_columns_are_no_periods(read):
    for headers in ("S1,S2,S3", "W1,W2,W3", "cost 2022,cost 2023,cost 2024"):
        assert read(f"id,lat,lon,{headers}\nA,45,4,3,4,9\n").history is None


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.lists(st.lists(st.integers(0, 9), min_size=4, max_size=4), min_size=1, max_size=5))
def test_all_move_one_fraction_of_the_way_until_the_total_is_a_real_period(amounts):
    rows = [
        f"C{who},45,{who},{2020 + year},{value}"
        for who, values in enumerate(amounts)
        for year, value in enumerate(values)
        if value or not who  # a year with no order has no line
    ]
    table = Upload("a.csv", "\n".join(["customer,lat,lon,year,qty", *rows]).encode())
    low, likely, high = load(table).customers.demand
    own = np.array([values for who, values in enumerate(amounts) if any(values) or not who])
    assert likely == pytest.approx(own.mean(axis=1))
    for case, extreme in ((low, np.min), (high, np.max)):
        assert case.sum() == pytest.approx(extreme(own.sum(axis=0)))
        way = extreme(own, axis=1) - likely
        assert (case - likely) * way.sum() == pytest.approx(way * (case - likely).sum())


def test_the_busiest_period_is_that_of_the_customers_who_are_kept(read):
    table = lines("2023,2", "2024,4", header="year") + "B,,,2023,100\n"
    assert first(read(table, drop_incomplete=True)) == [2, 3, 4]


@pytest.mark.parametrize(("start", "counted"), [("2024-04-04", True), ("2024-04-05", False)])
def test_an_end_period_counts_from_nine_tenths(read, start, counted):
    table = lines(f"{start},100", "2024-05-10,2", "2024-07-31,4", "2024-08-02,50")
    instance = read(table, period="month")
    assert instance.history.counted == (counted, True, True, True, False)
    assert first(instance) == ([0, 26.5, 100] if counted else [0, 2, 4])
    assert any("Aug 2024 is left out" in note for note in instance.notes)


def test_weeks_run_from_monday_across_the_new_year(read):
    days = (date(2024, 12, 23) + timedelta(n) for n in range(21))
    instance = read(lines(*(f"{day},{n // 7 + 1}" for n, day in enumerate(days))), period="week")
    assert instance.history.labels == ("W52 2024", "W01 2025", "W02 2025")
    assert first(instance) == [7, 14, 21]


def test_dates_that_cover_no_whole_period_are_taken_together(read):
    short = read(lines("2024-03-02,1", "2024-05-31,2"))
    assert first(short) == [3, 3, 3]
    assert "only 25% of a year" in " ".join(short.caveats)
    assert first(read(lines("2022-07-02,1", "2023-06-30,2"))) == [3, 3, 3]
    # 292 of 365 days, twice.
    assert first(read(lines("2022-03-15,10", "2023-10-19,6"))) == [10, 10, 10]


def test_years_are_spread_evenly_over_months(read):
    assert first(read(lines("2023,12", "2024,36", header="year"), period="month")) == [1, 2, 3]


def test_a_year_and_a_month_column_are_one_date(read):
    rows = [f"{year},{month},{year - 2022}" for year in (2023, 2024) for month in range(1, 13)]
    table = lines(*rows, "2025,1,99", header="YEAR_ID,MONTH_ID")
    assert first(read(table)) == [12, 18, 24]


def test_periods_with_names_are_each_one_period(read):
    instance = read(lines("Peak,9", "Off-peak,1", header="period"))
    assert (first(instance), instance.history.labels) == ([1, 5, 9], ("Peak", "Off-peak"))


def test_a_slip_in_a_year_does_not_water_the_mean_down(read, refusal):
    table = lines(
        *(f"2024-{month:02}-{day},1" for month in range(1, 13) for day in (10, 20)), "2042-01-05,1"
    )
    assert 'row 26: date "2042-01-05" is years away' in refusal(table)
    instance = read(table, drop_incomplete=True)
    assert first(instance) == [24, 24, 24]
    assert "4.0% of the demand" in " ".join(instance.caveats)
