"""Which columns of a table of lines say who ordered what, and when."""

import re
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from fuzzyloc.inputs.cells.grid import RawTable
from fuzzyloc.inputs.columns import vocabulary as words
from fuzzyloc.inputs.columns.amounts import WEIGHT
from fuzzyloc.inputs.columns.chosen import Choice, has
from fuzzyloc.inputs.orders.dates.parsing import UNITS, month_names, spelled

# These match a header with its words run together, since German and databases write them so.
_NUMBER = "(?:id|no|nr|n|num|nbr|number|numero|nummer|code|codigo|cod|codice|key|ref|reference)"
_NAME = "(?:name|nombre|nom|nome|naam|description|desc|bezeichnung|fullname)"
_OF = "(?:de|del|du|do|da|di|d)?"
_ORDER = (
    "(?:sales|purchase|customer|billing)?(?:order|invoice|transaction|pedido|factura|albaran"
    "|commande|facture|auftrags?|bestell(?:ung)?|rechnungs?|ordine|fattura|encomenda|fatura"
    "|notafiscal|factuur|bestelling|zamowienia)"
)
_SHIPMENT = (
    "(?:sales|billing)?(?:shipment|delivery|consignment|receipt|document|doc|waybill|tracking|so"
    "|po|sale|livraison|belegs?|lieferschein|sendungs?|envio|documento|ticket|orderline|bl"
    "|load|ddt)"
)
_CUSTOMER = (
    "(?:shipto|soldto)?(?:customer|cust|client|cliente|kunden?|klant|account|consignee|buyer"
    "|recipient|receiver|destinatario|destinataire|debitor|warenempfanger|warenempf|auftraggeber"
    "|klient)"
    "|(?:shipto|soldto|deliverto)(?:party)?"
)
_PRODUCT = (
    "(?:lineitem)?(?:product|item|sku|article|artikel|material|part|commodity"
    "|producto|articulo|produit|produto|prodotto|articolo|produkt)(?:line|group|category|family)?"
)
_SHOP = "|".join(sorted(words.THING - words.LOCATION - {"place"} | {"dealer", "retailer"}))


def _called(thing: str, *, alone: bool = True, label: str = _NUMBER) -> str:
    return f"{label}{_OF}(?:{thing})|(?:{thing}){label}{'?' * alone}"


def _ranked(*patterns: str) -> Callable[[str], int | None]:
    compiled = list(map(re.compile, patterns))

    def rank(header: str) -> int | None:
        run = "".join(words.tokens(header))
        return next((n for n, pattern in enumerate(compiled) if pattern.fullmatch(run)), None)

    return rank


_order = _ranked(
    _called(_ORDER),
    _called(_SHIPMENT, alone=False)
    + "|vbeln|(?:sales|billing)document|connote|lieferung|lieferschein|folio",
)
_product = _ranked(
    _called(_PRODUCT) + "|stockcode|matnr",
    _called(_PRODUCT, alone=False, label=_NAME),
)
_id = _ranked(
    # Some shops give a customer a new id with each order, and a lasting one beside it.
    _called("customerunique", alone=False),
    _called(_CUSTOMER, alone=False) + "|kunnr|kdnr|cardcode",
    _CUSTOMER,
    _called(_SHOP, alone=False),
    "id|code|" + _called("location|place|point|destination", alone=False),
)
_name = _ranked(
    _called(_CUSTOMER, alone=False, label=_NAME)
    + "|cardname|name1|razonsocial|ragionesociale|raisonsociale|razaosocial",
    _CUSTOMER,
    _called(_SHOP + "|ship|shipping|delivery", alone=False, label=_NAME),
    _SHOP,
    "(?:location|place|point|destination)?name|nombre|nom|nome|naam",
)
_quantity = _ranked(
    "(?:order|ordered|line|item|invoiced?|billed|billing|actual|bestell|liefer|auftrags|product"
    "|unit)*(?:quantity|qty|menge)(?:in\\w+)?|kwmeng|lfimg|fkimg|aantal|anzahl|ilosc|antal|mnozstvi"
    "|adet",
    "(?:noof|numberof)?items|[a-z]+(?:sold|shipped|ordered)",
)
_COUNT = words.words("quantity qty cantidad quantite qte menge quantidade qtd qtde quantita qta")
_SHIPPED_FROM = re.compile(
    "(?:origin|source|ship(?:ping|ped)?|fulfil+ment|dispatch|liefer|versand)?(?:from)?"
    f"(?:{'|'.join(sorted(words.SITE - {'candidate', 'site'}))})(?:{_NUMBER}|{_NAME})?"
    f"|(?:ship(?:ped)?from|origin)(?:{_NUMBER}|{_NAME})?"
)
_HASHED = re.compile(r"#\d+").fullmatch
_A_DATE = re.compile(r"date|datum|fecha|\b(?:data|day|dia|jour|dt|at|on|time|timestamp|\w+dat)\b")
_OF_A_SALE = re.compile(f"{_ORDER}|sale|purchase|venta|venda|vente|compra|audat|fkdat")
_OF_A_DELIVERY = re.compile(
    "ship|deliver|d[ie]spatch|pickup|posting|document|doc|entrega|envio|livraison|liefer|versand|beleg"
    "|buchung|consegna|spedizione|emissao|budat|wadat"
)
# A customer list has such dates, and they say nothing about its demand.
_OF_A_CUSTOMER = re.compile(
    r"since|birth|last|first|updat|modif|join|sign|regist|open|found|contract|expir|valid|visit"
    r"|alta|nacim|naissance|geburt|seit|depuis|desde|ultim|dernier|letzte|cadastro"
)
_PLAIN_DATE = words.words("date datum fecha data day dia jour time timestamp datetime dt")
_PERIOD = words.words("period periods periode periodo season bucket")
_ABOUT_PERIODS = words.ID | words.NAME | words.words("fiscal calendar time order sales of the")


