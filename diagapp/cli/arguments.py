"""Declared parameters as command-line arguments."""

import argparse
from collections.abc import Collection
from typing import Any, TypeVar

from diagapp.analyses.analysis import loaded
from diagapp.model.parameters import Flag, Parameters, ScanInput

P = TypeVar("P", bound=Parameters)


def add_options(
    parser: argparse.ArgumentParser, parameters: type[Parameters], title: str = "", skip: Collection[str] = ()
) -> None:
    """Values stay text here, so that the parameters check them and name the cause."""
    groups: dict[str, Any] = {}
    for entry in sorted(parameters.options(), key=lambda entry: bool(entry.group)):
        if entry.name in skip:
            continue
        name = entry.group or title
        if name and name not in groups:
            groups[name] = parser.add_argument_group(name.lower())
        many = isinstance(entry.kind, ScanInput) and entry.kind.many
        shown = not entry.required and entry.default is not None and not isinstance(entry.kind, Flag)
        about = (entry.help + (f" Default: {entry.kind.text(entry.default)}." if shown else "")).replace("%", "%%")
        add = groups.get(name, parser).add_argument
        if entry.positional:
            add(
                entry.name,
                metavar=entry.name.upper(),
                nargs="+" if many else None if entry.required else "?",
                help=about,
            )
        elif isinstance(entry.kind, Flag):
            action = argparse.BooleanOptionalAction if entry.default else "store_true"
            add(entry.flag, action=action, default=None, help=about)
        else:
            add(entry.flag, metavar=entry.kind.hint, nargs="+" if many else None, required=entry.required, help=about)


def given(arguments: argparse.Namespace, parameters: type[Parameters]) -> dict[str, Any]:
    values = {entry.name: getattr(arguments, entry.name, None) for entry in parameters.options()}
    return {name: value for name, value in values.items() if value is not None}


def settings(arguments: argparse.Namespace, parameters: type[P]) -> P:
    return loaded(parameters, given(arguments, parameters))


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="Print one JSON object in place of the table.")
