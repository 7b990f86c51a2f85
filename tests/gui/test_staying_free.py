"""What would hold the window's thread is done elsewhere. The benchmark times it; these check where it runs."""

import subprocess
import sys
import threading
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtGui import QGuiApplication

import sample_projects
from diagapp.gui.figures import Figures
from diagapp.gui.presenting import Presentation
from diagapp.gui.tables import Cells
from diagapp.model.table import Table
from diagapp.project import encoding, storage
from tests.gui.scans import scan


def test_the_windows_process_loads_no_drawing_library(tmp_path):
    code = (
        "import sys, pathlib; from diagapp.gui.app import screenshot\n"
        "screenshot([pathlib.Path(sys.argv[1])], pathlib.Path(sys.argv[2]), (1200, 700), 'light')\n"
        "assert not {'matplotlib', 'pyvista', 'vtkmodules'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code, sample_projects.available()[0].path, tmp_path / "a.png"], check=True)


def test_a_large_projects_pictures_are_read_in_the_background(working, tmp_path, monkeypatch):
    user, readers = working, []
    user.session.add_scan(scan(at=(0, 0.02, 0), name="moved"))
    user.settle()
    user.click("Aperture", 1)
    user.do("Save this view")
    user.confirm()
    user.do("Save", tmp_path / "job.diag")
    user.do("New project")
    monkeypatch.setattr(storage, "LAZY_FROM", 0)
    decode = encoding.Reader.decode
    monkeypatch.setattr(encoding.Reader, "decode", lambda *a: readers.append(threading.current_thread()) or decode(*a))
    user.drop(tmp_path / "job.diag")
    user.click("Far field", 0)

    readers.clear()
    user.do("Present")
    show = user.window.findChild(Presentation)
    assert readers and all(panel.surface.print for panel in show.grid.panels)
    show.close()
    count = len(readers)
    user.from_menu(0, "Lay over it", "moved: Far field – Far field")
    assert len(readers) > count and len(user.panels[0].subjects) == 2
    assert threading.main_thread() not in readers


def test_a_tracing_that_cannot_be_read_keeps_its_dialog_open(working, tmp_path):
    user = working
    user.turn_to("Aperture")
    (tmp_path / "unit.png").write_text("no image")
    user.will_choose(tmp_path / "unit.png")
    user.from_menu(0, "Outline, photograph", "Photograph")
    user.fill(user.dialog.form, width="80 mm", file="Open a file…")
    user.confirm()
    assert "not an image" in user.dialog.problem.text()
    assert len(user.panels[0].subjects) == 1


@pytest.mark.usefixtures("undrawn")
def test_of_many_results_the_findings_give_only_the_first_warnings(working):
    user, own = working, scan()
    # Every fourth cut is too few for a dipole this far from the centre.
    kept = np.isin(np.degrees(own.points[:, 1]).round(), range(0, 360, 60))
    scans = [scan(at=(0.2, 0.001 * n, 0), name=f"unit {n}") for n in range(10)]
    user.session.apply(
        user.item("Far field"), [replace(s, points=s.points[kept], values=s.values[:, kept]) for s in scans]
    )
    user.settle()
    said = user.words(user.window.findings)
    assert "unit 0: Far field" in said and "unit 9" not in said and "more warnings" in said
    assert all(user.workspace.page.columns["warnings"][1:])


def test_a_column_sorts_as_numbers_then_words_then_gaps():
    cells = Cells(Table("t", "T", {"level_db": [None, "b", 10, -2.5, "a", np.nan, 3]}))
    assert list(cells.order(0, False)) == [3, 6, 2, 4, 1, 0, 5]
    assert list(cells.order(0, True)) == [0, 5, 1, 4, 2, 6, 3]


def test_figures_wrap_in_a_narrow_pane_and_copy_as_text(qtbot):
    rows = [("Highest side lobe of all", "-8.93 dB"), ("Tilt", "–"), ("Method", "=quadrature")]
    qtbot.addWidget(figures := Figures(rows))
    assert figures.heightForWidth(120) > figures.heightForWidth(600) >= 3 * figures.fontMetrics().height()
    figures.copy()
    assert QGuiApplication.clipboard().text().splitlines() == [
        "Highest side lobe of all\t'-8.93 dB",
        "Method\t'=quadrature",
        "Not determined: Tilt.\t",
    ]
    QGuiApplication.clipboard().clear()
