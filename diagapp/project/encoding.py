"""Values to JSON and HDF5 arrays, and back. Only the types that are listed here can come out of a file."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from dataclasses import fields, is_dataclass
from typing import Any

import h5py
import numpy as np

from diagapp.analyses.analysis import Analysis, analysis_named
from diagapp.analyses.result import Result
from diagapp.model.errors import Caveat
from diagapp.model.parameters import Attachment
from diagapp.model.scan import Scan
from diagapp.model.table import Table
from diagapp.project import contents
from viewers import pictures

_DECLARED = [value for module in (contents, pictures) for value in vars(module).values() if isinstance(value, type)]
_TYPES = {
    kind.__name__: kind
    for kind in (Attachment, Caveat, Result, Scan, Table, *_DECLARED)
    if is_dataclass(kind) and not issubclass(kind, Analysis)
}


def store(group: h5py.Group, value: Any) -> None:
    """Describe `value` in the group's `description`, with its arrays beside that and its scans under /scans."""

    def encode(value: Any, path: str) -> Any:
        if isinstance(value, np.generic):
            return value.item()
        if value is None or isinstance(value, str | int | float):
            return value
        if isinstance(value, bytes):
            group.create_dataset(path, data=np.frombuffer(value, np.uint8), fletcher32=bool(value))
            return {"@bytes": path}
        if isinstance(value, np.ndarray) and value.dtype.kind in "biufc":
            packed = {"compression": "gzip", "compression_opts": 1, "shuffle": True} if "pictures" in path else {}
            group.create_dataset(
                path, data=value, **({"fletcher32": True, **packed} if value.size and value.ndim else {})
            )
            return {"@array": path}
        if isinstance(value, Scan) and path:
            if f"scans/{value.digest}" not in group.file:
                store(group.file.create_group(f"scans/{value.digest}"), value)
            return {"@scan": value.digest}
        if isinstance(value, Mapping):
            items = {key: encode(item, f"{path}/{index}") for index, (key, item) in enumerate(value.items())}
            return {"@mapping": items} if any(key.startswith("@") for key in items) else items
        if isinstance(value, Sequence | np.ndarray):
            return [encode(item, f"{path}/{index}") for index, item in enumerate(value)]
        tag = {"@analysis": value.command()} if isinstance(value, Analysis) else {"@type": type(value).__name__}
        if _TYPES.get(type(value).__name__) is not type(value) and "@type" in tag:
            raise TypeError(f"a project cannot hold a {type(value).__name__}")
        return tag | {f.name: encode(getattr(value, f.name), f"{path}/{f.name}".lstrip("/")) for f in fields(value)}

    text = json.dumps(encode(value, ""), allow_nan=True)
    group.create_dataset("description", data=np.frombuffer(text.encode(), np.uint8), fletcher32=True)


def restore(group: h5py.Group, scans: dict[str, Scan]) -> Any:
    """The value that `store` wrote. `scans` remembers those already read, so that each is held once."""

    def decode(value: Any) -> Any:
        if isinstance(value, list):
            return tuple(map(decode, value))
        if not isinstance(value, dict):
            return value
        if "@array" in value:
            return np.asarray(group[value["@array"]][()])
        if "@bytes" in value:
            return group[value["@bytes"]][()].tobytes()
        if digest := value.get("@scan"):
            if digest not in scans:
                scans[digest] = restore(group.file["scans"][digest], scans)
            return scans[digest]
        if "@mapping" in value:
            return {key: decode(item) for key, item in value["@mapping"].items()}
        items = {key: decode(item) for key, item in value.items() if not key.startswith("@")}
        if "@analysis" in value:
            return analysis_named(value["@analysis"])(**items)
        return _TYPES[value["@type"]](**items) if "@type" in value else items

    return decode(json.loads(group["description"][()].tobytes()))
