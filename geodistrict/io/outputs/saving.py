"""Output that appears whole or not at all.

Several files cannot be renamed in one step, so a save keeps an undo record in a hidden folder
beside them. While that record exists, the save has not happened: `saved_file` looks through it,
and the next save rolls it back.

    .geodistrict-saving/new-*/          the files being written
    .geodistrict-saving/undo/replaced/  earlier files, moved out of the way
    .geodistrict-saving/undo/added/     an empty marker for each name that was free
"""

import errno
import os
import secrets
import shutil
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeAlias

from geodistrict.errors import GeodistrictError, OutputError

StrPath: TypeAlias = str | os.PathLike[str]

_WORK = ".geodistrict-saving"
_REPLACED = f"{_WORK}/undo/replaced"
_ADDED = f"{_WORK}/undo/added"


@contextmanager
def staged_folder(folder: StrPath, *, stale: Iterable[str] = ()) -> Iterator[Path]:
    """Yield a scratch folder whose files then replace those of the same names in `folder`.

    The files named in `stale` are removed in the same step, unless they were written anew.
    Nothing else in the folder is touched.

    Raises:
        OutputError: A file could not be written. The folder is as it was.
    """
    folder = Path(folder)
    with _explained(folder), _created(folder), _locked(folder):
        _roll_back(folder)
        try:
            for part in _REPLACED, _ADDED:
                (folder / part).mkdir(parents=True, exist_ok=True)
            with _scratch(folder / _WORK, "new") as scratch:
                yield scratch
                _swap_in(scratch, folder, stale)
        finally:
            _roll_back(folder)


@contextmanager
def staged_file(path: StrPath) -> Iterator[Path]:
    """Yield a scratch path with the same file name, which then replaces `path` in one step."""
    path = Path(path)
    with _explained(path), _created(path.parent):
        refuse_folder(path)
        with _scratch(path.parent, _WORK) as scratch:
            draft = scratch / path.name
            yield draft
            _flush(draft)
            draft.replace(path)


def saved_file(folder: StrPath, name: str) -> Path:
    """Where a file of the last complete save is, even if a later save was killed half-way."""
    earlier = Path(folder, _REPLACED, name)
    return (
        earlier if earlier.exists() or Path(folder, _ADDED, name).exists() else Path(folder, name)
    )


def check_writable(folder: StrPath) -> None:
    """Raise OutputError now if a save to `folder` could not start. Leaves nothing behind."""
    folder = Path(folder)
    with _explained(folder):
        existing, _ = _existing_ancestor(folder)
        with _scratch(existing, _WORK) as scratch:
            (scratch / "probe").write_bytes(b"\0")


@contextmanager
def _scratch(parent: Path, prefix: str) -> Iterator[Path]:
    """A folder with a fresh name, so that a leftover which cannot be deleted is not in the way.

    Not from `tempfile`: on Windows it retries almost for ever where it may not write, and files
    moved out of its folders stay closed to other users.
    """
    path = parent / f"{prefix}-{secrets.token_hex(4)}"
    path.mkdir()
    try:
        yield path
    finally:
        shutil.rmtree(path, ignore_errors=True)


def _swap_in(scratch: Path, folder: Path, stale: Iterable[str]) -> None:
    drafts = sorted(scratch.iterdir())
    for draft in drafts:
        refuse_folder(folder / draft.name)
        _flush(draft)
    names = {draft.name for draft in drafts} | {n for n in stale if (folder / n).is_file()}
    for name in sorted(names):
        if os.path.lexists(folder / name):
            (folder / name).replace(folder / _REPLACED / name)
        else:
            (folder / _ADDED / name).touch()
    for draft in drafts:
        draft.replace(folder / draft.name)
    (folder / _WORK / "undo").replace(scratch / "done")  # This step is the save.


def _roll_back(folder: Path) -> None:
    """Undo an unfinished save, if there is one. Safe to interrupt and to repeat."""
    for marker in list((folder / _ADDED).glob("*")):
        (folder / marker.name).unlink(missing_ok=True)
        marker.unlink()
    for earlier in list((folder / _REPLACED).glob("*")):
        earlier.replace(folder / earlier.name)
    shutil.rmtree(folder / _WORK, ignore_errors=True)


def _flush(path: Path) -> None:
    """Some file systems report a full disk only when asked to write the data out."""
    with path.open("rb+") as file:
        os.fsync(file.fileno())


def refuse_folder(path: Path) -> None:
    if path.is_dir():
        raise OutputError(f"Cannot write {path}: a folder has that name. Choose another name.")


def _existing_ancestor(folder: Path) -> tuple[Path, list[Path]]:
    """The innermost folder on the path that exists, and those still to make, outermost first."""
    missing: list[Path] = []
    while not folder.exists() and folder != folder.parent:
        missing.insert(0, folder)
        folder = folder.parent
    if not folder.is_dir():
        raise OutputError(f"Cannot write in {folder}: it is a file. Name a folder instead.")
    return folder, missing


@contextmanager
def _created(folder: Path) -> Iterator[None]:
    """Make the folder and its parents, and take them away again on failure."""
    _, missing = _existing_ancestor(folder)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        yield
    except BaseException:
        for made in reversed(missing):
            with suppress(OSError):
                made.rmdir()
        raise


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """Keep a second save from taking this one for a killed one. The lock dies with us."""
    busy = OutputError(f"Another run is saving in {folder}. Wait for it, or choose another folder.")
    if sys.platform == "win32":  # It cannot lock a folder.
        import filelock

        path = folder / f"{_WORK}.lock"
        try:
            held = filelock.FileLock(path).acquire(timeout=0)
        except filelock.Timeout:
            raise busy from None
        try:
            with held:
                yield
        finally:
            with suppress(OSError):  # Windows keeps a file that the next run has opened.
                path.unlink()
        return
    import fcntl

    handle = os.open(folder, os.O_RDONLY)
    try:
        try:
            fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise busy from None
        except OSError:
            pass  # Some network file systems have no locks.
        yield
    finally:
        os.close(handle)


@contextmanager
def _explained(target: Path) -> Iterator[None]:
    try:
        yield
    except GeodistrictError:
        raise
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            remedy = "Free some space, or choose another place."
        else:
            remedy = "Choose a place that you may write to, and close programs that use its files."
        cause = str(error.strerror or error).rstrip(".")
        raise OutputError(f"Cannot write {target}: {cause}. {remedy}") from error
