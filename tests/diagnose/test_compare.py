from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from diagapp import formats
from diagapp.analyses.catalogue.compare import Compare
from diagapp.metrology.antennas import gain_horn
from diagapp.metrology.ideal_range import sphere_points, with_noise
from diagapp.model.errors import InputError
from diagapp.model.geometry import Frame, euler_rotation
from diagapp.model.scan import grid_points
from diagapp.waves.dipoles import Dipoles
from tests.diagnose.ranges import RANGES, facing, scanned
from tests.truth import FREQUENCY, WAVELENGTH, codes, far_pattern

GOOD = gain_horn(FREQUENCY)


def blemish(x, y, area):
    return Dipoles.of_aperture(FREQUENCY, [x, y, 0], [0, area * WAVELENGTH**2, 0])


@cache
def good_scan(name):
    return scanned(GOOD, name)


def compared(scan, name, noise_db=-60, seed=0, **options):
    rng = np.random.default_rng(seed)
    reference = with_noise(good_scan(name), noise_db, rng)
    reference = replace(reference, values=reference.values * 0.5j)
    return Compare(scan=with_noise(scan, noise_db, rng), reference=reference, facing=facing(name), **options).run()


def places(result):
    return np.array([row["position_m"][:2] for row in result.to_json()["hotspots"]])


@pytest.mark.parametrize("name", RANGES)
def test_blemishes_are_ranked_and_placed_on_every_range(name):
    result = compared(scanned(GOOD + blemish(-0.1, 0.05, 0.04j) + blemish(0.07, -0.04, -0.2), name), name)
    assert places(result).shape == (2, 2)
    assert abs(places(result) - [[0.07, -0.04], [-0.1, 0.05]]).max() < 0.05 * WAVELENGTH
    assert result.figures["level_offset_db"] == pytest.approx(6.02, abs=0.03)
    assert result.figures["phase_offset_deg"] == pytest.approx(-90, abs=0.2)
    assert codes(result) <= {"truncated", "reference-truncated"}


@pytest.mark.parametrize("name", RANGES)
def test_two_good_units_show_no_hot_spot(name):
    for seed, noise_db in enumerate((-40, -70)):
        result = compared(good_scan(name), name, noise_db, seed)
        assert result.figures["hot_spot_count"] == 0
        assert name != "sphere" or "matches the reference" in result.findings[0]


def test_the_stray_signal_is_the_blemish_alone_against_a_simulation():
    spot, points = blemish(0.03, 0.02, 0.05), sphere_points(6)
    result = Compare(scan=far_pattern(GOOD + spot, points), reference=far_pattern(GOOD, points)).run()
    peak = np.linalg.norm(far_pattern(GOOD + spot, sphere_points(1, 20)).values, axis=-1).max()
    expected = 20 * np.log10(np.linalg.norm(spot.far_field(0.0, 0.0)) / peak)
    # The level of the reference is not known, and aligning it round the blemish leaves an error of its own.
    assert abs(10 ** (result.figures["stray_peak_db"] / 20) - 10 ** (expected / 20)) < 1e-3
    assert len(places(result)) == 1, "the spot's own rings are not spots"


@pytest.mark.parametrize(("weak", "apart"), [(0.063j, 0.12), (-0.063, 0.12), (0.04j, 0.12), (0.04, 0.15)])
def test_a_weak_spot_is_seen_beside_a_strong_one(weak, apart):
    truth = np.array([[0.06, 0], [0.06 - apart, 0]])
    result = compared(scanned(GOOD + blemish(*truth[0], -0.2) + blemish(*truth[1], weak), "sphere"), "sphere")
    assert places(result) == pytest.approx(truth, abs=0.2 * WAVELENGTH)


@pytest.mark.parametrize("name", RANGES)
def test_the_rings_of_several_spots_add_up_to_no_spot(name):
    truth = np.array([[0.11, 0], [-0.055, 0.095], [-0.055, -0.095]])  # their first rings meet in the middle
    first, second, third = (blemish(x, y, -0.1) for x, y in truth)
    found = places(compared(scanned(GOOD + first + second + third, name), name))
    assert len(found) == 3 and np.linalg.norm(found[:, None] - truth, axis=-1).min(1).max() < 0.1 * WAVELENGTH


def test_a_wide_dent_is_one_hot_spot():
    x, y = grid_points(np.linspace(0, 0.12, 7), np.linspace(-0.06, 0.06, 7)).T
    dent = Dipoles.of_aperture(FREQUENCY, np.column_stack([x, y, 0 * x]), np.tile([0, 1e-4j, 0], (49, 1)))
    (row,) = compared(scanned(GOOD + dent, "sphere"), "sphere", -70).to_json()["hotspots"]
    assert 0 < row["x_m"] < 0.12 and row["width_m"] == pytest.approx(0.13, abs=0.03)


def test_a_moved_and_turned_unit_is_aligned_or_else_flagged():
    frame = Frame(np.array([0.03, -0.02, 0.05]), euler_rotation(0, np.radians(2), 0))
    scan = scanned((GOOD + blemish(0.07, -0.04, -0.05)).placed(frame), "sphere")
    result = compared(scan, "sphere", z=0.05, align_position=True, align_pointing=True)
    assert result.figures["position_offset_m"] == pytest.approx(frame.origin, abs=2e-4)
    assert result.figures["turn_about_xyz_deg"] == pytest.approx([0, 2, 0], abs=0.05)
    assert places(result) == pytest.approx(np.array([[0.1, -0.06]]), abs=0.005)
    assert "misaligned" in codes(compared(scan, "sphere", z=0.05))


def test_a_file_against_itself_and_against_another_frequency(command):
    formats.write("good.csv", [far_pattern(GOOD, sphere_points(6))])
    assert command("compare", "good.csv", "good.csv", "-o", "spots.csv", "--project", "p.diag")["hotspots"] == []
    other = far_pattern(gain_horn(2 * FREQUENCY), sphere_points(6))
    with pytest.raises(InputError, match="no frequency"):
        Compare(scan=good_scan("sphere"), reference=other).run()


def test_a_scan_matches_itself():
    result = Compare(scan=good_scan("sphere"), reference=good_scan("sphere")).run()
    assert "matches" in result.findings[0] and len(result.pictures) == 3


def test_a_reference_of_the_other_polarisation_is_doubted():
    crossed = GOOD.placed(Frame(axes=euler_rotation(np.pi / 2, 0, 0)))
    result = compared(scanned(crossed, "sphere"), "sphere")
    assert codes(result) & {"unlike-reference", "misaligned"} and "-" not in result.findings[1]
