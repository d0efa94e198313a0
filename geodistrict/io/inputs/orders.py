"""Read a log of orders, which stay where they are."""

import datetime
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import shapely

from geodistrict.arrays import Floats, Ints
from geodistrict.errors import InputError
from geodistrict.io.crs import LONLAT, crs_name, move
from geodistrict.io.formats.layers import Features, Source, position, read_rows
from geodistrict.io.inputs.keys import GEOID, POSTCODE
from geodistrict.io.inputs.order_columns import date_column, read_counts, read_loads, read_minutes
from geodistrict.io.inputs.order_days import Period, describe, number_days
from geodistrict.io.inputs.order_places import OrderTally, keep_in_place, spread
from geodistrict.io.inputs.order_units import match_units
from geodistrict.io.inputs.polygons import read_region
from geodistrict.io.inputs.units import Units
from geodistrict.io.notes import Notes
from geodistrict.io.origins import traced
from geodistrict.io.parsing.columns import as_text, matching, rows_named
from geodistrict.io.parsing.coordinates import has_positions, holds_positions
from geodistrict.io.parsing.totals import labelled_total
from geodistrict.io.parsing.values import amounts_to_balance
from geodistrict.io.reading import reading
from geodistrict.io.regions import Region
from geodistrict.records.demand import Demand
from geodistrict.records.orders import Orders
from geodistrict.text import listing


@traced
def read_orders(
    source: Source,
    *,
    date: str | None = None,
    since: str | datetime.date | None = None,
    until: str | datetime.date | None = None,
    date_order: str | None = None,
    load: str | None = None,
    service: str | None = None,
    value: str | None = None,
    units: Units | Source | None = None,
    join_key: str | None = None,
    region: Source | Demand | None = None,
    region_layer: str | None = None,
    region_where: str | None = None,
    where: str | None = None,
    crs: Any = None,
    layer: str | None = None,
    encoding: str | None = None,
    coordinates: Sequence[str] | None = None,
) -> Orders:
    """Read a row for each order, with a position or a unit's identifier such as a ZIP code.

    Orders without a date or a position, strays, and orders outside the region are left out, with
    a warning that counts them and names their rows.

    Args:
        source: A table or a layer of points: a path or a data frame.
        date: The column of dates, if it is not obvious. "none" takes all orders as one day's.
        since: The first day to keep.
        until: The last day to keep.
        date_order: "dmy", "mdy" or "ymd", where the dates do not show it.
        load: The column of loads. Without it, there are none.
        service: The column of minutes at a stop, if it is not obvious; or "none".
        value: A column that says how many orders a row stands for. "1" counts each row once.
        units: Polygons, for a table without positions. Each unit's orders are spread over it.
        join_key: The column that names the units, or "UNITS=ORDERS" to name both sides'.
        region: The polygons to divide, or a `Demand` whose region and CRS are to be used. By
            default, the units, or else the orders' convex hull with a margin.
        region_layer: The layer of `region`, if it has several.
        region_where: An SQL condition on the rows of `region`.
        where: An SQL condition on the rows of `source`.
        crs: The CRS of any file that names none.
        layer: The layer or sheet of `source`, if it has several.
        encoding: The code page of any file that is not Unicode, such as "cp1251".
        coordinates: The titles of the longitude and latitude columns, if they are not obvious.

    Returns:
        The orders in the file's order, in a working CRS in metres. `source["summary"]` says in
        sentences which columns were taken and which days count as working days.

    Raises:
        InputError: If a file is unreadable or ambiguous. The message names the remedy.
    """
    if isinstance(source, pd.DataFrame) and isinstance(source.index, pd.DatetimeIndex):
        title = source.index.name or "date"
        source = source.reset_index(names=title, drop=title in source.columns)
    notes = Notes(facts={"kind": "orders", "where": where})
    with reading(encoding=encoding, coordinates=coordinates):
        land = _given_region(region, crs, region_layer, region_where, notes)
        frame, name = read_rows(
            source, layer=layer, where=where, wants="Point", is_header=_is_header, notes=notes
        )
        unit = None
        if units is not None and not holds_positions(frame):
            places, unit, key = match_units(
                frame, units, key=join_key, crs=crs, name=name, notes=notes
            )
            table, unit = _without_totals(frame, unit, name, notes)
        else:
            places = _positions(frame, crs, name, notes)
            table = places.table

    counts, counted_in = read_counts(table, value, name=name, notes=notes)
    dated_in = date_column(table, date, name=name, notes=notes)
    period = Period.read(
        table, dated_in, since=since, until=until, order=date_order, longitude=_middle(places),
        name=name, notes=notes,
    )  # fmt: skip
    tally = OrderTally(table, counts * ~period.outside, name, notes)
    tally.drop(period.undated, "undated", f"with no date in {dated_in}")
    if unit is not None:
        unknown = as_text(table[key])[(unit < 0) & (tally.counts > 0)].replace("", "a blank")
        which = f"whose {key} is not in {places.name} ({listing(unknown.unique(), 3)})"
        tally.drop(unit < 0, "unmatched", which)
        xy, land = spread(places, unit, period.days, tally, land)
    else:
        xy, land = keep_in_place(places, tally, land)

    kept = tally.counts > 0
    table, counts = table[kept], tally.counts[kept]
    loads, loaded_in = read_loads(table, load, name=name, notes=notes)
    minutes, timed_in = read_minutes(table, service, name=name)
    days = None if period.days is None else period.days[kept].repeat(counts)
    day, dates = number_days(days, period, len(xy), name=name, notes=notes)
    columns = {"date": dated_in, "count": counted_in, "load": loaded_in, "service": timed_in}
    notes.facts |= {"crs": crs_name(places.crs), "rows": len(frame), "orders": len(xy)}
    notes.facts["columns"] = {role: str(title) for role, title in columns.items() if title}
    facts = {key: fact for key, fact in notes.facts.items() if fact is not None}
    return Orders(
        land.shape, land.crs, xy, day, dates,
        None if loads is None else (loads / counts).repeat(counts),
        None if minutes is None else minutes.repeat(counts),
        facts | {"summary": describe(facts)}, tuple(notes.warnings),
        partial(_amounts, table, counts, name),
    )  # fmt: skip


