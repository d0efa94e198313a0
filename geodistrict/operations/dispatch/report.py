"""Response times as a map, a page and a few lines for the terminal."""

from collections.abc import Mapping
from typing import Any

import folium

from geodistrict import __version__
from geodistrict.districts.lines.pages.map import depot_layer
from geodistrict.operations.dispatch.folder import DispatchRecord
from geodistrict.operations.simulated.report import (
    cells,
    names,
    outline_layer,
    shares,
    whole,
    with_margin,
)
from geodistrict.report.colours import HEAT_SHADES, RULE, classify
from geodistrict.report.maps.layers import Layer, Mark, Style
from geodistrict.report.maps.svg import Axis, svg_map
from geodistrict.report.maps.web import web_map
from geodistrict.report.page import render
from geodistrict.text import counted, number, round_number

_FEWEST_JOBS = 20
_LIMIT = (
    "The heavy-traffic bound is a limit: no policy of the class has a shorter system time as the "
    "load nears 1. At a lighter load it is neither a bound nor a forecast."
)
_POLICIES = {
    "nearest": "A vehicle that comes free drives to the nearest waiting job.",
    "curve": "Each vehicle sweeps its stretch of a space-filling curve, and helps elsewhere when "
    "its own stretch is clear.",
    "unbiased": "Jobs gather into sets in wedges of equal demand, and sets are toured in turn.",
    "biased": "Jobs gather into sets, faster where demand is dense, and sets are toured in turn.",
}


def dispatch_layers(record: DispatchRecord) -> list[Layer]:
    """The mean wait by place, under the districts and their depots."""
    return [_wait_layer(record), outline_layer(record), depot_layer(record.plan)]


def dispatch_map(record: DispatchRecord, *, basemap: bool | str = False) -> folium.Map:
    """The interactive map."""
    return web_map(
        dispatch_layers(record),
        crs=record.plan.demand.crs,
        title=_title(record),
        remarks=[_headline(record), *record.warnings],
        basemap=basemap,
    )


def dispatch_report(record: DispatchRecord) -> str:
    """The text of dispatch.html: one page that needs no script and no other file."""
    table, depots = record.districts, names(record, "vehicles")
    working = table[table["vehicles"] > 0]
    mean = working["wait_min"] @ working["rate_per_hour"] / working["rate_per_hour"].sum()
    bars = working[["name", "wait_min", "wait_p95_min"]].itertuples(index=False)
    return render(
        "operations/dispatch/report.html",
        title=_title(record),
        lead=_headline(record),
        setting=_setting(record.settings),
        tiles=[
            (f"{number(mean)} min", "mean wait in the region"),
            (f"{number(working['wait_min'].max())} min", "mean wait in the slowest district"),
            (f"{number(working['wait_p95_min'].max())} min", "longest 95th percentile wait"),
            (f"{table['vehicles'].sum():,}", "vehicles in all"),
        ],
        warnings=record.warnings,
        map=svg_map(dispatch_layers(record), title="Map of the mean wait"),
        axis=Axis.over(0, working[["wait_min", "wait_p95_min"]].to_numpy().max()),
        bars=[(name, [wait], tail) for name, wait, tail in bars],
        districts={"Depot": depots, **_fleet_columns(record)},
        times={"Depot": depots, **_time_columns(record)},
        places={"Depot": depots, **_place_columns(record)},
        limits={"Depot": depots, **_limit_columns(record)},
        limit=_LIMIT,
        policy=_POLICIES[record.settings["policy"]],
        settings=record.settings,
        version=__version__,
    )


def summary(record: DispatchRecord) -> tuple[dict[str, list[str]], list[str]]:
    """A table and some paragraphs for the terminal."""
    table = record.districts
    columns = {
        "Depot": names(record, "vehicles", limit=40),
        "Vehicles": whole(table["vehicles"]),
        "Jobs/h": cells(table["rate_per_hour"]),
        "Load": cells(table["load"], "{:.2f}".format),
        "Wait min": cells(table["wait_min"]),
        **{f"{p:g} % within, min": cells(table[f"wait_p{p:g}_min"]) for p in _shown(record, 95)},
        "System min": with_margin(table["system_time_min"], table["system_time_high_min"]),
        "Heavy-traffic limit, min": cells(table["heavy_traffic_bound_min"]),
        **_fit_columns(record),
    }
    return columns, [_headline(record), _setting(record.settings), _LIMIT]


def _shown(record: DispatchRecord, *usual: float) -> list[float]:
    """The usual percentiles, and the target's."""
    return sorted({*usual, record.settings["target_percentile"] or usual[0]})


def _title(record: DispatchRecord) -> str:
    return f"Response times under the policy {record.settings['policy']}"


