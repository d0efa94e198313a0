"""Inner loops that arrays cannot express."""

import tempfile
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """The function in machine code, which is kept on disk wherever Numba may write."""
    # Numba tests each folder with `tempfile`, which on Windows takes a refusal for a name in use.
    tries, tempfile.TMP_MAX = tempfile.TMP_MAX, 20  # type: ignore[misc]
    try:
        return cast(Function, numba.njit(function, cache=True, nogil=True))
    except RuntimeError:  # A read-only installation, and no home folder.
        return cast(Function, numba.njit(function, nogil=True))
    finally:
        tempfile.TMP_MAX = tries  # type: ignore[misc]
