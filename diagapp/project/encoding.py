"""Values to JSON and HDF5 arrays, and back. Only the types that are listed here can come out of a file."""

from __future__ import annotations

import json
import threading
import weakref
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import fields, is_dataclass
from functools import partial
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from diagapp.analyses.analysis import Analysis, analysis_named, commands
from diagapp.analyses.result import Later, Result
from diagapp.model.arrays import Array
from diagapp.model.errors import Caveat, InputError
from diagapp.model.parameters import Attachment
from diagapp.model.scan import Scan
from diagapp.model.table import Table
from diagapp.project.archive import Damage, checked_dataset, member, open_archive, read_array
from diagapp.project.contents import Antenna, Cover, Measurement, Record, View
from viewers import pictures

STORED_TYPES = {
    kind.__name__: kind for kind in (Antenna, Measurement, Record, View, Cover, Attachment, Caveat, Result, Scan, Table)
} | {name: kind for name, kind in vars(pictures).items() if isinstance(kind, type) and is_dataclass(kind)}
"""By the names that files know them by. Analyses are known by their commands."""


def _write_array(group: h5py.Group, path: str, array: Array) -> None:
    layout: dict[str, Any] = {"fletcher32": True} if array.size and array.ndim else {}
    if layout and path.startswith("result/pictures"):
        layout |= {"compression": "gzip", "compression_opts": 1, "shuffle": True, "chunks": array.shape}
    group.create_dataset(path, data=array, **layout)


