"""The window knows analyses only by their declarations, so these are made up."""

import logging
import sys
import threading
from dataclasses import MISSING, dataclass

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QPushButton

from diagapp.analyses import catalogue
from diagapp.analyses.analysis import Analysis, analysis_named, commands
from diagapp.analyses.catalogue.modes import ModeSpectrum
from diagapp.analyses.result import Result
from diagapp.gui.forms import Form
from diagapp.model.errors import InputError
from diagapp.model.parameters import FLAG, SIZE, Attachment, Choice, File, ScanInput, Whole, option, span
from diagapp.model.progress import advance
from diagapp.model.table import Table
from tests.gui.scans import scan, written

STARTED = threading.Event()


@dataclass(frozen=True, kw_only=True)
class Invented(Analysis):
    """It takes one of each kind of parameter."""

    title = "Invented"
    size: float = option(SIZE, "Required.")
    least: float = option(SIZE, "Must stay below the size.", 0.01)
    spheres: tuple | None = option(ScanInput(many=True), "", None)
    layout: Attachment | None = option(File("*.csv"), "", None)
    mood: str = option(Choice("calm", "endless", "broken"), "", "calm", group="More")
    count: int | None = option(Whole(1, 9), "", None, group="More")
    x: tuple | None = option(span(SIZE), "", None, group="More")
    flag: bool = option(FLAG, "", False, group="More")

    def __post_init__(self):
        super().__post_init__()
        if self.least > self.size:
            raise InputError("the least exceeds the size")

    def run(self):
        STARTED.set()
        while self.mood == "endless":
            advance("Waiting", 0.5)
            threading.Event().wait(0.005)
        table = Table("parts", "Parts", {"name": ["=1+1", "b"], "gain_db": np.array([10.0, -9.0])})
        return Result({"size_m": self.size / (self.mood != "broken")}, ("A <b>finding</b>.",), tables=(table,))


def test_every_kind_of_parameter_reaches_an_analysis_that_takes_no_scan(user, tmp_path):
    user.window.analysing.start(Invented)
    form = user.dialog.form
    assert form.folds["More"].content is None
    user.confirm()
    assert "Give a value for: size" in user.words(user.dialog)
    (tmp_path / "layout.csv").write_text("x")
    user.will_choose(tmp_path / "layout.csv")
    user.fill(form, size="5 cm", layout="Open a file…", count="2.5", x="1mm:2mm:3")
    user.confirm()
    assert "not a whole number" in user.dialog.problem.text()
    user.fill(form, count="")
    form.editor("flag").field.click()
    user.will_choose(written(tmp_path / "dipole.csv"))
    form.editor("spheres").findChild(QPushButton).click()
    user.settle()
    user.confirm()
    held = (user.item("dipole.csv").scan,)
    wanted = Invented(size=0.05, spheres=held, layout=Attachment("layout.csv", b"x"), x=(0.001, 0.002, 3), flag=True)
    assert user.item("Invented").made_with == wanted
    assert "A <b>finding</b>." in user.words()

    table = user.workspace.table
    table.sortByColumn(1, Qt.SortOrder.AscendingOrder)
    user.settle()
    table.copy()
    user.settle()
    assert QGuiApplication.clipboard().text() == "Name\tGain (dB)\nb\t-9.00\n'=1+1\t10.00"
    QGuiApplication.clipboard().clear()

    form = user.window.inspector.form
    user.fill(form, least="8 cm")
    assert "The least exceeds the size." in user.words(form)
    assert not user.item("Invented").stale
    user.fill(form, size="9 cm")
    assert (user.item("Invented").analysis.least, user.item("Invented").analysis.size) == (0.08, 0.09)


@pytest.mark.parametrize("name", commands())
def test_each_analysis_of_the_catalogue_has_a_form_that_shows_its_defaults(qtbot, name):
    options = analysis_named(name).options()
    form = Form(options, {})
    qtbot.addWidget(form)
    assert all(form.editor(each.name).option == each for each in options)
    for each in options:
        if each.default not in (None, MISSING, "", ()) and not isinstance(each.kind, ScanInput | File):
            assert each.kind.take(each.kind.text(each.default)) == each.kind.take(each.default)


def test_long_work_shows_progress_is_cancelled_and_ends_with_the_window(user):
    user.session.analyse(Invented(size=1, mood="endless"))
    user.until(lambda: user.window.status.bar.value() == 500)
    assert user.window.status.doing.text() == "Invented: waiting"
    user.window.status.cancel.click()
    user.settle()
    assert user.item("Invented").result is None
    assert "has not been run" in user.words()
    STARTED.clear()
    user.workspace.remedy.click()
    user.until(STARTED.is_set)


def test_an_unexpected_error_is_shown_and_logged_and_the_old_result_is_marked(user, caplog):
    user.session.analyse(Invented(size=1))
    user.settle()
    user.fill(user.window.inspector.form, mood="broken")
    with caplog.at_level(logging.ERROR):
        user.do("Run")
    assert "ZeroDivisionError" in user.workspace.notice.text()
    assert "the earlier result" in user.workspace.notice.text()
    assert "Traceback" in caplog.text


def test_a_missing_spectrum_is_a_quiet_message_and_no_opengl_is_no_obstacle(windows, monkeypatch):
    def refuse(self, radiator):
        raise InputError("a mode spectrum needs a spherical scan")

    monkeypatch.setattr(ModeSpectrum, "examine", refuse)
    monkeypatch.setattr("diagapp.gui.darkroom.working_window", lambda: "")
    user = windows()
    user.session.add_scan(scan())
    user.settle()
    assert user.views == ["lobe", None, "map"]
    assert "needs a spherical scan" in user.panels[1].message.text()
    assert "OpenGL is not available" in user.words()
    assert user.dialog is None and not user.workspace.banner.isVisible()


def test_a_module_that_fails_to_load_does_not_stop_the_window(windows, tmp_path, monkeypatch):
    (tmp_path / "faulty.py").write_text("raise RuntimeError('faulty')")
    monkeypatch.setattr(catalogue, "__path__", [*catalogue.__path__, str(tmp_path)])
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    analyses = windows().window.menus.analyses
    assert "faulty" not in analyses and "farfield" in analyses
