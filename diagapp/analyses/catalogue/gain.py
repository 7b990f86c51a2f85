from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from diagapp.analyses.calibration_tables import PORTS, gain_table, reflection_tables
from diagapp.analyses.catalogue.farfield import peak_is_at_edge
from diagapp.analyses.checked_scan import point_of
from diagapp.analyses.drawing import cut_curves, cuts_picture
from diagapp.analyses.result import Later, Result, said_of
from diagapp.analyses.scan_analysis import NEAR_FIELDS, RadiatorAnalysis, radiator_of, same_probe
from diagapp.diagnose.beam import Beam
from diagapp.metrology.gain import FrequencyTable, Match, by_direct_connection, by_substitution, eirp_of_field
from diagapp.metrology.range_errors import factor
from diagapp.metrology.scan_extent import edge_level_db
from diagapp.model.arrays import amplitude_db, power_db
from diagapp.model.errors import Caveat, InputError
from diagapp.model.geometry import angles
from diagapp.model.parameters import ANGLE, FLAG, Attachment, File, Quantity, ScanInput, Several, option
from diagapp.model.radiator import Radiator
from diagapp.model.scan import Scan
from diagapp.model.table import Table

SUBSTITUTION, DIRECT, MISMATCH = "Substitution", "Direct connection", "Mismatch"
DBI, DB = Quantity("dBi", low=-100, high=100), Quantity("dB", low=-300, high=300)
TABLE = File("*.csv", "*.txt")
_HARMLESS = ("no-noise-floor",)


def _reflection(whose: str) -> Any:
    kind = Several("DB,DEGREES", Quantity("dB", high=-0.01), ANGLE)
    return option(kind, f"The {whose}'s reflection coefficient.", None, group=MISMATCH, blank="matched")


