"""Opening a source by what it holds, whatever it is called."""

import gzip
import io
import os
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath

import pandas as pd

from fuzzyloc.domain.settings import Settings
from fuzzyloc.errors import InputError
from fuzzyloc.inputs.cells.grid import RawTable
from fuzzyloc.inputs.files import records, size_limits
from fuzzyloc.inputs.files.frames import read_frame, read_parquet, read_records
from fuzzyloc.inputs.files.maps import kml, layers
from fuzzyloc.inputs.files.text.decoding import as_utf8, decode
from fuzzyloc.inputs.files.text.delimited import read_delimited
from fuzzyloc.inputs.files.upload import Source, Upload, fetch
from fuzzyloc.inputs.files.workbooks.calamine import Workbook
from fuzzyloc.inputs.files.workbooks.filled_cells import OLD_EXCEL

_TABLE_SUFFIXES = (
    *(".csv", ".tsv", ".xlsx", ".xls", ".xlsb", ".ods", ".parquet"),
    *(".shp", ".geojson", ".gpkg", ".kml"),
)
# Beside another table these are mostly descriptions of it.
_LAST_RESORT = (".json", ".jsonl", ".txt")


@dataclass(frozen=True, eq=False)
class Book:
    """A source's tables: sheets, layers or the files of a zip. A plain file has one, unnamed."""

    name: str
    sheets: tuple[str, ...]
    # From the sheet's name and the most rows allowed.
    read: Callable[[str, int], RawTable]
    # The sheets that the workbook hides, which are not among `sheets`.
    hidden: tuple[str, ...] = ()


def open_book(source: Source, kind: str, settings: Settings) -> Book:
    if isinstance(source, pd.DataFrame):
        frame, name = source, f"the {kind} table"
        return Book(name, (), lambda _, most: read_frame(name, frame, settings.crs, most))
    if not isinstance(source, str | os.PathLike | Upload):
        raise InputError(
            f"The {kind} are given as a {type(source).__name__}. Give a path or a DataFrame."
        )
    file = fetch(source)
    if file.data.startswith(layers.SHAPEFILE_SIGNATURE):
        parts = {} if isinstance(source, Upload) else _beside(Path(source).expanduser())
        return _shapefile(file.name, parts | {".shp": file.data}, settings)
    return _open(_gunzipped(file) if file.data.startswith(b"\x1f\x8b") else file, settings)


def _open(file: Upload, settings: Settings, *, nested: bool = False) -> Book:
    if file.data.startswith(b"PK\x03\x04"):
        return _open_zip(file, settings, nested=nested)
    if file.data.startswith(OLD_EXCEL):
        return _workbook(file)
    if file.data.startswith(b"PAR1") and b"\x00" in file.data[:200]:
        return Book(
            file.name, (), lambda _, most: read_parquet(file.name, file.data, settings.crs, most)
        )
    if records.is_json(file.data) or kml.is_kml(file.data):
        return _document(file, settings)
    if layers.is_geopackage(file.data):
        names = layers.geopackage_layers(file.name, file.data)

        def read_layer(layer: str, most: int) -> RawTable:
            name = _sheet_name(file, names, layer)
            return layers.read_geopackage(name, file.data, layer, settings.crs, most)

        return Book(file.name, names, read_layer)
    return Book(file.name, (), lambda _, most: _read_text(file, settings, most))


def _read_text(file: Upload, settings: Settings, most_rows: int) -> RawTable:
    data, notes = as_utf8(file, settings.encoding)
    if data[:200].lstrip().lower().startswith((b"<?xml", b"<!doctype", b"<html", b"<ogr")):
        raise InputError(f"{file.name} is a web page or XML. Save its table as CSV or GeoJSON.")
    grid = read_delimited(file.name, data, most_rows)
    return replace(grid, notes=(*notes, *grid.notes))


