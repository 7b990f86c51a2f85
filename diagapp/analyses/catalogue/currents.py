from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, ClassVar

import numpy as np

from diagapp.analyses.before_after import beam_change, overlaid_cuts
from diagapp.analyses.drawing import MM, pattern_picture
from diagapp.analyses.grids import far_scan
from diagapp.analyses.result import Later, Result
from diagapp.analyses.scan_analysis import RadiatorAnalysis
from diagapp.analyses.wording import listed, place
from diagapp.diagnose.aperture import apparent_radius
from diagapp.diagnose.beam import Beam
from diagapp.diagnose.currents import Currents, equivalent_currents
from diagapp.diagnose.enclosure import Enclosure
from diagapp.diagnose.sky import Sky
from diagapp.formats.stl import read_stl
from diagapp.model.arrays import Array, intensity, power_db
from diagapp.model.errors import Caveat, InputError
from diagapp.model.geometry import FACINGS
from diagapp.model.parameters import LENGTH, SIZE, Attachment, Choice, File, Several, option
from diagapp.model.radiator import Radiator
from diagapp.model.table import Table
from diagapp.model.units import ETA, SCALES
from diagapp.waves.sums import Sum
from viewers.pictures import Body, Layer, Mark, Picture, Scene

Span = tuple[float, float]
SPAN = Several("FROM:TO", LENGTH, LENGTH, separator=":")
_EDGES = [0, 1, 3, 2, 0, 4, 5, 1, 5, 7, 3, 7, 6, 2, 6, 4]
"""A walk along every edge of a box, whose corners are numbered in binary."""


