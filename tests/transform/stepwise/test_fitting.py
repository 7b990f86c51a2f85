from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from diagapp.diagnose.beam import Beam
from diagapp.metrology.beside_sphere import BesideSphere
from diagapp.metrology.ideal_range import sphere_points
from diagapp.model.errors import InputError
from diagapp.model.geometry import Frame, direction, euler_rotation
from diagapp.model.scan import grid_points
from diagapp.model.units import ETA
from diagapp.transform.stepwise.fitting import reconstruct
from diagapp.transform.stepwise.layout import Layout
from diagapp.transform.stepwise.planning import centres_in_planes, next_scan, predicted
from diagapp.transform.stepwise.samples import Region, Samples
from diagapp.transform.stepwise.spaces import Plane, Volume, in_plane
from diagapp.waves.dipoles import Dipoles
from tests.transform.stepwise import cases
from tests.transform.stepwise.cases import FREQUENCY, ORIGIN, THESIS, Cylinder, db, fit, noisy, pattern_errors

AXES = np.vstack([np.eye(3), -np.eye(3)])


def dipoles(rng, radius, centre=ORIGIN, count=5, strength=1.0):
    places = rng.standard_normal((count, 3))
    places *= radius * rng.uniform(0.3, 1, (count, 1)) / np.linalg.norm(places, axis=1)[:, None]
    electric, magnetic = strength * rng.standard_normal((2, count, 3, 2)).view(complex)[..., 0]
    return Dipoles(frequency=FREQUENCY, positions=centre + places, electric=electric, magnetic=ETA * magnetic)


def random_case(seed, permittivity=3 - 0.6j):
    """An antenna of radius 1.2 off the origin, and six scans round it, of which the first holds the sphere."""
    rng = np.random.default_rng(seed)
    centre, turned = rng.uniform(-1, 1, 3), AXES @ euler_rotation(*rng.uniform(0, 3, 3)).T
    truth = BesideSphere(dipoles(rng, 1.2, centre), centre + 7 * turned[0], 1.1, permittivity)
    return truth, cases.spheres(truth, centre + 7 * turned), {"truth": truth, "radius": 1.2, "centre": centre}


def codes(found):
    return {caveat.code for caveat in found.caveats}


def test_the_simulated_sphere_is_a_dipole_when_small():
    antenna, radius = dipoles(np.random.default_rng(0), 1), 0.02
    truth, points = BesideSphere(antenna, np.array([1.0, -3, 2]), radius, 4), 6.0 * AXES
    moment = 4j * np.pi * radius**3 * (4 - 1) / (4 + 2) * antenna.e_field(truth.centre[None]) / ETA
    expected = Dipoles.of_currents(FREQUENCY, truth.centre, moment).e_field(points)
    assert abs(truth.e_field(points) - antenna.e_field(points) - expected).max() < 2e-3 * abs(expected).max()


@pytest.mark.parametrize(("seed", "value"), [(0, 3 - 0.6j), (1, 12), (2, 50 - 15j)])
def test_any_antenna_is_separated_and_the_permittivity_found(seed, value):
    truth, scans, setting = random_case(seed, value)
    found = fit(noisy(scans, -70), **setting)
    for error, survey in zip(pattern_errors(found, truth), found.surveys, strict=True):
        assert db(error.max()) < -50
        assert db(np.sqrt(np.mean(error**2) / np.mean(survey.error**2))) == pytest.approx(0, abs=4)
    assert abs(found.permittivity.value - value) < 4 * found.permittivity.sigma < 0.05 * abs(value)
    assert not found.caveats

    between = (setting["centre"] + truth.centre) / 2 + 0.5 * AXES
    alone, together = found.near_fields(np.vstack([between, truth.centre, setting["centre"]]))
    for estimate, exact in ((alone, truth.antenna.e_field(between)), (together, truth.e_field(between))):
        assert abs(estimate.field[:6] - exact).max() < 0.01 * abs(exact).max()
    assert np.isnan(together.strength[6:]).all() and np.isnan(alone.strength[6:]).tolist() == [False, True]


def test_the_stepwise_method_needs_no_symmetry_and_takes_the_estimated_permittivity():
    truth, scans, setting = random_case(3)
    found = fit(scans, method="stepwise", **setting)
    error = db(pattern_errors(found, truth)[1].max())
    assert error < -30 and error == pytest.approx(found.surveys[1].worst_db, abs=3)


