"""Telling the header and the rows of data from what is around them."""

from fuzzyloc.domain.settings import Settings
from fuzzyloc.inputs.files.file_types import open_book
from fuzzyloc.inputs.files.upload import Upload

CLEAN = "id,name,lat,lon,demand\n007,Málaga,36.72,-4.42,10\nB,A Coruña,43.37,-8.4,20.5\n"


def test_a_customer_called_total_is_kept(read):
    assert read(CLEAN + "Total,Total,40,-3,30.5\n").customers.ids == ("007", "B", "Total")


def test_a_header_of_two_rows_is_merged(read):
    text = "id,lat,lon,Capacity,,,Set-up cost,,\n,,,Low,Likely,High,Low,Likely,High\n"
    sites = read(CLEAN, text + "S,40,-3,1,2,3,4,5,6\n").sites
    assert (sites.capacity.ravel().tolist(), sites.setup_cost.ravel().tolist()) == (
        [1, 2, 3],
        [4, 5, 6],
    )


def test_each_row_that_is_passed_over_has_a_note_that_points_at_the_file():
    text = "Depots\n\nid,lat,lon\n-,deg,deg\nA,40,3\nB,41,3\nid,lat,lon\nC,42,3\n"
    table = open_book(Upload("a.csv", text.encode()), "customers", Settings()).read("", 100)
    assert table.rows.tolist() == [5, 6, 8]
    assert [note.code for note in table.notes] == ["header-row", "units-row", "repeated-header"]
    assert {note.place.file for note in table.notes} == {"a.csv"}
