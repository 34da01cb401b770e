from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fuzzyloc.domain.fields import TABLES
from fuzzyloc.domain.settings import Settings
from fuzzyloc.inputs import Upload, load
from fuzzyloc.inputs.preview import survey
from fuzzyloc.inputs.scenario import ScenarioFile
from fuzzyloc.inputs.sheets.options import with_sheet

FILES = Path(__file__).parents[2] / "cases" / "files"
PLACED = "id,name,lat,lon\nA,Ann,48,11\nB,Bob,52,13"
CUSTOMERS = "id,name,lat,lon,demand\nA,Ann,48,11,5\nB,Bob,52,13,7"
SITES = "id,lat,lon,capacity\nW1,51,9,60\nW2,49,11,60"
PLANTS = "id,lat,lon\nP1,47,9\nP2,54,11"


@pytest.mark.parametrize(
    ("name", "sources", "unread"),
    [
        ("08-unrelated-cost-sheet", None, 'sheet "Cost assumptions"'),
        ("09a-demand-on-own-sheet", None, None),
        ("09b-two-site-sheets", ("P1", "P2"), None),
        ("09c-volumes-sheet-skipped", None, None),
    ],
)
def test_every_sheet_is_used_or_named(name, sources, unread):
    instance = load(FILES / f"{name}.xlsx")
    assert instance.customers.demand[1].sum() == 510
    assert instance.sites.ids == ("W1", "W2")
    assert (instance.sources and instance.sources.ids) == sources
    assert instance.caveats == ((f"Not read: {unread} of {name}.xlsx.",) if unread else ())


@pytest.mark.parametrize(
    ("sheet", "sites", "sources"),
    [
        (["sites=plants"], ("P1", "P2"), None),
        (["sources="], ("W1", "W2"), None),
        (["sites=", "sources="], ("A", "B"), None),
        ({"sites": "Plants", "sources": "Depots"}, ("P1", "P2"), ("W1", "W2")),
    ],
)
def test_a_sheet_is_chosen_or_refused_for_each_table(book, sheet, sites, sources):
    instance = load(book({"Plants": PLANTS, "Customers": CUSTOMERS, "Depots": SITES}), sheet=sheet)
    assert (instance.sites.ids, instance.sources and instance.sources.ids) == (sites, sources)


@pytest.mark.parametrize(
    "sheets",
    [
        {"Customers 2024": CUSTOMERS, "Customers 2025": CUSTOMERS},
        {"Customers": CUSTOMERS, "Own depots": SITES, "Rented depots": SITES},
        {"Customers": CUSTOMERS, "Existing DCs": SITES, "Candidate DCs": SITES},
        {"Customers": PLACED, "Demand a": "id,demand\nA,5\nB,7", "Demand b": "id,demand\nA,1"},
        {"Customers": CUSTOMERS, "Costs $": ",A,B\nA,0,1\nB,1,0", "Distances": ",A\nA,0\nB,2"},
    ],
)
def test_the_advice_on_sheets_that_fit_alike_works(book, refusal, advised, sheets):
    first, *others = advised(refusal(book(sheets)), "sheet")
    assert load(book(sheets), sheet=first).customers.demand[1].tolist() == [5, 7]
    assert all(load(book(sheets), sheet=none).customers.ids == ("A", "B") for none in others)


@pytest.mark.parametrize(
    ("sheet", "words"),
    [
        ("sites=Nowhere", 'has only "Customers", "Depots"'),
        ("site=Depots", "Did you mean sites?"),
        ("locations=Remarks", "no places were found"),
        ("customers=", "leaves no customers"),
    ],
)
def test_a_wrong_sheet_option_is_told(book, refusal, sheet, words):
    assert words in refusal(
        book({"Customers": CUSTOMERS, "Depots": SITES, "Remarks": "a,b\n1,2"}), sheet=sheet
    )


@pytest.mark.parametrize(
    "other",
    [
        {"Sites": "Remark\nAsk the landlord\nSee the map"},
        {"Warehouse costs": "Item,Value\nRent,5\nPower,2"},
        {"Distances": "Band,Rate\n100,2\n200,3"},
        {"Freight rates": "From,To,Cost\nAsia,Europe,9"},
        {"Demand": "Scenario,Growth\nBase,2"},
        {"Suppliers": "Name,Phone\nAcme,555"},
        {"Depots": ""},
    ],
    ids=str,
)
def test_a_name_alone_does_not_make_a_sheet_a_table(book, other):
    instance = load(book({"Customers": CUSTOMERS, **other}))
    assert instance.sites.ids == ("A", "B")
    assert (instance.sources, instance.distance_from) == (None, "straight")
    assert instance.caveats == (f'Not read: sheet "{next(iter(other))}" of study.xlsx.',)


def test_sheets_without_names_are_known_by_their_columns(book):
    instance = load(book({"Sheet1": SITES, "Sheet2": CUSTOMERS}))
    assert (instance.customers.ids, instance.sites.ids) == (("A", "B"), ("W1", "W2"))


