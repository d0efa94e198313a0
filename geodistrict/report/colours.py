"""Colours for districts, and classes for shading."""

from collections.abc import Sequence

import numpy as np
import shapely

from geodistrict.arrays import Floats, Ints, Shapes
from geodistrict.text import round_number

INK = "#1c2430"
RULE = "#c5cad1"
ACCENT = "#12408f"
ALERT = "#a3123a"

# From Paul Tol's "light" scheme, which stays distinct under red-green colour blindness.
DISTRICT_COLOURS = ("#77aadd", "#eedd88", "#ee8866", "#44bb99", "#ffaabb", "#99ddff", "#bbcc33")
# Each colour's closest match to a colour-blind eye. Neighbours avoid it where they can.
_LOOKALIKE = (5, 6, 6, 4, 3, 0, 1)
# See-through ink: a district keeps its hue, and gets darker where demand is dense.
DEMAND_SHADES = ("#1c243005", "#1c243014", "#1c243028", "#1c24303e", "#1c243058")
HEAT_SHADES = ("#fcf0f6", "#efc3e0", "#d58bc8", "#9f52ab", "#55217c")


def district_colours(districts: Shapes) -> list[str]:
    """A colour for each district, different from its neighbours' and evenly used.

    Colouring in smallest-last order needs at most six colours where districts are in one piece
    and meet along edges. Past that, a clash goes to the colour that fewest neighbours have.
    """
    west, south, east, north = shapely.total_bounds(districts)
    hairline = 1e-6 * max(east - west, north - south)
    pairs = shapely.STRtree(districts).query(districts, "dwithin", distance=hairline)
    touching = np.zeros((len(districts), len(districts)), dtype=bool)
    touching[pairs[0], pairs[1]] = pairs[0] != pairs[1]

    order, degree = [], touching.sum(axis=1).astype(float)
    for _ in districts:
        order.append(int(degree.argmin()))
        degree -= touching[order[-1]]
        degree[order[-1]] = np.inf

    wears = np.zeros((len(districts), len(DISTRICT_COLOURS)), dtype=int)
    uses = np.zeros(len(DISTRICT_COLOURS), dtype=int)
    for i in reversed(order):
        clashes = wears[touching[i]].sum(axis=0)
        wears[i, np.lexsort((uses, clashes.take(_LOOKALIKE), clashes))[0]] = 1
        uses += wears[i]
    return [DISTRICT_COLOURS[colour] for colour in wears.argmax(axis=1)]


def classify(
    values: Floats, weights: Floats, shades: Sequence[str]
) -> tuple[Ints, list[tuple[str, str]]]:
    """Split values at round numbers into classes of about equal weight.

    Returns each value's class, and each class's shade and label.

    >>> level, key = classify(np.array([1.0, 2.1, 38.0, 52.0]), np.ones(4), ["pale", "dark"])
    >>> level.tolist(), key
    ([0, 0, 1, 1], [('pale', 'under 38'), ('dark', '38 or more')])
    """
    order = np.argsort(values)
    reached = np.cumsum(weights[order]) / weights.sum()
    cuts = values[order][np.searchsorted(reached, np.arange(1, len(shades)) / len(shades), "right")]
    rounded = np.array([float(f"{value:.2g}") for value in (values.min(), *cuts)])
    limits = np.unique(rounded[(rounded > rounded[0]) & (rounded <= values.max())])
    if not len(limits):
        spread = dict.fromkeys(round_number(float(f"{v:.2g}")) for v in values[order[[0, -1]]])
        return np.zeros(len(values), dtype=np.intp), [(shades[1], " to ".join(spread))]
    names = [round_number(limit) for limit in limits]
    between = [f"{names[i]} to {names[i + 1]}" for i in range(len(names) - 1)]
    labels = [f"under {names[0]}", *between, f"{names[-1]} or more"]
    picks = np.linspace(0, len(shades) - 1, len(labels)).round().astype(int)
    key = [(shades[pick], label) for pick, label in zip(picks, labels, strict=True)]
    return np.searchsorted(limits, values, "right"), key
