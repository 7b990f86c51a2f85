"""How a result was made: its set-up, its inputs, and the command that makes it again."""

import hashlib
import os
import re
import shlex
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from diagapp.analyses.analysis import Analysis
from diagapp.formats.settings import Reading
from diagapp.model.errors import InputError
from diagapp.model.parameters import Attachment, Flag, Option, Quantity, ScanInput, Several
from diagapp.model.scan import Scan
from diagapp.model.units import show_quantity
from diagapp.project.contents import Project
from diagapp.report.lettering import isolated, with_minus
from diagapp.report.outline import scan_name

LINE = 96
# The choices made on reading a file that its scan remembers, in its details.
_REMEMBERED = ("time_convention", "channel_angles", "negative_theta", "second_file")


def _inputs(value: Any) -> tuple[Any, ...]:
    return value if isinstance(value, tuple) else (value,)


def _typed(entry: Option, value: Any) -> str:
    """Without the spaces and degree signs that would need quoting, wherever it means the same."""
    text = entry.kind.text(value)
    if isinstance(entry.kind, Quantity | Several):
        with suppress(InputError):
            if entry.kind.take(short := re.sub("[ °]", "", text)) == entry.kind.take(text):
                return short
    return text


def _file(value: Scan | str) -> str:
    name = value if isinstance(value, str) else value.name or f"{value.digest}.csv"
    return f"./{name}" if name.startswith("-") else name


def arguments(analysis: Analysis) -> list[list[str]]:
    """The words after `diagapp`, in groups that belong together. Defaults are left out."""
    groups = [[analysis.command()]]
    for entry in sorted(analysis.offered(), key=lambda entry: not entry.positional):
        value = getattr(analysis, entry.name)
        if value == entry.default:
            continue
        if isinstance(entry.kind, Flag):
            groups.append([entry.flag if value else f"--no-{entry.flag[2:]}"])
            continue
        words = list(map(_file, _inputs(value))) if isinstance(entry.kind, ScanInput) else [_typed(entry, value)]
        if entry.positional:
            groups += [[word] for word in words]
        else:
            groups.append([f"{entry.flag}={words[0]}"] if words[0].startswith("-") else [entry.flag, *words])
    details = next((scan.details for role, scan in analysis.scans() if role == "scan"), {})
    for entry in Reading.options():
        if entry.name in _REMEMBERED and (text := details.get(entry.name.replace("_", " ").capitalize())):
            groups.append([f"{entry.flag}={text}"])
    return groups


def _for_windows(word: str) -> str:
    return word if re.fullmatch(r"[\w@+=:./-]+", word) else '"' + word.replace('"', '""') + '"'


def command_line(analysis: Analysis, windows: bool = os.name == "nt") -> str:
    """Quoted, and continued over lines that fit the page, for a POSIX shell or for the Windows command prompt."""
    quote, continued = (_for_windows, " ^\n") if windows else (shlex.quote, " \\\n")
    lines = ["diagapp"]
    for group in arguments(analysis):
        words = list(map(quote, group))
        for text in [" ".join(words)] if len(" ".join(words)) < LINE - 4 else words:
            if len(lines[-1]) + len(text) >= LINE:
                lines.append(" ")
            lines[-1] += f" {text}"
    return continued.join(lines)


def _shown(project: Project, entry: Option, value: Any) -> str:
    if value is None:
        return "not set"
    if isinstance(entry.kind, ScanInput):
        return ", ".join(
            item if isinstance(item, str) else isolated(scan_name(project, item)) for item in _inputs(value)
        )
    text = entry.kind.text(value)
    return with_minus(text) if isinstance(entry.kind, Quantity | Several) else text


def setup(project: Project, analysis: Analysis) -> tuple[list[tuple[str, str]], str]:
    """Each parameter that has a value, and a sentence that names the rest."""
    values = [(entry, getattr(analysis, entry.name)) for entry in analysis.offered()]
    geometry = getattr(getattr(analysis, "scan", None), "geometry", "")
    values = [(entry, value) for entry, value in values if entry.suits(geometry) or value != entry.default]
    values.sort(key=lambda pair: (not pair[0].positional, pair[1] == pair[0].default))
    unset = ", ".join(entry.label[0].lower() + entry.label[1:] for entry, value in values if value is None)
    rows = [(entry.label, _shown(project, entry, value)) for entry, value in values if value is not None]
    return rows, unset and f"Not given, so automatic or unused: {unset}."


def changes(project: Project, old: Analysis, new: Analysis) -> Iterator[str]:
    """What has been changed since a result was made."""
    for entry in old.options():
        before, after = getattr(old, entry.name), getattr(new, entry.name, None)
        if before != after:
            was, now = _shown(project, entry, before), _shown(project, entry, after)
            yield f"{entry.label} has other data now." if was == now else f"{entry.label} was {was}, and is now {now}."


def digests(analysis: Analysis) -> Iterator[tuple[str, str]]:
    """The name and digest of each input. A scan's is of its samples, and another file's of its bytes."""
    for entry in analysis.options():
        for value in _inputs(getattr(analysis, entry.name)):
            if isinstance(value, Scan):
                yield _file(value), value.digest
            elif isinstance(value, Attachment):
                yield value.name, hashlib.sha256(value.content).hexdigest()[:24]


def unfiled(analysis: Analysis) -> list[Scan]:
    """The inputs that were simulated or computed, not read, and so are in no file that a command could name."""
    return [scan for _, scan in analysis.scans() if "Format" not in scan.details]


def needs(project: Project, analysis: Analysis) -> Iterator[str]:
    """What must be known, beside any command, to get the same result."""
    if made := unfiled(analysis):
        names = ", ".join(dict.fromkeys(isolated(scan_name(project, scan)) for scan in made))
        yield f"No file holds {names}, which is kept in the project. Open the project, select this result, and run it."
        return
    for scan in dict.fromkeys(scan for _, scan in analysis.scans()):
        low, high = (show_quantity(each, "Hz", 10) for each in scan.frequencies[[0, -1]])
        facts = [scan.geometry, low if low == high else f"{low} to {high}"]
        if scan.distance and scan.geometry not in ("far-field", "modes"):
            facts.append(
                f"{'distance' if scan.geometry == 'planar' else 'radius'} {show_quantity(scan.distance, 'm', 10)}"
            )
        yield f"{isolated(_file(scan))} was read as: {', '.join(facts)}."
    if list(analysis.scans()):
        yield "If a file does not state these, or its units or columns, add the options that it was imported with."
