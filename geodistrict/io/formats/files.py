"""Find a local file, tell its format, and let only self-contained formats reach GDAL.

GDAL picks a driver by content, and some formats (VRT, WFS, WMS) only point at other files or at
servers. Checking each file's first bytes against its suffix keeps reading off the network.
"""

import os
import re
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO, Literal, NamedTuple, TypeAlias

from geodistrict.errors import InputError
from geodistrict.io import limits
from geodistrict.text import listing

FilePath: TypeAlias = str | os.PathLike[str]


class Format(NamedTuple):
    name: str
    kind: Literal["vector", "raster", "table"]
    start: bytes = b""
    """A pattern for the file's first bytes."""
    indexed: bool = False
    """Whether single features can be fetched quickly."""


TIFF = Format("GeoTIFF", "raster", rb"II[*+]\0|MM\0[*+]")
SHAPEFILE = Format("shapefile", "vector", rb"\0\0\x27\x0a", indexed=True)
GEOJSON = Format("GeoJSON", "vector", rb"(\xef\xbb\xbf)?\s*\{")
PARQUET = Format("Parquet", "vector", rb"PAR1")
EXCEL = Format("Excel", "table", rb"PK")
TEXT = Format("text", "table")
GEODATABASE = Format("file geodatabase", "vector", indexed=True)
# Other kinds of MapInfo table are views, or lists of files.
MAPINFO = Format(
    "MapInfo", "vector", rb"(?is)(?!.*(IsSeamless|open\s+table))\s*!table.*Type\s+NATIVE"
)
_FORMATS = {
    ".gdb": GEODATABASE,
    ".mif": Format("MapInfo", "vector", rb"(?i)\s*version\s+\d"),
    ".shp": SHAPEFILE,
    ".gpkg": Format("GeoPackage", "vector", rb"SQLite format 3\0", indexed=True),
    ".fgb": Format("FlatGeobuf", "vector", rb"fgb"),
    ".kml": Format("KML", "vector", rb"(?s).*<kml"),
    ".asc": Format("ASCII grid", "raster", rb"(?i)\s*ncols"),
    **dict.fromkeys([".geojson", ".json"], GEOJSON),
    **dict.fromkeys([".parquet", ".geoparquet"], PARQUET),
    **dict.fromkeys([".tif", ".tiff"], TIFF),
    **dict.fromkeys([".xlsx", ".xlsm"], EXCEL),
    **dict.fromkeys([".csv", ".tsv", ".tab", ".txt"], TEXT),
}
_CATALOGUE = "a00000001.gdbtable"
_POINTER = rb"(?i)<(OGRVRT|OGRWFS|VRTData|GDAL_WM|WFS_Cap)|gdal_streamed_alg"
_LINKED_CRS = rb'(?i)"crs"\s*:\s*\{(?:[^{}]|\{[^{}]*\})*?"type"\s*:\s*"(link|url)'


@dataclass(frozen=True)
class File:
    """A file on disk, or one member of a zip archive."""

    path: Path
    format: Format
    member: str | None = None

    @property
    def name(self) -> str:
        return self.path.name

    @property
    def address(self) -> str:
        """The path by which GDAL opens it."""
        if self.member:
            return f"/vsizip/{{{self.path}}}/{self.member}"
        # pyogrio takes these characters for parts of a URL, except in GDAL's own kind of path.
        return f"/vsisubfile/0,{self.path}" if re.search("[!;]", str(self.path)) else str(self.path)

    @property
    def own_name(self) -> str:
        """Its name in its folder or archive."""
        return self.member or self.path.name

    def size(self) -> int:
        """Its length in bytes, unpacked."""
        with _reading(self.name):
            if self.member is None:
                return self.path.stat().st_size
            with zipfile.ZipFile(self.path) as archive:
                return archive.getinfo(self.member).file_size

    def read(self, most_bytes: int) -> bytes:
        """All of it, unless it is too long."""
        limits.require_within(most_bytes, self.size(), "bytes", name=self.name, remedy="Split it.")
        with self.open() as stream:
            return stream.read()

    def siblings(self) -> list["File"]:
        """The files in the same folder or archive."""
        with _reading(self.name):
            if self.member is None:
                return [File(path, self.format) for path in self.path.parent.iterdir()]
            with zipfile.ZipFile(self.path) as archive:
                return [File(self.path, self.format, name) for name in archive.namelist()]

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        with _reading(self.name):
            if self.member is None:
                with self.path.open("rb") as stream:
                    yield stream
            else:
                with zipfile.ZipFile(self.path) as archive, archive.open(self.member) as stream:
                    yield stream


