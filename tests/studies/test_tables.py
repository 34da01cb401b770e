import io
import json

import pandas as pd
import pytest

from fuzzyloc.domain.settings import Settings
from fuzzyloc.studies.data import loaded, uploaded
from fuzzyloc.studies.data.editing import edited
from fuzzyloc.studies.study import Inputs
from tests.studies.made import SITES, line_study, table


def customers(name, data, **options):
    return Inputs(tables={"customers": table(name, data)}, settings=Settings(**options))


def workbook(**sheets):
    buffer = io.BytesIO()
    with pd.ExcelWriter(buffer, engine="xlsxwriter") as writer:
        for name, columns in sheets.items():
            pd.DataFrame(columns).to_excel(writer, sheet_name=name, index=False)
    return buffer.getvalue()


def typed(inputs, row, header, text, kind="customers"):
    cells = uploaded.reading(inputs, kind).cells()
    cells.loc[row, header] = text
    return edited(inputs, kind, cells)


def demands(inputs):
    return loaded.instance(inputs).customers.demand[1].tolist()


def test_the_templates_load_together():
    given = {kind: table(f"{kind}.csv", text) for kind, text in uploaded.TEMPLATES.items()}
    instance = loaded.instance(Inputs(tables=given))
    assert instance.distances(1).tolist() == [[145, 465], [200, 690], [950, 470]]


def test_a_bad_cell_can_be_mended_in_the_page():
    inputs = customers("c.csv", "id,lat,lon,demand\n007,40,-3,many\n008,41,-4,2\n")
    assert "many" in loaded.outline(inputs)[1][0]
    mended = typed(inputs, 0, "demand", "5")
    assert (loaded.instance(mended).customers.ids, demands(mended)) == (("007", "008"), [5, 2])


def test_editing_keeps_what_a_point_and_a_comma_mean():
    text = "id;lat;lon;demand\nÑ;40,5;-3,5;1.234\nB;41,5;-4,5;2.000\n".encode("cp1252")
    inputs = typed(customers("c.csv", text, encoding="cp1252"), 1, "demand", "7,5")
    assert (loaded.instance(inputs).customers.ids[0], demands(inputs)) == ("Ñ", [1234, 7.5])


def test_editing_one_sheet_keeps_its_numbers_and_the_other_sheets():
    book = workbook(
        customers={"id": ["A", "B"], "lat": [40.125, 41], "lon": [-3, -4], "demand": [1.234, 2]},
        sites={"id": ["S"], "lat": [40], "lon": [-3]},
    )
    inputs = customers("book.xlsx", book, decimal=",")
    assert list(uploaded.held(inputs)) == ["customers", "sites"]
    inputs = typed(inputs, 1, "demand", "2.125")
    assert (loaded.instance(inputs).sites.ids, demands(inputs)) == (("S",), [1.234, 2.125])


def test_editing_a_map_layer_keeps_its_places():
    features = [
        {"type": "Feature", "properties": {"demand": 1}, "geometry": geometry}
        for geometry in ({"type": "Point", "coordinates": xy} for xy in ([-3.5, 40], [-4, 41]))
    ]
    layer = json.dumps({"type": "FeatureCollection", "features": features})
    inputs = typed(customers("c.geojson", layer), 0, "demand", "9")
    assert loaded.instance(inputs).customers.points.tolist() == [[-3.5, 40], [-4, 41]]
    assert demands(inputs) == [9, 1]


def test_rows_can_be_added_and_removed():
    inputs = line_study().current.inputs
    cells = uploaded.reading(inputs, "customers").cells().drop(0)
    cells.loc[2] = ["N", None, "5", "5", "3", None]
    assert demands(edited(inputs, "customers", cells)) == [1, 3]


@pytest.mark.parametrize(("header", "kept"), [("Pallets", True), ("demand", False)])
def test_a_chosen_column_holds_for_a_new_file_that_has_it(header, kept):
    inputs = customers("c.csv", "lat,lon,Pallets\n40,-3,2\n")
    inputs = uploaded.with_column(inputs, "customers", "demand", "Pallets")
    inputs = uploaded.replaced(inputs, "customers", table("d.csv", f"lat,lon,{header}\n40,-3,8\n"))
    assert (bool(inputs.settings.column), demands(inputs)) == (kept, [8])


def test_latitude_and_longitude_can_be_swapped_one_choice_at_a_time():
    inputs = customers("c.csv", "lat,lon\n-100,40\n-95,35\n")
    inputs = uploaded.with_column(inputs, "customers", "lat", "lon")
    inputs = uploaded.with_column(inputs, "customers", "lon", "lat")
    assert loaded.instance(inputs).customers.points.tolist() == [[-100, 40], [-95, 35]]


def test_one_scenarios_tables_can_be_given_to_all():
    study = line_study().copied("")
    dearer = table("s.csv", SITES.replace("500", "900"))
    study = study.updated(study.active, inputs=study.current.inputs.with_table("sites", dearer))
    assert [v.inputs.tables["sites"] for v in uploaded.shared(study).scenarios] == [dearer] * 2
