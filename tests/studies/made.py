"""A study small enough to solve by hand, on a line.

West (x=0) needs 10 and East (x=100) needs 1. A site at each costs 50 and 500 to set up.
With the goal "total", opening A alone costs 50 + 100 = 150, and B alone 500 + 1,000.
"""

import io
import threading

import pandas as pd

from fuzzyloc.domain.settings import Settings
from fuzzyloc.studies import surveys, tables
from fuzzyloc.studies.runner import Request
from fuzzyloc.studies.study import Blob, Inputs, SavedResult, Study, StudyTable

CUSTOMERS = "id,name,x,y,demand,current_site\nW,Wëst,0,0,10,B\nE,East,100,0,1,B\n"
SITES = "id,name,x,y,setup_cost\nA,Alpha,0,0,50\nB,Beta,100,0,500\n"
BOOK = {
    "Shops": {"id": ["A", "B"], "lat": [40.0, 41], "lon": [-3, -4]},
    "Orders": {"customer": ["A", "B", "A"], "order": [1, 2, 3], "quantity": [1, 2, 4]},
    "Depots": {"id": ["S"], "lat": [40], "lon": [-3], "capacity": [50]},
    "Spare": {"id": ["T", "U"], "lat": [41, 42], "lon": [-3, -3]},
}


def table(name, text):
    return StudyTable(name=name, content=Blob(text.encode() if isinstance(text, str) else text))


def workbook(**sheets):
    buffer = io.BytesIO()
    with pd.ExcelWriter(buffer, engine="xlsxwriter") as writer:
        for name, columns in sheets.items():
            pd.DataFrame(columns).to_excel(writer, sheet_name=name, index=False)
    return buffer.getvalue()


def line_study(**options):
    files = {"customers": table("c.csv", CUSTOMERS), "sites": table("s.csv", SITES)}
    usual = {"crs": "plane", "objective": "total", "rate": 1, "solver": "highs"}
    settings = Settings(**usual | options)
    return Study.of("Line", Inputs(tables=files, settings=settings))


def changed(study, **options):
    return study.updated(study.active, inputs=study.current.inputs.with_options(**options))


def solved(study, question="plan", **options):
    """As a worker would, but in this process."""
    scenario = study.current
    answer = Request(scenario, question, options, None)(lambda _: None, threading.Event())
    result = SavedResult(inputs=scenario.inputs, options=options, content=Blob(answer))
    return study.with_result(scenario.id, question, result)


def customers(name, data, **options):
    return Inputs(tables={"customers": table(name, data)}, settings=Settings(**options))


def cells_of(inputs, kind="customers"):
    return surveys.survey(inputs).readings[kind].cells()


def typed(inputs, row, header, text, kind="customers"):
    cells = cells_of(inputs, kind)
    cells.loc[row, header] = text
    return tables.with_cells(inputs, kind, cells)


def demands(inputs):
    return surveys.load_instance(inputs).customers.demand[1].tolist()
