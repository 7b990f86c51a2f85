from dataclasses import replace

import numpy as np
import pytest
from scipy.special import jv, jvp

from diagapp.analyses.catalogue.horn_modes import HornModes
from diagapp.metrology.antennas import gain_horn
from diagapp.metrology.ideal_range import measure, sphere_points, with_noise
from diagapp.model.errors import InputError
from diagapp.model.geometry import Frame, euler_rotation
from diagapp.waves.dipoles import Dipoles
from diagapp.waves.guides import circular_modes, rectangular_modes
from tests.diagnose.ranges import RANGES, facing, scanned
from tests.truth import FREQUENCY, WAVELENGTH, codes, far_pattern

MOUTH = {"width": 4 * WAVELENGTH, "height": 3 * WAVELENGTH}


def as_in_the_paper(horn, noise_db, seed=0):
    """At 10λ, with the paper's amplitude noise, 0.15° of phase noise, and drifts of −0.015 dB and 0.25°."""
    scan, rng = measure(horn, "spherical", sphere_points(6), 10 * WAVELENGTH), np.random.default_rng(seed)
    time = np.linspace(0, 1, len(scan.points))[:, None]
    louder, later = rng.uniform(-1, 1, (2, *scan.values.shape))
    amplitude = abs(scan.values) * 10 ** (-0.015 * time / 20) + louder * abs(scan.values).max() * 10 ** (noise_db / 20)
    return replace(
        scan, values=amplitude * np.exp(1j * (np.angle(scan.values) + np.radians(0.25 * time + 0.15 * later)))
    )


def modes(result):
    return {row["mode"]: row for row in result.to_json()["modes"]}


def present(result):
    return {name for name, row in modes(result).items() if row["significant"]}


@pytest.mark.parametrize(("te20", "noise_db"), [(0.1, -50), (0.1, -70), (0.2, -50), (0.2, -60)])
def test_cappellins_te20_is_found_under_noise_and_drift(te20, noise_db):
    result = HornModes(scan=as_in_the_paper(gain_horn(FREQUENCY, te20), noise_db), **MOUTH).run()
    row = modes(result)["TE20"]
    assert present(result) == {"TE20"} and "TE20" in result.findings[0] and "no tilt" in result.findings[1]
    assert abs(row["amplitude"] - te20) < min(0.05 * te20, 3 * row["amplitude_sigma"])
    assert abs(row["phase_deg"]) < 2 * row["phase_sigma_deg"] < 15
    assert modes(result)["TE01"]["amplitude"] == pytest.approx(0.01, abs=0.002)


@pytest.mark.parametrize(("te20", "tilt", "shift"), [(0, 0, 0), (0, 2, 0), (0.1, 2, 0), (0.1j, 0, 0), (0, 0, 0.02)])
def test_a_mode_is_told_from_a_tilt_and_from_a_shift(te20, tilt, shift):
    frame = Frame(np.array([shift, 0, 0]), euler_rotation(0, np.radians(tilt), 0))
    result = HornModes(scan=as_in_the_paper(gain_horn(FREQUENCY, te20).placed(frame), -60), **MOUTH).run()
    assert present(result) == ({"TE20"} if te20 else set())
    assert result.figures["tilt_deg"] == pytest.approx([tilt, 0], abs=0.15)
    assert ("is tilted" in result.findings[-1]) == bool(tilt)
    assert result.figures["mouth_centre_m"][0] == pytest.approx(shift, abs=0.001)
    # k a²/(8R), for the flare of 5λ
    assert result.figures["edge_phase_lag_deg"][0] == pytest.approx(144, abs=3)


@pytest.mark.parametrize("name", RANGES[1:])
def test_part_of_the_sphere_is_enough(name):
    scan = with_noise(scanned(gain_horn(FREQUENCY, 0.2), name), -60, np.random.default_rng(0))
    result = HornModes(scan=scan, facing=facing(name), **MOUTH).run()
    assert present(result) == {"TE20"} and modes(result)["TE20"]["amplitude"] == pytest.approx(0.2, abs=0.01)


def test_a_conical_horn_with_a_tracking_mode():
    radius = 1.5 * WAVELENGTH
    rho, phi = (axis.ravel() for axis in np.meshgrid((np.arange(24) + 0.5) * radius / 24, np.arange(36) * np.pi / 18))
    outward = np.column_stack([np.cos(phi), np.sin(phi), 0 * phi])
    x = 1.84118 * rho / radius
    te11 = (jv(1, x) / x * np.sin(phi))[:, None] * outward + (jvp(1, x) * np.cos(phi))[:, None] * np.cross(
        [0, 0, 1], outward
    )
    tm01 = jv(1, 2.40483 * rho / radius)[:, None] * outward
    te11, tm01 = (mode / np.sqrt(rho @ np.sum(mode**2, 1)) for mode in (te11, tm01))
    field = (te11 + 0.15j * tm01) * (rho * np.exp(-1j * (rho / radius) ** 2))[:, None]
    scan = far_pattern(Dipoles.of_aperture(FREQUENCY, rho[:, None] * outward, field), sphere_points(6))
    result = HornModes(scan=with_noise(scan, -60, np.random.default_rng(0)), diameter=2 * radius).run()
    assert result.figures["main_mode"] == "TE11" and present(result) == {"TM01"} and not codes(result)
    assert modes(result)["TM01"]["amplitude"] == pytest.approx(0.15, abs=0.003)
    assert modes(result)["TM01"]["phase_deg"] == pytest.approx(90, abs=2)


def test_the_modes_are_orthonormal_and_in_the_textbook_order():
    round_, square = circular_modes(0.3, 63, 12), rectangular_modes(0.4, 0.18, 63, 12)
    assert list(dict.fromkeys(round_.names))[:6] == ["TE11", "TM01", "TE21", "TE01", "TM11", "TE31"]
    assert square.names[:5] == ("TE10", "TE20", "TE01", "TE11", "TM11")
    for guide in (round_, square):
        overlaps = np.einsum("p,pcm,pcn->mn", guide.areas, guide.fields, guide.fields)
        assert np.allclose(overlaps, np.eye(len(guide.names)), atol=1e-8)
    assert rectangular_modes(0.07, 0.03, 63, 12).names == ("TE10",)


def test_a_mouth_far_from_the_stated_plane_is_found():
    horn = gain_horn(FREQUENCY, 0.2).placed(Frame(np.array([0, 0, 2.7 * WAVELENGTH])))
    result = HornModes(scan=far_pattern(horn, sphere_points(4)), **MOUTH).run()
    assert present(result) == {"TE20"} and "mouth-differs" in codes(result)
    assert result.figures["mouth_centre_m"][2] == pytest.approx(2.7 * WAVELENGTH, abs=0.003)


def test_a_wrong_mouth_is_flagged_or_refused():
    scan = far_pattern(gain_horn(FREQUENCY), sphere_points(6))
    assert codes(HornModes(scan=scan, width=0.2, height=0.15).run()) & {"poor-fit", "mouth-differs"}
    for options, cause in (({"width": 0.4}, "width and height"), ({"diameter": 400}, "unit")):
        with pytest.raises(InputError, match=cause):
            HornModes(scan=scan, **options).run()


def test_modes_of_a_mouth_of_the_wrong_shape_are_doubted():
    result = HornModes(scan=as_in_the_paper(gain_horn(FREQUENCY), -50), diameter=4 * WAVELENGTH).run()
    assert "in doubt" in result.findings[0] and "mouth-differs" in codes(result)
