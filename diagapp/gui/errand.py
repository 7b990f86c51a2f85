"""Short work that a widget wants done in the background. Long work, which shows its progress, is a project's job."""

from __future__ import annotations

import threading
from collections.abc import Callable
from functools import cache, partial
from typing import Any

from PySide6.QtCore import QMetaMethod, QObject, Qt, QTimer, Signal
from shiboken6 import isValid

from diagapp.model.errors import Cancelled
from diagapp.model.progress import watched

_THREAD = "diagapp-errand"


class _Relay(QObject):
    posted = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self.posted.connect(self._call, Qt.ConnectionType.QueuedConnection)

    def _call(self, function: Callable[[], None]) -> None:
        function()


@cache
def poster() -> Callable[[Callable[[], None]], None]:
    """With this, any thread can have a function called on the window's. It outlives every widget."""
    relay = _Relay()
    return lambda function: relay.posted.emit(function)


class Errand(QObject):
    """Of the requests that come while one is being done, only the last is. A failure that nothing hears is raised."""

    done = Signal(object)
    failed = Signal(object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._wanted: Callable[[], Any] | None = None
        self._running = self._awaited = self._closed = False
        self._post = poster()
        self._starter = QTimer(self, singleShot=True, interval=0)
        self._starter.timeout.connect(self._start)

    @property
    def busy(self) -> bool:
        return self._running or self._starter.isActive()

    def request(self, work: Callable[[], Any]) -> None:
        self._wanted = work
        self._starter.start()

    def clear(self) -> None:
        """Nothing more is heard of what has been asked."""
        self._wanted, self._awaited = None, False

    @staticmethod
    def close_all(window: QObject) -> None:
        for errand in window.findChildren(Errand):
            errand.clear()
            errand._closed = True
        for thread in threading.enumerate():
            if thread.name == _THREAD:
                thread.join()

    def _start(self) -> None:
        if self._wanted and not self._running and not self._closed:
            work, self._wanted = self._wanted, None
            self._running = self._awaited = True
            threading.Thread(target=self._run, args=[work], name=_THREAD).start()

    def _stop_if_closed(self, *_: object) -> None:
        if self._closed or not isValid(self):
            raise Cancelled

    def _run(self, work: Callable[[], Any]) -> None:
        try:
            with watched(self._stop_if_closed):
                outcome = work()
        except Exception as error:
            outcome = error
        self._post(partial(self._arrive, outcome))

    def _arrive(self, outcome: Any) -> None:
        if not isValid(self):  # its dialog has closed
            return
        self._running = False
        superseded = self._is_superseded()
        if superseded:
            self._starter.start()
        if self._awaited and not isinstance(outcome, Exception):
            self.done.emit(outcome)
        elif self._awaited and not superseded:
            if not self.isSignalConnected(QMetaMethod.fromSignal(self.failed)):
                raise outcome
            self.failed.emit(outcome)

    def _is_superseded(self) -> bool:
        return self._wanted is not None
