"""Excel workbooks in and out. openpyxl is slow to import, so each function imports it."""

import io
import re
import zipfile
from typing import Any

import pandas as pd

from geodistrict.errors import InputError
from geodistrict.io import limits
from geodistrict.io.formats import files
from geodistrict.io.notes import Notes

_SHEET_ROWS = 1_048_575
_CONTROL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f]")


def sheet_rows(file: files.File, sheet: str | None, *, flag: str, notes: Notes) -> list[list[str]]:
    """The cells of a sheet as text. A formula gives the value that it last had."""
    try:
        book = _open(file, read_only=True)
        for page in book:
            page.reset_dimensions()  # Some programs write a wrong size.
        used = [page.title for page in book if any(map(any, page.values))]
        notes.facts["layer"] = files.choose(used, sheet, name=file.name, noun="sheet", flag=flag)
        return [[_cell_text(cell) for cell in row] for row in book[notes.facts["layer"]].rows]
    except InputError:
        raise
    except (zipfile.BadZipFile, OSError, KeyError, ValueError, SyntaxError) as error:
        raise InputError(
            f"{file.name} is not a readable workbook. Save it again as xlsx."
        ) from error


def extended_workbook(
    file: files.File, sheet: str | None, header_row: int, columns: pd.DataFrame
) -> bytes:
    """The workbook with more columns on one sheet. Their index is the sheet's row number."""
    book = _open(file, read_only=False)
    page = book[sheet]
    width = max(cell.column for row in page.rows for cell in row if cell.value is not None)
    for at, (title, column) in enumerate(columns.items(), width + 1):
        for row, value in [(header_row, title), *column.items()]:
            _fill(page.cell(row, at), value)
    return _saved(book)


def new_workbook(table: pd.DataFrame) -> bytes:
    """A workbook of one table, in which text is never a formula."""
    import openpyxl
    from openpyxl.cell import WriteOnlyCell

    limits.require_within(_SHEET_ROWS, len(table), "rows", name="The sheet", remedy="Write a CSV.")
    book = openpyxl.Workbook(write_only=True)
    page = book.create_sheet()
    for row in table.columns, *table.astype(object).itertuples(index=False):
        page.append([_fill(WriteOnlyCell(page), value) for value in row])
    return _saved(book)


def _open(file: files.File, *, read_only: bool) -> Any:
    import openpyxl

    content = io.BytesIO(file.read(limits.TABLE_BYTES))
    with zipfile.ZipFile(content) as archive:
        files.check_unpacked_size(archive, limits.TABLE_BYTES, name=file.name)
    return openpyxl.load_workbook(content, read_only=read_only, data_only=True)


def _saved(book: Any) -> bytes:
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _cell_text(cell: Any) -> str:
    if isinstance(cell.value, int) and re.fullmatch("0+", cell.number_format):
        return str(cell.value).zfill(len(cell.number_format))  # The sheet shows 7 as 007.
    return "" if cell.value is None else str(cell.value)


def _fill(cell: Any, value: Any) -> Any:
    from openpyxl.cell.cell import KNOWN_TYPES

    if pd.isna(value) is True or (isinstance(value, str) and not value):
        return cell
    is_text = isinstance(value, str | bytes) or not isinstance(value, KNOWN_TYPES)
    if is_text or getattr(value, "tzinfo", None):  # Excel has no time zones.
        cell.value = _CONTROL.sub(" ", str(value))
        cell.data_type = "s"
    else:
        cell.value = value
    return cell
