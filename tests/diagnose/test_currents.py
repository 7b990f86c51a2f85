from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial import ConvexHull

from diagapp import formats
from diagapp.analyses.catalogue.currents import EquivalentCurrents
from diagapp.diagnose.currents import equivalent_currents
from diagapp.diagnose.enclosure import Enclosure
from diagapp.metrology.antennas import gain_horn
from diagapp.metrology.ideal_range import sphere_points, with_noise
from diagapp.model.errors import Cancelled, InputError
from diagapp.model.progress import watched
from diagapp.waves.fast_fields import near_fields
from diagapp.waves.phases import Phases
from sample_projects import leaking_cable
from tests.diagnose.ranges import scanned
from tests.truth import FREQUENCY, codes, far_pattern, random_antenna, rms_db, transformed

HALF = np.array([0.11, 0.09, 0.07])
LIMITS = np.column_stack([-HALF, HALF])
CORNERS = (2 * np.array(list(np.ndindex(2, 2, 2))) - 1) * HALF
TRIANGLES = ConvexHull(CORNERS).simplices  # which face either way
ANTENNA = replace(random_antenna(0), positions=np.random.default_rng(0).uniform(-1, 1, (8, 3)) * (HALF - 0.05))


def noisy(antenna, noise_db=-55):
    return with_noise(far_pattern(antenna, sphere_points(6)), noise_db, np.random.default_rng(0))


def errors_db(found, antenna, where=slice(None)):
    points, normals = found.surface.points[where], found.surface.normals[where]
    j, m = np.cross(normals, antenna.h_field(points)), np.cross(antenna.e_field(points), normals)
    return max(rms_db(found.electric[where], j), rms_db(found.magnetic[where], m))


@pytest.mark.parametrize(
    ("surface", "area"),
    [
        (Enclosure.box(LIMITS, 0.02), 0.1912),
        (Enclosure.cylinder(0.12, -0.07, 0.07, 0.02), 2 * np.pi * 0.12 * 0.26),
        (Enclosure.mesh(CORNERS, TRIANGLES, 0.02), 0.1912),
    ],
)
def test_the_currents_are_the_true_tangential_fields(surface, area):
    assert surface.areas.sum() == pytest.approx(area, rel=0.01)
    radiator = transformed(noisy(ANTENNA))
    found = equivalent_currents(radiator, surface)
    assert errors_db(found, ANTENNA) < -27
    assert found.field_inside() < 1e-3
    assert found.flow @ surface.areas == pytest.approx(radiator.power_by_n.sum(), rel=0.03)


def test_heavy_noise_is_not_amplified():
    assert errors_db(equivalent_currents(transformed(noisy(ANTENNA, -25)), Enclosure.box(LIMITS, 0.02)), ANTENNA) < -20


def test_a_planar_scan_gives_the_face_that_it_sees():
    horn, box = gain_horn(FREQUENCY), ((-0.27, 0.27), (-0.22, 0.22), (-0.04, 0.05))
    scan = with_noise(scanned(horn, "plane"), -50, np.random.default_rng(0))
    found = equivalent_currents(transformed(scan), Enclosure.box(np.array(box), 0.025))
    assert np.array_equal(found.seen, found.surface.normals[:, 2] > 0.5)
    assert errors_db(found, horn, found.seen) < -20


def test_a_surface_that_misses_the_sources_is_flagged():
    result = EquivalentCurrents(scan=noisy(ANTENNA), box=LIMITS / 4, patch_size=0.01).run()
    assert "not-enclosed" in codes(result) and "in doubt" in result.findings[0]


