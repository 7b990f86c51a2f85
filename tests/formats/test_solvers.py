import numpy as np
import pytest
from scipy.special import assoc_legendre_p_all

from diagapp.formats import NeedsChoice
from diagapp.model.errors import InputError
from diagapp.model.polarisation import axial_ratio_db
from diagapp.model.units import ETA
from diagapp.waves.spherical import SphericalWaves
from tests.formats import files
from tests.formats.files import ANTENNA, GRASP, PHI, THETA, K, error_db, far, mesh, opened
from tests.truth import FREQUENCY, codes, transformed, worst_db


@pytest.mark.parametrize("icomp", [1, 2, 3])
@pytest.mark.parametrize(("icut", "swept", "constants"), [(1, files.SIGNED, [0, 60, 120]), (2, PHI, [10, 20])])
def test_cuts_in_each_basis_and_direction(icomp, icut, swept, constants):
    assert error_db(opened(files.cut(icomp, icut, swept, constants), frequency=FREQUENCY)) < -180


def test_a_conical_cut_on_the_axis_repeats_the_components_of_phi_zero():
    text = files.cut(1, 2, PHI, [0, 5], lambda theta, phi: far(theta, phi * (theta > 0)) / GRASP)
    assert error_db(opened(text, frequency=FREQUENCY)) < -180


def test_a_step_of_a_seventh_of_a_turn_adds_up():
    scan = opened(files.cut(1, 2, np.arange(8) * 360 / 7, [30], step="%.3f"), frequency=FREQUENCY)
    assert scan.points[-1, 1] == pytest.approx(2 * np.pi, abs=1e-12)


def test_an_odd_number_of_signed_cuts_at_uneven_decimals_is_a_whole_sphere():
    waves = transformed(
        opened(files.cut(1, 1, np.arange(-180, 181, 6.0), np.arange(21) * 360 / 21), frequency=FREQUENCY)
    )
    assert worst_db(waves.far_field(1.0, 2.0), ANTENNA.far_field(1.0, 2.0)) < -120


@pytest.mark.parametrize("icomp", [4, 9])
def test_cuts_without_phase_keep_level_and_axial_ratio_and_say_why_they_cannot_be_transformed(icomp):
    scan = opened(files.cut(icomp), frequency=FREQUENCY)
    expected = ANTENNA.far_field(*scan.points.T)
    assert np.linalg.norm(scan.values[0], axis=1) == pytest.approx(np.linalg.norm(expected, axis=1))
    assert axial_ratio_db(scan.values[0]) == pytest.approx(axial_ratio_db(expected), abs=1e-4)
    assert "no-phase" in codes(scan)
    with pytest.raises(InputError, match="no phase"):
        transformed(scan)


def test_cuts_of_ratios_are_refused_for_what_they_are():
    with pytest.raises(InputError, match="only ratios"):
        opened(files.cut(7), frequency=FREQUENCY)


def test_a_sweep_of_cuts_needs_each_frequency():
    text = files.cut() + files.cut(field=lambda theta, phi: 2 * far(theta, phi) / GRASP)
    with pytest.raises(NeedsChoice, match="2 frequencies") as asked:
        opened(text, frequency=FREQUENCY)
    assert asked.value.option == "frequencies"
    scan = opened(text, frequencies="2GHz,1GHz")
    assert scan.frequencies.tolist() == [1e9, 2e9]
    assert error_db(scan, 0, scale=2) < -180


def test_two_beams_at_one_frequency_are_not_averaged():
    with pytest.raises(InputError, match="3 GHz comes twice"):
        opened(files.cut().replace("in cuts", "at frequency 3 GHz") * 2)