class When(NamedTuple):
    """One column; or those of the year and of its month, week or quarter."""

    headers: tuple[str, ...] = ()
    # What a bare number counts.
    unit: str = ""
    # Whether it is called a date, and not a period; and whether that of an order or a delivery.
    is_date: bool = False
    of_orders: bool = False
    # "Created at" is when an order came in, or when a customer did.
    doubtful: bool = False


def may_be_lines(grid: RawTable) -> bool:
    """By the headers alone, so that an ordinary table costs nothing."""
    return any(
        _order(header) is not None
        or _product(header) is not None
        or _date_rank(header) is not None
        or _period_unit(header) is not None
        for header in grid.columns
    )


def find_roles(choice: Choice) -> None:
    """The order, the product and the customer. A line's own `id` is no customer's."""

    def filled(rank: Callable[[str], int | None], header: str) -> int | None:
        return fit if (fit := rank(header)) is not None and choice.grid.sample(header) else None

    if "demand" not in choice.columns:
        choice.take("demand", choice.best("demand", partial(filled, _quantity)))

    def order(header: str) -> int | None:
        # Shopify calls an order's number its name.
        return 2 if header == "Name" and choice.grid.mostly(header, _HASHED) else _order(header)

    for field, rank in (("order", order), ("product", _product), ("id", _id), ("name", _name)):
        choice.take(field, choice.best(field, partial(filled, rank)), any_will_do=True)
    own, name = (choice.columns.get(field, "") for field in ("id", "name"))
    if _id(own) in (0, 1) and _name(name) == 3 and "name" not in choice.named:
        del choice.columns["name"]  # the store or market in which that customer bought


def preferred_amount(headers: list[str]) -> str | None:
    """Of a line's rival amounts, the one called its quantity, or else its weight."""
    found = ([h for h in headers if has(h, group)] for group in (_COUNT, WEIGHT))
    return next((own[0] for own in found if len(own) == 1), None)


def is_quantity(header: str) -> bool:
    return _quantity(header) == 0


def shipped_from(header: str) -> bool:
    return bool(_SHIPPED_FROM.fullmatch("".join(words.tokens(header))))


def names_orders(header: str) -> bool:
    return _order(header) is not None


def names_customers(header: str) -> bool:
    """And is not a bare id or name, which may as well be the line's or the place's."""
    return _id(header) in (0, 1, 2, 3) or _name(header) in (0, 1, 2, 3)


def find_when(choice: Choice, *, sure: bool) -> When:
    """`sure` says that these are order lines, so that any column of dates will do."""
    grid = choice.grid
    if "date" in choice.named:
        header = choice.columns.get("date")
        unit = header and _period_unit(header)
        return When((header,), unit or "", unit is None, True) if header else When()

    of_customers = any(map(names_customers, choice.columns.values()))

    def fit(header: str) -> int | None:
        rank = _date_rank(header)
        if not grid.sample(header) or _OF_A_CUSTOMER.search(words.fold(header)):
            return None
        if rank is None or rank == 3:
            able = sure or (rank == 3 and of_customers) or "creat" in words.fold(header)
            return (rank or 4) if able and _holds_dates(grid, header, figures=bool(rank)) else None
        called_so = has(header, words.words("date datum fecha"))
        return rank if called_so or _holds_dates(grid, header, figures=True) else None

    if dates := sorted(choice.best("date", fit), key=lambda h: "creat" not in words.fold(h)):
        rank = _date_rank(dates[0])
        return When((dates[0],), "", True, rank in (0, 1), rank in (3, None))
    found = {_period_unit(h): h for h in reversed(choice.free()) if grid.sample(h)}
    year = found.get("year")
    for unit in ("month", "week", "quarter", "half-year", ""):
        if header := found.get(unit):
            day = next((h for h in choice.free() if words.tokens(h) == ("day",)), None)
            if not year:
                return When((header,), unit)
            if unit := unit or _counted_unit(grid, header):
                return When((year, header, *([day] if day and unit == "month" else [])), unit)
    return When((year,), "year") if year else When()


def _date_rank(header: str) -> int | None:
    text = " ".join(words.tokens(header))
    if not _A_DATE.search(text):
        return None
    if set(text.split()) <= _PLAIN_DATE:
        return 2
    return 0 if _OF_A_SALE.search(text) else 1 if _OF_A_DELIVERY.search(text) else 3


def _holds_dates(grid: RawTable, header: str, *, figures: bool) -> bool:
    """Without `figures`, a run of digits is no date: 45292 is a postcode too."""
    months = month_names(grid.sample(header))

    def is_day(text: str) -> bool:
        readings, rest = spelled(text, months)
        plain = figures or not (rest or text.replace(".", "", 1).isdecimal())
        return plain and any(span.unit == "day" for span in readings.values())

    return grid.mostly(header, is_day)


def _period_unit(header: str) -> str | None:
    """Empty for a column of periods that does not say how long they are."""
    found = set(words.tokens(header))
    units = {UNITS[word] for word in found & UNITS.keys() if len(word) > 1}
    if not (units or found & _PERIOD) or not found <= UNITS.keys() | _PERIOD | _ABOUT_PERIODS:
        return None
    return next((u for u in ("week", "month", "quarter", "half-year", "year") if u in units), "")


def _counted_unit(grid: RawTable, header: str) -> str:
    """What the periods of a year are, to go by how many it has."""
    count = len(set(grid.texts(header)) - {""})
    return {2: "half-year", 4: "quarter", 12: "month", 52: "week", 53: "week"}.get(count, "")
