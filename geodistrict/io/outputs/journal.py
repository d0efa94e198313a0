"""A file of finished runs, one JSON line each, from which an interrupted sweep resumes."""

import json
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

from geodistrict.errors import OutputError

# A line break and a key, or as much of them as a crash left.
_START = re.compile(rb'\r?\n\["\w+", |(\r?\n(\[("\w*("[,]?)?)?)?)?\Z')


def check_journal(path: Path) -> None:
    """Refuse to add to a file that is anything but a journal."""
    head = b""
    with suppress(OSError), path.open("rb") as file:
        head = file.read(64)
    if not _START.match(head):
        raise OutputError(
            f"{path} is not a record of finished runs, and would be added to. "
            "Choose another place, or move that file."
        )


class Journal:
    """The entries under one key, which stands for the inputs. Other keys' entries stay unread."""

    def __init__(self, path: Path, key: str) -> None:
        check_journal(path)
        self._path, self._key = path, key

    def read(self) -> list[Any]:
        """The entries so far. A line that a crash cut short is skipped."""
        entries = []
        with suppress(OSError), self._path.open("rb") as lines:
            for line in lines:
                with suppress(ValueError, TypeError):
                    key, entry = json.loads(line)
                    entries += [entry] * (key == self._key)
        return entries

    def add(self, entry: Any) -> None:
        """Append an entry."""
        try:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            with self._path.open("a", encoding="utf-8") as file:
                file.write(f"\n{json.dumps([self._key, entry])}")
        except OSError as error:
            raise OutputError(f"Cannot write {self._path}: {error.strerror}.") from error
