import csv
from dataclasses import replace

import numpy as np
import pytest

from diagapp.model.table import Table
from tests.gui.scans import DIPOLE_DBI, scan, written

pytestmark = pytest.mark.usefixtures("undrawn")


def test_a_folder_becomes_one_table_and_bad_scans_do_not_stop_it(user, tmp_path):
    (folder := tmp_path / "range").mkdir()
    for index in range(5):
        written(folder / f"unit {index}.csv", at=(0.002 * index, 0, 0))
    written(folder / "unit 5.csv")
    written(folder / "unit 6.csv")
    (folder / "unit 2b.csv").write_text("no scan")
    user.drop(folder)
    said = user.answer("OK")
    assert "Files read: 6" in said and "unit 2b.csv" in said and "unit 6.csv holds the same data as unit 5.csv" in said
    user.do("Undo")
    assert not user.session.project.items
    user.do("Redo")

    own = scan(name="levels only")
    user.session.add_scan(replace(own, values=np.abs(own.values) + 0j, has_phase=False), show=False)
    user.settle()
    user.click("Far field")
    user.do("Apply to other scans")
    user.confirm()
    assert isinstance(user.workspace.page, Table)
    user.do("Export the table", tmp_path / "summary.csv")
    lines = (tmp_path / "summary.csv").read_text("utf-8-sig").splitlines()
    *good, bad = csv.DictReader(line for line in lines if not line.startswith("#"))
    assert [row["scan"] for row in good] == [f"unit {index}.csv" for index in range(6)]
    assert [float(row["directivity_dbi"]) for row in good] == pytest.approx([DIPOLE_DBI] * 6, abs=0.01)
    assert bad["scan"] == "levels only" and "phase" in bad["error"]


def test_an_empty_folder_says_so(user, tmp_path):
    (tmp_path / "empty").mkdir()
    user.drop(tmp_path / "empty")
    assert "no scans" in user.answer("OK")