def _write_samples(group: h5py.Group, scan: Scan) -> dict[str, str]:
    """In chunks of a megabyte or one frequency, so that a sweep is neither read nor copied all at once."""
    count, points = len(scan.frequencies), len(scan.points)
    step = max(1, min(count, 2**15 // points))
    chunks = (step, min(points, 2**20), 2)
    dataset = group.create_dataset("values", (count, points, 2), complex, chunks=chunks, fletcher32=True)
    for start in range(0, count, step):
        dataset[start : start + step] = scan.values_in(slice(start, start + step))
    return {"@array": "values"}


def store(group: h5py.Group, value: Any) -> None:
    """Describe `value` in the group's `description`, with its arrays beside that and its scans under /scans."""

    def encode(value: Any, path: str) -> Any:
        if isinstance(value, np.generic):
            return value.item()
        if value is None or isinstance(value, str | int | float):
            return value
        if isinstance(value, bytes):
            _write_array(group, path, np.frombuffer(value, np.uint8))
            return {"@bytes": path}
        if isinstance(value, np.ndarray) and value.dtype.kind in "biufc":
            _write_array(group, path, value)
            return {"@array": path}
        if isinstance(value, Scan) and path:
            if "description" not in (own := group.file.require_group(f"scans/{value.digest}")):
                store(own, value)
            return {"@scan": value.digest}
        if isinstance(value, Mapping):
            items = {key: encode(item, f"{path}/{index}") for index, (key, item) in enumerate(value.items())}
            return {"@mapping": items} if any(key.startswith("@") for key in items) else items
        if isinstance(value, Sequence | np.ndarray):
            return [encode(item, f"{path}/{index}") for index, item in enumerate(value)]
        kind = Scan if isinstance(value, Scan) else type(value)
        if not isinstance(value, Analysis) and STORED_TYPES.get(kind.__name__) is not kind:
            raise TypeError(f"a project cannot hold a {kind.__name__}")
        tag = {"@analysis": value.command()} if isinstance(value, Analysis) else {"@type": kind.__name__}
        written = {"values": _write_samples(group, value)} if isinstance(value, Scan) else {}
        names = (field.name for field in fields(value) if field.name not in written)
        return tag | written | {name: encode(getattr(value, name), f"{path}/{name}".lstrip("/")) for name in names}

    _write_array(group, "description", np.frombuffer(json.dumps(encode(value, "")).encode(), np.uint8))


@contextmanager
def as_damage() -> Iterator[None]:
    """Whatever a damaged or forged entry makes HDF5, JSON or a constructor raise."""
    try:
        yield
    except InputError as error:
        raise Damage(str(error)) from None
    except (OSError, RuntimeError, ArithmeticError, LookupError, ValueError, TypeError, AttributeError):
        raise Damage("its description is unreadable") from None


def _kind_of(described: dict[str, Any]) -> type:
    """The class of a described object. A later diagapp may add classes and fields, which must not pass for damage."""
    kind: type | None
    if "@analysis" in described:
        kind = analysis_named(name) if (name := described["@analysis"]) in commands() else None
    else:
        kind = STORED_TYPES.get(name := described["@type"])
    known = {"@analysis", "@type", *(field.name for field in fields(kind))} if kind else set()
    if kind is None or not known >= set(described):
        unknown = min(set(described) - known) if kind else name
        raise Damage(f"this diagapp does not know its {unknown!r:.60}; if a newer one saved it, update")
    if any(field.type in ("str", str) and not isinstance(described.get(field.name, ""), str) for field in fields(kind)):
        raise Damage("a name or a note is not text")
    return kind


class _StoredScan(Scan):
    """A scan whose values stay in the file until they are used."""

    @classmethod
    def waiting(cls, read: Callable[[Any], Array], digest: str, parts: dict[str, Any]) -> Scan:
        blank = np.broadcast_to(0j, (len(parts["frequencies"]), len(parts["points"]), 2))
        scan = cls(**parts, values=blank)
        del vars(scan)["values"]
        vars(scan).update(digest=digest, _read=read)
        return scan

    def __getattr__(self, name: str) -> Any:
        if name != "values":
            raise AttributeError(name)
        return vars(self).setdefault("values", self._read(()))

    def values_in(self, frequencies: slice) -> Array:
        return self.values[frequencies] if "values" in vars(self) else self._read(frequencies)


class Reader:
    """Gives the values that `store` wrote. If `lazy`, samples and pictures are read from the open file when used."""

    def __init__(self, file: h5py.File, lazy: bool) -> None:
        self.file, self.lazy = file, lazy
        self._in_use = threading.RLock()
        self._scans: weakref.WeakValueDictionary[str, Scan] = weakref.WeakValueDictionary()
        self._pictures: weakref.WeakSet[Later[Any]] = weakref.WeakSet()

    @contextmanager
    def letting_go(self, path: Path, kept: Collection[str]) -> Iterator[None]:
        """Close the file while another takes its place, which Windows requires, and then read on from `path`.

        Undo may still want what the old file holds, so all but the scans with the `kept` digests is read first.
        """
        scans = [scan for digest, scan in self._scans.items() if digest not in kept]
        pending: list[Scan | Later[Any]] = [*scans, *self._pictures]
        for waiting in pending:
            with suppress(InputError):
                len(waiting.values if isinstance(waiting, Scan) else waiting)
        with self._in_use:
            self.file.close()
            try:
                yield
            finally:
                with suppress(Damage), as_damage():  # whatever then needs the file will say so
                    self.file = open_archive(path)[0]

    def description(self, group: h5py.Group) -> Any:
        return json.loads(read_array(group, "description").tobytes())

    def _when_used(self, what: str, read: Callable[..., Any]) -> Callable[..., Any]:
        def checked(*arguments: Any) -> Any:
            try:
                with self._in_use, as_damage():
                    return read(*arguments)
            except Damage as damage:
                raise InputError(f"{what} are damaged in the project file ({damage}). Delete that entry") from None

        return checked

    def _scan(self, digest: str) -> Scan:
        if (scan := self._scans.get(digest)) is not None:
            return scan
        group = member(self.file, f"scans/{digest}")
        described = self.description(group)
        if _kind_of(described) is not Scan:
            raise Damage("it holds no scan")
        if self.lazy:
            parts = {key: self.decode(group, item) for key, item in described.items() if key not in ("@type", "values")}
            if checked_dataset(group, "values").shape != (len(parts["frequencies"]), len(parts["points"]), 2):
                raise Damage("its samples are of the wrong shape")
            read = self._when_used(f"the samples of {parts['name']}", partial(self._samples, digest))
            scan = _StoredScan.waiting(read, digest, parts)
        else:
            scan = self.decode(group, described)
        self._scans[digest] = scan
        return scan

    def _samples(self, digest: str, part: Any) -> Array:
        return read_array(member(self.file, f"scans/{digest}"), "values", part).astype(complex, copy=False)

    def _waiting_pictures(self, group: h5py.Group, described: Any) -> Later[Any]:
        later: Later[Any] = Later(self._when_used("a result's pictures", lambda: self.decode(group, described)))
        self._pictures.add(later)
        return later

    def decode(self, group: h5py.Group, value: Any) -> Any:
        if isinstance(value, list):
            return tuple(self.decode(group, item) for item in value)
        if not isinstance(value, dict):
            return value
        if "@array" in value:
            return read_array(group, value["@array"])
        if "@bytes" in value:
            return read_array(group, value["@bytes"]).tobytes()
        if "@scan" in value:
            return self._scan(value["@scan"])
        if "@mapping" in value:
            return {key: self.decode(group, item) for key, item in value["@mapping"].items()}
        kind = _kind_of(value) if "@analysis" in value or "@type" in value else dict
        waits = "pictures" if self.lazy and kind is Result else None
        items = {
            key: self._waiting_pictures(group, item) if key == waits else self.decode(group, item)
            for key, item in value.items()
            if not key.startswith("@")
        }
        return kind(**items)
