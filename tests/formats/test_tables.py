from dataclasses import replace

import numpy as np
import pytest

from diagapp.formats import NeedsChoice, Reading
from diagapp.formats.importing import Axis, Column, Mapping, guess, preview
from diagapp.formats.titles import parse_title
from diagapp.model.errors import InputError
from tests.formats import files
from tests.formats.files import ACROSS, PHI, THETA, UP, attached, error_db, far, mesh, opened, polar, rows
from tests.truth import FREQUENCY, codes

T, P = mesh(THETA, PHI[:-1])
X, Y = mesh(ACROSS, UP)
PLANE = files.on_plane(X, Y)[:, :2]
ON_PLANE = {"frequency": FREQUENCY, "radius": 0.3}
FAR = {"frequency": FREQUENCY, "geometry": "far-field"}


@pytest.mark.parametrize(
    ("title", "role", "unit", "component"),
    [
        ("Ephi Mag (dB)", "magnitude", "dB", "phi"),
        ("Re(E_theta)", "real", "", "theta"),
        ("im(rEPhi) [mV]", "imaginary", "", "phi"),
        ("ang_deg(rETheta) [deg]", "phase", "deg", "theta"),
        ("dB(GainTotal) []", "magnitude", "dB", "total"),
        ("Abs(Dir.)[dBi   ]", "magnitude", "dB", ""),
        ("|Ex| [dBV/m]", "magnitude", "dB", "x"),
        ("Eθ phase (rad)", "phase", "rad", "theta"),
        ("S21 Phase(°)", "phase", "deg", ""),
        ("X-pol Amp [dB]", "magnitude", "dB", "cross"),
        ("Freq [GHz]", "frequency", "GHz", ""),
        ("xCor", "x", "", ""),
        ("scan/Y (inches)", "y", "in", ""),
        ("Probe angle (deg)", "probe-angle", "deg", ""),
        ("φ [°]", "phi", "deg", ""),
        ("axial_ratio_db", "ignore", "", ""),
        ("Temperature", "ignore", "", ""),
    ],
)
def test_what_titles_mean(title, role, unit, component):
    found = parse_title(title)
    assert (found.role, found.unit, found.component) == (role, unit, component)


def test_a_table_in_decibels_with_its_own_order_units_row_and_a_column_of_words():
    titles = "Time;Phi;Theta;Ephi Mag;Ephi Phase;Etheta Mag;Etheta Phase\n;rad;deg;dB;deg;dB;deg\n"
    body = rows(np.radians(P), T, *polar(far(T, P)[:, ::-1]), joint=";").splitlines()
    assert error_db(opened(titles + "".join(f"12:00:01;{row}\n" for row in body), **FAR)) < -160


def test_complex_cells_and_settings_in_cells():
    cells = [f"{x},{y},{ex},{ey.real}{ey.imag:+}i\n" for x, y, (ex, ey) in zip(X, Y, PLANE, strict=True)]
    scan = opened(f"Frequency,{FREQUENCY / 1e6},MHz\nDistance (mm),300\nx_m,y_m,Ex,Ey\n" + "".join(cells))
    assert scan.frequency == pytest.approx(FREQUENCY)
    assert error_db(scan) < -200


def test_a_component_beside_its_phase_is_its_magnitude():
    text = "x_m y_m |Ex|[V/m] arg(Ex)[deg] |Ey|[V/m] arg(Ey)[deg]\n" + rows(X, Y, *polar(PLANE, False))
    assert error_db(opened(text, **ON_PLANE)) < -160


def test_a_sweep_in_any_order_with_a_lost_row():
    order = np.random.default_rng(0).permutation(2 * len(T))[:-1]
    columns = np.repeat([FREQUENCY / 1e9, 4], len(T)), np.tile(T, 2), np.tile(P, 2), np.r_[far(T, P), 2 * far(T, P)]
    titles = "Freq [GHz],theta,phi,etheta_re,etheta_im,ephi_re,ephi_im\n"
    scan = opened(titles + rows(*(column[order] for column in columns), joint=","), geometry="far-field")
    expected = files.ANTENNA.far_field(*scan.points.T) * [[[1]], [[2]]]
    assert np.isnan(scan.values).sum() == 2
    assert np.nanmax(abs(scan.values - expected)) < 1e-8


def test_a_row_for_each_probe_angle():
    chi = np.repeat([45.0, -45], len(X))
    signal = np.r_[PLANE @ [1, 1], PLANE @ [1, -1]] / np.sqrt(2)
    text = "x_mm y_mm pol re im\n" + rows(np.tile(X, 2) * 1000, np.tile(Y, 2) * 1000, chi, signal)
    assert error_db(opened(text, **ON_PLANE)) < -180
    with pytest.raises(NeedsChoice, match="is 'port' a frequency or a probe angle"):
        opened(text.replace("pol", "port"), **ON_PLANE)


