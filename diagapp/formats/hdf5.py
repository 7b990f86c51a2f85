"""The contents of an HDF5 file as plain arrays. No link is followed, and no other file is read.

The HDF5 library can loop for ever or crash on damaged tables, where Python cannot interrupt it, so it runs in a
process of its own that ends itself when a step takes too long.
"""

from __future__ import annotations

import faulthandler
import io
from collections.abc import Callable
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from diagapp.formats.limits import check_bytes, check_samples
from diagapp.formats.source import Source
from diagapp.model.apart import Crashed, apart
from diagapp.model.arrays import Array
from diagapp.model.errors import InputError

PATIENCE = 5.0
"""Seconds for one group or dataset, and a second more for each 5 MB of it."""
_MOST_MEMBERS = 20_000
_DAMAGED = "the HDF5 file is damaged or incomplete"


class Member(NamedTuple):
    attrs: dict[str, Any]
    values: Array | None
    """None for a group. A pair of real and imaginary fields is complex."""


_read: WeakKeyDictionary[Source, dict[str, Member]] = WeakKeyDictionary()


def is_hdf5(source: Source) -> bool:
    return any(source.start.startswith(b"\x89HDF\r\n\x1a\n", offset) for offset in (0, 512, 1024, 2048))


def members(source: Source) -> dict[str, Member]:
    """Every group and dataset by its path, with the root as ""."""
    if source not in _read:
        try:
            answer = apart(_timed_contents, source.content, PATIENCE)
        except Crashed:
            answer = f"{_DAMAGED} (the library stalled or failed on it)"
        if isinstance(answer, str):
            raise InputError(answer)
        _read[source] = answer
    return _read[source]


def _timed_contents(content: bytes, patience: float) -> dict[str, Member] | str:
    try:
        return contents(content, lambda size: faulthandler.dump_traceback_later(patience + size / 5e6, exit=True))
    finally:
        faulthandler.cancel_dump_traceback_later()


def contents(content: bytes, allow: Callable[[int], None]) -> dict[str, Member] | str:
    """The members, or why there are none. `allow` hears how many bytes the next step reads."""
    import h5py

    found: dict[str, Member] = {}
    total = 0

    def take(name: str, member: Any) -> None:
        nonlocal total
        if len(found) > _MOST_MEMBERS:
            raise InputError(f"it is too large: the limit is {_MOST_MEMBERS:,} groups and datasets")
        size = member.nbytes if getattr(member, "shape", None) is not None else 0
        check_bytes(total := total + size, len(content))
        allow(size)
        attrs = {str(key): plain for key, value in member.attrs.items() if (plain := _plain(value)) is not None}
        found[str(name)] = Member(attrs, _values(member) if size else None)

    try:
        allow(0)
        with h5py.File(io.BytesIO(content)) as file:
            take("", file)
            file.visititems(take)
    except InputError as error:
        return str(error)
    except Exception as error:  # the library answers damage with almost any kind
        return f"{_DAMAGED} ({str(error)[:100]})"
    return found


def _values(dataset: Any) -> Array | None:
    if dataset.external or dataset.is_virtual:
        raise InputError(f"{dataset.name} is stored in another file")
    check_samples(dataset.size / 2)
    values = np.asarray(dataset[()])
    names = values.dtype.names or ()
    if [name.lower() for name in names] in (["re", "im"], ["real", "imag"], ["r", "i"]):
        return values[names[0]] + 1j * values[names[1]].astype(float)
    return _plain(values)


def _plain(value: Any) -> Array | None:
    """Numbers and text, without references to other members."""
    values = np.asarray(value)
    if values.dtype.kind == "O" and all(isinstance(item, bytes | str) for item in values.flat):
        texts = [item.decode(errors="replace") if isinstance(item, bytes) else item for item in values.flat[:1000]]
        return np.array([text[:1000] for text in texts], str)
    return None if values.dtype.hasobject else values
