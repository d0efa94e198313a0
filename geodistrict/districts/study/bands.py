"""The three bands of a study, as its chart and its page both draw them."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from geodistrict.arrays import Floats

X_LABEL = "t = customers a trip / √(customers a day)"


class Band(NamedTuple):
    """Values below t = 1 are multiplied by t, since they grow like 1/t."""

    key: str
    name: str
    colour: str
    lower: Floats
    upper: Floats


def bands(table: pd.DataFrame) -> list[Band]:
    """From the highest band to the lowest."""
    scale = np.minimum(table["t"].to_numpy(), 1)
    return [
        Band(key, name, colour, *(table[[f"{key}_lower_km", f"{key}_upper_km"]].T * scale).values)
        for key, name, colour in (
            ("worst", "The plan's worst case", "#e08a2e"),
            ("actual", "The plan under the census", "#3d8fd1"),
            ("best", "The best partition under the census", "#1c2430"),
        )
    ]


def y_label(table: pd.DataFrame, *, per_vehicle: bool) -> str:
    """What the bands measure."""
    scaled = "; times t where t < 1" if table["t"].min() < 1 else ""
    return f"Busiest depot's workload (km{' per vehicle' * per_vehicle}{scaled})"
