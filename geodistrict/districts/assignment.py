"""Label customers with the district that they are in."""

from typing import Any

import numpy as np
import pandas as pd

from geodistrict.arrays import Bools, Ints
from geodistrict.districts.plan import Plan, as_plan
from geodistrict.districts.serving import among_districts, territories_at
from geodistrict.errors import InputError
from geodistrict.geometry.locate import nearest_shapes, touching, within
from geodistrict.io.crs import LONLAT
from geodistrict.io.formats import files
from geodistrict.io.formats.layers import Source
from geodistrict.io.inputs.points import Points, read_points
from geodistrict.io.notes import Notes
from geodistrict.io.origins import traced
from geodistrict.io.outputs.labelled import check_output, with_labels, write_labelled
from geodistrict.io.outputs.saving import StrPath
from geodistrict.io.parsing.columns import rows_named
from geodistrict.io.reading import settings
from geodistrict.io.regions import Region
from geodistrict.text import counted

OUTSIDE, GAP, OVERLAP = "outside the region", "between districts", "in several districts"
NO_POSITION = "no position"

# Rounded coordinates and reprojection move a point on a border by less than this.
_ON_BORDER_M = 1.0
_ELSEWHERE_M = 300e3


@traced
def assign(
    plan: Plan | StrPath,
    points: Source,
    *,
    output: StrPath | None = None,
    column: str = "district",
    nearest: bool = False,
    crs: Any = None,
    layer: str | None = None,
) -> pd.DataFrame:
    """Add each point's district to its row.

    A point on a border, or in districts that overlap, goes to the nearest of their depots; in
    a plan in hours, to the district that the plan counted it in.

    Args:
        plan: A plan, or its folder.
        points: A table with coordinates or a layer of points: a path or a data frame.
        output: A file to write: .csv, .tsv, .txt, .xlsx, .gpkg, .geojson, .parquet or .shp.
        column: The name of the new column.
        nearest: Give a point that is in no district the nearest one, and not a blank.
        crs: The CRS of a file that names none. Columns called lon and lat need none.
        layer: The layer or sheet, if the file has several.

    Returns:
        Every row and column in order, then `district` and `district_note`. The note is empty, or
        one of "outside the region", "between districts", "in several districts" and "no position".
        A plan with territories adds `territory`, or with another `column`, `COLUMN_territory`.

    Raises:
        InputError: The points are unreadable, far from the region, or have such a column already.
    """
    plan = as_plan(plan)
    if not isinstance(points, pd.DataFrame | files.File):
        points = files.locate(points, layer=layer)
    if output is not None:
        check_output(output, points)
    rows = read_points(points, crs=crs, layer=layer, missing_ok=True)
    titles = [column, f"{column}_note"]
    if plan.territories is not None:
        titles.append("territory" if column == "district" else f"{column}_territory")
    for title in rows.table.columns:
        if str(title).casefold() in map(str.casefold, titles):
            raise InputError(
                f"{rows.name} has a column {title} already. Name the new one with --column."
            )
    texts = _label(plan, rows, nearest)
    labels = pd.DataFrame(dict(zip(titles, texts, strict=True)), index=rows.table.index)
    frame, skipped = with_labels(points, rows, labels), _skipped(rows)
    if output is not None:
        write_labelled(frame, output, source=points, points=rows, labels=labels, skipped=skipped)
    return frame[~skipped] if skipped.any() else frame


def _skipped(rows: Points) -> Bools:
    skipped: Bools = np.isnan(rows.xy[:, 0]) & settings().skip_blank
    if skipped.any():
        Notes().warn(
            f"{rows.name}: left out {counted(skipped.sum(), 'row')} with no position, or 0, 0: "
            f"{rows_named(rows.table, skipped)}."
        )
    return skipped


def _label(plan: Plan, rows: Points, nearest: bool) -> list[Any]:
    xy, shapes = rows.xy_in(plan.demand.crs), plan.districts.geometry.to_numpy()
    placed = ~np.isnan(rows.xy[:, 0])
    inside = np.zeros(len(xy), dtype=bool)
    inside[touching(np.array([plan.demand.region]), xy, _ON_BORDER_M).point] = True
    if placed.any() and not inside.any():
        _refuse_elsewhere(plan, rows, placed)

    hits = touching(shapes, xy, _ON_BORDER_M)
    district = among_districts(plan, hits, xy)
    shared = np.flatnonzero(np.bincount(hits.point, minlength=len(xy)) > 1)
    deep = within(shapes, xy[shared], margin=-_ON_BORDER_M).point
    overlap = np.isin(np.arange(len(xy)), shared[np.bincount(deep, minlength=len(shared)) > 1])
    cases = {NO_POSITION: ~placed, OUTSIDE: ~inside, GAP: district < 0, OVERLAP: overlap}
    case = np.select(list(cases.values()), range(len(cases)), -1)
    for text, count in zip(cases, np.bincount(case + 1, minlength=5)[1:], strict=True):
        if count and text != NO_POSITION:  # The reader has counted those.
            Notes().warn(f"{rows.name}: {counted(count, 'point')} {text}.")
    if nearest:
        lost = (district < 0) & np.isfinite(xy.sum(axis=1))
        district[lost] = nearest_shapes(shapes, xy[lost])
    texts = [_texts(list(plan.districts["name"]), district), _texts(list(cases), case)]
    if plan.territories is not None:
        texts.append(_texts(list(plan.territories["name"]), territories_at(plan, xy, district)))
    return texts


def _texts(texts: list[str], chosen: Ints) -> Any:
    """The chosen texts, and an empty one for -1."""
    return pd.array([*texts, ""], dtype="string[pyarrow]").take(chosen)


def _refuse_elsewhere(plan: Plan, rows: Points, placed: Bools) -> None:
    region = Region(plan.demand.region, plan.demand.crs, "the plan")
    if region.metres_beyond(rows.xy_in(LONLAT)[placed]).min() > _ELSEWHERE_M:
        raise InputError(
            f"{rows.name} has no point anywhere near the plan's region. Check its CRS (--crs), "
            "and that latitude and longitude are not swapped."
        )
