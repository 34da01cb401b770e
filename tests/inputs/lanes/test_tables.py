import numpy as np
import pandas as pd
import pytest

CUSTOMERS = "id,name,demand\n007,Ann,1\n7,Bob,2\nC,Cy,3\n"
SITES = "id,name\nS1,North\nS2,South\n"
EXPECTED = [[1, 2], [3, 4.5], [5, np.inf]]
LONG = "customer,site,cost\nC,S1,5\n7,S2,4.5\n007,S2,2\n7,S1,3\n007,S1,1\n"
MATRIX = pd.DataFrame({"S2": [np.nan, 4.5, 2], "S1": [5, 3, 1]}, index=["C", "7", "007"])

FORMS = {
    "long": LONG,
    "long, by other headers": LONG.replace("customer,site,cost", "from,to,km"),
    "long, by no known header": LONG.replace("customer,site,cost", "a,b,c"),
    "long, with a pair twice": LONG + "C,S1,5\n",
    "long, with a total": LONG + "Total,,15.5\n",
    "long, with ids as floats": LONG.replace("\n7,", "\n7.0,"),
    "long, by names": LONG.replace("S1", "North").replace("S2", "South"),
    "matrix": ",S2,S1\nC,,5\n7,4.5,3\n007,2,1\n",
    "matrix with names and totals": "id;name;S2;S1;Total\n"
    "C;Cy;n/a;5;5\n7;Bob;4,5;3;7,5\n007;Ann;2;1;3\n",
    "matrix on its side": "site,C,7,007\nS1,5,3,1\nS2,,4.5,2\n",
    "matrix as a frame": MATRIX,
    "matrix as a frame with infinity": MATRIX.fillna(np.inf).T,
    "long as a frame": MATRIX.stack()
    .dropna()
    .rename_axis(["customer", "site"])
    .rename("cost")
    .to_frame(),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_cost_table_is_joined_by_id_in_any_form(read, form):
    instance = read(CUSTOMERS, SITES, FORMS[form])
    assert instance.distance.tolist() == [EXPECTED]
    assert instance.distance_unit == ""
    assert "1 pair with no cost" in " ".join(instance.notes)


def test_a_frame_with_numbered_rows_is_joined_by_its_index(read):
    ids = pd.DataFrame({"id": [1, 2]})
    costs = pd.DataFrame([[5, 6], [7, 8]], index=[2, 1], columns=[1, 2])
    assert read(ids, ids, costs).distance.tolist() == [[[7, 8], [5, 6]]]


@pytest.mark.parametrize(
    "costs", ["customer,site,cost_low,cost,cost_high\nA,A,1,2,3\n", "customer,A\nA,1/2/3\n"]
)
def test_a_cost_may_be_a_triangle(read, costs):
    assert read("id\nA\n", None, costs).distance.ravel().tolist() == [1, 2, 3]


@pytest.mark.parametrize(
    ("costs", "words"),
    [
        (LONG + "Z,S1,1\n", 'costs.csv row 7: there is no customer "Z"'),
        (LONG + "C,s2,1\n", 'there is no site "s2". Did you mean "S2"?'),
        (LONG + "C,S1,6\n", "row 2: customer C and site S1 cost 5 here and 6"),
        (LONG + "C,S2,-1\n", "row 7: cost -1 is negative"),
        (LONG + "C,S2,far\n", 'row 7: cost "far"'),
        (",S1,S2,S9\nC,1,2,3\n", 'there is no site "S9"'),
        (",S1,S2\nC,1,-\n", 'row 2: S2 "-"'),
        ("a,b\np,q\n", "no column was found"),
    ],
)
def test_a_bad_cost_table_is_told_with_row_and_value(refusal, costs, words):
    assert words in refusal(CUSTOMERS, SITES, costs)


def test_rows_that_were_left_out_may_stay_in_the_cost_table(read):
    instance = read(CUSTOMERS.replace("Bob,2", "Bob,"), SITES, LONG, drop_incomplete=True)
    assert instance.distance[0].tolist() == [EXPECTED[0], EXPECTED[2]]


def test_a_repeated_id_shares_its_costs(read):
    assert read(CUSTOMERS + "7,Bob,9\n", SITES, LONG).distance[0, 3].tolist() == EXPECTED[1]


def test_places_that_are_not_degrees_are_drawn_flat_beside_a_cost_table(read):
    instance = read("id,x,y\nA,500,700\n", None, "customer,site,cost\nA,A,0\n")
    assert not instance.geographic
