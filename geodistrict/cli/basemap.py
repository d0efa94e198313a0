"""The options that lay street tiles under a map."""

from dataclasses import dataclass
from typing import Annotated

from typer import Option

from geodistrict.cli.options import Basemap


@dataclass(frozen=True)
class TileOptions:
    """Whether a map has tiles, and whose."""

    basemap: Basemap = False
    tiles: Annotated[
        str | None,
        Option(metavar="NAME", help="Add this provider's tiles, such as Esri.WorldImagery."),
    ] = None

    def __post_init__(self) -> None:
        if self.tiles:  # A wrong name is refused before any work.
            from geodistrict.report.maps.tiles import provider

            provider(self.tiles)

    @property
    def choice(self) -> bool | str:
        """The `basemap` argument of the Python functions."""
        return self.tiles or self.basemap
