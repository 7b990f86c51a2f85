"""A stray sample where no line closes: on planes, beam maps and partial arcs."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import j1

import diagapp
from diagapp.analyses.strays import stray_caveats
from diagapp.metrology.health import Health
from diagapp.metrology.ideal_range import measure, with_noise
from diagapp.model.scan import Scan, grid_points
from diagapp.model.units import C0
from diagapp.waves.dipoles import Dipoles

LINE = np.arange(-20, 21)


def array(seed=0):
    """Tapered, a little uneven, and 4λ wide at a wavelength of one metre."""
    at = np.pad(grid_points(*[np.arange(-4, 5) / 2] * 2), ((0, 0), (0, 1)))
    drives = np.cos(0.6 * at[:, :2]).prod(1) * (1 + 0.05 * np.random.default_rng(seed).normal(size=len(at)))
    return Dipoles.of_aperture(C0, at, np.outer(drives, [1, 0, 0]))


def plane(seed=0, step=0.5, line=LINE, distance=4):
    return measure(array(seed), "planar", grid_points(step * line, step * line), distance)


def beam_map(step=0.6):
    """An Airy pattern with steps in λ/D."""
    points = grid_points(LINE, LINE)
    radius = np.pi * step * np.hypot(*points.T) + 1e-9
    return Scan("beam-map", [C0], points / 1000, (2 * j1(radius) / radius)[None, :, None] * [1, np.nan])


def arc():
    return measure(array(), "cylindrical", grid_points(np.radians(2 * LINE), 0.4 * LINE), 5)


def cap():
    return measure(array(), "spherical", np.radians(grid_points(LINE + 30, 2 * LINE)), 6)


def glitched(scan, row=25, column=12, share=0.1):
    values = scan.values.copy()
    values[0, row * len(LINE) + column, 0] += 1j * share * np.nanmax(abs(values))
    return replace(scan, values=values)


def shuffled(scan):
    order = np.random.default_rng(0).permutation(len(scan.points))
    return replace(scan, points=scan.points[order], values=scan.values[:, order])


@pytest.mark.parametrize(
    ("make", "place"),
    [
        (plane, "x = 2.5 m, y = -4 m"),
        (beam_map, "u = 0.005, v = -0.008"),
        (arc, "φ = 10°, z = -3.2 m"),
        (cap, "θ = 35°, φ = -16°"),
    ],
)
@pytest.mark.parametrize("ordered", [lambda scan: scan, shuffled], ids=["line by line", "shuffled"])
def test_it_is_named_with_its_place_and_size(make, place, ordered):
    scan = with_noise(make(), -70, np.random.default_rng(0))
    assert not stray_caveats(ordered(scan))
    (caveat,) = stray_caveats(ordered(glitched(scan)))
    assert f"at {place} is off by -20 dB" in caveat.message.replace("−", "-")


@pytest.mark.parametrize("command", ["farfield", "health"])
def test_analyses_of_a_plane_warn_once(command):
    assert [caveat.code for caveat in diagapp.analyse(command, glitched(plane())).warnings].count("stray-sample") == 1


def test_a_dropout_at_the_peak_and_a_spike_above_it_are_found():
    scan = plane()
    dropped = replace(scan, values=np.where((scan.points == 0).all(1)[:, None], 0, scan.values))
    assert "x = 0" in stray_caveats(dropped)[0].message
    assert "x = 2.5 m" in stray_caveats(glitched(scan, share=10))[0].message


def test_a_small_error_that_makes_its_sample_the_strongest_is_found():
    assert "u = 0, v = 0" in stray_caveats(glitched(beam_map(), 20, 20))[0].message


def test_near_the_edge_no_wrong_sample_is_named():
    found = [stray_caveats(glitched(plane(step=0.25), row, 20, 0.5)) for row in range(7)]
    assert not any(found[:4])
    assert all(f"x = {0.25 * LINE[row]:g} m" in found[row][0].message.replace("−", "-") for row in (4, 5, 6))


@pytest.mark.parametrize("seed", range(4))
def test_clean_noisy_truncated_and_coarse_scans_raise_no_alarm(seed):
    rng, whole = np.random.default_rng(seed), plane(seed)
    outside = np.hypot(*whole.points.T)[:, None] > 3 + seed
    square = (abs(whole.points) > 1.2 + seed).any(1)[:, None]
    scans = [plane(seed, step, distance=1 + seed) for step in (0.2, 0.5, 0.9, 2)]
    scans += [plane(seed, 0.2, LINE[seed + 18 :])]
    scans += [
        replace(whole, values=np.where(blank, fill, whole.values))
        for blank in (outside, square)
        for fill in (0, np.nan)
    ]
    scans += [beam_map(step + seed / 20) for step in (0.3, 0.8, 1.2, 1.5, 2)]
    assert not any(stray_caveats(with_noise(scan, level, rng)) for scan in scans for level in (-200, -55, -25))


def test_health_says_where_it_cannot_tell():
    for scan in (plane(distance=0.2), plane(step=2), plane(line=LINE[:12])):
        assert {check.name: check.verdict for check in Health(scan).checks()}["Stray samples"] == "not checked"