def test_a_planar_cut_is_not_taken_for_a_spherical_one():
    def field(radius, phi):
        return files.on_plane(*(radius / 1000 * part(np.radians(phi)) for part in (np.cos, np.sin))) / (GRASP * K)

    text, options = files.cut(3, 1, np.arange(-60, 61, 20.0), [0, 90], field), {}
    for option, value in {"geometry": "planar", "frequency": FREQUENCY, "length_unit": "mm", "radius": 0.3}.items():
        with pytest.raises(NeedsChoice) as asked:
            opened(text, **options)
        assert asked.value.option == option
        options[option] = value
    assert error_db(opened(text, **options)) < -180


def test_a_cut_of_three_components_is_a_near_field_in_volts_per_metre():
    text = files.cut(field=lambda theta, phi: files.on_sphere(theta, phi, 0.5) / (GRASP * K))
    assert error_db(opened(text, geometry="spherical", radius=0.5, frequency=FREQUENCY)) < -180


@pytest.mark.parametrize("icomp", [1, 2, 3])
@pytest.mark.parametrize("igrid", [1, 4, 5, 6, 7, 9, 10])
def test_each_kind_of_grid(igrid, icomp):
    size = 0.9 if igrid == 1 else 60
    x, y = np.linspace(-size, size, 7), np.linspace(-size / 2, size, 7)
    scan = opened(files.grd(igrid, icomp, x, y))
    assert error_db(scan) < -160
    assert len(scan.points) == (np.sum(np.hypot(*mesh(x, y)) <= 1) if igrid == 1 else 49)


def test_a_grid_with_a_beam_centre_and_shortened_rows():
    scan = opened(files.grd(9, 3, np.linspace(10, 40, 7), np.linspace(-5, 20, 6), centre=(4, -2), limited=True))
    assert error_db(scan) < -160
    assert len(scan.points) == 36


def test_a_planar_grid_needs_its_unit():
    text = files.grd(3, 3, files.ACROSS * 1000, files.UP * 1000)
    with pytest.raises(NeedsChoice, match="length unit"):
        opened(text, radius=0.3)
    assert error_db(opened(text, radius=0.3, length_unit="mm")) < -180


def test_sph_coefficients_follow_ticras_formula():
    rng = np.random.default_rng(0)
    modes = {(m, n): rng.standard_normal(4).view(complex) for n in (1, 2, 3) for m in range(-n, n + 1)}
    theta, phi, expected = np.array([0.4, 1.3, 2.5]), np.array([0.3, 2.0, 4.0]), 0
    legendre, slope = assoc_legendre_p_all(3, 3, np.cos(theta), norm=True, diff_n=1)
    for (m, n), (q1, q2) in modes.items():
        sign = (-1) ** abs(m)  # takes out the Condon–Shortley sign
        over, along = sign * m * legendre[n, abs(m)] / np.sin(theta), -sign * slope[n, abs(m)] * np.sin(theta)
        c = 1j**n * np.sqrt(2 / (n * (n + 1))) * (sign if m > 0 else 1) * np.exp(-1j * m * phi)
        q1, q2 = np.conj([q1, q2])
        expected += np.column_stack([c * (q1 * over + q2 * along), -1j * c * (q1 * along + q2 * over)])
    scan = opened(files.sph(modes))
    assert worst_db(SphericalWaves.from_scan(scan).far_field(theta, phi), GRASP * expected) < -180
    assert scan.power == pytest.approx(4 * np.pi * sum(np.sum(abs(q) ** 2) for q in modes.values()))
    assert not scan.caveats


@pytest.mark.parametrize(
    "header", [{"label": "Source: a, Freq [GHz]:  2.5"}, {"label": "Rotation angles", "extra": "Frequency 2.5e9\n"}]
)
def test_the_frequency_as_grasp_and_hfss_state_it(header):
    assert opened(files.sph({(0, 1): (0, 1)}, **header)).frequency == 2.5e9


