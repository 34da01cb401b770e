import pytest
from hypothesis import given, settings
from hypothesis.strategies import floats, integers, lists, sets

from fuzzyloc.domain.settings import Settings
from fuzzyloc.studies import example_studies, results, surveys
from fuzzyloc.studies.guidance import FIRST_QUESTIONS, relevant_options, retyped_triangle
from tests.studies.made import changed, line_study, solved


def offered(study):
    return relevant_options(study.current.inputs, surveys.load_instance(study.current.inputs))


def test_only_options_that_can_change_the_answer_are_offered():
    crisp, fuzzy = offered(line_study()), offered(example_studies.opened("spain-depots"))
    assert {"capacity", "demand_spread"} <= crisp - fuzzy
    assert {"order", "rank", "robust", "crisp"} <= fuzzy - crisp
    assert {"order", "rank"} <= offered(line_study(demand_spread=10))
    assert "setup_weight" not in offered(line_study(objective="radius"))


def test_an_option_that_is_set_is_always_offered():
    assert "robust" in offered(line_study(robust=True))
    unread = relevant_options(line_study().current.inputs, None)
    assert Settings.model_fields.keys() == unread


@pytest.mark.parametrize(
    ("old", "typed", "expected"),
    [
        (None, [(0, 4)], [4, 4, 4]),
        ([1, 1, 1], [(1, 7)], [7, 7, 7]),
        ([1, 1, 1], [(0, 2), (1, 3), (2, 5)], [2, 3, 5]),
        ([1, 1, 1], [(0, 0.1), (1, 0.12)], [0.1, 0.12, 0.12]),
        ([0.9, 1, 1.3], [(1, 1.2)], [0.9, 1.2, 1.3]),
        ([0.9, 1, 1.3], [(1, 0.1)], [0.09, 0.1, 0.13]),
        ([0.9, 1, 1.3], [(2, 0.95)], [0.9, 0.95, 0.95]),
    ],
)
def test_a_triangle_makes_room_for_the_box_that_is_typed(old, typed, expected):
    for step, (box, value) in enumerate(typed):
        old = retyped_triangle(old, box, value, [earlier for earlier, _ in typed[:step]])
    assert old == expected


@settings(derandomize=True, max_examples=200, deadline=None)
@given(lists(floats(0, 1e9), min_size=4, max_size=4), integers(0, 2), sets(integers(0, 2)))
def test_any_box_of_any_triangle_can_be_typed(numbers, box, typed):
    new = retyped_triangle(sorted(numbers[:3]), box, numbers[3], typed)
    assert list(Settings(rate=new).rate)[box] == numbers[3]


@pytest.mark.parametrize("question", FIRST_QUESTIONS)
def test_every_first_question_has_an_answer_as_it_is_first_put(question):
    study = line_study(max_sites=1, max_distance=None)
    inputs = study.current.inputs
    options = FIRST_QUESTIONS[question].options(surveys.load_instance(inputs), Settings())
    plan = results.plan(solved(changed(study, **options)).current)
    assert (plan.status, plan.goal) == ("optimal", FIRST_QUESTIONS[question].goal)