def test_a_body_of_any_shape_is_separated_and_given_no_permittivity():
    rng, where = np.random.default_rng(4), np.array([0, 0, 7.0])
    antenna, body = dipoles(rng, 1.2), dipoles(rng, 1.0, where, strength=0.1)
    whole = BesideSphere(antenna + body, np.array([0, 50.0, 0]), 1.0, 1)
    truth = SimpleNamespace(antenna=antenna, far_field=whole.far_field, centre=where, radius=1.0)
    scans = noisy(cases.spheres(whole, 7 * AXES), -70)
    found = fit(scans, truth, 1.2)
    assert db(np.max(pattern_errors(found, truth))) < -55 and found.permittivity is None
    exact = Beam(antenna).figures()["directivity_dbi"]
    assert Beam(found.radiators[0]).figures()["directivity_dbi"] == pytest.approx(exact, abs=0.01)
    with pytest.raises(InputError, match="needs the scatterer's permittivity"):
        fit(scans, truth, 1.2, method="stepwise")


def test_too_few_scans_are_masked_and_the_suggested_one_helps_as_promised():
    truth, scans, setting = random_case(5)
    more = noisy([*scans[:2], scans[3]], -45)
    found = fit(more[:2], **setting)
    for radiator, error in zip(found.radiators, pattern_errors(found, truth), strict=True):
        valid = radiator.valid(*cases.DIRECTIONS)
        assert 0.05 < valid.mean() < 0.95
        assert db(error[valid].max()) < -24 and error[~valid].mean() > 1.5 * error[valid].mean()
    best = next_scan(found)
    added = noisy([*scans[:2], truth.scan(best.surface.centre, 3.0, sphere_points(20))], -45)[2]
    before, after, other = (
        db(np.sqrt(np.mean([survey.error**2 for survey in each.surveys])))
        for each in (found, fit([*more[:2], added], **setting), fit(more, **setting))
    )
    assert before - after == pytest.approx(best.gain_db, abs=2.5) and after < other + 0.5


def test_a_plan_predicts_the_error_of_a_real_fit():
    truth, scans, setting = random_case(6)
    found = fit(noisy(scans, -50), **setting)
    plan = predicted(found.layout, found.samples, -50, -30)
    assert plan.surveys[0].worst_db == pytest.approx(db(pattern_errors(found, truth)[0].max()), abs=5)


def test_the_radius_is_found_when_it_is_not_given():
    truth, scans, setting = random_case(7)
    found = fit(noisy(scans, -50), **setting | {"radius": 0.0})
    assert db(np.max(pattern_errors(found, truth))) < -40 and codes(found) == {"assumed-radius"}


def test_the_symmetry_needs_only_two_cuts_of_one_component_each():
    turned = BesideSphere(cases.ARRAY.placed(Frame(axes=euler_rotation(np.pi / 2, 0, 0))), THESIS.centre, 1.0, 4)
    points, scans = np.radians(grid_points(np.arange(0, 360, 10), np.array([0, 90]))), []
    for centre in centres_in_planes(4, 8.25, np.radians([0, 90])):
        scans.append(turned.scan(centre, 3.0, points))
        scans[-1].values[0, 0::2, 0] = scans[-1].values[0, 1::2, 1] = np.nan
    found = fit(scans, turned, permittivity=4, symmetry="sin")
    assert db(np.max(pattern_errors(found, turned))) < -60


@pytest.mark.parametrize(
    ("fault", "code", "words"),
    [
        ({"permittivity": 4.3}, "permittivity", "the scans show 3.99"),
        ({"symmetry": "sin"}, "misfit", "the symmetry"),
        ({"centre": np.array([0, 0, -2.5]), "radius": 0.4}, "misfit", "the radii"),
        ({"radius": 1.0}, "antenna-larger", "beyond its radius of 1 m"),
        ({"noise_db": -90}, "noise", "more than was stated"),
    ],
    ids=str,
)
def test_a_wrong_assumption_is_reported(fault, code, words):
    found = fit(noisy(cases.thesis_scans(4), -60), **{"permittivity": 4, "symmetry": "cos"} | fault)
    assert words in next(caveat.message for caveat in found.caveats if caveat.code == code)


