"""Which tables are order lines, and who their customers are."""

from pathlib import Path

import pandas as pd
import pytest

import fuzzyloc

CASES = Path(__file__).parents[2] / "cases"
LINES = """Order,Customer,City,lat,lon,Product,Qty
1,Ann Lee,Lyon,45.76,4.84,tea,10
2,Ann Lee,Lyon,45.76,4.84,jam,5
3,Bo Chen,Lyon,45.76,4.84,tea,2
4,Ann Lee,Nice,43.7,7.27,tea,1
5,Ann Lee,Lyon,45.76,4.84,tea,-3
"""


def demands(instance):
    return dict(zip(instance.customers.ids, instance.customers.demand[1].tolist(), strict=True))


def told(instance):
    return "\n".join(instance.notes)


def test_eleven_lines_are_four_customers_and_the_site_is_in_seattle(read):
    instance = read(CASES / "files" / "06-order-lines.csv")
    assert demands(instance) == {"A": 80, "B": 20, "C": 5, "D": 5}
    assert "11 lines summed to 4 rows" in told(instance)
    assert fuzzyloc.solve(instance, objective="total", max_sites=1).to_dict()["open"] == ["Seattle"]


def test_a_row_for_each_customer_and_place_and_a_site_for_each_place(read):
    instance = read(LINES)
    assert instance.customers.names == ("Ann Lee", "Bo Chen", "Ann Lee")
    assert instance.customers.demand[1].tolist() == [12, 2, 1]
    assert instance.sites.ids == instance.sites.names == ("Lyon", "Nice")
    assert "returns are netted: 1 negative line, 3 in all" in told(instance)
    assert "2 products in Product are added together" in told(instance)


def test_sum_by_overrides(read):
    assert demands(read(LINES, sum_by="place")) == {"Lyon": 14, "Nice": 1}
    assert len(read(LINES.replace("-3", "3"), sum_by="none").customers) == 5
    plain = "id,lat,lon,demand\nA,45,4,1\nA,45,4,2\n"
    assert demands(read(plain, sum_by="customer")) == {"A": 3}


def test_namesakes_are_told_apart_by_their_state(read):
    lines = (
        "order,city,state,qty\n1,Portland,OR,1\n2,Portland,ME,2\n3,PORTLAND,or,4\n4,Boise,ID,8\n"
    )
    assert demands(read(lines)) == {"Portland, OR": 5, "Portland, ME": 2, "Boise": 8}


@pytest.mark.parametrize(
    "table",
    [
        "id,lat,lon,demand\nA,45,4,1\nA,45,4,2\nB,46,5,3",
        "id,lat,lon,date,demand\nA,45,4,01/02/2024,1\nB,45,4,02/03/2024,2\nC,46,5,,3",
        "id,lat,lon,Customer since,demand\nA,45,4,2020-01-01,1\nA,45,4,2021-05-05,2\nB,46,5,,3",
        "id,lat,lon,Last order date,demand\nA,45,4,2020-01-01,1\nA,45,4,2021-05-05,2\nB,46,5,,3",
        "id,lat,lon,created_at,demand\nA,45,4,2020-01-01,1\nA,45,4,2021-05-05,2\nB,46,5,,3",
        "name,lat,lon,year,demand\nAldi,45,4,1999,1\nAldi,44,4,2004,2\nLidl,46,5,2010,3",
        "order,customer,lat,lon,qty\n1,A,45,4,1\n2,B,45,4,2\n3,C,46,5,3",
        "id,lat,lon,demand,2022,2023\nA,45,4,1,7,8\nB,45,4,2,7,8\nC,46,5,3,7,8",
    ],
)
def test_a_customer_list_stays_as_it_is(read, table):
    instance = read(table, period="year")
    assert instance.customers.demand.tolist() == [[1, 2, 3]] * 3
    assert instance.history is None


