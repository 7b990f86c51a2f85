"""What can be laid over an aperture. Each is declared as parameters, so that it has a form and can be saved."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from functools import cached_property, lru_cache
from typing import Any, ClassVar

import numpy as np

from diagapp.analyses.drawing import MM, circle
from diagapp.analyses.result import Later
from diagapp.formats import read_columns
from diagapp.model.errors import InputError
from diagapp.model.parameters import LENGTH, SIZE, Attachment, Choice, File, Parameters, Several, option
from diagapp.model.units import SCALES
from viewers import pictures
from viewers.tracings import edges_from_above, read_photograph

IMAGE = File("*.png", "*.jpg", "*.jpeg", "*.bmp", "*.webp", "*.tif", "*.tiff")


@dataclass(frozen=True, kw_only=True)
class Tracing(Parameters, ABC):
    title: ClassVar[str]

    @cached_property
    def drawn(self) -> Later[pictures.Tracing]:
        """Just one. A large file takes a while to read, so equal tracings share it."""
        return _drawn(self)

    @abstractmethod
    def _draw(self, centre: Any) -> pictures.Tracing: ...

    def to_plain(self) -> dict[str, Any]:
        return {"kind": self.title, **asdict(self)}

    @staticmethod
    def from_plain(plain: Mapping[str, Any]) -> Tracing:
        values: dict[str, Any] = {
            name: Attachment(**value) if name == "file" else value for name, value in plain.items()
        }
        return TRACINGS[values.pop("kind")](**values)


@lru_cache(8)
def _drawn(tracing: Tracing) -> Later[pictures.Tracing]:
    return Later(lambda: [tracing._draw(np.multiply(getattr(tracing, "centre", (0, 0)), MM))])


def _centre(what: str) -> Any:
    return option(Several("X,Y", LENGTH, LENGTH), f"Where {what} lies in the antenna's frame.", (0.0, 0.0))


@dataclass(frozen=True, kw_only=True)
class Circle(Tracing):
    title = "Circle"
    diameter: float = option(SIZE, "Of the rim.")
    centre: tuple[float, float] = _centre("its centre")

    def _draw(self, centre: Any) -> pictures.Mark:
        return circle(self.diameter * MM / 2, centre=centre)


@dataclass(frozen=True, kw_only=True)
class Rectangle(Tracing):
    title = "Rectangle"
    width: float = option(SIZE, "Along x.")
    height: float = option(SIZE, "Along y.")
    centre: tuple[float, float] = _centre("its centre")

    def _draw(self, centre: Any) -> pictures.Mark:
        corners = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)])
        return pictures.Mark(corners * (self.width, self.height) * MM / 2 + centre)


@dataclass(frozen=True, kw_only=True)
class Outline(Tracing):
    title = "Outline from a table"
    file: Attachment = option(File("*.csv", "*.txt"), "Corners in order, under the titles x_mm, y_mm or x_m, y_m.")
    centre: tuple[float, float] = _centre("its origin")

    def _draw(self, centre: Any) -> pictures.Mark:
        table = read_columns(self.file)
        unit = next((unit for unit in SCALES["m"] if f"x_{unit}" in table), "mm")
        points = np.column_stack([table.numbers(f"{axis}_{unit}") for axis in "xy"]) * SCALES["m"][unit] * MM
        if len(points) < 2:
            raise InputError(f"{self.file.name}: an outline needs two or more corners")
        return pictures.Mark(np.vstack([points, points[:1]]) + centre)


@dataclass(frozen=True, kw_only=True)
class Photograph(Tracing):
    title = "Photograph"
    file: Attachment = option(IMAGE, "The antenna seen from the front, with x to the right and y up.")
    width: float = option(SIZE, "The true width of all that the photograph shows.")
    centre: tuple[float, float] = _centre("its centre")

    def _draw(self, centre: Any) -> pictures.Photograph:
        return read_photograph(self.file.content, self.width * MM, tuple(centre))


@dataclass(frozen=True, kw_only=True)
class Model(Tracing):
    title = "STL model"
    file: Attachment = option(File("*.stl"), "A model in the antenna's frame. Its edges are drawn as seen along z.")
    unit: str = option(Choice("mm", "cm", "m", "in"), "An STL file does not state its unit.", "mm")
    centre: tuple[float, float] = _centre("its origin")

    def _draw(self, centre: Any) -> pictures.Mark:
        from diagapp.formats.stl import read_stl

        points, triangles = read_stl(self.file)
        return edges_from_above(pictures.Body("", points * SCALES["m"][self.unit] * MM + (*centre, 0), triangles))


TRACINGS: dict[str, type[Tracing]] = {kind.title: kind for kind in (Circle, Rectangle, Outline, Photograph, Model)}