def test_one_sphere_round_the_antenna_is_enough_beside_a_known_body():
    found = fit([THESIS.scan(ORIGIN, 5.0, sphere_points(15))], permittivity=4, symmetry="cos")
    assert db(np.max(pattern_errors(found))) < -70 and not found.caveats


def test_a_scan_whose_phase_drifted_is_named():
    scans = noisy(cases.thesis_scans(5), -60)
    scans[2] = replace(scans[2], values=scans[2].values * np.exp(0.2j))
    found = fit(scans, symmetry="cos")
    assert "sphere 3" in found.caveats[0].message
    assert db(pattern_errors(found)[0].max()) < found.surveys[0].worst_db + 6


@pytest.mark.parametrize("method", ["joint", "stepwise"])
@pytest.mark.parametrize("magnetic", [False, True])
def test_line_sources_beside_a_lossy_cylinder(method, magnetic):
    truth = Cylinder(5 + 6j, 1.5, 3 - 0.3j, ((0.5 + 1j, 1), (-1.2, 0.7j), (1 - 0.5j, -0.4)), magnetic)
    scans = [truth.scan(truth.centre * 1j ** (i / 1.5), 3.0, np.arange(0, 360, 10)) for i in range(6)]
    layout = Layout(Plane(1.0, kinds=(int(magnetic),)), Region(ORIGIN, 1.3), Region(np.array([5.0, 6, 0]), 1.5))
    found = reconstruct(layout, Samples.of(noisy(scans, -70), "cylindrical"), method=method)
    phi = np.radians(np.arange(0, 360, 5))
    along = in_plane(phi + np.pi / 2) if magnetic else [0, 0, 1]
    for estimate, field in zip(found.patterns(in_plane(phi)), (truth.incident, truth.total), strict=True):
        exact = truth.far(field, phi)
        assert db(abs(np.sum(estimate.field * along, 1) - exact).max() / abs(exact).max()) < -50
    assert found.permittivity.value == pytest.approx(3 - 0.3j, abs=0.02)


def test_a_noisy_arc_masks_the_far_side():
    truth = Cylinder(lines=((-25, 6.3),))  # too near to be a plane wave, which would be known all round
    scan = noisy([truth.scan(0j, 10.0, np.linspace(45, 135, 61))], -50)
    layout = Layout(Plane(1.0, "cos", (0,)), Region(ORIGIN, 10.0), Region(ORIGIN, 1.0), 2, distant=True)
    found, phi = reconstruct(layout, Samples.of(scan, "cylindrical")), np.radians(np.arange(0, 181, 5))
    valid, field = found.surveys[1].valid(in_plane(phi)), found.patterns(in_plane(phi))[1].field[:, 2]
    assert valid[10:27].all() and not valid[[0, -1]].any()
    assert db(abs(field - truth.total(10 * np.exp(1j * phi)))[valid].max()) < -24


def test_one_sphere_gives_the_field_of_a_source_outside_it():
    """The thesis's dipole at kz = −10 (section 5.3), whose field it finds to 0.05 % at kr = 3."""
    truth = BesideSphere(Dipoles.of_currents(FREQUENCY, [0, 0, -10], [1, 0, 0]), ORIGIN, 1.0, 4)
    samples = Samples.of([truth.scan(ORIGIN, 3.0, sphere_points(15))], "spherical")
    layout = Layout(Volume(1.0, "cos"), Region(ORIGIN, 3.0), Region(ORIGIN, 1.0), 4, distant=True)
    points = 3 * direction(np.linspace(0, np.pi, 19), np.pi / 2)
    field, exact = reconstruct(layout, samples).near_fields(points)[0].field, truth.antenna.e_field(points)
    assert np.mean(abs(abs(field[:, 0] / exact[:, 0]) - 1)) < 5e-4


def test_a_scan_that_drifted_is_named_with_its_gain():
    scans = cases.noisy(cases.thesis_scans(4), -55)
    scans[2] = replace(scans[2], values=scans[2].values * 1.03)
    (caveat,) = cases.fit(scans, permittivity=4, symmetry="cos").caveats
    assert caveat.code == "uneven-gain" and caveat.message.startswith("sphere 3")
    assert float(caveat.message.split("about ")[1].split()[0]) == pytest.approx(0.257, abs=0.05)
