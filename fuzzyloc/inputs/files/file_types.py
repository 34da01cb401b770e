"""Opening a source by what it holds, whatever its name says.

`open_book` unpacks any archive, recognises the format by its first bytes, and returns a
`SourceBook`. That lists the source's tables, and reads one only when it is asked to, through the
reader for that format.
"""

import gzip
import io
import os
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path, PurePosixPath

import pandas as pd

from fuzzyloc.domain.settings import Settings
from fuzzyloc.errors import InputError
from fuzzyloc.inputs.cells.grid import RawTable
from fuzzyloc.inputs.files import map_layers, records, size_limits
from fuzzyloc.inputs.files.delimited import read_delimited
from fuzzyloc.inputs.files.map_layers import SHAPEFILE_PARTS
from fuzzyloc.inputs.files.spreadsheets import XLS_SIGNATURE, WorkbookReader
from fuzzyloc.inputs.files.upload import Source, Upload, as_utf8, decode, fetch
from fuzzyloc.messages import Message

_GZIP_SIGNATURE = b"\x1f\x8b"
_ZIP_SIGNATURE = b"PK\x03\x04"
_PARQUET_SIGNATURE = b"PAR1"
_MARKUP_STARTS = (b"<?xml", b"<!doctype", b"<html", b"<ogr")

# The members of a zip that are taken for tables.
# fmt: off
_TABLE_SUFFIXES = (
    ".csv", ".tsv", ".xlsx", ".xls", ".xlsb", ".ods", ".parquet",
    ".shp", ".geojson", ".gpkg", ".kml",
)
# fmt: on
# These count only if the zip has no other table, since beside one they mostly describe it.
_LAST_RESORT_SUFFIXES = (".json", ".jsonl", ".txt")


@dataclass(frozen=True, eq=False)
class SourceBook:
    """The tables of one source: the sheets of a workbook, the layers of a map, the files of a zip.

    All of those are called sheets here.

    Attributes:
        name: What messages call the source.
        sheets: The names of its sheets. A plain file has none: read it as the sheet "".
        read: Returns one table, given the name of its sheet and the most rows allowed.
        hidden: The sheets that a workbook hides, which are not among `sheets`.
    """

    name: str
    sheets: tuple[str, ...]
    read: Callable[[str, int], RawTable]
    hidden: tuple[str, ...] = ()


def open_book(source: Source, kind: str, settings: Settings) -> SourceBook:
    """Open a path, an upload or a DataFrame, ready for its tables to be read.

    Args:
        source: What the user gave.
        kind: The table that it was given for, such as "customers". It serves only for messages.
        settings: The study's options, of which `encoding` and `crs` are used.
    """
    if isinstance(source, pd.DataFrame):
        name = f"the {kind} table"
        return _single_table(name, partial(records.read_frame, name, source, settings.crs))
    if not isinstance(source, str | os.PathLike | Upload):
        raise InputError(
            f"The {kind} are given as a {type(source).__name__}. Give a path or a DataFrame."
        )
    file = fetch(source)
    if file.data.startswith(map_layers.SHAPEFILE_SIGNATURE):
        parts = {} if isinstance(source, Upload) else _parts_beside(Path(source).expanduser())
        return _open_shapefile(file.name, parts | {".shp": file.data}, settings)
    if file.data.startswith(_GZIP_SIGNATURE):
        file = _gunzipped(file)
    return _open_file(file, settings)


def _open_file(file: Upload, settings: Settings, *, in_zip: bool = False) -> SourceBook:
    """Open a file by its first bytes. One of no known format is taken for delimited text."""
    data = file.data
    if data.startswith(_ZIP_SIGNATURE):
        return _open_zip(file, settings, in_zip=in_zip)
    if data.startswith(XLS_SIGNATURE):
        return _open_workbook(file)
    if data.startswith(_PARQUET_SIGNATURE) and b"\x00" in data[:200]:  # a header may be PAR1 too
        read = partial(records.read_parquet, file.name, data, settings.crs)
        return _single_table(file.name, read)
    if records.is_json(data) or map_layers.is_kml(data):
        return _open_document(file, settings)
    if map_layers.is_geopackage(data):
        return _open_geopackage(file, settings)
    return _single_table(file.name, partial(_read_text, file, settings))


