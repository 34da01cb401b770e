import pytest

from fuzzyloc.errors import InputError
from fuzzyloc.studies import surveys
from tests.studies.made import customers, line_study


def test_road_distances_are_refused_where_the_host_has_no_server():
    with pytest.raises(InputError, match="no road server"):
        surveys.load_instance(line_study().current.inputs.replace(roads=True))


def test_tables_are_read_once_for_every_screen_rule_and_rate(monkeypatch):
    passes, survey = [], surveys.preview.survey
    monkeypatch.setattr(surveys.preview, "survey", lambda given: passes.append(1) or survey(given))
    inputs = customers("once.csv", "id,lat,lon\nA,40,-3\nB,41,-4\n")
    assert surveys.survey(inputs) is surveys.survey(inputs.with_options(max_sites=1))
    assert tuple(surveys.instance_at_hand(inputs.with_options(rate=3), None).rate) == (3, 3, 3)
    assert surveys.instance_at_hand(inputs.replace(roads=True), "http://localhost:1") is None
    assert passes == [1]
