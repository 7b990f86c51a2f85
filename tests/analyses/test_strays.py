"""One glitched sample spoils every figure, so every analysis of the scan must name it."""

from dataclasses import replace

import numpy as np
import pytest

import diagapp
from diagapp.analyses.analysis import analysis_named, commands
from diagapp.analyses.strays import stray_caveats
from diagapp.metrology.health import import_warnings
from diagapp.metrology.ideal_range import measure, with_noise
from diagapp.model.parameters import ScanInput
from diagapp.model.scan import Scan, grid_points
from tests.analyses.cases import BESIDE_SPHERE, CASES, case, sphere, sweep, thesis
from tests.truth import codes, random_antenna

# Too few samples in a turn to show one, or no sphere at all.
ELSEWHERE = ("stepwise", "stepwise-2d")
OF_A_SCAN = [
    command
    for command in commands()
    if any(entry.positional and isinstance(entry.kind, ScanInput) for entry in analysis_named(command).options())
    and command not in ELSEWHERE
]


def glitched(scan, at=(60, 30), index=0):
    row, values = np.isclose(scan.points, np.radians(at)).all(1).argmax(), scan.values.copy()
    values[index, row, 0] += 0.1 * abs(values[index]).max()
    return replace(scan, values=values)


def messages(result, code="stray-sample"):
    return [caveat.message for caveat in result.warnings if caveat.code == code]


@pytest.mark.parametrize("command", OF_A_SCAN)
def test_each_analysis_names_it_once(command):
    name, scan = next(iter(CASES[command]().items()))
    (message,) = messages(case(command, **{name: glitched(scan)}).run())
    assert "θ = 60°, φ = 30° is off by -20 dB" in message.replace("-21", "-20")


@pytest.mark.parametrize(
    ("command", "name", "prefix"),
    [
        ("compare", "reference", "reference"),
        ("gain", "standard", "standard"),
        ("coupling", "other", "other"),
        ("quiet-zone", "antenna", "antenna"),
        ("calibrate-polarisation", "apply_to", "corrected"),
    ],
)
def test_one_in_a_second_input_is_told_apart(command, name, prefix):
    found = codes(case(command, **{name: glitched(sphere())}).run())
    assert f"{prefix}-stray-sample" in found and "stray-sample" not in found


def test_one_in_the_reference_is_not_hidden_by_one_in_the_scan():
    result = case("compare", scan=glitched(sphere()), reference=glitched(sphere(), (90, 200))).run()
    assert "φ = 200°" in messages(result, "reference-stray-sample")[0] and "φ = 30°" in messages(result)[0]


def test_one_of_several_small_spheres_is_named():
    first, second = thesis.spheres(thesis.THESIS, [thesis.THESIS.centre, np.array([8.25, 0, 0])], step=12)
    result = diagapp.analyse("stepwise", first, glitched(second, (60, 36)), permittivity=4, **BESIDE_SPHERE)
    assert messages(result)[0].startswith("sphere 2: The sample at θ = 60°, φ = 36°")


def test_a_sweep_says_at_which_frequency():
    (message,) = messages(diagapp.analyse("farfield", glitched(sweep(), index=2)))
    assert message.startswith("At 3 GHz: ")


@pytest.mark.parametrize(
    ("geometry", "first", "second"),
    [
        ("spherical", np.arange(0, 181, 7.5), np.arange(0, 361, 7.5)),
        ("spherical", np.arange(-180, 180, 7.5), np.arange(0, 180, 7.5)),
        ("spherical", np.arange(0, 181, 7.5), np.arange(0, 360, 15)),
        ("cylindrical", np.arange(0, 360, 7.5), np.arange(-30, 31, 2)),
    ],
    ids=["closed turns of φ", "full cuts", "half cuts", "cylinder"],
)
def test_every_way_of_scanning_shows_it_and_noise_does_not(geometry, first, second):
    rng = np.random.default_rng(0)
    exact = measure(random_antenna(1, 0.05), geometry, rng.permutation(np.radians(grid_points(first, second))), 0.6)
    assert not any(stray_caveats(with_noise(exact, level, rng)) for level in (-200, -60, -25))
    assert stray_caveats(glitched(with_noise(exact, -60, rng), (60, 0 if geometry == "cylindrical" else 30)))


def test_the_command_and_the_bare_field_warn_too(command, tmp_path):
    diagapp.write(tmp_path / "scan.csv", glitched(sphere()))
    for name in ("farfield", "info"):
        assert [warning["code"] for warning in command(name, "scan.csv")["warnings"]].count("stray-sample") == 1
    with pytest.warns(diagapp.DataWarning, match="stray-sample: .*θ = 60°"):
        diagapp.far_field("scan.csv", 0, 0)


@pytest.mark.parametrize("value", [0, np.nan, np.inf])
def test_a_scan_with_no_usable_signal_can_still_be_looked_at(value):
    scan = sphere()
    assert not stray_caveats(Scan("spherical", scan.frequencies, scan.points, np.full_like(scan.values, value), 0.5))


def test_the_screen_misses_none_that_the_health_check_names():
    rng, named = np.random.default_rng(0), 0
    for trial in range(40):
        theta, phi = [((0, 181), (0, 360)), ((-180, 180), (0, 180))][trial % 2]
        points = np.radians(grid_points(np.arange(*theta, 10), np.arange(*phi, 10)))
        scan = with_noise(measure(random_antenna(trial), "spherical", points, 0.6), rng.uniform(-80, -45), rng)
        scan.values[0, rng.integers(len(points)), trial % 4 // 2] += abs(scan.values).max() * 10 ** rng.uniform(
            -2.2, -1
        )
        expected = tuple(caveat for caveat in import_warnings(scan) if caveat.code == "stray-sample")
        assert stray_caveats(scan) == expected
        named += len(expected)
    assert named > 10
