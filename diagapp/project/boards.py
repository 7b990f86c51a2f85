"""Which pictures are shown together, and how. A saved view holds a board in plain values."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

from diagapp.analyses.result import Later
from diagapp.analyses.sweep import TREND
from diagapp.model.units import show_quantity
from diagapp.project.contents import Antenna, Item, Measurement, Project, Record, View
from diagapp.project.recipes import OVERVIEW, is_basic
from diagapp.project.tracings import Tracing
from viewers.pictures import Picture
from viewers.style import Style

MOST_TILES = 4


@dataclass(frozen=True)
class Source:
    """One picture of a result. It is found by its title, or by its place if the title has changed."""

    record: str
    index: int = 0
    title: str = ""

    def picture(self, project: Project) -> Picture | None:
        record = project.get(self.record)
        placed = None
        for index, picture in enumerate(project.pictures(record) if isinstance(record, Record) else ()):
            if index == self.index and picture.title == self.title:
                return picture
            if (index == self.index and placed is None) or picture.title == self.title:
                placed = picture
        return placed

    def label(self, project: Project) -> str:
        """What tells it from the same picture of another result."""
        record = project.get(self.record)
        if not isinstance(record, Record):
            return self.title
        measurement = project.measurement_of(record.scan)
        return f"{measurement.name}: {record.name}" if measurement else record.name


@dataclass(frozen=True)
class Tile:
    """A picture, with any others that are laid over it."""

    sources: tuple[Source, ...]
    style: Style = Style()  # noqa: RUF009
    tracings: tuple[Tracing, ...] = ()

    def results(self, project: Project) -> list[object]:
        """Those that it is drawn from. A picture past a result's own shows its history, and so others' too."""
        found: list[object] = []
        for source in self.sources:
            if isinstance(record := project.get(source.record), Record) and record.result:
                found += project.series(record) if source.index >= len(record.result.pictures) else ()
                found.append(record.result)
        return found

    def subjects(self, project: Project, labelled: bool = False) -> list[Any]:
        """What `viewers` draws; nothing while the first picture is missing. `labelled` titles name their results."""
        pictures: list[Any] = []
        for source in self.sources:
            record, picture = project.get(source.record), source.picture(project)
            if picture is None or not isinstance(record, Record) or record.result is None:
                if not pictures:
                    return []
                continue
            words = [picture.title]
            if labelled or len(self.sources) > 1:
                words = [source.label(project), *words * (picture.title not in record.name)]
            frequency = getattr(record.made_with, "frequency", None)
            if any(table.key == "sweep" for table in record.result.tables) and not picture.title.endswith(TREND):
                frequency = record.result.figures.get("frequency_hz")
            if frequency:
                words.append(show_quantity(frequency, "Hz"))
            pictures.append(replace(picture, title=", ".join(words)))
        return pictures + [tracing.drawn[0] for tracing in self.tracings]


@dataclass(frozen=True)
class Board:
    title: str
    tiles: tuple[Tile, ...]
    linked: bool = False
    """Whether the tiles share their camera, scale and settings."""

    def is_mixed(self, project: Project) -> bool:
        """Whether its pictures need their results' names, to be told apart."""
        records = [project.get(tile.sources[0].record) for tile in self.tiles]
        titles = [tile.sources[0].title for tile in self.tiles]
        scans = {record.scan and record.scan.digest for record in records if isinstance(record, Record)}
        return len(scans) > 1 or len(set(titles)) < len(titles)

    def unread(self, project: Project) -> list[Later[Any]]:
        """Its pictures and tracings that have yet to be read from a file."""
        records = (project.get(source.record) for tile in self.tiles for source in tile.sources)
        held = [record.result.pictures for record in records if isinstance(record, Record) and record.result]
        traced = (tracing.drawn for tile in self.tiles for tracing in tile.tracings)
        return [each for each in (*held, *traced) if isinstance(each, Later) and each.pending]

    def to_plain(self) -> dict[str, Any]:
        tiles = [
            {
                "sources": [asdict(source) for source in tile.sources],
                "style": tile.style.to_plain(),
                "tracings": [tracing.to_plain() for tracing in tile.tracings],
            }
            for tile in self.tiles
        ]
        return {"tiles": tiles, "linked": self.linked}

    @classmethod
    def of(cls, view: View) -> Board:
        tiles = tuple(
            Tile(
                tuple(Source(**source) for source in tile["sources"]),
                Style.from_plain(tile.get("style", {})),
                tuple(map(Tracing.from_plain, tile.get("tracings", ()))),
            )
            for tile in view.settings.get("tiles", ())
        )
        return cls(view.name, tiles, bool(view.settings.get("linked")))


def sources_of(project: Project, record: Record) -> list[Source]:
    return [Source(record.id, index, picture.title) for index, picture in enumerate(project.pictures(record))]


def shown_records(project: Project, item: Item) -> list[Record]:
    """The results that stand for an item. A scan shows its overview, and an antenna its latest scan's."""
    if isinstance(item, Antenna):
        scans = [scan for scan in project.measurements if scan.antenna == item.id]
        return shown_records(project, scans[-1]) if scans else []
    if isinstance(item, Measurement):
        records = sorted(project.records_of(item.scan), key=lambda record: not is_basic(record))
        firsts = (next((r for r in records if r.analysis.command() == command), None) for command in OVERVIEW)
        return [record for record in firsts if record] or records[:MOST_TILES]
    if isinstance(item, View):
        ids = {source["record"] for tile in item.settings.get("tiles", ()) for source in tile["sources"]}
        return [record for record in project.records if record.id in ids]
    return [item] if isinstance(item, Record) else []


def leading_finding(project: Project, view: View) -> str:
    """A caption for its pictures. There is none for several results, as one's finding is not true of all."""
    results = [record.result for record in shown_records(project, view) if record.result]
    return " ".join(results[0].findings[:1]) if len(results) == 1 else ""


def captioned(project: Project, view: View) -> View:
    """A view's pictures follow their result, so the finding that its caption quotes must follow it too."""
    quoted, finding = view.settings.get("finding"), leading_finding(project, view)
    if not quoted or quoted == finding:
        return view
    return replace(view, notes=view.notes.replace(quoted, finding), settings=view.settings | {"finding": finding})


def _leading(project: Project, item: Item) -> list[Source]:
    """Every picture of one result, or the first of each of several. One that has none yet keeps its place."""
    groups = [sources_of(project, record) or [Source(record.id)] for record in shown_records(project, item)]
    return groups[0] if len(groups) == 1 else [group[0] for group in groups]


def boards_for(project: Project, items: Sequence[Item]) -> list[Board]:
    """The pages for a selection: for one item, an overview and then each picture; for several, like beside like."""
    if items and isinstance(items[0], View):
        return [Board.of(items[0])]
    groups = [sources for item in items if (sources := _leading(project, item))]
    if len(groups) == 1:
        singles = [Board(source.title, (Tile((source,)),)) for source in groups[0]]
        overview = Board("Overview", tuple(board.tiles[0] for board in singles[:MOST_TILES]))
        return [overview, *(board for board in singles if board.title and len(singles) > 1)]
    titled: list[Mapping[str, Source]] = [{source.title: source for source in group} for group in groups]
    shared = [title for title in (titled[0] if titled else ()) if title and all(title in each for each in titled)]
    pages = {title: [each[title] for each in titled] for title in shared}
    if groups and not pages:
        pages = {"Side by side": [group[0] for group in groups]}
    return [
        Board(title, tuple(Tile((source,)) for source in dict.fromkeys(sources)), bool(shared))
        for title, sources in pages.items()
    ]
