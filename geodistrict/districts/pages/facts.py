"""What a report says of the inputs of a plan of either kind."""

from collections.abc import Mapping
from typing import Any

from geodistrict.records.plan import PlanRecord
from geodistrict.text import number


def input_facts(record: PlanRecord) -> dict[str, str]:
    """The demand, the region and the model of a plan of either kind."""
    summary, demand, source = record.summary, record.demand, record.demand.source
    facts = {"Demand": "Given as a mean and a covariance"}
    if demand.total is not None:
        joined = f", joined to {source['join']['file']}" if "join" in source else ""
        facts["Demand"] = f"{number(demand.total)} in all, from {_origin(source)}{joined}"
    outline = _origin(source["region"]) if "region" in source else "the demand's footprint"
    hull = "the convex hull of " if source.get("convex_hull") else ""
    facts["Region"] = f"{number(demand.region.area / 1e6, digits=4)} km², from {hull}{outline}"
    code = demand.crs.to_json_dict().get("id")
    facts["Working CRS"] = demand.crs.name + (
        " ({authority}:{code})".format(**code) if code else ""
    )
    if record.units is not None:
        facts["Whole units"] = f"{len(record.units):,}, listed in units.csv"
    radius = summary.get("radius")
    facts["Model"] = summary["model"] + ("" if radius is None else f", radius {radius:g}")
    return facts


def _origin(source: Mapping[str, Any]) -> str:
    """A file, with the part of it that was read."""
    keys = "layer", "band", "column", "where"
    details = [f"{key} {source[key]}" for key in keys if source.get(key)]
    if source.get("values") == "per km2":
        details.append("per km²")
    name = str(source.get("file", "data in memory"))
    return f"{name} ({', '.join(details)})" if details else name
