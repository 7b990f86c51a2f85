import csv
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import diagapp
import sample_projects
from diagapp.analyses.analysis import MENUS, analysis_named, commands
from diagapp.cli.main import main
from diagapp.diagnose.beam import Beam
from diagapp.metrology.ideal_range import measure, sphere_points, with_noise
from diagapp.model.geometry import Frame
from diagapp.model.scan import Scan
from diagapp.project.storage import open_project
from tests.truth import FREQUENCY, WAVELENGTH, random_antenna, worst_db

ANTENNA = random_antenna(0, 0.5 * WAVELENGTH)


def scan_at(frequency):
    return measure(replace(ANTENNA, frequency=frequency), "spherical", sphere_points(9), 0.4)


@pytest.fixture
def scan(tmp_path):
    diagapp.write(tmp_path / "scan.csv", scan_at(FREQUENCY))
    return tmp_path / "scan.csv"


def test_a_signed_cut_is_written_in_volts(command, scan):
    command("farfield", scan, "--theta", "-90:90:7", "--phi=30:30:1", "-o", "cut.csv")
    cut = diagapp.read("cut.csv")
    assert np.degrees(cut.points[:, 0]) == pytest.approx(np.linspace(-90, 90, 7))
    assert worst_db(cut.values[0], ANTENNA.far_field(*cut.points.T)) < -140


def test_every_frequency_of_a_sweep_is_analysed_and_written_but_a_dead_one(command):
    scans = [scan_at(frequency) for frequency in (2e9, 2.5e9, 3e9, 3.5e9)]
    scans[1] = replace(scans[1], values=0 * scans[1].values)
    swept = diagapp.analyse("farfield", Scan.sweep(scans), step=30)
    diagapp.write("far.csv", swept)
    diagapp.write("sweep.csv", Scan.sweep([scans[0], *scans[2:]]))
    result = swept.to_json()
    assert [point["directivity_dbi"] is None for point in result["sweep"]] == [False, True, False, False]
    assert result["frequency_hz"] == 3e9
    assert "frequency-skipped" in [warning["code"] for warning in result["warnings"]]
    far = diagapp.read("far.csv")
    assert worst_db(far.values[2], replace(ANTENNA, frequency=3.5e9).far_field(*far.points.T)) < -120
    assert "sweep" not in command("farfield", "sweep.csv", "--frequency", "2GHz")
    command("modes", "sweep.csv", "-o", "modes.sph")
    assert diagapp.read("modes.sph").frequencies == pytest.approx([2e9, 3e9, 3.5e9])


def test_mode_power_adds_up_by_n_and_by_m(command, scan):
    result = command("modes", scan)
    assert sum(result["power_by_n_w"]) == pytest.approx(result["radiated_power_w"])
    assert sum(result["power_by_m_w"]) == pytest.approx(result["radiated_power_w"])


def test_the_spectrum_of_waves_that_were_turned_can_be_drawn():
    noisy = with_noise(scan_at(FREQUENCY), -50, np.random.default_rng(0))
    analysis = analysis_named("modes")(scan=noisy)
    turned = analysis.radiator().in_frame(Frame.facing("+x"))
    modes, floor = analysis.examine(turned).pictures[1].curves
    assert len(modes.y) == len(floor.y) == turned.order


def test_the_aperture_is_in_the_antennas_frame(command, scan):
    command("aperture", scan, "--facing", "-x", "--z", "20cm", "--x=-5cm:5cm:3", "--y=0:0.1:2", "-o", "plane.csv")
    plane = diagapp.read("plane.csv")
    field = ANTENNA.e_field(np.column_stack([np.full(6, -0.2), -plane.points[:, 0], plane.points[:, 1]]))
    assert worst_db(plane.values[0], field[:, 1:] * [-1, 1]) < -80


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--step", "7"], "does not divide"),
        (["--min-radius", "3GHz"], "min radius"),
        (["--frequency", "5GHz"], "5 GHz"),
        (["--probe", "absent.csv"], "absent.csv"),
        (["--project", "scan.csv"], "not a diagapp project"),
    ],
)
def test_a_refusal_names_its_cause_and_writes_nothing(command, scan, words, cause):
    assert cause in command("farfield", scan, *words, "-o", "far.csv", refused=True)
    assert not Path("far.csv").exists()


def test_an_input_is_never_overwritten(command, scan):
    assert "input" in command("farfield", scan, "-o", scan, refused=True)


