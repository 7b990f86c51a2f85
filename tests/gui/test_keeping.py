import os
import shutil
import subprocess
import sys
import threading
from pathlib import Path

import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QImage

from diagapp.analyses.result import Later
from diagapp.gui.log import log_path
from diagapp.project import storage
from diagapp.project.contents import Antenna, Project
from diagapp.project.storage import open_project, save_project
from tests.gui.scans import written

pytestmark = pytest.mark.usefixtures("undrawn")


def test_a_failed_save_keeps_the_work_and_the_window(user, tmp_path):
    user.do("Add an antenna")
    user.will_choose(tmp_path / "missing" / "job.diag")
    user.window.close()
    user.answer("Save")
    assert "Cannot write" in user.answer("OK")
    assert user.window.isVisible() and user.session.modified


def test_another_programs_changes_are_not_overwritten_silently(user, tmp_path):
    user.do("Add an antenna")
    user.do("Save", tmp_path / "job.diag")
    theirs = Project(items=(Antenna(name="Theirs"),))
    save_project(theirs, tmp_path / "job.diag")
    user.do("Add an antenna")
    user.do("Save")
    assert "Another program" in user.answer("Cancel")
    assert open_project(tmp_path / "job.diag") == theirs


def test_deleting_a_probe_asks_about_the_results_that_use_it(working, tmp_path):
    user = working
    user.will_choose(written(tmp_path / "probe.csv", at=(0, 0, 0)))
    user.fill(user.window.inspector.form, probe="Open a file…")
    probe = user.item("probe.csv")
    assert probe.role == "probe" and user.item("Far field").analysis.probe == probe.scan
    user.click("probe.csv")
    user.do("Delete")
    assert "Far field, Mode spectrum" in user.answer("Cancel")
    assert user.item("probe.csv") and user.item("Far field")


def test_a_damaged_project_leaves_the_open_one(user, tmp_path):
    user.do("Add an antenna")
    (tmp_path / "bad.diag").write_text("not a project")
    user.drop(tmp_path / "bad.diag")
    user.answer("Discard")
    assert "bad.diag" in user.answer("OK")
    assert user.session.project.antennas


def test_what_is_left_of_a_cut_project_opens_as_a_copy(working, tmp_path):
    user, path = working, tmp_path / "job.diag"
    user.do("Save", path)
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 4 // 5])
    user.drop(path)
    assert "cut short" in user.answer("OK")
    assert user.session.path is None and user.session.modified
    assert user.session.project.measurements


def test_unsaved_work_is_offered_back_only_once_its_owner_has_gone(windows, tmp_path):
    first, second = windows(), windows()
    first.do("Add an antenna")
    first.window.recovery.keep()
    first.settle()
    second.window.recovery.offer()
    assert second.dialog is None
    orphan = first.window.recovery.copy.with_stem("orphan")
    shutil.copy(first.window.recovery.copy, orphan)
    second.window.recovery.offer()
    second.answer("Recover")
    assert second.session.project == first.session.project
    assert second.session.modified
    second.do("Save", tmp_path / "job.diag")
    assert not orphan.exists()


def test_the_command_saves_a_screenshot_even_with_no_display(tmp_path):
    unset = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM") if sys.platform == "linux" else ()
    environment = {name: value for name, value in os.environ.items() if name not in unset}
    words = ["gui", written(tmp_path / "dipole.csv"), "--screenshot", tmp_path / "shot.png", "--size", "1200x700"]
    subprocess.run([sys.executable, "-m", "diagapp", *map(str, words)], env=environment, check=True, timeout=300)
    image = QImage(str(tmp_path / "shot.png"))
    assert image.width() / image.height() == 1200 / 700
    assert len({image.pixel(x, y) for x in range(300, 900, 9) for y in range(150, 600, 9)}) > 100


def test_a_full_disk_keeps_the_old_file_and_the_work(user, tmp_path):
    resource = pytest.importorskip("resource")
    user.do("Add an antenna")
    user.do("Save", path := tmp_path / "job.diag")
    user.drop(written(tmp_path / "dipole.csv"))
    old, usual = path.read_bytes(), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (len(old) + 2000, usual[1]))
    try:
        user.do("Save")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)
    assert "Cannot write" in user.answer("OK")
    assert path.read_bytes() == old and user.session.modified
    user.do("Save")
    assert open_project(path).measurements


def test_saving_as_the_same_file_also_notices_another_program(user, tmp_path):
    user.do("Add an antenna")
    user.do("Save", path := tmp_path / "job.diag")
    save_project(Project(items=(Antenna(name="Theirs"),)), path)
    user.do("Save as", path)
    assert "Another program" in user.answer("Replace")
    assert open_project(path) == user.session.project


def test_escape_does_not_stop_a_save_or_a_report(user):
    release, done = threading.Event(), []
    for lane in ("files", "report", "analyses"):
        user.window.files.work(lane, lane, release.wait, lambda _, lane=lane: done.append(lane), lane)
    stop = user.window.menus.actions["Stop the analyses"]
    user.until(stop.isEnabled)
    stop.trigger()
    release.set()
    user.settle()
    assert sorted(done) == ["files", "report"]


def test_a_fault_is_shown_and_logged_and_work_is_recovered_after_a_crash(user, tmp_path):
    command = [sys.executable, "-m", "tests.gui.crashing", str(tmp_path / "preferences")]
    environment = os.environ | {"VIEWERS_NO_OPENGL": "1"}
    root = Path(__file__).parents[2]
    ended = subprocess.run(command, env=environment, cwd=root, capture_output=True, text=True, timeout=300)
    assert ended.returncode == 9, ended.stderr
    assert "ZeroDivisionError: on purpose" in ended.stdout
    assert "Traceback" in log_path().read_text("utf-8")
    user.window.recovery.offer()
    user.answer("Recover")
    assert [antenna.name for antenna in user.session.project.antennas] == ["Antenna 1"]


def test_a_large_projects_pictures_are_not_read_by_the_window(working, tmp_path, monkeypatch):
    user, readers, items = working, set(), Later._items

    def watched(self):
        if callable(self._state):
            readers.add(threading.current_thread())
        return items(self)

    user.do("Save", tmp_path / "job.diag")
    monkeypatch.setattr(storage, "LAZY_FROM", 0)
    monkeypatch.setattr(Later, "_items", watched)
    user.drop(tmp_path / "job.diag")
    user.click("Raw scan")
    assert all(panel.subjects for panel in user.panels) and user.panels
    assert readers and threading.main_thread() not in readers


def test_the_set_up_shows_only_what_suits_the_scan(working):
    form = working.window.inspector.form
    assert [name for name, editor in form.editors.items() if editor.isVisible()] == ["probe", "min_radius", "facing"]
    assert form.editor("max_elevation").isHidden() and not form.editor("probe_correction").isHidden()


@pytest.mark.usefixtures("undrawn")
def test_tab_goes_from_a_fold_into_it(working):
    form = working.window.inspector.form
    first = next(option for option in form.options.values() if option.group)
    field, stop = form.editor(first.name).field, form.folds[first.group].handle.nextInFocusChain()
    while not stop.focusPolicy() & Qt.FocusPolicy.TabFocus:
        stop = stop.nextInFocusChain()
    assert stop is field
