"""Simulated projects to try diagapp on. Each module builds the .diag file of its name: `python -m sample_projects`."""

import importlib
import pkgutil
from dataclasses import dataclass
from pathlib import Path

FIRST = "overmoded_horn"


@dataclass(frozen=True)
class Sample:
    name: str
    title: str
    summary: str
    path: Path


def names() -> list[str]:
    found = [module.name for module in pkgutil.iter_modules(__path__) if not module.name.startswith("_")]
    return sorted(found, key=lambda name: (name != FIRST, name))


def sample(name: str) -> Sample:
    module = importlib.import_module(f"{__name__}.{name}")
    return Sample(
        name, module.TITLE, " ".join((module.__doc__ or "").split()), Path(__file__).with_name(f"{name}.diag")
    )


def available() -> list[Sample]:
    return [found for found in map(sample, names()) if found.path.exists()]
