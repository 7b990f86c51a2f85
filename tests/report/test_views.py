from dataclasses import replace

import numpy as np

from diagapp.project.boards import Board, Source, Tile
from diagapp.project.contents import Cover, Project, View
from diagapp.report import sections
from tests.report.making import Invented, dipole_scan, printed, record
from viewers.pictures import Curve, Plot
from viewers.style import Mask, Style

X = np.linspace(-1, 1, 9)
MADE = record(pictures=(Plot("Trend", "x", "Level (dB)", (Curve("Line", X, X**2),)),))
MASKS = (Mask("Loose", (-1, 1), (3, 3)), Mask("Tight", (-1, 1), (0.25, 0.25)))
BOARD = Board("", (Tile((Source(MADE.id, 0, "Trend"),), Style(theme="dark", masks=MASKS)),))
VIEW = View(name="#Acceptance", notes="As *agreed*.", settings=BOARD.to_plain())


def test_a_saved_view_is_a_section_and_its_verdicts_are_findings(tmp_path):
    project = Project(items=(MADE, VIEW), cover=Cover(sections=("findings", VIEW.id)))
    assert VIEW.id in [section.key for section in sections(project)]
    first, second = printed(project, tmp_path).pages
    for words in ("PASS, margin 2 dB", "FAIL by 0.75 dB"):
        assert words in first and words in second
    assert "NOT PASSED" in first and "As *agreed*." in second and "#Acceptance" in second


def test_a_view_of_a_stale_or_deleted_result_says_so(tmp_path):
    cover = Cover(sections=(VIEW.id,))
    stale = Project(items=(replace(MADE, analysis=Invented(gap=1)), VIEW), cover=cover)
    assert "Stale result" in printed(stale, tmp_path).text
    report = printed(Project(items=(VIEW,), cover=cover), tmp_path)
    assert "1 warning" in report.pages[0]
    assert "lacks a picture" in report.text and "PASS" not in report.text


def test_no_command_names_a_file_that_never_was(tmp_path):
    simulated = replace(dipole_scan("Simulated"), details={})
    text = printed(Project().put(record(analysis=Invented(scans_in=(simulated,)))), tmp_path).text
    assert "diagapp invented" not in text and "No file holds Simulated" in text
    text = printed(Project().put(record(analysis=Invented(scans_in=(dipole_scan(),)))), tmp_path).text
    assert "diagapp invented dipole.csv" in text and "was read as: far-field, 1 GHz" in text
