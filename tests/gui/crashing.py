"""The real program, which meets faults, one in painting, works on, and then dies. Its argument is for preferences."""

import os
import sys

from PySide6.QtCore import QSettings, QTimer
from PySide6.QtWidgets import QMessageBox, QWidget

from diagapp.gui import app, recovery
from diagapp.gui.window import Window


def fail(*_):
    raise ZeroDivisionError("on purpose")


class Faulty(QWidget):
    def paintEvent(self, event):
        self.paintEvent = lambda event: None
        fail()


def step():
    window = next(each for each in running.topLevelWidgets() if isinstance(each, Window))
    if box := window.findChild(QMessageBox):
        print(box.text(), flush=True)
        box.setParent(None)
        window.menus.actions["Add an antenna"].trigger()
    elif not window.session.modified:
        Faulty(window).show()
        fail()
    elif window.recovery.copy.exists():
        os._exit(9)


if __name__ == "__main__":
    QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, sys.argv[1])
    recovery.INTERVAL_MS = 50
    running, timer = app.application(), QTimer(interval=20)
    timer.timeout.connect(step)
    timer.start()
    app.run([])
