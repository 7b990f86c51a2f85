import numpy as np
import pytest

from diagapp import formats
from diagapp.metrology import plane_wave_synthesis as synthesis
from diagapp.metrology.ideal_range import received, sphere_points
from diagapp.metrology.quiet_zone import PlaneWave, QuietZone, spectrum_of
from diagapp.model.arrays import amplitude_db
from diagapp.model.geometry import Frame, direction, euler_rotation, to_cartesian
from diagapp.model.units import ETA
from diagapp.waves import harmonics
from diagapp.waves.dipoles import Dipoles
from diagapp.waves.spherical import SphericalWaves
from tests.truth import FREQUENCY, WAVELENGTH, dipole, far_pattern, random_antenna, worst_db

ON_AXIS = PlaneWave.arriving()
ZONE = ("--frequency", FREQUENCY, "--zone-radius", 0.2, "--distance", 1.5)


def test_a_spectrum_sums_to_the_field_inside_the_dipoles():
    sources = random_antenna(0).placed(Frame(np.array([0.3, -0.5, 0.4])))
    cosine, weights = np.polynomial.legendre.leggauss(30)
    theta, phi = np.arccos(cosine)[:, None], np.arange(60) * np.pi / 30
    spectrum = to_cartesian(harmonics.on_rings(spectrum_of(sources, 24), theta[:, 0], 60), theta, phi)
    points = np.random.default_rng(0).uniform(-0.05, 0.05, (5, 3))
    phases = np.exp(1j * sources.k * direction(theta, phi) @ points.T)
    found = np.einsum("t,tfx,tfp->px", weights * np.pi / 30, spectrum, phases)
    assert worst_db(found, sources.e_field(points)) < -150


def test_the_quiet_zone_of_the_transformation_in_hansen_7_2():
    array, weights = synthesis.transformation_weights(FREQUENCY, 66.7 * WAVELENGTH, 30, False, ON_AXIS)
    zone = QuietZone(array.driven(weights), ON_AXIS, 3.8 * WAVELENGTH, 29)
    field = zone.relative_field(np.outer([*np.linspace(-3.8, 3.8, 39), 4.8], [WAVELENGTH, 0, 0]))[0][:, 0]
    amplitude, phase = abs(amplitude_db(field)), abs(np.angle(field, deg=True))
    assert amplitude[:-1].max() < 0.001 and phase[:-1].max() == pytest.approx(0.036, abs=0.002)
    assert (amplitude[-1], phase[-1]) == pytest.approx((0.03, 2.9), rel=0.15)
    assert zone.error_norm < 1e-10  # (7.58)


@pytest.mark.parametrize("huygens", [False, True])
def test_the_transformation_gives_a_wave_from_any_direction(huygens):
    wave = PlaneWave.arriving(2.0, -1.0, 0.6)
    array, weights = synthesis.transformation_weights(FREQUENCY, 0.6, 18, huygens, wave)
    points = np.random.default_rng(0).uniform(-0.04, 0.04, (9, 3))
    towards = direction(2.0, -1.0)
    along = to_cartesian(np.array([np.cos(1.6), np.sin(1.6)]), 2.0, -1.0)
    expected = np.exp(1j * array.elements.k * points @ towards)[:, None] * along
    assert worst_db(array.driven(weights).e_field(points), expected) < -130


@pytest.mark.parametrize(("rings", "norm_db"), [(6, 17.5), (8, 7.2), (10, -2.0), (12, -10.8), (14, -19.7)])
def test_the_ring_arrays_of_hansen_7_6_3_6(rings, norm_db):
    array = synthesis.ring_array(FREQUENCY, 100 * WAVELENGTH, 10 / 3 * WAVELENGTH, rings, 0, False, 90)
    weights, _ = synthesis.Design.of(array, ON_AXIS, 90, 100 * WAVELENGTH).weights(np.inf)
    zone = QuietZone(array.driven(weights), ON_AXIS, 15 * WAVELENGTH, 90)
    assert amplitude_db(zone.error_norm) == pytest.approx(norm_db, abs=0.15)


def test_one_dipole_at_the_rayleigh_distance():
    array = synthesis.ring_array(FREQUENCY, 1800 * WAVELENGTH, 1, 1, 0, False, 90)
    design = synthesis.Design.of(array, ON_AXIS, 90, 1800 * WAVELENGTH)
    assert amplitude_db(design.trade_off()[2][-1]) == pytest.approx(19.6, abs=0.1)
    assert design.weights(np.inf)[1] == pytest.approx(1 / 1.5, rel=0.02)


