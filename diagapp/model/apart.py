"""Work in a process of its own, where a library that stalls or crashes can neither hold nor end this one."""

from __future__ import annotations

import os
import pickle
import shutil
import subprocess
import sys
import tempfile
import traceback
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from typing import Any, TypeVar

from diagapp.model.progress import Watcher, advance, watched

T = TypeVar("T")
# Not `multiprocessing`, which would run the user's own script again in the new process.
_PROGRAM = f"import sys; sys.path[:] = sys.argv[2:]; import {__name__} as own; own.serve(sys.argv[1])"


class Crashed(RuntimeError):
    """The other process ended without an answer."""


class Process:
    """Calls modules' functions in another Python, one at a time. What they leave there stays for the next call."""

    def __init__(self, niceness: int = 0) -> None:
        self._folder = tempfile.TemporaryDirectory(prefix="diagapp-", ignore_cleanup_errors=True)
        self._log = tempfile.TemporaryFile()  # noqa: SIM115
        self._progress = "", 0.0
        self._child: Any = subprocess.Popen(
            [sys.executable, "-c", _PROGRAM, self._folder.name, *sys.path],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        if niceness and sys.platform != "win32":
            with suppress(OSError):
                os.setpriority(os.PRIO_PROCESS, self._child.pid, os.nice(0) + niceness)

    @property
    def alive(self) -> bool:
        return self._child.poll() is None

    def call(self, function: Callable[..., T], *arguments: Any) -> T:
        """Its answer or its exception, with its progress passed on meanwhile. Cancelling ends the process."""
        self._progress = "", 0.0
        with ThreadPoolExecutor(1) as courier:  # since not every system can wait on a pipe for a limited time
            reply = courier.submit(self._exchange, function, arguments)
            try:
                while wait([reply], 0.05).not_done:
                    advance(*self._progress)
                kind, content = reply.result()
            except BaseException:
                self._child.kill()
                self._child.wait()
                raise
        if kind == "error":
            raise content
        answer: T = content
        return answer

    def _exchange(self, *request: Any) -> tuple[str, Any]:
        try:
            pickle.dump(request, self._child.stdin, pickle.HIGHEST_PROTOCOL)
            self._child.stdin.flush()
            while (message := pickle.load(self._child.stdout))[0] == "progress":
                self._progress = message[1]
        except (OSError, EOFError, pickle.UnpicklingError):
            status = self._child.wait(10)
            self._log.seek(0)
            said = self._log.read()[-600:].decode(errors="replace")
            raise Crashed(f"its process stopped with status {status}: {said}") from None
        return message

    def close(self) -> None:
        self._child.kill()
        self._child.wait()
        for pipe in (self._child.stdin, self._child.stdout, self._log):
            with suppress(OSError):
                pipe.close()
        self._folder.cleanup()


def apart(function: Callable[..., T], *arguments: Any) -> T:
    """One call, in a new process."""
    process = Process()
    try:
        return process.call(function, *arguments)
    finally:
        process.close()


def serve(folder: str) -> None:
    """The other process. It ends when the first one does."""
    tempfile.tempdir = folder  # so that what a cancelled call leaves is cleared away
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what a library prints goes to the log

    def send(kind: str, content: Any) -> None:
        pickle.dump((kind, content), replies, pickle.HIGHEST_PROTOCOL)
        replies.flush()

    try:
        while requests.peek(1):
            function, arguments = pickle.load(requests)
            send(*_reply(function, arguments, lambda *progress: send("progress", progress)))
    finally:
        shutil.rmtree(folder, ignore_errors=True)  # the first may have been killed


def _reply(function: Callable[..., Any], arguments: tuple[Any, ...], watcher: Watcher) -> tuple[str, Any]:
    try:
        with watched(watcher):
            return "answer", function(*arguments)
    except Exception as error:
        return "error", _portable(error)


def _portable(error: Exception) -> Exception:
    """The exception with its traceback as a note, or its words if it cannot be made again from them."""
    try:
        copy: Exception = pickle.loads(pickle.dumps(error))
    except Exception:
        copy = RuntimeError(repr(error))
    copy.add_note("".join(traceback.format_exception(error)))
    return copy