def _single_table(name: str, read: Callable[[int], RawTable]) -> SourceBook:
    """Return a `SourceBook` for a source with one table. `read` takes the limit on rows."""
    return SourceBook(name, (), lambda _sheet, most_rows: read(most_rows))


def _sheet_name(file: Upload, sheets: tuple[str, ...], sheet: str) -> str:
    """Return what messages call a sheet: `study.xlsx [Sites]`, or `study.xlsx` for a lone one."""
    return f"{file.name} [{sheet}]" if len(sheets) > 1 else file.name


def _read_text(file: Upload, settings: Settings, most_rows: int) -> RawTable:
    """Decode a file and read it as delimited text, unless it is markup."""
    data, notes = as_utf8(file, settings.encoding)
    if data[:200].lstrip().lower().startswith(_MARKUP_STARTS):
        raise InputError(
            Message.error(
                "markup-file",
                "{file} is a web page or XML.",
                "Save its table as CSV or GeoJSON.",
                file=file.name,
            )
        )
    table = read_delimited(file.name, data, most_rows)
    return replace(table, notes=(*notes, *table.notes))


def _open_document(file: Upload, settings: Settings) -> SourceBook:
    """Open a JSON or KML document, either of which may hold several tables."""
    text, notes = decode(file, settings.encoding)
    is_kml = map_layers.is_kml(file.data)
    parse = map_layers.kml_layers if is_kml else records.json_tables
    contents = parse(file.name, text)
    if not contents:
        raise InputError(
            Message.error(
                "no-table-in-document",
                "{file} holds no table.",
                "Give a list of records, or GeoJSON.",
                file=file.name,
            )
        )
    sheets = tuple(contents) if len(contents) > 1 else ()

    def read(sheet: str, most_rows: int) -> RawTable:
        name = _sheet_name(file, sheets, sheet)
        content = contents[sheet if sheets else next(iter(contents))]
        if is_kml or records.is_geojson(content):
            table = map_layers.read_geojson(name, content, settings.crs, most_rows)
        else:
            table = records.read_records(name, records.flat_rows(content), most_rows)
        return replace(table, notes=(*notes, *table.notes))

    return SourceBook(file.name, sheets, read)


def _open_workbook(file: Upload) -> SourceBook:
    """Open an Excel or OpenDocument workbook."""
    workbook = WorkbookReader(file)

    def read(sheet: str, most_rows: int) -> RawTable:
        return workbook.read(sheet, _sheet_name(file, workbook.sheets, sheet), most_rows)

    return SourceBook(file.name, workbook.sheets, read, workbook.hidden)


def _open_geopackage(file: Upload, settings: Settings) -> SourceBook:
    """Open a GeoPackage, with a sheet for each layer."""
    layers = map_layers.geopackage_layers(file.name, file.data)

    def read(layer: str, most_rows: int) -> RawTable:
        name = _sheet_name(file, layers, layer)
        return map_layers.read_geopackage(name, file.data, layer, settings.crs, most_rows)

    return SourceBook(file.name, layers, read)


def _open_shapefile(name: str, parts: dict[str, bytes], settings: Settings) -> SourceBook:
    """Open a Shapefile, given the bytes of its files by their suffix."""
    read = partial(map_layers.read_shapefile, name, parts, settings.crs, settings.encoding)
    return _single_table(name, read)