def _document(file: Upload, settings: Settings) -> Book:
    """JSON or KML, either of which may hold several tables."""
    text, notes = decode(file, settings.encoding)
    if is_map := kml.is_kml(file.data):
        tables = kml.layers(file.name, text)
    else:
        tables = dict(records.tables(records.parse(file.name, text)))
    if not tables:
        raise InputError(f"{file.name} holds no table. Give a list of records, or GeoJSON.")
    sheets = tuple(tables) if len(tables) > 1 else ()

    def read(sheet: str, most: int) -> RawTable:
        name, table = (
            _sheet_name(file, sheets, sheet),
            tables[sheet if sheets else next(iter(tables))],
        )
        if is_map or records.is_geojson(table):
            grid = layers.read_geojson(name, table, settings.crs, most)
        else:
            grid = read_records(name, records.rows(table), most)
        return replace(grid, notes=(*notes, *grid.notes))

    return Book(file.name, sheets, read)


def _workbook(file: Upload) -> Book:
    book = Workbook(file)

    def read(sheet: str, most: int) -> RawTable:
        return book.read(sheet, _sheet_name(file, book.sheets, sheet), most)

    return Book(file.name, book.sheets, read, book.hidden)


def _sheet_name(file: Upload, sheets: tuple[str, ...], sheet: str) -> str:
    return f"{file.name} [{sheet}]" if len(sheets) > 1 else file.name


def _shapefile(name: str, parts: dict[str, bytes], settings: Settings) -> Book:
    crs, encoding = settings.crs, settings.encoding
    return Book(name, (), lambda _, most: layers.read_shapefile(name, parts, crs, encoding, most))


def _beside(shapefile: Path) -> dict[str, bytes]:
    paths = (path for path in shapefile.parent.iterdir() if path.stem == shapefile.stem)
    return {
        p.suffix.lower(): fetch(p).data for p in paths if p.suffix.lower() in layers.SHAPEFILE_PARTS
    }


def _gunzipped(file: Upload) -> Upload:
    most = min(size_limits.most_unpacked(len(file.data)), size_limits.MAX_FILE_BYTES)
    try:
        with gzip.open(io.BytesIO(file.data)) as stream:
            data = stream.read(most + 1)
    except (OSError, EOFError, zlib.error):
        raise _damaged(file) from None
    size_limits.require_unpacked(file.name, len(file.data), len(data))
    return fetch(Upload(file.name, data))


def _open_zip(file: Upload, settings: Settings, *, nested: bool) -> Book:
    try:
        with zipfile.ZipFile(io.BytesIO(file.data)) as archive:
            size = sum(member.file_size for member in archive.infolist())
            size_limits.require_unpacked(file.name, len(file.data), size)
            names = archive.namelist()
            if "[Content_Types].xml" in names or "content.xml" in names:
                # Reading each part to its end proves the size that the archive declares for it.
                if archive.testzip():
                    raise _damaged(file)
                return _workbook(file)
            members = {
                path: archive.read(name)
                for name, path in zip(names, map(PurePosixPath, names), strict=True)
                if path.suffix.lower() in (*_TABLE_SUFFIXES, *_LAST_RESORT, *layers.SHAPEFILE_PARTS)
                and not (nested or path.name.startswith("."))
            }
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError):
        raise _damaged(file) from None
    tables = {str(path): path for path in members if path.suffix.lower() in _TABLE_SUFFIXES}
    tables = tables or {str(path): path for path in members if path.suffix.lower() in _LAST_RESORT}
    if not tables:
        raise InputError(f"{file.name} holds no table. Zip a Shapefile's files, or a CSV.")

    def open_member(sheet: str) -> Book:
        path, name = tables[sheet], _sheet_name(file, tuple(tables), sheet)
        if path.suffix.lower() != ".shp":
            return _open(fetch(Upload(name, members[path])), settings, nested=True)
        stem = path.with_suffix("")
        parts = {p.suffix.lower(): data for p, data in members.items() if p.with_suffix("") == stem}
        return _shapefile(
            name, {s: parts[s] for s in layers.SHAPEFILE_PARTS if s in parts}, settings
        )

    def read(sheet: str, most: int) -> RawTable:
        book = open_member(sheet)
        if len(book.sheets) > 1:
            raise InputError(f"{book.name} has several sheets. Unzip it, and give it by itself.")
        return book.read("".join(book.sheets), most)

    return open_member(*tables) if len(tables) == 1 else Book(file.name, tuple(tables), read)


def _damaged(file: Upload) -> InputError:
    return InputError(f"{file.name} is damaged, cut short or locked. Save or download it again.")
