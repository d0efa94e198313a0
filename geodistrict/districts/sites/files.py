"""The tables that a choice of sites adds to its plan's folder. plan.json holds the same figures."""

from pathlib import Path
from typing import Any

import pandas as pd

from geodistrict.io.outputs.tables import write_csv


def write_sites(sites: dict[str, Any], folder: Path) -> None:
    """Write them into a folder that is being staged."""
    table = pd.DataFrame(sites["candidates"])
    for column in "open", "existing":
        table[column] = table[column].map({True: "true", False: "false"})
    write_csv(table, folder / "sites.csv")
    if sites["range"]:
        table = pd.DataFrame(sites["range"])
        for column in "opens", "closes":
            table[column] = table[column].map("; ".join)
        write_csv(table, folder / "site_range.csv")
