"""How long the window's thread is ever held, as a user goes through small jobs and large ones.

A timer beats every 5 ms, and the longest gap between two beats, by the clock, is the hold. The thread's own
processor time is given beside it, since on a shared machine the clock also counts the time that others take.
"""

import io
import struct
import time
from dataclasses import replace
from functools import partial

import numpy as np
from PIL import Image
from PySide6.QtCore import QEvent, QEventLoop, QPointF, QSettings, Qt, QTimer
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QApplication, QDialog

import diagapp
import sample_projects
from benchmarks import scans
from diagapp.analyses.catalogue.elements import Elements
from diagapp.gui import app, asking
from diagapp.gui.analysing import needs_form
from diagapp.model.parameters import Attachment
from diagapp.model.table import Table
from diagapp.project.recipes import catalogue
from diagapp.project.tracings import Model, Photograph
from viewers import catalogue as views

MOST = 0.1
LEFT, NONE = Qt.MouseButton.LeftButton, Qt.MouseButton.NoButton


class Heart:
    def __init__(self):
        self.timer = QTimer(interval=5, timerType=Qt.TimerType.PreciseTimer)
        self.timer.timeout.connect(self.beat)
        self.timer.start()
        self.restart()

    def restart(self):
        self.longest, self.last = np.zeros(2), self.clocks()

    def clocks(self):
        return np.array([time.perf_counter(), time.thread_time()])

    def beat(self):
        now = self.clocks()
        self.longest, self.last = np.maximum(self.longest, now - self.last), now


def pause(milliseconds):
    loop = QEventLoop()
    QTimer.singleShot(milliseconds, loop.quit)
    loop.exec()


