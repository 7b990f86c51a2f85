import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QImage
from PySide6.QtWidgets import QPushButton

import sample_projects
from diagapp import formats
from diagapp.gui.presenting import Presentation
from diagapp.project.storage import open_project
from tests.gui.scans import DIPOLE_DBI, written
from viewers.opengl import opengl_works


def test_import_analyse_undo_save_reopen_report(windows, tmp_path):
    user = windows()
    assert user.window.start.isVisible()
    user.do("Import scans", written(tmp_path / "dipole.csv"))
    assert user.views == (["lobe", "relief", "aperture"] if opengl_works() else ["lobe", "spectrum", "map"])
    for panel in user.panels:
        image = panel.surface.currentWidget().grab().toImage().convertToFormat(QImage.Format.Format_RGBA8888)
        pixels = np.array(image.constBits()).reshape(-1, 4)[:, :3]
        assert (np.ptp(pixels, axis=1) > 40).mean() > 0.03
    assert f"{DIPOLE_DBI:.2f} dBi" in user.words(user.window.findings)

    user.click("Far field")
    user.fill(user.window.inspector.form, order="1")
    assert all(record.stale for record in user.session.project.records)
    assert "have changed since" in user.words()
    user.workspace.remedy.click()
    user.settle()
    assert user.item("Mode spectrum").result.figures["order"] == 1
    assert "have changed since" not in user.words()
    user.do("Undo")
    assert user.item("Far field").result.figures["order"] > 1
    assert user.window.inspector.form.editor("order").field.text() == ""
    user.do("Redo")
    assert user.item("Far field").result.figures["order"] == 1
    assert not user.item("Far field").stale

    user.will_choose(tmp_path / "job")
    user.window.close()
    user.answer("Cancel")
    assert user.window.isVisible()
    user.window.close()
    assert user.answer("Save") == "Save the changes to dipole?"
    assert not user.window.isVisible()

    (tmp_path / "dipole.csv").unlink()
    user = windows()
    next(card for card in user.window.start.findChildren(QPushButton) if card.accessibleName() == "job").click()
    user.settle()
    assert all(user.views) and len(user.views) == 3
    assert not user.window.isWindowModified()

    user.do("Write a report", tmp_path / "job.pdf")
    sections = user.dialog.sections
    user.fill(user.dialog.form, customer="<Acme> & Co")
    for place in range(2, sections.count()):
        sections.item(place).setCheckState(Qt.CheckState.Unchecked)
    keys = [sections.item(place).data(Qt.ItemDataRole.UserRole) for place in (1, 0)]
    sections.setCurrentRow(1)
    user.dialog.move_section(-1)
    user.confirm()
    assert "job.pdf" in user.answer("Close")
    assert (tmp_path / "job.pdf").read_bytes().startswith(b"%PDF")
    user.do("Save")
    cover = open_project(tmp_path / "job.diag").cover
    assert (cover.customer, cover.sections) == ("<Acme> & Co", tuple(keys))


def test_a_sweep_shows_one_frequency_and_the_slider_moves_them_all(user, tmp_path):
    user.drop(written(tmp_path / "sweep.csv", [2.4e9, 2.45e9, 2.5e9, 2.55e9]))
    slider = user.workspace.sliders.sliders["frequency"]
    user.qtbot.keyClick(slider.slider, Qt.Key.Key_Left)
    user.settle()
    assert {record.result.figures["frequency_hz"] for record in user.session.project.records} == {2.45e9}
    assert slider.text.text() == "2.45 GHz"
    user.type(slider.text, "2410 MHz")
    assert user.panels[0].subjects[0].title == "Far field, 2.4 GHz"
    user.do("Undo")
    assert user.item("Aperture").result.figures["frequency_hz"] == 2.5e9

    slider.extra.click()
    user.settle()
    user.turn_to("Figures against frequency")
    assert user.workspace.table.table.columns["directivity_dbi"] == pytest.approx([DIPOLE_DBI] * 4, abs=1e-3)
    user.do("Export the table", tmp_path / "figures.csv")
    assert len((tmp_path / "figures.csv").read_text().splitlines()) == 5

    user.type(user.workspace.sliders.sliders["frequency"].text, "2.55 GHz")
    assert user.session.current.name == "Far field"
    assert user.session.current.result.figures["frequency_hz"] == 2.55e9
    assert not user.item("Far field, all frequencies").stale