def _parts_beside(shapefile: Path) -> dict[str, bytes]:
    """Return the bytes of a Shapefile's files on disk, by their suffix."""
    return {
        path.suffix.lower(): fetch(path).data
        for path in shapefile.parent.iterdir()
        if path.stem == shapefile.stem and path.suffix.lower() in SHAPEFILE_PARTS
    }


# Archives


def _gunzipped(file: Upload) -> Upload:
    """Return the contents of a gzip file, unpacking no more than one byte past the limit."""
    most = min(size_limits.most_unpacked(len(file.data)), size_limits.MAX_FILE_BYTES)
    try:
        with gzip.open(io.BytesIO(file.data)) as stream:
            data = stream.read(most + 1)
    except (OSError, EOFError, zlib.error):
        raise _damaged_error(file) from None
    size_limits.require_unpacked(file.name, len(file.data), len(data))
    return fetch(Upload(file.name, data))


def _open_zip(file: Upload, settings: Settings, *, in_zip: bool) -> SourceBook:
    """Open a zip, which is either a workbook or an archive of tables.

    A zip that is itself `in_zip` may only be a workbook.
    """
    wanted = (*_TABLE_SUFFIXES, *_LAST_RESORT_SUFFIXES, *SHAPEFILE_PARTS)
    try:
        with zipfile.ZipFile(io.BytesIO(file.data)) as archive:
            size = sum(member.file_size for member in archive.infolist())
            size_limits.require_unpacked(file.name, len(file.data), size)
            names = archive.namelist()
            if "[Content_Types].xml" in names or "content.xml" in names:
                # Reading each part to its end proves the size that the archive declares for it.
                if archive.testzip():
                    raise _damaged_error(file)
                return _open_workbook(file)
            members = {
                path: archive.read(name)
                for name, path in zip(names, map(PurePosixPath, names), strict=True)
                if path.suffix.lower() in wanted and not in_zip and not path.name.startswith(".")
            }
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError):
        raise _damaged_error(file) from None
    return _open_members(file, members, settings)


def _open_members(
    file: Upload, members: dict[PurePosixPath, bytes], settings: Settings
) -> SourceBook:
    """Open the members of a zip as its sheets. A zip with one table opens as that table's file."""

    def with_suffix(suffixes: tuple[str, ...]) -> dict[str, PurePosixPath]:
        return {str(path): path for path in members if path.suffix.lower() in suffixes}

    tables = with_suffix(_TABLE_SUFFIXES) or with_suffix(_LAST_RESORT_SUFFIXES)
    if not tables:
        raise InputError(
            Message.error(
                "no-table-in-zip",
                "{file} holds no table.",
                "Zip a Shapefile's files, or a CSV.",
                file=file.name,
            )
        )
    sheets = tuple(tables)

    def open_member(sheet: str) -> SourceBook:
        path, name = tables[sheet], _sheet_name(file, sheets, sheet)
        if path.suffix.lower() != ".shp":
            return _open_file(fetch(Upload(name, members[path])), settings, in_zip=True)
        parts = {
            other.suffix.lower(): data
            for other, data in members.items()
            if other.with_suffix("") == path.with_suffix("")
            and other.suffix.lower() in SHAPEFILE_PARTS
        }
        return _open_shapefile(name, parts, settings)

    def read(sheet: str, most_rows: int) -> RawTable:
        book = open_member(sheet)
        if len(book.sheets) > 1:
            raise InputError(
                Message.error(
                    "workbook-in-zip",
                    "{file} has several sheets.",
                    "Unzip it, and give it by itself.",
                    file=book.name,
                )
            )
        return book.read(book.sheets[0] if book.sheets else "", most_rows)

    return open_member(sheets[0]) if len(sheets) == 1 else SourceBook(file.name, sheets, read)


def _damaged_error(file: Upload) -> InputError:
    """Return the error for an archive that cannot be unpacked."""
    return InputError(
        Message.error(
            "damaged-archive",
            "{file} is damaged, cut short or locked.",
            "Save or download it again.",
            file=file.name,
        )
    )
