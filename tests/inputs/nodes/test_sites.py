from pathlib import Path

import numpy as np
import pytest

from fuzzyloc.inputs import load

CASES = Path(__file__).parents[2] / "cases"
CUSTOMER = "id,lat,lon\nA,48,11\n"


def table(header, *rows):
    return "\n".join([f"lat,lon,{header}", *(f"{48 + n},9,{row}" for n, row in enumerate(rows))])


@pytest.mark.parametrize(
    ("file", "capacity", "setup_cost", "handling", "least", "closing", "last"),
    [
        ("aimms-warehouses", 120, [9000, 3000], 3, 40, [0, 0], "candidate"),
        ("loghub-warehouses", 120, [9000, 3000], 3, 40, [0, 0], "required"),
        ("alx-dcs", 120, [0, 0], 0, 0, [0, 0], "required"),
        ("frog-facilities", 120, [11000, 3000], 0, 0, [0, 500], "existing"),
    ],
)
def test_the_suites_tables_mean_what_they_mean_there(
    file, capacity, setup_cost, handling, least, closing, last
):
    instance = load(CASES / "peer-headers/customers.csv", CASES / f"peer-headers/{file}.csv")
    sites = instance.sites
    assert sites.capacity[:, 0].tolist() == [capacity] * 3
    assert sites.setup_cost[1, [0, -1]].tolist() == setup_cost
    assert sites.closing_cost[1, [0, -1]].tolist() == closing
    assert (sites.handling_cost[1, 0], sites.min_load[0]) == (handling, least)
    assert (sites.status[0], sites.status[-1]) == ("candidate", last)
    assert not instance.caveats


@pytest.mark.parametrize(
    ("header", "rows", "statuses"),
    [
        ("status", "existing/Required/excluded/", "existing required excluded candidate"),
        ("Status", "Open/Potential/Closed", "existing candidate excluded"),
        ("Status", "Open/Closed", "candidate candidate"),
        ("Status", "Include/Exclude", "candidate excluded"),
        ("Inclusion Type", "Include/Consider/Exclude", "required candidate excluded"),
        (
            "Status,FacilityStatus",
            "Include,Open/Include,Closed/Exclude,Open",
            "required excluded excluded",
        ),
        ("Status,FacilityType", "OK,0/OK,1/OK,2/OK,3", "candidate required excluded candidate"),
        ("Type", "Existing/New", "existing candidate"),
        ("Type", "1/2", "candidate candidate"),
        ("fixed", "1/0", "required candidate"),
        ("fixed", "0/9000", "candidate candidate"),
        ("Fixed,Fixed Value", "True,0/False,0", "required candidate"),
        ("predefined_loc", "1/0", "required candidate"),
        ("Must open?", "x//yes", "required candidate required"),
        ("Obligatorio", "sí/no", "required candidate"),
        ("Current site?", "Y/N", "existing candidate"),
        ("Open today", "yes/no", "existing candidate"),
        ("Heute offen", "ja/nein", "existing candidate"),
        ("is_existing", "TRUE/FALSE", "existing candidate"),
        ("existing,required", "1,1/1,0/0,0", "required existing candidate"),
        ("Excluded", "yes/no", "excluded candidate"),
    ],
)
def test_status_words_and_marks(read, header, rows, statuses):
    assert read(CUSTOMER, table(header, *rows.split("/"))).sites.status == (*statuses.split(),)


@pytest.mark.parametrize(
    ("header", "rows", "words"),
    [
        ("status", "existng/candidate", 'row 2: status "existng" is no status'),
        ("existing", "yes/no/maybe", 'row 4: existing "maybe"'),
        ("existing", "yes/maybe/perhaps", 'row 3: existing "maybe"'),
        ("handling_cost", "1/-2", "row 3: handling_cost -2 is negative"),
        ("closing_cost", "1/dear", 'row 3: closing_cost "dear"'),
        ("min_load,capacity", "5,9/10,9", "row 3: min_load 10 is above the capacity 9"),
        ("min_load", "5/2 to 4", 'row 3: min_load "2 to 4"'),
    ],
)
def test_a_bad_value_of_a_site_names_its_row(refusal, header, rows, words):
    assert f"sites.csv {words}" in refusal(CUSTOMER, table(header, *rows.split("/")))


@pytest.mark.parametrize(
    ("header", "field"),
    [
        *((h, "handling_cost") for h in ("Variable cost", "Cost per pallet", "Handling (EUR/t)")),
        *((h, "handling_cost") for h in ("unit_cost", "Coste variable", "Umschlagkosten")),
        *((h, "closing_cost") for h in ("Closure cost", "Coût de fermeture", "CLOSINGCOST")),
        *((h, "min_load") for h in ("Min throughput", "MinimumLoad", "Mindestmenge")),
        *((h, "setup_cost") for h in ("Cost per year", "Fixed operating cost")),
        ("Max throughput", "capacity"),
    ],
)
def test_the_header_of_an_amount(read, header, field):
    sites = read(CUSTOMER, table(header, 7)).sites
    fields = ("handling_cost", "closing_cost", "min_load", "setup_cost", "capacity")
    assert [f for f in fields if (getattr(sites, f) == 7).all()] == [field]


