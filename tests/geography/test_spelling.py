import pytest

from fuzzyloc.geography.spelling import loose_key, name_key, name_keys, region_key, stored_postcode


def test_a_key_has_no_case_accents_or_punctuation():
    names = ["St. Étienne", "saint-etienne", "Łódź", "L'Aquila", "Two\nlines"]
    assert name_keys(names) == ["stetienne", "stetienne", "lodz", "laquila", "twolines"]
    assert name_keys([]) == []


@pytest.mark.parametrize(
    ("name", "key"), [("Provincia di Como", "como"), ("01", "1"), ("US-DE", "usde")]
)
def test_the_key_of_a_region_leaves_out_its_kind(name, key):
    assert region_key(name) == key


def test_two_ways_into_latin_letters_share_a_loose_key():
    assert loose_key(name_key("Elathur")) == loose_key(name_key("Elattur")) == "elatur"


@pytest.mark.parametrize(
    ("written", "country", "digits", "stored"),
    [
        ("2134-1234", "US", 5, "02134"),
        ("2134.0", "US", 5, "02134"),
        ("F-75001 Cedex 01", "FR", 5, "75001"),
        ("sw1a 1aa", "GB", 4, "SW1A"),
        ("1012 AB", "NL", 4, "1012"),
        ("100-0001", "JP", 5, "10000"),
        ("D-75001", "FR", 5, ""),
        ("75", "FR", 5, ""),
        ("Paris", "FR", 5, ""),
    ],
)
def test_a_postcode_is_reduced_to_what_the_gazetteer_holds(written, country, digits, stored):
    assert stored_postcode(written, country, digits) == stored
