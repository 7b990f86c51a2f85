"""The base of every analysis, and the catalogue of them."""

from __future__ import annotations

import importlib
import inspect
import os
import pkgutil
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any, ClassVar, Self, TypeVar

from diagapp.analyses import catalogue
from diagapp.analyses.result import Result
from diagapp.formats import read
from diagapp.formats.settings import Reading
from diagapp.model.errors import InputError
from diagapp.model.files import FilePath
from diagapp.model.parameters import Attachment, File, Kind, Option, Parameters, ScanInput
from diagapp.model.scan import Scan
from viewers.pictures import Picture

P = TypeVar("P", bound=Parameters)
MAX_ATTACHMENT = 200_000_000
MENUS = ("Pattern", "Diagnose", "Range")


@dataclass(frozen=True, kw_only=True)
class Analysis(Parameters, ABC):
    """Its fields are its inputs and parameters; its docstring is its help; its module's name is its command."""

    title: ClassVar[str]
    menu: ClassVar[str] = "Diagnose"
    """One of `MENUS`."""
    writes: ClassVar[Mapping[str, str]] = {}
    """What each of `Result.outputs` holds. `output` is the main one."""
    only_csv: ClassVar[bool] = False
    """Whether none of its outputs is a pattern or a sphere, which other formats and `Writing` are for."""
    unused: ClassVar[tuple[str, ...]] = ()
    """The shared set-up that a project passes on through it, but that has no effect on it. It has no flags."""
    on_import: ClassVar[bool] = False
    """Whether the window runs it on every new scan."""

    @abstractmethod
    def run(self) -> Result: ...

    @classmethod
    def history(cls, results: Sequence[tuple[str, Result]]) -> Sequence[Picture]:
        """Pictures of how successive results on one antenna, each with its scan's name, have changed."""
        return ()

    @classmethod
    def command(cls) -> str:
        return cls.__module__.rpartition(".")[2].replace("_", "-")

    @classmethod
    def summary(cls) -> str:
        return inspect.cleandoc(cls.__doc__ or "")

    @classmethod
    def offered(cls) -> tuple[Option, ...]:
        return tuple(entry for entry in cls.options() if entry.name not in cls.unused)

    @classmethod
    def create(cls, values: Mapping[str, Any], reading: Reading | None = None) -> Self:
        """From typed text or Python values, reading any that are paths. `reading` applies to scans, not to probes."""
        if idle := [name for name in values if name in cls.unused]:
            raise InputError(f"{cls.command()} has no parameter {idle[0]!r}")
        own = {entry.name: entry.kind for entry in cls.options()}
        hints = [name for name in (reading or Reading()).given() if name not in own]
        if hints and not any(_names_a_scan(own.get(name), value) for name, value in values.items()):
            raise InputError(f"{hints[0].replace('_', ' ')} says how to read a scan's file, and none is read here")
        return loaded(cls, values, reading)

    def scans(self) -> Iterator[tuple[str, Scan]]:
        """Each scan among the inputs, with its role: `scan` or `probe`."""
        for entry in self.options():
            if isinstance(entry.kind, ScanInput):
                value = getattr(self, entry.name)
                inputs = value if isinstance(value, tuple) else (value,)
                yield from ((entry.kind.role, scan) for scan in inputs if isinstance(scan, Scan))


def attachment(path: FilePath) -> Attachment:
    try:
        with Path(path).open("rb") as file:
            content = file.read(MAX_ATTACHMENT + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if len(content) > MAX_ATTACHMENT:
        raise InputError(f"{path} is larger than the limit of {MAX_ATTACHMENT // 10**6} MB")
    return Attachment(Path(path).name, content)


def loaded(kind: type[P], values: Mapping[str, Any], reading: Reading | None = None) -> P:
    """Parameters from typed text or Python values, with the files that they name read.

    A second file holds the rest of one scan, so it joins only the first that is declared.
    """
    options, reading = {entry.name: entry for entry in kind.options()}, reading or Reading()
    if unknown := sorted(values.keys() - options.keys()):
        raise InputError(f"there is no parameter {unknown[0]!r}; there are {', '.join(options)}")
    if missing := [entry.label.lower() for name, entry in options.items() if entry.required and name not in values]:
        raise InputError(f"a value is needed for: {', '.join(missing)}")
    ready: dict[str, Any] = {}
    # Probes come last: a probe's file may not state its frequency, and is then taken to match the scan.
    given = (entry for entry in options.values() if entry.name in values)
    for entry in sorted(given, key=lambda entry: getattr(entry.kind, "role", "") == "probe"):
        scan = next((value for value in ready.values() if isinstance(value, Scan)), None)
        own = replace(reading, second_file=None) if scan else reading
        ready[entry.name] = _loaded(entry.kind, values[entry.name], own, scan)
    return kind(**ready)


def check_second_file(reading: Reading, scans: int) -> None:
    if reading.second_file and scans > 1:
        raise InputError("a second file belongs to one scan; join each pair of files with convert first")


def _is_path(kind: ScanInput, value: Any) -> bool:
    return isinstance(value, str | os.PathLike) and (not kind.is_built_in(value) or Path(value).is_file())


def _names_a_scan(kind: Kind | None, value: Any) -> bool:
    items = value if isinstance(value, list | tuple) else [value]
    return isinstance(kind, ScanInput) and kind.role == "scan" and any(_is_path(kind, item) for item in items)


def _loaded(kind: Kind, value: Any, reading: Reading, scan: Scan | None = None) -> Any:
    if isinstance(kind, ScanInput) and isinstance(value, list | tuple):
        check_second_file(reading, len(value))
        return tuple(_loaded(kind, item, reading, scan) for item in value)
    if isinstance(kind, File) and isinstance(value, str | os.PathLike):
        return attachment(value)
    if not isinstance(kind, ScanInput) or not _is_path(kind, value):
        return value
    if kind.role == "scan":
        return read(value, reading)
    try:
        return read(value)
    except InputError:
        if scan is None:
            raise
        return read(value, Reading(geometry="far-field", frequency=reading.frequency or scan.frequency))


@cache
def commands() -> list[str]:
    return sorted(module.name.replace("_", "-") for module in pkgutil.iter_modules(catalogue.__path__))


def analysis_named(command: str) -> type[Analysis]:
    """Only this one's module is imported, which keeps start-up quick."""
    if command not in commands():
        raise InputError(f"there is no analysis {command!r}; there are {', '.join(commands())}")
    module = importlib.import_module(f"{catalogue.__name__}.{command.replace('-', '_')}")
    classes = (value for value in vars(module).values() if isinstance(value, type) and issubclass(value, Analysis))
    return next(found for found in classes if found.__module__ == module.__name__)
