"""Any analysis as a command."""

import argparse
from pathlib import Path

from diagapp import formats
from diagapp.analyses.analysis import Analysis
from diagapp.cli.arguments import add_json, add_options, given, settings
from diagapp.cli.terminal import print_json, print_result, say
from diagapp.formats.settings import Reading, Writing
from diagapp.model.errors import InputError
from diagapp.model.parameters import ScanInput


def declare(kind: type[Analysis], parser: argparse.ArgumentParser) -> None:
    own = {entry.name for entry in kind.options()}
    add_options(parser, kind)
    if any(isinstance(entry.kind, ScanInput) for entry in kind.options()):
        add_options(parser, Reading, "reading", skip=own)
    add_json(parser)
    for name, what in kind.writes.items():
        flags = ("-o", "--output") if name == "output" else (f"--{name.replace('_', '-')}",)
        parser.add_argument(*flags, metavar="FILE", help=f"Write {what}. The suffix picks the format.")
    if kind.writes:
        add_options(parser, Writing, "writing", skip=own)
    parser.add_argument("--project", metavar="FILE.diag", help="Also store the input and the result in this project.")
    parser.add_argument("--pictures", metavar="FOLDER", help="Save the result's pictures there as PNG files.")


def refuse_overwriting(targets: list[str], sources: list[object]) -> None:
    for target in map(Path, targets):
        if target.exists() and any(isinstance(s, str) and Path(s).exists() and target.samefile(s) for s in sources):
            raise InputError(f"{target} is an input, and would be overwritten")


def run(kind: type[Analysis], arguments: argparse.Namespace) -> None:
    values = given(arguments, kind)
    targets = {name: path for name in kind.writes if (path := getattr(arguments, name))}
    for path in targets.values():
        formats.check_writable(path)
    inputs = [item for value in values.values() for item in (value if isinstance(value, list) else [value])]
    refuse_overwriting(list(targets.values()), inputs)
    writing = settings(arguments, Writing)
    if arguments.project:
        from diagapp.project.storage import add_result, open_project

        if Path(arguments.project).exists():
            open_project(arguments.project)  # refuses a wrong file before the work is done and anything is written

    analysis = kind.create(values, settings(arguments, Reading))
    result = analysis.run()

    for name, path in targets.items():
        formats.write(path, result.outputs.get(name, ()), writing)
    if arguments.project:
        add_result(arguments.project, analysis, result)
    if arguments.pictures:
        from diagapp.cli.pictures import save_pictures

        save_pictures(result.pictures, Path(arguments.pictures), kind.command())
    if arguments.json:
        print_json(result.to_json())
        return
    print_result(result)
    for path in filter(None, (*targets.values(), arguments.project, arguments.pictures)):
        say(f"Wrote {path}")
