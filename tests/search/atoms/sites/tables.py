"""Small seeded tables, and their answers by brute force."""

from itertools import combinations

import numpy as np

KINDS = ["plane", "whole", "ties", "holes", "uneven", "huge"]


def table(kind, rng, rows=11, columns=25):
    if kind == "plane":
        return np.linalg.norm(rng.random((rows, 1, 2)) - rng.random((columns, 2)), axis=2)
    if kind in ("whole", "ties"):
        return rng.integers(100 if kind == "whole" else 3, size=(rows, columns)).astype(float)
    costs = rng.random((rows, columns))
    if kind == "uneven":
        return costs * rng.lognormal(-12, 3, columns) * (rng.random(columns) < 0.9)
    barred = rng.random(costs.shape) < 0.55
    barred[rng.integers(rows, size=columns), np.arange(columns)] = False
    return np.where(barred, np.inf if kind == "holes" else 1e30, costs)


def score(costs, rows, fixed=None, objective="median"):
    nearest = costs[list(rows)].min(axis=0)
    if objective == "center":
        return nearest.max()
    return nearest.sum() + (0 if fixed is None else fixed[list(rows)].sum())


def brute_force(costs, count, keep=(), fixed=None, objective="median"):
    choices = (rows for rows in combinations(range(len(costs)), count) if set(keep) <= set(rows))
    return min(score(costs, rows, fixed, objective) for rows in choices)
