"""Settings that hold for every file read within a call or a command."""

import codecs
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from geodistrict.errors import InputError


@dataclass(frozen=True)
class ReadingSettings:
    """What the user says of files that do not speak for themselves.

    Attributes:
        encoding: The code page of text that is not Unicode.
        coordinates: The titles of the x and y columns, in any table that has them.
        skip_blank: Leave out customers and stops that have no position.
    """

    encoding: str | None = None
    coordinates: Sequence[str] | None = None
    skip_blank: bool = False


_CURRENT: ContextVar[ReadingSettings | None] = ContextVar("reading", default=None)


def settings() -> ReadingSettings:
    """The settings in force."""
    return _CURRENT.get() or ReadingSettings()


@contextmanager
def reading(
    *,
    encoding: str | None = None,
    coordinates: Sequence[str] | None = None,
    skip_blank: bool = False,
) -> Iterator[None]:
    """Apply these settings within a block. Those not given stay as they were."""
    if encoding is not None:
        try:
            b"a".decode(encoding, "ignore")
            encoding = codecs.lookup(encoding).name
        except (LookupError, ValueError) as error:
            raise InputError(
                f"--encoding {encoding} is no known code page. Give one such as cp1251 or gbk."
            ) from error
    if coordinates is not None and (isinstance(coordinates, str) or len(coordinates) != 2):
        raise InputError("--coordinates takes the titles of two columns: longitude, then latitude.")
    outer = settings()
    token = _CURRENT.set(
        ReadingSettings(
            encoding or outer.encoding,
            coordinates or outer.coordinates,
            skip_blank or outer.skip_blank,
        )
    )
    try:
        yield
    finally:
        _CURRENT.reset(token)
