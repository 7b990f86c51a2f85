import numpy as np
import pytest

from diagapp.diagnose.hermitian import invert
from diagapp.diagnose.outliers import Posterior


def positive_definite(size, rng):
    root = rng.standard_normal((size, size + 5, 2)).view(complex)[..., 0]
    return root @ root.conj().T


@pytest.mark.parametrize("size", [1, 256, 600])
def test_the_inverse_needs_only_the_lower_triangle(size):
    whole = positive_definite(size, np.random.default_rng(size))
    invert(matrix := np.tril(whole) + np.triu(np.full_like(whole, 7), 1), "")
    assert abs(matrix @ whole - np.eye(size)).max() < 1e-8
    with pytest.raises(np.linalg.LinAlgError):
        invert(-whole, "")


def test_changing_priors_one_by_one_gives_the_posterior_of_the_last():
    rng = np.random.default_rng(0)
    gram, projection, variances = positive_definite(90, rng), rng.normal(size=90) + 0j, np.full(90, 1e-2)
    posterior = Posterior(gram.copy(), projection, variances)
    for index in rng.integers(90, size=150):
        variances[index] = 10 ** rng.uniform(-3, 1)
        posterior.set_prior(index, variances[index])
    covariance, weights = np.linalg.inv(gram + np.diag(1 / variances)), np.exp(1j * np.arange(90))
    assert posterior.mean == pytest.approx(covariance @ projection, abs=1e-10)
    assert posterior.spread == pytest.approx(covariance.diagonal().real)
    afresh = Posterior(gram.copy(), projection, variances)
    assert np.allclose(posterior.about_mean(weights), afresh.about_mean(weights))
