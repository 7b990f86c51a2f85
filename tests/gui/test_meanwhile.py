"""What finishes, fails or changes in the background while the user is doing something else."""

import threading
from dataclasses import replace

import pytest

import sample_projects
from diagapp.analyses.result import Later
from diagapp.gui import asking, files
from diagapp.model.errors import InputError
from diagapp.project.boards import Tile, sources_of
from diagapp.project.storage import open_project
from tests.gui.scans import scan


def test_an_export_is_of_the_picture_that_was_asked_for(working, tmp_path, monkeypatch):
    def choose_slowly(*_):
        working.click("Aperture")
        return tmp_path / "pattern.csv"

    monkeypatch.setattr(asking, "file_to_save", choose_slowly)
    working.from_menu(0, "Export its data")
    assert "Total (dBi)" in (tmp_path / "pattern.csv").read_text("utf-8-sig").partition("\n")[0]


@pytest.mark.usefixtures("undrawn")
def test_closing_asks_about_an_unfinished_file(user, tmp_path):
    user.window.files.write(tmp_path / "job.pdf", (finish := threading.Event()).wait)
    user.window.close()
    said = user.dialog.text()
    finish.set()
    user.answer("Wait")
    assert "job.pdf is not finished" in said and user.window.isVisible()


@pytest.mark.usefixtures("undrawn")
def test_a_change_during_the_last_save_is_asked_about(working, tmp_path, monkeypatch):
    user, finish, save = working, threading.Event(), files.save_project
    monkeypatch.setattr(files, "save_project", lambda *given: finish.wait() and save(*given))
    user.will_choose(tmp_path / "job.diag")
    user.window.close()
    user.dialog.defaultButton().click()
    user.session.add_scan(scan(at=(0, 0.02, 0)), show=False)
    finish.set()
    user.settle()
    assert "Save the changes" in user.answer("Save")
    assert len(open_project(tmp_path / "job.diag").measurements) == 2 and not user.window.isVisible()


def test_damaged_pictures_leave_no_other_result_on_screen(working):
    def damaged():
        raise InputError("a result's pictures are damaged")

    record = working.item("Aperture")
    working.click("Far field")
    working.session.add(replace(record, result=replace(record.result, pictures=Later(damaged))))
    working.settle()
    assert working.workspace.title.text() == "Aperture" and not working.panels
    assert "pictures are damaged" in working.words(working.workspace) and working.dialog is None


def test_a_trend_is_drawn_again_when_an_earlier_result_changes():
    project = open_project(next(s.path for s in sample_projects.available() if "reflector" in s.path.stem))
    first, *_, last = (record for record in project.records if record.analysis.command() == "focus")
    changed = project.put(replace(first, result=replace(first.result)))
    own, *_, trend = (Tile((source,)) for source in sources_of(project, last))
    assert own.results(changed) == own.results(project)
    assert trend.results(changed) != trend.results(project)
