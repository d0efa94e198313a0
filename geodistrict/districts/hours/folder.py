"""The files that a plan in hours adds to its folder. docs/files.md describes each."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import fields
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow
import shapely

from geodistrict.io.outputs.parquet import geo_notes, load_columns, shapes_of, write_columns
from geodistrict.io.outputs.roads import load_roads, write_roads
from geodistrict.io.outputs.tables import attributes, write_csv
from geodistrict.records.demand import Demand
from geodistrict.records.hours import HoursRecord
from geodistrict.records.orders import Orders
from geodistrict.search.atoms.hours import BY_DEPOT, Survey

_SCALARS = ("stops", "workday", "speed")
_ATOM_COLUMNS = ("labels", "locks", "territory")
_ATTRIBUTE = "attribute:"


def write_hours(record: HoursRecord, demand: Demand, folder: Path) -> None:
    """Write them into a folder that is being staged."""
    survey = record.survey
    columns: dict[str, Any] = {"id": record.ids, "x": survey.xy[:, 0], "y": survey.xy[:, 1]}
    columns |= {name: getattr(record, name) for name in _ATOM_COLUMNS}
    columns |= {_ATTRIBUTE + str(name): values for name, values in record.attributes.items()}
    for name in _vectors():
        columns[name] = getattr(survey, name)
    for name in BY_DEPOT:
        table = getattr(survey, name).T.astype(np.float32)
        columns[name] = pyarrow.FixedSizeListArray.from_arrays(table.ravel(), table.shape[1])
    columns["geometry"] = shapely.to_wkb(survey.shapes)
    scalars = {name: str(getattr(survey, name)) for name in _SCALARS}
    write_columns(columns, scalars | geo_notes(demand.crs), folder / "atoms.parquet")

    if record.roads:
        write_roads(record.roads, folder / "roads.parquet")
    if orders := record.orders:
        columns = {"x": orders.xy[:, 0], "y": orders.xy[:, 1], "day": orders.day}
        columns |= {"loads": orders.loads, "minutes": orders.minutes}
        dates = "" if orders.dates is None else " ".join(np.datetime_as_string(orders.dates, "D"))
        present = {name: values for name, values in columns.items() if values is not None}
        write_columns(present, {"dates": dates}, folder / "orders.parquet")
    if record.daily is not None:
        write_csv(record.daily, folder / "daily.csv")
    if record.territories is not None:
        write_csv(attributes(record.territories), folder / "territories.csv")


def read_hours(
    reading: Callable[[str], AbstractContextManager[Path]],
    files: list[str],
    demand: Demand,
    *,
    depots: int,
    territories: gpd.GeoDataFrame | None,
    daily: pd.DataFrame | None,
) -> HoursRecord:
    """Load what `write_hours` saved. `reading` opens a file, and explains its faults."""
    with reading("atoms.parquet") as path:
        table, notes = load_columns(path)
        values: dict[str, Any] = {name: np.array(table[name]) for name in _vectors()}
        values |= {name: float(notes[name]) for name in _SCALARS}
        for name in BY_DEPOT:
            flat = np.array(table[name].combine_chunks().flatten(), dtype=float)
            values[name] = np.ascontiguousarray(flat.reshape(len(table), depots).T)
        xy = np.column_stack([table["x"], table["y"]])
        survey = Survey(shapes=shapes_of(table), xy=xy, **values)
        labels, locks, territory = (np.array(table[name], dtype=np.intp) for name in _ATOM_COLUMNS)
        titles = [title for title in table.column_names if title.startswith(_ATTRIBUTE)]
        amounts = {title.removeprefix(_ATTRIBUTE): np.array(table[title]) for title in titles}
        ids = table["id"].to_pylist()
    roads = orders = None
    if "roads.parquet" in files:
        with reading("roads.parquet") as path:
            roads = load_roads(path)
    if "orders.parquet" in files:
        with reading("orders.parquet") as path:
            orders = _read_orders(path, demand)
    return HoursRecord(
        survey=survey, ids=ids, labels=labels, locks=locks, territory=territory,
        territories=territories, attributes=pd.DataFrame(amounts), roads=roads, orders=orders,
        daily=daily,
    )  # fmt: skip


def _read_orders(path: Path, demand: Demand) -> Orders:
    table, notes = load_columns(path)
    xy, day = np.column_stack([table["x"], table["y"]]), np.array(table["day"], dtype=np.intp)
    dates = np.array(notes["dates"].split(), dtype="datetime64[D]") if notes["dates"] else None
    loads, minutes = (
        np.array(table[name]) if name in table.column_names else None
        for name in ("loads", "minutes")
    )
    return Orders(
        demand.region, demand.crs, xy, day, dates, loads, minutes, demand.source, demand.warnings
    )


def _vectors() -> list[str]:
    """The survey's fields that hold one number for each atom."""
    others = (*_SCALARS, *BY_DEPOT, "shapes", "xy")
    return [field.name for field in fields(Survey) if field.name not in others]
