import os
import sys
import threading

import pytest

if sys.platform == "linux" and not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")):
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")


@pytest.fixture
def windows(qtbot, tmp_path, monkeypatch):
    """Makes windows with preferences of their own, and fails the test if closing them leaves a thread."""
    from PySide6.QtCore import QEvent, QSettings
    from PySide6.QtWidgets import QApplication, QDialog

    from tests.gui.driving import Driver

    QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, str(tmp_path / "preferences"))
    before, made = set(threading.enumerate()), []

    def make():
        made.append(Driver(qtbot, monkeypatch))
        return made[-1]

    yield make
    for driver in made:
        for dialog in driver.window.findChildren(QDialog):
            dialog.reject()
        driver.window.quit()
        driver.window.deleteLater()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    assert set(threading.enumerate()) <= before


@pytest.fixture
def undrawn(monkeypatch):
    """For tests that look at no picture, since drawing takes most of a test's time."""
    monkeypatch.setattr("diagapp.gui.canvas.Easel.draw", lambda *_: None)


@pytest.fixture
def user(windows):
    return windows()


@pytest.fixture
def working(user, tmp_path):
    """A window with the short dipole's scan open."""
    from tests.gui.scans import written

    user.drop(written(tmp_path / "dipole.csv"))
    return user
