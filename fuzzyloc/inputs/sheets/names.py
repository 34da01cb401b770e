"""What a sheet's name says that it holds. `contents.py` asks the same of its columns."""

from fuzzyloc.domain import vocabulary as words
from fuzzyloc.domain.fields import TableName

_ORDERS = words.words(
    "orders order sales shipments deliveries volumes volume quantities forecast forecasts "
    "transactions invoices pedidos ventas commandes ventes auftrage auftraege bestellungen mengen "
    "vendas ordini vendite"
)
_LOCATIONS = words.words(
    "locations location places addresses coordinates geocodes geography ubicaciones localidades "
    "lieux emplacements orte adressen localizacoes luoghi"
)
_LANES = words.words(
    "matrix matriz matrice lanes lane routes freight rates tariffs transport transportation od "
    "outbound inbound travel times arcs rutas fletes"
)
_PLAIN = words.FILLER | words.words(
    "list data table master and candidate candidates potential distribution fixed"
)
_EXISTING = words.words(
    "existing current existentes actuales existants actuels bestehende aktuelle atuais esistenti"
)
_CANDIDATE = words.words(
    "candidate candidates potential new proposed possible candidatos nuevos candidats nouveaux "
    "kandidaten neue potenzielle novos candidati nuovi"
)
_NOUNS: dict[TableName, words.Words] = {
    "customers": words.CUSTOMER,
    "demand": words.DEMAND | _ORDERS,
    "sites": words.SITE | words.CENTRE | words.SOURCE - {"source", "sources", "port", "ports"},
    "sources": words.SOURCE,
    "locations": _LOCATIONS,
    "costs": _LANES | words.LENGTH | words.COST,
    "inbound_costs": _LANES | words.LENGTH | words.COST,
}


def named_for(sheet: str, kind: TableName) -> bool:
    """Return whether the sheet's name suggests this table."""
    found = _name_words(sheet)
    # Plant to DC.
    between = "to" in found and len(found & (words.CUSTOMER | _NOUNS["sites"] | words.SOURCE)) > 1
    if between or found & words.LENGTH:
        return kind == "inbound_costs" or (kind == "costs" and "inbound" not in found)
    if kind in ("sites", "sources") and found & (words.CUSTOMER | words.DEMAND):
        return False
    if found & (_EXISTING | _CANDIDATE) and found <= _EXISTING | _CANDIDATE | _LOCATIONS:
        return kind == "sites" and not (len(found) == 1 and found & {"new", "current"})
    return not (kind == "costs" and "inbound" in found) and bool(found & _NOUNS[kind])


def named_only_for(sheet: str, kind: TableName) -> bool:
    """Return whether the name says this table and nothing else: Customers, not Customer groups."""
    return named_for(sheet, kind) and _name_words(sheet) <= _NOUNS[kind] | _PLAIN


def is_unnamed(sheet: str) -> bool:
    """Return whether the name suggests no table at all, as Sheet1 does."""
    return not any(named_for(sheet, kind) for kind in _NOUNS)


def is_upstream(sheet: str) -> bool:
    """Return whether the name is one of plants, which are sites only with no warehouses."""
    found = _name_words(sheet)
    return bool(found & words.SOURCE) and not found & (words.SITE | words.CENTRE) - words.SOURCE


def is_demand(sheet: str) -> bool:
    """Return whether the name has the very word for demand, and not just one for orders."""
    return bool(_name_words(sheet) & words.DEMAND)


def is_existing(sheet: str) -> bool:
    """Return whether the name is one of today's sites."""
    return bool(_name_words(sheet) & _EXISTING) and not _name_words(sheet) & _CANDIDATE


def is_candidates(sheet: str) -> bool:
    """Return whether the name is one of possible sites."""
    return bool(_name_words(sheet) & _CANDIDATE) and not _name_words(sheet) & _EXISTING


def may_hold_site_amounts(sheet: str) -> bool:
    """Return whether the name speaks of capacities or costs."""
    return bool(_name_words(sheet) & (words.CAPACITY | words.COST | {"capacities"}))


def is_inbound(sheet: str) -> bool:
    """Return whether the name has the word inbound."""
    return "inbound" in _name_words(sheet)


def is_sources(sheet: str) -> bool:
    """Return whether the name is simply Sources."""
    return _name_words(sheet) - _PLAIN in ({"source"}, {"sources"})


def _name_words(sheet: str) -> set[str]:
    """Return the words of a name, without numbers or the folder and suffix of a zip's member."""
    name = sheet.rpartition("/")[2]
    stem, _, suffix = name.rpartition(".")
    plain = stem if stem and suffix.isalpha() and suffix.islower() else name
    return {word for word in words.tokens(plain) if not word.isdigit()}
