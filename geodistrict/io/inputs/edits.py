"""Read the table of edits that a plan's map downloads."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from geodistrict.arrays import Ints
from geodistrict.errors import InputError
from geodistrict.io.formats.layers import Source, read_rows
from geodistrict.io.inputs.units import find_names
from geodistrict.io.notes import Notes
from geodistrict.io.parsing.columns import as_text, matching, refuse_rows
from geodistrict.text import listing

_TITLES = {
    "id": "id|identifier|area|unit",
    "district": "district|depot",
    "territory": "territory",
    "locked": "lock(ed)?",
    "plan": "plan",
}
_ANSWERS = (
    {"": -1}
    | dict.fromkeys(["no", "n", "false", "0", "0.0"], 0)
    | dict.fromkeys(["yes", "y", "true", "1", "1.0", "x"], 1)
)


class EditRows(NamedTuple):
    """A row for each area that the table names. -1 stands for an empty cell: no change."""

    area: Ints
    depot: Ints
    territory: Ints
    locked: Ints


def read_edits(
    source: Source,
    *,
    stamp: str,
    ids: list[str],
    depots: list[str],
    territories: list[str],
    owners: Ints,
    notes: Notes,
) -> EditRows:
    """The edits of the plan with this `stamp`. `owners` gives each territory's depot."""
    table, name = read_rows(source, notes=notes, flag="a file of its own", is_header=_is_header)
    found = {key: matching(table.columns, pattern) for key, pattern in _TITLES.items()}
    # Without a title of ours, the first column names the areas, as in units.csv.
    others = [title for title in table if not any(title in each for each in found.values())]
    found["id"] = found["id"] or others
    if not found["id"] or not _is_header(list(table.columns)):
        raise InputError(
            f"{name} is no table of edits: it needs the column id, and district, territory or "
            f"locked, but has {listing(table.columns)}. Download one from the plan's map.html."
        )
    blank = pd.Series("", index=table.index)
    cells = {key: as_text(table[titles[0]]) if titles else blank for key, titles in found.items()}
    if not cells["plan"].str.casefold().isin(["", stamp]).all():
        raise InputError(
            f"{name} was made for another plan. Name the folder whose map.html it came from, or "
            "make the edits again on this plan's map."
        )

    def numbers(key: str, names: list[str], kind: str) -> Ints:
        text = cells[key]
        rows = find_names(text, names) if names else np.full(len(text), -1)
        if (unknown := (rows < 0) & ((text != "").to_numpy(dtype=bool) | (key == "id"))).any():
            problem = f"{text.iloc[unknown.argmax()]!r} is none of the plan's {kind}"
            refuse_rows(table, unknown, f"{problem} ({listing(names, 5)}). Correct it.", name=name)
        return rows

    area, depot = numbers("id", ids, "areas"), numbers("district", depots, "depots")
    territory = numbers("territory", territories, "territories")
    astray = (territory >= 0) & (depot >= 0) & (owners[territory] != depot)
    problem = "the territory belongs to another district. Correct or clear one of the two."
    refuse_rows(table, astray, problem, name=name)
    locked = cells["locked"].str.casefold().map(_ANSWERS)
    refuse_rows(table, locked.isna().to_numpy(), "locked must be yes, no or empty.", name=name)

    rows = pd.DataFrame(np.column_stack([area, depot, territory, locked.to_numpy(dtype=int)]))
    twice = (rows.duplicated(0) & ~rows.duplicated()).to_numpy()
    refuse_rows(table, twice, "an earlier row edits this area otherwise. Keep one.", name=name)
    return EditRows(*rows.to_numpy().T)


def _is_header(row: Sequence[str]) -> bool:
    return any(matching(row, _TITLES[key]) for key in ("district", "territory", "locked"))
