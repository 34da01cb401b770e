"""Long names cut for a label."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fuzzyloc.present.wording.shortening import letters, shortened_names, shortened_to_fit

CENTRE = "Regional Distribution Centre"


def test_a_name_that_is_like_no_other_keeps_its_beginning():
    names = ["Leeds", "Newcastle upon Tyne", "Kingston upon Hull", "Leeds", "Manchester"]
    assert shortened_names(names, 10) == ["Leeds", "Newcastle…", "Kingston…", "Leeds", "Manchester"]


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        ([f"{CENTRE} North", f"{CENTRE} South"], ["Regional Distr…North", "Regional Distr…South"]),
        ([f"{CENTRE} 1001", f"{CENTRE} 1002"], ["Regional Distri…1001", "Regional Distri…1002"]),
        ([CENTRE, f"{CENTRE} 2"], ["Regional Dist…Centre", "Regional Distribut…2"]),
        (
            [f"{CENTRE} East (leased until May)", f"{CENTRE} West (leased until May)"],
            ["Regional Distr…East…", "Regional Distr…West…"],
        ),
        (
            [f"{CENTRE} {side} loading bay {bay}" for side in ("East", "West") for bay in "AB"],
            [f"Regional Dist…{side}…{bay}" for side in ("East", "West") for bay in "AB"],
        ),
    ],
)
def test_names_that_begin_alike_keep_the_words_that_differ(names, expected):
    assert shortened_names(names, 20) == expected


def test_a_name_is_also_told_from_those_that_are_not_shown():
    shown = shortened_to_fit([f"{CENTRE} North"], 20, len, others=[f"{CENTRE} South"])
    assert shown == ["Regional Distr…North"]


@given(st.lists(st.text("ab …(2)", max_size=30), max_size=9), st.integers(1, 14))
def test_different_names_stay_different_and_keep_to_the_limit(names, most):
    short = shortened_names(names, most)
    pairs = set(zip(names, short, strict=True))
    assert len(pairs) == len(set(names)) == len(set(short))
    assert all(label == name for name, label in pairs if len(name) <= most)
    assert all(len(label) <= max(most, len("… (9)")) for label in short)


@pytest.mark.parametrize(
    "spelling",
    [
        "दि ल्ली",
        "ক ল কা তা",
        "கோ வை",
        "เชี ย ง ให ม่",
        "น้ำ ต ก",
        "مَ كَّ ة",
        "e\u0301 t e\u0301",
        "\u1109\u1165 \u110b\u116e\u11af",
        "🇮🇳 🇧🇩 👩🏽\u200d🚒 1\ufe0f\u20e3",
    ],
)
def test_a_name_is_never_cut_inside_a_letter(spelling):
    expected = spelling.split()
    name = "".join(expected)
    assert letters(name) == expected
    assert shortened_names([name * 2], len(expected) + 1) == [f"{name}…"]
