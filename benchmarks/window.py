"""How long the window's thread is ever held. Run `python -m benchmarks.window`, under `xvfb-run -a` if need be.

A timer beats every 5 ms, and the longest gap between two beats is the hold. It is given by the clock; as the thread's
own processor time, which other programs do not stretch; and as that time less what VTK spent rendering, which with
software OpenGL is work that a graphics card would do.
"""

import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
from PySide6.QtCore import QEvent, QEventLoop, QPointF, QSettings, Qt, QTimer
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QApplication

from diagapp import formats
from diagapp.gui import app, asking
from diagapp.gui.surface import Surface, renderer
from diagapp.model.geometry import direction, to_tangential
from diagapp.model.scan import Scan, grid_points
from diagapp.waves.dipoles import Dipoles
from viewers.pictures import Layer, Pattern
from viewers.style import Style

LEFT = Qt.MouseButton.LeftButton


class Heart:
    def __init__(self):
        self.rendering, self.longest = 0.0, np.zeros(3)
        self.last = self.clocks()
        self.timer = QTimer(interval=5, timerType=Qt.TimerType.PreciseTimer)
        self.timer.timeout.connect(self.beat)
        self.timer.start()

    def clocks(self):
        return np.array([time.perf_counter(), time.thread_time(), time.thread_time() - self.rendering])

    def beat(self):
        now = self.clocks()
        self.longest, self.last = np.maximum(self.longest, now - self.last), now

    def watch_rendering(self):
        make, watched = Surface.plotter, set()

        def count(sign, *_):
            self.rendering += sign * time.thread_time()

        def plotter(surface):
            made = make(surface)
            if id(made) not in watched:
                watched.add(id(made))
                made.render_window.AddObserver("StartEvent", partial(count, -1))
                made.render_window.AddObserver("EndEvent", partial(count, 1))
            return made

        Surface.plotter = plotter


def pause(milliseconds):
    loop = QEventLoop()
    QTimer.singleShot(milliseconds, loop.quit)
    loop.exec()


def settle(window):
    calm = 0
    while calm < 3:
        pause(30)
        calm = calm + 1 if window.settled else 0


def array_scan():
    """A simulated array of 8 × 8 dipoles, at three frequencies and every 2°."""
    frequencies, points = (
        np.array([9e9, 10e9, 11e9]),
        grid_points(*(np.radians(np.arange(0, n, 2)) for n in (181, 360))),
    )
    at = np.pad(grid_points(*[0.018 * (np.arange(8) - 3.5)] * 2), ((0, 0), (0, 1)))
    fields = (Dipoles.of_currents(f, at, [[1, 0, 0]] * 64).e_field(0.5 * direction(*points.T)) for f in frequencies)
    return Scan("spherical", frequencies, points, np.array([to_tangential(e, *points.T) for e in fields]), 0.5)


def million_samples():
    theta, phi = np.linspace(0, 180, 709), np.arange(1416) * 360 / 1416
    x, y, z = np.moveaxis(direction(np.radians(theta)[:, None], np.radians(phi)), -1, 0)
    return Pattern("A million samples", theta, phi, (Layer("E", np.sinc(9 * x) * np.sinc(6 * y) * (1.1 + z) + 0j),))


def slide(window, name):
    slider = window.workspace.sliders.sliders[name].slider
    slider.setSliderDown(True)
    for value in np.linspace(slider.maximum() / 2, slider.maximum(), 8):
        slider.setValue(round(value))
        pause(200)
    slider.setSliderDown(False)


def turn(widget):
    kinds = [QEvent.Type.MouseButtonPress, *[QEvent.Type.MouseMove] * 20, QEvent.Type.MouseButtonRelease]
    for index, kind in enumerate(kinds):
        at, button = QPointF(200 + 8 * index, 200), Qt.MouseButton.NoButton if kind == QEvent.Type.MouseMove else LEFT
        QApplication.sendEvent(widget, QMouseEvent(kind, at, at, button, LEFT, Qt.KeyboardModifier.NoModifier))
        pause(40)


def switch_pages(window):
    for item in window.session.project.items[::-1]:
        window.session.select([item.id])
        settle(window)
        for page in reversed(range(window.workspace.tabs.count())):
            window.workspace.tabs.setCurrentIndex(page)
            settle(window)


def export(window, path):
    asking.file_to_save = lambda *_: path
    window.panel_menu(0).export({path.suffix: ""})


def main(folder):
    QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, str(folder))
    formats.write(path := folder / "array.csv", [array_scan()])
    pattern, _running, heart = million_samples(), app.application(), Heart()
    heart.watch_rendering()
    window = app.new_window()
    window.resize(1366, 740)
    window.show()
    panel = window.workspace.grid.panel(0)
    steps = {
        "Opening a scan": partial(window.files.open, [path]),
        **{f"Moving the {name} slider": partial(slide, window, name) for name in ("frequency", "order", "z")},
        "Switching pages": partial(switch_pages, window),
        "Exporting a 3-D view": partial(export, window, folder / "lobe.png"),
        "": partial(window.workspace.tabs.setCurrentIndex, 1),
        "Showing a million samples": partial(panel.display, [pattern], Style(), (pattern,)),
        "Turning them": lambda: turn(panel.surface.currentWidget()),
    }
    print(f"OpenGL: {renderer() or 'none'}\n{'Longest hold, in seconds':28} {'clock':>7} {'CPU':>7} {'not VTK':>8}")
    settle(window)
    for name, step in steps.items():
        heart.last, heart.longest = heart.clocks(), np.zeros(3)
        step()
        settle(window)
        if name:
            print("{:28} {:7.3f} {:7.3f} {:8.3f}".format(name, *heart.longest), flush=True)
    window.quit()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(main(Path(scratch)))
