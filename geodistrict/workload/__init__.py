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


def model_kind(name: str) -> "ModelKind":
    """The `KIND` of the named model's module."""
    if name not in MODELS:
        raise InputError(f"The model must be one of {', '.join(MODELS)}: {name!r}.")
    kind: ModelKind = import_module(MODELS[name]).KIND
    return kind
