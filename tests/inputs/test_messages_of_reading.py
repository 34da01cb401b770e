"""What other packages act on: the codes, levels, places and options of the reader's messages."""

import pytest

from fuzzyloc.domain.settings import Settings
from fuzzyloc.errors import InputError
from fuzzyloc.inputs import Upload
from fuzzyloc.inputs.loading import STUDY_STAGES, TABLE_STAGES, open_files
from fuzzyloc.inputs.preview import survey_table
from fuzzyloc.messages import Code, FilePlace, Level, Message, Option

ORDERS = "Order,Date,Customer,lat,lon,Qty\n1,{},A,48,11,4\n2,{},A,48,11,6\n"


def problems(read, *tables, **options):
    with pytest.raises(InputError) as caught:
        read(*tables, **options)
    return caught.value.problems


def levels(instance):
    return {caveat.code: caveat.level for caveat in instance.caveats}


def test_an_error_has_its_place_and_the_option_that_settles_it(read):
    (error,) = problems(read, "id,lat,lon,demand\nA,48,11,5\nB,49,11,\n")
    assert error.place == FilePlace("customers.csv", "3", "B")
    assert error.options == (Option("drop_incomplete"),)


def test_each_order_of_dates_is_an_option_with_its_value(read):
    (error,) = problems(read, ORDERS.format("01/02/2024", "03/04/2024"))
    assert error.options == (Option("date_order", "dmy"), Option("date_order", "mdy"))


def test_a_column_option_holds_the_header_without_its_quotes(read):
    (error,) = problems(read, "id,lat,lon,Demand A,Demand B\nA,48,11,5,6\n")
    assert [option.value for option in error.options] == ["customers.demand=Demand A"]
    assert '--column "customers.demand=Demand A"' in error


def test_a_header_cannot_change_the_level_of_what_is_not_read(read):
    instance = read("id,lat,lon,demand,Demand is per {pallet}\nA,48,11,5,yes\n")
    assert levels(instance) == {Code.NOT_READ: Level.CAVEAT}


def test_the_period_is_background_unless_the_dates_cover_only_part_of_it(read):
    whole, part = (read(ORDERS.format("2024-01-01", last)) for last in ("2024-12-30", "2024-03-30"))
    assert levels(whole)["demand-period"] is Level.BACKGROUND
    assert levels(part)["demand-period"] is Level.CAVEAT


def test_rows_that_are_left_out_are_a_warning_that_a_reader_gets_without_the_option(read):
    (warning,) = read("id,lat,lon,demand\nA,48,11,3\nB,,,1\n", drop_incomplete=True).caveats
    assert warning.level is Level.WARNING
    assert warning.worded(str, for_reader=True) == (
        "customers.csv: for lack of data, the study leaves out 1 of 2 customers, with 25% of the "
        "demand (1 of 4)."
    )


def test_a_survey_hands_on_messages():
    survey = survey_table(Upload("c.csv", b"id,lat,lon,demand,x1\nA,0,0,-1,a\n"), "customers")
    reading = survey.readings["customers"]
    for messages in (
        survey.problems,
        survey.notes,
        survey.caveats,
        reading.problems,
        reading.notes,
    ):
        assert messages
        assert all(isinstance(m, Message) and m.code != Code.TEXT for m in messages)


def test_no_stage_changes_the_state_that_it_is_given():
    files = {
        "customers": Upload("c.csv", b"id,lat,lon,note\nA,48,11,a\nB,,,b\nTotal,,,\n"),
        "demand": Upload("d.csv", b"customer,demand\nA,1\nA,2\nB,3\n"),
    }

    def contents(state):
        return repr([(t.grid.columns, t.columns, t.messages, t.points) for t in state.tables])

    state, seen = open_files(files, Settings(drop_incomplete=True)), []
    for stage in (*TABLE_STAGES, *STUDY_STAGES):
        seen.append((state, contents(state)))
        state = stage(state)
    assert state.instance.customers.demand[1].tolist() == [3]
    assert all(contents(earlier) == before for earlier, before in seen)
