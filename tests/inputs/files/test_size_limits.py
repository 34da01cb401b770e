"""An input that is too large is refused, with the limit and a way out."""

import io
import zipfile

import pandas as pd
import pytest

from fuzzyloc.inputs import Upload
from fuzzyloc.inputs.files import size_limits


def zipped(files):
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return Upload("layer.zip", data.getvalue())


def test_an_archive_that_unpacks_to_far_more_than_its_size_is_refused(refusal):
    assert "unpacks to more than" in refusal(zipped({"a.csv": b"0" * 30 * 2**20}))


@pytest.mark.parametrize(("limit", "words"), [("MAX_ROWS", "rows"), ("MAX_CELLS", "cells")])
def test_a_table_past_a_limit_is_refused(refusal, monkeypatch, limit, words):
    monkeypatch.setattr(size_limits, limit, 50)
    assert f"limit of 50 {words}" in refusal("lat,lon\n" + "40,3\n" * 200)


def test_a_file_past_the_limit_is_refused_unread(refusal, tmp_path):
    with (path := tmp_path / "huge.csv").open("wb") as file:
        file.truncate(size_limits.MAX_FILE_BYTES + 1)
    assert "over the limit" in refusal(path)


def test_too_many_pairs_are_refused_with_the_way_out(refusal):
    assert "--candidates" in refusal(pd.DataFrame({"lat": [40.0] * 20_000, "lon": 3.0}))
