"""Antenna diagnostics from near-field scans. The names in `__all__` are the public API; all else is internal."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from diagapp.api import (
        DataWarning,
        InputError,
        Result,
        Scan,
        analyse,
        far_field,
        read,
        stored_results,
        write,
        write_report,
    )

__all__ = [
    "DataWarning",
    "InputError",
    "Result",
    "Scan",
    "analyse",
    "far_field",
    "read",
    "stored_results",
    "write",
    "write_report",
]


def __dir__() -> list[str]:
    return __all__


def __getattr__(name: str) -> Any:
    # On first use, so that importing one room does not load them all.
    if name in __all__:
        return getattr(import_module("diagapp.api"), name)
    raise AttributeError(f"module 'diagapp' has no attribute {name!r}")
