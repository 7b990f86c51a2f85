"""The model under the window, which needs no Qt."""

import queue
from dataclasses import replace

import pytest

from diagapp.analyses.analysis import analysis_named
from diagapp.analyses.catalogue.aperture import Aperture
from diagapp.model.errors import InputError
from diagapp.project.contents import Antenna, Project, Record
from diagapp.project.history import DEPTH, History
from diagapp.project.recipes import last_recipe
from diagapp.project.session import Session
from diagapp.project.storage import open_project, save_project
from tests.gui.scans import DIPOLE_DBI, scan, written


@pytest.fixture
def session():
    posted = queue.Queue()
    made = Session(posted.put)

    def settle():
        while made.jobs.pending:
            posted.get(timeout=120)()

    made.settle = settle
    yield made
    made.jobs.close()


def test_a_newer_request_replaces_the_pending_one(session):
    session.add_scan(scan())
    for order in (3, 2):
        session.edit(session.shown[:1], {"order": order})
        session.update()
    session.settle()
    assert [record.result.figures["order"] for record in session.shown] == [2, 2, 2]
    session.step(-1)
    assert all(record.stale for record in session.shown)


def test_undoing_an_import_stops_its_work_and_a_late_result_survives_undo(session):
    session.add_scan(scan())
    session.step(-1)
    assert not session.jobs.pending and not session.modified
    session.step(1)
    session.update()
    session.add(Antenna(name="Unit"))
    session.settle()
    session.step(-1)
    assert not any(record.stale for record in session.project.records)


def test_set_up_carries_within_a_scan_and_own_parameters_do_not(session):
    session.add_scan(scan())
    session.add_scan(scan(at=(0, 0, 0), name="other"))
    session.analyse(Aperture(scan=session.measurement.scan, z=0.02))
    session.edit(session.shown, {"min_radius": 0.03, "z": 0.05})
    first, second = (session.project.records_of(item.scan) for item in session.project.measurements)
    assert {record.analysis.min_radius for record in first} == {None}
    assert {record.analysis.min_radius for record in second} == {0.03}
    assert {r.name: r.analysis.z for r in second if hasattr(r.analysis, "z")} == {"Aperture": 0, "Aperture 2": 0.05}
    before = session.project
    with pytest.raises(InputError):
        session.edit(session.shown, {"order": 0})
    assert session.project is before


def test_the_frequency_slider_leaves_a_sweep_whole(session):
    session.analyse(Aperture(scan=scan([2e9, 3e9]), z=0.02))
    session.settle()
    sweep = session.current
    for frequency in (3e9, 2e9):
        session.slide([sweep.id], "frequency", frequency)
    session.settle()
    assert session.project.records == [sweep, session.current]
    assert (session.current.result.figures["frequency_hz"], session.current.analysis.z) == (2e9, 0.02)


def test_an_analysis_can_ask_to_run_on_import(session, monkeypatch):
    monkeypatch.setattr(analysis_named("health"), "on_import", True, raising=False)
    session.add_scan(scan())
    session.settle()
    (check,) = session.checks
    assert check.result.findings and len(session.shown) == 3


def test_a_form_starts_from_the_last_recipe_on_the_same_antenna(session):
    for name, at in (("a", 0.0), ("b", 0.01)):
        session.add_scan(scan(at=(at, 0, 0), name=name), show=False)
    first, second = session.project.measurements
    project = session.project.put(Record(name="Aperture", analysis=Aperture(scan=first.scan, z=0.02, order=3)))
    recipe = last_recipe(project, Aperture, second)
    assert recipe["z"] == 0.02 and not recipe.keys() & {"scan", "order"}
    assert last_recipe(project, Aperture, replace(second, antenna="another")) == {}


def test_history_is_bounded_and_a_gesture_is_one_step():
    history = History(Project())
    for count in range(2 * DEPTH):
        history.push("add", history.project.put(Antenna(name=str(count))))
    for name in "abc":
        history.push("slide", history.project.put(Antenna(name=name)), gesture="slider")
    history.step(-1)
    assert len(history.project.items) == 2 * DEPTH
    history.step(-10 * DEPTH)
    assert not history.undoable and len(history.project.items) == DEPTH + 2


def test_items_move_only_among_their_like():
    project = Project().put(Antenna(name="a")).with_scan(scan()).put(Antenna(name="b"))
    assert [item.name for item in project.moved(project.items[2], -1).items] == ["b", "dipole", "a"]
    assert project.moved(project.items[1], 1) is project


def test_the_apply_command_repeats_a_recipe_and_a_bad_file_does_not_stop_it(command, tmp_path, capsys):
    from diagapp.cli.main import main

    command("farfield", written(tmp_path / "a.csv"), "--order", "4", "--project", "job.diag")
    written(tmp_path / "b.csv", [2e9])
    (found,) = command("apply", "job.diag", "farfield", "b.csv", "-o", "figures.csv")["results"]
    assert (found["figures"]["order"], found["figures"]["frequency_hz"]) == (4, 2e9)
    assert found["figures"]["directivity_dbi"] == pytest.approx(DIPOLE_DBI, abs=1e-3)
    assert (tmp_path / "figures.csv").read_text().splitlines()[1].startswith("b.csv,Far field,2000000000,")

    (tmp_path / "empty.csv").touch()
    assert main(["apply", "job.diag", "Far field", "empty.csv", "b.csv"]) == 1
    assert "empty.csv: the file is empty" in capsys.readouterr().out
    project = open_project("job.diag")
    assert len(project.records) == 2

    other = replace(project.records[1], analysis=replace(project.records[1].analysis, order=2))
    save_project(project.put(other), "job.diag")
    assert "2 Far field of b.csv" in command("apply", "job.diag", "farfield", refused=True)
    assert command("apply", "job.diag", "2", "--no-save")["results"][0]["figures"]["order"] == 2
    assert len(open_project("job.diag").records) == 2
