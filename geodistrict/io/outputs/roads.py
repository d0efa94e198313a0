"""A plan's roads in one GeoParquet file, which gives exactly the same times when loaded."""

import json
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pyproj

from geodistrict.records.roads import Roads
from geodistrict.travel.network import Network

_COLUMNS = {
    "tail": np.int32,
    "head": np.int32,
    "forward": np.float32,
    "backward": np.float32,
    "metres": np.float32,
    "stops": np.bool_,
    "rank": np.int8,
}
_LOADED = {"i": np.intp, "f": np.float64, "b": np.bool_}
_KEY = b"geodistrict"


def write_roads(roads: Roads, path: Path) -> None:
    """Write a row for each link. Every page of the file carries a checksum."""
    network = roads.network
    points = pa.StructArray.from_arrays(list(network.xy.T), names=["x", "y"])
    columns = {title: getattr(network, title).astype(kind) for title, kind in _COLUMNS.items()}
    lines = pa.ListArray.from_arrays(network.starts.astype(np.int32), points)
    shapes = {"encoding": "linestring", "geometry_types": ["LineString"]}
    geo = {
        "version": "1.1.0",
        "primary_column": "geometry",
        "columns": {"geometry": shapes | {"crs": roads.crs.to_json_dict()}},
    }
    about = {"crs": roads.crs.srs, "source": roads.source, "warnings": roads.warnings}
    metadata = {b"geo": json.dumps(geo), _KEY: json.dumps(about)}
    with Path(path).open("wb") as stream:
        pq.write_table(
            pa.table(columns | {"geometry": lines}, metadata=metadata),
            stream,
            compression="zstd",
            use_dictionary=False,
            use_byte_stream_split=[
                *("forward", "backward", "metres"),
                *(f"geometry.list.element.{axis}" for axis in "xy"),
            ],
            write_page_checksum=True,
        )


def load_roads(path: Path) -> Roads:
    """What `write_roads` wrote. Malformed content raises a ValueError."""
    with Path(path).open("rb") as stream:
        try:
            table = pq.ParquetFile(stream, page_checksum_verification=True).read()
            about = json.loads(table.schema.metadata[_KEY])
            network, crs = _network(table), pyproj.CRS(about["crs"])
            source = {"file": Path(path).name} | about["source"]
            return Roads(network, crs, source, tuple(about["warnings"]))
        except (pa.ArrowException, OSError, RuntimeError, LookupError, TypeError) as error:
            raise ValueError(f"{Path(path).name} does not hold roads: {error}") from error


def _network(table: pa.Table) -> Network:
    points = pa.struct([("x", pa.float64()), ("y", pa.float64())])
    lines = table["geometry"].combine_chunks().cast(pa.list_(points))
    xy = np.column_stack([np.asarray(axis) for axis in lines.flatten().flatten()])
    columns = {
        title: table[title].combine_chunks().to_numpy().astype(_LOADED[np.dtype(kind).kind])
        if kind is not np.bool_
        else np.array(table[title], dtype=bool)
        for title, kind in _COLUMNS.items()
    }
    network = Network(xy, np.array(lines.offsets, dtype=np.intp), **columns)
    # The compiled searches check nothing, so everything that they rely on is checked here.
    sound = (
        len(network) > 0
        and (np.diff(network.starts) > 1).all()
        and np.isfinite(xy).all()
        and np.isfinite(network.metres).all()
        and np.isfinite(np.minimum(network.forward, network.backward)).all()
        and all((column >= 0).all() for column in columns.values())
        and max(network.tail.max(), network.head.max()) < 2 * len(network)
    )
    if not sound:
        raise TypeError("some of its links are impossible")
    return network
