"""Which files a result was made from, so that saving it cannot replace one of them."""

import functools
import inspect
import os
import weakref
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import is_dataclass
from pathlib import Path
from typing import ParamSpec, TypeVar

P = ParamSpec("P")
R = TypeVar("R")

_OUTPUTS = ("output", "checkpoint")
# `--model census -o census` reads no folder.
_WORDS = (
    "model", "method", "policy", "robust", "distance", "value", "load", "layer", "tiles",
    "territories", "balance", "date", "open", "open_",
)  # fmt: skip

_running: ContextVar[frozenset[Path]] = ContextVar("inputs", default=frozenset())
_origins: dict[int, frozenset[Path]] = {}  # By identity, since a data frame has no hash.


def traced(function: Callable[P, R]) -> Callable[P, R]:
    """Take every file among a function's arguments for an input, of the call and of its result."""

    @functools.wraps(function)
    def call(*args: P.args, **kwargs: P.kwargs) -> R:
        named = dict(zip(inspect.signature(function).parameters, args, strict=False))
        with reading(named | kwargs) as paths:
            result = function(*args, **kwargs)
        if paths:
            with suppress(TypeError):  # None and tuples take no weak reference.
                weakref.finalize(result, _origins.pop, id(result), None)
                _origins[id(result)] = paths
        return result

    return call


@contextmanager
def reading(arguments: Mapping[str, object]) -> Iterator[frozenset[Path]]:
    """Inside the block, whatever these arguments name on disk is an input. Yields those paths."""
    paths = frozenset(path for item in arguments.items() for path in _paths(*item))
    token = _running.set(_running.get() | paths)
    try:
        yield paths
    finally:
        _running.reset(token)


def inputs(result: object = None) -> frozenset[Path]:
    """The inputs of the running command, and those that a result was made from."""
    return _running.get() | _origins.get(id(result), frozenset())


def _paths(name: str, value: object) -> Iterator[Path]:
    if name in _OUTPUTS or name in _WORDS:
        return
    if isinstance(value, str | os.PathLike):
        path = os.path.expanduser(value)  # noqa: PTH111 (Path raises for an unknown user)
        if os.path.exists(path):  # noqa: PTH110 (Path raises for a long filter)
            yield Path(path).absolute()
    elif id(value) in _origins:
        yield from _origins[id(value)]
    elif is_dataclass(value):  # Such as `Units`, which holds a path.
        for field, part in getattr(value, "__dict__", {}).items():
            if isinstance(part, str | os.PathLike):
                yield from _paths(field, part)
