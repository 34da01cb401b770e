"""The columns of a demand, capacity or cost: the most likely value and its two ends."""

import re
from collections.abc import Callable
from functools import partial

import numpy as np

from fuzzyloc.inputs.cells.numbers import marks, number
from fuzzyloc.inputs.cells.report import listed, quoted
from fuzzyloc.inputs.cells.triangles import three_numbers
from fuzzyloc.inputs.columns import vocabulary as words
from fuzzyloc.inputs.columns.choice import Choice, core, has
from fuzzyloc.inputs.columns.fields import corner_fields

_TIME = words.words("time minutes duration tiempo temps duree zeit fahrzeit tempo")
_DATE = re.compile(r"(19|20)\d\d([-/]\d\d?){2}|(\d\d?[-/]){2}(19|20)\d\d")
_ENDS = {"low": words.LOW, "high": words.HIGH, "either": words.GLOOMY | words.HOPEFUL}


def _demand(header: str) -> int | None:
    meaning = core(header) - words.CUSTOMER
    if has(header, words.DEMAND):
        return 0 if meaning <= words.DEMAND else 1
    return 2 if meaning & words.AMOUNT and meaning <= words.AMOUNT | words.ID else None


def _capacity(header: str) -> int | None:
    if not has(header, words.CAPACITY) or has(header, words.COST) or has(header, words.SETUP_ALONE):
        return None
    meaning = core(header) - words.SITE
    if has(header, words.words("cap")):
        return 2 if meaning == {"cap"} else None
    return 0 if meaning <= words.CAPACITY else 1


def _setup_cost(header: str) -> int | None:
    meaning = core(header) - words.SITE - {"n"}
    if has(header, words.SETUP, words.COST) or (meaning and meaning <= words.SETUP_ALONE):
        return 0 if meaning <= words.SETUP | words.COST else 1
    return 2 if meaning and meaning <= words.COST else None


def _cost(header: str) -> int | None:
    if has(header, words.COST):
        return 0 if core(header) <= words.COST else 1
    return 2 + has(header, _TIME) if has(header, words.DISTANCE) else None


_RANKS: dict[str, Callable[[str], int | None]] = {
    "demand": _demand,
    "capacity": _capacity,
    "setup_cost": _setup_cost,
    "cost": _cost,
}


def is_about_sites(header: str) -> bool:
    """Whether the header plainly names a capacity or a set-up cost."""
    return 0 in (_capacity(header), _setup_cost(header))


def is_amount(text: str) -> bool:
    return bool(marks(text) or (three_numbers(text) and not _DATE.fullmatch(text)))


def find_amount(choice: Choice, amount: str, *, plain_names_only: bool = False) -> None:
    """`plain_names_only` is for a table of customers that may also describe them as sites."""
    low, _, high = corner_fields(amount)
    if choice.named.get(amount) == "":
        return
    fit = partial(_fit, choice, amount, plain_names_only)
    choice.take(amount, choice.best(amount, lambda h: None if _end(h) else fit(h)))
    mode = choice.columns.get(amount)
    # An end belongs to the most likely column that is called as it is.
    claimed = {core(h) for h in choice.free() if not _end(h) and fit(h) is not None}

    def end_fit(end: str, header: str) -> tuple[int, ...] | None:
        if _end(header) != end:
            return None
        if mode and core(header) and core(header) == core(mode):
            return (0, _years(header) != _years(mode))
        rank = fit(header)
        weak = mode is not None and rank == 2 and fit(mode) != 2
        return None if rank is None or weak or core(header) in claimed else (1, rank)

    choice.take(low, choice.best(low, partial(end_fit, "low")))
    choice.take(high, choice.best(high, partial(end_fit, "high")))
    if low not in choice.columns and high not in choice.columns:
        _take_by_size(choice, amount, choice.best(low, partial(end_fit, "either")))
    if amount not in choice.named:
        _require_mode(choice, amount)


