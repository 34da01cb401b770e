"""Order lines as shops, carriers and ERP systems write them."""

import numpy as np
import pytest

LINES = "1,{},K1,{},4\n2,2024-06-15,K1,{},6\n3,2024-12-30,K2,{},5"


@pytest.mark.parametrize(
    ("header", "places", "sites"),
    [
        ("N° BL,Date livraison,Client,CP,Qté livrée", ("69003", "59000"), ("Lyon", "Lille")),
        ("Albarán,Fecha,Cliente,C.P.,Uds.", ("28001", "41001"), ("Madrid", "Sevilla")),
        ("Ref,Posted date,Receiver,Suburb,Cartons", ("Dubbo", "Toowoomba"), ("Dubbo", "Toowoomba")),
        (
            "Order,Date,Customer,Delivery address,Bottles sold",
            ('"12 Main St, Austin, TX 78701"', '"5 Oak Ave, Denver, CO 80202"'),
            ("Austin", "Denver"),
        ),
    ],
)
def test_lines_are_summed_and_sites_are_named_after_towns(read, header, places, sites):
    first, second = places
    country = {"CP": "FR", "C.P.": "ES"}.get(header.split(",")[3])
    lines = LINES.format("2024-01-02", first, first, second) + f"\n4,2024-12-30,K2,{second},0"
    instance = read(f"{header}\n{lines}", country=country)
    assert instance.customers.demand[1].tolist() == [10, 5]
    assert instance.sites.ids == sites


def test_an_address_on_the_first_line_serves_the_whole_order(read):
    lines = "#1,2,Ann,Leeds,GB,71\n#1,3,,,,\n#2,4,Bob,Cardiff,GB,72\n#2,1,,,,\n#3,1,Ann,Leeds,GB,73"
    header = "Name,Lineitem quantity,Shipping Name,Shipping City,Shipping Country,Id,Lineitem sku"
    customers = read(f"{header}\n{lines}").customers
    assert (customers.ids, customers.demand[1].tolist()) == (("Ann", "Bob"), [6, 5])


def test_of_a_quantity_and_a_weight_the_other_is_offered(read, advised):
    lines = "Order,Customer,lat,lon,Weight,Quantity\n1,A,48,11,50,1\n2,A,48,11,70,2"
    instance = read(lines)
    assert instance.customers.demand[1].tolist() == [3]
    field, header = advised(instance.caveats[0], "column")[0].split("=")
    assert read(lines, column={field: header}).customers.demand[1].tolist() == [120]


@pytest.mark.parametrize("sum_by", [None, "none"])
def test_lines_that_stand_alone_do_not_name_sites_after_people(read, sum_by):
    lines = "Order,Customer,City,Country,Qty\n1,Ann,Lyon,FR,1\n2,Bob,Lille,FR,2\n3,Cy,Lyon,FR,2"
    assert read(lines, sum_by=sum_by).sites.ids == ("Lyon", "Lille")


def test_a_name_in_other_capitals_is_the_same_customer_but_a_code_is_not(read):
    lines = "Order,{},lat,lon,Qty\n1,Smit,48,11,1\n2,SMIT,48,11,2\n3,Smit,48,11,4"
    assert read(lines.format("Customer")).customers.demand[1].tolist() == [7]
    assert read(lines.format("Customer ID")).customers.demand[1].tolist() == [5, 2]


def test_a_list_of_shops_in_one_town_is_not_summed_for_its_date(read):
    rows = "".join(f"\n{n},2024-01-1{n},Lyon,FR,1" for n in range(3))
    assert len(read(f"Label,Inspection date,City,Country,Demand{rows}").customers) == 3


def test_a_row_for_each_case_is_one_customer(read):
    rows = "A,48,11,High,4\nB,49,11,Low,1\nA,48,11,Low,1\nA,48,11,Base,2\nB,49,11,Base,3"
    table = f"Customer,lat,lon,Scenario,Demand\n{rows}"
    assert read(f"{table}\nB,49,11,High,5").customers.demand.T.tolist() == [[1, 2, 4], [1, 3, 5]]
    assert "all its rows count" in read(table).caveats[0]


SHIPPED = "Order,Customer,City,Warehouse,Qty\n1,A,Lyon,{0},9\n2,A,Lyon,Lille,1\n3,B,Lille,Lille,2"


def test_the_warehouse_that_shipped_most_is_todays_site(read):
    instance = read(SHIPPED.format("W"), "id,lat,lon\nLille,50.6,3\nW,47,5\nNew,44,1", country="FR")
    assert instance.customers.current_site.tolist() == [1, 0]
    assert instance.sites.open_today.tolist() == [True, True, False]


def test_with_no_site_table_a_warehouse_is_in_the_town_of_its_name(read):
    instance = read(SHIPPED.format("DC Dijon"), country="FR", capacity=50)
    sites = instance.sites
    assert (sites.ids, sites.capacity[1].tolist()) == (("Lyon", "Lille", "DC Dijon"), [50] * 3)
    assert sites.points[2] == pytest.approx((5.02, 47.32), abs=0.05)
    assert instance.customers.current_site.tolist() == [2, 1]


@pytest.mark.parametrize("name", ["W1", "North", "Main"])
def test_a_warehouse_that_is_no_town_is_not_guessed(read, name):
    instance = read(SHIPPED.format(name), country="FR")
    assert (instance.sites.ids, instance.customers.current_site) == (("Lyon", "Lille"), None)
    assert any("list them in a table of sites" in text for text in instance.caveats)


def test_a_short_table_of_sites_is_in_the_country_of_the_customers(read):
    customers = "id;lat;lon;demand\nA;48,1;11,6;4,5\nB;52,5;13,4;2"
    sites = read(customers, "id;postcode;capacity\nW;34117;12.000").sites
    assert sites.points[0] == pytest.approx((9.49, 51.31), abs=0.05)
    assert sites.capacity[1].tolist() == [12000]


def test_a_county_lies_in_that_county_and_not_at_the_centre_of_its_state(read, refusal):
    table = "County,State,Demand\nCook County,IL,1\nHarris,TX,2\nWashington,OR,3"
    expected = [(-87.7, 41.9), (-95.4, 29.8), (-122.9, 45.5)]
    assert read(table).customers.points == pytest.approx(np.array(expected), abs=0.2)
    assert "row 5" in refusal(f"{table}\nMiami-Dade,OR,4")


def test_the_advice_on_a_column_that_may_hold_towns_works(read, refusal, advised):
    table = "Market,Demand\nChicago,1\nDenver,2\nSeattle,3"
    field, header = advised(refusal(table), "column")[-1].split("=")
    assert read(table, column={field: header}).customers.points[0, 1] == pytest.approx(41.85, 0.01)
