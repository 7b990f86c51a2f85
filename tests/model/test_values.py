import threading

import numpy as np
import pytest

from diagapp.model.arrays import unique_rows
from diagapp.model.errors import Cancelled, InputError
from diagapp.model.files import replacing
from diagapp.model.parameters import POINT, SIZE, Whole
from diagapp.model.polarisation import BASES, axial_ratio_db, from_basis, tilt, to_basis
from diagapp.model.progress import advance, in_parallel, part, watched
from diagapp.model.scan import Scan
from diagapp.model.table import figure_rows, label_and_unit
from diagapp.model.units import parse_quantity


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [("50cm", "m", 0.5), (" 2.45 GHz", "Hz", 2.45e9), ("-2in", "m", -0.0508), ("1e3", "Hz", 1e3), ("−5°", "°", -5)],
)
def test_quantities_as_people_type_them(text, unit, value):
    assert parse_quantity(text, unit) == pytest.approx(value)


@pytest.mark.parametrize(
    ("kind", "value"),
    [(SIZE, "3GHz"), (SIZE, "1,5"), (SIZE, "-1"), (SIZE, "nan"), (SIZE, "1e999"), (POINT, "1,2"), (Whole(1), 2.5)],
)
def test_a_bad_value_is_refused(kind, value):
    with pytest.raises(InputError):
        kind.take(value)


def test_an_ellipse_that_is_traced_in_time_has_the_axial_ratio_tilt_and_sense():
    field = np.array([1 + 0.2j, 0.3 - 0.7j])
    trace = (field * np.exp(1j * np.linspace(0, np.pi, 200_001))[:, None]).real
    length = np.hypot(*trace.T)
    assert axial_ratio_db(field) == pytest.approx(20 * np.log10(length.max() / length.min()), abs=1e-6)
    assert np.tan(tilt(field)) == pytest.approx(trace[length.argmax(), 1] / trace[length.argmax(), 0], abs=1e-4)
    right, left = abs(to_basis(field, 0.0, "circular"))
    assert (right > left) == (np.linalg.det(trace[:2]) > 0)


@pytest.mark.parametrize("basis", BASES)
def test_each_basis_can_be_undone(basis):
    field = np.array([1 + 2j, -0.5j])
    assert from_basis(to_basis(field, 0.7, basis), 0.7, basis) == pytest.approx(field)


def test_figures_carry_their_labels_units_and_uncertainties():
    figures = {"feed_offset_m": [0.0031, 0], "feed_offset_sigma_m": [2e-4, 1e-4], "peak_theta_deg": None}
    assert figure_rows(figures) == [("Feed offset", "3.100 ± 0.200, 0.000 ± 0.100 mm"), ("Peak θ", "–")]
    assert label_and_unit("e_plane_beamwidth_deg") == ("E-plane beamwidth", "°")


def test_a_frequency_between_two_points_of_a_sweep_is_refused():
    scan = Scan("far-field", [1e9, 1.001e9], [[0, 0]], np.ones((2, 1, 2)))
    assert scan.index_of(1.0011e9) == 1
    with pytest.raises(InputError, match="nearest is 1 GHz"):
        scan.index_of(1.0004e9)


def test_a_failed_write_keeps_the_old_file_and_leaves_no_scrap(tmp_path):
    path = tmp_path / "kept.txt"
    path.write_text("old")
    with pytest.raises(ZeroDivisionError), replacing(path) as scratch:
        scratch.write_text(f"{1 / 0}")
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])


def test_progress_inside_a_part_is_progress_of_the_whole():
    heard = []
    with watched(lambda label, fraction: heard.append((label, fraction))), part("Whole", 1, 4):
        advance("Inner", 0.5)
    assert heard == [("Whole", 0.25), ("Whole", 0.375)]


def test_cancelling_parallel_work_stops_every_thread():
    started, before = [], threading.active_count()

    def endless(item):
        started.append(item)
        while True:
            advance("Inner", 0)

    def cancel(*_):
        if started:
            raise Cancelled

    with pytest.raises(Cancelled), watched(cancel):
        in_parallel(endless, range(50), "Outer")
    assert threading.active_count() == before and len(started) <= 8
    assert in_parallel(abs, range(-3, 0), "In order") == [3, 2, 1]


@pytest.mark.parametrize("count", [0, 1, 300])
def test_unique_rows_agrees_with_numpy(count):
    rows = np.random.default_rng(count).integers(-2, 3, (count, 3))
    _, first, rank = np.unique(rows, axis=0, return_index=True, return_inverse=True)
    assert [each.tolist() for each in unique_rows(rows)] == [first.tolist(), rank.ravel().tolist()]
