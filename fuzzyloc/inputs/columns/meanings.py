"""How surely a header names each amount: 0 is its very name, more is less sure, None is not."""

from collections.abc import Callable, Mapping
from itertools import pairwise
from types import MappingProxyType

from fuzzyloc.inputs.columns import vocabulary as words
from fuzzyloc.inputs.columns.chosen import core, has

# A header that is a guess at the amount, and brings no low or high column to a surer one.
GUESS = 2
SITE_AMOUNTS = ("capacity", "setup_cost", "handling_cost", "closing_cost")
_OF_VEHICLES = words.words("ftl ltl truck trucks vehicle vehicles trailer outbound")
_TRANSPORT = words.words("transport transportation freight shipping delivery lane transporte")
_MEASURES = words.words("t kg ton tons tonne tonnes pallet case piece item lb order palette")
_PER = words.words("per por par pro je")
_PRICE = words.words("price prices precio prix preis preco prezzo")
_RATE = words.words("rate rates fee charge tariff tarifa tarif tariffa")
_MAKING = words.words(
    "production purchase purchasing supply sourcing procurement manufacturing product produccion "
    "compra achat produktions herstell producao produzione"
)
_SUPPLY = words.words("supply oferta offre angebot offerta")
_COUNTED = words.words(
    "tons tonnes kg cases shipments deliveries consumption pieces pcs cartons parcels packages "
    "boxes colis bultos cajas colli"
)
_PER_UNIT = words.UNIT | words.AMOUNT | _MEASURES


def _demand(header: str) -> float | None:
    meaning = core(header) - words.CUSTOMER
    if has(header, words.DEMAND):
        return 0 if meaning <= words.DEMAND else 1
    if meaning & words.AMOUNT and meaning <= words.AMOUNT | words.ID:
        return GUESS
    if meaning & words.AMOUNT and meaning <= words.AMOUNT | words.MOVED:
        return GUESS + 0.5
    plain = meaning <= _COUNTED | words.MOVED | {"number"}
    return 4 if plain and has(header, _COUNTED) else None


def _capacity(header: str) -> float | None:
    if has(header, words.COST | words.SETUP_ALONE | _OF_VEHICLES):
        return None
    meaning = core(header) - words.SITE
    if not has(header, words.CAPACITY):
        ceiling = has(header, words.MAXIMUM) and meaning <= words.LOAD | _SUPPLY
        return GUESS if meaning and (ceiling or meaning <= _SUPPLY) else None
    if "cap" in meaning:
        return GUESS if meaning == {"cap"} else None
    return 0 if meaning <= words.CAPACITY else 0.5 if "throughput" in meaning else 1


def _is_per_unit(header: str) -> bool:
    found = words.tokens(header.replace("/", " per "))
    after = {word for before, word in pairwise(found) if before in _PER}
    return has(header, words.UNIT) or bool(after & _PER_UNIT)


def _setup_cost(header: str) -> float | None:
    if has(header, words.CLOSING):
        return None
    meaning = core(header) - words.SITE - {"n"}
    if has(header, words.SETUP, words.COST) or (meaning and meaning <= words.SETUP_ALONE):
        return 0 if meaning <= words.SETUP | words.COST else 1
    return GUESS if meaning and meaning <= words.COST and not _is_per_unit(header) else None


def _handling_cost(header: str) -> float | None:
    if has(header, words.SETUP | words.CLOSING | words.LENGTH | _TRANSPORT | _OF_VEHICLES):
        return None
    meaning = core(header) - words.SITE - _PER_UNIT
    if has(header, words.HANDLING, words.COST | _RATE) or meaning == {"handling"}:
        return 0 if "handling" in meaning and meaning <= words.COST | {"handling"} else 1
    plain = meaning & words.COST and meaning <= words.COST | words.OPERATING
    return GUESS if plain and _is_per_unit(header) else None


def _closing_cost(header: str) -> float | None:
    if not has(header, words.CLOSING, words.COST):
        return None
    return 0 if core(header) - words.SITE <= words.CLOSING | words.COST else 1


def _unit_cost(header: str) -> float | None:
    meaning = core(header) - words.SOURCE - _PER_UNIT - _MAKING - words.HANDLING
    if not meaning or not meaning <= words.COST | _PRICE:
        return None
    return 0 if _is_per_unit(header) and meaning <= words.COST else 1 + has(header, _PRICE)


def _cost(header: str) -> float | None:
    meaning = core(header) - words.UNIT - _TRANSPORT - _MEASURES
    if has(header, words.COST):
        return 0 if core(header) <= words.COST else 0.5 if meaning <= words.COST else 1
    named = meaning <= _RATE | _PRICE and has(header, _RATE | _PRICE | {"freight"})
    return GUESS if named else None


def _distance(header: str) -> float | None:
    if not has(header, words.LENGTH) or has(header, words.COST | _RATE | {"speed", "limit"}):
        return None
    return 0 if core(header) <= words.LENGTH else 1


def _time(header: str) -> float | None:
    if has(header, words.COST | words.LENGTH | {"period", "stamp", "limit"}):
        return None
    if not (has(header, words.TIME) or has(header, words.TRAVEL, {"min", "h", "hr"})):
        return None
    return 1 if core(header) <= words.TIME | words.TRAVEL else GUESS


_RANKS: Mapping[str, Callable[[str], float | None]] = MappingProxyType(
    {
        "demand": _demand,
        "capacity": _capacity,
        "setup_cost": _setup_cost,
        "handling_cost": _handling_cost,
        "closing_cost": _closing_cost,
        "unit_cost": _unit_cost,
        "cost": _cost,
        "distance": _distance,
        "time": _time,
    }
)


def rank(amount: str, header: str) -> float | None:
    money = _RATE | _PRICE if amount in ("handling_cost", "unit_cost", "cost") else frozenset()
    return None if has(header, words.OTHER_MEASURE - money) else _RANKS[amount](header)


def is_about_sites(header: str) -> bool:
    """Whether the header plainly names a capacity or a cost of a site."""
    return any(rank(amount, header) == 0 for amount in SITE_AMOUNTS)
