import json
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fuzzyloc.errors import InputError
from fuzzyloc.messages import Code, Level, Message, Option, Phrase


def by_name(option):
    return f"<{option.name}={option.value}>"


def too_few():
    return Message.error(
        "too-few",
        "{limit} leaves {count:,} customers unserved;",
        "raise it to {enough}.",
        limit=Option("max_sites", "2"),
        count=np.int64(1200),
        enough=Option("max_sites", "3", value_only=True),
    ).at("sites.csv", "14", "Lyon")


def test_its_text_is_the_terminals_wording():
    assert too_few() == (
        "sites.csv row 14 (Lyon): --max-sites 2 leaves 1,200 customers unserved; raise it to 3."
    )
    assert (too_few().code, too_few().level) == ("too-few", Level.ERROR)
    assert too_few().values == {"count": 1200}
    assert [option.value for option in too_few().options] == ["2", "3"]


def test_a_reader_gets_the_finding_as_a_whole_sentence_and_no_advice():
    assert too_few().worded(by_name, for_reader=True) == (
        "sites.csv row 14 (Lyon): <max_sites=2> leaves 1,200 customers unserved."
    )


def test_a_message_can_be_left_out_of_reports_even_with_a_place_or_a_prefix():
    idle = Message.note("idle", "{it} is not used.", it=Option("detour"), for_reader="")
    for message in (idle, idle.at("a.csv"), idle.at("a.csv").prefixed("Plan B: ")):
        assert message.worded(by_name, for_reader=True) == ""
    assert idle.at("a.csv").prefixed("Plan B: ") == "Plan B: a.csv: --detour is not used."


def test_one_message_inside_another_keeps_its_options_and_loses_its_advice_for_a_reader():
    ways = Phrase.joining([Option("speed"), "a table", Option("osrm")], last=" or ")
    outer = Message.error("outer", "Even so: {inner}", "Give {ways}.", inner=too_few(), ways=ways)
    assert outer.endswith("raise it to 3. Give --speed, a table or --osrm.")
    assert [option.name for option in outer.options] == ["max_sites", "max_sites", "speed", "osrm"]
    assert outer.worded(by_name, for_reader=True).endswith("customers unserved.")


@given(st.text() | st.sampled_from(["{x}", "{0.__class__}", "--max-sites 3", "Give it;"]))
def test_users_text_is_never_a_template_or_an_option(text):
    message = Message.note("header", "Not read: [{header}]", header=text)
    assert message == message.worded(by_name, for_reader=True) == f"Not read: [{text}]"
    assert message.options == ()


@pytest.mark.parametrize(
    "copy",
    [
        lambda message: pickle.loads(pickle.dumps(message)),
        lambda message: pickle.loads(pickle.dumps(InputError(message))).problems[0],
        lambda message: Message.from_data(json.loads(json.dumps(message.to_data()))),
    ],
)
def test_it_survives_another_process_and_a_file(copy):
    message = Message.caveat("outer", "{inner}", "Look.", inner=too_few(), for_reader="No: {inner}")
    again = copy(message)
    assert (again, again.code, again.level) == (message, "outer", Level.CAVEAT)
    assert again.options == message.options
    assert again.worded(by_name, for_reader=True) == message.worded(by_name, for_reader=True)


def test_a_plain_string_becomes_a_message_that_every_surface_shows_as_it_is():
    (problem,) = InputError("Use {x} --fast.").problems
    assert (problem.code, problem.level) == (Code.TEXT, Level.ERROR)
    assert problem.worded(by_name, for_reader=True) == "Use {x} --fast."
