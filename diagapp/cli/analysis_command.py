"""Any analysis as a command."""

import argparse
from pathlib import Path

from diagapp import formats
from diagapp.analyses.analysis import Analysis
from diagapp.cli.arguments import add_json, add_options, given, settings
from diagapp.cli.targets import check_csv, named_files, refuse_overwriting
from diagapp.cli.terminal import print_json, print_result, say
from diagapp.formats.settings import Reading, Writing
from diagapp.model.errors import InputError
from diagapp.model.parameters import ScanInput


def declare(kind: type[Analysis], parser: argparse.ArgumentParser) -> None:
    own = {entry.name for entry in kind.options()}
    add_options(parser, kind, skip=kind.unused)
    if any(isinstance(entry.kind, ScanInput) for entry in kind.options()):
        add_options(parser, Reading, "reading", skip=own)
    add_json(parser)
    for name, what in kind.writes.items():
        flags = ("-o", "--output") if name == "output" else (f"--{name.replace('_', '-')}",)
        form, how = ("FILE.csv", "") if kind.only_csv else ("FILE", " The suffix picks the format.")
        parser.add_argument(*flags, metavar=form, help=f"Write {what}.{how}")
    if kind.writes and not kind.only_csv:
        add_options(parser, Writing, "writing", skip=own)
    parser.add_argument("--project", metavar="FILE.diag", help="Also store the input and the result in this project.")
    parser.add_argument("--pictures", metavar="FOLDER", help="Save the result's pictures there as PNG files.")


def run(kind: type[Analysis], arguments: argparse.Namespace) -> None:
    targets = {name: path for name in kind.writes if (path := getattr(arguments, name))}
    for path in targets.values():
        (check_csv if kind.only_csv else formats.check_writable)(path)
    writing = settings(arguments, Writing)
    if arguments.project:
        from diagapp.project.storage import add_result, open_project

        if Path(arguments.project).exists():
            open_project(arguments.project)  # refuses a wrong file before the work is done and anything is written
        elif not Path(arguments.project).parent.is_dir():
            raise InputError(f"cannot write {arguments.project}: there is no folder {Path(arguments.project).parent}")
    refuse_overwriting([*targets.values(), arguments.project], named_files(arguments, kind, Reading))

    analysis = kind.create(given(arguments, kind), settings(arguments, Reading))
    result = analysis.run()

    for name, path in targets.items():
        if not result.outputs.get(name):
            raise InputError(f"cannot write {path}: as it is set, this analysis does not give {kind.writes[name]}")
    formats.write_together({path: result.outputs[name] for name, path in targets.items()}, writing)
    if arguments.project:
        add_result(arguments.project, analysis, result)
    if arguments.pictures:
        from diagapp.cli.pictures import save_pictures

        result = result.for_keeping()
        del analysis  # with its scan, since a sweep and the renderer may each take half a gigabyte
        save_pictures(result.pictures, Path(arguments.pictures), kind.command())
    if arguments.json:
        print_json(result.to_json())
        return
    print_result(result)
    for path in filter(None, (*targets.values(), arguments.project, arguments.pictures)):
        say(f"Wrote {path}")