class User:
    def __init__(self, folder):
        self.folder, self.window = folder, app.new_window()
        self.session, self.workspace = self.window.session, self.window.workspace
        self.window.resize(1366, 740)
        self.window.show()
        asking.file_to_save = lambda _, title, name, kinds: folder / f"saved{next(iter(kinds))}"

    def settle(self):
        calm = 0
        while calm < 3:
            pause(30)
            calm = calm + 1 if self.window.settled else 0

    def do(self, *commands):
        for command in commands:
            self.window.menus.actions[command].trigger()
            self.settle()

    def dialog(self):
        return next(each for each in self.window.findChildren(QDialog) if each.isVisible())

    def open(self, path):
        self.session.saved(self.session.project, self.folder / "saved.diag")  # so that nothing is asked
        self.do("New project")
        self.window.files.open([path])
        self.settle()

    def select(self, name):
        self.session.select([next(item.id for item in self.session.project.items if item.name.startswith(name))])
        self.settle()

    def slide(self):
        for slider in (each.slider for each in list(self.workspace.sliders.sliders.values())):
            slider.setSliderDown(True)
            for value in np.linspace(slider.maximum() / 2, slider.maximum(), 8):
                slider.setValue(round(value))
                pause(200)
            slider.setSliderDown(False)
            self.settle()

    def browse(self, every_view=False):
        for item in self.session.project.items[::-1]:
            self.session.select([item.id])
            self.settle()
            for page in reversed(range(self.workspace.tabs.count())):
                self.workspace.tabs.setCurrentIndex(page)
                self.settle()
                panels = self.workspace.grid.panels
                for panel in panels if every_view and len(panels) == 1 else ():
                    for view in views.views(panel.subjects)[::-1]:
                        panel.restyled.emit(replace(panel.look, view=view.name))
                        self.settle()

    def mouse(self, held):
        """Two seconds across the first panel. Gives the frames that were shown in each."""
        surface, frames = self.workspace.grid.panels[0].surface, []
        counter = surface.easel.done.connect(frames.append)
        kinds = [QEvent.Type.MouseButtonPress] * (held == LEFT) + [QEvent.Type.MouseMove] * 120
        began = time.perf_counter()
        for index, kind in enumerate([*kinds, QEvent.Type.MouseButtonRelease]):
            at, button = QPointF(200 + 2 * index, 200), NONE if kind == QEvent.Type.MouseMove else LEFT
            event = QMouseEvent(kind, at, at, button, held, Qt.KeyboardModifier.NoModifier)
            QApplication.sendEvent(surface.canvas, event)
            pause(16)
        surface.easel.disconnect(counter)
        return len(frames) / (time.perf_counter() - began)

    def meanwhile(self, start):
        start()
        while self.session.jobs.pending:
            self.workspace.tabs.setCurrentIndex((self.workspace.tabs.currentIndex() + 1) % self.workspace.tabs.count())
            self.window.inspector.setCurrentIndex(1 - self.window.inspector.currentIndex())
            pause(300)

    def start(self, analysis):
        shown = self.session.current
        self.session.analyse(analysis)
        self.session.select([shown.id])

    def export(self):
        self.window.analysing.export()
        self.dialog().go.click()

    def open_forms(self):
        for kind in filter(needs_form, catalogue().values()):
            self.window.analysing.start(kind)
            self.settle()
            self.dialog().reject()
            self.settle()

    def present(self):
        self.do("Present")
        self.window._presentation.step(1)
        self.settle()
        self.window._presentation.close()

    def report(self):
        self.do("Write a report")
        self.dialog().go.click()
        self.settle()
        self.dialog().reject()

    def try_import(self, path):
        self.window.files.import_scans([path], ask=True)
        self.settle()
        self.dialog().table.choose(next(iter(self.dialog().table.meanings)), "role", "theta")
        self.settle()
        self.dialog().reject()

    def choose_logo(self):
        self.do("Write a report")
        Image.new("RGB", (600, 200), "navy").save(file := io.BytesIO(), "png")
        self.dialog().form.editor("logo").entered(Attachment("logo.png", file.getvalue()))
        self.settle()
        self.dialog().reject()

    def list_overlays(self):
        menu = self.window.panel_menu(0)
        menu.popup(self.window.pos())
        self.settle()
        menu.close()

    def lay_over(self, tracing):
        self.window.panel_menu(0).trace(type(tracing), tracing)
        self.settle()
        self.dialog().go.click()

    def apply_to_all(self):
        self.select("Far field")
        self.do("Apply to other scans")
        self.dialog().go.click()


def ordinary_job(user):
    diagapp.write(path := user.folder / "array.csv", scans.array())
    yield "Opening a scan", partial(user.open, path)
    yield "Moving its frequency, order and z sliders", user.slide
    yield "Every page of it, in every view", partial(user.browse, every_view=True)
    yield "Exporting a 3-D view", lambda: user.window.panel_menu(0).export({".png": ""})
    yield "Every analysis's form", user.open_forms
    yield "Undo, redo and save", partial(user.do, "Undo", "Redo", "Save")
    yield "Changing the theme", partial(user.do, "Dark theme", "Dark theme")
    np.savetxt(wide := user.folder / "wide.txt", np.random.default_rng(0).normal(size=(5000, 60)))
    yield "The import dialog, on a table of 60 columns", partial(user.try_import, wide)
    yield "Presenting", user.present
    yield "Writing a report", user.report


def samples(user):
    yield (
        "Every page of every sample",
        lambda: [(user.open(s.path), user.browse()) for s in sample_projects.available()],
    )


def million_samples(user):
    diagapp.write(path := user.folder / "large.csv", scans.spherical(706))
    yield "Opening a scan of a million samples", partial(user.open, path)
    yield "Every page of it, in every view", partial(user.browse, every_view=True)
    user.select("Far field")
    user.workspace.tabs.setCurrentIndex(1)
    yield "Pointing at its 3-D pattern", lambda: user.mouse(NONE) and None
    yield "Turning it", lambda: f"{user.mouse(LEFT):.0f} frames a second"
    yield "Switching pages while it is exported", partial(user.meanwhile, user.export)
    diagapp.write(cuts := user.folder / "large.cut", diagapp.analyse("farfield", scans.spherical(180), step=0.2))
    yield "The same while large cuts are read", partial(user.meanwhile, partial(user.window.files.read, cuts, id))
    yield "Saving it", partial(user.do, "Save")
    yield "Opening that project", partial(user.open, user.folder / "saved.diag")
    yield "Listing what can be laid over it", user.list_overlays


