"""What the user can say about a file that is read or written. Each option is a flag and a form field."""

from dataclasses import dataclass

from diagapp.model.parameters import FLAG, FREQUENCY, LENGTH, Choice, Parameters, option
from diagapp.model.polarisation import BASES, Basis
from diagapp.model.scan import GEOMETRIES, Geometry


@dataclass(frozen=True, kw_only=True)
class Reading(Parameters):
    geometry: Geometry | None = option(Choice(*GEOMETRIES[:-1]), "The scan's geometry, if the file omits it.", None)
    frequency: float | None = option(FREQUENCY, "The frequency, if the file omits it.", None)
    radius: float | None = option(LENGTH, "The scan's radius, or its plane's distance, if the file omits it.", None)


@dataclass(frozen=True, kw_only=True)
class Writing(Parameters):
    components: Basis = option(Choice(*BASES), "The components of a far field that is written.", "theta-phi")
    normalise: bool = option(FLAG, "Scale a far field to 4π W, so that its GRASP level is directivity.", False)
