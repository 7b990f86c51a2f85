import gzip

import numpy as np
import pytest

from tests.gui.scans import DIPOLE_DBI, headless_table, scan, written


def test_a_table_with_no_header_is_mapped_and_the_mapping_serves_the_command_line(user, tmp_path, command):
    user.drop(headless_table(tmp_path / "range.txt"))
    dialog = user.dialog
    assert "Check this guess" in user.words(dialog)
    user.confirm()
    assert user.dialog is dialog and not user.session.project.items
    meanings = [("θ", "deg"), ("φ", "deg"), *[("magnitude", "dB"), ("phase", "deg")] * 2]
    for index, (role, unit) in enumerate(meanings):
        for row, text in (("role", role), ("unit", unit), *[("channel", ("first", "second")[index > 3])] * (index > 1)):
            user.pick(dialog.table.combos[f"column {index + 1}", row], text)
    user.fill(dialog.reading, geometry="spherical", frequency="3 GHz", radius="60 cm")
    assert "312 samples, at 600 mm; 3 GHz" in dialog.outcome.text()
    assert dialog.picture.surface.print
    user.will_choose(tmp_path / "range.json")
    dialog.save_mapping()
    user.confirm()
    assert np.allclose(user.item("range.txt").scan.values, scan().values, atol=1e-6)
    found = command("farfield", "range.txt", "--mapping", "range.json")
    assert found["directivity_dbi"] == pytest.approx(DIPOLE_DBI, abs=1e-3)

    user.do("Import with options", tmp_path / "range.txt")
    user.will_choose(tmp_path / "range.json")
    user.dialog.load_mapping()
    user.settle()
    user.fill(user.dialog.reading, time_convention="exp(−iωt)")
    assert np.allclose(user.dialog.scan.values, scan().values.conj(), atol=1e-6)


@pytest.mark.usefixtures("undrawn")
def test_a_file_without_its_frequency_asks_for_it(user, tmp_path):
    lines = written(tmp_path / "whole.csv").read_text().splitlines()
    for name in ("a.csv", "b.csv"):
        (tmp_path / name).write_text("\n".join(line for line in lines if "frequency" not in line))
    user.drop(tmp_path / "a.csv", tmp_path / "b.csv")
    assert "“Frequency”" in user.dialog.outcome.text()
    user.dialog.reject()
    user.settle()
    assert user.dialog.windowTitle() == "Import b.csv"
    user.qtbot.keyClicks(user.dialog.reading.editors["frequency"].field, "3GHz")
    user.confirm()
    assert "3 GHz" in user.dialog.outcome.text()
    user.confirm()
    assert [item.scan.frequency for item in user.session.project.measurements] == [3e9]


def test_bad_files_are_named_together_and_do_not_stop_a_good_one(user, tmp_path):
    (tmp_path / "empty.csv").touch()
    (tmp_path / "cut.gz").write_bytes(gzip.compress(bytes(range(256)))[:40])
    user.drop(tmp_path / "empty.csv", written(tmp_path / "good.csv"), tmp_path / "cut.gz")
    said = user.answer("OK")
    assert "empty.csv: the file is empty" in said and "cut.gz" in said
    assert user.dialog is None and all(user.views)


def test_a_scan_with_no_phase_opens_on_its_raw_view(user):
    user.session.add_scan(scan(has_phase=False))
    user.settle()
    assert [record.analysis.command() for record in user.session.project.records] == ["scan"]
    assert user.views == ["scene", "map"]