@dataclass(frozen=True, kw_only=True)
class EquivalentCurrents(RadiatorAnalysis):
    """The true tangential fields on a box, a cylinder or a closed mesh round the antenna, in the antenna's frame.

    Switch off a region, such as a leaking cable, to see the pattern without it.
    """

    title = "Equivalent currents"
    writes: ClassVar = {"output": "J and M on each patch", "without": "the far field without the region"}
    trends = ("unexplained_db", "region_power_db")

    box: tuple[Span, Span, Span] | None = option(
        Several("X0:X1,Y0:Y1,Z0:Z1", SPAN, SPAN, SPAN),
        "A box round the antenna, as x0:x1, y0:y1, z0:z1. With no surface given, a cube is chosen.",
        None,
    )
    cylinder: tuple[float, Span] | None = option(
        Several("RADIUS,Z0:Z1", SIZE, SPAN), "Or a cylinder round the z axis, as radius, z0:z1.", None, blank="none"
    )
    mesh: Attachment | None = option(File("*.stl"), "Or a closed STL mesh.", None)
    mesh_unit: str = option(Choice("mm", "cm", "m", "in"), "The unit of the mesh's coordinates.", "mm")
    patch_size: float | None = option(
        SIZE, "Of the surface's patches. Without it, a fifth of a wavelength or less.", None
    )
    off_x: Span | None = option(SPAN, "Switch off the sources in this span of x, as from:to.", None, blank="none")
    off_y: Span | None = option(
        SPAN,
        "Switch off the sources in this span of y, as from:to. The spans that are given make a box.",
        None,
        blank="none",
    )
    off_z: Span | None = option(SPAN, "Switch off the sources in this span of z, as from:to.", None, blank="none")
    switch_off: str = option(Choice("inside", "outside"), "Which side of that region is switched off.", "inside")

    def __post_init__(self) -> None:
        super().__post_init__()
        if sum(each is not None for each in (self.box, self.cylinder, self.mesh)) > 1:
            raise InputError("give only one surface: a box, a cylinder or a mesh")
        for span in (*(self.box or ()), self.cylinder and self.cylinder[1], self.off_x, self.off_y, self.off_z):
            if span and span[0] >= span[1]:
                raise InputError(f"the span {SPAN.text(span)} is empty: it must run from low to high")

    def surface(self, local: Radiator) -> Enclosure:
        wavelength = local.wavelength
        if self.patch_size and self.patch_size > wavelength / 3.5:
            raise InputError(f"patches must be no larger than {wavelength / 3.5 * MM:.3g} mm, to follow the field")

        def step(size: float) -> float:
            if size < wavelength / 50:
                raise InputError(f"the surface is only {size / wavelength:.2g} wavelengths across: check its unit")
            return self.patch_size or min(wavelength / (5 if size < 12 * wavelength else 4), size / 12)

        if self.mesh:
            points, triangles = read_stl(self.mesh)
            points = points * SCALES["m"][self.mesh_unit]
            return Enclosure.mesh(points, triangles, step(np.ptp(points, axis=0).max()))
        if self.cylinder:
            radius, (bottom, top) = self.cylinder
            return Enclosure.cylinder(radius, bottom, top, step(max(2 * radius, top - bottom)))
        half = (self.radius_about(self.origin) or apparent_radius(local)) + wavelength / 3
        limits = np.array(self.box or [(-half, half)] * 3)
        return Enclosure.box(limits, step(np.ptp(limits, axis=1).max()))

    @property
    def _region(self) -> Array | None:
        spans = (self.off_x, self.off_y, self.off_z)
        return np.array([span or (-np.inf, np.inf) for span in spans]) if any(spans) else None

    def _is_off(self, points: Array) -> Array:
        region = self._region
        assert region is not None
        return np.all((points >= region[:, 0]) & (points <= region[:, 1]), 1) == (self.switch_off == "inside")

    def examine(self, radiator: Radiator) -> Result:
        found = _solved(radiator, replace(self, off_x=None, off_y=None, off_z=None, switch_off="inside"))
        surface, sides = found.surface, _sides(found)
        strongest = surface.points[np.argmax(_strength(found) * found.seen)]
        figures = {
            "patch_count": len(surface.points),
            "patch_size_m": surface.step,
            "strongest_position_m": strongest,
            "unexplained_db": power_db(found.misfit),
            "field_inside_db": power_db(found.field_inside()),
        }
        caveats, findings = (
            tuple(_caveats(found)),
            [f"On the surface round the antenna, the currents are strongest at {place(strongest)}."],
        )
        if any(caveat.code == "not-enclosed" for caveat in caveats):
            findings.insert(0, "Part of the radiation comes from outside the surface, so what follows is in doubt.")
        if found.measured.coverage is None:
            row = max(sides.records(), key=lambda row: row["power_percent"])
            findings[-1] += f" {row['power_percent']:.0f} % of the power leaves through its {row['side']} side."
        outputs: dict[str, Any] = {"output": Later(_currents_table, found), "without": Later(_no_region)}
        beams, remaining = None, found.measured
        if self._region is not None:
            if part := found.radiated_from(self._is_off):
                remaining = Sum.of(found.measured, part, -1)
                beams, sky = (Beam(found.measured), Beam(remaining)), Sky.over([remaining], part.reach)
                changes, clause = beam_change(*beams, "remaining")
                share = power_db(sky.energy(sky.field(part)) / sky.energy(sky.field(found.measured)))
                figures |= {"region_power_db": share, **changes}
                findings.append(
                    f"The sources {self._where} radiate {float(f'{10 ** (share / 10 + 2):.2g}'):g} % as much power as "
                    f"the whole antenna. With them switched off, {clause}."
                )
            else:
                figures["region_power_db"] = None
                findings.append(f"Nothing need radiate {self._where}: the pattern is as well explained without it.")
            outputs["without"] = Later(lambda: far_scan(remaining, self.finest))
        return Result(figures, tuple(findings), caveats, (sides,), Later(self._pictures, found, beams), outputs)

    @property
    def _where(self) -> str:
        spans = zip("xyz", (self.off_x, self.off_y, self.off_z), strict=True)
        limits = [f"{axis} from {span[0] * MM:g} to {span[1] * MM:g} mm" for axis, span in spans if span]
        return f"{self.switch_off} the region of {listed(limits)}".replace("-", "−")

    def _pictures(self, found: Currents, beams: tuple[Beam, Beam] | None) -> Iterator[Picture]:
        points, faces, mean = found.surface.drawn()
        seen = np.where(mean @ found.seen > 0.5, 1, np.nan)
        sizes = (
            ("J and M together", _strength(found), "dBV/m"),
            ("Electric current J", intensity(found.electric), "dBA/m"),
            ("Magnetic current M", intensity(found.magnetic), "dBV/m"),
        )
        layers = [Layer(name, (np.sqrt(mean @ power) * seen).astype("f4"), unit) for name, power, unit in sizes]
        for name, current, unit in (("J", found.electric, "dBA/m"), ("M", found.magnetic, "dBV/m")):
            layers += [Layer(name + "xyz"[i], (mean @ current[:, i] * seen).astype("c8"), unit) for i in range(3)]
        layers.append(Layer("Power leaving", (mean @ found.flow * seen).astype("f4"), "W/m²", "signed"))
        parts: list[Body | Mark] = [Body("Surface", (points * MM).astype("f4"), faces.astype("i4"), tuple(layers))]
        if (region := self._region) is not None:
            margin = 0.02 * np.ptp(points, axis=0).max()
            limits = np.clip(region, points.min(0)[:, None] - margin, points.max(0)[:, None] + margin)
            corners = limits[np.arange(3), np.array(list(np.ndindex(2, 2, 2)))]
            parts.append(
                Mark(corners[_EDGES] * MM, "Switched off" if self.switch_off == "inside" else "Kept", alert=True)
            )
        yield Scene("Equivalent currents", tuple(parts))
        if beams is None:
            yield from overlaid_cuts(
                Beam(found.measured), {"Measured": found.measured, "From the currents": found.radiator}
            )
            return
        before, after = beams
        yield _sources_picture(found, parts[1])
        removed = Sum.of(before.radiator, after.radiator, -1)
        yield from overlaid_cuts(
            after, {"Measured": before.radiator, "With the region off": after.radiator, "Removed": removed}
        )
        yield pattern_picture("With the region switched off", after)


