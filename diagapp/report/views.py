"""Saved views on paper, with the verdicts of their masks."""

from contextlib import suppress
from typing import Any

from diagapp.analyses.result import warnings_json
from diagapp.model.errors import Caveat
from diagapp.project.boards import Board, captioned, shown_records
from diagapp.project.contents import Project, View
from diagapp.report.lettering import isolated
from diagapp.report.plates import Plate, drawn_rows
from diagapp.report.press import Press
from viewers.catalogue import linked, verdicts
from viewers.style import ViewError


def _plates(project: Project, view: View) -> list[Plate]:
    """Those of its pictures that still exist, as the window shows them."""
    board = Board.of(view)
    shown = [(found, tile.style) for tile in board.tiles if (found := tile.subjects(project, labelled=True))]
    styles = [style for _, style in shown]
    if board.linked and not any(style.limits for style in styles):
        with suppress(ViewError):  # the picture at fault says why
            styles = linked(shown)
    return [
        Plate(
            first,
            style.view,
            "; ".join(each.title for each in over if hasattr(each, "title")),
            bool(style.masks),
            tuple(over),
            style,
        )
        for ((first, *over), _), style in zip(shown, styles, strict=True)
    ]


def _verdicts(plate: Plate) -> list[dict[str, Any]]:
    names = isolated("; ".join(filter(None, [plate.picture.title, plate.aspect])))
    try:
        found = [(each.passed, each.text) for each in verdicts([plate.picture, *plate.over], plate.style)]
    except ViewError as error:
        found = [(False, f"{mask.name}: not judged, as {error}") for mask in plate.style.masks]
    return [{"passed": passed, "text": isolated(text), "of": names} for passed, text in found]


def _lost(project: Project, view: View) -> list[Caveat]:
    lost = any(source.picture(project) is None for tile in Board.of(view).tiles for source in tile.sources)
    words = f"The view “{isolated(view.name)}” lacks a picture, as its result has been deleted or has not been run."
    return [Caveat("picture-left-out", words)] * lost


def summary(project: Project, view: View) -> dict[str, Any]:
    """In the form of a result's, so that a verdict stands among the findings."""
    judged = [verdict for plate in _plates(project, view) for verdict in _verdicts(plate)]
    done = [(record, record.result) for record in shown_records(project, view) if record.result]
    stale = any(record.stale for record, _ in done)
    caveats = dict.fromkeys([*_lost(project, view), *(caveat for _, result in done for caveat in result.warnings)])
    return {
        "state": "stale" if stale else "current",
        "changes": [],
        "subject": "",
        "findings": [f"{verdict['text']} ({verdict['of']})." for verdict in judged],
        "warnings": warnings_json(caveats),
        "verdicts": judged,
    }


def body(project: Project, view: View, press: Press) -> dict[str, Any]:
    press.caveats += _lost(project, view)
    return summary(project, view) | {
        "notes": captioned(project, view).notes,
        "pictures": drawn_rows(_plates(project, view), press),
    }
