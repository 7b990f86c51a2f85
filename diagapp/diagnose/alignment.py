"""Bringing a reference into line with a measurement: in level and phase, and if asked in position and pointing."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from diagapp.diagnose.sky import Sky
from diagapp.model.arrays import Array, intensity
from diagapp.model.errors import InputError
from diagapp.model.geometry import Frame
from diagapp.model.progress import steps
from diagapp.model.radiator import Radiator


def rotation(vector: Array) -> Array:
    """The matrix that turns about `vector` by its length (Rodrigues)."""
    angle, cross = np.linalg.norm(vector), np.cross(np.eye(3), vector)
    return np.eye(3) + np.sinc(angle / np.pi) * cross + np.sinc(angle / (2 * np.pi)) ** 2 / 2 * cross @ cross


@dataclass(frozen=True, eq=False)
class Alignment:
    """The measured antenna is `gain` times the reference, turned about the origin by `turn` and moved by `shift`."""

    reference: Radiator
    gain: complex
    shift: Array
    turn: Array
    moves: bool
    turns: bool

    @property
    def placed(self) -> Radiator:
        """The reference, turned and moved, at its own level."""
        axes = rotation(self.turn).T
        return self.reference.in_frame(Frame(-axes @ self.shift, axes))

    def slopes(self, sky: Sky) -> Array:
        """(direction, 2, parameter): the aligned field, which is its slope with ln gain, then with each free length
        in units of 1/k and each free angle."""
        field = self.gain * sky.field(self.placed)
        slopes = [field]
        if self.moves:
            slopes += [1j * along[:, None] * field for along in sky.directions.T]
        if self.turns:
            step = 1e-3 / (1 + sky.k * self.reference.reach)
            nudged = (replace(self, turn=self.turn + step * axis).placed for axis in np.eye(3))
            slopes += [(self.gain * sky.field(each) - field) / step for each in nudged]
        return np.stack(slopes, -1)

    def stepped(self, change: Array) -> Alignment:
        """`change` is from `solve`."""
        geometry = change[2:]
        return replace(
            self,
            gain=self.gain * (1 + change[0] + 1j * change[1]),
            shift=self.shift + (geometry[:3] / self.reference.k if self.moves else 0),
            turn=self.turn + (geometry[-3:] if self.turns else 0),
        )


def real_columns(slopes: Array) -> Array:
    """(value, parameter), for real parameters: the gain counts as two."""
    flat = slopes.reshape(-1, slopes.shape[-1])
    return np.column_stack([flat[:, 0], 1j * flat[:, 0], flat[:, 1:]])


def solve(columns: Array, residual: Array, weights: Array) -> Array:
    """Weighted least squares. What the pattern cannot show, such as a round antenna's roll, stays as it is."""
    weighted = columns.conj().T * weights
    return np.linalg.lstsq((weighted @ columns).real, (weighted @ residual).real, 1e-9)[0]


def _mean_direction(sky: Sky, field: Array) -> Array:
    """Of the main beam; it is short where there is none."""
    power = intensity(field) ** 2 * sky.weights
    return power @ sky.directions / power.sum()


def align(measured: Radiator, reference: Radiator, moves: bool, turns: bool) -> Alignment:
    """Least squares on the far field, wherever both are valid."""
    found = Alignment(reference, 1, np.zeros(3), np.zeros(3), moves, turns)
    sky = Sky.over([measured, reference], min(measured.reach, reference.reach))
    field, other = sky.field(measured), sky.field(reference)
    if not sky.energy(field) or not sky.energy(other):
        raise InputError("one of the two far fields is zero wherever both are valid")

    def started(turn: Array) -> tuple[float, Alignment]:
        start = replace(found, turn=turn)
        if moves:
            product = np.sum(field * sky.field(start.placed).conj(), 1, keepdims=True)
            start = replace(start, shift=sky.brightest_point(product, max(measured.reach, reference.reach))[0])
        model = sky.field(start.placed)
        gain = sky.weights @ np.sum(field * model.conj(), 1) / sky.energy(model)
        return sky.energy(field - gain * model), replace(start, gain=gain)

    starts = [np.zeros(3)]
    if turns:
        starts.append(np.cross(_mean_direction(sky, other), _mean_direction(sky, field)))
    error, found = min(map(started, starts), key=lambda start: start[0])
    if abs(found.gain) ** 2 * sky.energy(other) < 1e-8 * sky.energy(field):
        raise InputError("the two patterns have nothing in common: check their polarisations and facings")
    for _ in steps(range(20 if moves or turns else 0), "Aligning"):
        slopes = found.slopes(sky)
        change = solve(real_columns(slopes), (field - slopes[..., 0]).ravel(), np.repeat(sky.weights, 2))
        for share in (1, 0.3, 0.1):
            trial = found.stepped(share * change)
            if (left := sky.energy(field - trial.gain * sky.field(trial.placed))) < error:
                break
        if left < error:
            found = trial
        if left > 0.999 * error:
            break
        error = left
    return found
