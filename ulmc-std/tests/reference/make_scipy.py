"""Writes scipy.json: log densities from SciPy, in the bulk and far into the tails."""

import itertools
import json
import math
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
from scipy import special, stats

FAR = [-1e8, -700.0, -3.0, 0.0, 0.4, 40.0, 1e12]
POSITIVE = [1e-200, 1e-9, 0.3, 1.0, 25.0, 1e5]
LOCATION_SCALE = [[0.0, 1.0], [-2.5, 0.01], [1e3, 40.0]]
SHAPE_SCALE = [[0.01, 2.0], [1.0, 1.0], [3.5, 0.2], [40.0, 700.0]]
LOGITS = [[-700.0], [-30.0], [-0.5], [2.0], [30.0], [700.0]]
COUNTS = [0, 1, 7, 400, 100_000]


def binomial_logit(x: float, trials: float, logit: float) -> float:
    ways = stats.binom.logpmf(x, trials, 0.5) + trials * math.log(2)
    return float(ways + x * special.log_expit(logit) + (trials - x) * special.log_expit(-logit))


def negative_binomial(x: float, mean: float, dispersion: float) -> float:
    return float(stats.nbinom.logpmf(x, dispersion, dispersion / (dispersion + mean)))


def laplace(x: float, location: float, scale: float) -> float:
    """SciPy's own takes the logarithm of a density that has underflowed."""
    return float(stats.expon.logpdf(abs(x - location), scale=scale) - math.log(2))


# Each distribution's log density, with its outcomes and its lists of arguments.
OF_NUMBERS: dict[str, tuple[Callable[..., float], Sequence[float], Sequence[Sequence[float]]]] = {
    "normal": (stats.norm.logpdf, FAR, LOCATION_SCALE),
    "log_normal": (lambda x, m, s: stats.lognorm.logpdf(x, s, scale=math.exp(m)), POSITIVE, LOCATION_SCALE[:2]),
    "student_t": (stats.t.logpdf, FAR, [[0.3, 0.0, 1.0], [4.0, -2.5, 0.01], [300.0, 1e3, 40.0]]),
    "cauchy": (stats.cauchy.logpdf, FAR, LOCATION_SCALE),
    "laplace": (laplace, FAR, LOCATION_SCALE),
    "logistic": (stats.logistic.logpdf, FAR, LOCATION_SCALE),
    "exponential": (lambda x, rate: stats.expon.logpdf(x, scale=1 / rate), POSITIVE, [[1e-6], [2.0], [3e4]]),
    "gamma": (lambda x, a, rate: stats.gamma.logpdf(x, a, scale=1 / rate), POSITIVE, SHAPE_SCALE),
    "inverse_gamma": (lambda x, a, scale: stats.invgamma.logpdf(x, a, scale=scale), POSITIVE[1:], SHAPE_SCALE),
    "beta": (stats.beta.logpdf, [1e-200, 1e-9, 0.3, 0.999, 1 - 2**-40], SHAPE_SCALE),
    "weibull": (lambda x, k, scale: stats.weibull_min.logpdf(x, k, scale=scale), POSITIVE, SHAPE_SCALE),
    "uniform": (lambda x, low, high: stats.uniform.logpdf(x, low, high - low), [0.1, 0.5], [[0, 1], [-1e9, 0.7]]),
    "bernoulli": (stats.bernoulli.logpmf, [0, 1], [[1e-200], [1e-12], [0.3], [1 - 2**-40]]),
    "bernoulli_logit": (lambda x, logit: special.log_expit(logit if x else -logit), [0, 1], LOGITS),
    "binomial": (stats.binom.logpmf, [0, 3, 20], [[20, 1e-12], [20, 0.3], [5000, 0.999]]),
    "binomial_logit": (binomial_logit, [0, 3, 20], [[20, *logit] for logit in LOGITS]),
    "poisson": (stats.poisson.logpmf, COUNTS, [[1e-100], [0.5], [390.0], [1e9]]),
    "poisson_log": (lambda x, log: stats.poisson.logpmf(x, math.exp(log)), COUNTS, [[-600.0], [-1.0], [6.0], [30.0]]),
    "negative_binomial": (negative_binomial, COUNTS, [[1e-3, 2.0], [5.0, 0.01], [390.0, 50.0], [1e7, 3.0]]),
    "negative_binomial_log": (lambda x, m, d: negative_binomial(x, math.exp(m), d), COUNTS, [[-5.0, 2.0], [30.0, 0.5]]),
}


def lkj_cholesky(factor: list[list[float]], shape: float) -> float:
    """By the onion method: each row's squared length off the diagonal is beta, and its direction uniform."""
    order, total = len(factor), 0.0
    for k in range(1, order):
        square = sum(entry**2 for entry in factor[k][:k])
        ball = k / 2 * math.log(math.pi) - special.gammaln(k / 2) + (k / 2 - 1) * math.log(square)
        total += stats.beta.logpdf(square, k / 2, shape + (order - 1 - k) / 2) - ball
    return float(total)


def row(name: str, x: object, arguments: object, value: float) -> dict[str, object]:
    return {"name": name, "x": x, "arguments": arguments, "log_density": float(value)}


def of_arrays() -> list[dict[str, object]]:
    rows = []
    for x, weights in itertools.product([[0.2, 0.5, 0.3], [1e-200, 1e-9, 1 - 1e-9]], [[1, 1, 1], [0.05, 2.5, 300]]):
        rows.append(row("dirichlet", x, [weights], stats.dirichlet.logpdf(x, weights)))
    for category in range(3):
        logits, shares = [700.0, -2.0, 695.0], [0.2, 1e-200, 0.8]
        rows.append(row("categorical_logit", category, [logits], special.log_softmax(logits)[category]))
        rows.append(row("categorical", category, [shares], stats.multinomial.logpmf(np.eye(3)[category], 1, shares)))
    covariance = [[4.0, -1.9, 0.3], [-1.9, 1.0, 0.0], [0.3, 0.0, 9.0]]
    mean, factor = [1.0, -2.0, 0.5], np.linalg.cholesky(covariance)
    for x in ([0.0, 0.0, 0.0], [1e6, -3e4, 50.0]):
        value = stats.multivariate_normal.logpdf(x, mean, covariance)
        rows.append(row("multivariate_normal", x, [mean, covariance], value))
        rows.append(row("multivariate_normal_cholesky", x, [mean, factor.tolist()], value))
    unit = (factor / np.sqrt(np.diag(covariance))[:, None]).tolist()
    return rows + [row("lkj_cholesky", unit, [shape], lkj_cholesky(unit, shape)) for shape in (0.2, 1.0, 60.0)]


def main() -> None:
    rows = [
        row(name, x, arguments, log_density(x, *arguments))
        for name, (log_density, outcomes, lists) in OF_NUMBERS.items()
        for x, arguments in itertools.product(outcomes, lists)
    ]
    lines = ",\n".join(json.dumps(each, allow_nan=False) for each in rows + of_arrays())
    Path(__file__).with_name("scipy.json").write_text(f"[\n{lines}\n]\n", encoding="utf-8")


if __name__ == "__main__":
    main()
