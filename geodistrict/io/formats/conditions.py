"""The one meaning of `--where`: SQLite's, on a column's values however a format stores them."""

import re
import sqlite3
from collections.abc import Iterable
from contextlib import closing, suppress
from typing import Any

import numpy as np
import pandas as pd

from geodistrict.errors import InputError
from geodistrict.io.parsing.columns import as_text, looks_numeric, to_numbers
from geodistrict.text import listing

_TOKENS = re.compile(r"""('(?:[^']|'')*')|"((?:[^"]|"")*)"|(/)|\bILIKE\b""", re.IGNORECASE)
_BEFORE_TEXT = re.compile(r"((?<![<>])=|<>|\bI?LIKE|\bIN\s*\([^()]*)\s*$", re.IGNORECASE)
_TRUTH = {"true": 1, "false": 0}


def mentioned(titles: Iterable[str], where: str) -> list[str]:
    """The columns that a condition may need."""
    return [title for title in titles if str(title).casefold() in where.casefold()]


def select(
    frame: pd.DataFrame, where: str | None, *, name: str, titles: Iterable[str] | None = None
) -> pd.DataFrame:
    """The rows that pass a condition. `titles` are the file's, if the frame has only some."""
    if where is None:
        return frame
    titles = list(frame.columns if titles is None else titles)
    columns = {
        str(title).casefold(): _values(frame, title)
        for title in mentioned(frame.columns, where)
        if title != getattr(frame, "active_geometry_name", None)
    }
    if frame.index.name == "feature":
        columns.setdefault("fid", ("NUMERIC", frame.index.tolist()))
    columns["_position"] = "INTEGER", range(len(frame))
    declared = ", ".join(f"{_quoted(title)} {kind}" for title, (kind, _) in columns.items())
    truths = any(kind == "BOOLEAN" for kind, _ in columns.values())
    try:
        with closing(sqlite3.connect(":memory:")) as database:
            database.create_collation("caseless", _compare)
            database.execute(f"CREATE TABLE rows ({declared})")
            database.executemany(
                f"INSERT INTO rows VALUES ({', '.join('?' * len(columns))})",
                zip(*(values for _, values in columns.values()), strict=True),
            )
            condition = _strict(where, columns, truths)
            chosen = database.execute(f"SELECT _position FROM rows WHERE {condition}").fetchall()
    except (sqlite3.Error, ValueError) as error:
        raise bad_condition(where, name, titles, error) from error
    return frame.iloc[[position for (position,) in chosen]]


def bad_condition(where: str, name: str, titles: Iterable[str], error: Exception) -> InputError:
    """The refusal of a condition, which names a column that the file lacks."""
    unknown = re.match(r"no such column: (.*)", str(error))
    cause = f": it has no column {unknown[1]}" if unknown else ""
    return InputError(
        f"{where!r} is not a condition that {name} can answer{cause}. Write SQL such as "
        f"\"COUNTYFP = '123'\", using its columns: {listing(titles, 40)}."
    )


def _strict(where: str, columns: Iterable[str], truths: bool) -> str:
    """The condition without SQLite's traps: a misspelt "column" as text, and 1 / 2 as 0."""

    def mend(token: re.Match[str]) -> str:
        text, quoted, slash = token.groups()
        if text:
            return str(_TRUTH.get(text[1:-1].lower(), text)) if truths else text
        if quoted is None:
            return "* 1.0 /" if slash else "LIKE"
        quoted = quoted.replace('""', '"')
        if quoted.casefold() in columns:
            return _quoted(quoted.casefold())
        if _BEFORE_TEXT.search(where[: token.start()]):
            return "'{}'".format(quoted.replace("'", "''"))
        return _quoted(quoted)

    def fold(word: re.Match[str]) -> str:  # SQLite knows the case of ASCII letters only.
        return word[0].casefold() if word[0].casefold() in columns else word[0]

    return re.sub(r"'[^']*'|\w+", fold, _TOKENS.sub(mend, where))


def _quoted(title: str) -> str:
    return "`{}`".format(title.replace("`", "``"))


def _compare(one: str, other: str) -> int:
    one, other = one.casefold(), other.casefold()
    return (one > other) - (one < other)


def _values(frame: pd.DataFrame, title: str) -> tuple[str, Any]:
    """A column as numbers if it holds them, so that 9 < 10; codes with leading zeros stay text."""
    column = frame[title]
    if column.dtype.kind in "iu" and not column.hasnans:
        return "NUMERIC", column.tolist()
    text = as_text(column)
    if text.str.lower().isin([*_TRUTH, ""]).all() and (text != "").any():
        return "BOOLEAN", [_TRUTH.get(cell) for cell in text.str.lower()]
    if looks_numeric(column) and not text.str.match(r"0\d|\d{16}").any():
        with suppress(InputError):
            return "NUMERIC", np.asarray(to_numbers(frame, title, name="")).tolist()
    text = text.str.replace(r"^(\d{4}-\d\d-\d\d)T", r"\1 ", regex=True)
    text = text.str.replace(r"^(\d{4}-\d\d-\d\d) 00:00:00$", r"\1", regex=True)
    return "TEXT COLLATE caseless", [cell or None for cell in text.tolist()]
