"""Give a text table's numbers their type, for formats that have types."""

import re

import pandas as pd

_IDENTIFIER = re.compile(
    r"(?i:(?<![a-z])(id|no|nr|ref|sku|plz|tel|cep)(?![a-z])"
    r"|geoid|fips|zip|zcta|postal|code|phone|account|number$|name|tract|(order|customer)id)"
    r"|[a-z](Id|ID|No)\b"
)
# No leading zero or plus sign, and no more digits than a spreadsheet keeps.
_WHOLE = r"-?(?:0|[1-9][0-9]{0,14})"
_GROUPED = r"-?[1-9][0-9]{0,2}[.,][0-9]{3}"


def with_numbers(table: pd.DataFrame, columns: pd.Index, *, separator: str | None) -> pd.DataFrame:
    """The table with those of the columns as numbers that hold nothing else and identify nothing.

    >>> table = pd.DataFrame({"zip": ["55101"], "bay": ["07"], "kg": ["2,5"]})
    >>> with_numbers(table, table.columns, separator=";").to_dict("records")
    [{'zip': '55101', 'bay': '07', 'kg': 2.5}]
    """
    table = table.copy()
    for title in columns:
        if not _IDENTIFIER.search(str(title)):
            table[title] = _typed(table[title], separator)
    return table


def _typed(column: pd.Series, separator: str | None) -> pd.Series:
    text = column.astype("string").str.strip().replace("", pd.NA)
    cells = text.dropna()
    marked = cells[~cells.str.fullmatch(_WHOLE)]
    if marked.empty:
        return column if cells.empty else text.astype("Int64")
    european = separator not in (",", None)
    if european and marked.str.fullmatch(_GROUPED).all():  # 4.598 may be thousands.
        return column
    for point in ".," if european else ".":
        if marked.str.fullmatch(rf"{_WHOLE}[{point}][0-9]+").all():
            return text.str.replace(",", ".").astype("Float64")
    return column
