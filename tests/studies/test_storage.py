import contextlib
import io
import json
import zipfile

import pytest
from hypothesis import given
from hypothesis import strategies as st

import fuzzyloc
from fuzzyloc.errors import InputError
from fuzzyloc.studies import storage
from fuzzyloc.studies.study import Blob
from tests.studies.made import changed, line_study, solved, table
from tests.support import network


@pytest.fixture(scope="module")
def study():
    first = solved(line_study())
    return changed(first.copied(first.active), exclude=["A"], currency="€")


def members(study):
    with zipfile.ZipFile(io.BytesIO(storage.pack(study))) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def rewritten(study, change):
    parts = members(study)
    manifest = json.loads(parts["study.json"])
    change(manifest)
    return storage.zipped({**parts, "study.json": json.dumps(manifest).encode()})


def test_a_study_comes_back_as_it_was_saved(study):
    assert storage.unpack("a.fuzzyloc", storage.pack(study)) == study


def test_the_file_holds_each_table_once_and_results_as_strict_json(study):
    blobs = [data for name, data in members(study).items() if name.startswith("blobs/")]
    assert len(blobs) == 3
    (result,) = (data for data in blobs if data.startswith(b"{"))
    assert json.loads(result, parse_constant=pytest.fail)["answer"]["open"] == ["A"]


def options(data):
    return data["scenarios"][0]["inputs"]["settings"]


@pytest.mark.parametrize(
    ("change", "told"),
    [
        (lambda data: data.update(format=4, x=1), "format 4"),
        (lambda data: data.update(colour="red"), "colour"),
        (lambda data: options(data).update(carbon_price=80), "carbon_price"),
        (lambda data: options(data).update(objective="profit"), "profit"),
        (
            lambda data: (tables := data["scenarios"][0]["inputs"]["tables"]).update(
                fleet=tables["sites"]
            ),
            "fleet",
        ),
        (lambda data: options(data).update(rank="regret") or data.update(release="9.1"), "9.1"),
    ],
)
def test_a_study_from_a_newer_version_is_refused_as_that(study, change, told):
    with pytest.raises(InputError, match=rf"new\.fuzzyloc was saved by a newer fuzzyloc.*{told}"):
        storage.unpack("new.fuzzyloc", rewritten(study, change))


def test_a_whole_network_is_saved_with_its_plan(tmp_path):
    tables = {kind: table(f"{kind}.csv", text) for kind, text in network.TABLES.items()}
    study = line_study(inbound_rate=0.1)
    study = solved(study.updated(study.active, inputs=study.current.inputs.replace(tables=tables)))
    (tmp_path / "a.fuzzyloc").write_bytes(storage.pack(study))
    plan = fuzzyloc.read_study(tmp_path / "a.fuzzyloc")["Base case"].to_dict()
    assert (plan["sizes"], plan["closed"], plan["total_cost"][1]) == ({"W": "big"}, ["M"], 103)
    assert plan["inbound"] == network.plan().to_dict()["inbound"]


def test_no_time_limit_and_odd_names_are_saved_and_opened_again():
    study = solved(line_study(time_limit="inf", currency="{{ 7 }}")).replace(title="東京 \x00")
    assert storage.unpack("a", storage.pack(study)) == study


@pytest.mark.parametrize(
    "change",
    [
        lambda data: data.pop("format"),
        lambda data: data.update(active="00000000"),
        lambda data: data.update(scenarios=[]),
        lambda data: data["scenarios"][1].update(name="Base case"),
        lambda data: data["scenarios"][0]["inputs"]["settings"].update(osrm="http://localhost:1"),
        lambda data: data["scenarios"][0]["inputs"]["settings"].update(crs="+init=some/file:1"),
        lambda data: data["scenarios"][0]["inputs"]["tables"]["sites"].update(content="../s.csv"),
        lambda data: data["scenarios"][0]["inputs"]["tables"]["sites"].update(content="0" * 64),
    ],
)
def test_a_manifest_that_no_page_would_write_is_refused_by_name(study, change):
    with pytest.raises(InputError, match=r"odd\.fuzzyloc is damaged"):
        storage.unpack("odd.fuzzyloc", rewritten(study, change))


def test_a_saved_plan_that_fails_the_check_is_refused(study):
    result = study.current.results["plan"]
    data = json.loads(result.content.data)
    data["answer"]["flows"].pop()
    short = result.replace(content=Blob(json.dumps(data).encode()))
    with pytest.raises(InputError, match="damaged"):
        storage.unpack("a", storage.pack(study.updated(study.active, results={"plan": short})))


@given(st.floats(0, 1, exclude_max=True), st.integers(1, 255), st.booleans())
def test_damage_anywhere_is_refused_or_changes_nothing(study, where, flip, cut):
    data = bytearray(storage.pack(study))
    position = int(where * len(data))
    data[position] ^= flip
    with contextlib.suppress(InputError):
        assert storage.unpack("a", bytes(data[:position] if cut else data)) == study


def test_a_study_over_the_limit_is_called_that_and_is_never_saved(study, monkeypatch):
    saved = storage.pack(study)
    monkeypatch.setattr(storage, "MAX_BYTES", 100)
    with pytest.raises(InputError, match="over the limit"):
        storage.unpack("a", saved)
    with pytest.raises(InputError, match="Delete a scenario"):
        storage.pack(study)
