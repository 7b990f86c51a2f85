"""Scan and probe to Radiator: the choice of method."""

from dataclasses import replace

import numpy as np

from diagapp.model.errors import Caveat, InputError
from diagapp.model.geometry import Frame, euler_rotation
from diagapp.model.radiator import Radiator
from diagapp.model.scan import Scan
from diagapp.model.units import show_quantity
from diagapp.transform.probes import built_in_probe, normalised
from diagapp.transform.setup import Setup
from diagapp.transform.spherical import spherical_waves
from diagapp.waves.spherical import SphericalWaves


def probe_at(setup: Setup, frequency: float) -> SphericalWaves | None:
    """The set-up's probe at this frequency, scaled to 1 on its axis, with any caveats about its pattern."""
    if setup.probe is None:
        return None
    if isinstance(setup.probe, str):
        return replace(normalised(built_in_probe(setup.probe, frequency)), caveats=())
    pattern = setup.probe.at(int(np.argmin(abs(setup.probe.frequencies - frequency))))
    detuning = abs(pattern.frequency / frequency - 1)
    mismatch = f"nearest pattern is for {show_quantity(pattern.frequency, 'Hz')}, not {show_quantity(frequency, 'Hz')}"
    if detuning > 0.2:  # Hansen, section 6.5, finds that an approximate pattern still helps up to here
        raise InputError(f"the probe's {mismatch}")
    try:
        probe = to_radiator(pattern, Setup())
    except InputError as error:
        raise InputError(f"the probe {pattern.name}: {error}") from None
    caveats = [
        Caveat(f"probe-{caveat.code}", f"The probe's pattern: {caveat.message}")
        for caveat in probe.caveats
        if caveat.code != "no-noise-floor"
    ]
    if detuning > 0.005:
        caveats.append(Caveat("probe-frequency", f"The probe's {mismatch}. Calibrate it at this frequency."))
    rolled = probe.in_frame(Frame(axes=euler_rotation(np.radians(setup.probe_roll), 0, 0)))
    return replace(normalised(rolled), frequency=frequency, caveats=tuple(caveats))


def _with_both_channels(scan: Scan) -> Scan:
    absent = np.isnan(scan.values[0].real).all(0)
    if not absent.any():
        return scan
    caveat = Caveat(
        "one-polarisation",
        f"Only the {'second' if absent[0] else 'first'} of the two polarisations was measured, and the other is taken "
        "as zero. Cross-polar figures and total power are not the antenna's; add the second polarisation for those.",
    )
    caveats = scan.caveats if scan.geometry == "beam-map" else (*scan.caveats, caveat)
    return replace(scan, values=np.where(absent, 0, scan.values), caveats=caveats)


def _listed_modes(scan: Scan, setup: Setup) -> SphericalWaves:
    waves = SphericalWaves.from_scan(scan)
    kept = waves.truncated(min(setup.order or waves.order, waves.order))
    last = waves.power_by_n[-1] / waves.power_by_n.sum()
    return replace(
        kept,
        # A file does not state its noise. Its last order bounds it, unless the file holds a pure low-order source.
        noise=float(np.sqrt(np.sum(abs(waves.coefficients) ** 2) * (last if last < 0.01 else 0) * waves.order / 50)),
        figures={"order": kept.order, "noise_floor_db": None, "valid_theta_deg": [0.0, 180.0]},
    )


def _transformed(scan: Scan, setup: Setup, probe: SphericalWaves | None) -> Radiator:
    match scan.geometry:
        case "modes":
            return _listed_modes(scan, setup)
        case "spherical" | "far-field":
            return spherical_waves(scan, setup, probe)
        case "cylindrical":
            from diagapp.transform.cylindrical import cylindrical_waves

            return cylindrical_waves(scan, setup, probe)
        case "planar":
            from diagapp.transform.planar import planar_waves

            return planar_waves(scan, setup, probe)
        case "beam-map":
            from diagapp.transform.beam_map import beam_map_waves

            return beam_map_waves(scan, setup)


def to_radiator(scan: Scan, setup: Setup) -> Radiator:
    """The antenna that a one-frequency scan measured, in range coordinates."""
    name = scan.name or "the scan"
    if not scan.has_phase:
        raise InputError(f"{name} holds no phase, so it can be viewed but not transformed")
    if np.isinf(scan.values).any():
        raise InputError(f"{name} holds an infinite value at {show_quantity(scan.frequency, 'Hz')}")
    if not (abs(scan.values) > 0).any():
        raise InputError(
            f"{name} holds no signal at {show_quantity(scan.frequency, 'Hz')}: every sample is zero or lost"
        )
    if setup.probe is not None and scan.geometry in ("far-field", "modes", "beam-map"):
        raise InputError(f"{name} is a far field already, so no probe correction applies to it")
    if scan.geometry != "cylindrical" and (setup.max_elevation or setup.quasi_near_field):
        raise InputError(f"the elevation limit and the quasi-near-field form are for cylinders, and {name} is not one")
    scan, probe = _with_both_channels(scan), probe_at(setup, scan.frequency)
    radiator = _transformed(scan, setup, probe)
    caveats = (*scan.caveats, *radiator.caveats, *(probe.caveats if probe else ()))
    return replace(radiator, caveats=tuple(dict.fromkeys(caveats)))