def test_sph_partitions_of_different_orders_and_a_damaged_coefficient():
    text = files.sph({(0, 1): (0, 1)}, "none") + files.sph({(-2, 2): (2, 0)}, "none")
    assert opened(text, frequencies="1GHz:2GHz:2").power == pytest.approx([4 * np.pi, 16 * np.pi])
    damaged = files.sph({(0, 1): (0, 1)}).replace("1.0000000000E+00", "7.0000000000E+00")
    assert "inconsistent-file" in codes(opened(damaged))


@pytest.mark.parametrize(
    "text",
    [
        files.ffd(),
        files.ffd(files.SIGNED, files.HALF, f"Freq 1\nFrequency {FREQUENCY}\n"),
        files.ffd(label=""),
        files.ffe(),
    ],
    ids=["ffd", "ffd with negative theta", "ffd without frequency", "ffe"],
)
def test_hfss_and_feko_far_fields(text):
    assert error_db(opened(text, frequency=FREQUENCY)) < -180


def test_a_cst_sweep():
    scan = opened(files.ffs((1, 2)))
    assert scan.frequencies == pytest.approx([FREQUENCY, 2 * FREQUENCY])
    assert error_db(scan, 1, scale=2) < -180


P, T = mesh(PHI[:-1], THETA)
SWAPPED_P, SWAPPED_T = mesh(np.arange(-90, 91, 30.0), np.arange(-180, 180, 10.0))
AZ, EL = mesh(np.arange(-180, 180, 30.0), np.arange(-90, 91, 30.0))
SPHERE = (("Theta", "Phi"), T, P)
CST_BASES = {
    "theta and phi": (*SPHERE, ("Theta", "Phi"), far(T, P)),
    "swapped ranges": (("Theta", "Phi"), SWAPPED_T, SWAPPED_P, ("Theta", "Phi"), far(SWAPPED_T, SWAPPED_P)),
    "folded": (("Theta", "Phi"), SWAPPED_T, SWAPPED_P, ("Theta", "Phi"), files.folded(SWAPPED_T, SWAPPED_P)),
    "Ludwig 3": (*SPHERE, ("Horiz", "Verti"), files.ludwig(far(T, P), P)),
    "circular of Ludwig 3": (*SPHERE, ("Left", "Right"), files.circular(files.ludwig(far(T, P), P))[:, ::-1]),
    "circular of theta and phi": (*SPHERE, ("Left", "Right"), files.circular(far(T, P))[:, ::-1]),
    "azimuth and elevation": (("Elev.", "Azim."), EL, AZ, ("Azimu", "Eleva"), files.az_el(AZ, EL)),
    "circular of those": (("Elev.", "Azim."), EL, AZ, ("Left", "Right"), files.circular(files.az_el(AZ, EL))[:, ::-1]),
}


@pytest.mark.parametrize("basis", CST_BASES)
def test_cst_exports_in_each_basis(basis):
    scan = opened(files.cst(*CST_BASES[basis]), frequency=FREQUENCY)
    assert error_db(scan) < -160
    assert not scan.caveats


@pytest.mark.parametrize(
    ("total", "unit", "level", "radius"),
    [
        ("Dir.", "dBi", lambda volts: 10 * np.log10(volts**2 * 2 * np.pi / ETA), None),
        ("Grlz", "", lambda volts: volts**2 * 2 * np.pi / ETA, None),
        ("E", "dBV/m", lambda volts: 20 * np.log10(volts / 3), 3),
        ("E", "V/m", lambda volts: volts, None),
        ("P", "W/m2", lambda volts: volts**2 / (2 * ETA * 4), 2),
    ],
)
def test_cst_levels_in_each_unit(total, unit, level, radius):
    text = files.cst(*CST_BASES["theta and phi"], total, unit, level)
    assert error_db(opened(text, frequency=FREQUENCY, radius=radius)) < -160


@pytest.mark.parametrize("distance", [None, 3.21, 1000.03])
def test_a_nec_pattern_is_the_same_at_any_range(distance):
    scan = opened(files.nec(distance))
    assert len(scan.points) == len(THETA) * len(PHI)
    assert error_db(scan) < -150


