"""Find a table's columns, and read numbers however they are written."""

import re
from collections.abc import Iterable
from typing import Literal, NoReturn

import numpy as np
import pandas as pd
import pyarrow as pa

from geodistrict.arrays import Bools, Floats
from geodistrict.errors import InputError
from geodistrict.io.parsing.measures import CURRENCY, GAP, without_unit
from geodistrict.text import listing

_MISSING = ["", "-", ".", "..", "na", "n/a", "#n/a", "nan", "null", "none", "n", "(x)", "**", "***"]
_GROUPED = r"[+-]?[1-9][0-9]{0,2}\.[0-9]{3}"


def _spelling(decimal: str, group: str) -> str:
    """The pattern of a number. Groups have three digits, or in India two before the last."""
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:[{group}]\d{{2,3}})*[{group}]\d{{3}})"
    number = rf"[+-]?(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?"
    return number.replace(r"\d", "[0-9]")  # Arrow converts no other script's digits.


_WITH_POINT, _WITH_COMMA = _spelling(".", ","), _spelling(",", ".")
_ANGLE = re.compile(
    r"([NSEW]?)\s*([+-]?)([\d.,]+)\s*[°º]?"
    r"\s*(?:([\d.,]+)\s*['\u2032\u2019])?\s*(?:([\d.,]+)\s*(?:[\"\u2033\u201d]|''))?\s*([NSEW]?)"
)


def plain(title: object) -> str:
    """A column's title without case, punctuation or a remark in brackets.

    >>> plain(" Longitude (deg)"), plain("POINT_X")
    ('longitude', 'pointx')
    """
    return re.sub(r"\(.*\)|\[.*\]|[\W_]", "", str(title)).casefold()


def words(title: object) -> list[str]:
    """The words of a column's title, in small letters.

    >>> words("shipToLat (deg)"), words("CUST_X1")
    (['ship', 'to', 'lat', 'deg'], ['cust', 'x', '1'])
    """
    return re.findall(r"[^\W\d_]+|\d+", re.sub("(?<=[a-z])(?=[A-Z])", " ", str(title)).casefold())


def matching(titles: Iterable[str], pattern: str) -> list[str]:
    """The titles whose plain form fits a pattern."""
    return [title for title in titles if re.fullmatch(pattern, plain(title))]


def find_column(table: pd.DataFrame, wanted: str, *, name: str, flag: str) -> str:
    """The column that the user named, in any letter case."""
    if wanted in table.columns:
        return wanted
    found = [title for title in table.columns if str(title).casefold() == wanted.casefold()]
    if len(found) != 1:
        raise InputError(
            f"{name} has no column {wanted!r}. Give {flag} one of: {listing(table.columns, 40)}."
        )
    return str(found[0])


def row_name(table: pd.DataFrame, position: int) -> str:
    """What the user calls a row, such as "row 7" or "feature 12"."""
    return f"{table.index.name or 'row'} {table.index[position]}"


def rows_named(table: pd.DataFrame, rows: Bools) -> str:
    """What the user calls some rows, such as "row 7, row 9 and 3 more"."""
    first = np.flatnonzero(rows)[:5]
    rest = f" and {rows.sum() - len(first):,} more" if rows.sum() > len(first) else ""
    return ", ".join(row_name(table, at) for at in first) + rest


def refuse_rows(table: pd.DataFrame, bad: Bools, problem: str, *, name: str) -> None:
    """Refuse the file if any row is bad, naming the first."""
    if bad.any():
        others = f" (and {bad.sum() - 1:,} more)" if bad.sum() > 1 else ""
        raise InputError(f"{name}, {row_name(table, int(bad.argmax()))}{others}: {problem}")


def as_text(column: pd.Series) -> pd.Series:
    """A column as trimmed text: a missing cell is empty, and 7.0 is "7"."""
    text = column.astype("string[pyarrow]").fillna("").str.strip()
    return text.str.removesuffix(".0") if column.dtype.kind == "f" else text


def to_numbers(table: pd.DataFrame, column: str, *, name: str) -> Floats:
    """A column as numbers, NaN where a cell is empty. Any other text is refused by row.

    Whether 1,234 and 1.234 hold a decimal mark is settled by the rest of the column, and then by
    the rest of the table.

    >>> to_numbers(pd.DataFrame({"n": ["1.234", "5,5", ""]}), "n", name="a.csv").tolist()
    [1234.0, 5.5, nan]
    """
    return _parse(table, column, name, angle=False)


def to_degrees(
    table: pd.DataFrame, column: str, *, hemispheres: Literal["EW", "NS"], name: str
) -> Floats:
    """A column of coordinates, which may be written as 44.95 N or 44°57'N."""
    try:
        return _parse(table, column, name, angle=True)
    except InputError:
        text = _tidy(table[column]).str.upper()
        if not text.str.contains("[NSEW°º]").any():
            raise
    values = np.full(len(table), np.nan)
    for at, cell in enumerate(text):
        if cell.lower() in _MISSING:
            continue
        match = _ANGLE.fullmatch(cell)
        if not match:
            refuse_cell(table, column, at, name, "is not a coordinate. Write decimal degrees.")
        before, sign, *parts, after = match.groups("0")
        side = before + after
        if side not in ("", *hemispheres):
            refuse_cell(table, column, at, name, "is on the other axis. Swap the two columns.")
        try:
            degrees, minutes, seconds = (float(part.replace(",", ".")) for part in parts)
        except ValueError:
            refuse_cell(table, column, at, name, "is not a coordinate. Write decimal degrees.")
        if degrees == np.inf:
            refuse_cell(table, column, at, name, "is not a coordinate. Write decimal degrees.")
        if max(minutes, seconds) > 60 or (sign == "-" and side == hemispheres[0]):
            refuse_cell(table, column, at, name, "contradicts itself. Write decimal degrees.")
        negative = sign == "-" or side == hemispheres[1]
        values[at] = (degrees + minutes / 60 + seconds / 3600) * (-1 if negative else 1)
    return values


