from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from diagapp.analyses.drawing import MM
from diagapp.analyses.result import Later, Result, said_of
from diagapp.analyses.scan_analysis import RadiatorAnalysis, radiator_of, same_probe
from diagapp.metrology.coupling import Link, Terminal
from diagapp.model.arrays import Array, amplitude_db
from diagapp.model.errors import Caveat, InputError
from diagapp.model.geometry import Frame, euler_rotation
from diagapp.model.parameters import ANGLE, POINT, SIZE, Quantity, ScanInput, Several, option
from diagapp.model.radiator import Radiator
from diagapp.model.scan import Scan
from diagapp.model.table import Table
from diagapp.model.units import show_quantity
from viewers.pictures import Arrow, Ball, Curve, Picture, Plot, Rule, Scene

OTHER = "Other antenna"
GAIN = Quantity("dBi", low=-100, high=100)


@dataclass(frozen=True, kw_only=True)
class Coupling(RadiatorAnalysis):
    """The transmission between two measured antennas at any distance and orientation, beside Friis's formula."""

    title = "Coupling"
    menu = "Range"
    writes: ClassVar = {"output": "the coupling against distance, along the same line"}
    only_csv = True
    trends = ("coupling_db",)

    other: Scan = option(
        ScanInput(), "The other antenna's scan. A near field is corrected for the same probe.", positional=True
    )
    position: tuple[float, float, float] = option(
        POINT, "Where the origin of the other antenna's scan stands, in this antenna's frame."
    )
    other_orientation: tuple[float, float, float] = option(
        Several("PHI,THETA,CHI", ANGLE, ANGLE, ANGLE),
        "Turns the other antenna about z, the new y, then the new z. By default it looks back along −z.",
        (0.0, 180.0, 0.0),
    )
    gain: float | None = option(GAIN, "This antenna's realised peak gain. Without it, its directivity.", None)
    other_gain: float | None = option(GAIN, "The other's, likewise.", None, group=OTHER)
    other_min_radius: float | None = option(
        SIZE, "Radius of the other's minimum sphere, about its scan's centre. Found from the data.", None, group=OTHER
    )

    def _other(self, frequency: float) -> Radiator:
        """In its own scan's coordinates."""
        setup = same_probe(self, self.other, min_radius=self.other_min_radius, antenna_centre=self.other.centre)
        return radiator_of(self.other, frequency, setup)

    def examine(self, radiator: Radiator) -> Result:
        other = self._other(radiator.frequency)
        turn = euler_rotation(*np.radians(self.other_orientation))
        first = Terminal.of(radiator, self.radius_about(self.scan.centre), self.gain)
        second = Terminal.of(other, self.other_min_radius, self.other_gain)
        link = Link(
            replace(first, waves=first.waves.in_frame(self.frame)),
            replace(second, waves=second.waves.in_frame(Frame(-np.array(self.position) @ turn, turn.T))),
        )
        if not link.is_covered(link.distance):
            raise InputError("one antenna sees the other in directions where its scan gives no valid far field")
        s21, rest = link.transmission(link.distance)
        level, friis = amplitude_db(s21), amplitude_db(link.friis(np.array(link.distance)))
        figures = {
            "coupling_db": level,
            "coupling_phase_deg": np.angle(s21, deg=True),
            "friis_db": friis,
            "near_field_correction_db": level - friis,
            "distance_m": link.distance,
            "least_distance_m": link.least_distance,
        }
        finding = (
            f"At {show_quantity(link.distance, 'm', 4)} the coupling is {level:.2f} dB, which is "
            f"{abs(level - friis):.2f} dB {'above' if level > friis else 'below'} Friis's far-field formula."
        )
        if self.gain is None or self.other_gain is None:
            finding += " An antenna whose gain was not given is taken as matched and lossless."
        warnings = said_of("other", "The other antenna", other.caveats)
        if rest > 0.01 * abs(s21):
            message = (
                "The antennas stand so close that the sum over their modes is uncertain by "
                f"{amplitude_db(rest / s21):.0f} dB of the result. Move them apart, or measure them with less noise."
            )
            warnings.append(Caveat("antennas-too-close", message))
        if level > -15:
            message = "The coupling is so strong that reflections between the antennas, which are left out, may matter."
            warnings.append(Caveat("multiple-reflections", message))
        tables = Later(_against_distance, link)
        return Result(
            figures,
            (finding,),
            tuple(warnings),
            pictures=Later(_pictures, link, turn, tables),
            outputs={"output": tables},
        )


def _against_distance(link: Link) -> Iterator[Table]:
    """From where the spheres touch to past the far-field distance, as far as the scans and the sum allow."""
    far = max(2 * link.distance, 8 * link.least_distance**2 / link.first.waves.wavelength)
    distances = np.unique(np.append(np.geomspace(1.02 * link.least_distance, far, 120), link.distance))
    s21, rest = np.array([link.transmission(distance) for distance in distances]).T
    trusted = (abs(rest) <= 0.03 * abs(s21)) & [link.is_covered(distance) for distance in distances]
    columns = {
        "distance_m": distances,
        "coupling_db": np.where(trusted, amplitude_db(s21), np.nan),
        "coupling_phase_deg": np.where(trusted, np.angle(s21, deg=True), np.nan),
        "friis_db": amplitude_db(link.friis(distances)),
    }
    yield Table("coupling", "Coupling against distance", columns)


def _pictures(link: Link, turn: Array, tables: Later[Table]) -> Iterator[Picture]:
    distance, coupling, _, friis = (np.asarray(column) for column in tables[0].columns.values())
    curves = (Curve("Transmission formula", distance, coupling), Curve("Friis", distance, friis, "dashed"))
    rules, focus = (Rule("As placed", link.distance),), (0, min(distance[-1], 3 * link.distance))
    yield Plot("Coupling against distance", "Distance between centres (m)", "Coupling (dB)", curves, rules, focus=focus)
    parts: list[Ball | Arrow] = []
    for name, end, axis in (("This antenna", link.first, np.eye(3)[2]), ("Other antenna", link.second, turn[:, 2])):
        centre, length = end.waves.centre * MM, max(1.5 * end.radius, link.distance / 5) * MM
        parts += [Ball(name, centre, end.radius * MM), Arrow(f"{name}'s z", centre, centre + length * axis)]
    yield Scene("Arrangement", tuple(parts))