def large_array(user):
    user.session.add_scan(scan := scans.large_array(48))
    analysis = Elements(scan=scan, columns=48, spacing=0.5)
    yield "The same while 2,304 elements are solved for", partial(user.meanwhile, partial(user.start, analysis))


def large_attachments(user):
    noise, file = np.random.default_rng(0), io.BytesIO()
    Image.fromarray(noise.integers(256, size=(400, 600, 3), dtype=np.uint8)).resize((6000, 4000)).save(file, "jpeg")
    photograph, faces = Attachment("unit.jpg", file.getvalue()), np.zeros(500_000, "12<f4,<u2")
    x, y = np.divmod(np.arange(len(faces)) // 2, 500)
    corners = np.array([[(0, 0), (1, 0), (0, 1)], [(1, 1), (0, 1), (1, 0)]] * (len(faces) // 2))
    faces["f0"][:, 3:] = np.pad(corners + np.c_[x, y][:, None], ((0, 0), (0, 0), (0, 1))).reshape(-1, 9) / 5
    model = Attachment("unit.stl", bytes(80) + struct.pack("<I", len(faces)) + faces.tobytes())
    diagapp.write(path := user.folder / "array.csv", scans.array())
    user.open(path)
    editor = user.window.inspector.details.editor("photograph")
    yield "A photograph of 24 megapixels, for a scan", partial(editor.entered, photograph)
    user.select("Aperture")
    user.workspace.tabs.setCurrentIndex(1)
    yield "The same, over an aperture", partial(user.lay_over, Photograph(file=photograph, width=0.3))
    yield "A model of 500,000 triangles over it", partial(user.lay_over, Model(file=model))
    record, columns = user.session.current, {f"{name}_m": noise.normal(size=100_000) for name in "abcdef"}
    user.session.add(replace(record, result=replace(record.result, tables=(Table("rows", "Rows", columns),))))
    yield "A table of 100,000 rows", lambda: user.workspace.tabs.setCurrentIndex(user.workspace.tabs.count() - 1)
    yield "Sorting it", lambda: user.workspace.table.sortByColumn(2, Qt.SortOrder.DescendingOrder)
    yield "Copying it", user.workspace.table.copy


def many_scans(user):
    (folder := user.folder / "units").mkdir()
    for number in range(200):
        diagapp.write(folder / f"unit {number}.csv", scans.spherical(12))
    yield "Opening a folder of 200 scans", partial(user.open, folder)
    yield "Analysing them all", user.apply_to_all
    yield "Nine of them side by side", lambda: user.workspace.tabs.setCurrentIndex(user.workspace.tabs.count() - 1)
    yield "Listing what can be laid over one", user.list_overlays
    yield "Saving them", partial(user.do, "Save")
    yield "Choosing the report's sections, and its logo", user.choose_logo
    yield "Deleting them, and undoing that", partial(user.do, "Delete", "Undo")


JOBS = ordinary_job, samples, million_samples, large_array, large_attachments, many_scans


def measure(folder, jobs=JOBS):
    QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, str(folder))
    _running, heart, user = app.application(), Heart(), User(folder)
    for job in jobs:
        for name, step in job(user):
            user.settle()
            heart.restart()
            remark = step()
            user.settle()
            clock, own = heart.longest
            verdict, remark = "met" if clock <= MOST else "MISSED", remark if isinstance(remark, str) else ""
            print(f"{name:52} {clock:8.3f} s  held, {own:.3f} s its own  (at most {MOST})  {verdict}  {remark}")
    user.window.quit()
