"""Numbers and lists as people read them, and users' text made safe for charts."""

import math
from collections.abc import Iterable

UNKNOWN = "\N{EN DASH}"


def number(value: float | None, *, digits: int = 3) -> str:
    """A number to some significant digits, never cut short before the decimal point.

    >>> [number(value) for value in (552352.4, 17.027, 0.04567, 0)]
    ['552,352', '17.0', '0.0457', '0']
    """
    if value is None or not math.isfinite(value):
        return UNKNOWN
    decimals = digits - 1 - math.floor(math.log10(abs(value))) if value else 0
    return f"{value:,.{min(max(decimals, 0), 9)}f}"


def round_number(value: float) -> str:
    """A tick or a class limit, without trailing zeros.

    >>> round_number(2500.0), round_number(0.1 + 0.2)
    ('2,500', '0.3')
    """
    return f"{value:,.12f}".rstrip("0").rstrip(".")


def percent(share: float) -> str:
    """A share to two significant digits.

    >>> [percent(share).split() for share in (0.1412, 0.00047, 1e-9)]
    [['14', '%'], ['0.047', '%'], ['under', '0.001', '%']]
    """
    amount = "under 0.001" if 0 < share < 1e-5 else number(100 * share, digits=2)
    return f"{amount}\N{NO-BREAK SPACE}%"


def shorten(text: str, limit: int = 28) -> str:
    """The text on one line of at most `limit` characters, for a label.

    >>> shorten("Saint Paul Main Post Office", 12)
    'Saint Paul…'
    """
    line = " ".join(text.split())
    return line if len(line) <= limit else line[: limit - 1].rstrip() + "…"


def chart_text(text: str) -> str:
    r"""The text such that matplotlib shows it as typed, and not as mathematics.

    >>> print(chart_text("$5 and $6"))
    \$5 and \$6
    """
    return text.replace("$", r"\$")


def listing(names: Iterable[object], most: int = 12) -> str:
    """Names for a message.

    >>> listing("abcd", most=2)
    'a, b and 2 more'
    """
    words = [str(name) for name in names]
    rest = f" and {len(words) - most:,} more" if len(words) > most else ""
    return (", ".join(words[:most]) or "none") + rest


def counted(count: int, noun: str) -> str:
    """A number with its noun.

    >>> counted(1, "row"), counted(1200, "row")
    ('1 row', '1,200 rows')
    """
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