def test_two_files_for_two_polarisations_in_the_other_time_convention():
    first, second = (
        "x_m,y_m,re,im\n" + rows(X[::way], Y[::way], PLANE[::way, own].conj(), joint=",")
        for own, way in ((0, 1), (1, -1))
    )
    options = {"second_file": attached(second), "time_convention": "minus-iwt", "channel_angles": "0,90"}
    scan = opened(first, **options, **ON_PLANE)
    assert error_db(scan) < -180
    assert not scan.caveats


def test_amplitude_and_phase_in_two_files():
    amplitude, phase = (
        f"x_m y_m {title}\n" + rows(X, Y, own)
        for title, own in zip(("mag_db", "phase_deg"), polar(PLANE), strict=False)
    )
    assert not opened(amplitude, **ON_PLANE).has_phase
    assert opened(amplitude, second_file=attached(phase), **ON_PLANE).values[0, :, 0] == pytest.approx(PLANE[:, 0])


@pytest.mark.parametrize(("field", "angles"), [(PLANE[:, ::-1], "90,0"), (PLANE * [1, -1], "0,270")])
def test_swapped_and_reversed_channels_are_put_right(field, angles):
    text = "x_m y_m ex_re ex_im ey_re ey_im\n" + rows(X, Y, field)
    assert error_db(opened(text, channel_angles=angles, **ON_PLANE)) < -180


@pytest.mark.parametrize("pole", [-1, 1])
def test_folded_negative_theta_with_the_pole_on_either_side(pole):
    phi, theta = mesh(files.HALF, files.SIGNED)
    field = far(theta, phi) * np.where(theta == 0, pole, np.sign(theta))[:, None]
    text = "theta phi etheta_re etheta_im ephi_re ephi_im\n" + rows(theta, phi, field)
    assert error_db(opened(text, negative_theta="folded", **FAR)) < -180


def test_a_table_of_gain_is_a_far_field_of_one_watt_without_phase():
    scan = opened("Phi [deg],Theta [deg],dB(GainTotal) []\n" + rows(P, T, 0 * T + 3, joint=","), frequency=1e9)
    assert (scan.geometry, codes(scan)) == ("far-field", {"no-phase"})
    assert np.linalg.norm(scan.values[0], axis=1) ** 2 / 59.9585 == pytest.approx(10**0.3, rel=1e-5)


def test_a_far_field_stored_at_a_radius_and_one_in_millivolts():
    def text(unit, field):
        titles = [f"{part}(E{name}) [{unit}]" for name in ("theta", "phi") for part in ("Re", "Im")]
        return "\t".join(["Theta", "Phi", *titles]) + "\n" + rows(T, P, field, joint="\t")

    assert error_db(opened(text("V/m", far(T, P) * np.exp(-3.33j * files.K) / 3.33), radius=3.33, **FAR)) < -180
    assert error_db(opened(text("mV", far(T, P) * 1000), **FAR)) < -180


@pytest.mark.parametrize(
    ("titles", "field", "option", "cause"),
    [
        ("x y ex_re ex_im", PLANE[:, 0], "length_unit", "length unit"),
        ("x_m y_m mag phase_deg", np.column_stack(polar(PLANE[:, :1], False)), "mapping", "unit of 'mag'"),
        (
            "x_m y_m mag_lin phase_deg",
            np.column_stack(polar(PLANE[:, :1] / 1e3)),
            "mapping",
            "line 2: .* must be in dB",
        ),
        ("x_m y_m re1 im1 re2 im2", PLANE, "mapping", "which polarisation"),
        ("", PLANE, "mapping", "no title"),
    ],
)
def test_what_is_ambiguous_is_asked(titles, field, option, cause):
    with pytest.raises(NeedsChoice, match=cause) as asked:
        opened(f"{titles}\n" + rows(X, Y, field), **ON_PLANE)
    assert asked.value.option == option


def test_an_option_neither_wins_nor_loses_in_silence():
    for option, cause in (
        ({"geometry": "far-field"}, "geometry is spherical"),
        ({"frequency": 1e9}, "no frequency 1 GHz"),
    ):
        with pytest.raises(InputError, match=cause):
            opened(files.table(), **option)
    with pytest.raises(InputError, match="is in m, but"):
        opened("x_m y_m re im\n" + rows(X, Y, PLANE[:, 0]), length_unit="mm", **ON_PLANE)
    moved = opened(files.table(), radius=0.6)
    assert (moved.distance, codes(moved)) == (0.6, {"overruled"})
    for option in ({"radius": 1}, {"length_unit": "mm"}, {"negative_theta": "folded"}):
        assert codes(opened(files.ffd(), **option)) == {"option-unused"}


