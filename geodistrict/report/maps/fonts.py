"""Fonts for names that matplotlib's own font cannot write."""

import warnings
from collections.abc import Iterable
from contextlib import suppress

from matplotlib import font_manager, rcParams

from geodistrict.errors import GeodistrictWarning
from geodistrict.text import chart_text, listing


class Lettering:
    """The installed fonts that some texts need. It warns once of letters that none of them has.

    Attributes:
        families: The default font, and then those to fall back on.
    """

    def __init__(self, texts: Iterable[str]) -> None:
        texts = list(texts)
        self.families = list(rcParams["font.family"])
        wanted = {ord(letter) for letter in "".join(texts) if letter.isprintable()}
        missing = wanted - _letters(font_manager.findfont(font_manager.FontProperties()))
        for font in font_manager.fontManager.ttflist:
            # Last Resort has every letter, as a box.
            usable = font.style == "normal" and "lastresort" not in font.name.lower().replace(
                " ", ""
            )
            if missing and usable and (found := missing & _letters(font.fname)):
                self.families.append(font.name)
                missing -= found
        self._boxes = dict.fromkeys(missing, "\N{WHITE SQUARE}")
        if names := [text for text in texts if text.translate(self._boxes) != text]:
            warnings.warn(
                f"No font here can write {listing(names, 3)}, so the picture shows boxes. Install "
                "one, such as Noto Sans CJK, and delete matplotlib's font cache; or use map.html.",
                GeodistrictWarning,
                stacklevel=2,
            )

    def spell(self, text: str) -> str:
        """The text as matplotlib can draw it, with no warning of its own for each letter."""
        return chart_text(text.translate(self._boxes))


def _letters(path: str) -> set[int]:
    with suppress(OSError, RuntimeError):  # The cache may list a font that has gone.
        return set(font_manager.get_font(path).get_charmap())
    return set()
