"""Work in the background. Answers come back through `post`, on the thread that asked."""

import logging
import os
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

from diagapp.model.errors import Cancelled, InputError
from diagapp.model.progress import watched
from viewers.style import ViewError

Post = Callable[[Callable[[], None]], None]
LANES = ("analyses", "files", "pictures", "report")


def explain(error: BaseException) -> str:
    """A message for the user. A fault of the program's own is logged as well."""
    if isinstance(error, InputError | ViewError):
        return str(error)
    if isinstance(error, MemoryError):
        return "This needs more memory than the machine has. Use a coarser grid."
    logging.getLogger("diagapp").error("Unexpected error", exc_info=error)
    return f"An unexpected error stopped this ({type(error).__name__}: {error}). It is in the log; your work is intact."


def _lower_priority() -> None:
    """On few cores the window's thread must go first. Only on Linux has a thread a niceness of its own."""
    if sys.platform == "linux":
        with suppress(OSError):
            os.nice(5)


@dataclass(eq=False)
class Job:
    title: str
    lane: str
    step: str = ""
    fraction: float = 0.0
    started: bool = False
    cancelled: bool = False

    def hear(self, step: str, fraction: float) -> None:
        if self.cancelled:
            raise Cancelled
        self.step, self.fraction = step, fraction


class Jobs:
    """Each lane is a thread that takes its jobs in turn, so that saving never waits for an analysis or a report."""

    def __init__(self, post: Post, changed: Callable[[], None]) -> None:
        self._post, self._changed = post, changed
        self._lanes = {lane: ThreadPoolExecutor(1, f"diagapp-{lane}", _lower_priority) for lane in LANES}
        self.pending: dict[str, Job] = {}

    def submit(
        self,
        key: str,
        title: str,
        work: Callable[[], Any],
        done: Callable[[Any], object],
        failed: Callable[[Exception], object],
        lane: str = "files",
    ) -> None:
        """A job takes the place of any other with its key. One that is cancelled is never heard of again."""
        self.cancel(key)
        job = self.pending[key] = Job(title, lane)

        def deliver(answer: Callable[[], object]) -> None:
            if self.pending.get(key) is job:
                del self.pending[key]
                self._changed()
                answer()

        def run() -> None:
            job.started = True
            try:
                with watched(job.hear):
                    job.hear("", 0)
                    answer = partial(done, work())
            except Exception as error:
                answer = partial(failed, error)
            if not job.cancelled:
                self._post(partial(deliver, answer))

        self._lanes[lane].submit(run)
        self._changed()

    def cancel(self, key: str) -> None:
        if job := self.pending.pop(key, None):
            job.cancelled = True
            self._changed()

    def cancel_all(self, *lanes: str) -> None:
        """Those of some lanes, or of all."""
        for key, job in list(self.pending.items()):
            if job.lane in (lanes or LANES):
                self.cancel(key)

    def close(self) -> None:
        self.cancel_all()
        for lane in self._lanes.values():
            lane.shutdown()
