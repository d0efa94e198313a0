"""`geodistrict inspect`: show what was read."""

import json
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated, Any

import typer

from geodistrict.cli.hours import OrderLog, RoadFile
from geodistrict.cli.options import Depots, Inputs, WholeUnits, grouped
from geodistrict.cli.terminal import printable

_COUNTS = {
    "repaired": "Repaired shapes",
    "dropped": "Rows without area",
    "blank": "Without position",
    "missing": "Missing values",
    "merged_points": "Repeated points",
}


@grouped
def inspect(
    inputs: Inputs,
    log: OrderLog,
    depots: Depots,
    streets: RoadFile,
    whole: WholeUnits,
    compare: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="A second census: measure the --radius that covers it."),
    ] = None,
    compare_value: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="Its column, in that file or in the first.")
    ] = None,
    compare_join: Annotated[
        str | None, typer.Option(metavar="TABLE", help="A table of values for its shapes.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
) -> None:
    """Show what was read from the inputs, before planning with them."""
    from geodistrict.districts import inspection

    (demand, _), other = log.demand(inputs, whole, announce=False), None
    if compare:
        from geopandas import GeoDataFrame

        from geodistrict.io.inputs.demand import read_demand

        region = GeoDataFrame(geometry=[demand.region], crs=demand.crs)
        other = read_demand(
            compare, value=compare_value, join=compare_join, region=region,
            density=inputs.density, crs=inputs.crs, coast=inputs.coast,
        )  # fmt: skip
    elif compare_value or compare_join:
        value, join = compare_value or inputs.value, compare_join or inputs.join
        other = replace(inputs, value=value, join=join).read(announce=False)
    sites = depots.read() if depots.depots else None
    summary = inspection.inspect(
        demand, depots=sites, compare=other, roads=streets.read(demand, sites)
    )
    if as_json:
        print(json.dumps(summary, indent=2))
        return
    for label, text in [*_source_lines(summary["source"]), *_result_lines(summary)]:
        print(f"{label:<18} {printable(text)}")


def _file(facts: dict[str, Any]) -> str:
    details = [f"{key} {facts[key]}" for key in ("layer", "band", "where") if facts.get(key)]
    return ", ".join([facts["file"], *details])


def _source_lines(source: dict[str, Any]) -> Iterator[tuple[str, str]]:
    if source.get("kind") == "orders":
        yield "Orders", _file(source)
        yield from (("", sentence) for sentence in source["summary"])
        return
    if "file" in source:
        yield "Demand", f"{_file(source)} ({source['kind']})"
        origin = "cells" if source["kind"] == "raster" else "one for each row"
        origin = f"column {source['column']}" if "column" in source else origin
        yield "Values", f"{origin}, as {source['values']}"
        yield "File's CRS", f"{source['crs_name']} ({source['crs_unit']})"
        size = source.get("merged_cells", 1)
        merged = f", each of {size} by {size} cells" if size > 1 else ""
        yield "Units with demand", f"{source['units']:,}{merged}"
    if join := source.get("join"):
        unmatched = f"{join['unmatched_shapes']:,} shapes, {join['unmatched_rows']:,} rows"
        yield "Joined", f"{join['file']} on {join['key']}; unmatched: {unmatched}"
    for key, label in _COUNTS.items():
        if source.get(key):
            yield label, f"{source[key]:,}"
    region = _file(source["region"]) if "region" in source else "the demand's footprint"
    yield "Region", f"the convex hull of {region}" if source["convex_hull"] else region
    if "outside" in source:
        scope = "" if source.get("read_whole", True) else " in the part of the file around it"
        yield "Outside the region", f"{source['outside']:,.0f}{scope}"


def _result_lines(summary: dict[str, Any]) -> Iterator[tuple[str, str]]:
    if summary["total_demand"] is not None:
        yield "Total demand", f"{summary['total_demand']:,.2f}".removesuffix(".00")
    pieces = f" in {summary['pieces']:,} pieces" if summary["pieces"] > 1 else ""
    yield "Area", f"{summary['area_km2']:,.2f} km²{pieces}"
    code = "" if "[" in summary["crs"] else f" ({summary['crs']})"
    error = summary["source"]["scale_error"]
    yield "Working CRS", f"{summary['crs_name']}{code}, true to {error:.2%}"
    yield "Mean", "longitude {:.5f}, latitude {:.5f}".format(*summary["mean_lonlat"])
    (xx, xy), (_, yy) = summary["covariance_m2"]
    yield "Covariance", f"xx {xx / 1e6:,.3f}, xy {xy / 1e6:,.3f}, yy {yy / 1e6:,.3f} km²"
    if "radius" in summary:
        yield "Second census", f"within --radius {math.ceil(summary['radius'] * 1000) / 1000:g}"
    if "roads" in summary:
        from geodistrict.districts.road_inspection import road_lines

        yield from road_lines(summary["roads"])
    for depot in summary.get("depots", []):
        outside = "" if depot["in_region"] else ", outside the region"
        fleet = f", vehicles {depot['vehicles']:g}" if "vehicles" in depot else ""
        yield "Depot", f"{depot['name']} at {depot['lon']:.5f}, {depot['lat']:.5f}{fleet}{outside}"
