"""Work in a process of its own, where it can use OpenGL, and cannot hold or end the window."""

import pickle
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from diagapp.model.errors import InputError
from diagapp.model.progress import advance, watched
from viewers.style import ViewError

T = TypeVar("T")


def apart(function: Callable[..., T], *arguments: Any) -> T:
    """Call a module's function there and wait, passing on its progress. Cancelling ends the process."""
    with tempfile.TemporaryDirectory(prefix="diagapp-") as name:
        folder = Path(name)
        (folder / "call").write_bytes(pickle.dumps((function, arguments)))
        (folder / "progress").touch()
        command = [sys.executable, "-P", "-m", __name__, name]
        with (
            (folder / "log").open("wb") as log,
            subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=log, stderr=log) as process,
        ):
            try:
                _follow(process, folder / "progress")
            finally:
                process.kill()
        if process.returncode:
            said = (folder / "log").read_text("utf-8", "replace")[-600:]
            raise RuntimeError(f"its process stopped with status {process.returncode}: {said}")
        answer: T
        answer, refusal = pickle.loads((folder / "answer").read_bytes())
    if refusal:
        raise InputError(refusal)
    return answer


def _follow(process: subprocess.Popen[bytes], progress: Path) -> None:
    while True:
        advance("", progress.stat().st_size / 100)
        try:
            process.wait(0.1)
            return
        except subprocess.TimeoutExpired:
            continue


def _serve(folder: Path) -> None:
    tempfile.tempdir = str(folder)  # so that what a cancelled call leaves is cleared away
    function, arguments = pickle.loads((folder / "call").read_bytes())
    with (folder / "progress").open("ab", buffering=0) as progress:

        def tell(_: str, fraction: float) -> None:  # a byte for each per cent
            progress.write(b"." * (int(100 * fraction) - progress.tell()))

        try:
            with watched(tell):
                outcome = function(*arguments), ""
        except (InputError, ViewError) as error:
            outcome = None, str(error)
    (folder / "answer").write_bytes(pickle.dumps(outcome))


if __name__ == "__main__":
    _serve(Path(sys.argv[1]))