def _headline(record: DispatchRecord) -> str:
    table, settings = record.districts, record.settings
    slowest = table.loc[table["wait_min"].idxmax()]
    sentence = (
        f"Customers wait longest in the district of {slowest['name']}: "
        f"{number(slowest['wait_min'])} minutes on average until a vehicle arrives, and one in "
        f"twenty over {number(slowest['wait_p95_min'])}."
    )
    if settings["target_wait_min"] is None:
        return sentence
    percentile, target = settings["target_percentile"], round_number(settings["target_wait_min"])
    whose = "the mean wait" if percentile is None else f"{percentile:g} % of waits"
    fleet = counted(int(table["vehicles"].sum()), "vehicle")
    return f"It takes {fleet} to keep {whose} within {target} minutes in every district. {sentence}"


def _setting(settings: Mapping[str, Any]) -> str:
    chosen = "" if settings["rate_given"] else " (a busy day, since no rate was given)"
    on_site = "exactly" if settings["service_cv"] == 0 else "on average"
    capacity = settings["capacity"]
    trips = (
        f", and return to the depot after at most {counted(capacity, 'job')}" if capacity else ""
    )
    return (
        f"The region has {settings['rate_per_hour']:,g} jobs an hour{chosen}. Each takes "
        f"{on_site} {settings['service_min']:,.4g} minutes on site. Vehicles drive at "
        f"{settings['speed_kmh']:,g} km/h{trips}. System time is the wait plus the time on site, "
        "shown with its 95 % confidence interval."
    )


def _wait_layer(record: DispatchRecord) -> Layer:
    waits, blank = record.waits, Style("#e4e7eb", "#ffffff", 0.4)
    known = waits["jobs"].to_numpy() >= _FEWEST_JOBS
    styles, key = [blank] * len(waits), []
    if known.any():
        shown = waits[known]
        level, classes = classify(shown["wait_min"].to_numpy(), shown.area.to_numpy(), HEAT_SHADES)
        key = [(Style(shade, RULE), label) for shade, label in classes]
        for row, shade in zip(known.nonzero()[0], level, strict=True):
            styles[row] = Style(classes[shade][0], "#ffffff", 0.4)
    if not known.all():
        key.append((Style(blank.fill, RULE), f"under {_FEWEST_JOBS} jobs seen"))
    depots = record.districts["name"].tolist()
    marks = [
        Mark(
            cell.geometry,
            style,
            str(depots[cell.district]),
            {"Mean wait here": f"{number(cell.wait_min)} min", "Jobs seen": f"{cell.jobs:,}"},
        )
        for cell, style in zip(waits.itertuples(), styles, strict=True)
    ]
    return Layer("Mean wait, minutes", marks, key=key)


def _fleet_columns(record: DispatchRecord) -> dict[str, list[str]]:
    table = record.districts
    columns = {
        "Vehicles": whole(table["vehicles"]),
        "Jobs an hour": cells(table["rate_per_hour"]),
        "Load": cells(table["load"], "{:.2f}".format),
        "Busy": shares(table["busy"]),
        "Driving, km a job": cells(table["km_per_job"]),
    }
    if table["set_size"].notna().any():
        columns |= {"Jobs a set": whole(table["set_size"]), "Regions": whole(table["set_regions"])}
    return columns


def _time_columns(record: DispatchRecord) -> dict[str, list[str]]:
    table = record.districts
    return {
        "Mean wait": with_margin(table["wait_min"], table["wait_high_min"]),
        **{
            f"{p:g} %, within": cells(table[f"wait_p{p:g}_min"]) for p in _shown(record, 50, 90, 99)
        },
        "Mean system time": with_margin(table["system_time_min"], table["system_time_high_min"]),
    }


def _place_columns(record: DispatchRecord) -> dict[str, list[str]]:
    sparse, dense = record.districts["wait_sparsest_min"], record.districts["wait_densest_min"]
    if sparse.isna().all():
        return {}
    return {
        "Sparsest tenth, min": cells(sparse),
        "Densest tenth, min": cells(dense),
        "Ratio": cells(sparse / dense, "{:.2f}".format),
    }


def _limit_columns(record: DispatchRecord) -> dict[str, list[str]]:
    return {
        "Bound, min": cells(record.districts["heavy_traffic_bound_min"]),
        "This policy, min": cells(record.districts["heavy_traffic_estimate_min"]),
        **_fit_columns(record),
    }


def _fit_columns(record: DispatchRecord) -> dict[str, list[str]]:
    fitted = [name for name in ("gamma", "alpha") if name in record.districts]
    return {name.title(): cells(record.districts[name], "{:.2f}".format) for name in fitted}
