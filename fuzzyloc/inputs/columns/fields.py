"""The columns that the user names for the fields of a table."""

import difflib
from collections.abc import Mapping

from fuzzyloc.domain.fields import COLUMNS
from fuzzyloc.errors import InputError


def named_columns(column: Mapping[str, str], kind: str) -> dict[str, str]:
    """Field to header, as `--column` gives them for one table."""
    every = [f"{table}.{field}" for table, fields in COLUMNS.items() for field in fields]
    named = {}
    for key, header in column.items():
        plain = key.lower().replace("-", "_")
        if plain not in every:
            close = difflib.get_close_matches(key if "." in key else f"{kind}.{key}", every, n=1)
            way = f"Did you mean {close[0]}?" if close else "Write TABLE.FIELD=HEADER."
            meant = table if (table := plain.partition(".")[0]) in COLUMNS else kind
            raise InputError(
                f"--column {key}: there is no such field. {way} "
                f"The fields of {meant}: {', '.join(COLUMNS[meant])}."
            )
        table, _, field = plain.partition(".")
        if table == kind:
            named[field] = header.strip()
    return named