def locate(source: FilePath, *, layer: str | None = None, flag: str = "--layer") -> File:
    """The checked file at a path. In an archive of several, `layer` picks one by name."""
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"Give a path or a GeoDataFrame, not a {type(source).__name__}.")
    if re.match(r"\w{2,}://|/vsi", os.fspath(source)):
        raise InputError(f"{source} is not a local file. Download it, and give its path.")
    path = Path(source).expanduser().absolute()
    with _reading(path.name):
        if path.parent.suffix.lower() == ".gdb" and re.match(r"gdb$|a[0-9a-f]{8}\.", path.name):
            path = path.parent
        if path.is_dir() and path.suffix.lower() != ".gdb":
            raise InputError(f"{source} is a folder. Give the path of a file in it.")
        if not path.exists():
            raise InputError(f"{source} does not exist. Check the path.")
        member = _member(path, layer, flag) if path.suffix.lower() in (".zip", ".kmz") else None
    suffix = _suffix(member or path.name)
    if suffix not in _FORMATS:
        raise InputError(
            f"{path.name} is not in a format that geodistrict reads. "
            f"Save it as one of {', '.join(_FORMATS)}."
        )
    file = File(path, _FORMATS[suffix], member)
    if suffix == ".tab" and _is_mapinfo(file):
        file = File(path, MAPINFO, member)
    if file.format is not GEODATABASE:
        _check_content(file)
    elif member is None and not (path / _CATALOGUE).is_file():
        raise InputError(f"{path.name} is not a whole file geodatabase. Copy all of its folder.")
    return file


def choose(names: Sequence[str], wanted: str | None, *, name: str, noun: str, flag: str) -> str:
    """The layer or sheet that the user asked for, or the only one there is."""
    if not names:
        raise InputError(f"{name} has no {noun} with data. Check it, or save it again.")
    if wanted is None and len(names) > 1:
        raise InputError(f"{name} has several {noun}s: {listing(names)}. Choose one with {flag}.")
    if wanted is None or wanted in names:
        return wanted or names[0]
    for candidate in names:
        if candidate.casefold() == wanted.casefold():
            return candidate
    raise InputError(f"{name} has no {noun} {wanted!r}. Give {flag} one of: {listing(names)}.")


def check_unpacked_size(archive: zipfile.ZipFile, limit: int, *, name: str) -> None:
    size = sum(member.file_size for member in archive.infolist())
    limits.require_within(
        limit, size, "bytes when unpacked", name=name, remedy="Save the part you need on its own."
    )


@contextmanager
def _reading(name: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{name} cannot be read: {error.strerror or error}.") from error
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise InputError(
            f"{name} cannot be unpacked: {error}. Download or save it again."
        ) from error


def _suffix(name: str) -> str:
    return PurePosixPath(name).suffix.lower()


def _member(path: Path, layer: str | None, flag: str) -> str:
    with zipfile.ZipFile(path) as archive:
        check_unpacked_size(archive, limits.UNPACKED_BYTES, name=path.name)
        names = [n for n in archive.namelist() if not re.search(r"(^|/)\._|Metadata\.\w+$", n)]
    members = [name for name in names if _FORMATS.get(_suffix(name)) not in (None, GEODATABASE)]
    ending = f".gdb/{_CATALOGUE}"
    members += [name.rpartition("/")[0] for name in names if name.lower().endswith(ending)]
    # Downloads carry their documentation as tables and text beside the data.
    maps = [
        name
        for name in members
        if _FORMATS[_suffix(name)].kind != "table"
        or (_suffix(name) == ".tab" and _is_mapinfo(File(path, TEXT, name)))
    ]
    members = maps or [name for name in members if _suffix(name) != ".txt"] or members
    if len(members) == 1:
        return members[0]
    by_stem = {PurePosixPath(name).stem: name for name in members}
    named = by_stem if len(by_stem) == len(members) else {name: name for name in members}
    return named[choose(list(named), layer, name=path.name, noun="layer", flag=flag)]


def _is_mapinfo(file: File) -> bool:
    """MapInfo shares its suffix with tab-separated text."""
    with file.open() as stream:
        return stream.read(64).lstrip().lower().startswith(b"!table")


def _check_content(file: File) -> None:
    with file.open() as stream:
        head = stream.read(1 << 20 if file.format is MAPINFO else 4096)
        if not head:
            raise InputError(f"{file.name} is empty. Download or save it again.")
        if not re.match(file.format.start, head) or re.search(_POINTER, head):
            raise InputError(
                f"{file.name} does not hold {file.format.name} data, as its name says. "
                "Export it again in that format."
            )
        # GDAL would read the lost shapes as empty ones.
        if file.format is SHAPEFILE and file.size() < 2 * int.from_bytes(head[24:28]):
            raise InputError(f"{file.name} is cut short. Download or save it again.")
        while file.format is GEOJSON and len(head) > 0:
            if re.search(_LINKED_CRS, head):
                raise InputError(
                    f'{file.name} gives its CRS as a web link. Remove its "crs" member, '
                    "and name the CRS with --crs."
                )
            more = stream.read(1 << 24)
            head = more and head[-4096:] + more
