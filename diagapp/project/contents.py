"""A project as an immutable value: every change gives a new one, which is all that undo needs."""

from __future__ import annotations

import secrets
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from functools import cached_property
from importlib.metadata import version
from itertools import takewhile
from typing import Any

from diagapp.analyses.analysis import Analysis
from diagapp.analyses.result import Later, Result
from diagapp.analyses.scan_analysis import ScanAnalysis
from diagapp.model.errors import InputError
from diagapp.model.parameters import Attachment, ScanInput
from diagapp.model.scan import Scan
from viewers.pictures import Picture


@dataclass(frozen=True, kw_only=True)
class Item:
    id: str = field(default_factory=lambda: secrets.token_hex(6))
    name: str
    notes: str = ""


@dataclass(frozen=True, kw_only=True)
class Antenna(Item):
    serial: str = ""
    photograph: Attachment | None = None


@dataclass(frozen=True, kw_only=True)
class Measurement(Item):
    """A scan of an antenna, or the pattern of a probe."""

    scan: Scan
    role: str = "scan"
    antenna: str = ""
    """The id of its antenna, if it has one."""
    serial: str = ""
    photograph: Attachment | None = None

    @classmethod
    def of(cls, scan: Scan, role: str = "scan", antenna: str = "") -> Measurement:
        return cls(name=scan.name or "Scan", scan=scan, role=role, antenna=antenna)


@dataclass(frozen=True, kw_only=True)
class Record(Item):
    """An analysis as it is now set, and its last result with the inputs and parameters that made it."""

    analysis: Analysis
    made_with: Analysis | None = None
    result: Result | None = None
    made_at: str = ""
    made_by: str = ""

    @cached_property
    def stale(self) -> bool:
        return self.analysis != self.made_with

    @cached_property
    def scan(self) -> Scan | None:
        """The first scan that it analyses."""
        return next((scan for role, scan in self.analysis.scans() if role == "scan"), None)

    def finished(self, analysis: Analysis, result: Result) -> Record:
        now = datetime.now(UTC).isoformat(timespec="seconds")
        kept = result.for_keeping()
        return replace(self, made_with=analysis, result=kept, made_at=now, made_by=f"diagapp {version('diagapp')}")


@dataclass(frozen=True, kw_only=True)
class View(Item):
    """A saved view, in the plain values that the window needs to show it again."""

    settings: dict[str, Any]


