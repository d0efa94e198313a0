"""Tables and plain data as CSV and JSON, safe for spreadsheets and strict parsers."""

import json
import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from geodistrict.io.outputs.saving import StrPath

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_NUMBER = re.compile(r"\s*[+-](\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?\s*")


def write_csv(frame: pd.DataFrame, path: StrPath) -> None:
    """Write a table for spreadsheets. Text that would run as a formula gets a leading `'`."""
    safe = pd.DataFrame(frame).rename(columns=inert)
    for i, dtype in enumerate(safe.dtypes):
        if not pd.api.types.is_numeric_dtype(dtype):
            safe.isetitem(i, safe.iloc[:, i].map(inert))
    text = safe.to_csv(index=False, lineterminator="\r\n")
    # Excel needs a byte-order mark to see UTF-8. Scripts trip over one, so ASCII goes without.
    Path(path).write_bytes(text.encode("ascii" if text.isascii() else "utf-8-sig"))


def write_json(content: Any, path: StrPath) -> None:
    """Write strict JSON: NumPy values become plain ones, and NaN and infinity become null."""
    text = json.dumps(plain(content), indent=2, allow_nan=False)
    Path(path).write_text(text + "\n", encoding="utf-8")


def plain(value: Any) -> Any:
    """The value in JSON's own types.

    >>> plain({"mean": np.array([1.5, np.nan]), "count": np.int64(3)})
    {'mean': [1.5, None], 'count': 3}
    """
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, str | int):
        return value
    return None if pd.isna(value) is True else str(value)


def inert(cell: object) -> object:
    is_formula = isinstance(cell, str) and _FORMULA.match(cell) and not _NUMBER.fullmatch(cell)
    return f"'{cell}" if is_formula else cell


def attributes(frame: gpd.GeoDataFrame) -> pd.DataFrame:
    """The table without its geometry."""
    return pd.DataFrame(frame.drop(columns=frame.geometry.name))
