"""Numbers, units and names as a person writes them."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fuzzyloc.domain.settings import Settings
from fuzzyloc.present import wording
from fuzzyloc.present.wording.phrases import span
from tests.present.plans import named


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (0, "0"),
        (-0.0, "0"),
        (0.045649, "0.0456"),
        (7, "7"),
        (12.349, "12.3"),
        (99.96, "100"),
        (1385.79, "1,386"),
        (999_999.7, "1 million"),
        (1_040_444, "1.04 million"),
        (999_700_000, "1 billion"),
        (-2.5e9, "-2.5 billion"),
        (np.inf, "unlimited"),
    ],
)
def test_numbers_are_rounded_as_a_person_would(value, text):
    assert wording.number(value) == text


@given(st.floats(1e-9, 1e18))
def test_a_rounded_number_is_within_half_a_percent(value):
    digits, _, word = wording.number(value).partition(" ")
    scale = {"": 1, "million": 1e6, "billion": 1e9, "trillion": 1e12}[word]
    assert float(digits.replace(",", "")) * scale == pytest.approx(value, rel=0.00501)


def test_a_share_is_never_rounded_to_all_or_nothing():
    shares = (0, 0.0001, 0.034, 0.5, 0.996, 0.99999, 1 + 1e-9, 1.0002, 1.25)
    texts = ["0%", "<0.1%", "3.4%", "50%", "99.6%", ">99.9%", "100%", ">100%", "125%"]
    assert list(map(wording.percent, shares)) == texts


def test_a_range_names_its_scale_once_if_it_can():
    assert span([3.4e6, 5e6, 6.86e6]) == "3.4 to 6.86 million"
    assert span([9e5, 1e6, 1.2e6]) == "900,000 to 1.2 million"
    assert span([9e8, 1e9, 1.2e9]) == "900 million to 1.2 billion"
    assert span([250.1, 250.2, 250.3]) == ""


def test_a_currency_sign_goes_before_and_a_code_after():
    texts = [wording.money(1200, Settings(currency=label)) for label in ("€", "R$", "EUR", "")]
    assert texts == ["€1,200", "R$1,200", "1,200 EUR", "1,200"]


def test_sites_that_share_a_name_or_have_none_are_told_apart():
    plan = named(("Springfield", "Springfield", "", "x"))
    assert wording.names(plan.instance.sites) == ["Springfield (S1)", "Springfield (S2)", "S3"]


def test_a_share_just_above_a_half_is_rounded_up():
    assert [wording.percent(0.2050004), wording.percent(0.2049996)] == ["21%", "20%"]
