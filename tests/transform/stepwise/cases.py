"""El-Arini's cases, in units where k = 1. The two-dimensional truth uses none of the product's waves."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from scipy.special import h2vp, hankel2, jv, jvp

from diagapp.metrology.beside_sphere import BesideSphere
from diagapp.metrology.ideal_range import sphere_points
from diagapp.model.geometry import direction, tangents
from diagapp.model.scan import Scan
from diagapp.model.units import C0
from diagapp.transform.stepwise.fitting import reconstruct
from diagapp.transform.stepwise.layout import Layout
from diagapp.transform.stepwise.planning import centres_in_planes
from diagapp.transform.stepwise.samples import Region, Samples
from diagapp.transform.stepwise.spaces import Plane, Volume, in_plane
from diagapp.waves.dipoles import Dipoles

FREQUENCY = C0 / (2 * np.pi)
ORIGIN = np.zeros(3)
STEPS = np.arange(4)[:, None] - 1.5
ARRAY = Dipoles.of_currents(FREQUENCY, STEPS * [0, 0, np.pi / 2], np.exp(-0.75j * np.pi * STEPS) * [1, 0, 0])
THESIS = BesideSphere(ARRAY, np.array([0, 0, 8.25]), 1.0, 4)
DIRECTIONS = sphere_points(10).T


def db(ratio):
    return 20 * np.log10(ratio)


def noisy(scans, level_db, seed=0):
    """With one noise level in all, from the strongest sample of any."""
    rng, size = np.random.default_rng(seed), max(np.nanmax(abs(s.values)) for s in scans) * 10 ** (level_db / 20)
    draws = [rng.standard_normal((*scan.values.shape, 2)).view(complex)[..., 0] / np.sqrt(2) for scan in scans]
    return [replace(scan, values=scan.values + size * draw) for scan, draw in zip(scans, draws, strict=True)]


def spheres(truth, centres, radius=3.0, step=20):
    return [truth.scan(centre, radius, sphere_points(step), f"sphere {i}") for i, centre in enumerate(centres, 1)]


@cache
def thesis_scans(count, planes=(0, 90)):
    return spheres(THESIS, centres_in_planes(count, 8.25, np.radians(planes)))


def fit(scans, truth=THESIS, radius=2.4, permittivity=None, symmetry="none", centre=ORIGIN, **options):
    body = Region(truth.centre, truth.radius)
    layout = Layout(Volume(1.0, symmetry), Region(centre, radius), body, permittivity)
    return reconstruct(layout, Samples.of(scans, "spherical"), **options)


def pattern_errors(found, truth=THESIS):
    """By direction, over the peak: the antenna alone, then with the sphere."""
    exact = truth.antenna.far_field(*DIRECTIONS), truth.far_field(*DIRECTIONS)
    return [
        np.linalg.norm(radiator.far_field(*DIRECTIONS) - field, axis=1) / np.linalg.norm(field, axis=1).max()
        for radiator, field in zip(found.radiators, exact, strict=True)
    ]


def errors_on_s(found):
    """The thesis's measure (5.17): the worst error in dB of |Eθ| at φ = 0 and of |Eφ| at φ = 90°, at kr = 5."""
    theta, worst = np.radians(np.arange(0, 181, 5)), []
    for component, phi in enumerate((0, np.pi / 2)):
        points, axis = 5 * direction(theta, phi), tangents(theta, phi)[:, component]
        fields = np.array([found.near_fields(points)[0].field, ARRAY.e_field(points)])
        worst.append(abs(db(np.divide(*abs(np.sum(fields * axis, -1))))).max())
    return worst


@dataclass(frozen=True)
class Cylinder:
    """Beside lines (x + jy, strength), or in the plane wave exp(−jx). With `magnetic`, the scalar is Hz and not Ez."""

    centre: complex = 0
    radius: float = 1.0
    permittivity: complex = 2
    lines: tuple = ()
    magnetic: bool = False

    def incident(self, z):
        return sum(s * hankel2(0, abs(z - at)) for at, s in self.lines) if self.lines else np.exp(-1j * z.real)

    def total(self, z):
        """Matches the incident field's Fourier series on the surface (3.15)."""
        n, a, index = np.arange(-24, 25), self.radius, np.sqrt(complex(self.permittivity))
        rim = np.exp(2j * np.pi * np.arange(128) / 128)
        on_rim = np.fft.fft(self.incident(self.centre + a * rim))[n] / 128
        inside = jvp(n, index * a) / jv(n, index * a) * (1 / index if self.magnetic else index)
        leaving = on_rim * (inside - jvp(n, a) / jv(n, a)) / (h2vp(n, a) - inside * hankel2(n, a))
        local = (z - self.centre)[:, None]
        return self.incident(z) + (hankel2(n, abs(local)) * np.exp(1j * n * np.angle(local))) @ leaving

    def far(self, field, phi, rho=1e7):
        return field(rho * np.exp(1j * phi)) * np.sqrt(rho) * np.exp(1j * rho)

    def scan(self, centre, radius, degrees, name="circle"):
        phi = np.radians(degrees)
        outward, values = np.exp(1j * phi), np.full((1, len(phi), 2), np.nan, complex)
        z = centre + radius * outward
        if self.magnetic:
            values[0, :, 0] = 1j * (self.total(z + 1e-5 * outward) - self.total(z - 1e-5 * outward)) / 2e-5
        else:
            values[0, :, 1] = self.total(z)
        points, where = np.column_stack([phi, 0 * phi]), (centre.real, centre.imag, 0.0)
        return Scan("cylindrical", np.array([FREQUENCY]), points, values, radius, where, name=name)


def distant_fit(scan, cylinder, symmetry, **options):
    space, body = Plane(1.0, symmetry, (0,)), Region(ORIGIN, cylinder.radius)
    layout = Layout(space, Region(ORIGIN, 10.0), body, cylinder.permittivity, distant=True)
    return reconstruct(layout, Samples.of([scan], "cylindrical"), **options)


def plane_wave_errors(scan, cylinder=Cylinder(), **options):
    """Mean percentage errors (3.37) in the magnitude and the phase of the incident field at kρ = 10."""
    phi = np.radians(np.arange(2.5, 180, 5))
    field = distant_fit(scan, cylinder, "cos", **options).patterns(in_plane(phi))[0].field[:, 2]
    exact = np.exp(-10j * np.cos(phi))
    return 100 * np.mean(abs(abs(field) - 1)), 100 * np.mean(abs(np.angle(field / exact) / np.angle(exact)))


def table_noise(scan, magnitude, phase, seed):
    """Table 3.1: uniform errors of up to these percentages in each sample's magnitude and in its phase."""
    size, turn = np.random.default_rng(seed).uniform(-0.01, 0.01, (2, *scan.values.shape))
    values = scan.values * (1 + magnitude * size) * np.exp(1j * phase * turn * np.angle(scan.values))
    return replace(scan, values=values)
