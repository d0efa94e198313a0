"""Carlsson and Behroozi (2016), Figures 1 to 6, and the results that are wrong as printed.

The parameters of Figures 1, 2 and 6, the multiples in Figure 3 and the four depots are our own.
"""

import math
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

import geodistrict as gd
from geodistrict import theory
from geodistrict.cli.terminal import print_table
from geodistrict.districts.example import example_folder
from geodistrict.districts.lines.pages.map import plan_layers
from geodistrict.geometry.power import PowerDiagrams
from geodistrict.report.colours import ACCENT, ALERT, DISTRICT_COLOURS, INK, RULE
from geodistrict.report.maps.layers import Layer, Mark, Style
from geodistrict.report.maps.plot import plot_layers

SQUARE = shapely.box(0, 0, 1, 1)
DEPOT, MEAN = (0.33, 0.66), (0.75, 0.25)
GRID = np.stack(np.meshgrid(*[(np.arange(400) + 0.5) / 400] * 2), axis=-1)
SHADES = ScalarMappable(LogNorm(1e-3, 100), colormaps["YlGnBu"])


def profit_function() -> Figure:
    window = theory.Window(price=1, cost=1, distance=1)
    figure = Figure((6.5, 4), layout="constrained")
    ax, customers = figure.subplots(), np.linspace(0, 2.5, 500) ** 2
    ax.axhline(0, color=RULE, linewidth=1)
    ax.plot(customers, window.profit(customers), color=ACCENT)
    for n, name in (
        (window.least_profitable, r"least, at $(q\beta / 2p)^2$"),
        (window.capacity, r"capacity, at $(\ell / \beta)^2$"),
    ):
        spot = n, float(window.profit(n))
        ax.plot(*spot, "o", color=INK)
        ax.annotate(name, spot, (14, -7), textcoords="offset points")
    ax.set(xlabel="Customers in the window, n", ylabel="Profit, f(n)")
    figure.suptitle(r"Figure 1. The profit function, for $p = q = \ell = 1$")
    return figure


def draw_density(ax: Axes, density: np.ndarray, masses: np.ndarray, title: str) -> None:
    ax.imshow(SHADES.to_rgba(density.clip(1e-9)), origin="lower", extent=(0, 1, 0, 1))
    ax.plot(*DEPOT, "s", color="black", markeredgecolor="white", markersize=8)
    for x, y, share in masses[masses[:, 2] > 0.005]:
        ax.plot(x, y, "o", color=ALERT, markersize=4 + 10 * share**0.5, clip_on=False, zorder=3)
        inwards = np.sign([0.5 - x, 0.5 - y]) * (20, 12)
        label = ax.annotate(f"{share:.0%}", (x, y), inwards, textcoords="offset points")
        label.set(ha="center", va="center", color=ALERT, bbox={"color": "white", "pad": 1})
    ax.set(title=title, xticks=[], yticks=[])


def support_densities() -> Figure:
    figure = Figure((12, 3.3), layout="compressed")
    for ax, t in zip(figure.subplots(1, 4), (20, 4, 1, 0.25), strict=True):
        worst = theory.worst_density(SQUARE, DEPOT, t=t)
        draw_density(ax, worst.density(GRID), worst.point_masses, f"t = {t:g}")
    figure.colorbar(SHADES, ax=figure.axes, label="Density", extend="both")
    figure.suptitle("Figure 2. The worst demand on a square (■ depot, ● point mass)")
    return figure


def moment_densities() -> Figure:
    tilted, upright = [[0.075, -0.02], [-0.02, 0.075]], np.diag([0.06, 0.095])
    panels = [(t, tilted, f"t = {t:g}") for t in (0.01, 0.1, 1, 10)]
    panels += [(1, k * upright, rf"t = 1, $\Sigma = {k:g}\,\Sigma_0$") for k in (0.1, 0.5, 1, 2)]
    figure = Figure((12, 6.2), layout="compressed")
    for ax, (t, covariance, title) in zip(figure.subplots(2, 4).flat, panels, strict=True):
        problem = {"mean": MEAN, "covariance": covariance, "t": t, "tolerance": 1e-5}
        density = theory.worst_formula(SQUARE, DEPOT, **problem).density(GRID)
        draw_density(ax, density, gd.worst_case(SQUARE, DEPOT, **problem).point_masses, title)
        ax.plot(*MEAN, "X", color="black", markeredgecolor="white", markersize=9)
    figure.colorbar(SHADES, ax=figure.axes, label="Density", extend="both", shrink=0.6)
    figure.suptitle(
        "Figure 3. The worst demand with known moments "
        "(■ depot, ✖ mean, ● a peak too sharp to draw)"
    )
    return figure


def touring_by_variance() -> Figure:
    disc, even = shapely.Point(0, 0).buffer(math.pi**-0.5, quad_segs=64), 1 / (4 * math.pi)
    variances, checked = 0.1 * np.linspace(1e-3, 1, 300) ** 2, np.linspace(0.005, 0.095, 10)
    exact = [theory.worst_touring(area=1, variance=s).workload for s in variances]
    solved = [
        theory.worst_terms(disc, (0, 0), mean=(0, 0), covariance=s * np.eye(2), t=1).touring.lower
        for s in checked
    ]
    figure = Figure((6.5, 4), layout="constrained")
    ax = figure.subplots()
    ax.plot(variances, exact, color=ACCENT, label="Closed form")
    ax.plot(checked, solved, "o", color=INK, markersize=4, label="Numerical solver")
    ax.axvline(even, color="grey", linestyle=":", label=r"Even demand, $s = A / 4\pi$")
    ax.set(xlabel="Variance, s", ylabel="The optimum of (12)", xlim=(0, 0.1), ylim=(0, None))
    ax.legend(frameon=False, loc="lower center")
    figure.suptitle("Figure 4. The worst touring term on a disc of area 1")
    return figure


