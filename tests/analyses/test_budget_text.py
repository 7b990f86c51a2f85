"""An error budget's small terms, as a person reads them."""

import diagapp
from diagapp.model.table import figure_rows


def test_a_small_term_does_not_read_as_zero(tmp_path):
    options = {"frequency": "3GHz", "amplitude_drift": 0.3, "gain_reference": 0.003}
    diagapp.analyse("budget", "dipole", project=tmp_path / "job.diag", **options)
    [stored] = diagapp.stored_results(tmp_path / "job.diag")
    titles, rows = stored.result.tables[0].readable()
    assert dict(zip(titles, rows[-1], strict=True))["Gain (dB)"] == "0.0030"


def test_nor_does_a_small_uncertainty():
    figures = {"directivity_dbi": 15.12342, "directivity_sigma_dbi": 0.0031, "gain_uncertainty_db": 0.0042}
    assert figure_rows(figures) == [("Directivity", "15.1234 ± 0.0031 dBi"), ("Gain uncertainty", "0.0042 dB")]
