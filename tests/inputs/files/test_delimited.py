"""A long CSV reads as a short one does."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fuzzyloc.errors import InputError
from fuzzyloc.inputs.files import delimited

CELLS = st.sampled_from(
    [
        "",
        "a",
        " b ",
        "7",
        '"x,y"',
        ' "q"',
        '"two\r\nlines"',
        "é\xa0",
        '="007"',
        '5" nail',
        "NA",
        '"open',
    ]
)
TOPS = st.sampled_from([[], ["Sales", ""], ["Sales,,,,"], ['"Sales, all"']])
ROWS = st.lists(CELLS, max_size=4) | st.just(["id", "name", "demand"])


@settings(max_examples=100, derandomize=True, deadline=None)
@given(st.lists(ROWS, max_size=9), st.sampled_from(["\n", "\r\n"]), TOPS)
def test_a_long_file_is_read_as_a_short_one(rows, end, top):
    text = end.join([*top, "id,name,demand", *["A,a,1"] * 100, *map(",".join, rows)]) + end

    def outcome(long):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(delimited, "_LONG_BYTES", long)
            try:
                grid = delimited.read_delimited("a.csv", text.encode(), 1000)
            except InputError as error:
                return error.problems
        return (
            grid.rows.tolist(),
            grid.notes,
            {header: grid.texts(header) for header in grid.columns},
        )

    assert outcome(0) == outcome(10**6)


@pytest.mark.parametrize(
    ("last", "first", "value"), [("2.5", 1.234, 2.5), ("2,5", 1234, 2.5), ("", None, None)]
)
def test_a_long_matrix_has_one_decimal_mark(read, refusal, monkeypatch, last, first, value):
    monkeypatch.setattr(delimited, "_LONG_BYTES", 0)
    ids = [f"c{n}" for n in range(120)]
    matrix = "\n".join(["id;W1;W2", *(f"{c};1.234;7" for c in ids[:-1]), f"c119;3;{last}"])
    tables = "\n".join(["id", *ids]), "id\nW1\nW2", matrix
    if first is None:
        assert "Give --decimal" in refusal(*tables)
    else:
        assert read(*tables).distance[0, [0, -1], [0, 1]].tolist() == [first, value]
