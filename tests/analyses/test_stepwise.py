from dataclasses import replace

import numpy as np
import pytest

from diagapp import formats
from diagapp.analyses.catalogue.stepwise import Stepwise
from diagapp.analyses.catalogue.stepwise_2d import Stepwise2D
from diagapp.analyses.catalogue.stepwise_plan import StepwisePlan
from diagapp.metrology.beside_sphere import BesideSphere
from diagapp.model.errors import InputError
from diagapp.model.scan import Scan
from diagapp.project.storage import open_project
from diagapp.transform.stepwise.planning import centres_in_planes
from tests.transform.stepwise import cases
from tests.transform.stepwise.cases import ARRAY, FREQUENCY, THESIS, Cylinder, db, noisy, thesis_scans

SETTING = {"min_radius": 2.4, "scatterer": (0, 0, 8.25, 1), "symmetry": "cos"}
FLAGS = ("--min-radius", 2.4, "--scatterer=0,0,8.25,1", "--symmetry", "cos")


def written(scans):
    for number, scan in enumerate(scans):
        formats.write(f"scan{number}.csv", [scan])
    return [f"scan{number}.csv" for number in range(len(scans))]


def error_db(scan, field):
    exact = field(*scan.points.T)
    return db(np.nanmax(abs(scan.values[0] - exact)) / abs(exact).max())


def test_the_command_writes_both_patterns_for_other_analyses(command):
    outputs = ("-o", "alone.csv", "--together", "both.sph", "--near-field", "near.csv", "--project", "p.diag")
    found = command("stepwise", *written(noisy(thesis_scans(4), -70)), *FLAGS, "--step", 10, *outputs)
    assert found["permittivity"] == pytest.approx(4, abs=0.01) and not found["warnings"]
    assert error_db(formats.read("alone.csv"), ARRAY.far_field) < -60
    again = command("farfield", "both.sph", "--step", 10, "-o", "both.csv")
    assert again["directivity_dbi"] == pytest.approx(found["directivity_together_dbi"], abs=1e-3)
    assert error_db(formats.read("both.csv"), THESIS.far_field) < -60

    near = np.loadtxt("near.csv", delimiter=",", skiprows=1)
    near = near[np.isfinite(near).all(1)][::7]
    exact = THESIS.e_field(near[:, :3])
    error = np.linalg.norm(near[:, 9::2] + 1j * near[:, 10::2] - exact, axis=1)
    assert len(near) > 1000 and (error < 0.1 * np.maximum(np.linalg.norm(exact, axis=1), 15)).all()
    (record,) = open_project("p.diag").records
    assert len(record.analysis.scan) == 6 and len(record.result.pictures) == 7


def test_a_masked_pattern_has_gaps_no_directivity_and_advice():
    result = Stepwise(scan=noisy(thesis_scans(4), -45)[:1], permittivity=4, **SETTING).run()
    (pattern,) = result.outputs["output"]
    assert 0.05 < np.isnan(pattern.values).mean() < 0.95 and error_db(pattern, ARRAY.far_field) < -24
    assert result.figures["directivity_alone_dbi"] is None and result.figures["next_centre_m"][2] < 4
    assert "would help most at" in result.warnings[-1].message and len(result.pictures) == 7


def test_a_sweep_is_analysed_at_every_frequency():
    higher = BesideSphere(replace(ARRAY, frequency=1.1 * FREQUENCY), THESIS.centre, 1.0, 5)
    second = cases.spheres(higher, centres_in_planes(3, 8.25, np.radians([0, 90])))
    scans = [Scan.sweep(pair) for pair in zip(thesis_scans(3), second, strict=True)]
    result = Stepwise(scan=scans, step=30, **SETTING).run()
    assert result.tables[-1].columns["permittivity"] == pytest.approx([4, 5], abs=0.01)
    assert [len(form.frequencies) for form in result.outputs["together"]] == [2, 2]