def test_a_leaking_cable_is_switched_off_and_a_sound_one_is_cleared():
    dipole, cable = leaking_cable.dipole(), leaking_cable.cable()
    options = {"cylinder": "60mm,-350mm:50mm", "patch_size": 0.02, "off_z": "-350mm:-80mm"}
    result = EquivalentCurrents(scan=noisy(dipole + cable), **options).run()
    (written,) = result.outputs["without"]
    points = written.points[::53].T
    expected = dipole.far_field(*points)
    assert rms_db(written.values[0, ::53], expected) < rms_db((dipole + cable).far_field(*points), expected) - 15
    watts = [transformed(noisy(each)).power_by_n.sum() for each in (cable, dipole + cable)]
    assert result.figures["region_power_db"] == pytest.approx(10 * np.log10(watts[0] / watts[1]), abs=0.5)
    assert EquivalentCurrents(scan=noisy(dipole), **options).run().findings[-1].startswith("Nothing need radiate")


def test_the_command_takes_an_stl_mesh(command, tmp_path):
    facets = ("".join(f"vertex {x} {y} {z}\n" for x, y, z in corners) for corners in 1e3 * CORNERS[TRIANGLES])
    (tmp_path / "box.stl").write_text("solid\n" + "".join(f"facet\n{facet}endfacet\n" for facet in facets))
    formats.write("scan.csv", [noisy(ANTENNA, -40)])
    command("currents", "scan.csv", "--mesh", "box.stl", "-o", "currents.csv", "--project", "p.diag")
    rows = np.loadtxt("currents.csv", delimiter=",", skiprows=1, encoding="utf-8-sig")
    assert np.allclose(np.max(rows[:, :3] * rows[:, 3:6] / HALF, 1), 1)
    j = rows[:, 6:12:2] + 1j * rows[:, 7:12:2]
    assert rms_db(j, np.cross(rows[:, 3:6], ANTENNA.h_field(rows[:, :3]))) < -22
    for words, cause in (
        ("--mesh box.stl --mesh-unit m", "check its unit"),
        ("--mesh box.stl --cylinder 1,0:1", "only one"),
        ("--box=0:1,1:0,0:1", "low to high"),
        ("--mesh box.stl --off-z 1:2", "holds nothing"),
        ("--mesh box.stl --without far.csv", "no region"),
    ):
        assert cause in command("currents", "scan.csv", *words.split(), refused=True)


def test_an_open_mesh_is_refused_and_separate_bodies_both_face_out():
    with pytest.raises(InputError, match="3 edges have one triangle"):
        Enclosure.mesh(CORNERS, TRIANGLES[1:], 0.02)
    both = Enclosure.mesh(np.vstack([CORNERS, CORNERS + 0.3]), np.vstack([TRIANGLES, TRIANGLES[:, ::-1] + 8]), 0.03)
    assert both.depth(np.array([[0, 0, 0], [0.3, 0.3, 0.3], [0, 0, 0.1]])) == pytest.approx([0.07, 0.07, -0.03])


def test_the_work_can_be_cancelled():
    def cancel(label, fraction):
        if fraction > 0.05:
            raise Cancelled

    radiator = transformed(noisy(ANTENNA))
    with watched(cancel), pytest.raises(Cancelled):
        equivalent_currents(radiator, Enclosure.box(LIMITS, 0.02))


def test_the_fast_operators_agree_with_direct_sums():
    rng = np.random.default_rng(0)
    antenna, points = random_antenna(1, 0.25, 60), rng.uniform(-0.3, 0.3, (80, 3))
    far = np.linalg.norm(points[:, None] - antenna.positions, axis=2).min(1) > 0.02
    e, h = near_fields(antenna, points[far], direct_pairs=0)
    assert max(rms_db(e, antenna.e_field(points[far])), rms_db(h, antenna.h_field(points[far]))) < -50
    flat, vectors = antenna.positions * [1, 1, 0] + [0, 0, 0.1], 200 * points
    matrix, phases = np.exp(1j * vectors @ flat.T), Phases(flat, vectors)
    assert rms_db(phases.radiate(antenna.magnetic), matrix @ antenna.magnetic) < -100
    assert rms_db(phases.focus(points), matrix.conj().T @ points) < -100
