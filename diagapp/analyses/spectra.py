"""Pictures of plane-wave and cylindrical spectra."""

from collections.abc import Iterator

import numpy as np

from diagapp.analyses.drawing import circle
from diagapp.model.arrays import Array, intensity, power_db
from diagapp.model.geometry import angles, to_cartesian
from diagapp.model.radiator import Radiator
from diagapp.waves.cylindrical import CylindricalWaves
from diagapp.waves.plane import continuation
from diagapp.waves.spherical import SphericalWaves
from viewers.pictures import Curve, Layer, Map, Mark, Picture, Plot, Rule


def spectrum_picture(radiator: Radiator, radius: float, z: float = 0.0) -> Map:
    """kz·T on the plane, which is the far field without the singularity at the edge of the visible circle."""
    u = np.linspace(-1.08, 1.08, 201) * radius
    rho, phi = np.hypot(u[:, None], u), np.arctan2(u, u[:, None])
    field = np.full((*rho.shape, 3), np.nan, complex)
    visible = rho <= min(radius, 1)
    directions = np.stack([rho * np.cos(phi), rho * np.sin(phi), np.sqrt(np.maximum(1 - rho**2, 0))], -1)
    visible[visible] = radiator.valid(*angles(directions[visible]))
    field[visible] = radiator.far_vector(directions[visible])
    beyond = (rho > 1) & (rho <= radius)
    if beyond.any() and isinstance(radiator, SphericalWaves):
        theta = np.pi / 2 + 1j * np.arccosh(rho[beyond])
        decay = np.exp(-1j * radiator.k * np.cos(theta) * z)[:, None]
        field[beyond] = to_cartesian(continuation(radiator).far_field(theta, phi[beyond]), theta, phi[beyond]) * decay
    total = np.sqrt(intensity(field))
    layers = (Layer("Total", (total / np.nanmax(total)).astype("f4")),)
    marks = (circle(1, "Visible circle"),) if radius > 0.9 else ()
    return Map("Plane-wave spectrum", u, u, layers, "kx / k", "ky / k", marks)


def cylindrical_pictures(waves: CylindricalWaves, theta: Array, modes: Array, size: float | None) -> Iterator[Picture]:
    """`modes` is shaped (m, θ, 2) over the valid θ, and `size` is kr0 where it is known."""
    power = intensity(modes)
    named = {"Total": power, "TM (Fθ)": abs(modes[..., 0]) ** 2, "TE (Fφ)": abs(modes[..., 1]) ** 2}
    layers = tuple(
        Layer(name, power_db(part / power.max()).astype("f4"), "dB", "level") for name, part in named.items()
    )
    degrees, marks = np.degrees(theta), []
    for sign in (-1, 1) if size else ():
        marks.append(Mark(np.column_stack([sign * (size or 0) * np.sin(theta), degrees]), "kr₀ sin θ" * (sign > 0)))
    yield Map("Cylindrical mode spectrum", waves.m, degrees, layers, "Order m", "θ (°)", tuple(marks), to_scale=False)
    if (measured := waves.measured_power) is not None:
        by_order = np.bincount(abs(np.arange(len(measured)) - len(measured) // 2), measured)
        curve = Curve("Signal", np.arange(len(by_order)), power_db(by_order / by_order.sum()))
        rules = (Rule("Order kept", waves.order, parameter="order"), *([Rule("kr₀", size)] if size else []))
        yield Plot("Signal by |m|", "Order |m|", "Share of the signal (dB)", (curve,), rules)
