import pickle

import pandas as pd

from fuzzyloc import programming as fp
from fuzzyloc.solvers.choice import open_solver

PROGRAM = fp.Program([(1, 3, 5), 5], [[2, -1], [2, 8]], "<=", [12, 35], "max", "integer")


def test_a_result_prints_its_fields_line_by_line():
    assert repr(fp.ranked(PROGRAM, "yager1", solver="highs")).splitlines() == [
        "objective  (17, 31, 45)",
        "score      31",
        "x          [7, 2]",
    ]


def test_a_table_prints_a_row_for_each_result_in_text_and_html():
    pieces = fp.parametric_costs(PROGRAM, 0, solver="highs")
    assert str(pieces).splitlines()[:2] == [
        "grade  w_from  w_to   intercept  slope  objective     x",
        "1      0       0.25   31         -14    (17, 31, 45)  [7, 2]",
    ]
    assert pieces._repr_html_().count("<tr>") == 4


def test_a_table_slices_pickles_and_becomes_a_data_frame():
    pieces = pickle.loads(pickle.dumps(fp.parametric_costs(PROGRAM, 0)))
    assert pd.DataFrame(pieces[1:])["grade"].tolist() == [0.75, 0.125]


def test_a_long_point_shows_only_what_is_used():
    program = fp.Program(range(1, 51), [[1] * 50], "==", [2], variables="binary")
    assert "2 of 50 are not zero: x[0]=1, x[1]=1" in str(fp.ranked(program, "yager1"))


def test_a_chosen_level_shows_the_table_of_all_levels():
    best = fp.maximizing_sets(PROGRAM, [0, 1])
    assert "satisfaction" in str(best)
    assert best._repr_html_().count("<table>") == 2


def test_a_result_says_when_the_bundled_licence_was_used():
    with open_solver("gurobi")[0] as gurobi:
        expected = (gurobi.licence_note,) if gurobi.licence_note else ()
    assert fp.ranked(PROGRAM, "yager1", solver="gurobi").notes == expected