def test_a_least_capacity_is_read_one_way_and_the_note_gives_the_other(read, advised):
    for other, reading in (("capacity", (4, 0)), ("max_capacity", (9, 4))):
        sites = table(f"min_capacity,{other}", "4,9")
        first = read(CUSTOMER, sites)
        assert (first.sites.capacity[0, 0], first.sites.min_load[0]) == reading
        note = next(note for note in first.notes if "least load" in note)
        second = read(CUSTOMER, sites, column=advised(note, "column")).sites
        assert {(second.capacity[0, 0], second.min_load[0]), reading} == {(4, 0), (9, 4)}


def test_the_sites_are_measured_as_the_demand_is(read):
    customers = table("weight,volume", "900,3")
    sites = table("minWeight,maxWeight,minVolume,maxVolume", "100,1000,1,5")
    by_weight = read(customers, sites).sites
    by_volume = read(customers, sites, column="customers.demand=volume").sites
    assert [(s.min_load[0], s.capacity[1, 0]) for s in (by_weight, by_volume)] == [
        (100, 1000),
        (1, 5),
    ]


def test_the_handling_cost_option_fills_the_gaps(read):
    sites = read(CUSTOMER, table("id,handling_cost", "S,2", "T,"), handling_cost=(3, 4, 5)).sites
    assert sites.handling_cost.T.tolist() == [[2, 2, 2], [3, 4, 5]]


SIZED = """id,size,lat,lon,capacity,setup_cost,min_load,status,group
S,small,48,9,10,1,2,,north
T,,50,9,15,2,0,,south
S,large,,,30,4,20,required,
"""


def test_rows_of_one_id_are_the_sizes_of_one_site(read):
    sites = read(CUSTOMER, SIZED, "customer,site,cost\nA,S,1\nA,T,2\n").sites
    assert (sites.ids, sites.status, sites.group) == (
        ("S", "T"),
        ("required", "candidate"),
        ("north", "south"),
    )
    built = sites.facilities
    assert (built.site.tolist(), built.size) == ([0, 0, 1], ("small", "large", ""))
    assert np.vstack([built.capacity[1], built.setup_cost[1], built.min_load]).tolist() == [
        [10, 30, 15],
        [1, 4, 2],
        [2, 20, 0],
    ]


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("S,huge,49,9,50,9,0,,", 'lat is "49" here and "48" in row 2'),
        ("S,small,48,9,5,1,0,,", '"small"'),
    ],
)
def test_sizes_that_disagree_are_refused_with_a_way_out(read, refusal, advised, row, words):
    sites = SIZED.replace(",,,30", ",48,9,30") + row
    message = refusal(CUSTOMER, sites)
    assert "row 5 (S)" in message
    assert words in message
    assert len(read(CUSTOMER, sites, column=advised(message, "column")).sites) == 4


def test_a_floor_area_is_no_size(read):
    instance = read(CUSTOMER, table("id,Size", "S,1200", "T,900"))
    assert instance.sites.size == ("", "")
    assert instance.caveats == ('Not read: column "Size" of sites.csv.',)


def test_sources_have_capacities_and_unit_costs_of_their_own(read):
    sources = table("Plant,Supply,Production cost", "P,8/9/10,2", "Q,,3")
    found = read(CUSTOMER, sources=sources, capacity=5, capacity_spread=(10, 10)).sources
    assert found.ids == ("P", "Q")
    assert found.capacity.T.tolist() == [[8, 9, 10], [np.inf] * 3]
    assert found.unit_cost[1].tolist() == [2, 3]


def test_a_customer_may_have_its_own_limit(read):
    customers = read(table("id,Max distance (km)", "A,50", "B,")).customers
    assert customers.max_distance.tolist() == [50, np.inf]


def test_an_excluded_customer_is_left_out_and_may_stay_in_the_lanes(read):
    customers = table("Name,Inclusion Type", "A,Include", "B,Exclude")
    instance = read(customers, "id\nS\n", "customer,site,cost\nA,S,1\nB,S,2\n")
    assert instance.customers.ids == ("A",)
    assert "row 3 (B)" in " ".join(instance.notes)


def test_one_line_names_all_that_is_not_read(read):
    instance = read(
        table("Owner,Tier", "Ann,1"), table("Rent", 9), "customer,site,cost,Toll\n1,1,2,3"
    )
    line = (
        'Not read: columns "Owner", "Tier" of customers.csv; column "Rent" of sites.csv; '
        'column "Toll" of costs.csv.'
    )
    assert instance.caveats == (line,)
    assert line in instance.notes


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("B,,,25\n", "1 of 2 customers, with 25% of the demand (25 of 100)."),
        ("B,,,25\nC,48,9,\n", "(25 of 100). The demand of 1 of them is not given."),
        ("C,48,9,\n", "1 of 2 customers, whose demand is not given"),
    ],
)
def test_the_share_of_demand_that_is_dropped_is_stated(read, rows, words):
    (caveat,) = read(f"id,lat,lon,demand\nA,48,11,75\n{rows}", drop_incomplete=True).caveats
    assert words in caveat


def test_a_large_greenfield_study_measures_few_pairs(read):
    rows = (f"{n % 60},{n // 60}" for n in range(3001))
    assert len(read("\n".join(["x,y", *rows]), crs="plane", anywhere=True).sites) == 200


def test_a_row_of_totals_does_not_hide_the_marks(read):
    sites = "name,lat,lon,fixed\nS,48,9,1\nT,49,9,1\nU,50,9,0\nTotal,,,2"
    assert read(CUSTOMER, sites).sites.status == ("required", "required", "candidate")
