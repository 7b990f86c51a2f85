"""Files that earlier versions saved. They are never rebuilt: each must open whole in every later version."""

import json
from pathlib import Path

import h5py
import numpy as np
import pytest

import viewers
from diagapp.project import storage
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


def test_a_scan_keeps_its_digest():
    """A large project trusts the stored one, and a printed report quotes it."""
    with h5py.File(FOLDER / "1.diag") as file:
        assert {item.scan.digest for item in open_project(FOLDER / "1.diag").measurements} == set(file["scans"])


def test_a_later_format_and_a_lazy_reader_open_the_first_whole(monkeypatch):
    expected = open_project(FOLDER / "1.diag")
    monkeypatch.setattr(storage, "FORMAT_VERSION", FORMAT_VERSION + 1)
    monkeypatch.setattr(storage, "LAZY_FROM", 0)
    opened = open_project(FOLDER / "1.diag")
    assert [record.analysis for record in opened.records] == [record.analysis for record in expected.records]
    for lazy, whole in zip(opened.measurements, expected.measurements, strict=True):
        np.testing.assert_array_equal(lazy.scan.values, whole.scan.values)