@pytest.mark.parametrize(
    ("demand", "expected"),
    [
        ("id,demand\nB,7\nA,5", [[5, 5, 5], [7, 7, 7]]),
        ("Customer,Pallets\nBob,7\nAnn,4 to 6", [[4, 5, 6], [7, 7, 7]]),
        ("id,Customer ID,Qty\n1,B,7\n2,A,2\n3,A,3", [[5, 5, 5], [7, 7, 7]]),
        ("Ship to,Product,Qty\nA,p,2\nA,q,3\nB,p,7", [[5, 5, 5], [7, 7, 7]]),
        ("id,year,demand\nA,2023,4\nA,2024,6\nB,2023,6\nB,2024,8", [[4, 5, 6], [6, 7, 8]]),
        ("id,2023,2024\nB,6,8\nA,4,6", [[4, 5, 6], [6, 7, 8]]),
        ("id,low,likely,high\nA,4,5,6\nB,6,7,8", [[4, 5, 6], [6, 7, 8]]),
        (
            "CustomerName,ProductName,Quantity,Status\nA,p,5,Include\nA,q,9,Exclude\nB,p,7,Include",
            [[5, 5, 5], [7, 7, 7]],
        ),
    ],
)
def test_demand_joins_from_a_sheet_or_a_file(read, book, demand, expected):
    for instance in (
        read(book({"Clients": PLACED, "Demand": demand})),
        read(PLACED, demand=demand),
    ):
        assert instance.customers.demand.T.tolist() == expected


def test_a_customer_with_no_row_of_demand_has_none_and_is_named(read):
    instance = read(PLACED, demand="id,demand\nA,5")
    assert instance.customers.demand[1].tolist() == [5, 0]
    assert "no demand, for 1 customer: B (Bob)" in instance.caveats[0]


def test_the_demand_of_an_unknown_customer_is_refused_or_counted_as_dropped(read, refusal):
    demand = "id,demand\nA,5\nB,10\nZ,5"
    assert 'demand.csv row 4 (Z): there is no customer "Z"' in refusal(PLACED, demand=demand)
    (caveat,) = read(PLACED, demand=demand, drop_incomplete=True).caveats
    assert "25% of the demand (5 of 20)" in caveat


LOCATIONS = "Code,Name,Latitude,Longitude\n3,Ulm,48.4,10\n1,Kiel,54.3,10.1\n2,Spare,north,0"


@pytest.mark.parametrize(
    "customers",
    [
        "id,Location,demand\n1,Ulm,5\n2,Kiel,7",
        "id,Location ID,demand\n1,3,5\n2,1,7",
        "name,demand\nUlm,5\nKiel,7",
    ],
)
def test_places_join_from_a_sheet_of_locations(book, customers):
    sheets = {"Customers": customers, "Locations": LOCATIONS, "DCs": "Name,Location\nD,Kiel"}
    instance = load(book(sheets))
    assert instance.customers.points.tolist() == [[10, 48.4], [10.1, 54.3]]
    assert instance.sites.points.tolist() == [[10.1, 54.3]]


def test_a_location_that_is_not_listed_is_told_with_its_row(book, refusal):
    file = book({"Customers": "id,Location\nA,Ulm\nB,Kiel\nC,Bonn", "Locations": LOCATIONS})
    assert '[Customers] row 4 (Bonn): Location "Bonn" is not in' in refusal(file)
    assert load(file, drop_incomplete=True).customers.ids == ("A", "B")


def test_one_sheet_may_hold_the_lanes_of_both_tiers(book):
    lanes = "OriginName,DestinationName,UnitCost\nP1,W1,1\nP2,W2,2\nW1,A,3\nW2,A,4\nW2,B,5"
    file = book({"Customers": CUSTOMERS, "Depots": SITES, "Plants": PLANTS, "Lanes": lanes})
    instance = load(file)
    assert instance.distance.tolist() == [[[3, 4], [np.inf, 5]]]
    assert instance.sources.lanes.tolist() == [[[1, np.inf], [np.inf, 2]]]
    assert "lanes into the sites are not read: 2 rows" in load(file, sheet="sources=").caveats[0]


@pytest.mark.parametrize("titles", [("Inbound", "Outbound"), ("Plant to DC", "DC to Customer")])
def test_each_tier_may_have_a_sheet_of_lanes(book, titles):
    lanes = dict(zip(titles, (",W1,W2\nP,1,2", ",A,B\nW1,5,6\nW2,7,8"), strict=True))
    plants = "Plant,Capacity\nP,50"
    instance = load(book({"Customers": CUSTOMERS, "DCs": SITES, "Plants": plants, **lanes}))
    assert instance.distance.tolist() == [[[5, 7], [6, 8]]]
    assert instance.sources.lanes.tolist() == [[[1, 2]]]


def test_a_textbook_workbook_needs_no_places(book):
    sheets = {
        "Demand": "Market,Demand\nA,5\nB,7",
        "Capacity": "Plant,Capacity\nP,20\nQ,30",
        "Sheet3": "Plant,A,B\nP,1,2\nQ,3,4",
    }
    instance = load(book(sheets))
    assert instance.sites.capacity[1].tolist() == [20, 30]
    assert instance.distance.tolist() == [[[1, 3], [2, 4]]]