def test_convert_can_normalise_to_directivity(command, scan):
    peak = command("farfield", scan, "--step", 2, "-o", "far.csv")["directivity_dbi"]
    command("convert", "far.csv", "--normalise", "-o", "far.csv.cut")
    rows = [line.split() for line in Path("far.csv.cut").read_text().splitlines()]
    values = np.array([row for row in rows if len(row) == 4 and row[0][-1].isdigit()], float)
    assert 10 * np.log10(np.sum(values**2, 1).max()) == pytest.approx(peak, abs=0.02)


def test_a_folder_runs_as_a_batch_past_a_bad_file(tmp_path, scan, capsys):
    diagapp.write(tmp_path / "sweep.csv", Scan.sweep([scan_at(2e9), scan_at(2.5e9)]))
    (tmp_path / "broken.csv").write_text("")
    for _ in range(2):  # the second run finds the first one's table in the folder
        assert main(["batch", "farfield", str(tmp_path), "--min-radius", "5cm", "-o", str(tmp_path / "all.csv")]) == 1
    with (tmp_path / "all.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert [Path(row["file"]).name for row in rows] == ["broken.csv", "scan.csv", "sweep.csv", "sweep.csv"]
    assert "empty" in rows[0]["error"] and "broken.csv" in capsys.readouterr().out
    assert float(rows[1]["directivity_dbi"]) == pytest.approx(Beam(ANTENNA).figures()["directivity_dbi"], abs=1e-4)
    assert main(["batch", "farfield", str(tmp_path), "-o", str(scan)]) == 2


def test_a_table_for_a_person(scan, capsys):
    assert main(["farfield", str(scan)]) == main(["info", str(scan)]) == 0
    printed = capsys.readouterr().out
    assert "Directivity" in printed and "spherical" in printed and "{" not in printed


def test_a_command_that_draws_nothing_loads_no_drawing_library(scan):
    program = (
        "import sys; from diagapp.cli.main import main; main(['aperture', sys.argv[1], '--project', sys.argv[2]]);"
        "sys.exit(any(name.startswith(('PySide6', 'vtk', 'pyvista', 'matplotlib')) for name in sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", program, scan, scan.with_suffix(".diag")], capture_output=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("name", commands())
def test_each_analysis_is_declared_in_full(name, capsys):
    kind = analysis_named(name)
    assert kind.title and kind.menu in MENUS and kind.summary().endswith(".")
    assert all(entry.help for entry in kind.options())
    with pytest.raises(SystemExit, match="0"):
        main([name, "--help"])
    assert "--project" in capsys.readouterr().out


def test_the_python_api(scan, tmp_path):
    project = tmp_path / "job.diag"
    result = diagapp.analyse("farfield", scan, min_radius="5cm", step=30, project=project)
    diagapp.write(tmp_path / "far.csv", result, components="circular")
    far = diagapp.read(tmp_path / "far.csv")
    assert worst_db(far.values[0], ANTENNA.far_field(*far.points.T)) < -120
    assert (
        worst_db(diagapp.far_field(scan, [10, -40], 25), ANTENNA.far_field(np.radians([10, -40]), np.radians(25)))
        < -140
    )
    [stored] = diagapp.stored_results(project)
    assert (stored.name, stored.analysis, stored.measurement, stored.stale) == (
        "Far field",
        "farfield",
        "scan.csv",
        False,
    )
    assert stored.result.figures == result.figures
    with pytest.raises(diagapp.InputError, match="no parameter 'stp'"):
        diagapp.analyse("farfield", scan, stp=5)


def test_a_scan_that_a_script_alters_in_place_is_analysed_afresh(tmp_path):
    scan, project = scan_at(FREQUENCY), tmp_path / "job.diag"
    first = diagapp.analyse("farfield", scan, project=project).figures["peak_field_v"]
    scan.values[:] *= 2
    assert diagapp.analyse("farfield", scan, project=project).figures["peak_field_v"] == pytest.approx(2 * first)
    assert len(open_project(project).measurements) == 2


def test_the_sample_is_analysed_with_no_window(tmp_path, capsys):
    assert main(["sample", "--folder", str(tmp_path)]) == 0
    assert "simulated" in capsys.readouterr().out
    assert len(list(tmp_path.glob("*.png"))) >= 3


@pytest.mark.parametrize("name", sample_projects.names())
def test_each_sample_opens_and_says_that_it_is_simulated(command, name):
    stored = command("info", sample_projects.sample(name).path)
    assert stored["results"] and not any(result["stale"] for result in stored["results"])
    assert all("simulated" in measurement["name"].lower() for measurement in stored["measurements"])