@pytest.mark.parametrize("huygens", [False, True])
def test_a_power_limit_holds_and_costs_accuracy(huygens):
    array = synthesis.planar_array(FREQUENCY, 0.5, 0.04, 7, 0.3, huygens, symmetric=False)
    wave = PlaneWave.arriving(0.1, 1, 0.3)
    design, norms = synthesis.Design.of(array, wave, 8, 0.5), []
    for limit in (0.01, 0.1, 10):
        weights, power = design.weights(limit)
        watts = SphericalWaves.of(array.driven(weights)).power_by_n.sum()
        assert watts / (2 * np.pi * 0.5**2 / ETA) == pytest.approx(power, rel=1e-5) == pytest.approx(limit, rel=1e-5)
        norms.append(QuietZone(array.driven(weights), wave, 0.1, 8).error_norm)
    assert norms[0] > norms[1] > norms[2]


def test_mirror_images_may_share_a_weight():
    shared, free = (
        synthesis.Design.of(synthesis.planar_array(FREQUENCY, 1, 0.2, 6, 0, True, mirrored), ON_AXIS, 12, 1).weights(1)
        for mirrored in (True, False)
    )
    assert worst_db(shared[0], free[0]) < -120


def test_the_bounds_hold_for_an_antenna_turned_any_way():
    source = dipole((1, 0, 0), (0, 0, 3))
    source = Dipoles.of_currents(FREQUENCY, source.positions, source.electric / source.e_field(np.zeros(3))[0])
    zone, antenna = QuietZone(source, ON_AXIS, WAVELENGTH, 20), random_antenna(0)
    power = SphericalWaves.of(antenna).power_by_n
    errors = []
    for turn in np.random.default_rng(0).uniform(0, 6, (20, 3)):
        turned = antenna.placed(Frame(axes=euler_rotation(*turn)))
        signal = received(source, turned, np.zeros((1, 3)), np.array([[0.0, 0, 1]]), np.array([[[1.0, 0, 0]]]))
        measured = signal[0, 0] * -1j * antenna.k * ETA / (4 * np.pi)
        errors.append(abs(measured - turned.far_field(0.0, 0.0)[0]) / np.sqrt(power.sum() * ETA / (2 * np.pi)))
    assert 0.05 * zone.error_bound(power) < max(errors) < zone.error_bound(power) < zone.error_norm


@pytest.mark.parametrize(
    "options",
    [(), ("--array", "planar", "--arrival", "8,30", "--element", "huygens"), ("--array", "sphere", "--tilt", 90)],
)
def test_the_written_weights_give_the_ripple_that_is_reported(command, options):
    result = command("quiet-zone", *ZONE, *options, "-o", "weights.csv")
    assert result["greatest_deviation_db"] < -25 and not result["warnings"]
    if "huygens" not in options:
        table = np.loadtxt("weights.csv", delimiter=",", skiprows=1)
        sources = Dipoles.of_currents(FREQUENCY, table[:, :3], table[:, 3:6] * (table[:, 6:7] + 1j * table[:, 7:8]))
        field = sources.e_field(np.outer(np.linspace(-0.2, 0.2, 21), [1, 0, 0]))[:, int("--tilt" in options)]
        assert np.ptp(amplitude_db(field)) <= 1.05 * result["amplitude_ripple_db"] < 0.5
        assert abs(field - 1).max() < 0.02


def test_a_poor_zone_is_flagged_and_an_antenna_gets_its_bound(command):
    formats.write("antenna.csv", [far_pattern(random_antenna(0), sphere_points(10))])
    result = command("quiet-zone", *ZONE, "--count", 2, "--antenna", "antenna.csv", "--project", "zone.diag")
    assert [warning["code"] for warning in result["warnings"]] == ["poor-quiet-zone"]
    assert result["antenna_error_bound_dbi"] < result["error_norm_db"]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (("--distance", 0.25), "outside the zone"),
        (("--arrival", "5,0"), "along their axis"),
        (("--array", "planar", "--count", 500), "limit"),
        (("--array", "sphere", "--step", 7), "divide"),
        (("--zone-radius", 50, "--distance", 99), "limits"),
    ],
)
def test_an_impossible_design_is_refused(command, options, cause):
    assert cause in command("quiet-zone", *ZONE, *options, refused=True)


def test_a_steeply_steered_array_that_would_take_minutes_is_refused(command):
    zone = ("--frequency", "3GHz", "--zone-radius", 0.2, "--distance", 1.5)
    assert "past the limit" in command("quiet-zone", *zone, "--array", "planar", "--arrival", "70,30", refused=True)
