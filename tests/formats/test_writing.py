from dataclasses import replace

import numpy as np
import pytest

from diagapp.formats import WRITTEN, Writing, check_writable, read, write
from diagapp.model.errors import InputError
from diagapp.model.scan import Scan, grid_points
from diagapp.model.table import Table
from diagapp.model.units import ETA
from diagapp.waves.spherical import SphericalWaves
from tests.formats.files import ANTENNA, error_db
from tests.truth import FREQUENCY, dipole, worst_db

SOLVERS = [".cut", ".grd", ".ffe", ".ffs", ".ffd"]


def pattern(theta=range(0, 181, 15), phi=range(0, 360, 30), antenna=ANTENNA):
    points = np.radians(grid_points(np.array(theta, float), np.array(phi, float)))
    return Scan("far-field", [FREQUENCY, 2 * FREQUENCY], points, antenna.far_field(*points.T) * [[[1]], [[2]]])


@pytest.fixture
def written(tmp_path):
    def to(suffix, *choices, **options):
        write(path := tmp_path / f"out{suffix}", choices, Writing(**options))
        return path

    return to


@pytest.mark.parametrize("suffix", [".csv", *SOLVERS])
@pytest.mark.parametrize("scan", [pattern(), pattern(range(-180, 181, 15), range(0, 180, 30))], ids=["plain", "signed"])
def test_a_written_sweep_is_the_antennas_field(written, suffix, scan):
    found = read(written(suffix, scan))
    assert found.frequencies == pytest.approx(scan.frequencies, rel=1e-10)
    assert max(error_db(found, 0), error_db(found, 1, scale=2)) < -180


@pytest.mark.parametrize("suffix", [".csv", ".cut", ".grd"])
@pytest.mark.parametrize("components", ["ludwig3", "circular"])
def test_other_components_read_back(written, suffix, components):
    assert error_db(read(written(suffix, pattern(), components=components))) < -180


def test_a_turnstile_is_right_handed_with_no_axial_ratio(written):
    lines = written(".csv", pattern(antenna=dipole((1, -1j, 0))).at(0), components="circular").read_text().splitlines()
    first = dict(zip(lines[2].split(","), map(float, lines[3].split(",")), strict=True))
    assert (first["lhc_re"], first["lhc_im"], first["axial_ratio_db"]) == pytest.approx((0, 0, 0), abs=1e-9)


def test_a_normalised_dipole_has_its_directivity_as_its_grasp_level(written):
    scan = pattern(antenna=dipole()).at(0)
    watts = abs(scan.values).max() ** 2 * 4 * np.pi / (3 * ETA)
    rows = written(".cut", replace(scan, power=np.array([watts])), normalise=True).read_text().splitlines()
    assert np.sum(np.array(rows[8].split(), float) ** 2) == pytest.approx(1.5)
    blocks = written(".sph", SphericalWaves.of(dipole()).to_scan(), normalise=True).read_text().splitlines()[8:]
    assert sum(float(line.split()[1]) for line in blocks if len(line.split()) == 2) == pytest.approx(0.5)
    assert read(written(".ffs", scan)).power == pytest.approx(watts)
    assert np.loadtxt(written(".ffe", scan))[:, -1].max() == pytest.approx(1.7609, abs=1e-4)


def test_each_format_takes_the_first_choice_that_it_can_hold_and_no_more(tmp_path):
    def choices():
        yield pattern()
        yield SphericalWaves.of(ANTENNA).to_scan()
        raise AssertionError("a later choice was computed")

    write(tmp_path / "out.SPH", choices())
    found = SphericalWaves.from_scan(read(tmp_path / "out.SPH"))
    assert worst_db(found.far_field(1.0, 2.0), ANTENNA.far_field(1.0, 2.0)) < -150


@pytest.mark.parametrize(
    "extras",
    [
        {"geometry": "spherical", "distance": 0.5, "centre": (0.125, -0.25, 0.0)},
        {"geometry": "spherical", "distance": 0.5, "radii": np.array([0.5, 0.25, 0.75])},
        {"geometry": "cylindrical", "distance": 0.5},
        {"geometry": "planar", "distance": -0.25},
        {"geometry": "planar", "distance": 0.5, "radii": np.array([0.5, 0.25, 0.75])},
        {"geometry": "beam-map", "distance": 200.0},
        {"geometry": "far-field", "has_phase": False},
    ],
)
def test_the_field_table_keeps_everything_of_a_scan(written, extras):
    values = np.array([[[1 + 2j, 3j], [np.nan, -4], [0.5, 1e-30]]])
    scan = Scan(frequencies=[1e9], points=[[0, 0], [0.125, 0.25], [0.5, -0.75]], values=values, **extras)
    found = read(written(".csv", scan))
    for name in ("points", "values", *extras):
        expected = getattr(scan, name)
        assert getattr(found, name) == (
            expected if isinstance(expected, str | bool) else pytest.approx(expected, nan_ok=True)
        )


def test_a_tables_text_stays_text_in_a_spreadsheet(written):
    table = Table(
        "t", "T", {"name": ["=1+1", "a,b", "-x"], "level_db": [-1.5, np.nan, 2.0], "faulty": [True, False, True]}
    )
    assert written(".csv", table).read_text() == "name,level_db,faulty\n'=1+1,-1.5,1\n\"a,b\",nan,0\n'-x,2,1\n"


def test_a_missing_sample_becomes_zero_only_when_asked(written):
    scan = pattern()
    scan.values[0, 20] = np.nan
    with pytest.raises(InputError, match="--zero-gaps"):
        written(".ffd", scan)
    assert (read(written(".ffd", scan, zero_gaps=True)).values == 0).sum() == 2


@pytest.mark.parametrize(
    ("suffix", "scan", "options", "cause"),
    [
        (".sph", pattern(), {}, "holds mode coefficients"),
        (".cut", replace(pattern(), geometry="spherical", distance=1), {}, "holds a far field"),
        (".ffs", pattern(range(0, 91, 15)), {}, "whole sphere"),
        (".grd", pattern(phi=[0, 45, 180]), {}, "even steps"),
        (".ffd", pattern(), {"components": "circular"}, "cannot hold circular"),
        (".ffe", replace(pattern(), has_phase=False), {}, "no phase"),
        (".cut", pattern(), {"normalise": True}, "radiated power is known"),
    ],
)
def test_a_refusal_leaves_the_old_file(tmp_path, suffix, scan, options, cause):
    (path := tmp_path / f"out{suffix}").write_text("old")
    with pytest.raises(InputError, match=cause):
        write(path, [scan], Writing(**options))
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_an_unknown_suffix_is_refused_with_those_that_are_known():
    assert set(WRITTEN) == {".csv", ".sph", *SOLVERS}
    with pytest.raises(InputError, match=r"\.csv"):
        check_writable("out.xlsx")
