"""Before measuring, or between scans: where to put the probe, what error to expect, and where to scan next."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import roots_jacobi

from diagapp.model.arrays import Array, power_db
from diagapp.model.geometry import direction
from diagapp.model.progress import steps
from diagapp.transform.noise import white
from diagapp.transform.stepwise.inference import Inversion, Posterior
from diagapp.transform.stepwise.layout import Layout
from diagapp.transform.stepwise.reconstruction import Reconstruction
from diagapp.transform.stepwise.samples import Region, Samples

_TRIALS, _SHORT_LIST = 15, 12


def optimum_angles(count: int, m: int = 1, first: float = 0.0, last: float = np.pi) -> Array:
    """The θ, between two limits, that make the fit of azimuthal order m most stable: the roots of (4.26).

    P(N+m−1, m−1; y) / (1 − y²)^((m−1)/2) is the Jacobi polynomial of degree N with both indices m − 1.
    """
    roots = roots_jacobi(count, m - 1, m - 1)[0][::-1]
    return np.arccos((np.cos(first) + np.cos(last) + roots * (np.cos(first) - np.cos(last))) / 2)


def centres_in_planes(count: int, distance: float, planes: Array) -> Array:
    """`count` centres from pole to pole (5.18) in each half-plane of φ. The planes share the poles."""
    between = direction(np.linspace(0, np.pi, count)[1:-1], planes[:, None]).reshape(-1, 3)
    return np.round(distance * np.vstack([[0, 0, 1], between, [0, 0, -1]]), 12) + 0.0


def predicted(layout: Layout, samples: Samples, noise_db: float, tolerance_db: float) -> Reconstruction:
    """What scans at these points would give. Only the samples' positions count.

    The error does not depend on the antenna, but its peak and the strongest sample do. Those are taken from a typical
    one among antennas drawn at random that fill the antenna's sphere.
    """
    layout = layout.sized_for(samples)
    prior = layout.prior()
    draws = white((len(prior.T), _TRIALS))
    antennas = prior[:, None] * draws if prior.ndim == 1 else prior @ draws
    strongest = np.max([abs(matrix @ antennas).max(0) for matrix, _ in layout.equations(samples, "Simulating")], 0)
    pattern = layout.patterns(layout.space.spread(layout.order)[0])[..., : layout.split]
    peak = np.linalg.norm(pattern @ antennas[: layout.split], axis=1).max(0)
    typical = np.argsort(peak / strongest)[_TRIALS // 2]
    noise, antenna = float(strongest[typical]) * 10 ** (noise_db / 20), antennas[:, typical]
    posterior = Posterior(antenna, Inversion(layout.system(samples), prior).spread(1.0, noise), noise)
    return Reconstruction(layout, samples, posterior, antenna, 10 ** (tolerance_db / 20))


@dataclass(frozen=True, eq=False)
class Suggestion:
    surface: Region
    gain_db: float
    """By how much the mean error of the two patterns would fall."""


def _candidates(layout: Layout, scans: Sequence[Region]) -> list[Region]:
    """Scans of the usual size, at the usual distance, that are clear of the antenna and the body."""
    radius = float(np.median([each.radius for each in scans]))
    distance = float(np.median([layout.antenna.distance(each.centre) for each in scans]))
    distance = max(distance, radius / 2 if layout.distant else radius + 1.2 * layout.antenna.radius)
    centres = layout.antenna.centre + distance * layout.space.spread(9)[0]
    if layout.body and not layout.distant:  # a scan round the body is best centred on it
        centres = np.vstack([layout.body.centre, centres[layout.body.distance(centres) > radius]])
    options = [Region(centre, radius) for centre in centres]
    return [each for each in options if layout.is_clear(each)]


def next_scan(found: Reconstruction) -> Suggestion | None:
    """Where one more scan like the others would most reduce the error of the patterns. None if there is no room."""
    layout, joint, space, scans = found.layout, found.joint, found.layout.space, found.samples.surfaces
    if not (options := _candidates(layout, scans)):
        return None
    few = space.spread(1)[0]
    doubt = [
        np.linalg.norm(layout.fields(each.centre + each.radius * few) @ joint.sketch)
        for each in steps(options, "Choosing the next scan")
    ]
    short_list = [options[index] for index in np.argsort(doubt)[::-1][:_SHORT_LIST]]

    far = layout.patterns(space.spread(layout.order)[0]).reshape(-1, layout.columns)
    errors = np.vstack([far[:, : layout.split] @ joint.spread[: layout.split], far @ joint.spread])
    directions, axes = space.spread(min(int(space.k * options[0].radius) + 4, layout.order + layout.body_order))
    # Fewer samples stand in for a whole scan, each with less noise.
    noise = joint.noise * np.sqrt(len(directions) * len(scans) / len(found.samples.points))
    before, after = float(np.sum(abs(errors) ** 2)), []
    for each in steps(short_list, "Choosing the next scan"):
        seen = (axes @ layout.fields(each.centre + each.radius * directions)).reshape(-1, layout.columns) @ joint.spread
        _, gains, right = np.linalg.svd(seen, full_matrices=False)
        learnt = np.sum(abs(errors @ right.conj().T) ** 2, 0) @ (gains**2 / (gains**2 + noise**2))
        after.append(max(before - learnt, 1e-12 * before))
    return Suggestion(short_list[int(np.argmin(after))], float(power_db(before / min(after))))