@pytest.mark.parametrize("radius", [1.0, 7.33])
def test_an_openems_pattern_is_the_same_at_any_radius(radius):
    field = far(*mesh(THETA, PHI)).reshape(len(THETA), -1, 2) * np.exp(-1j * K * radius) / radius
    datasets = {"Mesh/theta": np.radians(THETA), "Mesh/phi": np.radians(PHI), "Mesh/r": [radius]}
    for name, own in zip(("theta", "phi"), field.T, strict=True):
        datasets |= {f"nf2ff/E_{name}/FD/f0_real": own.real, f"nf2ff/E_{name}/FD/f0_imag": own.imag}
    assert error_db(opened(files.hdf5(datasets, {"nf2ff": {"Frequency": [FREQUENCY]}}))) < -180


def test_feko_near_fields_on_planes_and_spheres():
    y, x = (np.tile(own, 2) for own in mesh(files.UP, files.ACROSS))
    z = np.repeat([0.2, 0.3], len(x) // 2)
    planes = files.feko(
        "Electric near field", {"X": x, "Y": y, "Z": z}, "xyz", ANTENNA.e_field(np.column_stack([x, y, z]))
    )
    with pytest.raises(NeedsChoice, match="200 mm, 300 mm"):
        opened(planes)
    assert error_db(opened(planes, radius=0.3)) < -180
    coordinates, field = {"Radius": 0 * T + 0.5, "Theta": T, "Phi": P}, files.on_sphere(T, P, 0.5)[:, [2, 0, 1]]
    assert error_db(opened(files.feko("Electric near field", coordinates, ("r", "theta", "phi"), field))) < -180


def test_a_damaged_frequency_is_named_and_can_be_supplied():
    text = files.ffe(frequency="1Ex.0E+09")
    with pytest.raises(NeedsChoice, match=r"file, line 6: the frequency '1Ex"):
        opened(text)
    assert error_db(opened(text, frequency=FREQUENCY)) < -180


def on_cylinder(z, phi, order):
    """GRASP's near field at 0.3 m, for z in millimetres."""
    out, around = (np.column_stack([np.cos(own), np.sin(own), 0 * phi]) for own in np.radians([phi, phi + 90]))
    field = files.ANTENNA.e_field(0.3 * out + np.outer(z / 1000, [0, 0, 1])) / (files.GRASP * files.K)
    parts = dict(zip("xyz", field.T, strict=True)) | {"ρ": (field * out).sum(1), "φ": (field * around).sum(1)}
    return np.column_stack([(parts | {"θ": -parts["z"]})[name] for name in order])


@pytest.mark.parametrize("icut", [1, 2])
@pytest.mark.parametrize("order", ["φzρ", "zφρ", "θφρ", "ρφz", "xyz"])
def test_cylindrical_cuts_whatever_the_order_of_their_components(icut, order):
    axes = np.arange(-400, 401, 40.0), np.arange(0, 360, 15.0)
    text = files.cut(3, icut, *axes[:: 3 - 2 * icut], field=lambda z, phi: on_cylinder(z, phi, order))
    options = {"geometry": "cylindrical", "frequency": FREQUENCY, "radius": 0.3, "length_unit": "mm"}
    assert error_db(opened(text, **options)) < -180


def test_a_cylindrical_grid_and_one_whose_components_fit_no_order():
    z, phi = files.mesh(np.arange(-400, 401, 40.0), np.arange(0, 360, 15.0))
    head, options = (
        "++++\n1\n1 3 3 8\n0 0\n0 -400 345 400\n24 21 0\n",
        {"frequency": FREQUENCY, "radius": 0.3, "length_unit": "mm"},
    )
    assert error_db(opened(head + files.rows(on_cylinder(z, phi, "φzρ")), **options)) < -180
    with pytest.raises(InputError, match="cannot be told apart"):
        opened(head + files.rows(on_cylinder(z, phi, "φzρ").conj()), **options)
