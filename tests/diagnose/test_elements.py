from types import SimpleNamespace

import numpy as np
import pytest

from diagapp import formats
from diagapp.analyses.catalogue.elements import Elements
from diagapp.diagnose.element_faults import judge, phase_slope
from diagapp.diagnose.excitations import find_excitations
from diagapp.diagnose.layout import Layout
from diagapp.metrology.ideal_range import sphere_points, with_noise
from diagapp.model.errors import InputError
from diagapp.model.geometry import Frame
from tests.diagnose.arrays import ELEMENT, as_dipoles, grid, measured, with_faults
from tests.diagnose.ranges import RANGES, facing, scanned
from tests.truth import WAVELENGTH, codes, far_pattern, pattern_error_db

GRID = {"columns": 6, "spacing": 0.55 * WAVELENGTH, "taper": 6, "steering": np.degrees([0.25, 0.5])}


def verdicts(layout, ratios, noise_db, rng, element=None, **scan):
    return judge(find_excitations(measured(layout, ratios, noise_db, rng, **scan), layout, element), None, None)


def faulty(found):
    return set(np.flatnonzero(found.faulty))


@pytest.mark.parametrize("name", RANGES)
def test_faults_are_named_on_every_range(name):
    rng = np.random.default_rng(1)
    ratios, (dead, weak, late) = with_faults(36, rng)
    scan = with_noise(scanned(as_dipoles(grid(6), ratios), name), -60, rng)
    result = Elements(scan=scan, facing=facing(name), **GRID).run()
    rows = result.to_json()["elements"]
    assert {index: row["state"] for index, row in enumerate(rows) if row["state"] != "good"} == {
        dead: "dead",
        weak: "weak",
        late: "mis-phased",
    }
    assert rows[weak]["amplitude_error_db"] == pytest.approx(-3, abs=0.15)
    assert rows[late]["phase_error_deg"] == pytest.approx(-30, abs=1)
    assert codes(result) <= {"truncated"}
    assert f"Element {rows[dead]['name']}" in result.findings[1] and "dead" in result.findings[1]


@pytest.mark.parametrize(("spacing", "scatter", "theta_max"), [(0.55, 0, 180), (0.5, 0.04, 180), (0.55, 0.02, 60)])
def test_uncertainties_hold_and_a_healthy_array_raises_no_alarm(spacing, scatter, theta_max):
    layout, scores = grid(6, spacing), []
    for seed in range(4):
        rng = np.random.default_rng(seed)
        errors = scatter * rng.standard_normal((36, 2)) @ [1, 1j]
        ratios = np.exp(errors - errors.mean())
        found = verdicts(layout, ratios, -45, rng, step=6, theta_max=theta_max)
        assert set(found.states) == {"good"}
        scores += list(abs(found.ratios - ratios) / found.sigmas / np.sqrt(2))
    # Part of a far field is interpolated, which leaves its noise less well known: there the uncertainty errs high.
    assert (0.6 if theta_max == 180 else 0.3) < np.sqrt(np.mean(np.square(scores))) < 1.25


def test_noise_fitted_into_the_element_pattern_does_not_pass_for_sensitivity():
    quiet, loud = (verdicts(grid(6), 1, noise_db, np.random.default_rng(0), step=6) for noise_db in (-35, -15))
    assert np.median(loud.sigmas) / np.median(quiet.sigmas) == pytest.approx(10, rel=0.3)


def test_a_given_element_pattern_and_the_repaired_pattern():
    rng, layout = np.random.default_rng(2), grid(6, 0.7, "triangular")
    ratios, chosen = with_faults(36, rng)
    found = find_excitations(measured(layout, ratios, -70, rng), layout, ELEMENT)
    judged, healthy = judge(found, None, None), as_dipoles(layout, 1)
    assert faulty(judged) == set(chosen)
    assert pattern_error_db(found.measured, healthy) > -30
    assert pattern_error_db(found.with_intended(judged.faulty), healthy) < -60
    assert np.isnan(judged.corrections[chosen[0]])
    assert np.allclose(np.delete(judged.corrections * ratios, chosen[0]), 1, atol=0.01)


def test_a_dead_block_at_half_a_wavelength_is_found_whole():
    row, column = np.divmod(np.arange(196), 14)
    block = (row < 7) & (column < 6)
    found = verdicts(grid(14, 0.5), 1.0 * ~block, -60, np.random.default_rng(0), step=4)
    assert np.array_equal(np.array(found.states) == "dead", block) and found.faulty.sum() == block.sum()


@pytest.mark.parametrize("end", [0, 7])
def test_a_dead_end_of_a_line_is_not_taken_for_a_move(end):
    layout = Layout.grid(8, 1, 0.5 * WAVELENGTH, None, "rectangular", 0)
    found = verdicts(layout, 1.0 * (np.arange(8) != end), -50, np.random.default_rng(end))
    assert faulty(found) == {end} and found.states[end] == "dead"


def test_an_uncalibrated_array_gets_its_phases():
    rng = np.random.default_rng(0)
    ratios = np.exp(2j * np.pi * rng.random(36))
    corrected = verdicts(grid(6), ratios, -60, rng).corrections * ratios
    assert abs(np.angle(corrected / corrected.mean())).max() < np.radians(1)


