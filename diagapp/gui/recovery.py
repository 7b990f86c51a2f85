"""A copy of unsaved work, kept aside every minute and offered back if the program did not close."""

import json
import logging
import secrets
from contextlib import suppress
from functools import partial
from pathlib import Path

from PySide6.QtCore import QLockFile, QObject, QTimer

from diagapp.gui import asking
from diagapp.gui.files import Files
from diagapp.project.contents import Project
from diagapp.project.storage import read_project, save_project

INTERVAL_MS = 60_000


def _folder() -> Path:
    return Path(asking.preferences().fileName()).with_name("recovery")


def _lock(copy: Path) -> QLockFile | None:
    """Qt frees the lock of a process that has died, so a copy whose lock can be taken has no living owner."""
    lock = QLockFile(str(copy.with_suffix(".lock")))
    lock.setStaleLockTime(0)
    return lock if lock.tryLock(0) else None


def _remove(copy: Path) -> None:
    for suffix in (".diag", ".json"):
        with suppress(OSError):
            copy.with_suffix(suffix).unlink()


def _write(copy: Path, project: Project, name: str) -> None:
    copy.with_suffix(".json").write_text(json.dumps(name))
    save_project(project, copy)


class Recovery(QObject):
    def __init__(self, files: Files) -> None:
        super().__init__(files.window)
        self._files, self._session = files, files.session
        self.copy = _folder() / f"{secrets.token_hex(6)}.diag"
        self.lock: QLockFile | None = None
        self._kept: Project | None = None
        timer = QTimer(self, interval=INTERVAL_MS)
        timer.timeout.connect(self.keep)
        timer.start()

    def keep(self) -> None:
        session = self._session
        if not session.modified or session.project is self._kept or "recovery" in session.jobs.pending:
            return
        with suppress(OSError):
            _folder().mkdir(parents=True, exist_ok=True)
        self.lock = self.lock or _lock(self.copy)
        if self.lock:
            work, done = partial(_write, self.copy, session.project, session.name), partial(self._done, session.project)
            session.jobs.submit("recovery", "Keeping a recovery copy", work, done, logging.getLogger("diagapp").warning)

    def _done(self, project: Project, _: None) -> None:
        self._kept = project

    def refresh(self) -> None:
        if self._kept is not None and not self._session.modified:
            self._kept = None
            _remove(self.copy)

    def close(self) -> None:
        _remove(self.copy)
        if self.lock:
            self.lock.unlock()

    def offer(self) -> None:
        """One copy at a time. One that is neither recovered nor discarded is offered again at the next start."""
        for copy in sorted(_folder().glob("[!.]*.diag")):
            if lock := _lock(copy):
                lock.unlock()
                name = "a project"
                with suppress(OSError, ValueError):
                    name = str(json.loads(copy.with_suffix(".json").read_text()))
                question = f"diagapp stopped with unsaved changes to {name}. Recover them?"
                recover = partial(self._files.leave, partial(self._recover, copy, name))
                return asking.choose(
                    self._files.window, question, {"Recover": recover, "Discard": partial(_remove, copy)}, "Later"
                )

    def _recover(self, copy: Path, name: str) -> None:
        def opened(project: Project) -> None:
            self._files.start(project, name=f"{name}, recovered", unsaved=True)
            self.close()
            self.copy, self.lock, self._kept = copy, _lock(copy), project

        self._files.work("open", f"Recovering {name}", lambda: read_project(copy, whole=True).project, opened)
