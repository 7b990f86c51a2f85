"""Starting the application."""

import os
import signal
import sys
import tempfile
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import QEventLoop, QSettings, QTimer, qInstallMessageHandler
from PySide6.QtWidgets import QApplication, QMessageBox

from diagapp.gui import asking
from diagapp.gui.errand import poster
from diagapp.gui.log import start_log
from diagapp.gui.widgets import sentence
from diagapp.gui.window import Window
from diagapp.model.errors import InputError
from diagapp.model.files import replacing
from diagapp.project.jobs import explain


def has_display() -> bool:
    named = any(os.environ.get(name) for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))
    return named or sys.platform in ("win32", "darwin")


def application() -> QApplication:
    if isinstance(running := QApplication.instance(), QApplication):
        return running
    if not has_display():  # the off-screen platform complains of everything that it lacks
        qInstallMessageHandler(lambda kind, _, text: text.startswith("This plugin") or print(text, file=sys.stderr))
    made = QApplication(["diagapp", *([] if has_display() else ["-platform", "offscreen"])])
    made.setApplicationName("diagapp")
    return made


def new_window() -> Window:
    """The program's one window, which hears of every error that nothing else catches."""
    window = Window()

    def complain(kind: object, error: BaseException, trace: object) -> None:
        """In a later turn, since the fault may be in painting, when opening a box would crash Qt."""
        poster()(partial(asking.tell, window, sentence(explain(error)), QMessageBox.Icon.Warning))

    sys.excepthook = complain
    # Each call into Qt gives up the interpreter, and while an analysis runs it waits this long to have it back.
    sys.setswitchinterval(0.00005)
    return window


def run(paths: Sequence[Path]) -> int:
    if not has_display():
        raise InputError("there is no display for the window; the other commands, and gui --screenshot, need none")
    running = application()
    start_log()
    window = new_window()
    signal.signal(signal.SIGINT, lambda *_: QTimer.singleShot(0, window.close))
    window.show()
    window.files.open(paths)
    window.recovery.offer()
    return running.exec()


def screenshot(paths: Sequence[Path], target: Path, size: tuple[int, int], theme: str) -> None:
    """The window as a new user would see it, once all is drawn. The user's own preferences are left alone."""
    running = application()
    with replacing(target) as scratch, tempfile.TemporaryDirectory() as folder:
        QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, folder)
        asking.preferences().setValue("theme", theme)
        window = new_window()
        try:
            window.resize(*size)
            window.show()
            window.files.open(paths)
            calm = 0
            while calm < 5:
                pause = QEventLoop()
                QTimer.singleShot(30, pause.quit)
                pause.exec()
                calm = calm + 1 if window.settled else 0
            if box := window.findChild(QMessageBox):
                raise InputError(box.text())
            if not (running.activeModalWidget() or window).grab().save(str(scratch), "PNG"):
                raise InputError(f"cannot write {target}")
        finally:
            sys.excepthook = sys.__excepthook__
            window.quit()