@dataclass(frozen=True, kw_only=True)
class Gain(RadiatorAnalysis):
    """Gain, efficiency and EIRP: by substitution of a standard, by direct connection, or from a field in true volts."""

    title = "Gain"
    menu = "Range"
    writes: ClassVar[Mapping[str, str]] = {"output": "the gain against frequency, as a gain standard's table"}
    only_csv = True
    trends = ("gain_dbi", "realised_gain_dbi", "efficiency_percent", "eirp_dbm")

    standard: Scan | None = option(ScanInput(), "A scan of a gain standard, with the same probe and receiver.", None)
    standard_gain: float | None = option(DBI, "Its peak gain.", None, blank="none")
    input_power: float | None = option(
        Quantity("dBm", low=-200, high=200), "What the source gives a matched load, for the EIRP.", None, blank="none"
    )
    standard_table: Attachment | None = option(
        TABLE, "Its gain against frequency: frequency_ghz and gain_dbi.", None, group=SUBSTITUTION
    )
    standard_loss: float | None = option(
        Quantity("dB", low=0, high=30),
        "Take its gain as its measured directivity less this.",
        None,
        group=SUBSTITUTION,
        blank="none",
    )
    comparison: float | None = option(
        DB,
        "The antenna's strongest sample over the standard's, measured apart, if the scans share no scale.",
        None,
        group=SUBSTITUTION,
        blank="none",
    )
    probe_gain: float | None = option(DBI, "On its axis.", None, group=DIRECT, blank="none")
    probe_table: Attachment | None = option(TABLE, "The probe's gain against frequency.", None, group=DIRECT)
    through: float = option(DB, "The reading with the two cables joined. Zero for a scan of S21.", 0.0, group=DIRECT)
    true_volts: bool = option(
        FLAG, "The samples are the field in V/m, or volts, as from a solver.", False, group=DIRECT
    )
    antenna_reflection: tuple[float, float] | None = _reflection("antenna")
    standard_reflection: tuple[float, float] | None = _reflection("standard")
    probe_reflection: tuple[float, float] | None = _reflection("probe")
    source_reflection: tuple[float, float] | None = _reflection("source")
    receiver_reflection: tuple[float, float] | None = _reflection("receiver")
    reflection_table: Attachment | None = option(
        TABLE, "Any of these against frequency, as antenna_db and antenna_deg and so on.", None, group=MISMATCH
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        known = sum(value is not None for value in (self.standard_gain, self.standard_table, self.standard_loss))
        direct = sum(value is not None for value in (self.probe_gain, self.probe_table))
        if (self.standard is not None) + direct + self.true_volts != 1:
            raise InputError(
                "gain needs exactly one of: a standard's scan, the probe's gain or its table, or true volts"
            )
        if known != (self.standard is not None) or (self.comparison is not None and self.standard is None):
            raise InputError("a standard's scan goes with exactly one of: its gain, its table, or its loss")
        if self.through and not direct:
            raise InputError("the through reading belongs to a direct connection, which needs the probe's gain")
        if direct and self.scan.geometry not in NEAR_FIELDS:
            raise InputError("a direct connection needs a near-field scan, which states its distance")

    @cached_property
    def _gains(self) -> FrequencyTable | None:
        file = self.standard_table or self.probe_table
        return gain_table(file) if file else None

    @cached_property
    def _reflections(self) -> dict[str, FrequencyTable]:
        return reflection_tables(self.reflection_table) if self.reflection_table else {}

    def _match(self, frequency: float) -> Match:
        given = {port: factor(*value) for port in PORTS if (value := getattr(self, f"{port}_reflection"))}
        if twice := given.keys() & self._reflections.keys():
            raise InputError(f"the {min(twice)}'s reflection is given both as a value and in the table")
        return Match(**given, **{port: table.at(frequency) for port, table in self._reflections.items()})

    def _standard(self, standard: Scan, frequency: float) -> Beam:
        try:
            return Beam(radiator_of(standard, frequency, same_probe(self, standard)))
        except InputError as error:
            raise InputError(f"the standard: {error}") from None

    def _substituted(self, scan: Scan, beam: Beam, match: Match) -> tuple[float, dict[str, Any], list[Caveat]]:
        frequency, far_db = beam.radiator.frequency, power_db(beam.peak_power)
        standard = self._standard(scan, frequency)
        directivity, known = _directivity(standard), self.standard_gain
        if self._gains:
            known = self._gains.at(frequency).real
        if known is None:
            if directivity is None:
                raise InputError("the standard's directivity needs a whole sphere; give its gain instead")
            known = directivity - (self.standard_loss or 0)
        if self.comparison is not None:
            own, other = (np.nanmax(abs(s.values[s.index_of(frequency)])) for s in (self.scan, scan))
            far_db += self.comparison - amplitude_db(own / other)
        theirs = (
            caveat
            for caveat in (*standard.radiator.caveats, *_past_the_edge(scan, standard))
            if caveat.code not in _HARMLESS and not caveat.code.startswith("probe-")
        )
        caveats = said_of("standard", "The standard's scan", theirs)
        if (scan.geometry in NEAR_FIELDS) != (self.scan.geometry in NEAR_FIELDS):
            message = (
                "One of the antenna and the standard is a near-field scan and the other a far field, so they seldom "
                "share a scale. The gain holds only if that far field came from the same probe and receiver, unscaled."
            )
            caveats.append(Caveat("standard-scale", message))
        if directivity is not None and known > directivity + 0.3:
            message = f"The standard's gain is given as {known:.2f} dBi, but its directivity is {directivity:.2f} dBi."
            caveats.append(Caveat("standard-gain", f"{message} Check the gain, the frequency and the probe."))
        figures = {"standard_gain_dbi": known, "standard_directivity_dbi": directivity}
        return by_substitution(far_db, power_db(standard.peak_power), known, match), figures, caveats

    def examine(self, radiator: Radiator) -> Result:
        beam, match = Beam(radiator), self._match(radiator.frequency)
        far_db, accepted_db = power_db(beam.peak_power), match.accepted_db(match.antenna)
        gain: float | None
        more, caveats = dict[str, Any](), list[Caveat]()
        if self.standard is not None:
            gain, more, caveats = self._substituted(self.standard, beam, match)
        elif self.true_volts:
            gain = None if self.input_power is None else eirp_of_field(far_db) - self.input_power - accepted_db
        else:
            probe_gain = self._gains.at(radiator.frequency).real if self._gains else self.probe_gain or 0.0
            gain = by_direct_connection(far_db, radiator.k, self.through, probe_gain, match)
        eirp = eirp_of_field(far_db) if self.true_volts else None
        if gain is not None and self.input_power is not None:
            eirp = self.input_power + accepted_db + gain
        directivity, (theta, phi) = _directivity(beam), np.degrees(angles(beam.peak))
        figures = {
            "gain_dbi": gain,
            "realised_gain_dbi": None if gain is None else gain + power_db(1 - abs(match.antenna) ** 2),
            "directivity_dbi": directivity,
            "efficiency_percent": None
            if gain is None or directivity is None
            else 100 * 10 ** ((gain - directivity) / 10),
            "eirp_dbm": eirp,
            "peak_theta_deg": theta,
            "peak_phi_deg": phi if 1e-3 < theta < 180 - 1e-3 else 0.0,
        } | more
        title, unit, peak = ("EIRP", "dBm", eirp or 0) if gain is None else ("Gain", "dBi", gain)
        scale = np.sqrt(beam.peak_power) / 10 ** (peak / 20)
        row = Table("gain", "Gain", {"frequency_hz": [radiator.frequency], "gain_dbi": [gain]})
        return Result(
            figures,
            (_finding(figures, directivity is not None),),
            (*caveats, *_past_the_edge(self.scan, beam), *self._doubts(gain, beam)),
            pictures=Later(lambda: [cuts_picture(f"{title} in the principal planes", cut_curves(beam, scale), unit)]),
            outputs={"output": (row,)},
        )

    def _doubts(self, gain: float | None, beam: Beam) -> Iterator[Caveat]:
        if gain is not None and gain > _most_gain(beam):
            yield Caveat(
                "efficiency-above-one",
                "The gain exceeds the directivity, which no passive antenna does. Check the reference's gain, and that "
                "the power and the cables were the same throughout.",
            )
        constants = [self.standard_gain, self.probe_gain, self.comparison, self.through or None]
        constants += [getattr(self, f"{port}_reflection") for port in PORTS]
        if self.frequency is None and len(self.scan.frequencies) > 1 and any(c is not None for c in constants):
            yield Caveat("one-value", "One reference value serves the whole sweep. A table follows the frequency.")


def _directivity(beam: Beam) -> float | None:
    return None if beam.isotropic is None else float(power_db(beam.peak_power / beam.isotropic))


def _past_the_edge(scan: Scan, beam: Beam) -> Iterator[Caveat]:
    """Gain compares peaks, so a peak that the scan missed is an error of any size."""
    if beam.isotropic is not None:
        return
    edge = edge_level_db(point_of(scan, beam.radiator.frequency)) if scan.geometry in NEAR_FIELDS else None
    if peak_is_at_edge(beam) or (edge is not None and edge > -3):
        yield Caveat(
            "peak-at-edge",
            "The field is strongest at or near the edge of what was measured, so the true peak may lie outside it, and "
            "the gain may be wrong by any amount. Centre the scan on the beam.",
        )


def _most_gain(beam: Beam) -> float:
    """The directivity with a margin. Of part of a sphere, the power in that part gives an upper bound."""
    if (directivity := _directivity(beam)) is not None:
        return directivity + power_db(1.05)
    survey = beam.survey
    mean = np.trapezoid(survey.power.mean(1) * np.sin(survey.theta), survey.theta) / 2
    return float(power_db(1.2 * beam.peak_power / mean))


def _finding(figures: Mapping[str, Any], is_whole: bool) -> str:
    words = {
        "gain_dbi": "the peak gain is {:.2f} dBi",
        "efficiency_percent": "the radiation efficiency is {:.1f} %",
        "eirp_dbm": "the EIRP is {:.2f} dBm",
    }
    sentence = "; ".join(text.format(figures[key]) for key, text in words.items() if figures[key] is not None)
    return f"T{sentence[1:]}." if is_whole else f"Within the valid region, {sentence}."
