"""What a reader tells the user along the way."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from geodistrict.errors import GeodistrictWarning


@dataclass
class Notes:
    """The facts and warnings gathered while reading."""

    facts: dict[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def warn(self, message: str) -> None:
        """Raise a warning and keep it."""
        if message not in self.warnings:
            self.warnings.append(message)
            warnings.warn(message, GeodistrictWarning, stacklevel=3)

    def took(self, name: str, what: str, why: str, flag: str | None = None) -> None:
        """Announce a choice that was made for the user, and the option that overrules it."""
        self.warn(f"{name}: took {what}, {why}." + (f" See {flag}." if flag else ""))

    def keep(self, messages: Iterable[str]) -> None:
        """Keep warnings that another reader has raised already."""
        self.warnings += [text for text in dict.fromkeys(messages) if text not in self.warnings]

    def aside(self) -> "Notes":
        """Notes on another file: the same warnings, and facts of its own."""
        return Notes(warnings=self.warnings)