def _amounts(table: pd.DataFrame, counts: Ints, name: str, column: str) -> Floats:
    return (amounts_to_balance(table, column, name=name) / counts).repeat(counts)


def _is_header(row: list[str]) -> bool:
    titled = has_positions(row) or bool(matching(row, f"{GEOID}|{POSTCODE}"))
    return titled and max(map(len, row)) < 60 and (len(row) == 1 or sum(map(bool, row)) > 1)


def _given_region(
    region: Source | Demand | None, crs: Any, layer: str | None, where: str | None, notes: Notes
) -> Region | None:
    if isinstance(region, Demand):
        notes.facts["scale_error"] = region.source.get("scale_error")
        name = region.source.get("region", region.source).get("file", "the demand")
        return Region(region.region, region.crs, name)
    if region is None:
        if layer or where:
            raise InputError("--region-layer and --region-where need the region: --region FILE.")
        return None
    return read_region(region, crs=crs, layer=layer, where=where, notes=notes)


def _positions(frame: pd.DataFrame, crs: Any, name: str, notes: Notes) -> Features:
    if not holds_positions(frame) and (keys := matching(frame.columns, f"{GEOID}|{POSTCODE}")):
        raise InputError(
            f"{name} has no coordinates. To place its orders by {keys[0]}, give those areas' "
            "polygons with --units FILE."
        )
    return position(frame, crs, name=name, notes=notes, lenient=True)


def _without_totals(
    table: pd.DataFrame, unit: Ints, name: str, notes: Notes
) -> tuple[pd.DataFrame, Ints]:
    if (totals := labelled_total(table, unit < 0)).any():
        notes.warn(f"{name}: left out the totals in {rows_named(table, totals)}.")
    return table[~totals], unit[~totals]


def _middle(places: Features) -> float:
    """The longitude of the place, from which its time of day follows."""
    some = places.positions[:: len(places.positions) // 1000 + 1]
    xy: Any = some if some.ndim == 2 else shapely.bounds(some)[:, :2]
    lon = move(xy, places.crs, LONLAT)[:, 0]
    lon = np.sort(lon[np.abs(lon) <= 360])
    return float((lon[len(lon) // 2] + 180) % 360 - 180) if len(lon) else 0.0
