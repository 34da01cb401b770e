"""A table that lies on several sheets, and one sheet that holds several tables."""

import numpy as np
import pytest

from fuzzyloc.inputs import load

CUSTOMERS = "id,name,lat,lon,demand\nA,Ann,48,11,5\nB,Bob,52,13,7"
SITES = "id,lat,lon\nW1,51,9\nW2,49,11"
LANES = {
    "matrices": {
        "Distances": ",W1,W2\nA,10,20\nB,30,40",
        "Costs": "From \\ To,B,A\nW1,3,1\nW2,,2",
        "Drive times (hours)": ",W2,W1\nA,2,1\nB,4,3",
    },
    "lists": {
        "Distances": "from,to,value\nW1,A,10\nW2,A,20\nW1,B,30\nW2,B,40",
        "Freight": "site,customer,cost per unit,hours\nW1,B,3,3\nW1,A,1,1\nW2,A,2,2",
    },
}


@pytest.mark.parametrize("form", LANES)
def test_sheets_of_distances_costs_and_times_are_one_lane_table(book, form):
    instance = load(book({"Customers": CUSTOMERS, "Depots": SITES, **LANES[form]}))
    assert instance.cost[0].tolist() == [[1, 2], [3, np.inf]]
    assert instance.distance[0].tolist() == [[10, 20], [30, np.inf]]
    assert instance.time.tolist() == [[60, 120], [180, np.inf]]
    assert not instance.caveats


def test_one_of_those_sheets_can_be_chosen_alone(book, advised):
    file = book({"Customers": CUSTOMERS, "Depots": SITES, **LANES["lists"]})
    alone = load(file, sheet=advised(" ".join(load(file).notes), "sheet"))
    assert (alone.cost, alone.distance[0].tolist()) == (None, [[10, 20], [30, 40]])
    assert alone.caveats == ('Not read: sheet "Freight" of study.xlsx.',)


def test_a_price_for_each_kilometre_is_not_taken_for_the_cost_of_a_lane(book, refusal):
    sheets = {"Distances": ",W1\nA,10\nB,30", "Cost per km": ",W1\nA,1\nB,1"}
    assert "Choose one" in refusal(book({"Customers": CUSTOMERS, "Depots": SITES, **sheets}))


def test_todays_sites_and_the_candidates_are_one_table_under_any_headers(book):
    sheets = {
        "Existing DCs": "Depot,Lat,Lon,Capacity\nW1,51,9,60",
        "Candidates": "id,longitude,latitude,Max capacity,Fixed cost\nN1,11,49,80,500",
    }
    sites = load(book({"Customers": CUSTOMERS, **sheets})).sites
    assert (sites.ids, sites.status) == (("W1", "N1"), ("existing", "candidate"))
    assert sites.points.tolist() == [[9, 51], [11, 49]]
    assert (sites.capacity[1].tolist(), sites.setup_cost[1].tolist()) == ([60, 80], [0, 500])


def test_sheets_that_the_user_adds_up_name_their_own_rows(book, refusal):
    sheets = {"Own depots": SITES, "Rented depots": "id,lat,lon\nR1,50,8\nR2,95,8"}
    file = book({"Customers": CUSTOMERS, **sheets})
    assert "row 3 of Rented depots (R2)" in refusal(file, sheet="sites=Own depots+Rented depots")


def test_capacities_and_fixed_costs_may_each_have_a_sheet(book):
    sheets = {"Capacity": "Depot,Capacity\nW2,9\nW1,8", "Fixed costs": "Depot,Fixed cost\nW2,70"}
    sites = load(book({"Customers": CUSTOMERS, "Depots": SITES, **sheets})).sites
    assert (sites.capacity[1].tolist(), sites.setup_cost[1].tolist()) == ([8, 9], [0, 70])


def test_a_sheet_of_orders_for_each_year_is_one_history(book):
    def orders(year, amount):
        return f"Date,Customer,Qty\n{year}-01-02,A,{amount}\n{year}-12-30,B,1"

    sheets = {"Orders 2022": orders(2022, 10), "Orders 2023": orders(2023, 30)}
    instance = load(
        book({"Customers": "id,name,lat,lon\nA,Ann,48.14,11.58\nB,Bob,52.52,13.4", **sheets})
    )
    assert instance.customers.demand.T.tolist() == [[10, 20, 30], [1, 1, 1]]
    assert instance.sites.ids == instance.sites.names == ("Munich", "Berlin")


@pytest.mark.parametrize("places", ["Customers", "Orders"])
def test_orders_and_their_details_are_one_history(book, places):
    orders = "Order ID,Customer,Warehouse{}\n1,A,W1{}\n2,B,W2{}\n3,A,W2{}"
    own = [",lat,lon", ",48,11", ",52,13", ",48,11"] if places == "Orders" else [""] * 4
    sheets = {
        "Order details": "Order ID,Product,Quantity\n1,x,1\n1,y,2\n2,x,4\n3,x,8",
        "Orders": orders.format(*own),
        "Depots": SITES,
    }
    if places == "Customers":
        sheets["Customers"] = "id,lat,lon\nA,48,11\nB,52,13"
    customers = load(book(sheets)).customers
    assert (customers.ids, customers.demand[1].tolist()) == (("A", "B"), [11, 4])
    assert customers.current_site.tolist() == [1, 1]


def test_a_sheet_of_coordinates_goes_before_the_gazetteer(book):
    places = "City,Lat,Lon\nSpringfield,40,-90\nParis,33,-95"
    sheets = {"Demand": "City,Demand\nParis,2\nSpringfield,3", "Coordinates": places}
    assert load(book(sheets)).customers.points.tolist() == [[-95, 33], [-90, 40]]


def test_a_column_of_types_parts_the_customers_from_the_sites(read):
    head = "name,type,lat,lon,demand,capacity\n"
    rows = "A,Customer,48,11,5,\nW,DC,50,9,,60\nB,Customer,52,13,7,\nP,Plant,47,9,,90"
    instance = read(head + rows)
    assert (instance.customers.ids, instance.sites.ids) == (("A", "B"), ("W",))
    assert (instance.sources.ids, instance.sites.capacity[1].tolist()) == (("P",), [60])
    assert not instance.caveats
    assert len(read(head + "A,Store,48,11,5,\nW,Warehouse,50,9,8,").customers) == 2
