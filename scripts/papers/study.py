"""Figure 7 of Carlsson and Behroozi, on the bundled example: its convex hull and 4 free depots."""

import sys
from pathlib import Path

import numpy as np

import geodistrict as gd
from geodistrict.districts.example import example_folder
from geodistrict.report.maps.plot import new_axes, save_figure
from geodistrict.sweeps import open_executor


def main(out: Path) -> None:
    data = example_folder()
    county, depots = data / "ramsey_county.shp", gd.read_depots(data / "depots.csv")
    hull = gd.read_demand(data / "population.tif", region=county, convex_hull=True)
    with open_executor() as executor:
        values = np.linspace(0.2, 20, 100)
        study = gd.study(depots, hull, t=values, free_depots=True, executor=executor)
    save_figure(study.plot(ax=new_axes((7.5, 4.6))), out / "figure-7.png")
    print(study.table.iloc[[0, 4, 24, 99]].round(4).to_string(index=False))
    print(f"Largest gap: {study.table['gap'].max():.3%}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
