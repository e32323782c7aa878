import numpy as np
import pytest

import ulmc

MEANS, SDS = np.array([1.0, -20.0, 300.0]), np.array([0.01, 1.0, 50.0])


def gaussian(points):
    scaled = (points - MEANS) / SDS
    return -0.5 * np.sum(scaled**2, 1), -scaled / SDS


def assert_moments(run, means, sds, names=None):
    """Within five of the run's own standard errors, which must be small."""
    summary = run.summary(names)
    assert np.all(summary["mcse_mean"] < 0.03 * np.asarray(sds))
    assert np.all(np.abs(summary["mean"] - means) < 5 * summary["mcse_mean"]), summary
    assert np.all(np.abs(summary["sd"] - sds) < 5 * summary["mcse_sd"]), summary


@pytest.fixture
def callback():
    return ulmc.from_callback(gaussian, 3)


@pytest.fixture(scope="session")
def schools():
    """A native model with a bound, a deterministic and data."""
    pytest.importorskip("numpyro")
    import numpyro_models
    import tutorial_data

    return ulmc.from_numpyro(numpyro_models.schools, **tutorial_data.schools())
