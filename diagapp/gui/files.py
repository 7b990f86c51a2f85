"""Opening, saving and importing. The reading and writing happen in the background."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QMainWindow

import sample_projects
from diagapp import formats
from diagapp.gui import asking
from diagapp.gui.importer import ImportDialog
from diagapp.model.errors import Cancelled, InputError
from diagapp.model.files import data_files
from diagapp.model.progress import part
from diagapp.model.scan import Scan
from diagapp.project.contents import Measurement, Project
from diagapp.project.jobs import explain
from diagapp.project.session import Session
from diagapp.project.storage import ChangedElsewhere, Opened, Revision, is_project, read_project, save_project

MOST_RECENT = 8


def recent_projects() -> list[Path]:
    names = str(asking.preferences().value("recent", "")).splitlines()
    return [path for path in map(Path, names) if path.is_file()]


def _remember(path: Path) -> None:
    paths = list(dict.fromkeys([path.resolve(), *recent_projects()]))[:MOST_RECENT]
    asking.preferences().setValue("recent", "\n".join(map(str, paths)))


def _read(path: Path) -> Scan:
    scan = formats.read(path)
    assert scan.digest  # worked out here, as it takes a while for a large scan
    return scan


def _read_folder(folder: Path) -> tuple[list[Scan], list[str]]:
    """Its scans, and why each other file was left out."""
    if not (paths := data_files(folder)):
        raise InputError(f"there are no scans in {folder}")
    scans: dict[str, tuple[Scan, Path]] = {}
    failures = []
    for index, path in enumerate(paths):
        with part(path.name, index, len(paths)):
            try:
                scan = _read(path)
                if (first := scans.setdefault(scan.digest, (scan, path))[1]) != path:
                    failures.append(f"{path.name} holds the same data as {first.name}.")
            except Cancelled:
                raise
            except Exception as error:
                failures.append(f"{path.name}: {explain(error).removeprefix(f'{path.name}: ')}")
    return [scan for scan, _ in scans.values()], failures


class Files:
    """It is also the forms' `Library`. `started` hears when another project takes the place of the open one."""

    def __init__(self, window: QMainWindow, session: Session, started: Callable[[], None]) -> None:
        self.window, self.session, self._started = window, session, started
        self._revisions: dict[Path, Revision] = {}
        self._questions: list[Callable[[], ImportDialog]] = []

    def work(
        self,
        key: str,
        title: str,
        work: Callable[[], Any],
        done: Callable[[Any], object] = lambda _: None,
        lane: str = "files",
    ) -> None:
        self.session.jobs.submit(key, title, work, done, partial(asking.complain, self.window), lane)

    def write(
        self, path: Path, work: Callable[[], Any], lane: str = "files", done: Callable[[Any], object] | None = None
    ) -> None:
        done = done or (lambda _: self.announce(f"Wrote {path}."))
        self.work(f"write {path}", f"Writing {path.name}", work, done, lane)

    @property
    def unfinished(self) -> list[str]:
        """The titles of the jobs that are writing a file for the user."""
        return [
            job.title for key, job in self.session.jobs.pending.items() if key.partition(" ")[0] in ("write", "save")
        ]

    def announce(self, text: str) -> None:
        self.window.statusBar().showMessage(text, 8000)

    # Projects

    def leave(self, then: Callable[[], object]) -> None:
        """Go on once no unsaved work would be lost."""
        if not self.session.modified:
            then()
            return
        question = f"Save the changes to {self.session.name}?"
        again = partial(self.leave, then)  # more may change while it is being saved
        asking.choose(self.window, question, {"Save": partial(self.save, again), "Discard": then})

    def start(self, project: Project, path: Path | None = None, name: str = "Untitled", unsaved: bool = False) -> None:
        self.session.start(project, path, name, unsaved)
        if path:
            _remember(path)
        self._started()

    def new(self) -> None:
        self.leave(partial(self.start, Project()))

    def choose_project(self) -> None:
        self.open(asking.files_to_open(self.window, "Open a project", "diagapp projects (*.diag)"))

    def open(self, paths: Sequence[Path]) -> None:
        """A project takes the place of the open one. Anything else is a scan, and joins it."""
        projects = [path for path in paths if not path.is_dir() and is_project(path)]
        scans = [path for path in paths if path not in projects]
        if not projects:
            return self.import_scans(scans)
        path = projects[0]
        # A sample is opened as a copy however it is reached, so that it is never saved over.
        own = path.resolve().parent != Path(sample_projects.__file__).resolve().parent

        def opened(found: Opened) -> None:
            self._revisions[path] = found.revision
            if found.damage:  # what is left opens as a copy, so that saving cannot make the loss final
                self.start(found.project, name=f"{path.stem}, recovered", unsaved=True)
                lost = "; ".join(found.damage[:8]) + "; and more" * (len(found.damage) > 8)
                asking.tell(self.window, f"{path.name} is damaged: {lost}. What is intact has been opened as a copy.")
            else:
                self.start(found.project, path if own else None, path.stem.replace("_", " ").capitalize())
            self.import_scans(scans)

        self.leave(lambda: self.work("open", f"Opening {path.name}", partial(read_project, path), opened))

    def save(self, then: Callable[[], object] = lambda: None) -> None:
        if self.session.path:
            self._write(self.session.path, then, guarded=True)
        else:
            self.save_as(then)

    def save_as(self, then: Callable[[], object] = lambda: None) -> None:
        if path := asking.file_to_save(
            self.window, "Save the project", self.session.name, {".diag": "diagapp project"}
        ):
            self._write(path, then, guarded=path == self.session.path)

    def _write(self, path: Path, then: Callable[[], object], guarded: bool = False) -> None:
        project = self.session.project

        def write() -> None:  # the revision is noted at once, as the next save may be waiting its turn
            self._revisions[path] = save_project(project, path, self._revisions.get(path) if guarded else None)

        def saved(_: None) -> None:
            self.session.saved(project, path)
            _remember(path)
            then()

        def failed(error: Exception) -> None:
            if not isinstance(error, ChangedElsewhere):
                return asking.complain(self.window, error)
            answers = {
                "Save under another name": partial(self.save_as, then),
                "Replace": partial(self._write, path, then),
            }
            asking.choose(self.window, f"Another program has changed {path.name} since it was opened here.", answers)

        self.session.jobs.submit("save", f"Saving {path.name}", write, saved, failed)

    # Scans

    def choose_scans(self, role: str = "scan", ask: bool = False) -> None:
        title = "Import a probe's pattern" if role == "probe" else "Import scans"
        self.import_scans(asking.files_to_open(self.window, title, many=True), role, ask)

    def import_scans(self, paths: Sequence[Path], role: str = "scan", ask: bool = False) -> None:
        """With `ask`, the import dialog opens even for a file that could be read without it."""
        for path in paths:
            add = partial(self.session.add_scan, role=role)
            if path.is_dir():
                self.work(f"read {path}", f"Reading {path.name}", partial(_read_folder, path), self._add_folder)
            else:
                (self._ask if ask else self.read)(path, add)

    def choose_folder(self) -> None:
        self.import_scans(asking.folder_to_open(self.window, "Import a folder of scans"))

    def _add_folder(self, found: tuple[list[Scan], list[str]]) -> None:
        scans, failures = found
        self.session.add_scans(scans)
        self.announce(
            "Set up one result, then choose Edit, Apply to other scans, for a table of them all." * bool(scans)
        )
        if failures:
            listed = [*failures[:8], *[f"And {len(failures) - 8} more."] * (len(failures) > 8)]
            asking.tell(self.window, "\n\n".join([f"Files read: {len(scans)}. Left out: {len(failures)}.", *listed]))

    def read(self, path: Path, then: Callable[[Scan], object]) -> None:
        def failed(error: Exception) -> None:
            if isinstance(error, formats.NeedsChoice):
                self._ask(path, then, error)
            else:
                asking.complain(self.window, error)

        self.session.jobs.submit(f"read {path}", f"Reading {path.name}", partial(_read, path), then, failed)

    def _ask(self, path: Path, then: Callable[[Scan], object], need: formats.NeedsChoice | None = None) -> None:
        """One dialog at a time, however many files were dropped."""

        def show_next(answered: int = 0) -> None:
            del self._questions[:answered]
            if self._questions:
                dialog = self._questions[0]()
                dialog.finished.connect(lambda _: show_next(answered=1))
                dialog.open()

        self._questions.append(partial(ImportDialog, self.window, self.session.jobs, path, then, need))
        if len(self._questions) == 1:
            show_next()

    def replace_data(self) -> None:
        """A new measurement in place of the selected one. Its results stay, out of date, to be run again."""
        session, chosen = self.session, self.session.measurement

        def swap(scan: Scan) -> None:
            item = session.project.get(chosen.id) if chosen else None
            if not isinstance(item, Measurement):
                raise InputError("the scan was deleted while its new data were being read")
            session.change(f"replace {item.name}", session.project.with_new_data(item, replace(scan, name=item.name)))

        for path in asking.files_to_open(self.window, "Replace the scan's data"):
            self.read(path, swap)

    def measurements(self) -> list[Measurement]:
        return self.session.project.measurements

    def fetch(self, role: str, then: Callable[[Scan], object]) -> None:
        def fetched(scan: Scan) -> None:
            self.session.add_scan(scan, role, show=False)
            then(scan)

        for path in asking.files_to_open(self.window, f"Open a {role}"):
            self.read(path, fetched)
