"""Read a table as spreadsheets save it: any encoding, any separator, a title on top."""

import csv
import io
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import islice
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from geodistrict.errors import InputError
from geodistrict.io import limits
from geodistrict.io.formats import files
from geodistrict.io.formats.encodings import as_utf8
from geodistrict.io.formats.workbooks import sheet_rows
from geodistrict.io.notes import Notes

Row: TypeAlias = list[str]
HeaderTest: TypeAlias = Callable[[Row], bool]

_SEPARATORS = "\t;,|"
_ROWS_SNIFFED = 60
_ROWS_AT_ONCE = 20_000


def read_table(
    source: files.FilePath | files.File,
    *,
    sheet: str | None = None,
    flag: str = "--layer",
    is_header: HeaderTest | None = None,
    notes: Notes | None = None,
) -> pd.DataFrame:
    """Read a CSV, TSV or xlsx file as trimmed text, less its title and blank rows.

    The index is the row number that a spreadsheet shows. `attrs` holds the file's
    `separator` and its `header_row`.

    Args:
        source: The file.
        sheet: The sheet of a workbook that has several.
        flag: The option that a message should name for choosing the sheet.
        is_header: Recognises the header by its cells. Failing that, it is the first full row.
        notes: Where to keep warnings.
    """
    notes = notes or Notes()
    file = source if isinstance(source, files.File) else files.locate(source, layer=sheet)
    if file.format.kind != "table":
        raise InputError(f"{file.name} is not a table. Save it as CSV or xlsx.")
    if file.format is files.EXCEL:
        rows = sheet_rows(file, sheet, flag=flag, is_header=is_header, notes=notes)
        separator = ""
        top = _find_header({"": rows[:_ROWS_SNIFFED]}, is_header, file.name)[1]
        columns = _transpose(rows, top, max(map(len, rows)), file.name)
    else:
        data = read_utf8(file, notes)
        samples = {mark: _sample(data, mark) for mark in _SEPARATORS}
        separator, top = _find_header(samples, is_header, file.name)
        columns = _text_columns(data, separator, top, len(samples[separator][top]), file.name)
    table = _frame(columns, top)
    if table.empty:
        raise InputError(f"{file.name} has no rows below its header. Check that it is complete.")
    table.attrs = {"separator": separator, "header_row": top + 1}
    return table


def read_utf8(file: files.File, notes: Notes) -> bytes:
    """A text file in UTF-8 without a byte-order mark, whatever it was saved in."""
    return as_utf8(file.read(limits.TABLE_BYTES), name=file.name, notes=notes)


def records(data: bytes, separator: str) -> Iterator[tuple[Row, str]]:
    """Each row of UTF-8 text as its cells, and as it was typed, with its line ending."""
    lines: list[str] = []

    def remembered() -> Iterator[str]:
        for line in io.TextIOWrapper(io.BytesIO(data), encoding="utf-8", newline=""):
            lines.append(line)
            yield line

    csv.field_size_limit(limits.TABLE_BYTES)  # A WKT outline easily passes the default.
    for row in csv.reader(remembered(), delimiter=separator, skipinitialspace=True):
        yield row, "".join(lines)
        lines.clear()


def _sample(data: bytes, separator: str) -> list[Row]:
    return [row for row, _ in islice(records(data, separator), _ROWS_SNIFFED)]


def _filled(row: Row) -> int:
    return sum(bool(cell.strip()) for cell in row)


def _find_header(
    samples: dict[str, list[Row]], is_header: HeaderTest | None, name: str
) -> tuple[str, int]:
    """The separator and the header's position, given the first rows as split by each separator."""
    found = []
    for separator, rows in samples.items():
        used = {at: row for at, row in enumerate(rows) if _filled(row)}
        if not used:
            continue
        widths = Counter(len(row) for row in used.values())
        width = max(widths, key=lambda width: (widths[width], width))
        least = min(2, max(map(_filled, used.values())))
        full = [at for at, row in used.items() if len(row) >= width and _filled(row) >= least]
        known = [at for at, row in used.items() if is_header and is_header(row)]
        top = (known or full or list(used))[0]
        split = len(rows[top]) > 1
        # The right separator splits the header and the rows below it alike.
        found.append(((split and bool(known), split, widths[len(rows[top])]), separator, top))
    if not found:
        raise InputError(f"{name} has no header in its first {_ROWS_SNIFFED} rows. Add one.")
    _, separator, top = max(found, key=lambda option: option[0])
    return separator, top


def _text_columns(data: bytes, separator: str, top: int, width: int, name: str) -> list[Any]:
    """Each column's cells from the header down: by Arrow if each line is a full row."""
    if f'{separator} "'.encode() not in data:
        start = sum(len(typed.encode()) for _, typed in islice(records(data, separator), top))
        names = [str(at) for at in range(width)]
        with suppress(pa.ArrowInvalid):
            table = pyarrow.csv.read_csv(
                pa.BufferReader(pa.py_buffer(data).slice(start)),
                pyarrow.csv.ReadOptions(column_names=names),
                pyarrow.csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
                pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
            )
            if table.num_rows == data.count(b"\n", start) + (not data.endswith(b"\n")):
                return list(table.columns)
    return _transpose(_closed_rows(data, separator, name), top, width, name)


def _closed_rows(data: bytes, separator: str, name: str) -> Iterator[Row]:
    """The rows, provided that no stray quotation mark has swallowed any."""
    for number, (row, typed) in enumerate(records(data, separator), 1):
        if '"' in typed and any("\n" in cell or "\r" in cell for cell in row):
            try:
                next(csv.reader([typed], delimiter=separator, skipinitialspace=True, strict=True))
            except csv.Error as error:
                raise InputError(
                    f"{name}, row {number}: a quotation mark is not closed. Close or remove it."
                ) from error
        yield row


def _transpose(rows: Iterable[Row], top: int, width: int, name: str) -> list[Any]:
    chunks: list[list[Any]] = [[] for _ in range(width)]
    numbered = islice(enumerate(rows, 1), top, None)
    while batch := list(islice(numbered, _ROWS_AT_ONCE)):
        for number, row in batch:
            if len(row) > width and _filled(row[width:]):
                raise InputError(
                    f"{name}, row {number}: {len(row)} cells under a header of {width}. "
                    "Put quotation marks around any cell that holds the separator."
                )
        for at, column in enumerate(chunks):
            column.append(pa.array([row[at] if at < len(row) else "" for _, row in batch]))
    return [pa.chunked_array(column) for column in chunks]


def _frame(columns: list[Any], top: int) -> pd.DataFrame:
    named: dict[str, Any] = {}
    blank = np.ones(len(columns[0]), dtype=bool)
    header = np.ones(len(columns[0]), dtype=bool)  # Pasting tables together repeats it.
    for at, column in enumerate(map(pc.utf8_trim_whitespace, columns), 1):
        empty = np.asarray(pc.equal(column, ""))
        blank &= empty
        header &= np.asarray(pc.equal(column, column[0]))
        if not empty.all():
            title = column[0].as_py() or f"column {at}"
            named[f"{title} ({at})" if title in named else title] = column
    keep = ~(blank | header)
    table = pa.table(named).filter(keep).to_pandas()
    table.index = pd.Index(np.flatnonzero(keep) + top + 1, name="row")
    return table
