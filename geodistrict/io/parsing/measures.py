"""The currencies and units that people type beside a number."""

import pandas as pd

GAP = "[ '\u2019\u00a0\u202f\u2009]"
CURRENCY = "(?:US|[ACR])?[$]|[€£¥₹₽₩￥円元]|USD|EUR|GBP|CHF|CAD|AUD|JPY|zł|kr\\b"
_UNITS = "(?i:kgs?|lbs?|t|l|m3|m³|pcs?|units?|cases?|pallets?|parcels?|orders?|people|stops?|vans?)"
_DIGITS = f"[0-9](?:(?:[0-9.,]|{GAP})*[0-9])?"
_WITH_UNIT = (
    f"^(?:(-?)(?:{CURRENCY}){GAP}?(-?{_DIGITS})|(-?{_DIGITS}){GAP}?(?:{CURRENCY}|{_UNITS}))$"
)


def without_unit(text: pd.Series) -> pd.Series:
    """Numbers less the currency or unit that they bear, provided that it is always the same."""
    marked = text[text.str.match(_WITH_UNIT)]
    units = marked.str.replace(f"[-+0-9.,]|{GAP}", "", regex=True).str.lower().str.rstrip("s")
    if units.nunique() != 1:
        return text
    return text.str.replace(_WITH_UNIT, r"\1\2\3", regex=True).str.strip()
