"""The `diagapp` command."""

import argparse
import importlib
import io
import pkgutil
import re
import sys
from collections.abc import Sequence
from functools import partial

from diagapp.analyses.analysis import analysis_named, commands
from diagapp.cli import analysis_command
from diagapp.cli import commands as plain_commands
from diagapp.cli.terminal import progress_bar
from diagapp.model.errors import Cancelled, InputError


def _parser(wanted: str) -> argparse.ArgumentParser:
    """With only the wanted command declared, if it is one, so that no other module is imported."""
    parser = argparse.ArgumentParser(
        prog="diagapp", description="Antenna diagnostics from near-field scans. With no command, opens the window."
    )
    if wanted.startswith("-"):
        from importlib.metadata import version

        parser.add_argument("--version", action="version", version=f"diagapp {version('diagapp')}")
    subparsers = parser.add_subparsers(metavar="COMMAND", required=True)
    analyses, others = commands(), [module.name for module in pkgutil.iter_modules(plain_commands.__path__)]
    for name in [wanted] if wanted in analyses + others else analyses + others:
        if name in analyses:
            kind = analysis_named(name)
            about, declare, run = (
                kind.summary(),
                partial(analysis_command.declare, kind),
                partial(analysis_command.run, kind),
            )
        else:
            module = importlib.import_module(f"{plain_commands.__name__}.{name}")
            about, declare, run = module.__doc__ or "", module.declare, module.run
        command = subparsers.add_parser(
            name, help=about.splitlines()[0].replace("%", "%%"), description=about, allow_abbrev=False
        )
        declare(command)
        command.set_defaults(run=run)
    return parser


def _with_negative_values(words: Sequence[str]) -> list[str]:
    """`--z -5mm` and `--facing -x` as `--z=-5mm` and `--facing=-x`, which argparse would take for options."""
    joined: list[str] = []
    for word in words:
        if joined and re.fullmatch(r"--[\w-]+", joined[-1]) and re.match(r"-(\.?\d|[xyz]$)", word):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined


def main(argv: Sequence[str] | None = None) -> int:
    words = _with_negative_values(sys.argv[1:] if argv is None else argv) or ["gui"]
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a console's code page may lack θ
    arguments = _parser(words[0]).parse_args(words)
    try:
        with progress_bar():
            return arguments.run(arguments) or 0
    except InputError as error:
        print(f"diagapp: {error}", file=sys.stderr)
        return 2
    except MemoryError:
        print("diagapp: this needs more memory than the machine has; use a coarser grid", file=sys.stderr)
        return 2
    except (KeyboardInterrupt, Cancelled):
        print("diagapp: cancelled", file=sys.stderr)
        return 130
    except BrokenPipeError:
        return 141
