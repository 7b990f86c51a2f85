import pytest

import sample_projects
from diagapp.analyses.catalogue.echoes import Echoes
from diagapp.analyses.catalogue.farfield import FarField
from diagapp.project.storage import open_project


def test_every_analysis_means_the_same_by_the_highest_side_lobe():
    """This horn's is a ridge that runs into the beam, and so has no top of its own."""
    horn = next(sample for sample in sample_projects.available() if sample.path.stem == "overmoded_horn")
    given = {"scan": open_project(horn.path).measurements[0].scan, "min_radius": 0.25}
    own, cleaned = (kind(**given).run().figures for kind in (FarField, Echoes))
    assert own["highest_side_lobe_db"] == pytest.approx(own["e_plane_first_side_lobe_db"], abs=0.01)
    for key in ("highest_side_lobe_db", "cleaned_highest_side_lobe_db"):
        assert cleaned[key] == pytest.approx(own["highest_side_lobe_db"], abs=0.05)
