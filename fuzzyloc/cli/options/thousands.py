"""Numbers in options that may be meant otherwise: 20.000 is twenty here, and 0.9 no 90%."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from fuzzyloc.domain.settings import Settings
from fuzzyloc.messages import flag

_WITH_POINT = re.compile(r"(?<![\d.])[1-9]\d{0,2}\.\d{3}(?![\d.eE])")
_WITH_COMMAS = re.compile(r"[1-9]\d{0,2}(,\d{3}){2}")
_SHARE = re.compile(r"(?<![\d.])(0?\.\d+|1(?:\.0*)?)\s*@")
# No value of these is in the thousands.
_SMALL = ("gap", "detour", "rank", "demand_spread", "capacity_spread", "setup_cost_spread")


def flag_notes(flags: Mapping[str, Any], settings: Settings) -> Iterator[str]:
    for name, typed in flags.items():
        for text in typed if isinstance(typed, list) else [typed]:
            yield from _notes(f"{flag(name)} {text}", name, str(text), settings)


def file_notes(path: Path, flags: Mapping[str, Any], settings: Settings) -> Iterator[str]:
    """TOML keeps no trace of how a number was written, so this looks at the text."""
    from fuzzyloc.inputs.files.text.decoding import decode
    from fuzzyloc.inputs.files.upload import fetch

    text, _ = decode(fetch(path), None)
    for key, value in re.findall(r"^\s*([\w-]+)\s*=\s*([^#\r\n]*[^#\s])", text, re.MULTILINE):
        if (name := key.replace("-", "_")) not in flags:
            yield from _notes(f"{path.name}: {key} = {value}", name, value.strip("\"'"), settings)


def _notes(given: str, name: str, text: str, settings: Settings) -> Iterator[str]:
    if name in _SMALL or not _is_numeric(name, settings):
        return
    if name == "service" and (share := _SHARE.search(text)):
        yield (
            f"{given} was read as {share[1]}% of demand. "
            f"If it is a share, write {100 * float(share[1]):g} in its place."
        )
    elif _WITH_COMMAS.fullmatch(text):
        yield (
            f"{given} was read as low, most likely and high. "
            f"For one number, write {text.replace(',', '')}."
        )
    elif numbers := _WITH_POINT.findall(text):
        read = " and ".join(f"{float(number):g}" for number in numbers)
        whole = _WITH_POINT.sub(lambda number: number[0].replace(".", ""), text)
        yield f"{given} was read as {read}. If the point marks thousands, write {whole}."


def _is_numeric(name: str, settings: Settings) -> bool:
    value = settings.model_dump(include={name}).get(name)
    first = value[0] if isinstance(value, list | tuple) and value else value
    return name == "service" or isinstance(first, int | float)
