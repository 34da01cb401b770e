import json

import pytest

from fuzzyloc.studies import surveys, tables
from fuzzyloc.studies.study import Inputs
from tests.studies.made import (
    BOOK,
    cells_of,
    customers,
    demands,
    line_study,
    table,
    typed,
    workbook,
)


def test_the_templates_load_together():
    given = {kind: table(f"{kind}.csv", text) for kind, text in tables.TEMPLATES.items()}
    instance = surveys.load_instance(Inputs(tables=given))
    assert instance.sources.lanes[0].tolist() == [[345, 655]]
    assert instance.distances(1).tolist() == [[145, 465], [200, 690], [950, 470]]


def test_a_bad_cell_can_be_mended_in_the_page():
    inputs = customers("c.csv", "id,lat,lon,demand\n007,40,-3,many\n008,41,-4,2\n")
    assert "many" in surveys.survey(inputs).problems[0]
    mended = typed(inputs, 0, "demand", "5")
    assert (surveys.load_instance(mended).customers.ids, demands(mended)) == (
        ("007", "008"),
        [5, 2],
    )


def test_editing_keeps_what_a_point_and_a_comma_mean():
    text = "id;lat;lon;demand\nÑ;40,5;-3,5;1.234\nB;41,5;-4,5;2.000\n".encode("cp1252")
    inputs = typed(customers("c.csv", text, encoding="cp1252"), 1, "demand", "7,5")
    assert (surveys.load_instance(inputs).customers.ids[0], demands(inputs)) == ("Ñ", [1234, 7.5])


def test_editing_one_sheet_keeps_its_numbers_and_the_other_sheets():
    book = workbook(
        customers={"id": ["A", "B"], "lat": [40.125, 41], "lon": [-3, -4], "demand": [1.234, 2]},
        sites={"id": ["S"], "lat": [40], "lon": [-3]},
    )
    inputs = customers("book.xlsx", book, decimal=",")
    assert list(tables.files_by_table(inputs, surveys.survey(inputs))) == ["customers", "sites"]
    inputs = typed(inputs, 1, "demand", "2.125")
    assert (surveys.load_instance(inputs).sites.ids, demands(inputs)) == (("S",), [1.234, 2.125])


def test_editing_a_map_layer_keeps_its_places():
    features = [
        {"type": "Feature", "properties": {"demand": 1}, "geometry": geometry}
        for geometry in ({"type": "Point", "coordinates": xy} for xy in ([-3.5, 40], [-4, 41]))
    ]
    layer = json.dumps({"type": "FeatureCollection", "features": features})
    inputs = typed(customers("c.geojson", layer), 0, "demand", "9")
    assert surveys.load_instance(inputs).customers.points.tolist() == [[-3.5, 40], [-4, 41]]
    assert demands(inputs) == [9, 1]


def test_rows_can_be_added_and_removed():
    inputs = line_study().current.inputs
    cells = cells_of(inputs).drop(0)
    cells.loc[2] = ["N", None, "5", "5", "3", None]
    assert demands(tables.with_cells(inputs, "customers", cells)) == [1, 3]


@pytest.mark.parametrize(("header", "kept"), [("Pallets", True), ("demand", False)])
def test_a_chosen_column_holds_for_a_new_file_that_has_it(header, kept):
    inputs = customers("c.csv", "lat,lon,Pallets\n40,-3,2\n")
    inputs = tables.with_column(inputs, "customers", "demand", "Pallets")
    inputs = tables.with_file(inputs, "customers", table("d.csv", f"lat,lon,{header}\n40,-3,8\n"))
    assert (bool(inputs.settings.column), demands(inputs)) == (kept, [8])


def test_latitude_and_longitude_can_be_swapped_one_choice_at_a_time():
    inputs = customers("c.csv", "lat,lon\n-100,40\n-95,35\n")
    inputs = tables.with_column(inputs, "customers", "lat", "lon")
    inputs = tables.with_column(inputs, "customers", "lon", "lat")
    assert surveys.load_instance(inputs).customers.points.tolist() == [[-100, 40], [-95, 35]]


def test_an_edit_keeps_a_workbooks_order_lines_and_the_sheets_that_are_not_read():
    inputs = customers("book.xlsx", workbook(**BOOK), sheet=["customers=Shops", "sites=Depots"])
    inputs = typed(typed(inputs, 0, "lat", "39.5"), 2, "quantity", "9", "demand")
    assert (demands(inputs), len(cells_of(inputs, "demand"))) == ([10, 2], 3)
    spare = tables.with_sheet(inputs, "Spare", None, "sites")
    assert surveys.load_instance(spare).sites.ids == ("T", "U")
    neither = tables.with_sheet(inputs, "Depots", "sites", None)
    assert surveys.load_instance(neither).sites.points.tolist() == [[-3, 39.5], [-4, 41]]


def test_a_field_that_the_table_lacks_is_added_as_a_column():
    inputs = tables.with_empty_column(line_study().current.inputs, "sites", "closing_cost")
    inputs = typed(inputs, 1, "closing_cost", "70", "sites")
    assert surveys.load_instance(inputs).sites.closing_cost[1].tolist() == [0, 70]


def test_sites_from_two_sheets_are_edited_as_one_table():
    sheets = {
        "Customers": {"id": ["A"], "lat": [48], "lon": [11], "demand": [5]},
        "Existing DCs": {"id": ["W1"], "lat": [51], "lon": [9], "capacity": [60]},
        "Candidate DCs": {"id": ["N1"], "lat": [49], "lon": [11], "capacity": [80]},
    }
    inputs = typed(customers("c.xlsx", workbook(**sheets)), 1, "capacity", "90", "sites")
    sites = surveys.load_instance(inputs).sites
    assert (sites.status, sites.capacity[1].tolist()) == (("existing", "candidate"), [60, 90])


def test_sites_among_the_customers_are_edited_in_their_list():
    text = "id,type,lat,lon,demand,capacity\nA,Customer,48,11,5,\nW,DC,50,9,,60\n"
    inputs = typed(customers("c.csv", text), 1, "capacity", "90", "sites")
    assert surveys.load_instance(inputs).sites.capacity[1].tolist() == [90]
