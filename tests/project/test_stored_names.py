"""`formats/names.txt` has a line for each thing that a project can hold, with every word that a file may use of it.

A word is a field, alone or with one of its choices, or with its unit and limits. `needs=` lists the fields that have no
default. Saved projects rely on each word, so none may go or change without a migration, except that a limit may be
widened and a field may gain a default. `python -m tests.project.test_stored_names` prints the lines as they now are.
"""

import math
from dataclasses import MISSING, fields
from pathlib import Path
from typing import Literal, get_args, get_origin, get_type_hints

import pytest

from diagapp.analyses.analysis import analysis_named, commands
from diagapp.model.parameters import Choice, Quantity, ScanInput, Several, Whole
from diagapp.project.boards import Board, Source, Tile
from diagapp.project.encoding import STORED_TYPES
from diagapp.project.tracings import TRACINGS
from diagapp.report import outline
from viewers.style import Camera, Mask, Style


def accepted(kind):
    if isinstance(kind, Choice):
        return list(kind.names)
    if isinstance(kind, ScanInput):
        return [kind.role + "s" * kind.many, *kind.built_in]
    if isinstance(kind, Several):
        parts = [(index, word) for index, own in enumerate(kind.kinds, 1) for word in accepted(own)]
        words = {word for _, word in parts}
        count = "any" if kind.repeat else len(kind.kinds)
        return [f"{count}×{min(words)}"] if len(words) == 1 else [f"{index}/{count}:{word}" for index, word in parts]
    if isinstance(kind, Quantity):
        limits = {">": kind.above, "≥": kind.low, "≤": kind.high}
        unit = "whole" if isinstance(kind, Whole) else kind.unit or "number"
        return [unit + "".join(f"{sign}{limit:g}" for sign, limit in limits.items() if math.isfinite(limit))]
    return [type(kind).__name__.lower()]


def words_of(kind):
    hints, words = get_type_hints(kind), []
    for field in fields(kind):
        choices = get_args(hints[field.name]) if get_origin(hints[field.name]) is Literal else ()
        values = accepted(field.metadata["kind"]) if "kind" in field.metadata else choices
        words += [f"{field.name}:{value}".replace(" ", "_") for value in values] or [field.name]
    needed = [field.name for field in fields(kind) if field.default is MISSING and field.default_factory is MISSING]
    return ["needs=" + ",".join(sorted(needed)), *words]


def present():
    kinds = STORED_TYPES | {command: analysis_named(command) for command in commands()}
    kinds |= {f"view/{kind.__name__}": kind for kind in (Source, Style, Mask, Camera)}
    kinds |= {f"tracing/{title}".replace(" ", "_"): kind for title, kind in TRACINGS.items()}
    board = Board("", (Tile(()),)).to_plain()
    return {name: words_of(kind) for name, kind in kinds.items()} | {
        "view/settings": [*board, "finding"],
        "view/tile": list(board["tiles"][0]),
        "cover/sections": [outline.FINDINGS, outline.UNITS, outline.DATA],
    }


@pytest.fixture(scope="module")
def pinned():
    lines = (Path(__file__).with_name("formats") / "names.txt").read_text(encoding="utf-8").splitlines()
    return {name: words for name, *words in map(str.split, lines)}


def lacking(these, those):
    return [f"{name} {word}" for name, words in these.items() for word in words if word not in those.get(name, ())]


def test_every_word_that_a_saved_project_may_use_is_still_known(pinned):
    assert lacking(pinned, present()) == []


def test_every_word_that_this_version_may_save_is_pinned(pinned):
    assert lacking(present(), pinned) == []


if __name__ == "__main__":
    for name, words in present().items():
        print(name, *words)
