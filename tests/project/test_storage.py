from dataclasses import replace

import h5py
import numpy as np
import pytest

from diagapp.analyses.catalogue.aperture import Aperture
from diagapp.analyses.catalogue.farfield import FarField
from diagapp.metrology.ideal_range import measure, sphere_points
from diagapp.model.errors import InputError
from diagapp.model.parameters import Attachment
from diagapp.project.contents import Antenna, Cover, Project
from diagapp.project.storage import open_project, save_project
from tests.truth import axial_probe, far_pattern, random_antenna

SCAN = replace(measure(random_antenna(0, 0.03), "spherical", sphere_points(12), 0.4), details={"@type": "=1+1"})
PROBE = far_pattern(axial_probe(), sphere_points(15))


@pytest.fixture(scope="module")
def project():
    project = Project(
        items=(Antenna(name="天线 <b>", photograph=Attachment("a.png", b"\0\1")),), cover=Cover(title="Ω")
    )
    for analysis in (FarField(scan=SCAN, probe=PROBE), Aperture(scan=SCAN, z="2cm", x="-0.1:0.1:5")):
        project = project.with_result(analysis, analysis.run())
    return project


@pytest.fixture
def path(project, tmp_path):
    save_project(project, tmp_path / "job.diag")
    return tmp_path / "job.diag"


def test_a_project_opens_whole(project, path):
    opened = open_project(path)
    assert (opened.antennas, opened.measurements, opened.cover) == (
        project.antennas,
        project.measurements,
        project.cover,
    )
    assert [item.role for item in opened.measurements] == ["probe", "scan"]
    assert opened.measurements[1].scan.details == SCAN.details
    for old, new in zip(project.records, opened.records, strict=True):
        assert not new.stale and new.analysis == old.analysis
        assert new.result.to_json() == old.result.to_json()
        assert new.analysis.run().findings == old.result.findings
        np.testing.assert_array_equal(new.result.pictures[0].layers[1].values, old.result.pictures[0].layers[1].values)


def test_h5py_alone_reads_the_samples_which_are_stored_once(path):
    with h5py.File(path) as file:
        assert len(file["scans"]) == 2
        np.testing.assert_array_equal(file[f"scans/{SCAN.digest}/values"], SCAN.values)


def test_new_data_make_results_stale_and_the_old_inputs_stay(project, tmp_path):
    changed = project.with_new_data(project.measurement_of(SCAN), replace(SCAN, distance=0.5))
    save_project(changed, tmp_path / "changed.diag")
    for record in open_project(tmp_path / "changed.diag").records:
        assert (record.stale, record.made_with.scan.distance, record.analysis.scan.distance) == (True, 0.4, 0.5)


def test_a_newer_format_is_refused(path):
    with h5py.File(path, "r+") as file:
        file.attrs["format_version"] = 99
    with pytest.raises(InputError, match="newer diagapp"):
        open_project(path)


def test_a_failed_save_keeps_the_old_project(project, path):
    before = path.read_bytes()
    with pytest.raises(TypeError):
        save_project(project.put(Antenna(name=object())), path)
    assert path.read_bytes() == before