def changed(**changes):
    first, *rest = thesis_scans(3)
    return {"scan": [*rest, replace(first, **changes)]}


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ({"scatterer": (0, 0, 3, 1)}, "overlap: their centres are 3 m apart"),
        ({"scatterer": (0, 0, 8.25, 3.5)}, "sphere 1 overlaps the scatterer"),
        ({"min_radius": 5.5}, "overlaps the antenna"),
        ({"scatterer": (0, 0, 0, 1), "min_radius": None}, "overlaps the scatterer"),
        ({"scatterer": (1, 0, 8.25, 1)}, "along z"),
        (changed(frequencies=[1.0001 * FREQUENCY]), "different frequencies"),
        (changed(frequencies=[1.0001 * FREQUENCY]) | {"frequency": FREQUENCY}, "different frequencies"),
        (changed(geometry="planar"), "takes spherical scans"),
        (changed(has_phase=False), "no phase"),
        (changed(values=0 * thesis_scans(3)[0].values), "no signal"),
        ({"scan": thesis_scans(3)[1:], "permittivity": 4, "method": "stepwise"}, "starts from a scan round"),
        ({"scatterer": None, "permittivity": 4}, "needs a scatterer"),
        ({"loss_tangent": 0.1}, "needs a permittivity"),
        ({"order": 99}, "past the limit"),
        ({"step": 7}, "does not divide"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals_name_their_cause(fault, words):
    with pytest.raises(InputError, match=words):
        Stepwise(**{"scan": thesis_scans(3)} | SETTING | fault).run()


def test_an_antenna_alone_needs_no_scatterer():
    scans = cases.spheres(replace(THESIS, permittivity=1), centres_in_planes(4, 8.25, np.zeros(1)))
    result = Stepwise(scan=scans, min_radius=2.4, symmetry="cos", method="stepwise", step=10).run()
    assert error_db(result.outputs["together"][0], ARRAY.far_field) < -45 and len(result.pictures) == 6


def test_line_sources_from_files_with_their_own_centres(command):
    truth = Cylinder(8, 1.0, 2, ((1j, 1), (-1, 0.5j)))
    scans = [truth.scan(8 * 1j**i + 0j, 3.0, np.arange(0, 360, 10)) for i in range(4)]
    flags = ("--min-radius", 1.1, "--scatterer=8,0,1", "--together", "both.csv", "--project", "p.diag")
    assert command("stepwise-2d", *written(scans), *flags)["permittivity"] == pytest.approx(2, abs=1e-4)
    table = np.loadtxt("both.csv", delimiter=",", skiprows=1)
    assert table[:, 3] + 1j * table[:, 4] == pytest.approx(truth.far(truth.total, np.radians(table[:, 0])), abs=1e-4)
    assert np.isnan(table[:, 1:3]).all()


def test_a_plane_wave_is_given_on_a_circle():
    scans = [Cylinder().scan(0j, radius, np.arange(0, 360, 5)) for radius in (6.0, 7.5)]
    result = Stepwise2D(scan=scans, source="distant", scatterer=(0, 0, 1), at_radius=4).run()
    (field,) = result.outputs["output"]
    assert field.values[0, :, 1] == pytest.approx(np.exp(-4j * np.cos(field.points[:, 0])), abs=1e-6)
    assert result.figures["permittivity"] == pytest.approx(2) and len(result.pictures) == 3


def test_one_circle_cannot_separate_an_unknown_body_from_a_plane_wave():
    scan = noisy([Cylinder().scan(0j, 6.0, np.arange(0, 360, 5))], -60)
    result = Stepwise2D(scan=scan, source="distant", scatterer=(0, 0, 1)).run()
    assert result.figures["valid_alone_percent"] < 10 and result.warnings[-1].code == "undetermined"


def test_a_plan_lists_positions_and_follows_the_noise(command):
    flags = ("--frequency", FREQUENCY, "--radius", 3, "--planes", "0,90", "--spheres", 3, "--rings", 8, *FLAGS)
    quiet = command("stepwise-plan", *flags, "--noise=-70", "-o", "plan.csv", "--project", "p.diag")
    loud = command("stepwise-plan", *flags, "--noise=-20")
    assert [row["theta_deg"] for row in quiet["rings"][:4]] == pytest.approx([16.2, 37.19, 58.3, 79.43], abs=0.01)
    positions = np.loadtxt("plan.csv", delimiter=",", skiprows=1)
    assert len(positions) == quiet["probe_positions"] == 4 * 8 * 17
    assert np.linalg.norm(positions[:136, 3:] - [0, 0, 8.25], axis=1) == pytest.approx(3)
    assert not quiet["warnings"] and loud["warnings"][0]["code"] == "undetermined"
    assert 25 < loud["worst_error_alone_db"] - quiet["worst_error_alone_db"] < 51


def test_a_plan_past_the_limits_is_refused():
    with pytest.raises(InputError, match="the limit is 36"):
        StepwisePlan(frequency=FREQUENCY, min_radius=100, radius=3, distance=200).run()
