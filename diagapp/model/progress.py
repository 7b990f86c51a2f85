"""Progress and cancelling, without a parameter in every function between the user and the loop."""

import os
import threading
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

from diagapp.model.errors import Cancelled

T = TypeVar("T")
R = TypeVar("R")
Watcher = Callable[[str, float], None]
"""Hears what is being done and the fraction finished. It raises `Cancelled` to stop the work."""

_watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)


@contextmanager
def watched(watcher: Watcher | None) -> Iterator[None]:
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)


def advance(label: str, fraction: float) -> None:
    """Report progress. Work can be cancelled here, so long loops call it often."""
    if watcher := _watcher.get():
        watcher(label, fraction)


def steps(items: Collection[T], label: str) -> Iterator[T]:
    """The items, reporting progress before each."""
    for index, item in enumerate(items):
        advance(label, index / len(items))
        yield item


@contextmanager
def part(label: str, index: int, count: int) -> Iterator[None]:
    """One of `count` equal parts of a job: progress inside it is reported as progress of the whole."""
    outer = _watcher.get()
    advance(label, index / count)
    with watched(outer and (lambda _, fraction: outer(label, (index + fraction) / count))):
        yield


def in_parallel(work: Callable[[T], R], items: Sequence[T], label: str, most: int = 8) -> list[R]:
    """The work on each item, on up to `most` cores. Cancelling or a failure stops it all, and leaves no thread."""
    from concurrent.futures import ThreadPoolExecutor, wait

    stopped = threading.Event()

    def stop_if_asked(*_: object) -> None:
        if stopped.is_set():
            raise Cancelled

    def run(item: T) -> R:
        with watched(stop_if_asked):
            stop_if_asked()
            return work(item)

    with ThreadPoolExecutor(max(1, min(os.cpu_count() or 1, most))) as pool:
        try:
            futures, results = [pool.submit(run, item) for item in items], []
            for index, future in enumerate(futures):
                advance(label, index / len(futures))
                while wait([future], 0.05).not_done:
                    advance(label, index / len(futures))
                results.append(future.result())
            return results
        finally:
            stopped.set()
