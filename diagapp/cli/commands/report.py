"""Write a project's results as a PDF report. The options override the project's cover, which stays as it is."""

import argparse
from dataclasses import replace
from pathlib import Path

from diagapp.analyses.analysis import attachment
from diagapp.analyses.result import warnings_json
from diagapp.cli.arguments import add_json
from diagapp.cli.targets import refuse_overwriting
from diagapp.cli.terminal import print_json, print_rows, print_warnings, say
from diagapp.model.errors import InputError
from diagapp.project.contents import Project
from diagapp.project.storage import open_project
from diagapp.report import sections, write_report
from diagapp.report.outline import chosen
from diagapp.report.press import check_image

_COVER = {
    "title": "The report's title.",
    "customer": "Whom it is for.",
    "author": "Who prepared it.",
    "reference": "An order or job number.",
    "notes": "Text for the first page.",
}


def declare(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("project", metavar="PROJECT", help="A .diag file.")
    parser.add_argument("-o", "--output", metavar="FILE.pdf", help="Default: beside the project, under its name.")
    parser.add_argument(
        "--sections",
        metavar="A,B,…",
        help="The sections in order, each by its number or key in --list-sections or by its analysis; or all.",
    )
    parser.add_argument("--list-sections", action="store_true", help="List the sections, and write nothing.")
    add_json(parser)
    cover = parser.add_argument_group("cover")
    for name, about in _COVER.items():
        cover.add_argument(f"--{name}", metavar="TEXT", help=about)
    cover.add_argument("--logo", metavar="FILE", help='A PNG, JPEG, SVG or PDF picture, or "" for none.')


def _keys(project: Project, word: str) -> list[str]:
    keys = [section.key for section in sections(project)]
    named = {str(number): [key] for number, key in enumerate(keys, 1)} | {key: [key] for key in keys} | {"all": keys}
    found = named.get(word) or [record.id for record in project.records if record.analysis.command() == word]
    if not found:
        raise InputError(f"the project has no section {word!r}; --list-sections shows the {len(keys)} that it has")
    return found


def _covered(project: Project, arguments: argparse.Namespace) -> Project:
    given = {name: value for name in _COVER if (value := getattr(arguments, name)) is not None}
    if arguments.logo is not None:
        given["logo"] = check_image(attachment(arguments.logo)) if arguments.logo else None
    if arguments.sections is not None:
        given["sections"] = tuple(key for word in arguments.sections.split(",") for key in _keys(project, word.strip()))
    return replace(project, cover=replace(project.cover, **given))


def _list(project: Project, as_json: bool) -> None:
    offered, included = sections(project), chosen(project)
    if as_json:
        print_json({"sections": [vars(each) | {"included": each in included} for each in offered], "warnings": []})
        return
    marked = ((each, "" if each in included else " (left out)") for each in offered)
    print_rows([(str(number), each.key, each.title + mark) for number, (each, mark) in enumerate(marked, 1)], "")


def run(arguments: argparse.Namespace) -> None:
    project = _covered(open_project(arguments.project), arguments)
    if arguments.list_sections:
        _list(project, arguments.json)
        return
    output = arguments.output or str(Path(arguments.project).with_suffix(".pdf"))
    refuse_overwriting([output], [arguments.project, arguments.logo])
    caveats = write_report(project, output)
    if arguments.json:
        listed = [vars(section) for section in chosen(project)]
        print_json({"output": output, "sections": listed, "warnings": warnings_json(caveats)})
        return
    print_warnings(caveats)
    say(f"Wrote {output}")
