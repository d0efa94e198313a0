"""The files of a simulation."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from geodistrict.io.outputs.guard import saving, write_record
from geodistrict.io.outputs.saving import StrPath
from geodistrict.io.outputs.tables import write_csv

FORMAT_VERSION = 1


def write_simulation(
    summary: Mapping[str, Any],
    tables: Mapping[str, pd.DataFrame | None],
    days: pd.DataFrame,
    folder: StrPath,
    *,
    result: object,
    pages: Mapping[str, str],
) -> None:
    """Save a simulation whole or not at all, in place of any earlier one."""
    content = {
        "format_version": FORMAT_VERSION,
        **summary,
        **{key: table.to_dict("records") for key, table in tables.items() if table is not None},
    }
    with saving(folder, "simulation", result=result) as scratch:
        write_csv(days, scratch / "days.csv")
        for name, html in pages.items():
            (scratch / name).write_text(html, encoding="utf-8")
        write_record(content, scratch / "simulation.json")
