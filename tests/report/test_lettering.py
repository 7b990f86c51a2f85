import numpy as np
import pytest

from diagapp.model.errors import Caveat
from diagapp.model.table import Table
from diagapp.project.contents import Antenna, Cover, Project
from tests.report.making import printed, record
from viewers.pictures import Curve, Plot

MARKUP = ["#let x = 1", "*a* _b_ `c` $d$ @e <f>", "= a -- b ... // 'c' \"d\" ~", "] \\n {0} %s &amp; <!-- office"]


@pytest.mark.parametrize("text", [*MARKUP, "Ωμέγα Антенна Łódź"])
def test_text_prints_as_typed_wherever_it_stands(text, tmp_path):
    def tagged(tag):
        return f"{text} {tag}"

    result = record(
        tagged("A"),
        findings=(tagged("B"),),
        warnings=(Caveat("code", tagged("C")),),
        tables=(Table("t", tagged("D"), {"name": [tagged("E")]}),),
    )
    antenna = Antenna(name=tagged("F"), serial=tagged("G"), notes=tagged("H"))
    cover = Cover(title=tagged("I"), customer=tagged("J"), notes=tagged("K"))
    report = printed(Project(items=(antenna, result), cover=cover), tmp_path)
    assert [tag for tag in "ABCDEFGHIJK" if tagged(tag) not in report.text] == []
    assert not report.caveats and report.reader.metadata.title == tagged("I")


@pytest.mark.parametrize("text", ["天线测试", "アンテナ", "안테나", "परख", "📡"])
def test_other_scripts_use_installed_fonts(text, tmp_path):
    report = printed(Project(cover=Cover(customer=text)), tmp_path)
    if report.caveats:
        assert "[U+" in report.text
        pytest.skip(f"no installed font has {text!a}")
    assert text in report.text


def operands(page, operator):
    return [found for found, name in page.get_contents().operations if name == operator]


def glyphs(text, folder):
    """The glyphs of the page's first line, which is the title, from left to right."""
    page = printed(Project(cover=Cover(title=text)), folder).reader.pages[0]
    run = b"".join(piece.original_bytes for piece in operands(page, b"TJ")[0][0] if hasattr(piece, "original_bytes"))
    return [run[start : start + 2] for start in range(0, len(run), 2)]


def test_arabic_letters_join(tmp_path):
    assert len(set(glyphs("ببب", tmp_path))) == 3  # the initial, medial and final forms of one letter


def test_hebrew_runs_from_the_right(tmp_path):
    left, middle, right = glyphs("אאב", tmp_path)
    assert left != middle == right


def test_a_character_with_no_font_is_named_and_printed_as_its_number(tmp_path):
    unassigned, bell, stray_byte = "\U000d0001", "\x07", "\udce9"
    report = printed(Project(cover=Cover(notes=f"a{unassigned}b é{bell}\r\nc{stray_byte}")), tmp_path)
    [caveat] = report.caveats
    assert caveat.code == "missing-glyph" and "has U+0007, U+DCE9, U+D0001." in caveat.message
    assert "a[U+D0001]b é[U+0007] c[U+DCE9]" in report.text


def test_a_plots_labels_lose_no_character_either(tmp_path):
    line = np.arange(3.0)
    plot = Plot("Trend", "x \x07 -- y", "y", (Curve("unit \U000d0002", line, line), Curve("$b", line, -line)))
    report = printed(Project(items=(record(pictures=(plot,)),)), tmp_path)
    assert "unit [U+D0002]" in report.text and "U+0007, U+D0002" in report.caveats[0].message


def test_a_word_wider_than_the_page_is_broken_and_kept(tmp_path):
    report = printed(Project(cover=Cover(notes="Q" * 400)), tmp_path)
    assert report.text.count("Q") == 400 and max(line.count("Q") for line in report.raw[0].splitlines()) < 80
