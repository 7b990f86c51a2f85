"""Analyse a simulated sample project afresh, print its figures and save its pictures. Needs no display."""

import argparse
from pathlib import Path

import sample_projects
from diagapp.cli.pictures import save_pictures
from diagapp.cli.terminal import print_result, say
from diagapp.project.storage import open_project, save_project


def declare(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "name", nargs="?", choices=sample_projects.names(), default=sample_projects.FIRST, help="Default: %(default)s."
    )
    parser.add_argument(
        "--folder", default="pictures", help="For the pictures and a copy of the project. Default: pictures."
    )


def run(arguments: argparse.Namespace) -> None:
    sample, folder = sample_projects.sample(arguments.name), Path(arguments.folder)
    project = open_project(sample.path)
    say(f"{sample.title}\n")
    for number, record in enumerate(project.records, 1):
        result = record.analysis.run()
        say(f"== {record.name}")
        print_result(result)
        say()
        save_pictures(result.pictures, folder, f"{number}-{record.analysis.command()}")
    if not (folder / sample.path.name).exists():
        save_project(project, folder / sample.path.name)
    say(f"The pictures and a copy of the project are in {folder.resolve()}")
