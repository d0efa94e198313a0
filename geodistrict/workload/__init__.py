"""What a district costs: a module a model, and the one table that names them."""

from importlib import import_module
from typing import TYPE_CHECKING

from geodistrict.errors import InputError

if TYPE_CHECKING:
    from geodistrict.workload.model import ModelKind

# Modules load on first use, so that `--help` can list the names for nothing.
MODELS = {
    "moments": "geodistrict.workload.moments",
    "support": "geodistrict.workload.support",
    "census": "geodistrict.workload.census",
    "near-census": "geodistrict.workload.near_census",
}
DEFAULT = "moments"
"""The model of a plan in straight lines that names none."""

ORDINARY, NEARBY = "census", "near-census"
"""A plan in hours is by default for the first, and shows the second's worst case beside it."""


def model_kind(name: str) -> "ModelKind":
    """The `KIND` of the named model's module."""
    if name not in MODELS:
        raise InputError(f"The model must be one of {', '.join(MODELS)}: {name!r}.")
    kind: ModelKind = import_module(MODELS[name]).KIND
    return kind


def checked_radius(model: str, radius: float | None) -> float | None:
    """A model's radius: as given, its default, or None if it has none."""
    kind = model_kind(model)
    if radius is None:
        return kind.radius
    if kind.radius is None:
        raise InputError(f"The {model} model has no radius. Add --model near-census.")
    if not 0 <= radius <= 1:
        raise InputError(f"The radius must lie between 0 and 1, not {radius:g}.")
    return float(radius)
