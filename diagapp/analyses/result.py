"""What an analysis gives."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from diagapp.model.errors import Caveat
from diagapp.model.scan import Scan
from diagapp.model.table import Table, plain
from viewers.pictures import Picture

T = TypeVar("T")


class Later(Sequence[T]):
    """A sequence that is made when it is first used, so that a command pays only for what it shows or writes."""

    def __init__(self, make: Callable[..., Iterable[T]], *arguments: Any) -> None:
        self._state: tuple[T, ...] | Callable[[], Iterable[T]] = lambda: make(*arguments)

    @property
    def pending(self) -> bool:
        return callable(self._state)

    def _items(self) -> tuple[T, ...]:
        state = self._state
        if callable(state):
            state = self._state = tuple(state())
        return state

    def __len__(self) -> int:
        return len(self._items())

    def __getitem__(self, index: Any) -> Any:
        return self._items()[index]


def warnings_json(caveats: Iterable[Caveat]) -> list[dict[str, str]]:
    return [{"code": caveat.code, "message": caveat.message} for caveat in caveats]


def said_of(prefix: str, subject: str, caveats: Iterable[Caveat]) -> list[Caveat]:
    """The caveats of a second input, such as a reference, so that they are not taken for the main scan's."""
    return [Caveat(f"{prefix}-{caveat.code}", f"{subject}: {caveat.message}") for caveat in caveats]


@dataclass(frozen=True, eq=False)
class Result:
    figures: Mapping[str, Any] = field(default_factory=dict)
    """Numbers, short lists and words, under keys that end in their unit. None where the data cannot tell."""
    findings: tuple[str, ...] = ()
    """Sentences that a customer can read."""
    warnings: tuple[Caveat, ...] = ()
    tables: tuple[Table, ...] = ()
    pictures: Sequence[Picture] = ()
    outputs: Mapping[str, Sequence[Scan | Table]] = field(default_factory=dict)
    """For each file that the analysis writes, the forms that it can take. A project does not keep these."""
    sliders: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    """Parameters worth moving by hand, and their ranges."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "figures", plain(self.figures))

    def to_json(self) -> dict[str, Any]:
        return {
            **self.figures,
            **{table.key: table.records() for table in self.tables},
            "findings": list(self.findings),
            "warnings": warnings_json(self.warnings),
        }

    def for_keeping(self) -> Result:
        """With its pictures made and its outputs let go, so that it holds no pending work."""
        return replace(self, pictures=tuple(self.pictures), outputs={})
