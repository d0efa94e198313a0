"""The page of a study, on which a slider moves the districts through t."""

import geopandas as gpd
import pandas as pd

from geodistrict.arrays import Shapes
from geodistrict.districts.study.bands import X_LABEL, bands, y_label
from geodistrict.report.colours import INK, district_colours
from geodistrict.report.maps.layers import Layer, Mark, Style
from geodistrict.report.maps.svg import Axis, svg_map
from geodistrict.report.page import render
from geodistrict.text import counted, number, percent


def study_page(
    table: pd.DataFrame, depots: gpd.GeoDataFrame, districts: list[Shapes], *, model: str
) -> str:
    """The text of study.html. `districts` has the shapes for each row of the table."""
    names, fills = list(depots["name"]), district_colours(districts[len(districts) // 2])
    marks = [
        Mark(shape, Style(fill, INK), name, choice=row)
        for row, shapes in enumerate(districts)
        for shape, fill, name in zip(shapes, fills, names, strict=True)
    ]
    dot = Style(INK, "#ffffff", 1.5, radius=5)
    spots = [Mark(spot, dot, name, label=name) for spot, name in zip(depots.geometry, names)]  # noqa: B905
    layers = [Layer("Districts", marks, marks[0].style), Layer("Depots", spots, dot)]

    t, drawn = table["t"].tolist(), bands(table)
    x, y = Axis.over(t[0], t[-1]), Axis.over(0, drawn[0].upper.max())
    outlines = [
        " ".join(
            f"{x.place(value)},{100 - y.place(km):.2f}"
            for value, km in zip([*t, *t[::-1]], [*band.lower, *band.upper[::-1]], strict=True)
        )
        for band in drawn
    ]
    frames = [
        {key: number(km, digits=4) for key, km in row.items()}
        | {"t": f"{row['t']:.4g}", "gap": percent(row["gap"]), "place": x.place(row["t"])}
        for row in table.to_dict("records")
    ]
    return render(
        "districts/study/page.html",
        title=f"Study of {counted(len(names), 'depot')}",
        model=model,
        largest_gap=percent(table["gap"].max()),
        map=svg_map(layers, title="The districts at the chosen t", width=420),
        bands=list(zip(drawn, outlines, strict=True)),
        x=x,
        y=y,
        x_label=X_LABEL,
        y_label=y_label(table, per_vehicle="vehicles" in depots),
        scaled=t[0] < 1 < t[-1],
        frames=frames,
        first=int((table["t"] - 1).abs().argmin()),
    )
