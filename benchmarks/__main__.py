"""Measures each speed target beside its baseline, in one run. It needs Linux or macOS.

Each part runs in a process of its own, so that its peak memory is its own.
"""

import argparse
import compileall
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import diagapp
import viewers
from benchmarks import speed


def window(arguments):
    from benchmarks.window import measure

    measure(Path(arguments.folder))


PARTS = {**speed.LINES, "window": window}
parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
parser.add_argument("names", nargs="*", metavar="NAME", help=f"Of {', '.join(PARTS)}. The default is all.")
parser.add_argument("--peer", metavar="PYTHON", default="", help="One that has nearside installed.")
parser.add_argument("--folder", help=argparse.SUPPRESS)
arguments = parser.parse_args()
if unknown := set(arguments.names) - set(PARTS):
    parser.error(f"there is no part {unknown.pop()}")

if arguments.folder:
    PARTS[arguments.names[0]](arguments)
    sys.exit()

for package in (diagapp, viewers):  # as installing them would
    compileall.compile_dir(package.__path__[0], quiet=1)
failures = 0
for name in arguments.names or PARTS:
    screen = name == "window" and not os.environ.get("DISPLAY") and shutil.which("xvfb-run")
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-u", "-m", "benchmarks", name, "--peer", arguments.peer, "--folder", folder]
        failures += bool(
            subprocess.call([screen, "-a", "-s", "-screen 0 1600x1000x24", *command] if screen else command)
        )
sys.exit(bool(failures))
