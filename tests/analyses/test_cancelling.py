"""Every analysis of the catalogue, cancelled or closed in the middle of its work, as the window would do it."""

import queue
import threading
from functools import partial
from itertools import count

import pytest

from diagapp.analyses.analysis import commands
from diagapp.project.jobs import Job
from diagapp.project.session import Session
from tests.analyses.cases import case, sweep

PATIENCE = 60
HEAR = Job.hear
MAKERS = {command: partial(case, command) for command in commands()}
MAKERS["a sweep"] = lambda: case("farfield", scan=sweep())


class Bench:
    """A session whose analysis can be held at one of its reports of progress, until it is cancelled."""

    def __init__(self, monkeypatch):
        self.posted, self.monkeypatch = queue.Queue(), monkeypatch
        self.session = Session(self._post)

    def _post(self, answer):
        self.posted.put(answer)
        self.held.set()  # one that ends sooner is held here, with its answer on the way

    def start(self, begin, hold_at=None):
        self.held, self.reports, self.late = threading.Event(), count(), []
        held, reports, late = self.held, self.reports, self.late

        def hear(job, step, fraction):
            if job.cancelled:
                late.append(step)
            if next(reports) == hold_at and not held.is_set():
                held.set()
                while not job.cancelled:
                    threading.Event().wait(0.001)
            HEAR(job, step, fraction)

        self.monkeypatch.setattr(Job, "hear", hear)
        begin()
        assert held.wait(PATIENCE)

    def deliver(self):
        while not self.posted.empty():
            self.posted.get()()
        (record,) = self.session.project.records
        assert not self.session.jobs.pending and not self.session.problem(record)
        return record


@pytest.fixture
def bench(monkeypatch):
    made = []
    yield lambda: made.append(Bench(monkeypatch)) or made[-1]
    for each in made:
        each.session.jobs.close()


@pytest.mark.parametrize("name", MAKERS)
def test_cancelling_or_closing_leaves_no_thread_and_no_half_result(name, bench):
    threads, whole = set(threading.enumerate()), bench()
    whole.start(lambda: whole.session.analyse(MAKERS[name]()))
    expected, reports = whole.deliver().result, next(whole.reports)
    whole.session.jobs.close()

    closed = bench()
    closed.start(lambda: closed.session.analyse(MAKERS[name]()), hold_at=1)  # the report before it is the job's own
    closed.session.jobs.close()
    assert set(threading.enumerate()) <= threads
    assert closed.deliver().result is None and not closed.late

    # What a cancelled run has left in the caches must not spoil the next.
    cancelled = bench()
    session = cancelled.session
    cancelled.start(lambda: session.analyse(MAKERS[name]()), hold_at=max(reports // 2, 1))
    session.jobs.cancel_all("analyses")
    drained = threading.Event()
    session.jobs.submit("next", "", drained.set, print, print, "analyses")  # which waits its turn in the same lane
    assert drained.wait(PATIENCE)
    session.jobs.cancel("next")
    assert cancelled.deliver().result is None and not cancelled.late
    assert len(set(threading.enumerate()) - threads) == 1  # the idle lane

    session.update()
    while session.jobs.pending:
        cancelled.posted.get(timeout=PATIENCE)()
    found = cancelled.deliver().result
    assert (found.findings, found.warnings) == (expected.findings, expected.warnings)
    assert [each.title for each in found.pictures] == [each.title for each in expected.pictures]
    for key, value in expected.figures.items():
        assert found.figures[key] == value or found.figures[key] == pytest.approx(value, rel=1e-4, abs=1e-6), key
