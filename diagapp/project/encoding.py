"""Values to JSON and HDF5 arrays, and back. Only the types that are listed here can come out of a file."""

from __future__ import annotations

import json
import weakref
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import fields, is_dataclass
from typing import Any

import h5py
import numpy as np

from diagapp.analyses.analysis import Analysis, analysis_named
from diagapp.analyses.result import Later, Result
from diagapp.model.arrays import Array
from diagapp.model.errors import Caveat, InputError
from diagapp.model.parameters import Attachment
from diagapp.model.scan import Scan
from diagapp.model.table import Table
from diagapp.project import contents
from diagapp.project.archive import Damage, checked_dataset, member, read_array
from viewers import pictures

_DECLARED = [value for module in (contents, pictures) for value in vars(module).values() if isinstance(value, type)]
_TYPES = {
    kind.__name__: kind
    for kind in (Attachment, Caveat, Result, Scan, Table, *_DECLARED)
    if is_dataclass(kind) and not issubclass(kind, Analysis)
}


def _write_array(group: h5py.Group, path: str, array: Array) -> None:
    layout: dict[str, Any] = {"fletcher32": True} if array.size and array.ndim else {}
    if layout and path.startswith("result/pictures"):
        layout |= {"compression": "gzip", "compression_opts": 1, "shuffle": True, "chunks": array.shape}
    elif layout and path == "values":  # so that one frequency can be read alone
        layout["chunks"] = (max(1, min(len(array), 2**16 // array[0].size)), min(array.shape[1], 2**20), 2)
    group.create_dataset(path, data=array, **layout)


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
        if not isinstance(value, Analysis) and _TYPES.get(kind.__name__) is not kind:
            raise TypeError(f"a project cannot hold a {kind.__name__}")
        tag = {"@analysis": value.command()} if isinstance(value, Analysis) else {"@type": kind.__name__}
        return tag | {f.name: encode(getattr(value, f.name), f"{path}/{f.name}".lstrip("/")) for f in fields(value)}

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
        self._scans: weakref.WeakValueDictionary[str, Scan] = weakref.WeakValueDictionary()
        self._pictures: weakref.WeakSet[Later[Any]] = weakref.WeakSet()

    def finish(self) -> None:
        """Read whatever is still waiting and wanted, and close the file."""
        pending: list[Scan | Later[Any]] = [*self._scans.values(), *self._pictures]
        for waiting in pending:
            with suppress(InputError):
                len(waiting.values if isinstance(waiting, Scan) else waiting)
        self.file.close()

    def description(self, group: h5py.Group) -> Any:
        return json.loads(read_array(group, "description").tobytes())

    def _when_used(self, what: str, read: Callable[..., Any]) -> Callable[..., Any]:
        def checked(*arguments: Any) -> Any:
            try:
                with as_damage():
                    return read(*arguments)
            except Damage as damage:
                raise InputError(f"{what} are damaged in the project file ({damage}). Delete that entry") from None

        return checked

    def _scan(self, digest: str) -> Scan:
        if (scan := self._scans.get(digest)) is not None:
            return scan
        group = member(self.file, f"scans/{digest}")
        described = self.description(group)
        if self.lazy:
            parts = {key: self.decode(group, item) for key, item in described.items() if key not in ("@type", "values")}
            if checked_dataset(group, "values").shape != (len(parts["frequencies"]), len(parts["points"]), 2):
                raise Damage("its samples are of the wrong shape")
            read = self._when_used(
                f"the samples of {parts['name']}",
                lambda part: read_array(member(self.file, f"scans/{digest}"), "values", part).astype(
                    complex, copy=False
                ),
            )
            scan = _StoredScan.waiting(read, digest, parts)
        elif not isinstance(scan := self.decode(group, described), Scan):
            raise Damage("it holds no scan")
        self._scans[digest] = scan
        return scan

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
        waits = "pictures" if self.lazy and value.get("@type") == "Result" else None
        items = {
            key: self._waiting_pictures(group, item) if key == waits else self.decode(group, item)
            for key, item in value.items()
            if not key.startswith("@")
        }
        if "@analysis" in value:
            return analysis_named(value["@analysis"])(**items)
        if "@type" not in value:
            return items
        kind = _TYPES[value["@type"]]
        if any(f.type in ("str", str) and not isinstance(items.get(f.name, ""), str) for f in fields(kind)):
            raise Damage("a name or a note is not text")
        return kind(**items)
