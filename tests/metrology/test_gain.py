"""Gain against short dipoles, whose gain is 1.5, and Hansen's Table 5.6."""

from dataclasses import replace

import numpy as np
import pytest

import diagapp
from diagapp.metrology.gain import FrequencyTable, Match, by_substitution
from diagapp.metrology.ideal_range import measure, sphere_points
from diagapp.model.errors import InputError
from diagapp.model.parameters import Attachment
from diagapp.model.scan import Scan
from diagapp.model.units import ETA
from diagapp.waves.dipoles import Dipoles
from tests.truth import FREQUENCY, WAVELENGTH, codes, dipole, far_pattern

DIPOLE_DBI, HUYGENS_DBI = 10 * np.log10([1.5, 3])
RESISTANCE = 2 * np.pi * ETA / (3 * WAVELENGTH**2)  # a moment of 1 A·m radiates half of this, in watts
HUYGENS = Dipoles.of_aperture(FREQUENCY, [0, 0, 0.02], [ETA / np.sqrt(2), 0, 0])  # and so does this


def scanned(antenna, scale=1.0):
    scan = measure(antenna, "spherical", sphere_points(15), 0.5)
    return replace(scan, values=scan.values * scale)


def gain(scan, **options):
    return diagapp.analyse("gain", scan, **options)


def polar(reflection):
    return 20 * np.log10(abs(reflection)), np.angle(reflection, deg=True)


@pytest.mark.parametrize(
    ("far", "signal", "horn_signal", "horn_far", "horn_gain", "expected"),
    [
        (13.27, -0.23, 0.13, -0.68, 22.60, 36.19),
        (13.87, -0.23, 0.13, -0.64, 22.54, 36.69),
        (8.24, 0.21, -4.80, -0.60, 22.68, 36.53),
        (8.40, 0.21, -4.80, -0.58, 22.67, 36.66),
    ],
)
def test_hansens_table_5_6(far, signal, horn_signal, horn_far, horn_gain, expected):
    assert by_substitution(far + signal - horn_signal, horn_far, horn_gain, Match()) == pytest.approx(expected)


def test_substitution_finds_a_loss_behind_mismatches():
    source, own, other = 0.2j, 0.3 * np.exp(1j), -0.25
    accepted = [np.sqrt(1 - abs(load) ** 2) / (1 - source * load) for load in (own, other)]
    figures = gain(
        scanned(HUYGENS, np.sqrt(0.8) * accepted[0]),
        standard=scanned(dipole([1, 0, 0]), accepted[1]),
        standard_loss=0,
        input_power=10,
        source_reflection=polar(source),
        antenna_reflection=polar(own),
        standard_reflection=polar(other),
    ).figures
    assert figures["efficiency_percent"] == pytest.approx(80, abs=1e-3)
    assert figures["realised_gain_dbi"] == pytest.approx(10 * np.log10(3 * 0.8 * 0.91), abs=1e-4)
    assert figures["eirp_dbm"] == pytest.approx(10 + 10 * np.log10(3 * 0.8 * abs(accepted[0]) ** 2), abs=1e-4)


def test_a_comparison_measurement_joins_scans_on_different_scales():
    own, other = scanned(HUYGENS), scanned(dipole([1, 0, 0]))
    comparison = 20 * np.log10(abs(own.values).max() / abs(other.values).max())
    result = gain(scanned(HUYGENS, 37j), standard=other, standard_gain=DIPOLE_DBI, comparison=comparison)
    assert result.figures["gain_dbi"] == pytest.approx(HUYGENS_DBI, abs=1e-4)


def test_direct_connection_of_a_two_port_built_from_its_mutual_impedance():
    source, own, probe, load, cables = 0.1, 0.3j, -0.2 + 0.1j, 0.15j, 0.05
    s21 = np.sqrt((1 - abs(own) ** 2) * (1 - abs(probe) ** 2)) / (2 * RESISTANCE)
    reading = cables * s21 / ((1 - source * own) * (1 - probe * load))
    reflections = {"source": source, "antenna": own, "probe": probe, "receiver": load}
    result = gain(
        scanned(HUYGENS, reading),
        probe="dipole",
        probe_gain=DIPOLE_DBI,
        through=20 * np.log10(abs(cables / (1 - source * load))),
        **{f"{name}_reflection": polar(value) for name, value in reflections.items()},
    )
    assert result.figures["gain_dbi"] == pytest.approx(HUYGENS_DBI, abs=1e-4)


