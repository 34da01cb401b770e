"""All the columns of a table of customers, sites or sources, in the order that they are claimed."""

from fuzzyloc.inputs.columns import vocabulary as words
from fuzzyloc.inputs.columns.amounts import by_measure, find_amount, is_amount
from fuzzyloc.inputs.columns.chosen import Choice, core, has
from fuzzyloc.inputs.columns.ids import find_labels
from fuzzyloc.inputs.columns.meanings import SITE_AMOUNTS, rank
from fuzzyloc.inputs.columns.places import find_place
from fuzzyloc.inputs.columns.status_words import find_include, find_status

_SIZE = words.words("size tamano taille grosse groesse tamanho taglia dimensione")
_GROUP = words.words("group grupo groupe gruppe gruppo")
_REACH = words.words("service delivery allowed travel limit to from road driving")


def find_columns(choice: Choice, crs: str | None, *, as_sites: bool = False) -> None:
    """With `as_sites`, a table of customers may also describe them as sites, in plain names."""
    kind = choice.report.kind
    if kind != "demand":
        find_place(choice, crs)
    if kind != "locations":
        find_include(choice)
    if kind == "customers":
        _find_max_distance(choice)
    if kind in ("customers", "demand"):
        find_amount(choice, "demand")
    if kind == "sources":
        find_amount(choice, "capacity")
        find_amount(choice, "unit_cost")
    if kind == "sites" or as_sites:
        _find_min_load(choice, plain=as_sites)
        for amount in SITE_AMOUNTS:
            find_amount(choice, amount, plain_names_only=as_sites)
        _note_low_or_least(choice)
        _find_operating_cost(choice)
        find_status(choice)
        _find_label(choice, "group", _GROUP)
    find_labels(choice)
    if kind == "sites":
        _find_size(choice)


def _find_max_distance(choice: Choice) -> None:
    def fit(header: str) -> int | None:
        rest = core(header) - words.LENGTH - words.SITE - words.CUSTOMER - _REACH
        if rest or not has(header, words.LENGTH, words.MAXIMUM | {"limit"}):
            return None
        return 0 if choice.grid.sample(header) else None

    choice.take("max_distance", choice.best("max_distance", fit))


def _find_min_load(choice: Choice, *, plain: bool) -> None:
    capacities = [h for h in choice.grid.columns if rank("capacity", h) is not None]
    # A least and a greatest capacity with none between are a floor and a ceiling, not a range.
    bounds_only = any(has(h, words.MAXIMUM) for h in capacities) and all(
        has(h, words.MINIMUM | words.MAXIMUM) for h in capacities
    )
    ranged = any(choice.named.get(field) for field in ("capacity_low", "capacity_high"))
    ranged |= not has(choice.columns.get("capacity", "max"), words.MAXIMUM)

    def fit(header: str) -> int | None:
        meaning = core(header) - words.SITE
        if not has(header, words.MINIMUM) or not meaning:
            return None
        if meaning == {"load"}:
            return 0
        if not choice.grid.mostly(header, is_amount):
            return None
        if meaning <= words.LOAD - {"utilisation", "utilization"}:
            return 1 if not plain or "throughput" in meaning else None
        return 2 if bounds_only and not ranged and header in capacities else None

    choice.take("min_load", by_measure(choice, choice.best("min_load", fit)))
    if (header := choice.columns.get("min_load")) in capacities and "min_load" not in choice.named:
        choice.report.note(
            f'"{header}" is read as the least load of an open site. If it is the capacity in the '
            f"low case, give {choice.option('capacity_low', header)} and name the most likely "
            f"one, as in {choice.option('capacity', next(h for h in capacities if h != header))}."
        )


def _note_low_or_least(choice: Choice) -> None:
    low = choice.columns.get("capacity_low")
    stated = {"capacity_high", "min_load"} & choice.columns.keys() or "capacity_low" in choice.named
    if low and has(low, words.MINIMUM) and not stated:
        choice.report.note(
            f'"{low}" is read as the capacity in the low case. If it is the least load of an open '
            f"site, give {choice.option('min_load', low)}."
        )


def _find_operating_cost(choice: Choice) -> None:
    """Cosmic Frog has a fixed cost of starting and one of running."""

    def fit(header: str) -> int | None:
        fixed = has(header, words.SETUP, words.OPERATING, words.COST)
        return 0 if fixed and has(choice.columns.get("setup_cost", ""), words.STARTUP) else None

    choice.take("operating_cost", choice.best("operating_cost", fit))


def _find_label(choice: Choice, field: str, group: words.Words) -> None:
    def fit(header: str) -> int | None:
        meaning = core(header) - words.SITE - words.NAME
        return 0 if meaning and meaning <= group else None

    choice.take(field, choice.best(field, fit), any_will_do=True)


def _find_size(choice: Choice) -> None:
    """A number under Size is a floor area, unless it tells apart the rows of one id."""
    _find_label(choice, "size", _SIZE)
    header, grid = choice.columns.get("size"), choice.grid
    if header and "size" not in choice.named and grid.mostly(header, is_amount):
        ids = grid.texts(choice.columns["id"]) if "id" in choice.columns else []
        if len(set(ids)) == len(ids):
            del choice.columns["size"]
