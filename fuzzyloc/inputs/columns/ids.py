"""The columns of text: id, name and the site that serves a customer today."""

from fuzzyloc.inputs.cells.numbers import marks
from fuzzyloc.inputs.columns import vocabulary as words
from fuzzyloc.inputs.columns.chosen import Choice, core, has

_NOT_OF_THE_ROW = (
    words.TOWN
    | words.STATE
    | words.COUNTRY
    | words.CURRENT
    | words.words(
        "zip postal post postcode plz phone tel telephone fax street house road region area zone "
        "district county type category class group of contact manager product route tax vat"
    )
)


# What a table calls its own rows, and what it calls those of another.
_NOUNS = {
    "customers": (words.CUSTOMER, words.SITE),
    "demand": (words.CUSTOMER, words.SITE),
    "sites": (words.SITE | words.CENTRE, words.CUSTOMER),
    "sources": (words.SOURCE | words.SITE, words.CUSTOMER),
    "locations": (words.CUSTOMER | words.SITE, frozenset()),
}


def find_labels(choice: Choice) -> None:
    kind = choice.report.kind
    own, other = _NOUNS[kind]
    grid = choice.grid

    def distinct(header: str) -> bool:
        texts = grid.texts(header)
        return len(set(texts)) > 0.9 * len(texts)

    def id_fit(header: str) -> int | None:
        found = set(words.tokens(header))
        rest = found - words.ID - words.FILLER
        if found & _NOT_OF_THE_ROW or not grid.sample(header):
            return None
        if found == {"id"}:
            return 0
        if found & words.ID and rest <= own:
            return 1 if rest else 3
        if found & words.ID and rest <= words.THING:
            return 2
        if found <= own | words.THING and found and not found & words.LOCATION:
            return 4 if distinct(header) else None
        if found <= words.ROW_ID | {"object", "id", "ogc"} and found:
            return 5
        if found & (words.ID - {"no", "nr", "num", "number", "numero", "nummer"}):
            return 6 if distinct(header) else None
        return None

    def name_fit(header: str) -> int | None:
        meaning = core(header)
        rest = meaning - words.NAME
        if meaning & words.NAME and not meaning & (_NOT_OF_THE_ROW - {"of"}):
            return 0 if not rest else 1 if rest <= own | words.THING else 4 if rest & other else 3
        if not meaning or grid.mostly(header, marks):
            return None
        if meaning <= own | words.THING:
            return 2
        return 5 if meaning & words.TOWN and rest <= words.TOWN else None

    if kind == "customers":
        choice.take("current_site", choice.best("current_site", current_site_fit))
    choice.take("id", choice.best("id", id_fit), any_will_do=True)
    names = choice.best("name", name_fit)
    if not names and "name" not in choice.named and "id" in choice.named:
        names = [header for header in grid.columns if name_fit(header) == 0]
    choice.take("name", names, any_will_do=True)
    if "name" not in choice.columns and "name" not in choice.named and "town" in choice.columns:
        choice.columns["name"] = choice.columns["town"]
    if "id" not in choice.columns and "id" not in choice.named and "name" in choice.columns:
        choice.columns["id"] = choice.columns["name"]


def current_site_fit(header: str) -> int | None:
    found = set(words.tokens(header))
    # A Shapefile cuts current_site to current_si.
    if has(header, words.CURRENT, words.SITE | {"si"}) or found in (
        {"served", "by"},
        {"assigned", "to"},
    ):
        allowed = words.CURRENT | words.SITE | words.ID | words.NAME | words.FILLER
        return int(bool(found & words.NAME)) if found <= allowed | {"si", "by", "to"} else None
    return None
