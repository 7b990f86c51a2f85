"""What can go wrong, and what the user is told about it."""

from dataclasses import dataclass


class InputError(ValueError):
    """Input that cannot be used. The message names the cause and is fit to show as it is."""


class Cancelled(Exception):
    """The user stopped the work."""


@dataclass(frozen=True)
class Caveat:
    """A warning that stays with a result: a stable code, and a sentence that says what to do."""

    code: str
    message: str
