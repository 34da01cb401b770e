"""Dates as people write them."""

import os
from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fuzzyloc.errors import InputError
from fuzzyloc.inputs import Upload, load
from fuzzyloc.inputs.cells.dates import month_names, parse_date

# FUZZ=100 runs the properties a hundred times as long, from new seeds.
TIMES = int(os.environ.get("FUZZ", "1"))


def labels(text, unit=""):
    return {span.label for span in parse_date(text, month_names([text]), unit).readings.values()}


def table(*dates):
    return "order;customer;lat;lon;date;qty\n" + "".join(f"1;A;45;4;{day};1\n" for day in dates)


@pytest.mark.parametrize(
    "text",
    [
        *("2024-03-15", "2024/3/15", "15.03.2024", "3/15/2024", "20240315", "15032024", "45366"),
        *("3/15/2024 0:00", "3/15/2024 11:05:09 PM", "15.03.2024 14.30", "15/03/2024 14h30"),
        *("2024-03-15T23:10:00.123+01:00", "2024-03-15 08:00:00 UTC", "20240315T101500Z"),
        *("20240315101500", "45366.75", "1710500000", "/Date(1710500000000)/"),
        *("15 Mar 2024", "March 15th, 2024", "Fri, 15 Mar 2024 10:00:00 -0500", "15MAR2024"),
        *("Fri Mar 15 10:00:00 CET 2024", "15 de marzo de 2024", "vendredi 15 mars 2024"),
        *(
            "15. März 2024",
            "15 março 2024",
            "15 maart 2024",
            "15 marca 2024 r.",
            "15 марта 2024",
        ),
        *("2024. március 15.", "15 Mart 2024", "2024年3月15日", "2024년 3월 15일", "١٥/٠٣/٢٠٢٤"),  # noqa: RUF001
    ],
)
def test_the_fifteenth_of_march(text):
    assert labels(text) == {"15 Mar 2024"}


@pytest.mark.parametrize(
    ("label", "texts"),
    [
        (
            "Mar 2024",
            ["2024-03", "03/2024", "202403", "Mar-24", "2024M03", "003.2024", "2024 mars"],
        ),
        (
            "Q2 2024",
            ["Q2 2024", "2024Q2", "2Q24", "Q2-24", "T2 2024", "2. Quartal 2024", "FY24 Q2"],
        ),
        ("W05 2024", ["2024-W05", "KW 5 2024", "week 5, 2024"]),
        ("2024", ["2024", "2024.0", "FY24", "FY 2024", "2024/25", "2024-2025"]),
    ],
)
def test_longer_spans(label, texts):
    assert [labels(text) for text in texts] == [{label}] * len(texts)


@pytest.mark.parametrize("text", ["", "soon", "2024-02-30", "0000-00-00", "9999-12-31", "12:30"])
def test_what_is_no_date(text):
    assert not labels(text)


def test_where_day_and_month_could_be_either_it_asks(read, refusal):
    lines = table("01/02/2024", "03/04/2024")
    assert "1 Feb 2024 or 2 Jan 2024" in refusal(lines)
    assert "--date-order dmy or --date-order mdy" in refusal(lines)
    for order, months in (("dmy", ("Feb", "Mar", "Apr")), ("mdy", ("Jan", "Feb", "Mar"))):
        found = read(lines, date_order=order, period="month").history.labels
        assert found == tuple(f"{month} 2024" for month in months)


@pytest.mark.parametrize(
    "dates",
    [
        ("02/01/2024", "28/02/2024"),
        ("1/2/24", "2/28/24"),
        ("02.01.24", "28.02.24"),
        ("24-01-02", "24-02-28"),
        ("02-JAN-24", "28-FEB-24"),
        ("2024-01-02", "28/02/2024"),
    ],
)
def test_one_date_settles_the_column(read, dates):
    assert read(table(*dates), period="month").history.labels == ("Jan 2024", "Feb 2024")


def test_a_date_in_the_other_order_is_named(refusal):
    message = refusal(table("15/01/2024", "16/01/2024", "01/17/2024"))
    assert 'row 4: date "01/17/2024" is no date as day, month, year' in message


def test_dates_that_cannot_be_read_can_be_left_out(read, refusal):
    assert "--column customers.date=" in refusal(table("soon", "later"))
    assert read(table("soon", "later"), column={"customers.date": ""}).customers.demand[1] == 2


def test_thousands_of_times_of_day_keep_their_dates(read):
    moments = (
        f"{1 + n % 2}/{1 + n % 29}/2024 {n // 600}:{n // 10 % 60:02} PM" for n in range(6000)
    )
    assert read(table(*moments), period="month").history.totals == (3000, 3000)


FORMS = ["%Y-%m-%d", "%d/%m/%Y", "%d.%m.%y", "%d %B %Y", "%b %d, %Y", "%Y%m%d", "%A %d-%b-%y 10:15"]


@settings(max_examples=100 * TIMES, derandomize=TIMES == 1, deadline=None)
@given(st.dates(date(1970, 1, 1), date(2069, 12, 31)), st.sampled_from(FORMS))
def test_any_date_reads_back(day, form):
    assert f"{day.day} {day:%b %Y}" in labels(day.strftime(form))


PIECES = st.sampled_from(
    [
        *"0123456789-/.,:() eTqw²٣",
        "2024",
        "1999",
        "13",
        "53",
        "999",
        "Jan",
        "FY",
        "year ",
        "€",
        "kg",
    ]
)
SCRAPS = st.lists(PIECES, max_size=7).map("".join) | st.text(max_size=12)
DAYS = st.sampled_from(["2024-01-05", "2023", "Q3", "Jan", "3/4/24", "W53 2020", "2100-12-31"])


@settings(max_examples=100 * TIMES, derandomize=TIMES == 1, deadline=None)
@given(
    st.lists(st.tuples(SCRAPS | DAYS, SCRAPS | st.just("1"), SCRAPS | st.just("2")), max_size=4),
    st.sampled_from(["date\tqty\tx", "month\tqty\tyear", "period\tqty\tlow", "year\tQ1\tQ2"])
    | st.lists(SCRAPS | DAYS, min_size=3, max_size=3).map("\t".join),
    st.sampled_from([None, "week", "month"]),
    st.booleans(),
)
def test_any_dates_and_numbers_give_a_result_or_a_message(rows, header, period, drop):
    text = f"customer\tlat\tlon\t{header}\n" + "".join(
        "A\t45\t4\t" + "\t".join(r) + "\n" for r in rows
    )
    try:
        instance = load(Upload("a.tsv", text.encode()), period=period, drop_incomplete=drop)
    except InputError as error:
        assert all("a.tsv" in problem for problem in error.problems)
    else:
        low, likely, high = instance.customers.demand
        assert ((low >= 0) & (low <= likely) & (likely <= high) & (high < 1e18)).all()
