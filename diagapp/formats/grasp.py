"""What GRASP's cuts and grids share: their kinds of components, and their level."""

import numpy as np

from diagapp.formats.directions import basis_turn
from diagapp.formats.samples import Samples, metres_per
from diagapp.formats.settings import Reading, ask
from diagapp.model.arrays import Array, intensity
from diagapp.model.errors import Caveat, InputError
from diagapp.model.polarisation import Basis, from_basis
from diagapp.model.scan import Geometry, as_grid
from diagapp.model.units import ETA, wavenumber

VOLTS = np.sqrt(2 * ETA)
"""Peak volts for each unit of a GRASP far field."""
ICOMP: dict[Basis, int] = {"theta-phi": 1, "circular": 2, "ludwig3": 3}


def has_radial_part(field: Array) -> bool:
    """Whether a third component is there and above rounding, as in a near field."""
    return field.shape[-1] == 3 and bool(np.nanmax(abs(field[..., 2])) > 1e-6 * np.nanmax(abs(field[..., :2])))


def length_scale(reading: Reading, frequencies: Array) -> float:
    if not reading.length_unit:
        raise ask("the file does not state the length unit of its positions, so give it", "length_unit")
    return metres_per(reading.length_unit, frequencies)


def cylinder_samples(frequencies: Array, points: Array, field: Array, icomp: int, reading: Reading) -> Samples:
    """Samples at (φ in degrees, z). The three components are taken in the one order that is free of divergence.

    A wave that leaves the cylinder has ∂Eφ/ρ∂φ + ∂Ez/∂z = −∂(ρEρ)/ρ∂ρ, which is about j Eρ times a positive number.
    """
    if not reading.radius:
        raise ask("the file does not state the cylinder's radius, so give it", "radius")
    points = points * [np.pi / 180, length_scale(reading, frequencies)]
    numbered = as_grid(points, np.repeat(np.arange(len(points)), 2))
    if numbered is None or min(numbered[2].shape[:2]) < 3 or field.shape[-1] != 3 or abs(icomp) not in (1, 3):
        raise InputError("a cylinder needs three linear components on a grid of at least three cuts")
    phi, z, index = numbered
    if not all((np.diff(axis) * (axis[1] - axis[0]) > 0).all() for axis in (phi, z)):
        raise InputError("the cuts on a cylinder must be in order")
    a, b, c = np.moveaxis(field, -1, 0)
    cosine, sine = np.cos(points[:, 0]), np.sin(points[:, 0])
    orders = {
        "Eφ, Ez, Eρ": (a, b, c),
        "Ez, Eφ, Eρ": (b, a, c),
        "−Ez, Eφ, Eρ": (b, -a, c),
        "Eρ, Eφ, Ez": (b, c, a),
        "Ex, Ey, Ez": (b * cosine - a * sine, c, a * cosine + b * sine),
    }

    def fit(name: str) -> float:
        around, along, out = (np.nan_to_num(part[0])[index[..., 0]] for part in orders[name])
        spread = np.gradient(around, phi * reading.radius, axis=0) + np.gradient(along, z, axis=1)
        return float(np.nan_to_num(np.vdot(1j * out, spread).real / np.linalg.norm(out) / np.linalg.norm(spread)))

    second, best = sorted(orders, key=fit)[-2:]
    if fit(best) < 0.7 or 1 - fit(second) < 2 * (1 - fit(best)):
        raise InputError(
            "its components cannot be told apart as those of a wave that leaves this cylinder; "
            "check the radius and the length unit, or export finer steps"
        )
    values = np.stack(orders[best][:2], -1) * VOLTS * wavenumber(1.0) * frequencies[:, None, None]
    caveat = Caveat("assumed-channel", f"The components were taken as {best}, the order that fits Maxwell's equations.")
    return Samples("cylindrical", frequencies, points, values, caveats=[caveat], used={"length_unit"})


def grasp_samples(
    geometry: Geometry, frequencies: Array, points: Array, field: Array, icomp: int, phi: Array
) -> Samples:
    """Samples in volts, or V/m for a near field, from (frequency, point, 2 or 3) values of the kind `icomp`."""
    caveats = []
    if icomp < 0:
        message = "The file's polarisation refers to a coordinate system that it does not hold; its own was assumed."
        caveats.append(Caveat("assumed-channel", message))
    if geometry == "far-field" and has_radial_part(field):
        share = np.nansum(abs(field[..., 2]) ** 2) / np.nansum(intensity(field))
        message = (
            f"A far field has no radial part, yet this one has {share:.2%} of its power there: it may be a near field."
        )
        caveats.append(Caveat("near-field", message))
    basis, values = _components(abs(icomp), field[..., :2])
    if basis == "theta-phi":
        on_axis = np.hypot(*points.T) == 0 if geometry == "planar" else abs(points[:, 0]) < 1e-12
        values = _turning_on_axis(values, on_axis, phi)
    turn = basis_turn(phi, basis)
    if geometry == "planar":
        # Here Ludwig 3 is x and y, and the first kind is ρ and φ.
        turn = np.linalg.inv(basis_turn(phi, "ludwig3")) if basis == "theta-phi" else basis_turn(0 * phi, basis)  # type: ignore[arg-type]
    scale = VOLTS * (1 if geometry == "far-field" else wavenumber(1.0) * frequencies[:, None, None])
    samples = Samples(geometry, frequencies, points, values * scale, turn, has_phase=abs(icomp) <= 3, caveats=caveats)
    if abs(icomp) == 4:
        message = (
            "The file holds only the axes of the polarisation ellipse, shown here as co- and cross-polar. "
            "With no phase it can be viewed but not transformed."
        )
        caveats.append(Caveat("no-phase", message))
    if geometry == "planar":
        samples.used.add("length_unit")
    return samples


def _turning_on_axis(values: Array, on_axis: Array, phi: Array) -> Array:
    """In a conical cut at θ = 0, GRASP repeats the components for φ = 0 whatever φ it names."""
    ring = values[:, on_axis]
    if not (np.cos(phi[on_axis] - phi[on_axis][:1]) < 1 - 1e-9).any() or not (ring == ring[:, :1]).all():
        return values
    values = values.copy()
    values[:, on_axis] = from_basis(ring, phi[on_axis], "ludwig3")
    return values


def _components(icomp: int, field: Array) -> tuple[Basis, Array]:
    if icomp == 4:
        return "ludwig3", field.real * [1, 1j]
    if icomp == 9:  # |E| and √(right/left)
        angle = np.arctan(abs(field[..., 1]) ** 2)
        right = np.sin(angle) * np.exp(2j * np.angle(field[..., 1]))
        return "circular", field[..., :1].real * np.stack([right, np.cos(angle)], -1)
    for basis, kind in ICOMP.items():
        if kind == icomp:
            return basis, field
    if 5 <= icomp <= 8:
        raise InputError(
            f"it holds only ratios of two components (ICOMP {icomp}), not the field; export ICOMP 1, 2 or 3"
        )
    raise InputError(f"ICOMP {icomp} is not a kind of components that GRASP defines")
