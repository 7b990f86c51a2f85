"""What a transform needs to know besides the samples."""

from dataclasses import dataclass

import numpy as np

from diagapp.model.parameters import ANGLE, FLAG, POINT, SIZE, Choice, Parameters, Quantity, ScanInput, Whole, option
from diagapp.model.scan import Scan
from diagapp.transform.probes import BUILT_IN
from diagapp.waves.spherical import MAX_ORDER

GROUP = "Transform"


@dataclass(frozen=True, kw_only=True)
class Setup(Parameters):
    probe: Scan | str | None = option(
        ScanInput(role="probe", built_in=BUILT_IN),
        "The probe's far field, boresight +z and co-polarisation x; or dipole, huygens, waveguide, WR90 and the like, "
        "or waveguide:WIDTH,HEIGHT; or three-term:WR90 for that guide's three-coefficient model. "
        "With none, the samples are the electric field itself.",
        None,
        group=GROUP,
    )
    second_port: Scan | str | None = option(
        ScanInput(role="probe", built_in=BUILT_IN),
        "The pattern of the second channel's port where it differs, with its own co-polarisation as x. Two files keep "
        "their relative level and phase.",
        None,
        group=GROUP,
    )
    probe_correction: str = option(
        Choice("auto", "first-order", "full"),
        "Spheres: first-order uses only μ = ±1 of the first port. Auto does so when the rest lies under the noise.",
        "auto",
        group=GROUP,
        geometry="spherical",
    )
    probe_roll: float = option(
        ANGLE, "Where the co-polarisation lies in the probe's file, from x towards y.", 0.0, group=GROUP
    )
    min_radius: float | None = option(
        SIZE, "Radius of the smallest sphere (or cylinder) round the antenna. Found from the data.", None, group=GROUP
    )
    antenna_centre: tuple[float, float, float] = option(
        POINT, "Centre of that sphere, in range coordinates.", (0.0, 0.0, 0.0), group=GROUP
    )
    order: int | None = option(
        Whole(1, MAX_ORDER), "Highest mode order. Chosen from the measured noise floor.", None, group=GROUP
    )
    max_elevation: float | None = option(
        Quantity("°", above=0, high=90),
        "Cylinders: filter and resample along z, keeping the pattern up to this angle above and below θ = 90°.",
        None,
        group=GROUP,
        blank="none",
        geometry="cylindrical",
    )
    quasi_near_field: bool = option(
        FLAG,
        "Cylinders: correct the probe by the large-radius approximation, and state its error.",
        False,
        group=GROUP,
        geometry="cylindrical",
    )

    def radius_about(self, centre: tuple[float, float, float]) -> float | None:
        """The radius of the sphere about `centre` that holds the antenna, where the user gave its size."""
        if self.min_radius is None:
            return None
        return self.min_radius + float(np.linalg.norm(np.subtract(self.antenna_centre, centre)))
