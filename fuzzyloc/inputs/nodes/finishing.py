"""The last stage of a table without errors: give rows unique ids, and empty amounts a default."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from itertools import compress

import numpy as np
import pandas as pd

from fuzzyloc.arrays import Floats, Ints, Mask
from fuzzyloc.domain.fields import FIELDS, SITE_OPTIONS, Field, stored_amounts
from fuzzyloc.domain.instance import NewSite, Places
from fuzzyloc.domain.settings import Settings
from fuzzyloc.fuzzy.triangular import MODE, Triangular
from fuzzyloc.inputs.cells.amounts import Amounts
from fuzzyloc.inputs.cells.grid import as_text
from fuzzyloc.inputs.cells.table import MessageLog, SourceTable, any_of, listed, quoted
from fuzzyloc.inputs.columns.matcher import unread_ends, unread_numbers
from fuzzyloc.inputs.conventions import settle_fixed_costs
from fuzzyloc.inputs.nodes.preparing import first_rows
from fuzzyloc.inputs.nodes.reading import option_value
from fuzzyloc.inputs.nodes.table import NodeTable
from fuzzyloc.messages import Message, Option, Phrase


def finish_rows(table: NodeTable, settings: Settings) -> NodeTable:
    """Return the table's complete rows, with their `places` and `values`."""
    table = _only_complete(table)
    amounts = dict(table.amounts)
    if table.states_demand:
        table, demand = demand_over_periods(table, amounts["demand"].values, table.grid.rows)
        amounts["demand"] = amounts["demand"]._replace(values=demand)
    log = MessageLog(table)
    places = _final_places(table, log)
    note_unread_ends(table, log)
    values = {
        name: _with_defaults(table, log, FIELDS[name], own, settings)
        for name, own in amounts.items()
    }
    if table.holds_sites:
        values = settle_fixed_costs(table, log, values, table.open_today)
        _require_room_for_least_load(table, log, values)
    return log.added_to(replace(table, places=places, values=values))


def demand_over_periods(
    table: NodeTable, demand: Floats, numbers: Ints, owners: Ints | None = None
) -> tuple[NodeTable, Floats]:
    """Return the table with its period and history, and the demand of the rows numbered `numbers`.

    The demand is the low, most likely and high that their order history gives, or else `demand`
    unchanged. `owners` has each row's customer, where several rows may belong to one.
    """
    if table.orders is None:
        return table, demand
    found = table.orders.ledger.demand(numbers, owners)
    table = replace(table, period=found.period or table.period, history=found.history)
    return table.with_placed_messages(
        found.caveats
    ), demand if found.values is None else found.values


def new_site(settings: Settings) -> NewSite:
    """Return the amounts that the options give a site that is in no table."""

    def with_spread(name: str) -> Triangular | None:
        """Return an option's value, widened by its spread if it is one number."""
        value, spread = getattr(settings, name), getattr(settings, f"{name}_spread", None)
        if value is None or not spread or len(set(value)) > 1:
            return value
        return Triangular(*(np.array(value) * _spread_factors(spread)).tolist())

    return NewSite(**{name: with_spread(name) for name in SITE_OPTIONS})


def note_unread_ends(table: SourceTable, log: MessageLog) -> None:
    """Add a note about a low and a high column that no field reads, so that no range is missed."""
    ends, stated = unread_ends(table), {*table.columns, *table.named}
    crisp = [
        field
        for field in stored_amounts("customers" if table.kind == "demand" else table.kind)
        if field.essential and field.name in table.columns and stated.isdisjoint(field.columns[::2])
    ]
    if ends and crisp and "min_load" not in table.columns:
        options = (
            table.column_option(f"{crisp[0].name}_{end}", header) for end, header in ends.items()
        )
        log.note(
            "ends-not-read",
            "{headers} are not read.",
            "If they are the low and high {noun}, give {options}.",
            headers=" and ".join(map(quoted, ends.values())),
            noun=crisp[0].noun,
            options=Phrase.joining(options, " "),
        )


def _only_complete(table: NodeTable) -> NodeTable:
    """Return the table without its incomplete rows, in everything that has an entry for each."""
    keep = table.complete
    left_out = compress(zip(table.written_ids, table.written_names, strict=True), ~keep)
    return replace(
        table.only(keep),
        dropped=(*table.dropped, *left_out),
        placement=replace(
            table.placement,
            points=table.points[keep],
            absent=table.placement.absent[keep],
            reasons={},
        ),
        written_ids=list(compress(table.written_ids, keep)),
        written_names=list(compress(table.written_names, keep)),
        amounts={
            name: Amounts(own.values[:, keep], own.absent[keep])
            for name, own in table.amounts.items()
        },
        status=tuple(compress(table.status, keep)),
        open_today=table.open_today[keep] if table.status else table.open_today,
        complete=keep[keep],
    )


