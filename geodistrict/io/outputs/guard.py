"""The one guard on every write. docs/files.md gives its rules.

A save into a folder replaces only the files that an earlier save of its kind lists. A file that
the user names replaces whatever has that name, unless a save lists it. Neither replaces an input.
"""

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from geodistrict.errors import OutputError
from geodistrict.io.origins import inputs
from geodistrict.io.outputs.saves import SAVES
from geodistrict.io.outputs.saving import (
    StrPath,
    check_writable,
    refuse_folder,
    saved_file,
    staged_file,
    staged_folder,
)
from geodistrict.io.outputs.tables import write_json

_SHAPEFILE_PARTS = (".shx", ".dbf", ".prj", ".cpg")
_PARTS = {".shp": _SHAPEFILE_PARTS, ".asc": (".prj",), ".tab": (".dat", ".map", ".id", ".ind")}


def check_folder(folder: StrPath, kind: str, *, options: Mapping[str, object] = {}) -> None:
    """Raise OutputError now if a command with these options could not save in `folder`."""
    check_writable(folder)
    save = SAVES[kind]
    added = " ".join(names for key, names in save.optional.items() if options.get(key)).split()
    _check_names(Path(folder), kind, [save.record, *save.files, *added], inputs())


def check_file(path: StrPath, *, result: object = None) -> None:
    """Raise OutputError if the named file may not be written."""
    path = Path(path)
    check_writable(path.parent)
    refuse_folder(path)
    parts = [path.with_suffix(part) for part in _SHAPEFILE_PARTS] if _is_shapefile(path) else []
    for place in path, Path(os.path.realpath(path)):
        for kind, save in SAVES.items():
            if place.name.casefold() in map(str.casefold, save.listed(place.parent)):
                raise OutputError(
                    f"{path} is part of the {kind} in {place.parent}. Choose another name."
                )
    _spare_inputs([path, *parts], inputs(result), "Choose another name.")
    for part in parts:
        if os.path.lexists(part) and not path.with_suffix(".shp").exists():
            raise OutputError(f"Writing {path} would replace {part}. Choose another name.")


@contextmanager
def saving(folder: StrPath, kind: str, *, result: object = None) -> Iterator[Path]:
    """Yield a scratch folder whose files then replace the earlier save of this kind, all or none.

    Args:
        folder: Where to save.
        kind: A key of `SAVES`.
        result: What is saved. The files that it was made from are not replaced.
    """
    folder, stale = Path(folder), list[str]()
    with staged_folder(folder, stale=stale) as scratch:
        yield scratch
        names = sorted(path.name for path in scratch.iterdir())
        _check_names(folder, kind, names, inputs(result))
        stale += SAVES[kind].listed(folder)
        stale += [leftover for name in {*names, *stale} for leftover in _leftovers(name)]


@contextmanager
def saving_file(path: StrPath, *, result: object = None) -> Iterator[Path]:
    """Yield a scratch path that then replaces the named file, with a shapefile's other parts."""
    path = Path(path)
    check_file(path, result=result)
    stale = _leftovers(path.name)
    if _is_shapefile(path) or any((path.parent / name).exists() for name in stale):
        with staged_folder(path.parent, stale=stale) as scratch:
            yield scratch / path.name
    else:
        with staged_file(path) as draft:
            yield draft


def write_record(content: Mapping[str, Any], path: Path) -> None:
    """Write a save's JSON record, which lists the files beside it and so comes last."""
    write_json({**content, "files": sorted(file.name for file in path.parent.iterdir())}, path)


def same_file(one: Path, other: Path) -> bool:
    """Whether two paths lead to one file, through any link or spelling."""
    with suppress(OSError):
        # Some network and cloud drives on Windows give every file the number 0.
        return one.samefile(other) if one.stat().st_ino else one.resolve() == other.resolve()
    return False


def _check_names(folder: Path, kind: str, names: list[str], given: Iterable[Path]) -> None:
    own = SAVES[kind].listed(folder)
    _spare_inputs([folder / name for name in (*names, *own)], given, "Choose another folder.")
    for name in names:
        refuse_folder(folder / name)
    for other in SAVES.values():
        # Even if the file is gone: that save's next run would take ours for its own.
        if other is not SAVES[kind] and (shared := {*names} & {*other.listed(folder)}):
            raise OutputError(
                f"{folder} holds {other.record}, whose {min(shared)} would be replaced. "
                "Choose another folder."
            )
    for name in names:
        if name not in own and os.path.lexists(saved_file(folder, name)):
            raise OutputError(
                f"{folder / name} would be replaced, and no earlier save lists it. "
                "Choose another folder, or move that file."
            )


def _spare_inputs(targets: Iterable[Path], given: Iterable[Path], remedy: str) -> None:
    files = [file for path in given for file in _files_of(path)]
    for target in targets:
        if any(same_file(target, file) for file in files):
            raise OutputError(f"{target} is an input, and would be replaced. {remedy}")


def _files_of(path: Path) -> list[Path]:
    """The files that reading a path may open."""
    if path.is_dir():
        plan = [path / name for name in SAVES["plan"].listed(path)]
        return plan or list(path.glob("*"))
    parts = _PARTS.get(path.suffix.lower(), ())
    return [path, *(path.with_suffix(form) for part in parts for form in (part, part.upper()))]


def _is_shapefile(path: Path) -> bool:
    return path.suffix.lower() == ".shp"


def _leftovers(name: str) -> list[str]:
    """What a GIS leaves beside a file. Applied to a new file of that name, it would ruin it."""
    path = Path(name)
    if path.suffix.lower() == ".gpkg":
        return [f"{name}-{kind}" for kind in ("wal", "shm", "journal")]
    return [f"{path.stem}.{index}" for index in ("qix", "sbn", "sbx") if _is_shapefile(path)]
