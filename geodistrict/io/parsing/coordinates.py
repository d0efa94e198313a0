"""Find the positions in a table: two columns of coordinates, one that holds both, or WKT."""

import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from geodistrict.arrays import Floats, Shapes
from geodistrict.errors import InputError
from geodistrict.io.notes import Notes
from geodistrict.io.parsing.columns import (
    as_text,
    find_column,
    matching,
    plain,
    refuse_cell,
    refuse_rows,
    to_degrees,
    words,
)
from geodistrict.io.reading import settings
from geodistrict.text import listing

_OWNER = "depot|stop|site|store"
_LON = f"(intpt|gps|geo|{_OWNER})?(lon|lng|long|longitude?)(dd|deg|wgs84|[0-9]{{2}})?"
_LAT = f"(intpt|gps|geo|{_OWNER})?(lat|latitude?)(dd|deg|wgs84|[0-9]{{2}})?"
_X = "(point|coord)?x(coord|coordinate)?|easting"
_Y = "(point|coord)?y(coord|coordinate)?|northing"
_WKT = "wkt|(wkt|the)?geom(etry)?(wkt)?|shape|location|point"
_BOTH = (
    ".*(lat(itude)?(lo?ng?|longitude)|(lo?ng?|longitude)lat(itude)?|coord(inate)?s)|gps|position"
)
# Within a longer title, as in "Facility Latitude": across, up, and whether they are degrees.
_AXES = (
    (
        "longitud(?:ine|e)?|long|lng|lon|l(?:ä|ae)nge(?:ngrad)?|lengtegraad|долгота|经度|経度|經度|경도",
        "latitud(?:ine|e)?|lat|breite(?:ngrad)?|breedtegraad|широта|纬度|緯度|위도",
        True,
    ),
    (r"\bx\b|easting|rechtswert", r"\by\b|northing|hochwert", False),
)
_DECIMAL = r"[+-]?\d{1,3}\.\d+°?(?: ?[NSEW])?"
_TWO_NUMBERS = rf"^[(\[]?\s*({_DECIMAL}|[+-]?\d+)\s*[,;/ ]\s*({_DECIMAL}|[+-]?\d+)\s*[)\]]?$"
_MANGLED = r"[+-]?\d{1,3}(?:[.,]\d{3}){2,}"


class _Pair(NamedTuple):
    across: str
    up: str
    degrees: bool


def has_positions(titles: Iterable[str]) -> bool:
    """Whether some titles name coordinates or WKT."""
    titles = list(titles)
    return bool(_named(titles) or _pairs(titles) or matching(titles, f"{_WKT}|{_BOTH}"))


def holds_positions(table: pd.DataFrame) -> bool:
    """Whether a table or a data frame has coordinates or shapes."""
    titles = list(table.columns)
    if getattr(table, "active_geometry_name", None) in titles or _named(titles) or _pairs(titles):
        return True
    wkt = [as_text(table[title].head(1000)) for title in matching(titles, _WKT)]
    drawn = any(text.str.match(r"(?i)(multi)?(point|polygon)\b").any() for text in wkt)
    return drawn or any(_holds_pairs(table[title]) for title in titles)


def position_titles(titles: Iterable[str]) -> list[str]:
    """The titles that name positions, and so no amount."""
    titles = list(titles)
    paired = {title for pair in _pairs(titles) for title in pair[:2]} | {*_named(titles)}
    alone = matching(titles, "|".join([_LON, _LAT, _X, _Y, _WKT, _BOTH]))
    return [title for title in titles if title in paired or title in alone]


def table_positions(
    table: pd.DataFrame, *, name: str, notes: Notes, projected: bool = False, lenient: bool = False
) -> tuple[Floats | Shapes, bool]:
    """Each row's x and y, or else its shape; and whether they are longitude and latitude.

    The user may have said that they are `projected`. If `lenient`, words such as "not found"
    count as a blank.
    """
    pair = _chosen(table, name) or _usual_pair(list(table.columns), name)
    if pair is None and (shapes := _shapes(table, name)) is not None:
        return shapes, False
    if pair is None and (others := _pairs(list(table.columns))):
        pair = _only(others, name)
    if pair is None:
        table, pair = _split(table, name, notes)
    if pair.degrees and not projected:
        _refuse_mangled(table, pair, name, tolerated=len(table) / 2 * lenient)
    if lenient:
        table = table.copy(deep=False)
        for title in pair[:2]:
            table[title] = _without_words(table[title], degrees=pair.degrees and not projected)
    x = to_degrees(table, pair.across, hemispheres="EW", name=name)
    y = to_degrees(table, pair.up, hemispheres="NS", name=name)
    return np.column_stack([x, y]), pair.degrees


def _named(titles: list[str]) -> list[str]:
    wanted = {title.casefold() for title in settings().coordinates or ()}
    return [title for title in titles if str(title).casefold() in wanted]


def _chosen(table: pd.DataFrame, name: str) -> _Pair | None:
    """The columns that the user named, unless they are another file's."""
    if not _named(list(table.columns)):
        return None
    wanted = settings().coordinates or ()
    across, up = (find_column(table, title, name=name, flag="--coordinates") for title in wanted)
    if _pairs([up, across])[:1] == [_Pair(up, across, True)]:
        across, up = up, across
    return next(iter(_pairs([across, up])), _Pair(across, up, False))


