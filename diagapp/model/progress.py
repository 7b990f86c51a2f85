"""Progress and cancelling, without a parameter in every function between the user and the loop."""

from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

T = TypeVar("T")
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