def _years(header: str) -> list[str]:
    return [word for word in words.tokens(header) if word.isdigit()]


def _end(header: str) -> str | None:
    found = set(words.tokens(header))
    if not re.search(r"(?<!per)[_ .-][lh]$", header, re.IGNORECASE):  # litres, or per hour
        found -= {"l", "h"}
    if found & _TIME or "/min" in header:
        found -= {"min"}
    return next((end for end, group in _ENDS.items() if found & group), None)


def _fit(choice: Choice, amount: str, plain_names_only: bool, header: str) -> int | None:
    grid = choice.grid
    if words.is_corner(header):
        rank = 3 if not plain_names_only and _owner(choice, header) == amount else None
    else:
        rank = _RANKS[amount](header)
    if rank is None or (plain_names_only and rank > 0):
        return None
    if set(words.tokens(header)) & words.OTHER_MEASURE:
        return None
    if header == "CAP" and grid.mostly(
        header, re.compile(r"\d{5}").fullmatch
    ):  # an Italian postcode
        return None
    # A column with just the field's name is that field, and its faults are told.
    return rank if rank == 0 or grid.mostly(header, is_amount) else None


def _owner(choice: Choice, header: str) -> str | None:
    """The amount to which a bare `low` or `high` belongs."""
    headers = list(choice.grid.columns)
    if sum(map(words.is_corner, headers)) < 2:
        return None
    if choice.report.kind != "sites":
        return "demand" if choice.report.kind == "customers" else "cost"
    here = headers.index(header)
    for other in (*headers[max(0, here - 3) : here][::-1], *headers[here + 1 : here + 3]):
        for amount in ("capacity", "setup_cost"):
            if _RANKS[amount](other) is not None or choice.columns.get(amount) == other:
                return amount
    return None


def _take_by_size(choice: Choice, amount: str, headers: list[str]) -> None:
    """A pessimistic capacity is the low one; a pessimistic demand may be either."""

    def size(header: str) -> float:
        cells = choice.grid.sample(header)
        return float(np.nansum([number(text, (marks(text) or ".")[0]) for text in cells]))

    low, _, high = corner_fields(amount)
    if len(headers) == 2:
        choice.columns[low], choice.columns[high] = sorted(headers, key=size)
    elif len(headers) == 1 and amount in choice.columns:
        choice.take(low if size(headers[0]) < size(choice.columns[amount]) else high, headers)
    else:
        choice.take(low, headers)


def _require_mode(choice: Choice, amount: str) -> None:
    low, _, high = corner_fields(amount)
    ends = [choice.columns[end] for end in (low, high) if end in choice.columns]
    if amount in choice.columns or not ends:
        return
    # Max capacity is the capacity, and Demand_l is in litres.
    alone = len(ends) == 1 and not {low, high} & set(choice.named)
    if alone and has(ends[0], words.MAXIMUM | {"peak", "l", "h"}):
        choice.columns[amount] = choice.columns.pop(low if low in choice.columns else high)
        return
    choice.report.problem(
        f"there is {listed(map(quoted, ends))} but no column {amount} for the most likely value. "
        f"Add one, or name it with {choice.report.option(amount)}."
    )


def unread_numbers(choice: Choice) -> list[str]:
    """The columns that the user might mean as an amount."""
    places = words.ID | words.ROW_ID | words.LAT | words.LON | words.X | words.Y | {"zip", "column"}
    return [h for h in choice.free() if not has(h, places) and choice.grid.mostly(h, is_amount)]


def unread_ends(choice: Choice) -> dict[str, str]:
    """A lone pair of low and high columns that no amount has claimed, by end."""
    found = [(_end(header), header) for header in unread_numbers(choice)]
    ends = [(end, header) for end, header in found if end in ("low", "high")]
    return dict(ends) if sorted(end for end, _ in ends) == ["high", "low"] else {}
