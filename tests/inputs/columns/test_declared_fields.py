"""A field that is only declared is read like any other. `co2_per_unit` has no code in `inputs`."""

import pytest

from fuzzyloc.domain.settings import Settings
from fuzzyloc.inputs import Upload, read_table

CUSTOMER = "id,lat,lon\nA,48,11\n"


def reading(text, kind="sites", **options):
    return read_table(Upload(f"{kind}.csv", text.encode()), kind, Settings(**options))


@pytest.mark.parametrize(
    "header",
    [
        "co2_per_unit",
        "CO2 per unit (kg)",
        "CO2e/unit",
        "Emissions per unit",
        "kg CO₂ per unit",
    ],
)
def test_each_plain_header_names_the_field_and_no_cost(read, header):
    sites = read(CUSTOMER, f"id,lat,lon,{header}\nS,49,11,2.5\nT,50,11,\n").sites
    assert sites.co2_per_unit.tolist() == [[2.5, 0]] * 3
    assert not sites.handling_cost.any()
    assert not sites.setup_cost.any()


@pytest.mark.parametrize("header", ["CO per unit", "CO2 per km", "CO2 total", "Cost per unit"])
def test_a_header_that_says_something_else_is_not_the_field(header):
    assert "co2_per_unit" not in reading(f"id,lat,lon,{header}\nS,49,11,2\n").columns


@pytest.mark.parametrize(
    ("headers", "cells"),
    [
        ("co2_per_unit_low,co2_per_unit,co2_per_unit_high", "1,2,4"),
        ("CO2e/unit (min),CO2e/unit,CO2e/unit (max)", "1,2,4"),
        ("Emissions per unit,low,high", "2,1,4"),
        ("CO2 per unit", "1/2/4"),
    ],
)
def test_it_is_a_triangle(read, headers, cells):
    sites = read(CUSTOMER, f"id,lat,lon,handling_cost,name,{headers}\nS,49,11,9,s,{cells}\n").sites
    assert sites.co2_per_unit[:, 0].tolist() == [1, 2, 4]
    assert sites.handling_cost[:, 0].tolist() == [9, 9, 9]


def test_the_sizes_of_a_site_share_it(read, refusal):
    table = "id,lat,lon,size,capacity,co2_per_unit\nS,49,11,small,5,{}\nS,49,11,large,9,{}\n"
    assert read(CUSTOMER, table.format(3, "")).sites.co2_per_unit.tolist() == [[3]] * 3
    assert "another size of the same site" in refusal(CUSTOMER, table.format(3, 4))


def test_customers_that_stand_as_sites_may_have_it(read):
    instance = read("id,lat,lon,demand,CO2 per unit\nA,48,11,5,2\nB,49,11,7,3\n")
    assert instance.sites.co2_per_unit[1].tolist() == [2, 3]
    assert instance.customers.demand[1].tolist() == [5, 7]


def test_the_user_may_name_its_column(read):
    sites = "id,lat,lon,Footprint\nS,49,11,2\n"
    instance = read(CUSTOMER, sites, column={"sites.co2_per_unit": "Footprint"})
    assert instance.sites.co2_per_unit.tolist() == [[2]] * 3


def test_check_lists_it_only_where_there_is_a_column():
    (row,) = reading("id,lat,lon,CO2e/unit\nS,49,11,0\n").to_dict()["rows"]
    assert row.pop("co2_per_unit") == [0, 0, 0]
    assert reading("id,lat,lon\nS,49,11\n").to_dict()["rows"] == [row]
