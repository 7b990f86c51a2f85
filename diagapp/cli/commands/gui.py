"""Open the window, on a project or on scans."""

import argparse
from pathlib import Path

from diagapp.model.errors import InputError
from diagapp.model.parameters import Several, Whole

SIZE = Several("WIDTHxHEIGHT", Whole(640, 8000), Whole(480, 8000), separator="x")


def declare(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", metavar="FILE", nargs="*", type=Path, help="A project, scans, or a folder of scans.")
    parser.add_argument("--screenshot", metavar="FILE.png", type=Path, help="Save a picture of the window, and exit.")
    parser.add_argument("--size", metavar=SIZE.hint, default="1600x960", help="Of the screenshot. Default: 1600x960.")
    parser.add_argument("--theme", choices=("light", "dark"), default="light", help="Of the screenshot.")


def run(arguments: argparse.Namespace) -> int:
    for path in arguments.files:
        if not path.exists():
            raise InputError(f"there is no file {path}")
    if arguments.screenshot and arguments.screenshot.suffix.lower() != ".png":
        raise InputError(f"cannot write {arguments.screenshot}: a screenshot's suffix must be .png")
    try:
        from diagapp.gui import app
    except ImportError as error:
        raise InputError(f"the window cannot start, as a library is missing: {error}") from None
    if arguments.screenshot:
        app.screenshot(arguments.files, arguments.screenshot, SIZE.take(arguments.size), arguments.theme)
        return 0
    return app.run(arguments.files)
