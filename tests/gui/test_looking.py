import csv
import os
import struct

import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QColor, QGuiApplication, QImage, QWheelEvent

from diagapp.gui.darkroom import DARKROOM
from diagapp.gui.masks import corners_of
from diagapp.gui.presenting import Presentation
from diagapp.model.apart import Crashed, Process
from diagapp.model.errors import InputError
from diagapp.project.boards import Board
from diagapp.project.storage import open_project
from diagapp.report import views
from diagapp.report.press import new_press
from tests.gui.driving import LEFT, PLAIN
from tests.gui.scans import DIPOLE_DBI, written
from viewers.opengl import opengl_works


def pixel_at(surface, x):
    """The pixel, half way up a plot, that is nearest to this x."""
    y = surface.height() // 2
    found = [(abs(at[0] - x), column) for column in range(surface.width()) if (at := surface.print.locate(column, y))]
    return QPoint(min(found)[1], y)


def test_cuts_take_markers_masks_and_export(working, tmp_path):
    user = working
    user.turn_to("Far field")
    (panel,) = user.panels
    user.pick(panel.views, "Cuts")
    panel.settings.click()
    user.fill(panel.looks.form, cuts="90", dynamic_range="0")
    assert "must be above zero" in user.words(panel.looks)
    user.fill(panel.looks.form, dynamic_range="20 dB")
    panel.looks.close()
    user.settle()

    canvas, spot = panel.surface.currentWidget(), pixel_at(panel.surface, 45)
    user.until(lambda: user.move(canvas, spot) or f"{DIPOLE_DBI:.2f} dBi" in user.window.status.readout.text())
    user.qtbot.mouseDClick(canvas, LEFT, PLAIN, spot)
    assert panel.look.markers == pytest.approx([45], abs=1)

    user.from_menu(0, "Specification masks")
    user.dialog.pages[0].corners.setPlainText("-60, 1\n60, 1")
    user.settle()
    assert "FAIL by 0.76" in user.dialog.verdict.text()
    user.dialog.pages[0].corners.setPlainText("-60, 3\n60, 3")
    user.settle()
    assert "PASS, margin 1.24 dB" in user.dialog.verdict.text()
    user.confirm()
    assert panel.surface.print.style.masks[0].y == (3, 3)

    for name, what in (("cut.svg", "the picture"), ("cut.png", "the picture"), ("cut.csv", "its data")):
        user.will_choose(tmp_path / name)
        user.from_menu(0, f"Export {what}")
    assert b"<svg" in (tmp_path / "cut.svg").read_bytes()
    assert QImage(str(tmp_path / "cut.png")).width() >= 1800
    rows = list(csv.reader((tmp_path / "cut.csv").read_text("utf-8-sig").splitlines()))[1:]
    assert [float(row[2]) for row in rows] == pytest.approx([DIPOLE_DBI] * len(rows), abs=1e-3)

    user.turn_to("Overview")
    assert user.panels[0].look.masks
    user.fill(user.window.inspector.form, order="1")
    user.will_choose(tmp_path / "old.svg")
    user.from_menu(0, "Export the picture")
    assert "Far field (out of date)" in (tmp_path / "old.svg").read_text("utf-8")


def test_dragging_the_order_updates_the_pattern(working):
    user = working
    user.pick(user.panels[1].views, "Power by order")
    surface, before = user.panels[1].surface, user.panels[0].subjects[0]
    start, end = (pixel_at(surface, n) for n in (user.item("Far field").result.figures["order"], 2))
    user.qtbot.mousePress(surface.currentWidget(), LEFT, PLAIN, start)
    user.qtbot.mouseRelease(surface.currentWidget(), LEFT, PLAIN, end)
    user.settle()
    assert user.item("Far field").result.figures["order"] == 2
    assert user.panels[0].subjects[0].layers is not before.layers
    user.workspace.sliders.sliders["order"].extra.click()
    user.settle()
    assert user.item("Far field").analysis.order is None


