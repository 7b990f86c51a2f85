import re
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from diagapp.model.errors import Cancelled, Caveat, InputError
from diagapp.model.parameters import Attachment
from diagapp.model.progress import watched
from diagapp.model.table import Table
from diagapp.project.contents import Antenna, Cover, Project, Record
from diagapp.report import sections, write_report
from diagapp.report.plates import plates, rows
from tests.report.making import Invented, dipole_scan, picture_file, printed, record
from viewers.pictures import Aperture, Ball, Body, Curve, Layer, Map, Modes, Pattern, Plot, Scene

X = np.linspace(-1, 1, 9)
PLOT = Plot("Trend", "x", "y", (Curve("Line", X, X**2),))
TRUNCATED = Caveat("truncated", "Extend the scan past 150 degrees.")


def project_of(*items, **cover):
    project = Project(cover=Cover(**cover))
    for item in items:
        project = project.put(item)
    return project


def test_an_empty_project_gives_one_page(tmp_path):
    [page] = printed(Project(), tmp_path).pages
    assert "Antenna diagnostics report" in page and "no findings" in page


def test_first_page_has_the_job_and_findings_and_points_to_the_warning(tmp_path):
    project = project_of(
        Antenna(name="Dish", serial="SN-042"),
        record("Good", findings=("The feed is in focus.",), pictures=(PLOT,) * 7),
        record("Bad", findings=("Element 7 is dead.",), warnings=(TRUNCATED,), figures={"gain_dbi": -3.214}),
        customer="A customer",
        reference="Job 9",
        notes="A long note.\n" * 90,
    )
    report = printed(project, tmp_path)
    for words in ("A customer", "Job 9", "SN-042", "The feed is in focus.", "Element 7 is dead.", "1 warning."):
        assert words in report.pages[0]
    page = int(re.search(r"read section 4 \(page (\d+)\)", report.pages[0])[1])
    assert page > 2 and "4 Bad" in report.pages[page - 1]
    assert TRUNCATED.message in report.text and "Gain −3.21 dBi" in report.text
    assert report.text.count("A long note.") == 90


def test_a_stale_result_is_marked_and_described_as_it_was_made(tmp_path):
    old, new = dipole_scan(), dipole_scan(moment=2)
    made = record(analysis=Invented(scans_in=(old,), gap="5mm"), findings=("Old news.",), pictures=(PLOT,))
    report = printed(project_of(replace(made, analysis=Invented(scans_in=(new,), gap="7mm")), sections=()), tmp_path)
    assert "1 stale result" in report.pages[0] and "STALE" in report.pages[0]
    for words in ("Gap was 5 mm, and is now 7 mm.", "has other data now", "--gap 5mm", "Trend (stale)"):
        assert words in report.text
    assert f"Digest of dipole.csv: {old.digest}" in report.text and "--gap 7mm" not in report.text


def test_a_result_that_was_never_run_is_not_called_stale(tmp_path):
    report = printed(project_of(Record(name="Later", analysis=Invented(gap=2))), tmp_path)
    assert "NOT RUN" in report.pages[0] and "--gap 2m" in report.text and "stale" not in report.text.lower()


def test_sections_are_picked_and_ordered_and_deleted_ones_skipped(tmp_path):
    one, two, three = (record(name, findings=(f"Finding of {name}.",)) for name in ("One", "Two", "Three"))
    project = project_of(one, two, three, sections=("findings", three.id, "deleted", one.id, three.id))
    assert [section.key for section in sections(project)] == ["findings", one.id, two.id, three.id]
    report = printed(project, tmp_path)
    assert report.headings == ["1 Findings", "2 Three", "3 One"] and "Two" not in report.text


def test_deleting_the_only_chosen_result_does_not_bring_in_the_others(tmp_path):
    project = project_of(record(findings=("Private.",)), sections=("findings", "deleted"))
    assert "Private" not in printed(project, tmp_path).text


def test_a_summary_alone_prints_its_warnings_in_full(tmp_path):
    project = project_of(record(findings=("Fine.",), warnings=(TRUNCATED,)), sections=("findings",))
    [page] = printed(project, tmp_path).pages
    assert "Fine." in page and TRUNCATED.message in page


def test_titles_tell_results_apart():
    scans = tuple(dipole_scan(f"s{index}", index) for index in range(1, 11))
    project = project_of(record(), record(), *(record(analysis=Invented(scans_in=scans[:n])) for n in (2, 10)))
    titles = ["Findings", "Invented", "Invented (2)", "Invented: s1, s2", "Invented: s1 and 9 more scans"]
    assert [section.title for section in sections(project)] == [*titles, "Measured data"]


def test_plots_are_vectors(tmp_path):
    bare, drawn = (printed(project_of(record(pictures=found)), tmp_path).reader for found in ((), (PLOT,)))
    assert not any(page.images for page in drawn.pages)
    assert len(drawn.pages[1].get_contents().operations) > len(bare.pages[1].get_contents().operations) + 200


