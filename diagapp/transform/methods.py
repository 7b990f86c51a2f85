"""Scan and probe to Radiator: the choice of method."""

from dataclasses import replace

import numpy as np

from diagapp.model.arrays import amplitude_db, lost_count
from diagapp.model.errors import Caveat, InputError
from diagapp.model.geometry import Frame, euler_rotation
from diagapp.model.radiator import Radiator
from diagapp.model.scan import Scan
from diagapp.model.units import ETA, show_quantity
from diagapp.transform.expansion import SMALL_GAP
from diagapp.transform.probes import axis_reading, normalised, probe_named
from diagapp.transform.setup import Setup
from diagapp.transform.sphere_grid import sphere_grid
from diagapp.transform.spherical import spherical_waves
from diagapp.waves.spherical import SphericalWaves


def _measured_probe(probe: Scan, roll: float, frequency: float) -> SphericalWaves:
    """The waves of a probe's pattern at its own level, with its co-polarisation turned to x."""
    pattern = probe.at(int(np.argmin(abs(probe.frequencies - frequency))))
    detuning = abs(pattern.frequency / frequency - 1)
    mismatch = f"nearest pattern is for {show_quantity(pattern.frequency, 'Hz')}, not {show_quantity(frequency, 'Hz')}"
    if detuning > 0.2:  # Hansen, section 6.5, finds that an approximate pattern still helps up to here
        raise InputError(f"the probe's {mismatch}")
    try:
        source = to_radiator(pattern, Setup(), as_waves=True)
    except InputError as error:
        raise InputError(f"the probe {pattern.name}: {error}") from None
    caveats = [
        Caveat(f"probe-{caveat.code}", f"The probe's pattern: {caveat.message}")
        for caveat in source.caveats
        if caveat.code != "no-noise-floor"
    ]
    if detuning > 0.005:
        caveats.append(Caveat("probe-frequency", f"The probe's {mismatch}. Calibrate it at this frequency."))
    rolled = SphericalWaves.of(source.in_frame(Frame(axes=euler_rotation(np.radians(roll), 0, 0))))
    return replace(rolled, frequency=frequency, caveats=tuple(caveats))


def ports_at(setup: Setup, frequency: float) -> tuple[SphericalWaves, ...]:
    """The set-up's probe and its second port, as far as it has them, with any caveats about their patterns.

    The first is scaled to 1 on its axis. So is the second, unless both are files, which share one scale.
    """
    if setup.probe is None and setup.second_port is not None:
        raise InputError("a second port's pattern needs the first port's too, as the probe")
    ports, readings = [], []
    for source in (setup.probe, setup.second_port):
        if isinstance(source, str):
            ports.append(replace(probe_named(source, frequency), caveats=()))
        elif source is not None:
            measured = _measured_probe(source, setup.probe_roll, frequency)
            ports.append(normalised(measured))
            readings.append(axis_reading(measured))
    if len(readings) == 2:
        second, balance = ports[1], readings[1] / readings[0]
        caveat = Caveat(
            "port-balance",
            f"On its axis the second port's pattern lies {amplitude_db(balance):+.1f} dB and "
            f"{np.angle(balance, deg=True):+.0f}° from the first's, which is taken as the balance of the channels. "
            "Check that both files share one reference.",
        )
        ports[1] = replace(
            second,
            coefficients=second.coefficients * balance,
            noise=second.noise * abs(balance),
            caveats=(*second.caveats, caveat) if abs(balance - 1) > 0.4 else second.caveats,
        )
    return tuple(ports)


def probe_at(setup: Setup, frequency: float) -> SphericalWaves | None:
    """The set-up's probe at this frequency, scaled to 1 on its axis."""
    return next(iter(ports_at(setup, frequency)), None)


