import numpy as np
import pytest

from diagapp.formats import NeedsChoice
from diagapp.model.errors import InputError
from tests.formats import files
from tests.formats.files import ARCH, HALF, MAST, PHI, SIGNED, THETA, attached, error_db, mesh, opened
from tests.truth import FREQUENCY, codes


def test_an_arch_scan():
    scan = opened(files.arch_scan().replace("\n", "\r\r\n"))
    assert (scan.geometry, scan.distance) == ("spherical", 0.45)
    assert error_db(scan) < -180


def test_an_arch_scan_exported_with_ports_at_45_degrees():
    phi, theta = mesh(MAST, ARCH)
    v, h, _ = files.on_sphere(theta, phi, 0.45).T
    titles = "".join(f"\tPolar {port} {part} Part" for port in "12" for part in ("Real", "Imaginary"))
    columns = np.radians(phi), 0 * phi + FREQUENCY, theta / 22.5 + 8, np.column_stack([v + h, v - h]) / np.sqrt(2)
    scan = opened(f"3\nAzimuth\tFrequency\tProbe{titles}\n" + files.rows(*columns, joint="\t"), radius=0.45)
    assert error_db(scan) < -180
    assert codes(scan) == {"assumed-angles"}


def test_satenv_far_fields_are_folded_with_a_reversed_phi_component():
    phi, theta = mesh(HALF, SIGNED)
    along_theta, along_phi = files.folded(theta, phi).T
    axes = {"Phi": np.radians(HALF), "Theta": np.radians(SIGNED)}
    text = files.trx(axes, {"E(Phi).": -along_phi, "E(Theta).": along_theta}, ["double ArchRadius=0.45"])
    for scan in opened(text, frequency=FREQUENCY), opened(files.satenv_matrix()):
        assert scan.geometry == "far-field"
        assert error_db(scan) < -170


def test_an_nsi_plane_in_inches_with_both_polarisations():
    scan = opened(files.nsi_planar("Pol-1", "Pol-2"))
    assert (scan.geometry, scan.distance, scan.frequency) == ("planar", 0.3, pytest.approx(FREQUENCY))
    assert error_db(scan) < -150


def test_one_nsi_polarisation_leaves_the_other_unmeasured():
    scan = opened(files.nsi_planar("Pol-2"))
    assert np.isnan(scan.values[0]).all(0).tolist() == [True, False]


@pytest.mark.parametrize(("label", "warned"), [("Pol-2", set()), ("Pol-1", {"assumed-channel"})])
def test_the_other_polarisation_in_a_second_file(label, warned):
    scan = opened(files.nsi_planar("Pol-1"), second_file=attached(files.nsi_planar(label, channel=1)))
    assert error_db(scan) < -150
    assert codes(scan) == warned


def test_another_frequency_in_a_second_file_or_further_down():
    first, second = files.nsi_planar("Pol-1", "Pol-2"), files.nsi_planar("Pol-1", "Pol-2", frequency=2e9)
    for scan in opened(first, second_file=attached(second)), opened(first + second):
        assert scan.frequencies == pytest.approx([2e9, FREQUENCY])
        assert error_db(scan, 1) < -150


def test_the_same_file_twice_is_not_two_polarisations():
    with pytest.raises(InputError, match="same samples"):
        opened(files.nsi_planar("Pol-1"), second_file=attached(files.nsi_planar("Pol-1")))


def test_nsi_spherical_and_cylindrical_near_fields():
    phi, theta = mesh(HALF, SIGNED)
    blocks = dict(zip(("Pol-1", "Pol-2"), files.on_sphere(theta, phi, 0.6).T, strict=False))
    setup = "Measurement radius: 0.600  m"
    assert error_db(opened(files.nsi("Near-field amplitude", "Theta(deg) Phi(deg)", theta, phi, blocks, setup))) < -150
    z, phi = mesh(files.UP, PHI)
    cosine, sine = np.cos(np.radians(phi)), np.sin(np.radians(phi))
    ex, ey, ez = files.ANTENNA.e_field(np.column_stack([0.6 * cosine, 0.6 * sine, z])).T
    blocks = {"Pol-1": ey * cosine - ex * sine, "Pol-2": ez}
    assert error_db(opened(files.nsi("Near-field phase", "Azimuth (deg) Y (meters)", phi, z, blocks, setup))) < -150


