"""Real analyses, as the samples set them up, cancelled as soon as they report progress."""

import threading

import pytest

import sample_projects
from diagapp.model.errors import Cancelled
from diagapp.model.progress import watched
from diagapp.project.storage import open_project


@pytest.mark.parametrize("command", ["focus", "elements", "compare", "currents", "stepwise", "stepwise-plan"])
def test_a_long_analysis_stops_when_asked_and_leaves_no_thread(command):
    records = (record for sample in sample_projects.available() for record in open_project(sample.path).records)
    analysis = next(record.analysis for record in records if record.analysis.command() == command)
    heard, threads = [], threading.active_count()

    def cancel(label, _):
        heard.append(label)
        raise Cancelled

    with pytest.raises(Cancelled), watched(cancel):
        analysis.run()
    assert len(heard) == 1 and threading.active_count() == threads
