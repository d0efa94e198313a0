"""The files of a simulation."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from geodistrict.io.outputs.saving import StrPath, staged_folder, write_csv, write_json
from geodistrict.operations.routes.folder import check_folder

FORMAT_VERSION = 1


def write_simulation(
    summary: Mapping[str, Any],
    districts: pd.DataFrame,
    days: pd.DataFrame,
    folder: StrPath,
    *,
    pages: Mapping[str, str],
) -> None:
    """Save a simulation whole or not at all, in place of any earlier one."""
    check_folder(folder, own="simulation.json")
    content = {
        "format_version": FORMAT_VERSION,
        **summary,
        "districts": districts.to_dict("records"),
    }
    with staged_folder(folder) as scratch:
        write_json(content, scratch / "simulation.json")
        write_csv(days, scratch / "days.csv")
        for name, html in pages.items():
            (scratch / name).write_text(html, encoding="utf-8")
