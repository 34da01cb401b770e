"""What stands in where a table gives no amount, or no range."""

import numpy as np

from fuzzyloc.arrays import Floats
from fuzzyloc.domain.fields import COLUMN_LABELS
from fuzzyloc.domain.instance import NewSite
from fuzzyloc.domain.settings import Settings
from fuzzyloc.fuzzy.triangular import Triangular
from fuzzyloc.inputs.cells.amount_cells import Amounts
from fuzzyloc.inputs.cells.table_report import quoted
from fuzzyloc.inputs.columns.amounts import unread_ends, unread_numbers
from fuzzyloc.inputs.columns.chosen import Choice
from fuzzyloc.messages import flag

_WHEN_NONE = {"demand": 1.0, "capacity": np.inf, "max_distance": np.inf}
# A study that lacks one of these is told so. The others are seldom given.
_ASSUMED = {
    "demand": "a demand of 1",
    "capacity": "unlimited capacity",
    "setup_cost": "no fixed cost",
}


def filled(choice: Choice, settings: Settings, name: str, amounts: Amounts) -> Floats:
    """With the options' values where the table gives none, and the spread applied."""
    report, (values, absent) = choice.report, amounts
    label = COLUMN_LABELS[name].lower()
    # The options speak of sites, and --max-distance is the solver's.
    optional = report.kind != "sources" and name in ("capacity", "setup_cost", "handling_cost")
    given: Triangular | None = getattr(settings, name) if optional else None
    values = np.where(
        absent, _WHEN_NONE.get(name, 0.0) if given is None else np.array(given)[:, None], values
    )
    if given is not None and not absent.any() and not settings.anywhere:
        report.note(f"every site has its own {label}, so {flag(name)} changes none of them.")
    elif given is None and name in choice.columns and absent.any():
        assumed = _ASSUMED.get(name, "no limit" if name == "max_distance" else "0")
        report.note(f"the empty {label} is taken as {assumed} in {report.rows(absent)}.")
    elif given is None and absent.any() and name in _ASSUMED:
        _note_no_column(choice, name, optional)
    if report.kind != "sources" and (spread := getattr(settings, f"{name}_spread", None)):
        crisp = (values[0] == values[2]) & np.isfinite(values[1])
        values[:, crisp] *= _factors(spread)[:, None]
        if not crisp.any():
            report.note(f"no {label} is one number, so {flag(name)}-spread changes nothing.")
    return values


def new_site(settings: Settings) -> NewSite:
    def spread(name: str) -> Triangular | None:
        value, percents = getattr(settings, name), getattr(settings, f"{name}_spread")
        if value is None or not percents or len(set(value)) > 1:
            return value
        return Triangular(*(np.array(value) * _factors(percents)).tolist())

    return NewSite(spread("capacity"), spread("setup_cost"), settings.handling_cost)


def _factors(spread: tuple[float, float]) -> Floats:
    return np.array([1 - spread[0] / 100, 1, 1 + spread[1] / 100])


def _note_no_column(choice: Choice, name: str, optional: bool) -> None:
    report, unread = choice.report, unread_numbers(choice)
    whom = "customer" if name == "demand" else "site" if optional else "source"
    text = f"no {COLUMN_LABELS[name].lower()} column, so each {whom} has {_ASSUMED[name]}."
    if optional:
        text += f" {flag(name)} sets it."
    if unread and report.kind == f"{whom}s":
        option = report.option(name, *unread[:1] if len(unread) == 1 else ())
        text += f" To take it from {' or '.join(map(quoted, unread[:6]))}, give {option}."
    report.note(text)


def note_unread_ends(choice: Choice) -> None:
    """Or a planner who gave a range would get a plan without it, and not know."""
    report, columns = choice.report, choice.columns
    ends, stated = unread_ends(choice), {*columns, *choice.named}
    amounts = ("demand",) if report.kind in ("customers", "demand") else ("capacity", "setup_cost")
    bare = [a for a in amounts if a in columns and not {f"{a}_low", f"{a}_high"} & stated]
    if ends and bare and "min_load" not in columns:
        options = " ".join(report.option(f"{bare[0]}_{end}", h) for end, h in ends.items())
        report.note(
            f"{' and '.join(map(quoted, ends.values()))} are not read. If they are the low and "
            f"high {COLUMN_LABELS[bare[0]].lower()}, give {options}."
        )