def nsi_far(titles, first, second, field, basis, principal="Linear, Tau = 0.000  deg"):
    blocks = dict(zip(("P-pol", "X-pol"), field.T, strict=False))
    setup = f"   Coordinate system: {basis}, Auto Tau: Off"
    return files.nsi(f"Far-field amplitude, Eprincipal: {principal}", titles, first, second, blocks, setup)


def test_nsi_far_fields_in_each_basis():
    el, az = mesh(THETA - 90, PHI - 180)
    phi, theta = mesh(PHI - 180, np.arange(-90, 91, 10.0))
    ludwig, angles = files.ludwig(files.far(theta, phi), phi), ("Theta(deg)  Phi(deg)", theta, phi)
    texts = [
        nsi_far("Azimuth(deg)  Elevation(deg)", az, el, files.az_el(az, el), "Az/El; Polarization: L2 Az/El"),
        nsi_far(*angles, files.folded(theta, phi), "Th-Phi; Polarization: L2 Eth-Eph"),
        nsi_far(*angles, ludwig[:, ::-1] * [1, -1], "Th-Phi; Polarization: L3", "Linear, Tau = 90.000  deg"),
        nsi_far(*angles, files.circular(ludwig)[:, ::-1], "Th-Phi; Polarization: L3", "LHCP"),
    ]
    assert max(error_db(opened(text)) for text in texts) < -150


def test_one_far_field_polarisation_says_what_is_missing():
    el, az = mesh(THETA - 90, PHI - 180)
    text = nsi_far("Azimuth(deg)  Elevation(deg)", az, el, files.az_el(az, el)[:, :1], "Az/El; Polarization: L2 Az/El")
    assert codes(opened(text)) == {"one-polarisation"}


def test_an_ams_file():
    scan = opened(files.adf())
    assert (scan.geometry, scan.distance) == ("planar", 0.3)
    assert error_db(scan) < -200


Y, X = np.ogrid[-3:3, -3:4]
BEAM = np.exp(-(X**2 + Y**2) / 4 + 1j * (X + 0.3 * Y)) * np.ones((5, 1, 1))


def beam_of(scan):
    u, v = scan.points.T / np.radians(0.5)
    assert scan.values[0, :, 0] == pytest.approx(np.exp(-(u**2 + v**2) / 4 + 1j * (u + 0.3 * v)), abs=2e-4)
    return scan


def test_a_fits_cube_from_its_two_parts_in_either_order():
    real, imaginary = attached(files.fits(BEAM.real), "real.fits"), attached(files.fits(BEAM.imag), "imag.fits")
    with pytest.raises(NeedsChoice) as asked:
        opened(real.content, real.name)
    assert asked.value.option == "second_file"
    beam_of(opened(imaginary.content, imaginary.name, second_file=real))
    assert beam_of(opened(real.content, real.name, second_file=imaginary)).frequencies[-1] == 1256e6


def test_a_fits_amplitude_in_scaled_integers_and_a_phase():
    amplitude = files.fits(np.round(abs(BEAM) * 1e4 - 5000), 16, BSCALE=1e-4, BZERO=0.5)
    assert not opened(amplitude).has_phase
    beam_of(opened(amplitude, second_file=attached(files.fits(np.angle(BEAM, deg=True), BUNIT="'deg'"))))


def test_a_corrupt_plane_is_left_out_and_a_wrong_centre_is_named():
    beam = BEAM * np.array([1, 1, 7e7, 1, 1])[:, None, None]
    real, imaginary = (files.fits(part, CRPIX1=2) for part in (beam.real, beam.imag))
    scan = opened(real, "real", second_file=attached(imaginary))
    assert scan.frequencies.tolist() == [1000e6, 1064e6, 1192e6, 1256e6]
    assert codes(scan) >= {"corrupt-frequency", "off-centre"}
    with pytest.raises(InputError, match=r"1\.128 GHz are corrupt"):
        opened(real, "real", second_file=attached(imaginary), frequency="1128MHz")


def test_a_fits_axis_that_its_matrix_reverses():
    plain, turned = (opened(files.fits(abs(BEAM), **cards)) for cards in ({}, {"PC1_1": -1}))
    assert turned.points == pytest.approx(plain.points * [-1, 1])