def test_a_field_in_true_volts_gives_the_eirp():
    watts_dbm = 10 * np.log10(RESISTANCE / 2) + 30
    assert gain(scanned(dipole()), true_volts=True).figures["eirp_dbm"] == pytest.approx(watts_dbm + DIPOLE_DBI)
    figures = gain(scanned(dipole()), true_volts=True, input_power=watts_dbm + 3).figures
    assert figures["gain_dbi"] == pytest.approx(DIPOLE_DBI - 3)


def test_tables_follow_a_sweep_and_are_not_extrapolated(command, tmp_path):
    for name, scale in (("scan", 0.1), ("standard", 1)):
        scans = [scanned(replace(dipole(), frequency=f), scale) for f in (2e9, 2.5e9, 3e9)]
        diagapp.write(f"{name}.csv", Scan.sweep(scans))
    (tmp_path / "gains.csv").write_text("Horn 7\nFrequency (GHz);Gain (dBi)\n3,0;1,5\n2,0;0,5\n")
    (tmp_path / "match.csv").write_text("frequency_mhz,antenna_db\n2000,-10\n3000,-10\n")
    words = ("gain", "scan.csv", "--standard", "standard.csv", "--standard-table")
    result = command(*words, "gains.csv", "--reflection-table", "match.csv", "-o", "own.csv")
    assert [row["realised_gain_dbi"] for row in result["sweep"]] == pytest.approx([-19.5, -19, -18.5])
    assert command(*words, "own.csv")["standard_gain_dbi"] == pytest.approx(result["gain_dbi"])
    (tmp_path / "short.csv").write_text("frequency_ghz,gain_dbi\n1,1\n2.2,1\n")
    assert "does not cover" in command(*words, "short.csv", "--frequency", "3GHz", refused=True)


def test_a_reflection_is_interpolated_round_its_circle():
    table = FrequencyTable("match", np.array([1e9, 2e9]), 0.3 * np.exp(1j * np.radians([120, -120])))
    assert table.at(1.5e9) == pytest.approx(-0.3)


def test_impossible_gains_are_flagged():
    result = gain(scanned(dipole()), standard=scanned(dipole()), standard_gain=5)
    assert {"efficiency-above-one", "standard-gain"} <= codes(result)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({}, "exactly one"),
        ({"standard": scanned(dipole())}, "its gain"),
        ({"probe_gain": 5, "true_volts": True}, "exactly one"),
        ({"probe_table": Attachment("p.csv", b"frequency,gain_dbi\n3,5\n")}, "with its unit"),
        ({"probe_gain": 5, "antenna_reflection": "14,0"}, "at most"),
    ],
)
def test_an_unclear_reference_is_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        gain(scanned(dipole()), **options)


def test_part_of_a_sphere_still_bounds_the_gain():
    cap, standard = measure(HUYGENS, "spherical", sphere_points(7.5, 135), 0.5), scanned(dipole())
    right, wrong = (
        gain(replace(cap, values=cap.values * scale), standard=standard, standard_loss=0) for scale in (1, 2)
    )
    assert (
        right.figures["gain_dbi"] == pytest.approx(HUYGENS_DBI, abs=0.01)
        and right.figures["efficiency_percent"] is None
    )
    assert codes(wrong) - codes(right) == {"efficiency-above-one"}


def test_a_peak_that_a_scan_missed_is_not_passed_off_as_the_gain():
    backwards = Dipoles.of_currents(FREQUENCY, [[0, 0, 0], [0, 0, WAVELENGTH / 4]], [[1, 0, 0], [1j, 0, 0]])
    missed, caught = (measure(source, "spherical", sphere_points(7.5, 75), 0.5) for source in (backwards, HUYGENS))
    assert "peak-at-edge" in codes(gain(missed, standard=caught, standard_gain=0))
    found = codes(gain(caught, standard=missed, standard_gain=0))
    assert "standard-peak-at-edge" in found and "peak-at-edge" not in found


def test_a_far_field_is_a_doubtful_standard_for_a_near_field_scan():
    result = gain(scanned(HUYGENS), standard=far_pattern(HUYGENS, sphere_points(15)), standard_gain=HUYGENS_DBI)
    assert codes(result) == {"standard-scale"}