def _usual_pair(titles: list[str], name: str) -> _Pair | None:
    for x, y in (_LON, _LAT), (_X, _Y):
        pairs = [_Pair(a, b, x is _LON) for a in matching(titles, x) for b in matching(titles, y)]
        if pairs and re.match(_OWNER, plain(pairs[0].across)):  # store_lon, beside customer_lon.
            pairs += [pair for pair in _pairs(titles) if pair.degrees and pair not in pairs]
        if pairs:
            return _only(pairs, name)
    return None


def _pairs(titles: list[str]) -> list[_Pair]:
    """Titles that differ only in the axis that they name."""

    def stems(axis: str) -> dict[str, str]:
        spaced = {title: " ".join(words(title)) for title in titles}
        return {
            (text[: found.start()] + "|" + text[found.end() :]).replace(" ", ""): title
            for title, text in spaced.items()
            for found in re.finditer(axis, text)
        }

    pairs = []
    for x, y, degrees in _AXES:
        ups = stems(y)
        pairs += [
            _Pair(title, ups[stem], degrees) for stem, title in stems(x).items() if stem in ups
        ]
        usual = (_LON, _LAT) if degrees else (_X, _Y)
        across, up = (matching(titles, pattern) for pattern in usual)
        pairs += [_Pair(across[0], up[0], degrees)] if across and up else []
    return list(dict.fromkeys(pairs))


def _only(pairs: list[_Pair], name: str) -> _Pair:
    pairs = [pair for pair in pairs if pair.degrees] or pairs
    if len(pairs) > 1:
        titles = dict.fromkeys(title for pair in pairs for title in pair[:2])
        raise InputError(
            f"{name} has several coordinate columns: {listing(titles)}. "
            "Name one pair with --coordinates LON LAT."
        )
    return pairs[0]


def _shapes(table: pd.DataFrame, name: str) -> Shapes | None:
    for column in matching(table.columns, _WKT):
        text = as_text(table[column]).to_numpy(dtype=object)
        shapes: Shapes = shapely.from_wkt(text, on_invalid="ignore")
        if not shapely.is_missing(shapes).all():
            problem = f"column {column} is not WKT, such as POINT (-93.1 44.95). Correct the cell."
            refuse_rows(table, shapely.is_missing(shapes) & (text != ""), problem, name=name)
            return shapes
    return None


def _split(table: pd.DataFrame, name: str, notes: Notes) -> tuple[pd.DataFrame, _Pair]:
    """The two halves of the one column whose cells read like "44.97, -93.12"."""
    found = [title for title in table.columns if _holds_pairs(table[title])]
    if not found:
        raise InputError(
            f"{name} has no coordinates among its columns: {listing(table.columns)}. Call them lon "
            "and lat, or x and y, or name them with --coordinates LON LAT, or give a WKT column. "
            "A table of values for shapes goes in --join."
        )
    if len(found) > 1:
        raise InputError(f"{name} has several columns of positions: {listing(found)}. Keep one.")
    title, text = found[0], as_text(table[found[0]])
    halves = text.str.extract(_TWO_NUMBERS).fillna("")
    bad = np.asarray((halves[0] == "") & text.str.contains(r"\d"), dtype=bool)
    refuse_rows(table, bad, f"{title} is not like 44.97, -93.12. Correct the cell.", name=name)
    said = re.search("lat|lon|lng", str(title).lower())
    if said:
        lon_first = said[0] != "lat"
    else:
        first = pd.to_numeric(halves[0].head(1000), errors="coerce")
        lon_first = bool((first.abs() > 90).sum() > first.count() / 2)
        order = "longitude, latitude" if lon_first else "latitude, longitude"
        notes.warn(f"{name}: took {title} as {order}. To be sure, put the order in its title.")
    pair = _Pair(f"{title} (longitude)", f"{title} (latitude)", True)
    return halves.set_axis(pair[:2] if lon_first else pair[1::-1], axis=1), pair


def _holds_pairs(column: pd.Series) -> bool:
    text = as_text(column.head(1000))
    text = text[text != ""]
    return bool((text.str.match(_TWO_NUMBERS) & (text.str.count(r"\.") == 2)).sum() > len(text) / 2)


def _without_words(column: pd.Series, *, degrees: bool) -> pd.Series:
    if column.dtype.kind in "iuf":
        return column
    text = as_text(column)
    return text.where(
        text.str.contains(r"^[^#]*\d") & ~(text.str.fullmatch(_MANGLED) & degrees), ""
    )


def _refuse_mangled(table: pd.DataFrame, pair: _Pair, name: str, *, tolerated: float) -> None:
    for title in pair[:2]:
        if table[title].dtype.kind not in "iuf":
            mangled = np.asarray(as_text(table[title]).str.fullmatch(_MANGLED), dtype=bool)
            if mangled.sum() > tolerated:
                problem = (
                    "is a mangled number: a spreadsheet took its decimal point for a thousands "
                    "separator. Export the column as text, or if it is metres give --crs."
                )
                refuse_cell(table, title, int(mangled.argmax()), name, problem)
