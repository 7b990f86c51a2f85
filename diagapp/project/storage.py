"""The .diag file. docs/project-file.md gives its layout."""

from __future__ import annotations

import getpass
import hashlib
import tempfile
import weakref
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from diagapp.analyses.analysis import Analysis
from diagapp.analyses.result import Result
from diagapp.model.errors import InputError
from diagapp.model.files import FilePath, remove_scraps, replacing
from diagapp.model.progress import advance, steps
from diagapp.model.scan import Scan
from diagapp.project.archive import Damage, member, new_archive, open_archive
from diagapp.project.contents import Cover, Item, Measurement, Project, Record
from diagapp.project.encoding import Reader, as_damage, store

FORMAT = "diagapp project"
FORMAT_VERSION = 1
LAZY_FROM = 50_000_000
"""A larger file opens without reading its samples and pictures. A smaller one is checked whole."""

Revision = tuple[int, ...]
"""Tells one saving of a file from another. A file that does not exist has the empty one."""

_lazy_readers: weakref.WeakKeyDictionary[Reader, tuple[Path, Revision]] = weakref.WeakKeyDictionary()
"""Those that hold a file open, and which."""


class ChangedElsewhere(InputError):
    """Saving would overwrite what another program has saved."""


@dataclass(frozen=True)
class Opened:
    project: Project
    revision: Revision
    damage: tuple[str, ...]
    """What could not be read, and why. The project holds the rest."""


def revision_of(path: FilePath) -> Revision:
    try:
        status = Path(path).stat()
    except OSError:
        return ()
    return status.st_ino, status.st_mtime_ns, status.st_size


@contextmanager
def _turn_to_save(path: Path) -> Iterator[None]:
    """One program of this user at a time. The system frees the lock of one that dies."""
    from filelock import FileLock, Timeout

    user = ""
    with suppress(OSError, KeyError):
        user = getpass.getuser()
    # Lock files are never removed, so all of a user's projects share sixteen.
    owner, turn = (hashlib.sha256(str(each).encode(errors="replace")).hexdigest() for each in (user, path))
    lock = FileLock(Path(tempfile.gettempdir()) / f"diagapp-{owner[:12]}-{turn[0]}.lock")
    while True:
        try:
            lock.acquire(timeout=0.2)
        except Timeout:
            advance("Waiting for another program to save", 0)
            continue
        except OSError:
            pass  # with no room for a lock, the revision is still checked
        break
    try:
        yield
    finally:
        lock.release(force=True)


def _fill(file: h5py.File, project: Project) -> None:
    attributes = {"format": FORMAT, "written_by": f"diagapp {version('diagapp')}"}
    file.attrs.update({key: np.bytes_(text) for key, text in attributes.items()}, format_version=FORMAT_VERSION)
    # The index comes first and the scans next, so that a file that is cut short loses only what can be redone.
    items = file.create_group("items")
    groups = [items.create_group(f"{index:04}") for index in range(len(project.items))]
    for measurement in project.measurements:
        file.require_group(f"scans/{measurement.scan.digest}")
    store(file.create_group("cover"), project.cover)
    pairs = sorted(zip(groups, project.items, strict=True), key=lambda pair: isinstance(pair[1], Record))
    for group, item in steps(pairs, "Saving"):
        store(group, item)


@contextmanager
def _readers_moving(path: Path, kept: set[str]) -> Iterator[None]:
    """While the file is replaced. Projects that were opened from it then find the `kept` scans in the new one."""
    readers = {reader: revision for reader, (source, revision) in list(_lazy_readers.items()) if source == path}
    with ExitStack() as stack:
        for reader, revision in readers.items():
            # If this save fails, a file that another program has left there may lack those scans.
            stack.enter_context(reader.letting_go(path, kept if revision == revision_of(path) else ()))
        yield
    _lazy_readers.update(dict.fromkeys(readers, (path, revision_of(path))))


def _write(project: Project, path: FilePath, expected: Revision | None) -> Revision:
    def check_unchanged() -> None:
        if expected is not None and revision_of(path) not in ((), expected):
            raise ChangedElsewhere(f"another program has changed {path} since it was opened here, so it was not saved")

    check_unchanged()
    remove_scraps(path)
    with ExitStack() as until_replaced, replacing(path) as scratch:
        with new_archive(scratch) as file:
            _fill(file, project)
            kept = set(file.get("scans", ()))
        until_replaced.enter_context(_readers_moving(Path(path).resolve(), kept))
        check_unchanged()
    return revision_of(path)