@dataclass(frozen=True, kw_only=True)
class Cover:
    """What a report says of the job, and which sections it has. With none listed, it has them all."""

    title: str = ""
    customer: str = ""
    author: str = ""
    reference: str = ""
    notes: str = ""
    logo: Attachment | None = None
    sections: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Project:
    items: tuple[Item, ...] = ()
    cover: Cover = Cover()

    @property
    def antennas(self) -> list[Antenna]:
        return [item for item in self.items if isinstance(item, Antenna)]

    @property
    def measurements(self) -> list[Measurement]:
        return [item for item in self.items if isinstance(item, Measurement)]

    @property
    def records(self) -> list[Record]:
        return [item for item in self.items if isinstance(item, Record)]

    @property
    def views(self) -> list[View]:
        return [item for item in self.items if isinstance(item, View)]

    # A project may hold hundreds of scans, and the window asks these of each one many times.

    @cached_property
    def _by_id(self) -> dict[str, Item]:
        return {item.id: item for item in self.items}

    @cached_property
    def _by_scan(self) -> dict[str | None, list[Measurement | Record]]:
        found: dict[str | None, list[Measurement | Record]] = {}
        for item in self.items:
            if isinstance(item, Measurement | Record):
                found.setdefault(_digest(item.scan), []).append(item)
        return found

    def get(self, id: str) -> Item | None:
        return self._by_id.get(id)

    def measurement_of(self, scan: Scan | None) -> Measurement | None:
        return next((item for item in self._by_scan.get(_digest(scan), ()) if isinstance(item, Measurement)), None)

    def put(self, *items: Item) -> Project:
        """With each item in place of the one that has its id, or added. A record brings its scans along."""
        held, brought = dict(self._by_id), set()
        for item in items:
            for role, scan in item.analysis.scans() if isinstance(item, Record) else ():
                if scan.digest not in brought and not self.measurement_of(scan):
                    new = Measurement.of(scan, role)
                    held[new.id] = new
                    brought.add(scan.digest)
            held[item.id] = item
        return replace(self, items=tuple(held.values()))

    def with_scan(self, scan: Scan, role: str = "scan", antenna: str = "") -> Project:
        """The same data are held once."""
        if self.measurement_of(scan):
            return self
        return self.put(Measurement.of(scan, role, antenna))

    def with_result(self, analysis: Analysis, result: Result) -> Project:
        return self.put(Record(name=analysis.title, analysis=analysis).finished(analysis, result))

    def with_new_data(self, measurement: Measurement, scan: Scan) -> Project:
        """With other samples for a measurement. The records that use it follow, and so become stale."""
        if (twin := self.measurement_of(scan)) and twin.id != measurement.id:
            raise InputError(f"the project already holds these data, as {twin.name}")
        project = self.put(replace(measurement, scan=scan))
        users = self.records_using(measurement.scan)
        return project.put(*(replace(r, analysis=with_input(r.analysis, measurement.scan, scan)) for r in users))

    def without(self, *items: Item) -> Project:
        """An antenna's scans stay; a measurement takes the records that use it along."""
        scans = {item.scan.digest for item in items if isinstance(item, Measurement)}
        users = (r for r in self.records if any(used.digest in scans for _, used in r.analysis.scans()))
        gone = {item.id for item in (*items, *users)}
        kept = (old for old in self.items if old.id not in gone)
        freed = (
            replace(old, antenna="") if isinstance(old, Measurement) and old.antenna in gone else old for old in kept
        )
        return replace(self, items=tuple(freed))

    def moved(self, item: Item, by: int) -> Project:
        """With an item before (−1) or after (+1) its neighbour of the same kind and under the same parent."""

        def family(other: Item) -> tuple[Any, ...]:
            scan = other.scan if isinstance(other, Record) else None
            return type(other), scan, getattr(other, "role", ""), getattr(other, "antenna", "")

        alike = [other for other in self.items if family(other) == family(item)]
        place = [other.id for other in alike].index(item.id) + by
        if not 0 <= place < len(alike):
            return self
        swap = {item.id: alike[place], alike[place].id: item}
        return replace(self, items=tuple(swap.get(old.id, old) for old in self.items))

    def records_of(self, scan: Scan | None) -> list[Record]:
        """Those whose first scan this is."""
        return [item for item in self._by_scan.get(_digest(scan), ()) if isinstance(item, Record)]

    def records_using(self, scan: Scan) -> list[Record]:
        return [record for record in self.records if any(scan == used for _, used in record.analysis.scans())]

    def setup_of(self, scan: Scan) -> dict[str, Any]:
        """The set-up of the latest analysis of this scan, for a new one to start from."""
        latest = [r.analysis for r in self.records_of(scan) if isinstance(r.analysis, ScanAnalysis)][-1:]
        return {entry.name: getattr(analysis, entry.name) for analysis in latest for entry in ScanAnalysis.options()}

    def pictures(self, record: Record) -> Iterator[Picture]:
        """The record's own, then how its kind of result has changed over its antenna's scans up to this one."""
        if record.result is None:
            return
        yield from record.result.pictures
        yield from record.analysis.history(Later(self.series, record))

    def series(self, record: Record) -> Iterator[tuple[str, Result]]:
        """The results of its kind on its antenna's scans up to its own, each with the scan's name."""
        if not (own := self.measurement_of(record.scan)) or record.result is None:
            return
        for measurement in takewhile(lambda other: other is not own, self.measurements):
            alike = [r for r in self.records_of(measurement.scan) if type(r.analysis) is type(record.analysis)]
            if alike and alike[-1].result and measurement.antenna == own.antenna:
                yield measurement.name, alike[-1].result
        yield own.name, record.result


def _digest(scan: Scan | None) -> str | None:
    return None if scan is None else scan.digest


def with_input(analysis: Analysis, old: Scan, new: Scan) -> Analysis:
    """The same recipe, with one scan in place of another."""

    def swapped(value: Any) -> Any:
        return tuple(map(swapped, value)) if isinstance(value, tuple) else new if value == old else value

    inputs = (entry.name for entry in analysis.options() if isinstance(entry.kind, ScanInput))
    return replace(analysis, **{name: swapped(getattr(analysis, name)) for name in inputs})
