"""The columns of a demand, capacity or cost: the most likely value and its two ends."""

import re
from functools import partial

import numpy as np

from fuzzyloc.domain.fields import COLUMNS, case_columns
from fuzzyloc.inputs.cells.amount_cells import ends, three_numbers
from fuzzyloc.inputs.cells.numbers import marks, number
from fuzzyloc.inputs.cells.table_report import listed, quoted
from fuzzyloc.inputs.columns import vocabulary as words
from fuzzyloc.inputs.columns.chosen import Choice, core, has
from fuzzyloc.inputs.columns.meanings import GUESS, rank

WEIGHT = words.words("weight peso poids gewicht")
VOLUME = words.words("volume volumen")
# The rank of a bare `low` or `most likely`.
_BARE = 3
_DATE = re.compile(r"(19|20)\d\d([-/]\d\d?){2}|(\d\d?[-/]){2}(19|20)\d\d")
_ITALIAN_POSTCODE = re.compile(r"\d{5}")
CLOCK = re.compile(r"(\d{1,4}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")
_ENDS = {"low": words.LOW, "high": words.HIGH, "either": words.GLOOMY | words.HOPEFUL}


def is_amount(text: str) -> bool:
    return bool(marks(text) or ((three_numbers(text) or ends(text)) and not _DATE.fullmatch(text)))


def find_amount(choice: Choice, amount: str, *, plain_names_only: bool = False) -> None:
    """`plain_names_only` is for a table of customers that may also describe them as sites."""
    low, _, high = case_columns(amount)
    if choice.named.get(amount) == "":
        return
    fit = partial(_fit, choice, amount, plain_names_only)
    modes = choice.best(amount, lambda h: None if _end(h) else fit(h))
    choice.take(amount, taken := by_measure(choice, modes))
    if amount == "demand" and (others := [h for h in modes if h not in taken]):
        choice.report.note(
            f"the demand is the weight. For the volume give {choice.option(amount, others[0])}."
        )
    mode = choice.columns.get(amount)
    # An end belongs to the most likely column that is called as it is.
    claimed = {core(h) for h in choice.free() if not _end(h) and fit(h) is not None}

    def end_fit(end: str, header: str) -> tuple[float, ...] | None:
        if _end(header) != end:
            return None
        if mode and core(header) and core(header) == core(mode):
            return (0, _years(header) != _years(mode))
        sure = fit(header)
        if sure is None or core(header) in claimed:
            return None
        weak = mode is not None and sure >= GUESS and sure not in (_BARE, fit(mode))
        return None if weak else (1, sure)

    choice.take(low, choice.best(low, partial(end_fit, "low")))
    choice.take(high, by_measure(choice, choice.best(high, partial(end_fit, "high"))))
    if low not in choice.columns and high not in choice.columns:
        _take_by_size(choice, amount, choice.best(low, partial(end_fit, "either")))
    if amount not in choice.named:
        _require_mode(choice, amount)


def by_measure(choice: Choice, headers: list[str]) -> list[str]:
    """Of one amount given by weight and by volume, the weight, unless the demand is a volume."""
    weights, volumes = ([h for h in headers if has(h, group)] for group in (WEIGHT, VOLUME))
    if len(headers) == 2 and len(weights) == len(volumes) == 1:
        return volumes if choice.by_volume else weights
    return headers


def _years(header: str) -> list[str]:
    return [word for word in words.tokens(header) if word.isdigit()]


def _end(header: str) -> str | None:
    found = set(words.tokens(header))
    if not re.search(r"(?<!per)[_ .-][lh]$", header, re.IGNORECASE):  # litres, or per hour
        found -= {"l", "h"}
    if found & (words.TIME | words.TRAVEL) or "/min" in header:
        found -= {"min", "h"}
    return next((end for end, group in _ENDS.items() if found & group), None)


def _fit(choice: Choice, amount: str, plain_names_only: bool, header: str) -> float | None:
    grid = choice.grid
    if words.is_corner(header):
        sure = _BARE if not plain_names_only and _owner(choice, header) == amount else None
        return sure if grid.mostly(header, is_amount) else None
    found = rank(amount, header)
    if found is None or (plain_names_only and found > 0):
        return None
    if header == "CAP" and grid.mostly(header, _ITALIAN_POSTCODE.fullmatch):
        return None
    # A column with just the field's name is that field, and its faults are told.
    readable = (
        (lambda text: is_amount(text) or CLOCK.fullmatch(text)) if amount == "time" else is_amount
    )
    return found if found == 0 or grid.mostly(header, readable) else None


def _owner(choice: Choice, header: str) -> str | None:
    """The amount to which a bare `low` or `high` belongs."""
    headers, fields = list(choice.grid.columns), COLUMNS[choice.report.kind]
    if sum(map(words.is_corner, headers)) < 2:
        return None
    if "demand" in fields:
        return "demand"
    amounts = [field for field in fields if f"{field}_low" in fields]
    here = headers.index(header)
    for other in (*headers[max(0, here - 3) : here][::-1], *headers[here + 1 : here + 3]):
        for amount in amounts:
            if rank(amount, other) is not None or choice.columns.get(amount) == other:
                return amount
    return "cost" if "cost" in fields else None


def _take_by_size(choice: Choice, amount: str, headers: list[str]) -> None:
    """A pessimistic capacity is the low one; a pessimistic demand may be either."""

    def size(header: str) -> float:
        cells = choice.grid.sample(header)
        return float(np.nansum([number(text, (marks(text) or ".")[0]) for text in cells]))

    low, _, high = case_columns(amount)
    if len(headers) == 2:
        choice.columns[low], choice.columns[high] = sorted(headers, key=size)
    elif len(headers) == 1 and amount in choice.columns:
        choice.take(low if size(headers[0]) < size(choice.columns[amount]) else high, headers)
    else:
        choice.take(low, headers)


def _require_mode(choice: Choice, amount: str) -> None:
    low, _, high = case_columns(amount)
    given = [choice.columns[end] for end in (low, high) if end in choice.columns]
    if amount in choice.columns or not given:
        return
    # Max capacity is the capacity, and Demand_l is in litres.
    alone = len(given) == 1 and not {low, high} & set(choice.named)
    if alone and has(given[0], words.MAXIMUM | {"peak", "l", "h"}):
        choice.columns[amount] = choice.columns.pop(low if low in choice.columns else high)
        return
    choice.report.problem(
        f"there is {listed(map(quoted, given))} but no column {amount} for the most likely value. "
        f"Add one, or name it with {choice.option(amount)}."
    )


def unread_numbers(choice: Choice) -> list[str]:
    """The columns that the user might mean as an amount."""
    places = words.ID | words.ROW_ID | words.LAT | words.LON | words.X | words.Y | {"zip", "column"}
    places |= words.POSTCODE - {"cap"} | words.words("date fecha datum icon phone")
    return [h for h in choice.free() if not has(h, places) and choice.grid.mostly(h, is_amount)]


def unread_ends(choice: Choice) -> dict[str, str]:
    """A lone pair of low and high columns that no amount has claimed, by end."""
    found = [(_end(header), header) for header in unread_numbers(choice)]
    pair = [(end, header) for end, header in found if end in ("low", "high")]
    return dict(pair) if sorted(end for end, _ in pair) == ["high", "low"] else {}
