"""Match a table of values to shapes, as the Census Bureau publishes them apart."""

import numpy as np
import pandas as pd

from geodistrict.arrays import Ints
from geodistrict.errors import InputError
from geodistrict.io.formats import files
from geodistrict.io.formats.layers import Features
from geodistrict.io.formats.tables import read_table
from geodistrict.io.notes import Notes
from geodistrict.io.parsing.columns import as_text, find_column, matching, plain, row_name
from geodistrict.text import counted, listing

GEOID = r"(aff)?geoid(fq)?\d*|gisjoin|fips(code)?"


def read_values_table(
    source: files.FilePath | pd.DataFrame, notes: Notes
) -> tuple[pd.DataFrame, str]:
    """The table to join, less the Census Bureau's row of labels, and its name."""
    if isinstance(source, pd.DataFrame):
        table, name = source, "the joined table"
    else:
        remedy = "a file that holds it alone"
        file = files.locate(source, flag=remedy)
        name = file.name
        table = read_table(
            file,
            flag=remedy,
            is_header=lambda row: bool(matching(row, GEOID)),
            notes=notes.aside(),
        )
    labels = [
        cell
        for title in matching(table.columns, GEOID)
        for cell in as_text(table[title].head(1))
        if cell and not any(map(str.isdigit, cell))
    ]
    return (table.iloc[1:] if labels else table), name


def match_rows(
    shapes: Features,
    table: pd.DataFrame,
    *,
    name: str,
    key: str | None,
    partial: bool,
    notes: Notes,
) -> Ints:
    """For each shape, the position of its row in the table, or -1.

    `key` is a column of both, or "SHAPES=TABLE". If the shapes are only `partial`, rows left
    over are expected.
    """
    left, right = _named_key(shapes, table, name, key) if key else _find_key(shapes, table, name)
    ours, theirs = unit_keys(shapes.table[left]), unit_keys(table[right])
    for keys, rows, file, title in (
        (ours, shapes.table, shapes.name, left),
        (theirs, table, name, right),
    ):
        repeated = keys.duplicated() & keys.isin(ours) & keys.isin(theirs) & (keys != "")
        if repeated.any():
            at = int(repeated.argmax())
            raise InputError(
                f"{file}, {row_name(rows, at)}: {title} {rows[title].iloc[at]} appears twice. "
                "Keep one row for each unit, or choose another column with --join-key."
            )
    found = _positions(ours, theirs)
    if (found < 0).all():
        raise InputError(
            f"No {right} of {name} (such as {listing(table[right].head(1))}) matches a {left} of "
            f"{shapes.name} (such as {listing(shapes.table[left].head(1))}). Check that both are "
            "for the same units and year, or choose the columns with --join-key SHAPES=TABLE."
        )
    bare = shapes.table[left][found < 0]
    spare = table[right][~np.isin(np.arange(len(table)), found)]
    if len(bare):
        notes.warn(
            f"{shapes.name}: no row of {name} for {counted(len(bare), 'shape')}, which count as "
            f"no demand: {listing(bare, 3)}. Check that both are for the same year."
        )
    if len(spare) and not partial:
        notes.warn(
            f"{name}: no shape in {shapes.name} for {counted(len(spare), 'row')}, which are left "
            f"out: {listing(spare, 3)}."
        )
    notes.facts["join"] = {
        "file": name,
        "key": f"{left}={right}",
        "unmatched_shapes": len(bare),
        "unmatched_rows": len(spare),
    }
    return found


def unit_keys(column: pd.Series) -> pd.Index:
    """Keys without the Census prefix (1400000US) and the leading zeros that spreadsheets drop."""
    text = as_text(column).str.normalize("NFC").str.upper()  # An accent has two encodings.
    text = text.str.replace(r"^\d{3}\w{2,4}US", "", regex=True)
    return pd.Index(text.str.replace(r"^0*(\d+)(\.0)?$", r"\1", regex=True))


def _positions(ours: pd.Index, theirs: pd.Index) -> Ints:
    usable = np.flatnonzero(~theirs.duplicated() & (theirs != ""))
    found: Ints = theirs[usable].get_indexer(ours)
    return np.append(usable, -1)[found]


def _named_key(shapes: Features, table: pd.DataFrame, name: str, key: str) -> tuple[str, str]:
    left, _, right = (part.strip() for part in key.partition("="))
    return (
        find_column(shapes.table, left, name=shapes.name, flag="--join-key"),
        find_column(table, right or left, name=name, flag="--join-key"),
    )


def _find_key(shapes: Features, table: pd.DataFrame, name: str) -> tuple[str, str]:
    """The GEOID columns that match best, or else the one identifier that both files have."""
    own = shapes.table
    pairs = [(a, b) for a in matching(own.columns, GEOID) for b in matching(table.columns, GEOID)]
    if pairs:
        return max(
            pairs, key=lambda pair: unit_keys(own[pair[0]]).isin(unit_keys(table[pair[1]])).sum()
        )
    pairs = [(a, b) for a in own.columns for b in table.columns if plain(a) == plain(b)]
    pairs = [(a, b) for a, b in pairs if own[a].is_unique] or pairs
    if len({_positions(unit_keys(own[a]), unit_keys(table[b])).tobytes() for a, b in pairs}) != 1:
        raise InputError(
            f"It is unclear how to match {shapes.name} ({listing(own.columns)}) with {name} "
            f"({listing(table.columns)}). Name the two columns with --join-key SHAPES=TABLE."
        )
    return pairs[0]
