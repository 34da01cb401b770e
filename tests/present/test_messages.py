"""Messages as the page and a report word them."""

import pytest

from fuzzyloc.analysis.options import StressOptions, TradeOffOptions
from fuzzyloc.domain.fields import FILE_TABLES
from fuzzyloc.domain.settings import Settings
from fuzzyloc.errors import InputError
from fuzzyloc.messages import Message, Option, Phrase
from fuzzyloc.present.messages import for_page, for_reader


def about(*option, **more):
    return Message.error("test", "Try {option}.", option=Option(*option, **more))


@pytest.mark.parametrize(
    ("option", "words"),
    [
        (("max_sites",), "“Most sites”"),
        (("max_sites", "3"), "“Most sites” 3"),
        (("samples", "0"), "“Draws” 0"),
        (("candidates", "N"), "“Candidate sites”"),
        (("require", "Lyon", "'Lyon'"), "“Keep open” 'Lyon'"),
        (("service", "92@250"), "“Service level” (92% within 250)"),
        (("group_limit", "north=1,3"), "“Sites in a group” (1 to 3 in north)"),
        (("objective", "total"), "the goal “Lowest total cost”"),
        (("over", "sites"), "the trade-off “Number of sites”"),
        (("date_order", "dmy"), "“Day first”"),
        (("solver", "highs"), "“HiGHS” under “Solver”"),
        (("sources", "FILE"), "a table of “Sources”"),
        (("column", "sites.capacity=Max load"), "Max load under “Capacity”"),
        (("column", "sites.capacity=HEADER"), "a column under “Capacity”"),
        (("column", "sites.capacity="), "(none) under “Capacity”"),
        (("column", "sites.capacity"), "“Capacity”"),
        (("sheet", "sites=My depots"), "“Sites” for the sheet My depots"),
        (("sheet", "sites=NAME"), "“Sites” for its sheet"),
        (("sheet", "sites="), "“Not read” for the sheet of “Sites”"),
        (("place", "Springfield=39.8,-89.6"), "“Chosen places” (Springfield at 39.8,-89.6)"),
        (("place", "Springfield=LAT,LON"), "“Chosen places” (Springfield)"),
        (("workers", "2"), "“Workers” 2"),
    ],
)
def test_the_page_names_its_controls(option, words):
    assert for_page(about(*option)) == f"Try {words}."


@pytest.mark.parametrize(
    ("option", "words"),
    [
        (("max_sites", "3"), "the number of sites allowed (3)"),
        (("budget",), "the budget for fixed costs"),
        (("co2_rate",), "the CO2 rate"),
        (("anywhere",), "the choice “New sites anywhere”"),
        (("group_limit", "north=2,"), "the limit on a group of sites (2 or more in north)"),
        (("objective", "total"), "the goal “Lowest total cost”"),
        (("inbound_costs", "FILE"), "the table of inbound costs"),
        (("column", "sites.capacity=Max load"), "the columns (Max load for capacity)"),
    ],
)
def test_a_report_names_options_in_plain_words(option, words):
    assert for_reader(about(*option)) == f"Try {words}."


def test_a_second_value_stands_without_the_name():
    message = Message.error(
        "test",
        "Lower {now} to {then}.",
        now=Option("service", "90@30min"),
        then=Option("service", "80@30min", value_only=True),
    )
    assert for_reader(message) == (
        "Lower the service level (90% within 30 min) to 80% within 30 min."
    )
    assert for_page(message) == "Lower “Service level” (90% within 30 min) to 80% within 30 min."


def test_flags_that_are_typed_in_a_row_are_joined_by_a_word():
    both = [Option("column", "customers.lat=Y (deg)"), Option("column", "customers.lon=X")]
    message = Message.error("test", "Give {both}.", both=Phrase.joining(both, " "))
    assert for_page(message) == "Give Y (deg) under “Latitude” and X under “Longitude”."


def test_a_sentence_that_opens_with_an_option_has_its_capital():
    message = Message.error("test", "{goal} needs a limit.", goal=Option("objective", "cover"))
    for worded in (for_page, for_reader):
        assert worded(message) == "The goal “Everyone within reach” needs a limit."


def test_only_the_page_gets_the_advice_and_users_text_is_never_a_flag():
    message = Message.caveat(
        "test", "Not read: {name}.", "Raise {most} to 4.", name="--budget", most=Option("max_sites")
    )
    assert for_page(message) == "Not read: --budget. Raise “Most sites” to 4."
    assert for_reader(message) == "Not read: --budget."
    assert for_page("Give --budget.") == for_reader("Give --budget.") == "Give --budget."


@pytest.mark.parametrize(
    "options",
    [{"service": "120@250"}, {"service": ["90@1", "9@x"]}, {"group_limit": "north=3,1"}],
)
def test_an_invalid_value_reaches_the_page_in_words_or_not_at_all(options):
    with pytest.raises(InputError) as error:
        Settings(**options)
    subject = for_page(error.value.problems[0]).partition(":")[0]
    assert not set(subject) & set("@=[-")


def test_no_value_makes_any_option_fail():
    names = [*Settings.model_fields, *StressOptions.model_fields, *TradeOffOptions.model_fields]
    for name in (*names, *FILE_TABLES, "unknown"):
        for value in ("", "=", "@", ".", "1..2@3", "a=b=c", "{}", "1e999@1e999", "\udc80"):
            for worded in (for_page, for_reader):
                assert "--" not in worded(about(name, value))