def ramsey_plan() -> gd.Plan:
    folder = example_folder()
    county = folder / "ramsey_county.shp"
    demand = gd.read_demand(folder / "population.tif", region=county, convex_hull=True)
    return gd.plan(gd.read_depots(folder / "depots.csv"), demand, t=1, free_depots=True)


def two_maps(title: str, panels: dict[str, list[Layer]]) -> Figure:
    figure = Figure((12, 5.8), layout="compressed")
    figure.suptitle(title)
    for ax, (name, layers) in zip(figure.subplots(1, 2), panels.items(), strict=True):
        plot_layers(layers, ax=ax).set_title(name)
    return figure


def inputs(plan: gd.Plan) -> Figure:
    _, census, moments, depots = plan_layers(plan, hidden=False)
    line = Style(stroke=INK, width=1.3)
    hull = Layer("Convex hull", [Mark(plan.demand.region, line)], swatch=line)
    return two_maps(
        "Figure 5. Ramsey County, Minnesota",
        {
            "(a) People, smoothed from ZIP areas": [census, hull, moments, depots],
            "(b) All that the planner knows": [hull, moments, depots],
        },
    )


def power_diagrams(plan: gd.Plan) -> Figure:
    region, spots = plan.demand.region, shapely.get_coordinates(plan.depots.geometry)
    diagrams, best = PowerDiagrams(spots, region), plan.districts["weight_m2"].to_numpy()
    south_east = int((spots @ [1, -1]).argmax())
    depots = replace(plan_layers(plan, hidden=False)[-1], key=[])

    def layers(added_km2: float) -> list[Layer]:
        weights = best + 1e6 * added_km2 * (np.arange(len(best)) == south_east)
        styles = [Style(colour, INK, 1.3) for colour in DISTRICT_COLOURS]
        marks = list(map(Mark, diagrams.diagram(weights).land(region), styles))
        key = [
            (style, f"{name}: {weight / 1e6:.0f}")
            for style, name, weight in zip(
                styles, plan.depots["name"], weights - best.min(), strict=False
            )
        ]
        return [Layer("Weights, km²", marks, key=key), depots]

    name = plan.depots["name"].iloc[south_east]
    return two_maps(
        "Figure 6. Two power diagrams",
        {f"(a) More weight for {name}": layers(40), "(b) The best weights at t = 1": layers(0)},
    )


def print_values() -> None:
    """Each reference value was worked out apart from this package."""
    days = {n: theory.worst_windows(customers=n) for n in (200, 250, 400)}
    window, disc = days[200].window, shapely.Point(0, 0).buffer(1, quad_segs=256)
    t = 2 / (theory.BETA * disc.area**0.5)
    even = theory.workload_bounds(disc, (0, 0), t=t)
    radius = theory.worst_trips(area=1, variance=0.1, t=1).radius
    long, short = theory.worst_touring(area=1, variance=(0.04, 0.01)).semi_axes
    rows = [
        ("Minimiser of the profit (2)", window.least_profitable, "0.126878", "187.04"),
        ("Theorem 6: upper threshold", days[200].threshold, "257.6676", ""),
        ("  customers at the switch", days[200].switch, "233.795", ""),
        ("  200 customers: profit", days[200].profit, "171.504", ""),
        ("  250 customers: peak", days[250].allocation[0], "247.1011", ""),
        ("  250 customers: profit", days[250].profit, "210.3446", ""),
        ("  400 customers: peak", days[400].allocation[0], "397.8858", ""),
        ("  400 customers: profit", days[400].profit, "269.3718", ""),
        ("Theorem 8: ratio on a disc", theory.bound_ratio(disc, (0, 0), t=t), "1.753", "<= 1.5"),
        ("  with even demand", even.upper * t / 2, "1.6667", "<= 1.5"),
        ("Proposition 10: radius, s = 0.1", radius, "0.447", "0.316"),
        ("Ellipse: ratio of axes, s1 = 4 s2", long / short, "2", "4"),
    ]
    print("Carlsson and Behroozi; p = q = 1, l = 10 and m = 8 in Theorem 6")
    print_table(
        ["Quantity", "ours", "reference", "as printed"],
        [(name, f"{ours:.7g}", *others) for name, ours, *others in rows],
    )
    print("\nTheorem 11, s = 1")
    results = {area: theory.worst_touring(area=area, variance=1) for area in (1e2, 1e6, 1e20, 1e99)}
    print_table(
        ["Area", "exact", "asymptotic"],
        [(f"{a:g}", f"{each.workload:.3f}", f"{each.estimate:.3f}") for a, each in results.items()],
    )


def main(out: Path) -> None:
    print_values()
    out.mkdir(parents=True, exist_ok=True)
    plan = ramsey_plan()
    figures = [
        *(profit_function(), support_densities(), moment_densities(), touring_by_variance()),
        *(inputs(plan), power_diagrams(plan)),
    ]
    for number, figure in enumerate(figures, start=1):
        figure.savefig(out / f"figure-{number}.png", dpi=150, bbox_inches="tight")


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "out"))