@lru_cache(maxsize=1)
def _solved(radiator: Radiator, analysis: EquivalentCurrents) -> Currents:
    """Remembered, so that trying another region costs little."""
    local = radiator.in_frame(analysis.frame)
    return equivalent_currents(local, analysis.surface(local))


def _no_region() -> Iterator[Table]:
    raise InputError("no region is switched off, so there is no pattern without it")


def _strength(found: Currents) -> Array:
    return (intensity(ETA * found.electric) + intensity(found.magnetic)) / 2


def _sides(found: Currents) -> Table:
    """The power through the parts of the surface that face along each axis."""
    surface, watts = found.surface, found.flow * found.surface.areas
    side = np.argmax(surface.normals @ np.array([axes[2] for axes in FACINGS.values()]).T, 1)
    known = np.bincount(side, ~found.seen, 6) == 0
    total = np.where(known, np.bincount(side, watts, 6), np.nan)
    names = [name.replace("-", "−") for name in FACINGS]
    return Table(
        "sides", "Power by side", {"side": names, "power_w": total, "power_percent": 100 * total / total.sum()}
    )


def _sources_picture(found: Currents, region: Body | Mark) -> Scene:
    sources = found.sources
    power = intensity(ETA * sources.electric) + intensity(sources.magnetic)
    strong = np.argsort(-power)[: min(np.sum(power > 3e-3 * power.max()), 5000)]
    level = Layer("Source strength", np.sqrt(power[strong] / power.max()).astype("f4"))
    points, faces, _ = found.surface.drawn(most=0)
    ghost = Body("Surface", (points * MM).astype("f4"), faces.astype("i4"), ghost=True)
    return Scene(
        "Sources inside the surface", (Body("Sources", sources.positions[strong] * MM, None, (level,)), ghost, region)
    )


def _caveats(found: Currents) -> Iterator[Caveat]:
    if found.misfit > max(5 * found.noise_share, 1e-3):
        yield Caveat(
            "not-enclosed",
            f"Sources inside the surface leave {found.misfit:.1%} of the radiated power unexplained. Make the surface "
            "larger, check where it lies, or suppress echoes.",
        )
    if found.measured.coverage is not None:
        yield Caveat(
            "partial-currents",
            f"Waves that leave in unmeasured directions are missing from the currents. The {np.mean(~found.seen):.0%} "
            "of the surface that faces such a direction is not shown, and is marked as not valid in the file.",
        )
    if found.thin > 0.05:
        yield Caveat(
            "thin-surface", "Parts of the surface are thinner than a patch, and are rough. Use smaller patches."
        )


def _currents_table(found: Currents) -> Iterator[Table]:
    surface = found.surface
    columns: dict[str, Any] = {f"{axis}_m": surface.points[:, index] for index, axis in enumerate("xyz")}
    columns |= {f"n{axis}": surface.normals[:, index] for index, axis in enumerate("xyz")}
    for name, current in (("j", found.electric), ("m", found.magnetic)):
        for axis, values in zip("xyz", current.T, strict=True):
            columns |= {f"{name}{axis}_re": values.real, f"{name}{axis}_im": values.imag}
    yield Table("currents", "Equivalent currents", columns | {"area_m2": surface.areas, "valid": 1 * found.seen})
