import json
import shlex
from dataclasses import replace

import pytest

from diagapp import formats
from diagapp.cli.main import main
from diagapp.model.parameters import Attachment
from diagapp.project.storage import open_project, save_project
from diagapp.report.recipe import command_line, digests
from tests.report.making import Invented, Printed, dipole_scan, picture_file

NAME = "unit 1's $scan.csv"


def words_of(command):
    return shlex.split(command.replace("\\\n", ""))


@pytest.fixture
def job(tmp_path, monkeypatch, capsys):
    """A project made as a user makes it. Its pictures, which other tests draw, are dropped to save time."""
    monkeypatch.chdir(tmp_path)
    formats.write(NAME, [dipole_scan()])
    options = "--facing -x --origin -1mm,0,2cm --antenna-frame --order 3 --time-convention minus-iwt --project job.diag"
    assert main(["farfield", NAME, *options.split()]) == 0
    project = open_project("job.diag")
    [made] = project.records
    save_project(project.put(replace(made, result=replace(made.result, pictures=()))), "job.diag")
    capsys.readouterr()
    return tmp_path


def test_the_report_goes_beside_the_project_which_stays_as_it_was(job, capsys):
    (job / "logo.png").write_bytes(picture_file().content)
    before = (job / "job.diag").read_bytes()
    assert main(["report", "job.diag", "--customer", "A & B", "--logo", "logo.png", "--json"]) == 0
    said = json.loads(capsys.readouterr().out)
    assert said["output"] == "job.pdf" and said["warnings"] == [] and len(said["sections"]) == 3
    report = Printed(job / "job.pdf")
    assert "A & B" in report.pages[0] and "1.76 dBi" in report.pages[0] and report.reader.pages[0].images
    assert (job / "job.diag").read_bytes() == before


def test_the_printed_command_remakes_the_result(job):
    assert main(["report", "job.diag"]) == 0
    lines = "\n".join(Printed(job / "job.pdf").raw).partition("To reproduce")[2].partition("Digest of")[0]
    program, *words = words_of("\n".join(line.rstrip() for line in lines.splitlines()))
    assert program == "diagapp" and main([*words, "--project", "again.diag"]) == 0
    [first], [second] = open_project("job.diag").records, open_project("again.diag").records
    assert second.made_with == first.made_with and second.scan.digest == first.scan.digest


def test_sections_are_listed_and_chosen_by_number_key_or_analysis(job, capsys):
    assert main(["report", "job.diag", "--list-sections"]) == 0
    listed = capsys.readouterr().out.splitlines()
    assert listed[0].split() == ["1", "findings", "Findings"] and NAME in listed[1] and not (job / "job.pdf").exists()
    assert main(["report", "job.diag", "--sections", "3, farfield,findings", "-o", "out.pdf"]) == 0
    assert Printed(job / "out.pdf").headings == ["1 Measured data", f"2 Far field: {NAME}", "3 Findings"]


def test_the_command_warns_of_a_stale_result(job, capsys):
    project = open_project("job.diag")
    [made] = project.records
    save_project(project.put(replace(made, analysis=replace(made.analysis, order=2))), "job.diag")
    assert main(["report", "job.diag", "--json"]) == 0
    assert [warning["code"] for warning in json.loads(capsys.readouterr().out)["warnings"]] == ["stale-result"]


def test_bad_input_names_its_cause_and_writes_nothing(job, capsys):
    before = {path: path.read_bytes() for path in job.iterdir()}
    for words, cause in (
        (["absent.diag"], "no file"),
        ([NAME], "not a diagapp project"),
        (["job.diag", "-o", "job.diag"], "overwritten"),
        (["job.diag", "-o", NAME], "must end in .pdf"),
        (["job.diag", "--sections", "9"], "no section '9'"),
        (["job.diag", "--logo", NAME], "not a picture"),
    ):
        assert main(["report", *words]) == 2
        said = capsys.readouterr()
        assert cause in said.err and not said.out
    assert {path: path.read_bytes() for path in job.iterdir()} == before


def test_commands_are_quoted_for_each_shell():
    scans = (dipole_scan("-a.csv"), dipole_scan("b & c.csv", 2))
    analysis = Invented(scans_in=scans, gap=-0.005, smooth=False, label='say "x"', layout=Attachment("l.csv", b"abc"))
    start, end = ["diagapp", "invented", "./-a.csv", "b & c.csv"], ["--label", 'say "x"', "--layout", "l.csv"]
    assert words_of(command_line(analysis, windows=False)) == [*start, "--gap=-5mm", "--no-smooth", *end]
    assert '"b & c.csv" --gap=-5mm --no-smooth --label "say ""x"""' in command_line(analysis, windows=True)
    assert ("l.csv", "ba7816bf8f01cfea414140de") in digests(analysis)  # the SHA-256 of "abc" in FIPS 180
