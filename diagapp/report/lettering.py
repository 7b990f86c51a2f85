"""Users' text, in any script, made ready to print as it was typed."""

import re
import unicodedata
from collections.abc import Callable, Collection, Iterator
from typing import Any

from diagapp.model.errors import Caveat

MOST_NAMED = 12


def isolated(name: str) -> str:
    """A name to stand in a sentence of ours. One that runs right to left must not take its neighbours along."""
    turned = any(unicodedata.bidirectional(character) in ("R", "AL") for character in name)
    return f"\N{FIRST STRONG ISOLATE}{name}\N{POP DIRECTIONAL ISOLATE}" if turned else name


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def with_minus(number: str) -> str:
    return re.sub(r"-(?=\d)", "−", number)


def texts(value: Any) -> Iterator[str]:
    """Every string in nested lists and dictionaries."""
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list | tuple):
        for item in value.values() if isinstance(value, dict) else value:
            yield from texts(item)


def retyped(value: Any, change: Callable[[str], str]) -> Any:
    if isinstance(value, dict):
        return {key: retyped(item, change) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [retyped(item, change) for item in value]
    return change(value) if isinstance(value, str) else value


def plain_spaces(text: str) -> str:
    """With the line ends of any system as one kind, and tabs as spaces."""
    return re.sub("\r\n|[\r\v\f\x85\u2028\u2029]", "\n", text).expandtabs(4)


def code_point(character: str) -> str:
    return f"U+{ord(character):04X}"


def missing_caveat(characters: Collection[str]) -> Iterator[Caveat]:
    names = [f"{code_point(each)} {unicodedata.name(each, '')}".strip() for each in sorted(characters)]
    more = f" and {len(names) - MOST_NAMED} more" if len(names) > MOST_NAMED else ""
    if names:
        yield Caveat(
            "missing-glyph",
            f"No installed font has {', '.join(names[:MOST_NAMED])}{more}. "
            "Each is printed as its number in square brackets. "
            "Install a font for that script, such as one of the Noto family, and make the report again.",
        )
