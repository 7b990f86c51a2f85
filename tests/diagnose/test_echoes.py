from functools import cache

import numpy as np
import pytest

from diagapp import formats
from diagapp.analyses.catalogue.echoes import Echoes
from diagapp.analyses.catalogue.farfield import FarField
from diagapp.metrology.ideal_range import measure, sphere_points, with_noise
from diagapp.model.geometry import Frame
from diagapp.model.scan import grid_points
from tests.truth import PHI, THETA, codes, dipole, random_antenna, rms_db

CENTRE, SOURCE = (0.3, 0.0, 0.2), (-0.2, 0.1, -0.3)
ANTENNA = random_antenna(1, 0.08, 24).placed(Frame(np.array(CENTRE)))
ECHO = dipole((0.004, 0.004j, 0.006), SOURCE)
SCANS = {
    "sphere": ("spherical", sphere_points(4), 1.4),
    "cap": ("spherical", sphere_points(4, 120), 1.4),
    "cylinder": ("cylindrical", grid_points(np.radians(np.arange(0, 360, 4)), np.arange(-50, 51) * 0.045), 0.6),
}


@cache
def scan(name, echo=True):
    return with_noise(measure(ANTENNA + ECHO if echo else ANTENNA, *SCANS[name]), -70, np.random.default_rng(0))


def error_db(measured, **options):
    found = FarField(scan=measured, antenna_centre=CENTRE, **options).radiator()
    valid = found.valid(THETA[:, None], PHI)
    assert np.allclose(found.far_grid(THETA, PHI), found.far_field(THETA[:, None], PHI), atol=1e-5)
    return rms_db(found.far_grid(THETA, PHI)[valid], ANTENNA.far_grid(THETA, PHI)[valid])


@pytest.mark.parametrize(("name", "least_db"), [("sphere", 15), ("cap", 15), ("cylinder", 7)])
def test_an_echo_is_suppressed_and_placed(name, least_db):
    assert error_db(scan(name), min_radius=0.08, suppress_echoes=True) < error_db(scan(name)) - least_db
    result = Echoes(scan=scan(name), antenna_centre=CENTRE, min_radius=0.08).run()
    assert result.figures["echo_position_m"] == pytest.approx(SOURCE, abs=0.005)
    assert codes(result) <= {"truncated"}


@pytest.mark.parametrize("name", SCANS)
def test_an_antenna_with_no_echo_is_left_alone(name):
    clean = scan(name, False)
    assert error_db(clean, min_radius=0.08, suppress_echoes=True) < error_db(clean, min_radius=0.08) + 0.5
    result = Echoes(scan=clean, antenna_centre=CENTRE, min_radius=0.08).run()
    assert result.findings[0].startswith("No echo") and codes(result) <= {"truncated"}


@pytest.mark.parametrize("name", ["sphere", "cap"])
@pytest.mark.parametrize("options", [{"antenna_centre": CENTRE, "min_radius": 0.02}, {"min_radius": 0.2}])
def test_a_filter_that_cuts_the_antenna_is_flagged(name, options):
    assert "filter-cuts-antenna" in codes(FarField(scan=scan(name, False), suppress_echoes=True, **options).radiator())


def test_the_radius_is_judged_from_the_spectrum_and_said_so():
    assert error_db(scan("sphere"), suppress_echoes=True) < error_db(scan("sphere")) - 14
    assert "radius-guessed" in codes(Echoes(scan=scan("sphere"), antenna_centre=CENTRE).run())


def test_what_is_kept_and_what_is_removed_are_written(command):
    formats.write("scan.csv", [scan("sphere")])
    words = "echoes scan.csv --antenna-centre=0.3,0,0.2 --min-radius 80mm -o kept.csv --removed echo.csv"
    command(*words.split())
    for path, truth, most_db in (("kept.csv", ANTENNA, -25), ("echo.csv", ECHO, -14)):
        written = formats.read(path)
        assert rms_db(written.values[0, ::97], truth.far_field(*written.points[::97].T)) < most_db


def test_the_antenna_is_not_reported_as_an_echo_without_doubt():
    findings = Echoes(scan=scan("sphere", False), min_radius=0.08).run().findings
    assert "in doubt" in findings[0] and "dB above the beam's peak" in findings[1]
