"""Each form of file is recognised by its content, and a bad one is told why."""

import gzip
from pathlib import Path

import pytest

CASES = Path(__file__).parents[2] / "cases" / "files"
FIVE = [[11.58, 48.14], [13.4, 52.52], [9.99, 53.55], [6.96, 50.94], [8.68, 50.11]]


@pytest.mark.parametrize("name", ["14-nested.json", "16-customers.kml", "16-customers.parquet"])
def test_the_same_five_customers_in_each_form(read, name):
    customers = read(CASES / name).customers
    assert customers.ids == ("K1", "K2", "K3", "K4", "K5")
    assert customers.points.tolist() == FIVE
    assert customers.demand[1].sum() == {"json": 150, "kml": 5, "parquet": 510}[name.split(".")[1]]


CLEAN = "id,name,lat,lon,demand\n007,Málaga,36.72,-4.42,10\nB,A Coruña,43.37,-8.4,20.5\n"
ROWS = CLEAN.splitlines()


def assert_is_clean(instance):
    customers = instance.customers
    assert customers.ids == ("007", "B")
    assert customers.names == ("Málaga", "A Coruña")
    assert customers.points.tolist() == [[-4.42, 36.72], [-8.4, 43.37]]
    assert customers.demand.tolist() == [[10, 20.5]] * 3


FORMS = {
    "tab": CLEAN.replace(",", "\t"),
    "bar": CLEAN.replace(",", "|"),
    "semicolon and decimal comma": CLEAN.replace(",", ";").replace(".", ","),
    "sep line": "sep=;\r\n" + CLEAN.replace(",", ";"),
    "Windows line ends": CLEAN.replace("\n", "\r\n"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "doubled line ends": CLEAN.replace("\n", "\r\r\n"),
    "spaces": CLEAN.replace(",", " , "),
    "titles": "Customer demand, by city\nExported,2024-01-05,by,ERP\n\n" + CLEAN,
    "padded title": "Our customers,,,,\n,,,,\n" + CLEAN,
    "empty rows and columns": "\n\n".join(f",{row},," for row in ROWS) + "\n,,,,,,,\n",
    "totals": CLEAN + "Total,,,,30.5\n",
    "totals with no label": CLEAN + ",,,,30.5\n",
    "totals of every column": CLEAN + "Summe,,80.09,-12.82,30.5\n",
    "totals and a remark": CLEAN + ",Grand total,,,30.5\n\nSource: sales, 2024\n",
    "repeated header": "\n".join([*ROWS[:2], ROWS[0], ROWS[2]]),
    "quoted line break": f'{ROWS[0]},address\n{ROWS[1]},"1 Calle\nLarios"\n{ROWS[2]},"a ""b"""\n',
    "stray quotation marks": f'{ROWS[0]},note\n{ROWS[1]},"big" shop\n{ROWS[2]},5" pipe\n',
    "text kept from Excel": CLEAN.replace("007", '="007"'),
    "decomposed accents": CLEAN.replace("á", "a\u0301"),
    "full-width digits": CLEAN.replace("10", "\uff11\uff10"),
    "gzip": gzip.compress(CLEAN.encode()),
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp850")
    },
}


@pytest.mark.parametrize("form", FORMS)
def test_every_ordinary_form_gives_the_clean_table(read, form):
    assert_is_clean(read(FORMS[form]))


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (b"", "customers.csv is empty"),
        ("id,lat,lon\n", "no rows"),
        ("A,40.1,-3.2,5\nB,41.1,-3.5,6\n", "no header"),
        ('A,"40.1234, -3.2345"\nB,"41.1234, -3.5678"\n', "header"),
        (CLEAN + "C,Vigo,42.2,-8.7,12,5\n", "row 4 has 6 cells, but the header has 5"),
        (CLEAN.replace("Málaga", '"Málaga'), "row 2: a quotation mark"),
        (CLEAN + "C\n", "row 4 (C): lat is empty"),
        (b"%PDF-1.7\n\x00\x01\x02", "not a table"),
        (CLEAN.encode() + b"C,\xff,40,3,1\n", "line 4: the byte 0xff"),
        (CLEAN + "C,\0,40,3,1\n", "line 4 holds a NUL"),
        (b"PK\x03\x04 cut short", "damaged"),
        ("<html><table></table></html>", "web page"),
    ],
)
def test_a_file_that_cannot_be_read_is_told_why(refusal, table, words):
    assert words in refusal(table)
