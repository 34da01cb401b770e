"""A file in memory: fetching its bytes, and decoding them as text.

Every reader works on an `Upload`, so a path from the terminal and a file that was dropped on the
page take the same way. The encoding of a text is the first of these that applies:

1. the one that the file shows, by a byte-order mark or by being valid UTF-8;
2. the one that the user named;
3. a guess, which a note reports.
"""

from __future__ import annotations

import codecs
import io
import os
import re
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import TypeAlias

import pandas as pd
from charset_normalizer import from_bytes

from fuzzyloc.errors import InputError
from fuzzyloc.inputs.cells.table import quoted
from fuzzyloc.inputs.files import size_limits
from fuzzyloc.messages import Message, Option


@dataclass(frozen=True)
class Upload:
    """A file held in memory. Its name serves only for messages."""

    name: str
    data: bytes = field(repr=False)


# Whatever a table can be given as.
Source: TypeAlias = str | os.PathLike[str] | Upload | pd.DataFrame


def fetch(source: str | os.PathLike[str] | Upload) -> Upload:
    """Return a file's bytes in memory, or raise an `InputError` if it is unreadable or too big."""
    file = source if isinstance(source, Upload) else _read_path(Path(source).expanduser())
    size_limits.require_file(file.name, len(file.data))
    return file


def _read_path(path: Path) -> Upload:
    """Read a file from disk, but never more than one byte past the size limit."""
    try:
        size = path.stat().st_size
        size_limits.require_file(path.name, size)
        with path.open("rb") as file:
            # A pipe reports a size of 0.
            return Upload(path.name, file.read(size or size_limits.MAX_FILE_BYTES + 1))
    except FileNotFoundError:
        problem = Message.error(
            "no-such-file", "there is no such file.", "Check its name and folder."
        )
    except OSError as error:
        why = "this is a folder" if path.is_dir() else error.strerror
        problem = Message.error(
            "file-unreadable", "{why}.", "Name a file that you can read.", why=why
        )
    raise InputError(problem.at(str(path)))


# Decoding

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# A long file is checked in pieces of this size, so that it is never held as one text.
_PIECE_BYTES = 2**16
_CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0e-\x19]")
_ACCENTED_WORD = re.compile(r"\w{0,30}[^\x00-\x7f]\w{0,30}")


def decode(file: Upload, encoding: str | None) -> tuple[str, list[Message]]:
    """Return a file's text, and a note if its encoding had to be guessed.

    `encoding` is the user's option. It serves every file of a study, so it yields to a file that
    shows its own.
    """
    if encoding is not None:
        _require_known_encoding(encoding)
    known = _evident_encoding(file.data) or encoding
    chosen = known or _guessed_encoding(file.data)
    try:
        text = file.data.decode(chosen)
    except UnicodeDecodeError as error:
        raise InputError(
            Message.error(
                "undecodable-byte",
                "{file} line {line}: the byte {byte:#04x} is not {encoding} text.",
                "Save the file as UTF-8, or name its encoding with {option}.",
                file=file.name,
                line=file.data.count(b"\n", 0, error.start) + 1,
                byte=file.data[error.start],
                encoding=chosen,
                option=Option("encoding"),
            )
        ) from None
    text = text.rstrip("\x1a\x00")  # the end-of-file mark of DOS, and padding
    _require_plain_text(file.name, text)
    return text, [] if known else _guess_notes(file.name, text, chosen)


def as_utf8(file: Upload, encoding: str | None) -> tuple[bytes, list[Message]]:
    """Return a file's text as UTF-8 bytes, with the notes of `decode`.

    A long file that is valid UTF-8 already is not copied: only its first piece is decoded, for
    the checks that `decode` makes.
    """
    data = file.data
    is_long = len(data) > _PIECE_BYTES
    if is_long and b"\x00" not in data and not data.endswith(b"\x1a") and _is_utf8(data):
        decode(Upload(file.name, data[:_PIECE_BYTES].decode(errors="ignore").encode()), encoding)
        return data.removeprefix(codecs.BOM_UTF8), []
    text, notes = decode(file, encoding)
    return text.encode(errors="replace"), notes


def _require_known_encoding(encoding: str) -> None:
    """Refuse the name of an encoding that Python does not have."""
    try:
        "a".encode(encoding)
    except (LookupError, ValueError):
        raise InputError(
            Message.error(
                "no-such-encoding",
                "{option}: there is no such encoding.",
                "Try utf-8, cp1252 or cp1250.",
                option=Option("encoding", encoding, typed=repr(encoding)),
            )
        ) from None


def _require_plain_text(name: str, text: str) -> None:
    """Refuse a binary file that happened to decode, and a text with a NUL in it."""
    if len(_CONTROL_CHARACTER.findall(text, 0, 4096)) > 8 or text.startswith("%PDF"):
        raise InputError(
            Message.error(
                "unknown-file-type",
                "{file} is not a table that fuzzyloc reads.",
                "Save it as CSV, xlsx, Parquet, GeoJSON, KML, GeoPackage or a zipped Shapefile.",
                file=name,
            )
        )
    if "\x00" in text:
        raise InputError(
            Message.error(
                "nul-byte",
                "{file} line {line} holds a NUL byte.",
                "Save the file again as UTF-8.",
                file=name,
                line=text.count("\n", 0, text.index("\x00")) + 1,
            )
        )