def test_tolerances_decide_what_is_a_fault():
    ratios = np.ones(36, complex)
    ratios[[3, 20]] = 10 ** (0.6 / 20), np.exp(1j * np.radians(5))
    found = find_excitations(measured(grid(6), ratios, -70, np.random.default_rng(0)), grid(6))
    assert not faulty(judge(found, None, None))
    assert [judge(found, 0.5, 4).states[index] for index in (3, 20, 21)] == ["strong", "mis-phased", "good"]


@pytest.mark.parametrize(
    ("spacing", "given", "shift", "noise_db", "code"),
    [
        (0.3, 0.3, 0, -60, "unresolved"),
        (0.55, 0.55, 1.5, -60, "layout-moved"),
        (0.55, 0.55, 0, -10, "too-noisy"),
        (0.7, 0.5, 0, -60, "poor-fit"),
    ],
)
def test_doubtful_results_carry_a_warning(spacing, given, shift, noise_db, code):
    array = as_dipoles(grid(6, spacing), 1).placed(Frame(np.array([0, 0, shift * WAVELENGTH])))
    scan = with_noise(far_pattern(array, sphere_points(5)), noise_db, np.random.default_rng(0))
    pattern = far_pattern(ELEMENT, sphere_points(15)) if code == "poor-fit" else None
    result = Elements(scan=scan, element_pattern=pattern, **GRID | {"spacing": given * WAVELENGTH}).run()
    assert code in codes(result)
    assert "in doubt" in result.findings[0] if code == "poor-fit" else result.figures["faulty_count"] == 0


def test_the_command_writes_corrections_and_keeps_its_result(command, tmp_path):
    layout = grid(4)
    ratios = np.where(np.arange(16) == 5, 0.5j, 1)
    formats.write("scan.csv", [far_pattern(as_dipoles(layout, ratios), sphere_points(6))])
    rows = [
        f"{name};{1e3 * x};{1e3 * y};{abs(drive)};{np.angle(drive)}"
        for name, (x, y, _), drive in zip(layout.names, layout.positions, layout.drives, strict=True)
    ]
    (tmp_path / "layout.csv").write_text("\n".join(["Element;X (mm);Y (mm);Amplitude;Phase (rad)", *rows]))
    words = "elements scan.csv --layout layout.csv -o fix.csv --repaired far.csv --project p.diag"
    assert [row["name"] for row in command(*words.split())["faults"]] == ["R2C2"]
    row = np.genfromtxt("fix.csv", delimiter=",", names=True, encoding="utf-8-sig")[5]
    assert (row["amplitude_correction_db"], row["phase_correction_deg"]) == pytest.approx((6.02, -90), abs=0.05)
    assert command("elements", "far.csv", "--layout", "layout.csv")["faulty_count"] == 0
    assert command("info", "p.diag")["results"][0]["figures"]["faulty_count"] == 1


@pytest.mark.parametrize(
    ("options", "cause"),
    [({}, "give a layout"), ({"columns": 100, "spacing": 0.05}, "8,192"), ({"columns": 4, "spacing": 50}, "unit")],
)
def test_a_bad_grid_is_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        Elements(scan=scanned(ELEMENT, "sphere"), **options).run()


def examined(ratios, **options):
    scan = with_noise(far_pattern(as_dipoles(grid(6), ratios), sphere_points(6)), -55, np.random.default_rng(0))
    return Elements(scan=scan, **GRID | options).run()


def test_a_squint_is_one_finding_and_not_a_fault_of_the_outer_elements():
    ratios = np.exp(-2j * np.pi * grid(6).positions[:, 1] / WAVELENGTH * np.sin(np.radians(3)))
    ratios[7] *= -1
    result = examined(ratios)
    assert result.figures["extra_steering_deg"] == pytest.approx([3, 90], rel=0.02)
    assert [row["name"] for row in result.to_json()["faults"]] == ["R2C2"] and codes(result) == {"phase-slope"}
    assert "reversed in phase" in result.findings[2]


@pytest.mark.parametrize("scatter_deg", [5, 200])
def test_scattered_phases_of_a_small_array_show_no_slope(scatter_deg):
    layout, rng = Layout.grid(4, 3, 0.55, None, "rectangular", 0), np.random.default_rng(0)
    for phases in np.radians(scatter_deg) * rng.standard_normal((60, 12)):
        found = SimpleNamespace(layout=layout, measured=SimpleNamespace(k=2 * np.pi), drives=np.exp(1j * phases))
        assert phase_slope(found) is None


def test_a_late_half_is_not_taken_for_a_squint():
    result = examined(np.where(grid(6).positions[:, 0] > 0, np.exp(-1j), 1))
    assert "phase-slope" not in codes(result) and result.figures["faulty_count"] >= 18


def test_a_layout_that_lacks_a_column_is_doubted():
    assert "layout" in examined(1, columns=5, rows=6, taper=0).findings[0]


def test_the_map_tells_the_kinds_of_fault_apart():
    marks = examined(np.r_[0, 0.5, 1j, np.ones(33)]).pictures[0].marks
    labels = {mark.name: mark.labels for mark in marks}
    assert labels == {"Dead": ("R1C1",), "Weak": ("R1C2",), "Mis-phased": ("R1C3",)}