def _final_places(table: NodeTable, log: MessageLog) -> Places:
    """Return each row's id, name and point. The sizes of one site have the id of the first."""
    first = first_rows(table)
    is_first = first == np.arange(len(first))
    id_of = dict(
        zip(np.flatnonzero(is_first).tolist(), _unique_ids(table, log, is_first), strict=True)
    )
    ids = tuple(id_of[row] for row in first.tolist())
    labels = zip(table.written_names, table.written_ids, ids, strict=True)
    names = tuple(name or written or made for name, written, made in labels)
    repeats = pd.DataFrame(table.points).duplicated().to_numpy() & ~np.isnan(table.points[:, 0])
    if (repeats := repeats & is_first).any() and not table.orders:
        log.note(
            "same-place",
            "at the same place as an earlier row, and kept: {rows}.",
            rows=table.name_rows(repeats, 3),
        )
    return Places(ids, names, table.points)


def _unique_ids(table: NodeTable, log: MessageLog, rows: Mask) -> tuple[str, ...]:
    """Return a unique id for each of these rows.

    The first use of an id keeps it. A repeat of A becomes `A-2`, and an empty id `row 14`.
    """
    written = list(compress(table.written_ids, rows))
    taken, seen, ids = set(written), Counter[str](), []
    if len(taken) == len(written) and "" not in taken:
        return tuple(written)
    for number, text in zip(table.grid.rows[rows].tolist(), written, strict=True):
        base = made = text or f"row {number}"
        seen[base] += 1
        if not text or seen[base] > 1:
            made = f"{base}-{seen[base]}" if text else base
            while made in taken:
                seen[base] += 1
                made = f"{base}-{seen[base]}"
            taken.add(made)
        ids.append(made)
    if renamed := [made for made, text in zip(ids, written, strict=True) if text and made != text]:
        log.note(
            "ids-repeated",
            "some ids are repeated. Every row is kept, and the repeats are called {ids}.",
            ids=listed(map(quoted, renamed), 3),
        )
    if "" in written:
        log.note(
            "ids-empty",
            "the row's number stands for the empty id in {rows}.",
            rows=table.name_rows(np.array([not text for text in table.written_ids])),
        )
    return tuple(ids)


def _with_defaults(
    table: NodeTable, log: MessageLog, field: Field, amounts: Amounts, settings: Settings
) -> Floats:
    """Return a field's values, with empty cells filled from its option or its default.

    An option such as `demand_spread` then widens each single number into a low and a high value.
    """
    absent, given = amounts.absent, option_value(table, field, settings)
    values = np.where(
        absent, field.default if given is None else np.array(given)[:, None], amounts.values
    )
    if given is not None:
        if not absent.any() and not settings.anywhere:
            log.note(
                "default-not-needed",
                "every site has its own {noun}, so {option} changes none of them.",
                for_reader="",
                noun=field.noun,
                option=Option(field.name),
            )
    elif absent.any() and field.name in table.columns:
        log.note(
            "empty-amount",
            "the empty {noun} is taken as {default} in {rows}.",
            noun=field.noun,
            default=field.default_words,
            rows=table.name_rows(absent),
        )
    elif absent.any() and field.essential:
        log.add(_no_column_note(table, field))
    spread_option = f"{field.name}_spread"
    if table.kind != "sources" and (spread := getattr(settings, spread_option, None)):
        crisp = (values[0] == values[2]) & np.isfinite(values[1])
        values[:, crisp] *= _spread_factors(spread)[:, None]
        if not crisp.any():
            log.note(
                "spread-not-needed",
                "no {noun} is one number, so {option} changes nothing.",
                for_reader="",
                noun=field.noun,
                option=Option(spread_option),
            )
    return values


def _spread_factors(spread: tuple[float, float]) -> Floats:
    """Return the factor of each corner, from the percents below and above."""
    return np.array([1 - spread[0] / 100, 1, 1 + spread[1] / 100])


def _no_column_note(table: NodeTable, field: Field) -> Message:
    """Return the note that an essential field has no column, with the ways to give it one."""
    is_own = table.kind in field.tables  # and not a field of customers that stand as sites
    ways = []
    if field.has_option and table.kind != "sources":
        ways.append(Phrase("{option} sets it.", option=Option(field.name)))
    if is_own and (unread := unread_numbers(table)):
        option = table.column_option(field.name, unread[0] if len(unread) == 1 else "HEADER")
        ways.append(
            Phrase(
                "To take it from {headers}, give {option}.",
                headers=any_of(unread[:6]),
                option=option,
            )
        )
    return Message.note(
        "no-amount-column",
        "no {noun} column, so each {row} has {default}.",
        "{ways}",
        noun=field.noun,
        row=table.noun if is_own else "site",
        default=field.default_words,
        ways=Phrase.joining(ways, " "),
    )


def _require_room_for_least_load(
    table: NodeTable, log: MessageLog, values: Mapping[str, Floats]
) -> None:
    """Refuse a site that could never open, because its least load is above its capacity."""
    least, most = values["min_load"][MODE], values["capacity"][MODE]
    log.row_errors(
        (least > most) & (np.array(table.status) != "excluded"),
        lambda row: Message.error(
            "least-load-above-capacity",
            "{header} {least} is above the capacity {most}, so the site could never open.",
            "Lower it, or exclude the site.",
            header=table.columns["min_load"],
            least=as_text(least[row]),
            most=as_text(most[row]),
        ),
    )
