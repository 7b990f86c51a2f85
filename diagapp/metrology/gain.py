"""Gain from a relative far field (Hansen 4.115, 4.116 and 5.80). Gains are referred to the accepted power."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from diagapp.model.arrays import Array, amplitude_db, power_db
from diagapp.model.errors import InputError
from diagapp.model.units import ETA, show_quantity


@dataclass(frozen=True)
class Match:
    """Reflection coefficients. The source drives the antenna or the standard, and the receiver loads the probe."""

    antenna: complex = 0
    standard: complex = 0
    probe: complex = 0
    source: complex = 0
    receiver: complex = 0

    def accepted_db(self, load: complex) -> float:
        """The power that a load accepts from the source, against what a matched load would."""
        return float(power_db((1 - abs(load) ** 2) / abs(1 - self.source * load) ** 2))


def by_substitution(far_db: float, standard_far_db: float, standard_gain_dbi: float, match: Match) -> float:
    """(5.80), from the two peak far fields on one scale."""
    mismatch = match.accepted_db(match.standard) - match.accepted_db(match.antenna)
    return far_db - standard_far_db + standard_gain_dbi + mismatch


def by_direct_connection(far_db: float, k: float, through_db: float, probe_gain_dbi: float, match: Match) -> float:
    """(4.115), which is Friis's formula: G·Gp = |2kF/w₀|², where w₀ is read with source and receiver joined."""
    incident_db = through_db + amplitude_db(1 - match.source * match.receiver)
    delivered_db = power_db((1 - abs(match.probe) ** 2) / abs(1 - match.probe * match.receiver) ** 2)
    product_db = far_db + amplitude_db(2 * k) - incident_db - delivered_db - match.accepted_db(match.antenna)
    return float(product_db - probe_gain_dbi)


def eirp_of_field(far_db: float) -> float:
    """In dBm, for a far field in true peak volts."""
    return float(far_db + power_db(2 * np.pi / ETA) + 30)


@dataclass(frozen=True, eq=False)
class FrequencyTable:
    """A calibration's values against frequency, such as a gain standard's. It is never extrapolated."""

    name: str
    frequencies: Array
    values: Array

    def __post_init__(self) -> None:
        if len(np.unique(self.frequencies)) < len(self.frequencies):
            raise InputError(f"{self.name} gives a frequency twice")

    def at(self, frequency: float) -> complex:
        """Linear between the rows; a complex value in its size and its phase, since a reflection circles."""
        order = np.argsort(self.frequencies)
        known, values = self.frequencies[order], self.values[order]
        if not known[0] * (1 - 1e-6) <= frequency <= known[-1] * (1 + 1e-6):
            low, high, wanted = (show_quantity(value, "Hz") for value in (known[0], known[-1], frequency))
            raise InputError(f"{self.name} runs from {low} to {high}, and does not cover {wanted}")
        if not np.iscomplexobj(values):
            return float(np.interp(frequency, known, values))
        size, phase = (np.interp(frequency, known, part) for part in (abs(values), np.unwrap(np.angle(values))))
        return complex(size * np.exp(1j * phase))