@pytest.mark.parametrize(
    "header",
    [
        "Row ID,Order ID,Order Date,Customer ID,Customer Name,Product ID,Sales,Quantity",
        "ORDERLINENUMBER,ORDERNUMBER,ORDERDATE,CUSTOMERNUMBER,CUSTOMERNAME,PRODUCTCODE,SALES,QUANTITYORDERED",
        "employeeID,orderID,orderDate,customerID,shipName,productID,unitPrice,quantity",
        "id,InvoiceNo,InvoiceDate,CustomerID,Name,StockCode,UnitPrice,Quantity",
        "Pos,Auftragsnummer,Belegdatum,Kundennummer,Kundenname,Artikelnummer,Preis,Menge",
        "Línea,Nº pedido,Fecha,Código cliente,Nombre del cliente,Artículo,Precio,Cantidad",
        "Ligne,N° de commande,Date de commande,Code client,Nom du client,Article,Prix,Quantité",
        "Riga,Numero ordine,Data,Codice cliente,Ragione sociale,Articolo,Prezzo,Quantità",
        "Item,Sales Document,Doc. Date,Ship-To Party,Ship-to name,Material,Value,Order Quantity",
        "POSNR,VBELN,ERDAT,KUNNR,NAME1,MATNR,NETWR,KWMENG",
        "Order Item Id,Order Id,order date,Customer Id,Name,SKU,Sales,Order Item Quantity",
        "customer_id,order_id,order_purchase_timestamp,customer_unique_id,name,sku,price,quantity",
        "Line,Total,Created at,Account,Shipping Name,Lineitem sku,Price,Lineitem quantity",
        "line,order_id,created_at,customer_id,customer_name,sku,price,qty_shipped",
    ],
)
def test_the_headers_of_common_exports(read, header):
    rows = ["1,10,2023-01-03,C1,Ann,P1,9.5,2", "2,11,2024-12-29,C1,Ann,P2,8.5,6"]
    instance = read(f"{header},lat,lon\n" + "".join(f"{row},45.76,4.84\n" for row in rows))
    assert (instance.customers.ids, instance.customers.names) == (("C1",), ("Ann",))
    assert instance.customers.demand.tolist() == [[2], [4], [6]]
    assert instance.sites.names == ("Lyon",)


@pytest.mark.parametrize("written", ["-3", "(3)", "3-", "\u22123"])
def test_a_return_however_it_is_written(read, written):
    assert read(LINES.replace("-3", written)).customers.demand[1, 0] == 12


def test_a_credit_note_is_a_return_and_a_cancelled_order_is_told(read):
    lines = "invoice,type,status,customer,lat,lon,qty\n"
    lines += "1,Invoice,Cancelled,A,45,4,9\n2,Credit memo,Closed,A,45,4,2\n"
    instance = read(lines)
    assert demands(instance) == {"A": 7}
    assert instance.sites.status == ("candidate",)
    assert '"Cancelled" counted like the rest' in told(instance)


def test_more_returned_than_ordered_is_no_demand(read):
    instance = read(LINES.replace("-3", "-30"))
    assert instance.customers.demand[1].tolist() == [0, 2, 1]
    assert "more came back than was ordered in row 2" in told(instance)


def test_lines_with_no_customer_or_no_place_are_not_lost(read):
    lines = "order,id,city,lat,lon,qty\n1,A,Lyon,45,4,1\n2,A,,,,2\n3,,Nice,43,7,4\n4,,Nice,43,7,8"
    assert demands(read(lines)) == {"A": 3, "Nice": 12}


def test_a_total_at_the_foot_is_no_order(read):
    assert read(LINES + "Total,,,,,,15\n").customers.demand[1].sum() == 15


def test_with_no_quantity_the_lines_are_counted_and_the_advice_works(read):
    lines = LINES.replace("Qty", "Sales")
    instance = read(lines)
    assert instance.customers.demand[1].tolist() == [3, 1, 1]
    assert "--column customers.demand=Sales" in " ".join(instance.caveats)
    assert read(lines, column={"customers.demand": "Sales"}).customers.demand[1].sum() == 15


