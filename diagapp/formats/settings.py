"""What the user can say about a file that is read or written. Each option is a flag and a form field."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from diagapp.model.errors import InputError
from diagapp.model.parameters import (
    ANGLE,
    FLAG,
    FREQUENCY,
    LENGTH,
    Attachment,
    Choice,
    File,
    Parameters,
    Several,
    option,
    span,
)
from diagapp.model.polarisation import BASES, Basis
from diagapp.model.scan import GEOMETRIES, Geometry

LENGTH_UNITS = ("m", "cm", "mm", "um", "in", "ft", "wavelengths")
_MORE = "what the file does not say"


class NeedsChoice(InputError):
    """The file can be read once the user has chosen `option`: the name of a field of `Reading`, such as `mapping`."""

    def __init__(self, message: str, option: str = "mapping") -> None:
        super().__init__(message)
        self.option = option


def ask(problem: str, option: str) -> NeedsChoice:
    return NeedsChoice(f"{problem} (--{option.replace('_', '-')})", option)


class _Sweep(Several):
    """Frequencies, listed or evenly spaced."""

    def __init__(self) -> None:
        super().__init__("F1,F2,…|FIRST:LAST:COUNT", FREQUENCY, repeat=True)

    def take(self, value: Any) -> tuple[Any, ...]:
        spaced = isinstance(value, str) and ":" in value
        return super().take(np.linspace(*span(FREQUENCY).take(value)) if spaced else value)


@dataclass(frozen=True, kw_only=True)
class Reading(Parameters):
    geometry: Geometry | None = option(Choice(*GEOMETRIES[:-1]), "The scan's geometry, if the file omits it.", None)
    frequency: float | None = option(FREQUENCY, "The frequency, if the file omits it.", None)
    radius: float | None = option(LENGTH, "The scan's radius, or its plane's distance, if the file omits it.", None)
    frequencies: tuple[float, ...] | None = option(
        _Sweep(), "The frequencies of a sweep that omits them, in the file's order.", None, group=_MORE
    )
    length_unit: str | None = option(
        Choice(*LENGTH_UNITS), "The unit of the file's positions, if it omits it.", None, group=_MORE
    )
    second_file: Attachment | None = option(
        File(), "The other polarisation, more frequencies, or the phase or imaginary part.", None, group=_MORE
    )
    mapping: Attachment | None = option(
        File("*.json"), "What a table's columns mean, as the import dialog saved it.", None, group=_MORE
    )
    time_convention: str = option(
        Choice("plus-jwt", "minus-iwt"), "The file's time factor: exp(+jωt) or exp(−iωt).", "plus-jwt", group=_MORE
    )
    channel_angles: tuple[float, float] | None = option(
        Several("FIRST,SECOND", ANGLE, ANGLE),
        "The probe's angle for each channel, if not 0,90: 90,0 swaps them, and 0,270 reverses the second.",
        None,
        group=_MORE,
    )
    negative_theta: str | None = option(
        Choice("continuous", "folded"),
        "Whether θ and φ components pass smoothly through the pole, or jump there by 180°.",
        None,
        group=_MORE,
    )


@dataclass(frozen=True, kw_only=True)
class Writing(Parameters):
    components: Basis = option(Choice(*BASES), "The components of a far field that is written.", "theta-phi")
    normalise: bool = option(FLAG, "Scale a far field to 4π W, so that its GRASP level is directivity.", False)
    zero_gaps: bool = option(FLAG, "Write zero for a missing sample, in formats that cannot mark one.", False)
