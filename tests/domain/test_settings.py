import pytest

from fuzzyloc import InputError, Settings
from fuzzyloc.domain.settings import LABEL_OPTIONS, LOAD_OPTIONS


def test_a_flags_text_and_a_python_value_give_the_same_settings():
    typed = Settings(
        rate="0.9, 1,1.3", order="High,mode,low", demand_spread="10%", column=["a.b=c"]
    )
    coded = Settings(
        rate=(0.9, 1, 1.3),
        order=("high", "mode", "low"),
        demand_spread=(10, 10),
        column={"a.b": "c"},
    )
    assert typed == coded == Settings(**typed.given())


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"rate": "3,2,1"}, "--rate '3,2,1': give one number, or three"),
        ({"capacity": -1}, "--capacity -1: it cannot be negative"),
        ({"order": "low,low,high"}, "name each of low, mode and high once"),
        ({"rank": "adamo:2"}, "no ranking index"),
        ({"max_sites": 0}, "--max-sites 0"),
        ({"budget": float("nan")}, "--budget nan"),
        ({"objective": "cover", "shortage_cost": 5}, "--shortage-cost has no meaning"),
        ({"service": "190@20"}, "write a percent up to 100"),
        ({"group_limit": "north=3,1"}, "the smaller number first"),
        ({"min_sites": 3, "max_sites": 2}, "--min-sites 3 is above --max-sites 2"),
        ({"require": "S1", "exclude": "S1"}, "both kept open and kept closed"),
        ({"budget": "20,000"}, "valid number. With no mark for thousands it is 20000."),
        ({"service": ["90"]}, "--service '90': write"),
        ({"source": "plants.csv"}, "Did you mean sources?"),
        ({"sources": "plants.csv"}, "Give it to fuzzyloc.load"),
        ({"max_site": 3}, "Did you mean max_sites?"),
    ],
)
def test_a_bad_option_is_named_with_its_value(options, words):
    with pytest.raises(InputError) as error:
        Settings(**options)
    assert words in str(error.value)


def test_every_option_has_a_label_and_help_and_the_groups_name_real_options():
    assert all(field.title and field.description for field in Settings.model_fields.values())
    assert set(Settings.model_fields) > LOAD_OPTIONS | LABEL_OPTIONS
