"""Excel workbooks in and out. openpyxl is slow to import, so each function imports it."""

import io
import re
import zipfile
from collections.abc import Callable
from itertools import islice
from typing import Any

import pandas as pd

from geodistrict.errors import InputError
from geodistrict.io import limits
from geodistrict.io.formats import files
from geodistrict.io.notes import Notes
from geodistrict.text import counted, listing

_ROWS_SEEN = 60
_SHEET_ROWS = 1_048_575
_CONTROL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f]")


def sheet_rows(
    file: files.File,
    sheet: str | None,
    *,
    flag: str,
    is_header: Callable[[list[str]], bool] | None,
    notes: Notes,
) -> list[list[str]]:
    """The cells of a sheet as text. A formula gives the value that it last had."""
    try:
        book = _open(file, read_only=True)
        for page in book:
            page.reset_dimensions()  # Some programs write a wrong size.
        used = [page for page in book if any(map(any, page.values))]
        pages = _fitting(used, is_header) if sheet is None and len(used) > 1 else used
        titles = [page.title for page in pages]
        notes.facts["layer"] = files.choose(titles, sheet, name=file.name, noun="sheet", flag=flag)
        page = book[notes.facts["layer"]]
        if len(pages) < len(used):
            option = flag if flag.startswith("--") else None
            notes.took(file.name, f"sheet {page.title}", "the only one that fits", option)
        rows = [[_cell_text(cell) for cell in row] for row in page.rows]
        if hidden := [at for at in _hidden_rows(page) if at <= len(rows) and any(rows[at - 1])]:
            notes.warn(
                f"{file.name}: {counted(len(hidden), 'hidden row')} of sheet {page.title} "
                f"{'was' if len(hidden) == 1 else 'were'} read like the others: "
                f"{listing((f'row {at}' for at in hidden), 8)}. To leave a row out, delete it."
            )
        return rows
    except InputError:
        raise
    except (zipfile.BadZipFile, OSError, KeyError, ValueError, SyntaxError) as error:
        raise InputError(
            f"{file.name} is not a readable workbook. Save it again as xlsx."
        ) from error


def _fitting(pages: list[Any], is_header: Callable[[list[str]], bool] | None) -> list[Any]:
    """The sheets with a known header, or else with a table; and of those, the ones on show."""

    def top(page: Any) -> list[list[str]]:
        rows = ([_cell_text(cell) for cell in row] for row in islice(page.rows, _ROWS_SEEN))
        return [row for row in rows if sum(map(bool, row)) > 1]

    tables = {page: rows for page in pages if len(rows := top(page)) > 1}
    known = [page for page, rows in tables.items() if is_header and any(map(is_header, rows))]
    pages = known or list(tables) or pages
    return [page for page in pages if page.sheet_state == "visible"] or pages


def _hidden_rows(page: Any) -> list[int]:
    """Rows hidden by a filter or by hand, of which openpyxl's quick reader says nothing."""
    with page._get_source() as stream:
        tags = re.findall(rb"<(?:\w+:)?row\b[^>]*\bhidden=.(?:1|true)[^>]*>", stream.read())
    return [int(number[1]) for tag in tags if (number := re.search(rb"\br=.(\d+)", tag))]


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