def _with_both_channels(scan: Scan) -> Scan:
    """A channel of NaN was not measured, and nor was one of exact zeros on a range. A solver's far field may be so."""
    values = scan.values[0]
    if np.all(abs(values[len(values) // 3]) > 0):
        return scan
    absent = np.isnan(values.real).all(0) if scan.geometry in ("far-field", "modes") else ~(abs(values) > 0).any(0)
    if not absent.any():
        return scan
    caveat = Caveat(
        "one-polarisation",
        f"The {'first' if absent[0] else 'second'} of the two polarisations is missing, and is taken as zero. Unless "
        "the antenna radiates none of it, the cross-polar figures, the power and the directivity are not the "
        "antenna's, and other warnings may follow from this. Add that polarisation.",
    )
    caveats = scan.caveats if scan.geometry == "beam-map" else (*scan.caveats, caveat)
    return replace(scan, values=np.where(absent, 0, scan.values), caveats=caveats)


def _about_its_own_origin(scan: Scan) -> Scan:
    """Only a spherical scan is placed by its centre, though any file may state one."""
    if scan.geometry == "spherical" or not any(scan.centre):
        return scan
    caveat = Caveat(
        "centre-ignored",
        f"A centre is stated, but only that of a spherical scan is used. Positions and phases are referred to this "
        f"{scan.geometry} scan's own origin.",
    )
    return replace(scan, centre=(0.0, 0.0, 0.0), caveats=(*scan.caveats, caveat))


def _listed_modes(scan: Scan, setup: Setup) -> SphericalWaves:
    if lost := lost_count(scan.values):
        raise InputError(
            f"{scan.name or 'the list of modes'} lacks {lost} of its coefficients, which no others can replace"
        )
    waves = SphericalWaves.from_scan(scan)
    kept = waves.truncated(min(setup.order or waves.order, waves.order))
    # A file does not state its noise. Its last order bounds it, unless the file holds a pure low-order source.
    last = waves.power_by_n[-1] if waves.power_by_n[-1] < 0.01 * waves.power_by_n.sum() else 0.0
    noise_watts = last * waves.order / 2  # all orders have about N/2 times the modes of the last
    return replace(
        kept,
        noise=float(np.sqrt(noise_watts * ETA / (4 * np.pi))),
        figures={"order": kept.order, "noise_floor_db": None, "valid_theta_deg": [0.0, 180.0]},
    )


def _far_field(scan: Scan, setup: Setup, as_waves: bool) -> Radiator:
    """Waves for a whole sphere or for samples on no grid, and interpolation for any other pattern."""
    grid = sphere_grid(scan.points, scan.values[0])
    whole = grid and grid.gap <= SMALL_GAP and grid.top_m > 1  # two cuts are no sphere, except for a round probe
    if grid and (as_waves or whole) and np.isnan(grid.values.real).mean() < 0.1:
        return spherical_waves(scan, setup, None)
    from diagapp.transform.sampled import sampled_pattern

    try:
        return sampled_pattern(scan, setup)
    except InputError as refusal:
        try:
            return spherical_waves(scan, setup, None)
        except InputError:
            raise refusal from None


def _transformed(scan: Scan, setup: Setup, ports: tuple[SphericalWaves, ...], as_waves: bool) -> Radiator:
    probe, second = (*ports, None, None)[:2]
    match scan.geometry:
        case "modes":
            return _listed_modes(scan, setup)
        case "far-field":
            return _far_field(scan, setup, as_waves)
        case "spherical":
            return spherical_waves(scan, setup, probe, second)
        case "cylindrical":
            from diagapp.transform.cylindrical import cylindrical_waves

            return cylindrical_waves(scan, setup, probe, second)
        case "planar":
            from diagapp.transform.planar import planar_waves

            return planar_waves(scan, setup, probe, second)
        case "beam-map":
            from diagapp.transform.beam_map import beam_map_waves

            return beam_map_waves(scan, setup)


def to_radiator(scan: Scan, setup: Setup, *, as_waves: bool = False) -> Radiator:
    """The antenna that a one-frequency scan measured, in range coordinates.

    With `as_waves`, a far field on part of a θ/φ sphere is continued smoothly by waves, as a probe's must be.
    """
    name = scan.name or "the scan"
    if not scan.has_phase:
        raise InputError(f"{name} holds no phase, so it can be viewed but not transformed")
    # One quick pass clears nearly every scan. Not by BLAS, whose threads would go on spinning on the transform's cores.
    parts = np.ascontiguousarray(scan.values, complex).view(float).ravel()
    energy = np.einsum("i,i", parts, parts)
    if not np.isfinite(energy) and np.isinf(scan.values).any():
        raise InputError(f"{name} holds an infinite value at {show_quantity(scan.frequency, 'Hz')}")
    if not energy > 0 and not (abs(scan.values) > 0).any():
        raise InputError(
            f"{name} holds no signal at {show_quantity(scan.frequency, 'Hz')}: every sample is zero or lost"
        )
    if setup.probe is not None and scan.geometry in ("far-field", "modes", "beam-map"):
        raise InputError(f"{name} is a far field already, so no probe correction applies to it")
    if scan.geometry != "cylindrical" and (setup.max_elevation or setup.quasi_near_field):
        raise InputError(f"the elevation limit and the quasi-near-field form are for cylinders, and {name} is not one")
    scan, ports = _about_its_own_origin(_with_both_channels(scan)), ports_at(setup, scan.frequency)
    radiator = _transformed(scan, setup, ports, as_waves)
    caveats = (*scan.caveats, *radiator.caveats, *(caveat for port in ports for caveat in port.caveats))
    return replace(radiator, caveats=tuple(dict.fromkeys(caveats)))