def test_files_of_one_name_each_have_their_columns_named():
    files = (Upload("t.csv", f"lat,lon,{header}\n48,9,x".encode()) for header in ("Owner", "Tier"))
    assert load(*files).caveats == ('Not read: column "Owner" of t.csv; column "Tier" of t.csv.',)


def test_a_quantity_every_few_days_is_a_demand_a_period(read, refusal):
    table = "Customer;Demand Type\nA;{}\nB;{}".format(
        '"PeriodicDemand[period::5.0;quantity::10.0]"',
        '"PeriodicDemand[period::Normal(1.0,7.0);quantity::Uniform(2.0,12.0)]"',
    )
    assert read(PLACED, demand=table).customers.demand[1].tolist() == [730, 365]
    assert read(PLACED, demand=table, period="week").customers.demand[1].tolist() == [14, 7]
    assert "row 3 (B)" in refusal(PLACED, demand=table.replace("Uniform", "Weibull"))


def test_the_survey_describes_the_sheets_even_when_it_must_ask(book):
    file = book({"Customers": CUSTOMERS, "Old DCs": SITES, "New DCs": PLANTS, "Notes": "Hello"})
    found = survey(ScenarioFile(file))
    assert found.instance is None
    assert [(s.name, s.rows, s.table, "sites" in s.fits) for s in found.sheets] == [
        ("Customers", 2, "customers", True),
        ("Old DCs", 2, None, True),
        ("New DCs", 2, None, True),
        ("Notes", 0, None, False),
    ]
    chosen = with_sheet(Settings(), "sites", "New DCs")
    assert survey(ScenarioFile(file, settings=chosen)).instance.sites.ids == ("P1", "P2")
    assert with_sheet(chosen, "sites", None) == Settings(sheet=None)


@pytest.mark.parametrize(
    ("name", "sizes", "demand"),
    [
        ("loghub_network_design", (307, 29, 7), 418_366.01),
        ("loghub_fixed_centres", (355, 3, 0), None),
        ("anylogistix_scenario", (137, 17, 0), None),
        ("course_case_study", (50, 4, 0), 415_729),
    ],
)
def test_real_planning_workbooks_load_as_they_are(public_data, name, sizes, demand):
    instance = load(public_data / "business-files" / f"{name}.xlsx")
    assert (len(instance.customers), len(instance.sites), len(instance.sources or ())) == sizes
    assert np.isfinite(instance.customers.points).all()
    assert np.isfinite(instance.distance).all()
    assert demand is None or instance.customers.demand[1].sum() == pytest.approx(demand, abs=0.5)


TITLES = (
    "Customers",
    "Demand",
    "Orders",
    "DCs",
    "Plants",
    "Locations",
    "Costs",
    "Inbound",
    "Sheet1",
)
CONTENTS = (
    *(PLACED, CUSTOMERS, SITES, PLANTS, LOCATIONS, "", "Hello", "id,lat,lon", "id\nA\nB"),
    *("id,demand\nA,5\nB,", "id,Location\nA,Ulm\nB,Bonn", "id,year,demand\nA,2023,1\nA,2024,x"),
    *(
        ",W1,W2\nA,1,2\nB,3,4",
        "from,to,km\nP1,W1,1\nW1,A,2\nW1,B,3",
        "name,lat,lon\nA,48,9\nA,49,9",
    ),
)


@given(
    st.dictionaries(st.sampled_from(TITLES), st.sampled_from(CONTENTS), min_size=1, max_size=6),
    st.dictionaries(st.sampled_from(TABLES), st.sampled_from(("", *TITLES)), max_size=2),
    st.booleans(),
)
def test_any_workbook_is_refused_or_has_each_sheet_used_or_named(book, sheets, wishes, drop):
    wishes = {kind: name for kind, name in wishes.items() if not name or name in sheets}
    found = survey(
        ScenarioFile(book(sheets), settings=Settings(sheet=wishes, drop_incomplete=drop))
    )
    assert (found.instance is None) == bool(found.problems)
    for sheet in found.sheets if found.instance else ():
        assert sheet.table or f'"{sheet.name}"' in found.caveats[-1]


def test_a_workbook_given_for_the_sites_is_not_advised_to_have_none(book, read, refusal, advised):
    sites = book({"Own depots": SITES, "Rented depots": PLANTS})
    (sheet,) = advised(refusal(CUSTOMERS, sites), "sheet")
    assert read(CUSTOMERS, sites, sheet=sheet).sites.ids == ("W1", "W2")


def test_sources_with_no_places_are_told_of_their_own_lanes(refusal):
    assert "with --inbound-costs" in refusal(CUSTOMERS, SITES, sources="id\nP")


@pytest.mark.parametrize(("header", "demand"), [("id,Weight", [1, 1]), ("Customer,Weight", [5, 6])])
def test_a_sheet_of_any_name_gives_demand_only_if_its_headers_say_so(book, header, demand):
    sheets = {"Customers": "id,lat,lon\n1,48,11\n2,52,13", "Items": f"{header}\n1,5\n2,6"}
    assert load(book(sheets)).customers.demand[1].tolist() == demand
