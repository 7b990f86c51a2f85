"""Files that earlier versions saved. They are never rebuilt: each must open whole in every later version."""

import json
from pathlib import Path

import numpy as np
import pytest

import viewers
from diagapp.project.boards import Board
from diagapp.project.storage import FORMAT_VERSION, open_project, save_project

FOLDER = Path(__file__).with_name("formats")


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_a_kept_project_opens_whole_and_can_be_saved_again(version, tmp_path):
    expected = json.loads((FOLDER / f"{version}.json").read_text(encoding="utf-8"))
    save_project(open_project(FOLDER / f"{version}.diag"), tmp_path / "again.diag")
    project = open_project(tmp_path / "again.diag")
    assert [item.name for item in project.items] == expected["names"]
    assert [record.analysis.command() for record in project.records] == expected["analyses"]
    assert [record.stale for record in project.records] == expected["stale"]
    assert (project.cover.customer, project.antennas[0].photograph.content[:4]) == (expected["customer"], b"\x89PNG")
    assert [float(np.abs(item.scan.values).sum()) for item in project.measurements] == pytest.approx(expected["sums"])
    assert all(tile.subjects(project) for view in project.views for tile in Board.of(view).tiles)

    first = project.records[0]
    assert first.result.figures["directivity_dbi"] == expected["directivity_dbi"]
    assert first.analysis.run().figures["directivity_dbi"] == pytest.approx(expected["directivity_dbi"], abs=1e-3)
    pictures = [picture for record in project.records for picture in project.pictures(record)]
    assert [type(picture).__name__ for picture in pictures] == expected["pictures"]
    assert all(viewers.export(picture, kind="csv") for picture in pictures)