def test_every_kind_of_picture_prints_from_a_worker_thread_without_opengl(tmp_path, monkeypatch):
    monkeypatch.setattr("viewers.opengl.working_window", lambda: pytest.fail("OpenGL was asked for"))
    theta, phi, grid = np.arange(0, 181, 30.0), np.arange(0, 360, 45.0), np.outer(2 + X, 2 + X)
    pictures = (
        Pattern("Beam", theta, phi, (Layer("Total", np.outer(1.1 + np.cos(np.radians(theta)), 1 + 0 * phi)),), (0, 0)),
        Aperture("Field", X, X, (Layer("Ex", grid * 1j),)),
        Map("Height", X, X, (Layer("Height", grid, "mm", "signed"),)),
        Modes("Modes", np.arange(1, 10), np.arange(-4, 5), -grid),
        Scene("Range", (Ball("Sphere", np.zeros(3), 1.0), Body("Points", np.eye(3)))),
    )
    with ThreadPoolExecutor(1) as pool:
        report = pool.submit(printed, project_of(record(pictures=pictures)), tmp_path).result()
    assert not report.caveats and "Figure 7" in report.text and "Figure 8" not in report.text
    assert all(picture.title in report.text for picture in pictures)


def test_plates_fill_their_rows_and_none_is_lost():
    rng = np.random.default_rng(1)
    for _ in range(50):
        found = list(plates([replace(PLOT, cut=bool(wide)) for wide in rng.integers(0, 2, rng.integers(1, 12))]))
        laid = rows(found)
        assert sorted(id(plate.picture) for row in laid for plate in row) == sorted(id(p.picture) for p in found)
        assert all([plate.wide for plate in row] in ([True], [False, False]) for row in laid)
        assert not any(plate.picture.cut for row in laid if len(row) == 2 for plate in row)


def test_a_long_table_prints_every_flagged_row_and_attaches_the_rest(tmp_path):
    faulty = np.isin(np.arange(4096), (3, 2000, 4095))
    columns = {"name": [f"E{i:04}" for i in range(4096)], "error_db": -20.0 * faulty, "faulty": faulty}
    report = printed(project_of(record(tables=(Table("elements", "Elements", columns),))), tmp_path)
    assert all(f"E{index:04} −20.00 yes" in report.text for index in (3, 2000, 4095))
    assert "Only 50 of the 4,096 rows" in report.text and len(report.pages) <= 3
    [content] = report.reader.attachments["section-2-elements.csv"]
    assert len(re.findall(rb"E\d{4}", content)) == 4096


def test_a_table_of_modest_length_prints_every_row_in_order(tmp_path):
    names = [f"P{index:03}" for index in range(333)]
    table = Table("corners", "Corners", {"name": names, "turn_mm": np.arange(333.0)})
    report = printed(project_of(record(tables=(table,))), tmp_path)
    assert re.findall(r"P\d{3}", report.text) == names and not report.reader.attachments


def test_a_wide_sweep_keeps_every_column_and_both_ends_of_the_band(tmp_path):
    columns = {f"quantity_{index}_db": 100 * index + np.arange(101) / 100 for index in range(1, 25)}
    table = Table("sweep", "Sweep", {"frequency_hz": np.linspace(2e9, 3e9, 101), **columns, "order": [7] * 101})
    text = printed(project_of(record(tables=(table,))), tmp_path).text
    assert all(f" {100 * index + end}.00" in text for index in range(1, 25) for end in (0, 1))
    assert "one frequency in 5" in text and "In every row: Order 7." in text
    assert text.count(" 3.00 ") == len(re.findall(r"\(part \d of", text)) > 1


def test_odd_tables_print(tmp_path):
    tables = (Table("a", "Empty", {}), Table("b", "Unknown", {"x_m": [None]}), Table("c", "One", {"why": ["so " * 99]}))
    text = printed(project_of(record(tables=tables)), tmp_path).text
    assert "No row has a value for: x." in text and len(re.findall(r"\bso\b", text)) >= 99


def test_a_photograph_stands_as_the_camera_was_held(tmp_path):
    from PIL import Image

    exif = Image.Exif()
    exif[0x0112] = 6
    antenna = Antenna(name="Horn", photograph=picture_file("jpeg", exif=exif))
    reader = printed(project_of(antenna, logo=picture_file("bmp", (30, 10))), tmp_path).reader
    assert [[found.image.size for found in page.images] for page in reader.pages] == [[(30, 10)], [(40, 60)]]


def test_a_damaged_photograph_is_named_and_the_report_still_made(tmp_path):
    antenna = Antenna(name="Horn", photograph=Attachment("horn.png", picture_file().content[:50]))
    [caveat] = printed(project_of(antenna), tmp_path).caveats
    assert caveat.code == "unreadable-image" and "horn.png" in caveat.message


def test_progress_rises_and_cancelling_at_any_point_keeps_the_old_file(tmp_path):
    project, path, heard = project_of(record(), record()), tmp_path / "report.pdf", []
    with watched(lambda _, fraction: heard.append(fraction)):
        write_report(project, path)
    assert heard == sorted(heard) and heard[-1] == 1
    path.write_bytes(b"old")
    for limit in set(heard):

        def watcher(_, fraction, limit=limit):
            if fraction >= limit:
                raise Cancelled

        with watched(watcher), pytest.raises(Cancelled):
            write_report(project, path)
        assert list(tmp_path.iterdir()) == [path] and path.read_bytes() == b"old"


def test_a_missing_folder_is_named(tmp_path):
    with pytest.raises(InputError, match="cannot write"):
        write_report(Project(), tmp_path / "nowhere" / "report.pdf")