def test_a_headerless_table_is_guessed_corrected_saved_and_used_from_the_command_line(command, tmp_path):
    el, az = mesh(THETA - 90, PHI - 180)
    (path := tmp_path / "bare.txt").write_text(rows(el, az, *polar(files.az_el(az, el) / 1e5)))
    sheet = preview(path)
    assert sheet.head(1)[0][:2] == ["-90", "-180"]
    found = guess(sheet, Reading(**FAR))
    assert found.doubts
    assert [column.role for column in found.mapping.columns.values()][2:] == ["magnitude", "phase"] * 2
    angles = {"column 1": Column("elevation"), "column 2": Column("azimuth")}
    mapping = replace(found.mapping, columns=found.mapping.columns | angles, components="az-el")
    mapping.save("range.json")
    assert Mapping.load("range.json") == mapping
    command("convert", path, "--mapping", "range.json", "-o", "table.csv")
    assert error_db(opened((tmp_path / "table.csv").read_text()), scale=1e-5) < -160


def test_a_beam_map_of_bare_numbers_in_two_files():
    beam = (np.arange(1.0, 10) * np.exp(0.3j * np.arange(9))).reshape(3, 3)
    reading = Reading(geometry="beam-map", frequency=230e9, second_file=attached(rows(np.angle(beam).ravel())))
    sheet = preview(attached(rows(abs(beam).ravel())), reading)
    mapping = guess(sheet, reading).mapping
    assert [axis.count for axis in mapping.axes] == [3, 3]
    mapping = replace(mapping, axes=(Axis("elevation", "arcsec", -30, 30, 3), Axis("azimuth", "arcsec", -30, 30, 3)))
    scan = opened(rows(abs(beam).ravel()), mapping=mapping.attachment(), second_file=reading.second_file)
    assert scan.values[0, :, 0] == pytest.approx(beam.ravel())
    assert scan.points[2] == pytest.approx(np.radians([30, -30]) / 3600)


@pytest.mark.parametrize(
    "content", ["{", "[]", '{"diagapp_mapping": 2}', '{"diagapp_mapping": 1, "columns": {"a": {"role": "q"}}}']
)
def test_a_bad_mapping_is_refused_by_name(content):
    with pytest.raises(InputError, match=r"^range\.json"):
        opened(files.table(), mapping=attached(content, "range.json"))


@pytest.mark.parametrize("joint", [",", "\t", " "])
@pytest.mark.parametrize("corner", ["x_m\\y_m", "", "0", "NaN", "Level"])
def test_a_matrix_with_its_coordinates_in_its_first_row_and_column(corner, joint):
    amplitude, phase = (
        f"# frequency: {FREQUENCY} Hz\n{corner}{joint}"
        + rows(UP[None], joint=joint)
        + rows(ACROSS, part.reshape(len(ACROSS), -1), joint=joint)
        for part in polar(PLANE[:, :1])
    )
    reading = Reading(radius=0.3, second_file=attached(phase))
    first, second = ("x_m", "y_m") if "x_m" in corner else ("first column", "first row")
    assert list(preview(attached(amplitude), reading).columns) == [first, second, "matrix", "second file: matrix"]
    columns = {
        first: Column("x"),
        second: Column("y"),
        "matrix": Column("magnitude"),
        "second file: matrix": Column("phase"),
    }
    scan = opened(amplitude, radius=0.3, second_file=reading.second_file, mapping=Mapping(columns).attachment())
    assert scan.points == pytest.approx(np.column_stack([X, Y]))
    assert scan.values[0, :, 0] == pytest.approx(PLANE[:, 0])


def test_a_plane_normal_to_y_is_turned_upright_and_its_magnetic_field_passed_over():
    titles = "x [m],y [m],z [m],HxRe [A/m],HxIm [A/m],ExRe [V/m],ExIm [V/m],EzRe [V/m],EzIm [V/m]\n"
    scan = opened(titles + rows(Y, 0 * X + 0.3, X, PLANE[:, 0] / 377, PLANE[:, ::-1], joint=","), frequency=FREQUENCY)
    assert codes(scan) == {"local-frame"}
    assert error_db(scan) < -180
    with pytest.raises(NeedsChoice, match="is a magnetic field"):
        opened("x_m,y_m,HxRe [A/m],HxIm [A/m]\n" + rows(X, Y, PLANE[:, 0], joint=","), **ON_PLANE)


