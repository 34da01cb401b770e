import csv
import io

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from fuzzyloc.inputs import Upload, load, read_table

HEADERS = [
    ("id", "name", "lat", "lon", "demand_low", "demand", "demand_high"),
    ("Store ID", "Store name", "Store_Latitude", "lng", "Demand (min)", "Demand", "Demand (max)"),
    ("Código", "Nombre", "Latitud", "Longitud", "Demanda baja", "Demanda", "Demanda alta"),
    ("Nr", "Name", "Breitengrad", "Längengrad", "Bedarf min", "Bedarf", "Bedarf max"),
]
NAMES = ["Málaga", "Köln, Süd", 'The "Hub"', "a;b", "x|y", "Two\nlines", "Total", "São João"]
rows = st.lists(
    st.tuples(
        st.sampled_from(NAMES),
        st.integers(10 * 3600, 80 * 3600),
        st.integers(-179 * 3600, 179 * 3600),
        st.lists(st.integers(0, 10**9), min_size=3, max_size=3).map(sorted),
    ),
    min_size=1,
    max_size=6,
)


@settings(max_examples=200)
@given(rows, st.data())
def test_a_random_table_in_a_random_form_reads_back_the_same(rows, data):
    def pick(*choices):
        return data.draw(st.sampled_from(choices))

    mark = pick(".", ",")
    group, currency = pick("", " ", "'", "," if mark == "." else "."), pick("", "€", "$")
    sexagesimal = pick(False, True)

    def amount(cents):
        return currency + f"{cents / 100:,.2f}".translate({44: group, 46: mark})

    def degrees(seconds, letters):
        if not sexagesimal:
            return f"{seconds / 3600:.9f}".replace(".", mark)
        size = abs(seconds)
        return f"{size // 3600}°{size // 60 % 60}'{size % 60}\"{letters[seconds < 0]}"

    table = [pick(*HEADERS)] + [
        (f"{n:03}", name, degrees(lat, "NS"), degrees(lon, "EW"), *map(amount, demand))
        for n, (name, lat, lon, demand) in enumerate(rows)
    ]
    if pick(False, True):
        table.append(("Total", "", "", "", *(amount(sum(r[3][c] for r in rows)) for c in range(3))))
    order = data.draw(st.permutations(range(7)))
    table = pick([], [["Customers, 2024"], []]) + [[row[i] for i in order] for row in table]
    text = io.StringIO()
    style = {
        "lineterminator": pick("\n", "\r\n"),
        "quoting": pick(csv.QUOTE_MINIMAL, csv.QUOTE_ALL),
    }
    csv.writer(text, delimiter=pick(*",;\t|"), **style).writerows(table)
    encoded = text.getvalue().encode(pick("utf-8", "utf-8-sig", "utf-16", "cp1252"))

    customers = load(Upload("t.csv", encoded)).customers
    assert customers.ids == tuple(f"{n:03}" for n in range(len(rows)))
    assert customers.names == tuple(row[0] for row in rows)
    np.testing.assert_allclose(customers.points * 3600, [(r[2], r[1]) for r in rows], atol=1e-4)
    np.testing.assert_allclose(customers.demand.T * 100, [row[3] for row in rows])


@settings(max_examples=200)
@given(
    st.lists(
        st.sampled_from([*HEADERS[0], "x", "y", "location", "status", "capacity", "low", ""]),
        max_size=6,
    ),
    st.lists(st.lists(st.text('01.,-"; (e/N°{', max_size=6), max_size=6), max_size=4),
    st.sampled_from(["customers", "sites", "costs"]),
)
def test_any_table_gives_places_or_problems_and_never_a_traceback(header, rows, kind):
    text = "\n".join("\t".join(row) for row in (header, *rows))
    reading = read_table(Upload("t.csv", text.encode()), kind)
    assert kind == "costs" or (reading.places is None) == bool(reading.problems)
