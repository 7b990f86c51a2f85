"""A sweep is written one frequency at a time, and only in the form that is asked for."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

import diagapp
from diagapp import formats
from diagapp.analyses.catalogue import farfield
from diagapp.model.errors import Cancelled, InputError
from diagapp.model.progress import watched
from diagapp.model.scan import Scan, grid_points
from diagapp.model.swept import Swept
from diagapp.model.table import Table
from tests.analyses.cases import case, sweep


@pytest.fixture(scope="module")
def result():
    return case("farfield", scan=sweep(), step=15).run()


@pytest.mark.parametrize("normalise", [False, True])
@pytest.mark.parametrize("suffix", formats.WRITTEN)
def test_each_frequency_is_written_as_it_would_be_alone(result, tmp_path, suffix, normalise):
    diagapp.write(tmp_path / f"all{suffix}", result, normalise=normalise)
    diagapp.write(tmp_path / f"joined{suffix}", result.outputs["output"][suffix == ".sph"], normalise=normalise)
    assert (tmp_path / f"all{suffix}").read_bytes() == (tmp_path / f"joined{suffix}").read_bytes()
    for frequency in sweep().frequencies:
        alone = case("farfield", scan=sweep(), step=15, frequency=frequency).run()
        diagapp.write(tmp_path / f"one{suffix}", alone, normalise=normalise)
        one, within = (diagapp.read(tmp_path / f"{name}{suffix}", frequency=frequency) for name in ("one", "all"))
        assert np.allclose(one.values[one.values != 0], within.values[within.values != 0], 1e-9)


def test_modes_are_written_without_making_a_pattern(result, tmp_path, monkeypatch):
    made, pattern_on = [], farfield.pattern_on
    monkeypatch.setattr(farfield, "pattern_on", lambda *given: made.append(1) or pattern_on(*given))
    diagapp.write(tmp_path / "modes.sph", result)
    assert len(made) == 1  # the example, which shows that the first form is not the one


def test_memory_does_not_grow_with_the_frequencies(tmp_path, monkeypatch):
    monkeypatch.setattr("os.cpu_count", lambda: 1)
    points = np.radians(grid_points(np.arange(0, 181, 6), np.arange(0, 360, 6)))

    def forms_at(frequency):
        return [Scan("far-field", [frequency], points, np.ones((1, len(points), 2)))]

    def peak(count):
        tracemalloc.start()
        try:
            formats.write(tmp_path / "sweep.ffd", Swept(forms_at(1), forms_at, range(1, count + 1)))
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(30) < 1.3 * peak(3)


def test_tables_follow_one_another_under_one_row_of_titles(tmp_path):
    def forms_at(frequency):
        return [Table("t", "T", {"name": ["é" if frequency == 3 else "e"], "n": np.array([7])})] * (frequency != 2)

    formats.write(tmp_path / "t.csv", Swept(forms_at(1), forms_at, [1.0, 2.0, 3.0]))
    assert (tmp_path / "t.csv").read_text("utf-8") == "\ufefffrequency_hz,name,n\n1,e,7\n3,é,7\n"


@pytest.mark.parametrize("stage", ["Preparing to write", "Writing"])
def test_a_cancelled_write_leaves_the_old_file_and_nothing_else(result, tmp_path, stage):
    def cancel(label, fraction):
        if label == stage and fraction > 0.5:
            raise Cancelled

    (path := tmp_path / "old.csv").write_text("old")
    with watched(cancel), pytest.raises(Cancelled):
        diagapp.write(path, result)
    assert path.read_text() == "old" and list(tmp_path.iterdir()) == [path]


def test_a_gap_at_the_last_frequency_of_the_last_file_leaves_every_old_file(result, tmp_path):
    whole = result.outputs["output"][0]
    gapped = replace(whole, values=whole.values * np.array([1, 1, np.nan])[:, None, None])
    files = {tmp_path / "a.cut": [whole], tmp_path / "b.cut": [gapped]}
    for path in files:
        path.write_text("old")
    with pytest.raises(InputError, match=r"b\.cut: .*missing"):
        formats.write_together(files, formats.Writing())
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old", "old"]


@pytest.mark.parametrize("frequencies", [3e9, [[3e9]], "3GHz"])
def test_frequencies_that_are_no_list_of_numbers_are_refused(frequencies):
    with pytest.raises(InputError, match="frequencies must be"):
        Scan("far-field", frequencies, [[0, 0]], np.ones((*np.shape(frequencies), 1, 2)))
