"""No option is passed over in silence, and no file is lost to a slip in a command."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import diagapp
from diagapp.cli.main import main
from diagapp.project.storage import open_project, save_project
from diagapp.report.recipe import command_line
from tests.analyses.cases import case, sphere, sweep
from tests.truth import random_antenna


@pytest.fixture
def files(command):
    """Of two antennas, each also as a file for each polarisation."""
    for name, scan in (("a", sphere()), ("b", sphere(random_antenna(1, 0.03)))):
        diagapp.write(f"{name}.csv", scan)
        for number, mask in enumerate(([1, np.nan], [np.nan, 1]), 1):
            diagapp.write(f"{name}{number}.csv", replace(scan, values=scan.values * mask))


def test_a_second_file_joins_only_the_first_scan(command, files):
    assert command("compare", "a1.csv", "a.csv", "--second-file", "a2.csv")["stray_power_db"] < -150
    warnings = command("compare", "a1.csv", "b1.csv", "--second-file", "a2.csv")["warnings"]
    assert "reference-one-polarisation" in [warning["code"] for warning in warnings]
    for words in (["batch", "farfield"], ["stepwise"]):
        assert "one scan" in command(*words, "a1.csv", "b1.csv", "--second-file", "a2.csv", refused=True)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("farfield a1.csv --second-file a2.csv -o a2.csv", "is an input"),
        ("convert a1.csv --second-file a2.csv -o a2.csv", "is an input"),
        ("batch compare a.csv b.csv -o b.csv", "is an input"),
        ("compare a.csv b.csv -o new.csv --stray new.csv", "two outputs"),
        ("farfield a.csv -o new.csv --project absent/job.diag", "no folder"),
        ("currents a.csv --patch-size 25mm -o new.csv --without other.csv", "no region"),
        ("health a.csv -o new.csv", "does not give the mean far field"),
        ("aperture a.csv -o new.cut", "must be .csv"),
        ("simulate horn --frequency 3GHz --probe WR90 -o new.csv", "range probe"),
        ("simulate horn --frequency 3GHz --radius 2m -o new.csv", "none is read"),
    ],
)
def test_a_slip_is_refused_and_changes_no_file(command, files, words, cause):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert cause in command(*words.split(), refused=True)
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_set_up_with_no_effect_is_not_offered_nor_quoted_in_a_report():
    with pytest.raises(SystemExit, match="2"):
        main(["correct", "a.csv", "--suppress-echoes"])
    with pytest.raises(diagapp.InputError, match="no parameter 'facing'"):
        diagapp.analyse("health", sphere(), facing="+x")
    assert "--facing" not in command_line(case("health", facing="auto"))


def test_a_batch_shows_each_files_warnings_and_names_angles(command, files, capsys):
    assert main(["batch", "farfield", "a.csv", "b1.csv"]) == 0
    assert "Warning (one-polarisation): b1.csv: " in capsys.readouterr().out
    (row,) = command("batch", "compare", "a.csv", "b.csv")["summary"]
    assert [row["stray_direction_theta_deg"], row["stray_direction_phi_deg"]] == pytest.approx(
        command("compare", "a.csv", "b.csv")["stray_direction_deg"]
    )


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: diagapp.analyse("farfield", sphere(), time_convention="minus-iwt"), "none is read"),
        (lambda: diagapp.analyse("farfield", replace(sphere(), points=np.degrees(sphere().points))), "radians"),
        (lambda: diagapp.analyse("farfield", "a.csv", scan="b.csv"), "twice"),
        (lambda: diagapp.far_field("a.csv", 0, 0, polarisation="linear"), "no parameter"),
        (lambda: diagapp.far_field("a.csv", [0, 1], [0, 1, 2]), "broadcast"),
        (lambda: diagapp.far_field("a.csv", np.nan, 0), "finite"),
        (lambda: diagapp.write("new.csv", np.zeros(3)), "Scan or a Result"),
        (lambda: diagapp.write("new.csv", diagapp.analyse("farfield", "a.csv"), output="stray"), "there are output"),
    ],
)
def test_a_script_is_told_of_its_slip(files, call, cause):
    with pytest.raises(diagapp.InputError, match=cause):
        call()


def test_the_functions_read_files_as_the_commands_do(files):
    whole = diagapp.far_field("a.csv", 20, 30)
    assert diagapp.far_field("a1.csv", 20, 30, second_file="a2.csv") == pytest.approx(whole)
    diagapp.write("sweep.csv", sweep())
    assert diagapp.read("sweep.csv", frequency="2GHz").frequencies.tolist() == [2e9]


def test_a_stored_result_says_that_it_is_stale_and_a_report_never_replaces_its_project(files):
    diagapp.analyse("farfield", "a.csv", project="job.diag")
    project = open_project("job.diag")
    (record,) = project.records
    save_project(project.put(replace(record, analysis=replace(record.analysis, order=2))), "job.diag")
    with pytest.raises(diagapp.InputError, match="PDF"):
        diagapp.write_report("job.diag", "job.diag")
    assert [stored.stale for stored in diagapp.stored_results("job.diag")] == [True]