def test_the_aperture_moves_live_animates_and_takes_tracings(working, tmp_path):
    user = working
    user.click("Aperture")
    user.turn_to("Aperture")
    slider, (panel,) = user.workspace.sliders.sliders["z"].slider, user.panels
    slider.setSliderDown(True)
    slider.setValue(slider.maximum())
    user.until(lambda: panel.subjects[0].z > 20)
    slider.setSliderDown(False)
    user.settle()
    panel.play.click()
    user.until(lambda: panel.surface.print.style.phase_offset > 0)
    panel.play.click()
    user.settle()
    assert panel.surface.print.style.phase_offset == 0

    surface = panel.surface
    spot = QPointF(0.35 * surface.width(), 0.45 * surface.height())
    before = surface.print.locate(spot.x(), spot.y())
    turn = QPoint(), QPoint(0, 480), Qt.MouseButton.NoButton, PLAIN, Qt.ScrollPhase.NoScrollPhase, False
    QGuiApplication.sendEvent(surface.currentWidget(), QWheelEvent(spot, spot, *turn))
    user.settle()
    assert np.ptp(panel.look.x_limits) == pytest.approx(np.ptp(panel.subjects[0].x) / 1.25**4, rel=0.02)
    assert surface.print.locate(spot.x(), spot.y()) == pytest.approx(before, abs=2)

    image = QImage(40, 30, QImage.Format.Format_RGB32)
    image.fill(QColor("red"))
    image.save(str(tmp_path / "unit.png"))
    (tmp_path / "rim.csv").write_text("x_cm,y_cm\n0,0\n2,0\n2,3\n")
    triangle = struct.pack("<12fH", 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 1, 0, 0)
    (tmp_path / "unit.stl").write_bytes(bytes(80) + struct.pack("<I", 1) + triangle)
    for title, name, values in (
        ("Circle", None, {"diameter": "5 cm", "centre": "10mm, 0"}),
        ("Outline from", "rim.csv", {}),
        ("Photograph", "unit.png", {"width": "80 mm"}),
        ("STL", "unit.stl", {"unit": "in"}),
    ):
        user.will_choose(tmp_path / str(name))
        user.from_menu(0, "Outline, photograph", title)
        user.fill(user.dialog.form, **values, **({"file": "Open a file…"} if name else {}))
        user.confirm()
    user.do("Save this view")
    user.confirm()
    user.do("Save", tmp_path / "job.diag")
    project = open_project(tmp_path / "job.diag")
    _, circle, outline, photograph, model = Board.of(project.views[0]).tiles[0].subjects(project)
    assert circle.points[:, 0].max() == pytest.approx(35)
    assert outline.points.max(0) == pytest.approx([20, 30])
    assert photograph.extent == pytest.approx((-40, 40, -30, 30))
    assert np.nanmax(model.points) == pytest.approx(25.4)
    assert len(panel.subjects) == 5 and panel.surface.print


def test_cameras_are_linked_and_a_3d_view_exports(working, tmp_path):
    user = working
    user.drop(written(tmp_path / "moved.csv", at=(0, 0.02, 0)))
    user.click("Far field", 0)
    user.click("Far field", 1, Qt.KeyboardModifier.ControlModifier)
    first, second = (panel.surface for panel in user.panels)
    before = first.print
    user.qtbot.mousePress(first.canvas, LEFT, PLAIN, QPoint(150, 150))
    user.move(first.canvas, QPoint(220, 170), LEFT)
    user.qtbot.mouseRelease(first.canvas, LEFT, PLAIN, QPoint(220, 170))
    user.settle()
    assert not np.allclose(first.print.lens.camera.eye, before.lens.camera.eye, atol=0.05)
    assert (first.print.pixels != before.pixels).any()
    assert second.print.lens.camera == first.print.lens.camera
    user.qtbot.mouseDClick(second.canvas, LEFT, PLAIN, QPoint(150, 150))
    user.settle()
    assert (first.print.pixels == before.pixels).all()

    user.do("Copy the picture")
    assert QGuiApplication.clipboard().image().width() >= 1000
    QGuiApplication.clipboard().clear()
    user.will_choose(tmp_path / "lobe.vtp")
    user.from_menu(0, "Export its data")
    assert b"PolyData" in (tmp_path / "lobe.vtp").read_bytes()
    user.from_menu(0, "Lay over it", "moved.csv: Far field – Far field")
    assert len(user.panels[0].subjects) == 2 and (first.print.pixels != before.pixels).any()


def test_a_crash_of_the_renderer_costs_no_picture(working, monkeypatch, caplog):
    if not opengl_works():
        pytest.skip("needs OpenGL")
    user, (surface, *_) = working, (panel.surface for panel in working.panels)
    before = surface.print.pixels
    with pytest.raises(Crashed):
        DARKROOM._process.call(os.abort)
    surface.aim(None)
    user.settle()
    assert (surface.print.pixels == before).all()

    def faulty_driver(process, develop, window, *others, call=Process.call):
        return call(process, os._exit, 11) if window else call(process, develop, window, *others)

    monkeypatch.setattr(Process, "call", faulty_driver)
    monkeypatch.setattr(DARKROOM, "_crashes", 0)
    surface.aim(None)
    user.settle()
    assert "OpenGL failed" in caplog.text
    assert 0 < np.abs(surface.print.pixels.astype(int) - before).mean() < 4


@pytest.mark.parametrize("text", ["-1.5, 2\n3 4", "-1,5\t2\n3\t4\n", "−1,5; 2\r\n3;4;"])
def test_corners_as_people_paste_them(text):
    assert corners_of(text) == [(-1.5, 2), (3, 4)]


def test_a_bad_corner_is_named():
    with pytest.raises(InputError, match="line 2"):
        corners_of("1, 2\n1,5 2,5")


@pytest.mark.usefixtures("undrawn")
def test_the_finding_in_a_caption_follows_its_result(working):
    user = working
    user.click("Aperture")
    user.type(user.workspace.sliders.sliders["z"].text, "30 mm")
    user.do("Save this view")
    user.dialog.form.editor("notes").entered(user.dialog.form.values["notes"] + " As found.")
    user.confirm()
    user.click("Aperture")
    user.type(user.workspace.sliders.sliders["z"].text, "45 mm")
    user.do("Present")
    said = user.window.findChild(Presentation).caption.text()
    assert "z = 45 mm" in said and "30 mm" not in said and said.endswith(" As found.")
    with new_press() as press:
        assert views.body(user.session.project, user.session.project.views[0], press)["notes"] == said
