"""The formats. Each module in `kinds` declares one as `FORMAT`, and is found here."""

import importlib
import pkgutil
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import TextIO

from diagapp.formats import kinds
from diagapp.formats.samples import Samples
from diagapp.formats.settings import Reading, Writing
from diagapp.formats.source import Source
from diagapp.model.polarisation import Basis
from diagapp.model.scan import Geometry, Scan


@dataclass(frozen=True)
class Format:
    name: str
    recognises: Callable[[Source], object]
    """True if the content is of this format."""
    read: Callable[[Source, Reading], Samples]
    rank: int = 0
    """Formats with a signature (0) are tried before those known only by their shape."""
    suffix: str = ""
    write: Callable[[TextIO, Sequence[Scan], Writing], None] | None = None
    """It is given a scan for each frequency, all on the same points, and holds one at a time."""
    holds: tuple[Geometry, ...] = ("far-field",)
    bases: tuple[Basis, ...] = ("theta-phi",)


@cache
def formats() -> tuple[Format, ...]:
    modules = (
        importlib.import_module(f"{kinds.__name__}.{info.name}") for info in pkgutil.iter_modules(kinds.__path__)
    )
    return tuple(sorted((module.FORMAT for module in modules), key=lambda kind: kind.rank))