def save_project(project: Project, path: FilePath, expected: Revision | None = None) -> Revision:
    """The old file stays whole until the new one is. With `expected`, only that revision may be replaced."""
    with _turn_to_save(Path(path).resolve()):
        return _write(project, path, expected)


def change_project(path: FilePath, change: Callable[[Project], Project]) -> None:
    """Apply a change to the file as it now is, so that programs that do so at once lose nothing. It may be new."""
    with _turn_to_save(Path(path).resolve()):
        revision = revision_of(path)
        _write(change(open_project(path) if revision else Project()), path, revision)


def add_result(path: FilePath, analysis: Analysis, result: Result) -> None:
    kept = result.for_keeping()  # its pictures are made before other programs have to wait
    change_project(path, lambda project: project.with_result(analysis, kept))


def _has_format(file: h5py.File) -> bool:
    # Text of variable length, which HDF5 keeps without a checksum, is never read.
    stated = file.attrs.get_id("format") if "format" in file.attrs else None
    return (
        stated is not None
        and stated.dtype.kind == "S"
        and stated.shape == ()
        and file.attrs["format"] == FORMAT.encode()
    )


def is_project(path: FilePath) -> bool:
    """By its content, or by its suffix if it is too damaged to tell."""
    with suppress(Damage), as_damage(), open_archive(Path(path))[0] as file:
        return _has_format(file)
    return Path(path).suffix.lower() == ".diag"


def _entry(reader: Reader, place: str, kind: type, damage: list[str]) -> Any:
    """One entry, or None with the damage noted. A result that lost only its pictures keeps its figures."""
    name = "the report's cover" if kind is Cover else f"entry {place.rpartition('/')[2].lstrip('0') or 0}"
    try:
        with as_damage():
            group = member(reader.file, place)
            described = reader.description(group)
            name = f"“{described['name']}”" if "name" in described else name
            try:
                entry = reader.decode(group, described)
            except Damage as lost:
                if not described.get("result"):
                    raise
                entry = reader.decode(group, described | {"result": described["result"] | {"pictures": []}})
                damage.append(f"the pictures of {name} are lost ({lost}); run it again to get them back")
            if not isinstance(entry, kind) or not _is_sound(entry):
                raise Damage("it is of the wrong kind")
            return entry
    except Damage as lost:
        damage.append(f"{name} is lost ({lost})")
        return None


def _is_sound(entry: object) -> bool:
    if isinstance(entry, Record):
        parts = (entry.analysis, Analysis), (entry.made_with, Analysis | None), (entry.result, Result | None)
        return all(isinstance(part, kind) for part, kind in parts)
    return not isinstance(entry, Measurement) or isinstance(entry.scan, Scan)


def read_project(path: FilePath, whole: bool = False) -> Opened:
    """All that is intact. With `whole`, even a large file is read and checked to its end."""
    revision = revision_of(path)
    if not Path(path).is_file():
        raise InputError(f"there is no file {path}")
    try:
        Path(path).open("rb").close()
    except OSError as error:
        raise InputError(f"cannot open {path}: {error.strerror}") from None
    try:
        with as_damage():
            file, missing = open_archive(Path(path))
            found = int(file.attrs["format_version"]) if _has_format(file) else 0
            places = sorted(member(file, "items"), key=int) if 1 <= found <= FORMAT_VERSION else []
    except Damage:
        raise InputError(f"cannot open {path}: it is not a diagapp project, or its index is damaged") from None
    if found < 1:
        raise InputError(f"cannot open {path}: it is not a diagapp project")
    if found > FORMAT_VERSION:
        raise InputError(
            f"cannot open {path}: it was saved by a newer diagapp, in format {found}; this one reads up to format "
            f"{FORMAT_VERSION}. Update diagapp to open it"
        )
    reader = Reader(file, lazy=revision[-1] > LAZY_FROM and not whole and not missing)
    damage = [f"the file is cut short by {missing:,} bytes"] if missing else []
    cover = _entry(reader, "cover", Cover, damage) or Cover()
    items = [_entry(reader, f"items/{place}", Item, damage) for place in steps(places, "Opening")]
    if reader.lazy:
        _lazy_readers[reader] = Path(path).resolve(), revision
    else:
        file.close()
    return Opened(Project(items=tuple(filter(None, items)), cover=cover), revision, tuple(damage))


def open_project(path: FilePath) -> Project:
    """The whole project. A damaged one is refused, so that saving cannot make its loss final."""
    opened = read_project(path)
    if opened.damage:
        raise InputError(f"{path} is damaged: {'; '.join(opened.damage)}. `diagapp recover` saves what is intact")
    return opened.project
