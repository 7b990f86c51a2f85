"""Apply a stored result's recipe to other scans, and keep the new results in the project.

A scan that fails does not stop the rest.
"""

import argparse
from functools import reduce
from pathlib import Path
from typing import Any

from diagapp import formats
from diagapp.analyses.analysis import check_second_file
from diagapp.analyses.result import warnings_json
from diagapp.cli.arguments import add_json, add_options, settings
from diagapp.cli.targets import check_csv, named_files, refuse_overwriting
from diagapp.cli.terminal import cause_of, print_json, print_table, print_warnings, say
from diagapp.model.errors import Caveat, InputError
from diagapp.model.progress import part
from diagapp.model.scan import Scan
from diagapp.project.comparing import side_by_side
from diagapp.project.contents import Project, Record
from diagapp.project.recipes import applied
from diagapp.project.storage import change_project, open_project


def declare(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("project", metavar="PROJECT", help="A .diag file.")
    parser.add_argument("result", metavar="RESULT", help="The result to repeat: its name, analysis or number.")
    parser.add_argument(
        "scans", metavar="SCAN", nargs="*", help="Files, or names of the project's scans. Default: all its other scans."
    )
    parser.add_argument("-o", "--output", metavar="FILE.csv", help="Write the figures, a row for each scan.")
    parser.add_argument("--no-save", action="store_true", help="Leave the project as it is.")
    add_options(parser, formats.Reading, "reading")
    add_json(parser)


def _recipe(project: Project, word: str) -> Record:
    """A name that several results share is enough if they are one recipe, as after an earlier `apply`."""
    numbered = dict(enumerate(project.records, 1))
    found = [
        record
        for number, record in numbered.items()
        if record.scan and word.lower() in (str(number), record.name.lower(), record.analysis.command())
    ]
    if (
        found
        and found[0].scan
        and all(r.scan and applied(project, found[0], r.scan).analysis == r.analysis for r in found)
    ):
        return found[0]
    owners = {n: owner for n, record in numbered.items() if (owner := project.measurement_of(record.scan))}
    listed = "; ".join(f"{n} {numbered[n].name} of {owner.name}" for n, owner in owners.items())
    problem = f"several different results match {word!r}" if found else f"no result of a scan matches {word!r}"
    raise InputError(f"{problem}. Give a number: {listed}" if listed else problem)


def _scan(project: Project, word: str, reading: formats.Reading) -> Scan:
    named = [item.scan for item in project.measurements if item.name == word]
    if len(named) > 1 and not Path(word).is_file():
        raise InputError("several of the project's scans have this name")
    return named[0] if named and not Path(word).is_file() else formats.read(word, reading)


def run(arguments: argparse.Namespace) -> int:
    if arguments.output:
        check_csv(arguments.output)
        refuse_overwriting(
            [arguments.output], [arguments.project, *arguments.scans, *named_files(arguments, formats.Reading)]
        )
    project, reading = open_project(arguments.project), settings(arguments, formats.Reading)
    check_second_file(reading, len(arguments.scans))
    recipe = _recipe(project, arguments.result)
    others = [(m.name, m.scan) for m in project.measurements if m.role == "scan" and m.scan != recipe.scan]
    targets: list[tuple[str, Any]] = [(word, None) for word in arguments.scans] or [*others]
    if not targets:
        raise InputError("the project has no other scan; name the files to analyse")

    made: dict[str, tuple[str, Record]] = {}
    failures = []
    for index, (name, scan) in enumerate(targets):
        try:
            with part(name, index, len(targets)):
                record = applied(project, recipe, scan or _scan(project, name, reading))
                record = record.finished(record.analysis, record.analysis.run()) if record.stale else record
        except (InputError, MemoryError) as error:
            failures.append(Caveat("scan-failed", f"{name}: {cause_of(error, name)}"))
        else:
            project, made[record.id] = project.put(record), (name, record)
    if not made:
        raise InputError("; ".join(failure.message for failure in failures[:5]))

    (table,) = side_by_side(project, [record for _, record in made.values()])
    if arguments.output:
        formats.write(arguments.output, [table])
    if not arguments.no_save:
        change_project(arguments.project, lambda now: reduce(Project.put, (record for _, record in made.values()), now))
    results = [(name, record.result) for name, record in made.values() if record.result]
    if arguments.json:
        listed = [{"scan": name, "figures": result.to_json()} for name, result in results]
        print_json({"analysis": recipe.analysis.command(), "results": listed, "warnings": warnings_json(failures)})
    else:
        print_table(table)
        say()
        for name, result in results:
            print_warnings(result.warnings, name)
        print_warnings(failures)
    return 1 if failures else 0
