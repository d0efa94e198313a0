"""Match a table of values to shapes, as the Census Bureau publishes them apart."""

import warnings
from contextlib import suppress

import numpy as np
import pandas as pd

from geodistrict.arrays import Bools, Ints
from geodistrict.errors import InputError
from geodistrict.io.formats import files
from geodistrict.io.formats.layers import Features
from geodistrict.io.formats.tables import read_table
from geodistrict.io.inputs.keys import GEOID, POSTCODE, key_positions, other_level, unit_keys
from geodistrict.io.notes import Notes
from geodistrict.io.parsing.columns import as_text, find_column, matching, plain, row_name
from geodistrict.io.parsing.totals import labelled_total
from geodistrict.io.parsing.values import read_values
from geodistrict.text import counted, listing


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
            is_header=lambda row: bool(
                matching(row, GEOID) or (sum(map(bool, row)) > 1 and matching(row, POSTCODE))
            ),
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
    notes: Notes,
) -> tuple[Ints, str]:
    """For each shape, the position of its row in the table, or -1; and the table's key.

    `key` is a column of both, or "SHAPES=TABLE".
    """
    left, right = _named_key(shapes, table, name, key) if key else _find_key(shapes, table, name)
    ours, theirs = unit_keys(shapes.table[left]), unit_keys(table[right])
    theirs = theirs.where(~other_level(table[right], shapes.table), "")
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
    found = key_positions(ours, theirs)
    if (found < 0).all():
        raise InputError(
            f"No {right} of {name} (such as {listing(table[right].head(1))}) matches a {left} of "
            f"{shapes.name} (such as {listing(shapes.table[left].head(1))}). Check that both are "
            "for the same units and year, or choose the columns with --join-key SHAPES=TABLE."
        )
    bare = shapes.table[left][found < 0]
    if len(bare):
        notes.warn(
            f"{shapes.name}: no row of {name} for {counted(len(bare), 'shape')}, which count as "
            f"no demand: {listing(bare, 3)}. Check that both are for the same year."
        )
    notes.facts["join"] = {
        "file": name,
        "key": f"{left}={right}",
        "unmatched_shapes": len(bare),
        "unmatched_rows": len(table) - len(np.unique(found[found >= 0])),
    }
    return found, right


def note_unmatched(
    table: pd.DataFrame,
    spare: Bools,
    key: str,
    column: str | None,
    shapes: str,
    *,
    name: str,
    notes: Notes,
) -> None:
    """Say which rows have no shape, and how much of the demand they hold."""
    message = (
        f"{name}: no shape in {shapes} for {counted(spare.sum(), 'row')}, which are left out: "
    )
    message += f"{listing(table[key][spare], 3)}."
    # A total, or a county beside its tracts, holds demand that other rows hold too.
    levels = as_text(table[key]).str.extract(r"^(\d{3})\w{2,4}US", expand=False).fillna("")
    once = ~labelled_total(table, spare) & levels.isin(levels[~spare]).to_numpy()
    with suppress(InputError), warnings.catch_warnings(action="ignore"):
        values = read_values(table[once], column, name=name, notes=Notes())
        if lost := values[spare[once]].sum():
            notes.facts["join"]["unmatched_demand"] = float(lost)
            share = (
                f"{lost:,.0f} of {values.sum():,.0f} {column or 'rows'} ({lost / values.sum():.1%})"
            )
            message += f" They hold {share}."
    notes.warn(message)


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
    if not any(own[a].is_unique for a, _ in pairs):
        pairs = _postcode_pairs(own, table) or pairs
    if (
        len({key_positions(unit_keys(own[a]), unit_keys(table[b])).tobytes() for a, b in pairs})
        != 1
    ):
        raise InputError(
            f"It is unclear how to match {shapes.name} ({listing(own.columns)}) with {name} "
            f"({listing(table.columns)}). Name the two columns with --join-key SHAPES=TABLE."
        )
    return pairs[0]


def _postcode_pairs(own: pd.DataFrame, table: pd.DataFrame) -> list[tuple[str, str]]:
    """Columns of postal codes under different titles, such as ZCTA5CE20 and zip."""
    # A county's GEOID has five digits too, so the shapes must say that they are postal areas.
    ours = [title for title in matching(own.columns, POSTCODE) if own[title].is_unique]
    return [(a, b) for a in ours for b in matching(table.columns, f"{POSTCODE}|{GEOID}")]
