"""Check a project to its end, name any damage, and save what is intact as a new project."""

import argparse

from diagapp.analyses.result import warnings_json
from diagapp.cli.arguments import add_json
from diagapp.cli.targets import refuse_overwriting
from diagapp.cli.terminal import print_json, print_warnings, say
from diagapp.model.errors import Caveat
from diagapp.project.storage import read_project, save_project


def declare(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("project", metavar="PROJECT", help="A .diag file.")
    parser.add_argument("-o", "--output", metavar="FILE.diag", help="The new project. Without it, nothing is written.")
    add_json(parser)


def run(arguments: argparse.Namespace) -> None:
    opened = read_project(arguments.project, whole=True)
    project, damage = opened.project, [Caveat("damaged", f"{text[0].upper()}{text[1:]}.") for text in opened.damage]
    if arguments.output:
        refuse_overwriting([arguments.output], [arguments.project])
        save_project(project, arguments.output)
    counts = {"intact_measurements": len(project.measurements), "intact_results": len(project.records)}
    if arguments.json:
        print_json({**counts, "warnings": warnings_json(damage)})
        return
    print_warnings(damage)
    say(f"Intact: {len(project.measurements)} scans and probes, and {len(project.records)} results.")
    if arguments.output:
        say(f"Wrote {arguments.output}")