def test_a_recipe_is_applied_compared_saved_as_a_view_and_presented(working, tmp_path):
    user = working
    user.click("Aperture")
    user.type(user.workspace.sliders.sliders["z"].text, "30 mm")
    user.do("Apply to other scans", written(tmp_path / "moved.csv", at=(0, 0.02, 0)))
    user.dialog.form.findChild(QPushButton).click()
    user.settle()
    user.confirm()
    figures = user.item("Aperture", 1).result.figures
    assert figures["z_m"] == 0.03
    assert figures["peak_position_m"] == pytest.approx([0, 0.02], abs=0.004)

    first, second = user.panels
    assert first.shown.limits and first.shown.limits == second.shown.limits
    user.pick(first.layers, "Ez")
    assert second.look.layer == "Ez"
    user.do("Save this view")
    user.fill(user.dialog.form, name="Before & after")
    user.confirm()
    user.workspace.overlay.click()
    user.settle()
    assert user.views == ["profiles"]

    user.do("Save as", tmp_path / "job.diag")
    user.do("New project")
    user.drop(tmp_path / "job.diag")
    user.do("Present")
    show = user.window.findChild(Presentation)
    assert show.title.text() == "Before & after"
    assert [panel.surface.print.style.layer for panel in show.grid.panels] == ["Ez", "Ez"]
    user.qtbot.keyClick(show, Qt.Key.Key_Escape)
    assert not show.isVisible()


@pytest.mark.usefixtures("undrawn")
def test_details_antennas_new_data_and_outputs(working, tmp_path):
    user, inspector = working, working.window.inspector
    user.do("Add an antenna")
    image = QImage(40, 30, QImage.Format.Format_RGB32)
    image.fill(QColor("red"))
    image.save(str(tmp_path / "unit.png"))
    user.will_choose(tmp_path / "unit.png")
    user.fill(inspector.details, name="<b>Unit</b>", serial="SN 7", photograph="Open a file…")
    antenna = user.item("<b>Unit</b>")
    assert (antenna.serial, antenna.photograph.name) == ("SN 7", "unit.png")
    user.click("dipole.csv")
    user.fill(inspector.details, antenna="<b>Unit</b>")
    assert user.window.tree.nodes[user.item("dipole.csv").id].parent().text(0) == "<b>Unit</b>"

    user.do("Replace the scan's data", written(tmp_path / "again.csv", [2e9]))
    assert "Out of date" in user.words(user.window.findings)
    user.do("Run all that is out of date")
    assert user.item("Far field").result.figures["frequency_hz"] == 2e9

    user.click("Far field")
    user.fill(inspector.form, step="15")
    user.do("Run")
    user.do("Export data", tmp_path / "far.cut")
    user.confirm()
    assert formats.read(tmp_path / "far.cut", formats.Reading(frequency=2e9)).geometry == "far-field"
    user.do("Add its output as a scan")
    assert user.item("Far field", 1).result.figures["directivity_dbi"] == pytest.approx(DIPOLE_DBI, abs=1e-3)
    user.do("Delete")
    assert {record.scan for record in user.session.project.records} == {user.item("dipole.csv").scan}


def test_a_sample_opens_as_a_copy(user, tmp_path):
    sample = sample_projects.available()[0]
    original = sample.path.read_bytes()
    next(card for card in user.window.start.findChildren(QPushButton) if card.accessibleName() == sample.title).click()
    user.settle()
    assert user.views and all(user.views)
    user.do("Add an antenna")
    user.do("Save", tmp_path / "mine.diag")
    assert user.session.path == tmp_path / "mine.diag"
    assert sample.path.read_bytes() == original


@pytest.mark.usefixtures("undrawn")
def test_the_theme_and_the_layout_are_remembered(windows, tmp_path):
    user = windows()
    user.drop(written(tmp_path / "dipole.csv"))
    user.do("Dark theme")
    assert {panel.look.theme for panel in user.panels} == {"dark"}
    user.window.docks[2].close()
    user.window.close()
    user.answer("Discard")
    user = windows()
    user.do("Add an antenna")
    assert [dock.isVisible() for dock in user.window.docks] == [True, True, False]
    assert user.window.palette().window().color().lightness() < 80
    user.do("Reset the layout")
    assert user.window.docks[2].isVisible()
