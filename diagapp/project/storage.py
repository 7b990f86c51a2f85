"""The .diag file. docs/project-file.md gives its layout."""

from importlib.metadata import version
from pathlib import Path

import h5py

from diagapp.analyses.analysis import Analysis
from diagapp.analyses.result import Result
from diagapp.model.errors import InputError
from diagapp.model.files import FilePath, replacing
from diagapp.model.progress import steps
from diagapp.model.scan import Scan
from diagapp.project.contents import Cover, Item, Project
from diagapp.project.encoding import restore, store

FORMAT = "diagapp project"
FORMAT_VERSION = 1


def save_project(project: Project, path: FilePath) -> None:
    """The old file stays whole until the new one is."""
    with replacing(path) as scratch, h5py.File(scratch, "w") as file:
        file.attrs.update(format=FORMAT, format_version=FORMAT_VERSION, written_by=f"diagapp {version('diagapp')}")
        store(file.create_group("cover"), project.cover)
        items = file.create_group("items")
        for index, item in enumerate(steps(project.items, "Saving")):
            store(items.create_group(f"{index:04}"), item)


def add_result(path: FilePath, analysis: Analysis, result: Result) -> None:
    """Store a result and its inputs in a project file, which is created if need be."""
    project = open_project(path) if Path(path).exists() else Project()
    save_project(project.with_result(analysis, result), path)


def is_project(path: FilePath) -> bool:
    """By its content, or by its suffix if it is too damaged to tell."""
    try:
        with h5py.File(path, "r") as file:
            return bool(file.attrs.get("format") == FORMAT)
    except (OSError, ValueError):
        return Path(path).suffix.lower() == ".diag"


def open_project(path: FilePath) -> Project:
    if not Path(path).is_file():
        raise InputError(f"there is no file {path}")
    try:
        with h5py.File(path, "r") as file:
            if file.attrs.get("format") != FORMAT:
                raise InputError("it is not a diagapp project")
            if (found := int(file.attrs["format_version"])) > FORMAT_VERSION:
                raise InputError(
                    f"it was saved by a newer diagapp, in format {found}; this one reads up to format "
                    f"{FORMAT_VERSION}. Update diagapp to open it"
                )
            scans: dict[str, Scan] = {}
            cover = restore(file["cover"], scans)
            items = tuple(
                restore(file["items"][name], scans) for name in steps(sorted(file["items"], key=int), "Opening")
            )
            if not isinstance(cover, Cover) or not all(isinstance(item, Item) for item in items):
                raise TypeError("an entry is of the wrong kind")
            return Project(items=items, cover=cover)
    except InputError as error:
        raise InputError(f"cannot open {path}: {error}") from None
    except (OSError, KeyError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(f"cannot open {path}: it is damaged, or is not a diagapp project ({error})") from None
