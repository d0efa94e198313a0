"""OR-Library's 40 p-median instances, with their known optima."""

import zipfile
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import shortest_path


class Pmed(NamedTuple):
    costs: np.ndarray
    count: int
    optima: dict[str, int]


def pmed(data, number):
    """Costs are shortest paths. Of a repeated edge, the last length counts."""
    optima = {}
    with zipfile.ZipFile(data / "orlib/pmed.zip") as archive:
        (nodes, _, count), *edges = np.loadtxt(archive.open(f"pmed{number}.txt"), dtype=int)
        for objective, name in ("median", "pmedopt.txt"), ("center", "kcenteropt.txt"):
            words = archive.read(name).decode().split()
            optima[objective] = int(words[words.index(f"pmed{number}") + 1])
    lengths = np.zeros((nodes, nodes))
    for tail, head, length in edges:
        lengths[tail - 1, head - 1] = lengths[head - 1, tail - 1] = length
    return Pmed(shortest_path(lengths, "D"), int(count), optima)