def looks_numeric(column: pd.Series) -> bool:
    """Whether most of a column's first filled cells are numbers."""
    if column.dtype.kind in "iufbM":
        return column.dtype.kind in "iuf" and bool(column.notna().any())
    text = _tidy(column.dropna().head(1000))
    text = text[~text.str.lower().isin(_MISSING)]
    return bool((_fits(text, _WITH_POINT) | _fits(text, _WITH_COMMA)).sum() > len(text) / 2)


def holds_money(column: pd.Series) -> bool:
    """Whether a column's first cells bear a currency."""
    return bool(as_text(column.head(1000)).str.contains(CURRENCY).any())


def _tidy(column: pd.Series) -> pd.Series:
    text = as_text(column).str.replace("[\u2212\u2013]", "-", regex=True).str.lstrip("'")
    text = without_unit(text)
    return text.str.replace(rf"(\d){GAP}(\d\d\d)", r"\1\2", regex=True).str.replace(
        rf"(\d\d\d){GAP}(\d\d\d)", r"\1\2", regex=True
    )


def _fits(text: pd.Series, pattern: str) -> Bools:
    return np.asarray(text.str.fullmatch(pattern), dtype=bool)


def _cast(text: pd.Series) -> Floats:
    return np.array(pa.array(text, from_pandas=True).cast(pa.float64()), dtype=float)


def _parse(table: pd.DataFrame, column: str, name: str, *, angle: bool) -> Floats:
    cells = table[column]
    if cells.dtype.kind in "iuf":
        values: Floats = cells.to_numpy(dtype=float, na_value=np.nan, copy=True)
    elif (quick := _plain_numbers(table, cells, angle)) is not None:
        values = quick
    else:
        values = _spelled_numbers(table, column, name, angle)
    if np.isinf(values).any():
        refuse_cell(table, column, int(np.isinf(values).argmax()), name, "is not finite. Fix it.")
    return values


def _plain_numbers(table: pd.DataFrame, cells: pd.Series, angle: bool) -> Floats | None:
    """The quick way, for a column that holds nothing but numbers as programs write them."""
    text = as_text(cells)
    try:
        values = _cast(text.mask(text == ""))
    except pa.ArrowInvalid:
        return None
    certain = angle or not text.str.contains(".", regex=False).any()
    return values if certain or _mark(table, text) == "." else None


def _spelled_numbers(table: pd.DataFrame, column: str, name: str, angle: bool) -> Floats:
    text = _tidy(table[column])
    missing = np.asarray(text.str.lower().isin(_MISSING), dtype=bool)
    point, comma = _fits(text, _WITH_POINT), _fits(text, _WITH_COMMA)
    if (bad := ~(missing | point | comma)).any():
        problem = "is not a number. Correct the cell."
        if re.match(r"[<>≤≥]|\d[\d,.]*(\+|\s*-\s*\d+)$", text.iloc[int(bad.argmax())]):
            problem = "is a suppressed count or a range. Put in an estimate, or empty the cell."
        refuse_cell(table, column, int(bad.argmax()), name, problem)
    only_point, only_comma = point & ~comma, comma & ~point
    unclear = point & comma & _fits(text, ".*[.,].*")
    if only_point.any() and only_comma.any():
        odd = min(only_comma, only_point, key=np.count_nonzero)
        problem = "has another decimal mark than the rest of the column. Use one throughout."
        refuse_cell(table, column, int(odd.argmax()), name, problem)
    if only_point.any() or only_comma.any() or not unclear.any():
        mark: str | None = "," if only_comma.any() else "."
    elif angle:
        mark = "," if "," in text.iloc[int(unclear.argmax())] else "."
    else:
        mark = _mark(table, text)
    if mark is None:
        problem = "may be thousands or a fraction. Save the column without thousands separators."
        refuse_cell(table, column, int(unclear.argmax()), name, problem)
    digits = text.str.replace("." if mark == "," else ",", "").str.replace(",", ".")
    return _cast(digits.mask(missing))


def _mark(table: pd.DataFrame, text: pd.Series) -> str | None:
    """The decimal mark of a column that could have either, or None if nothing settles it."""
    separator, shown = table.attrs.get("separator"), _table_mark(table)
    dotted = text[text.str.contains(".", regex=False)]
    if shown == "," or dotted.empty or not _fits(dotted, _GROUPED).all():
        return shown or (None if separator == ";" else ".")
    # Whatever writes the fraction 5.090 writes 856.000, and not 856.
    if dotted.str.endswith("0").any() and _fits(text, "[1-9][0-9]{0,2}").any():
        return None
    return shown or (None if separator in (";", "\t", "|") else ".")


def _table_mark(table: pd.DataFrame) -> str | None:
    """The decimal mark that a file's first cells show, if they do."""
    if table.attrs.get("separator") is None:
        return None
    cells = pd.Series(table.head(200).to_numpy().ravel(), dtype="string[pyarrow]").fillna("")
    point, comma = _fits(cells, _WITH_POINT), _fits(cells, _WITH_COMMA)
    if (point & ~comma).any() != (comma & ~point).any():
        return "." if (point & ~comma).any() else ","
    return None


def refuse_cell(table: pd.DataFrame, column: str, at: int, name: str, problem: str) -> NoReturn:
    """Refuse the file for one cell, which the message quotes."""
    cell = str(table[column].iloc[at])[:60]
    raise InputError(f"{name}, {row_name(table, at)}, column {column}: {cell!r} {problem}")