def test_a_bad_quantity_is_named_by_its_own_row(read, refusal):
    assert 'row 3: Qty "five" is not' in refusal(LINES.replace("jam,5", "jam,five"))
    gap = LINES.replace("jam,5", "jam,")
    assert "row 3: Qty holds no number" in refusal(gap)
    assert read(gap, drop_incomplete=True).customers.demand[1].tolist() == [7, 2, 1]


def test_ranges_and_low_and_high_columns_are_added_up(read):
    lines = "order,id,lat,lon,qty\n1,A,45,4,1/2/4\n2,A,45,4,10\n"
    assert read(lines).customers.demand.tolist() == [[11], [12], [14]]
    lines = (
        "year,id,lat,lon,demand_low,demand,demand_high\n2023,A,45,4,1,2,3\n2024,A,45,4,5,10,11\n"
    )
    assert read(lines).customers.demand.tolist() == [[3], [6], [7]]


def test_the_current_site_is_the_one_that_shipped_most(read):
    lines = "order,id,lat,lon,qty,current_site\n1,A,45,4,1,N\n2,A,45,4,1,N\n3,A,45,4,5,S\n"
    instance = read(lines, "id,lat,lon\nN,48,2\nS,43,5\n")
    assert instance.customers.current_site.tolist() == [1]


def test_order_lines_in_a_demand_table(read):
    customers = "id,city,lat,lon\nA,Lyon,45,4\nB,Lyon,45,4\nC,Nice,43,7\n"
    lines = b"customer,year,qty\nA,2023,4\nB,2024,4\nC,2023,1\nC,2024,3\n"
    demand = fuzzyloc.inputs.Upload("demand.csv", lines)
    # The years are 5 and 7, and the customers' own extremes 1 and 11: a fifth of the way.
    assert read(customers, demand=demand).customers.demand.T.ravel() == pytest.approx(
        [1.6, 2, 2.4, 1.6, 2, 2.4, 1.8, 2, 2.2]
    )
    merged = read(customers, demand=demand, sum_by="place").customers
    assert merged.ids == ("Lyon", "Nice")
    assert merged.demand.T.tolist() == [[4, 4, 4], [1, 2, 3]]


def test_a_customers_own_limit_is_taken_from_a_filled_line_and_a_disagreement_is_told():
    lines = pd.DataFrame(
        {"order": range(5), "customer": [*"AABBB"], "x": [0, 0, 9, 9, 9], "y": 0}
        | {"quantity": [9, 1, 1, 5, 1], "max_distance": [None, 50, 900, 70, 900]}
    )
    instance = fuzzyloc.load(lines, crs="plane")
    assert instance.customers.max_distance.tolist() == [50, 70]
    assert "max_distance has several values for 1 customer" in " ".join(instance.caveats)
    agreed = fuzzyloc.load(lines.assign(max_distance=[50, 50, 70, 70, 70]), crs="plane")
    assert "several values" not in told(agreed)


def test_customers_that_are_merged_by_place_and_differ_in_their_limit_are_told():
    customers = pd.DataFrame({"id": [*"ABC"], "x": [0, 0, 9], "y": 0, "max_distance": [900, 50, 7]})
    demand = pd.DataFrame({"id": [*"ABC"], "demand": 1})
    instance = fuzzyloc.load(customers, demand=demand, crs="plane", sum_by="place")
    assert "max_distance has several values for 1 place" in " ".join(instance.caveats)
    apart = fuzzyloc.load(customers, demand=demand, crs="plane")
    assert apart.customers.max_distance.tolist() == [900, 50, 7]


def test_frames_of_order_lines_that_were_joined_with_their_own_numbers_are_read():
    january = pd.DataFrame({"order": [1, 2], "customer": "A", "x": 0, "y": 0, "quantity": [3, 4]})
    february = january.assign(order=[3, 4], customer="B", x=9, quantity=[1, 1])
    assert demands(fuzzyloc.load(pd.concat([january, february]), crs="plane")) == {"A": 7, "B": 2}
