"""Checks of the files that a command is to write, made before any work is done."""

import argparse
from collections.abc import Iterable, Iterator
from pathlib import Path

from diagapp import formats
from diagapp.model.errors import InputError
from diagapp.model.parameters import File, Parameters, ScanInput


def named_files(arguments: argparse.Namespace, *declared: type[Parameters]) -> Iterator[str]:
    """What was typed for each parameter that reads a file."""
    for entry in (entry for parameters in declared for entry in parameters.options()):
        if isinstance(entry.kind, File | ScanInput) and (value := getattr(arguments, entry.name, None)):
            yield from value if isinstance(value, list) else [value]


def refuse_overwriting(targets: Iterable[str | None], sources: Iterable[str | Path | None]) -> None:
    """No target may be a source, or another target. None stands for one that was not given."""
    inputs, seen = [path for path in map(Path, filter(None, sources)) if path.exists()], set()
    for target in map(Path, filter(None, targets)):
        if target.exists() and any(map(target.samefile, inputs)):
            raise InputError(f"{target} is an input, and would be overwritten")
        if target.resolve() in seen:
            raise InputError(f"{target} is named for two outputs")
        seen.add(target.resolve())


def check_csv(path: str) -> None:
    if Path(path).suffix.lower() != ".csv":
        raise InputError(f"cannot write {path}: the suffix of a table must be .csv")
    formats.check_writable(path)
