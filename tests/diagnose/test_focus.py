"""Against physical-optics dishes, which share no ray path with the fit."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import diagapp
from diagapp.analyses.catalogue.focus import Focus
from diagapp.diagnose.beam import Beam
from diagapp.diagnose.dish import Dish
from diagapp.diagnose.dish_checks import DishCheck
from diagapp.diagnose.focus import fit_focus
from diagapp.diagnose.focus_cuts import fit_cuts
from diagapp.diagnose.zernike import terms, zernikes
from diagapp.metrology.antennas import gain_horn, reflector
from diagapp.metrology.ideal_range import measure, sphere_points, with_noise
from diagapp.model.arrays import intensity
from diagapp.model.geometry import Frame, euler_rotation
from diagapp.model.scan import grid_points
from diagapp.model.units import C0
from diagapp.project.contents import Project
from diagapp.waves.dipoles import Dipoles
from tests.diagnose.focus_trials import Trial
from tests.truth import beam_map, codes, far_pattern, transformed

# The wavelength is one metre.
DISH = Dish(diameter=12, focal_length=4.8)
OFFSET = (0.2, -0.3, 0.35)
SIZE = {"diameter": 12, "focal_length": 4.8}


def mapped(antenna, diameter=12, widest=0.6):
    count = int(widest * diameter / 0.6)
    return beam_map(antenna, np.arange(-count, count + 1) * 0.6 / diameter)


@cache
def scan_of(offset=OFFSET, surface_error=None):
    return mapped(reflector(C0, DISH, offset, surface_error=surface_error))


def test_the_path_is_that_of_leach_and_an_for_a_small_offset():
    y, z, p, (a, b, c) = 3.0, -2.0, 4.8, (1e-4, 2e-4, -3e-4)
    theirs = a - 4 * p * (2 * p * a - y * b - z * c) / (4 * p**2 + y**2 + z**2)
    assert -DISH.path_error(DISH.surface(np.array(y), np.array(z)), np.array([b, c, a])) == pytest.approx(
        theirs, rel=1e-3
    )


def test_zernike_terms_are_orthonormal():
    nodes, weights = np.polynomial.legendre.leggauss(10)
    rho, angle = grid_points(np.sqrt((nodes + 1) / 2), np.arange(16) * np.pi / 8).T
    shapes = zernikes(6, rho, angle)
    assert shapes.T @ (shapes * np.repeat(weights / 32, 16)[:, None]) == pytest.approx(np.eye(len(terms(6))), abs=1e-12)


@pytest.mark.parametrize("geometry", ["spherical", "cylindrical", "planar"])
def test_each_geometry_gives_the_offset(geometry):
    line, facing = np.arange(-28, 29) * 0.47, "+x" if geometry == "cylindrical" else "+z"
    points = {
        "spherical": sphere_points(3.6),
        "cylindrical": grid_points(np.radians(np.arange(-108, 109, 3.6)), line),
        "planar": grid_points(line, line),
    }
    scan = measure(reflector(C0, DISH, OFFSET).placed(Frame.facing(facing)), geometry, points[geometry], 8)
    result = diagapp.analyse("focus", with_noise(scan, -50, np.random.default_rng(0)), facing=facing, **SIZE)
    assert result.figures["feed_offset_m"] == pytest.approx(OFFSET, abs=0.01)
    assert codes(result) <= {"truncated", "no-noise-floor", "focal-length-unchecked"}


@pytest.mark.parametrize(
    ("dish", "polarisation", "offset", "limit"),
    [
        (DISH, (1, 1j), (1.0, 0.7, -1.1), 0.015),
        (Dish(diameter=14, focal_length=10, centre=(0, 8.5)), (1, -1j), OFFSET, 0.01),
        (Dish(diameter=14, focal_length=10, centre=(8.5, 0)), (0, 1), OFFSET, 0.01),
        (
            Dish(diameter=20, focal_length=8, blockage=3, struts=3, strut_width=0.8, strut_angle=0.3),
            (1, 0),
            OFFSET,
            0.01,
        ),
    ],
    ids=["wrapped and circular", "offset and circular", "offset", "struts"],
)
def test_other_reflectors(dish, polarisation, offset, limit):
    fit = fit_focus(reflector(C0, dish, offset, polarisation), dish)
    assert fit.offset == pytest.approx(offset, abs=limit)
    assert not DishCheck.of(fit.model).doubts


def test_a_cassegrains_subreflector_within_its_uncertainty():
    dish = Dish(diameter=32, focal_length=11, magnification=3, blockage=7)
    fit = fit_focus(transformed(mapped(reflector(C0, dish, OFFSET), 32, 0.22)), dish)
    assert np.all(abs(fit.offset - OFFSET) < 2 * fit.sigma + 0.01)
    assert fit.sigma.max() < 0.15


def test_about_95_percent_of_errors_lie_within_two_sigma():
    scores = {"image": [], "cuts": []}
    for trial in map(Trial.drawn, range(1000, 1010)):
        for name, found in zip(
            scores, (fit_focus(trial.radiator, trial.dish), fit_cuts(trial.radiator, trial.dish).estimate), strict=True
        ):
            scores[name] += list((found.offset - trial.offset) / found.sigma)
    for errors in scores.values():
        assert np.mean(np.abs(errors) < 2) > 0.83
        assert np.std(errors) > 0.4


def test_a_mount_that_points_wrongly_is_flagged_or_fitted():
    turned = reflector(C0, DISH, OFFSET).placed(Frame(axes=euler_rotation(0, np.radians(2.5), 0)))
    trusted, free = (diagapp.analyse("focus", mapped(turned), fit_pointing=fit, **SIZE) for fit in (False, True))
    assert codes(trusted) & {"mount", "poor-fit"}
    assert free.figures["pointing_deg"] == pytest.approx([2.5, 0], abs=0.15)
    assert free.figures["feed_offset_m"] == pytest.approx(OFFSET, abs=0.02)


def test_the_words_and_the_predicted_gain():
    result = diagapp.analyse("focus", scan_of((0, 0, 0.35)), **SIZE)
    before, after = (Beam(reflector(C0, DISH, (0, 0, z))).peak_power for z in (0.35, 0))
    assert result.figures["gain_rise_db"] == pytest.approx(10 * np.log10(after / before), abs=0.25)
    assert result.findings[0].startswith("Move the feed 3") and "mm towards the dish; gain rises" in result.findings[0]
    assert "in focus within the uncertainty" in diagapp.analyse("focus", scan_of((0, 0, 0)), **SIZE).findings[0]
    assert "along +y" in diagapp.analyse("focus", scan_of(), two_cuts=True, **SIZE).findings[0]


def astigmatism(x, y):
    return 0.02 * np.sqrt(6) * (x**2 - y**2) / 36


def test_the_surface_its_loss_and_its_zernike_terms():
    result = diagapp.analyse("focus", scan_of((0, 0, 0), astigmatism), **SIZE)
    perfect, bent = (
        intensity(reflector(C0, DISH, surface_error=error).far_field(0, 0)) for error in (None, astigmatism)
    )
    assert result.figures["ruze_loss_db"] == pytest.approx(10 * np.log10(perfect / bent), rel=0.15)
    heights = {(row["n"], row["m"]): row["height_m"] for row in result.to_json()["zernike_terms"]}
    assert heights.pop((2, 2)) == pytest.approx(0.02, rel=0.1)
    assert max(map(abs, heights.values())) < 0.003


def test_a_raised_panel_is_to_be_lowered():
    def raised(x, y):
        return 0.03 * ((np.hypot(x, y) > 6) & (x > 0) & (y > x))

    dish = Dish(diameter=24, focal_length=10)
    scan = mapped(reflector(C0, dish, (0, 0, 0.1), surface_error=raised), 24, 0.5)
    result = diagapp.analyse("focus", scan, diameter=24, focal_length=10, panel_rings="1,6,12", panel_sectors="4,8")
    for row in result.to_json()["panels"]:
        expected = -0.027 if (row["ring"], row["sector"]) == (2, 2) else 0
        assert [row["inner_start_m"], row["outer_end_m"]] == pytest.approx([expected] * 2, abs=0.005)
    assert result.findings[-1].startswith("1 of 12 panels")
    assert "Ring 2, sector 2 needs the most" in result.findings[-1]


def flat_disc():
    where = grid_points(*[np.arange(-12, 13) / 2] * 2)
    where = where[np.hypot(*where.T) < 6]
    return Dipoles.of_aperture(C0, np.pad(where, ((0, 0), (0, 1))), np.tile([1, 0, 0], (len(where), 1)))


@pytest.mark.parametrize(
    ("scan", "size"),
    [
        (scan_of, {"diameter": 9}),
        (scan_of, {"diameter": 16}),
        (scan_of, {"focal_length": 3.4}),
        (scan_of, {"focal_length": 7.5}),
        (lambda: mapped(gain_horn(C0)), {}),
        (lambda: mapped(flat_disc()), {}),
    ],
    ids=["small", "large", "short", "long", "horn", "flat array"],
)
def test_the_wrong_reflector_gives_no_confident_number(scan, size):
    result = diagapp.analyse("focus", scan(), **SIZE | size)
    assert "poor-fit" in codes(result) and "Move" not in result.findings[0]
    assert min(result.figures["feed_offset_sigma_m"]) >= 1


@pytest.mark.parametrize(("widest", "diameter"), [(0.25, 12), (0.6, 11.6), (0.6, 12.4)])
def test_a_focused_dish_is_not_moved_for_a_narrow_map_or_a_rounded_diameter(widest, diameter):
    result = diagapp.analyse("focus", mapped(reflector(C0, DISH), widest=widest), **SIZE | {"diameter": diameter})
    assert result.figures["feed_offset_m"] == pytest.approx([0, 0, 0], abs=0.004)
    assert "in focus" in result.findings[0]


@pytest.mark.parametrize(
    ("scan", "options"),
    [
        (scan_of, {"focal_length": 5.0}),
        (scan_of, {"origin": (0.3, 0, 0)}),
        (lambda: beam_map(reflector(C0, DISH, OFFSET), np.arange(-10, 11) * 0.05, beacon=200), {}),
    ],
    ids=["focal length", "vertex", "near beacon"],
)
def test_the_uncertainty_covers_a_small_mistake(scan, options):
    result = diagapp.analyse("focus", scan(), **SIZE | options)
    offset, sigma = (np.array(result.figures[key]) for key in ("feed_offset_m", "feed_offset_sigma_m"))
    assert np.all(abs(offset - OFFSET) < 3 * sigma) and "poor-fit" not in codes(result)
    assert ("off-centre" in codes(result)) == ("origin" in options)


def test_a_file_of_two_cuts_gives_only_the_two_cut_estimate():
    cuts = far_pattern(reflector(C0, DISH, OFFSET), np.radians(grid_points(np.arange(-180, 181), [0, 90])))
    with pytest.raises(diagapp.InputError, match="two-cut estimate"):
        diagapp.analyse("focus", cuts, **SIZE)
    figures = diagapp.analyse("focus", cuts, two_cuts=True, **SIZE).figures
    assert np.all(abs(np.array(figures["feed_offset_m"]) - OFFSET) < 3 * np.array(figures["feed_offset_sigma_m"]))


def test_two_cuts_do_not_take_a_flat_array_for_a_dish():
    assert "poor-fit" in codes(diagapp.analyse("focus", mapped(flat_disc()), two_cuts=True, **SIZE))


def test_successive_scans_show_the_adjustment_converging():
    project = Project()
    for name, offset in (("First", (0, 0, 0.35)), ("Second", (0, 0, 0))):
        analysis = Focus(scan=replace(scan_of(offset), name=name), **SIZE)
        project = project.with_result(analysis, analysis.run())
    plot = list(project.pictures(project.records[-1]))[-1]
    assert plot.x_names == ("First", "Second")
    assert plot.curves[2].y == pytest.approx([350, 0], abs=10)
