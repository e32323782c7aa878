"""Simulated data for `numpyro_models` and `pymc_models`, which hold the same posteriors."""

from collections.abc import Callable
from typing import Any

import numpy as np

Data = dict[str, Any]


def schools() -> Data:
    """Rubin's eight schools."""
    return {"y": np.array([28.0, 8, -3, 7, -1, 1, 18, 12]), "error": np.array([15.0, 10, 16, 11, 9, 11, 10, 18])}


def robust_line() -> Data:
    rng = np.random.default_rng(1)
    x = rng.uniform(0, 10, 150)
    return {"x": x, "y": 3 - 0.7 * x + 0.8 * rng.standard_t(3, x.size)}


def grouped_logistic() -> Data:
    rng = np.random.default_rng(2)
    x, group = rng.normal(size=(1000, 6)), rng.integers(0, 25, 1000)
    logits = rng.normal(-0.4, 0.8, 25)[group] + x @ rng.normal(0, 0.6, 6)
    return {"x": x, "group": group, "y": (rng.logistic(size=1000) < logits).astype(int)}


def varying_slopes() -> Data:
    rng = np.random.default_rng(3)
    effects = rng.multivariate_normal([3.5, -1.0], [[1.0, -0.3], [-0.3, 0.25]], 20)
    group, x = np.repeat(np.arange(20), 12), rng.normal(size=240)
    return {"x": x, "group": group, "y": rng.normal(effects[group, 0] + effects[group, 1] * x, 0.8)}


def counts() -> Data:
    rng = np.random.default_rng(4)
    x = rng.normal(size=(400, 3))
    mean = np.exp(1.5 + x @ [0.5, -0.3, 0.1])
    return {"x": x, "y": rng.negative_binomial(4, 4 / (4 + mean))}


def mixture() -> Data:
    rng = np.random.default_rng(5)
    return {"y": np.concatenate([rng.normal(-2, 0.7, 120), rng.normal(2, 1.1, 280)])}


def gaussian_process() -> Data:
    rng = np.random.default_rng(6)
    x = np.sort(rng.uniform(0, 10, 40))
    return {"x": x, "y": rng.normal(np.sin(x) + 0.3 * np.cos(2.5 * x), 0.25)}


def hidden_markov() -> Data:
    rng = np.random.default_rng(7)
    states = np.cumsum(rng.uniform(size=200) < 0.1) % 2
    return {"y": rng.normal(np.array([-1.0, 1.5])[states], 0.7)}


DATA: dict[str, Callable[[], Data]] = {
    data.__name__: data
    for data in (
        schools,
        robust_line,
        grouped_logistic,
        varying_slopes,
        counts,
        mixture,
        gaussian_process,
        hidden_markov,
    )
}