@pytest.mark.parametrize("option", [{}, {"time_convention": "minus-iwt"}])
def test_a_time_convention_above_the_table_is_applied_once(option):
    titles = "x_m y_m ex_re ex_im ey_re ey_im\n"
    for stated, field in (("exp(-iωt)", PLANE.conj()), ("exp(+jwt)", PLANE.conj() if option else PLANE)):
        assert (
            error_db(opened(f"# Time convention: {stated}\n{titles}" + rows(X, Y, field), **option, **ON_PLANE)) < -180
        )


LINES = files.table().splitlines(keepends=True)


@pytest.mark.parametrize("kept", [2, 4], ids=["both channels", "one channel"])
@pytest.mark.parametrize("lost", [range(12), range(30, 32), range(80, 84)], ids=["first", "middle", "last"])
def test_empty_cells_are_lost_samples_wherever_they_stand(lost, kept):
    lines, expected = list(LINES), opened(files.table()).values.copy()
    for row in lost:
        lines[4 + row] = ",".join(lines[4 + row].split(",")[:kept] + [""] * (6 - kept)) + "\n"
    expected[0, lost, kept // 2 - 1 :] = np.nan
    np.testing.assert_array_equal(opened("".join(lines)).values, expected)


@pytest.mark.parametrize("line", ["# distance: 0.1 m", "# Freq (GHz): 4", "# frequency_hz = 4e9", "# radius: 1"])
def test_a_setting_that_comes_again_with_another_value_is_refused_in_any_spelling(line):
    with pytest.raises(InputError, match=r"contradicts an earlier line|stated twice"):
        opened("".join([*LINES[:3], line + "\n", *LINES[3:]]))
    with pytest.raises(InputError, match="line 89: a setting changes"):
        opened("".join([*LINES, line + "\n", *LINES[4:]]))


def test_a_setting_may_be_repeated_in_other_words():
    assert opened("# Distance (mm): 500\n" + files.table()) == opened(files.table())


@pytest.mark.parametrize(
    ("stated", "sign"),
    [
        *((text, +1) for text in ("exp(+jwt - jkr)", "e^{j(ωt − kr)}", "exp(j*2*pi*f*t)", "plus-jwt", "+j")),
        *((text, -1) for text in ("exp(ikr − iωt)", r"e^{-i \omega t}", "exp(-j(wt-kr))", "minus-iwt", "-i")),
    ],
)
def test_a_time_convention_goes_by_the_sign_of_time_alone(stated, sign):
    values = opened(f"# time convention: {stated}\n" + files.table()).values
    assert np.array_equal(values if sign > 0 else values.conj(), opened(files.table()).values)


@pytest.mark.parametrize("stated", ["exp(-jkr)", "exp(i(kr-wt))", "physics", "+jwt, not -iwt"])
def test_a_time_convention_that_is_not_clear_is_refused(stated):
    with pytest.raises(InputError, match="is not clear"):
        opened(f"# time convention: {stated}\n" + files.table())


@pytest.mark.parametrize("above", ["", "# time convention: exp(-iwt)\n"])
def test_a_far_field_at_a_radius_in_the_other_time_convention(above):
    titles = ["Theta", "Phi", *(f"{part}(E{name}) [V/m]" for name in ("theta", "phi") for part in ("Re", "Im"))]
    text = above + ",".join(titles) + "\n" + rows(T, P, far(T, P).conj() * np.exp(3.33j * files.K) / 3.33, joint=",")
    assert error_db(opened(text, radius=3.33, time_convention="minus-iwt", **FAR)) < -180


def test_a_column_of_heights_against_the_stated_distance():
    def with_height(millimetres):
        titles = "# distance: 0.35 m\nx_m y_m z_mm ex_re ex_im ey_re ey_im\n"
        return opened(titles + rows(X, Y, 0 * X + millimetres, PLANE), frequency=FREQUENCY)

    assert (with_height(350).radii, codes(with_height(350))) == (None, set())
    assert codes(with_height(300)) == {"inconsistent-file"}
    assert error_db(with_height(300)) < -180


@pytest.mark.parametrize("loops", [(0, 1, 2), (2, 0, 1), (1, 2, 0), None])
def test_a_sweep_with_a_row_for_each_probe_angle_in_any_order(loops):
    expected = np.array([PLANE, 2j * PLANE, -PLANE])
    index = np.arange(expected.size).reshape(expected.shape)
    order = index.transpose(loops).ravel() if loops else np.random.default_rng(0).permutation(index.size)
    layer, point, channel = np.unravel_index(order, expected.shape)
    columns = layer + 1.0, X[point], Y[point], 90.0 * channel, expected.ravel()[order]
    scan = opened("freq_ghz x_m y_m pol_deg re im\n" + rows(*columns), radius=0.3)
    assert scan.frequencies.tolist() == [1e9, 2e9, 3e9]
    assert scan.values[:, np.lexsort(scan.points.T[::-1])] == pytest.approx(expected)