def _guess_notes(name: str, text: str, encoding: str) -> list[Message]:
    """Return a note that shows the first accented word, by which the user can judge the guess."""
    accent = re.search(r"[^\x00-\x7f]", text)
    word = accent and _ACCENTED_WORD.search(text, max(0, accent.start() - 30))
    if not word:
        return []
    note = Message.note(
        "encoding-guessed",
        "{file} is not UTF-8 and was read as {encoding}.",
        "If {word} is misspelled, give {option}.",
        file=name,
        encoding=encoding,
        word=quoted(word[0]),
        option=Option("encoding"),
    )
    return [note]


def _evident_encoding(data: bytes) -> str | None:
    """Return the Unicode encoding that the bytes plainly have, or None."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    # In UTF-16, digits and Latin letters leave every second byte 0.
    head = data[:2000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 6 and min(even, odd) < len(head) / 50:
        return "utf-16-be" if even > odd else "utf-16-le"
    if _is_utf8(data):
        return "utf-8"
    # If most accents decode, this is UTF-8 with a damaged byte. It is better to report that byte
    # than to guess a code page, which would garble every other accent.
    text = data[:1_000_000].decode(errors="replace")
    accents = len(text) - len(text.encode("ascii", "ignore"))
    return "utf-8" if 0 < 3 * text.count("\ufffd") <= accents else None


def _is_utf8(data: bytes) -> bool:
    """Return whether the bytes are valid UTF-8, without holding all their text at once."""
    if data.isascii():
        return True
    pieces = (data[start : start + _PIECE_BYTES] for start in range(0, len(data), _PIECE_BYTES))
    try:
        for _ in codecs.iterdecode(pieces, "utf-8"):
            pass
    except UnicodeDecodeError:
        return False
    return True


# Guessing a legacy code page

# fmt: off
_LATIN_CODE_PAGES = (
    "cp1252", "cp1250", "cp1254", "iso8859-2", "cp850", "mac-roman", "cp1257", "cp852",
)
_OTHER_CODE_PAGES = (
    "cp1251", "koi8_r", "cp866", "cp1253", "cp1255", "cp1256", "cp874",
    "cp932", "euc_jp", "gb18030", "big5", "cp949",
)
# The letters that each of the languages in Latin script adds to ASCII.
_ALPHABETS = (
    "áéíóúüñ", "àâæçéèêëîïôœùûü", "äöüßé", "áâãàçéêíóôõú", "àèéìòù", "àçèéíïòóúü", "åäöæøé",
    "ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíľňóôšťúýž", "áéíóöőúüű", "čćđšž",
    "ăâîşţ", "çğ\u0131öşü\u0307", "ąčęėįšųūž", "āčēģīķļņšūž", "äöõüšž",
)
# fmt: on
_SIGN = re.compile("[€£°º\xaa\xa0\u2019\u2013\u2014“”«»²³]")
_MISPLACED_SIGN = re.compile(r"[^\W\d][€£°²³“”«»\u2014][^\W\d]|[£³][^\W\d]")
_NON_ASCII_WORD = re.compile(rb"[A-Za-z]{0,30}[\x80-\xff][A-Za-z\x80-\xff]{0,30}")
# Three bytes above ASCII, in a row or alternating: usual in other scripts, and rare in Latin.
_NON_ASCII_RUN = re.compile(rb"[\x80-\xff]{3}|[\x80-\xff].[\x80-\xff].[\x80-\xff]")


def _guessed_encoding(data: bytes) -> str:
    """Return the legacy code page that the bytes are most likely in.

    On a few accented names, charset-normalizer cannot tell the Latin code pages apart. So we take
    the first of them with the fewest implausible words, and ask that library only about texts
    that seem to be in another script.
    """
    lines = io.BytesIO(data) if b"\n" in data else data.splitlines(keepends=True)
    sample = b"".join(islice((line for line in lines if not line.isascii()), 2000))[:200_000]
    words = list(dict.fromkeys(_NON_ASCII_WORD.findall(sample)))[:500]
    misspelled = {
        page: sum(not _is_plausible_word(word, page) for word in words)
        for page in _LATIN_CODE_PAGES
    }
    best = min(misspelled, key=misspelled.__getitem__)
    runs = sum(bool(_NON_ASCII_RUN.search(word)) for word in words)
    if misspelled[best] and 3 * runs > len(words):
        match = from_bytes(b" ".join(words), cp_isolation=list(_OTHER_CODE_PAGES)).best()
        if match is None or not _can_decode(data, match.encoding):
            match = from_bytes(data, cp_isolation=list(_OTHER_CODE_PAGES)).best()
        if match is not None:
            return match.encoding
    # Some code pages leave a few bytes undefined. Latin-1 defines them all.
    undefined = (byte for byte in range(128, 256) if not _can_decode(bytes([byte]), best))
    return "latin-1" if any(byte in data for byte in undefined) else best


def _can_decode(data: bytes, encoding: str) -> bool:
    """Return whether the bytes are valid in this encoding."""
    try:
        data.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True


def _is_plausible_word(word: bytes, encoding: str) -> bool:
    """Return whether the bytes, in this encoding, could be a word of some one language.

    Such a word has no sign between its letters and no stray capital, and it takes all its
    accented letters from one alphabet.
    """
    text = word.decode(encoding, errors="replace")
    if _MISPLACED_SIGN.search(text):
        return False
    for part in _SIGN.split(text):
        accented = {letter for letter in part.lower() if not letter.isascii()}
        if accented and not (part.isupper() or part[1:] == part[1:].lower()):
            return False
        if not any(accented <= set(alphabet) for alphabet in _ALPHABETS):
            return False
    return True
