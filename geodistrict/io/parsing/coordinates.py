"""Find the positions in a table: two columns of coordinates, or one of WKT."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
import shapely

from geodistrict.arrays import Floats, Shapes
from geodistrict.errors import InputError
from geodistrict.io.parsing.columns import as_text, matching, refuse_rows, to_degrees
from geodistrict.text import listing

_LON = "(intpt|gps|geo|depot|stop|site|store)?(lon|lng|long|longitude?)(dd|deg|wgs84|[0-9]{2})?"
_LAT = "(intpt|gps|geo|depot|stop|site|store)?(lat|latitude?)(dd|deg|wgs84|[0-9]{2})?"
_X = "(point|coord)?x(coord|coordinate)?|easting"
_Y = "(point|coord)?y(coord|coordinate)?|northing"
_WKT = "wkt|(wkt|the)?geom(etry)?(wkt)?|shape|location|point"
POSITION_TITLES = "|".join([_LON, _LAT, _X, _Y, _WKT])


def has_positions(titles: Iterable[str]) -> bool:
    """Whether some titles name coordinates or WKT."""
    return bool(_pair(titles) or matching(titles, _WKT))


def table_positions(table: pd.DataFrame, *, name: str) -> tuple[Floats | Shapes, bool]:
    """Each row's x and y, or else its shape; and whether the titles say longitude and latitude."""
    if pair := _pair(table.columns):
        across, up, in_degrees = pair
        if len(across) > 1 or len(up) > 1:
            raise InputError(
                f"{name} has several coordinate columns: {listing(across + up)}. "
                "Keep one pair, and rename the others."
            )
        x = to_degrees(table, across[0], hemispheres="EW", name=name)
        y = to_degrees(table, up[0], hemispheres="NS", name=name)
        return np.column_stack([x, y]), in_degrees
    for column in matching(table.columns, _WKT):
        text = as_text(table[column]).to_numpy(dtype=object)
        shapes: Shapes = shapely.from_wkt(text, on_invalid="ignore")
        if not shapely.is_missing(shapes).all():
            problem = f"column {column} is not WKT, such as POINT (-93.1 44.95). Correct the cell."
            refuse_rows(table, shapely.is_missing(shapes) & (text != ""), problem, name=name)
            return shapes, False
    raise InputError(
        f"{name} has no coordinates among its columns: {listing(table.columns)}. Name them lon "
        "and lat, or x and y, or give a WKT column. A table of values for shapes goes in --join."
    )


def _pair(titles: Iterable[str]) -> tuple[list[str], list[str], bool] | None:
    for x, y in (_LON, _LAT), (_X, _Y):
        if (across := matching(titles, x)) and (up := matching(titles, y)):
            return across, up, x is _LON
    return None
