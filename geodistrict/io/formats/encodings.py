"""Turn text in any encoding into UTF-8."""

import codecs
import re

from geodistrict.errors import InputError
from geodistrict.io.notes import Notes
from geodistrict.io.reading import settings

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_ASCII = bytes(range(128))
_LETTER = rb"[A-Za-z\xa8\xb8\xc0-\xff]"
# Each code page's name, and the bytes of ordinary text in it. The first wins a tie.
_CODE_PAGES = {
    "cp1252": (  # Accents beside plain letters, and signs on their own.
        "Windows-1252",
        rb"(?<=[A-Za-z])[\x8a-\x8e\x9a-\x9f\xc0-\xff]{1,2}(?![\x80-\xff])"
        rb"|(?<![\x80-\xff])[\x80\x85\x8a-\x8e\x91-\xff](?![\x80-\xff])",
    ),
    "cp1251": (  # Words in small letters, perhaps after a capital, or all in capitals.
        "Windows-1251 (Cyrillic)",
        rb"(?<!%b)(?:[\xa8\xc0-\xdf]?[\xb8\xe0-\xff]+|[\xa8\xc0-\xdf]+|\xb9)(?![A-Za-z\x80-\xff])"
        % _LETTER,
    ),
    # The rest are pairs of bytes, from the rows of punctuation and of the commonest characters.
    "cp932": ("Shift JIS (Japanese)", rb"[\x81-\x83\x88-\x98][\x40-\x7e\x80-\xfc]"),
    "gb18030": ("GBK (Chinese)", rb"[\xa1\xa3\xa8\xb0-\xf7][\xa1-\xfe]"),
    "cp950": ("Big5 (Chinese)", rb"[\xa1\xa4-\xc6][\x40-\x7e\xa1-\xfe]"),
    "euc_jp": ("EUC-JP (Japanese)", rb"[\xa1\xa4\xa5\xb0-\xcf][\xa1-\xfe]"),
}


def as_utf8(data: bytes, *, name: str, notes: Notes) -> bytes:
    """Text in UTF-8 without a byte-order mark. A code page that had to be guessed is named."""
    encoding = next((code for mark, code in _MARKS.items() if data.startswith(mark)), None)
    head = data[:2000]
    if encoding is None and head.count(0) > len(head) / 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    if encoding is None and not data.isascii() and not _decodes(data, "utf-8"):
        encoding = settings().encoding or _guess(data, name, notes)
    try:
        data = data.decode(encoding).encode() if encoding else data
    except UnicodeError as error:
        raise _unknown(name, f"is not in {encoding}") from error
    data = data.removeprefix(codecs.BOM_UTF8).rstrip(b"\0\x1a")
    if b"\0" in data:
        raise InputError(f"{name} is not a text file. Save it as CSV UTF-8.")
    return data


def _guess(data: bytes, name: str, notes: Notes) -> str:
    first = re.search(rb"[\x80-\xff]", data)
    sample = data[max(first.start() - 1, 0) if first else 0 :][:100_000]

    def explained(code: str) -> int:
        return len(b"".join(re.findall(_CODE_PAGES[code][1], sample)).translate(None, _ASCII))

    for code in sorted(_CODE_PAGES, key=explained, reverse=True):
        if (explained(code) or code == "cp1252") and _decodes(data, code):
            notes.warn(
                f"{name} is not UTF-8, and was read as {_CODE_PAGES[code][0]}. "
                "If names look wrong, give --encoding, or save it as CSV UTF-8."
            )
            return code
    raise _unknown(name, "is in an unknown encoding")


def _unknown(name: str, problem: str) -> InputError:
    return InputError(f"{name} {problem}. Name its own with --encoding, or save it as CSV UTF-8.")


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True
