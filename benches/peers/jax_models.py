"""The posteriors of `ulmc-std/examples/posteriors` in JAX, in the same free coordinates.

Log densities include their Jacobians and drop constants. `ULMC_DATA` names the folder with their data.
"""

import json
import os
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.nn import log_sigmoid, sigmoid
from jax.typing import ArrayLike

DATA = Path(os.environ.get("ULMC_DATA", "."))


@cache
def load(name: str) -> dict[str, np.ndarray]:
    fields = json.loads((DATA / f"{name}.json").read_text())
    return {key: np.asarray(value) for key, value in fields.items()}


@cache
def german_design() -> tuple[np.ndarray, np.ndarray]:
    """Standardised features with the intercept last, and the 0/1 outcomes."""
    table = np.loadtxt(DATA / "german_credit.csv", delimiter=",", skiprows=1)
    x, y = table[:, :-1], table[:, -1]
    return np.column_stack([(x - x.mean(0)) / x.std(0), np.ones(len(y))]), y


@cache
def irt_tables() -> tuple[np.ndarray, np.ndarray]:
    """Student-by-question 0/1 tables: was it asked, and was the answer correct."""
    data = load("irt")
    asked, correct = np.zeros((2, data["students"], data["questions"]))
    cells = data["student"] - 1, data["question"] - 1
    asked[cells], correct[cells] = 1.0, data["correct"]
    return asked, correct


@jax.custom_jvp
def softplus(x: Array) -> Array:
    """`log(1 + exp(x))` without `log1p`, which in f64 doubles the time of a gradient of `irt`."""
    return jnp.maximum(x, 0) + jnp.log(1 + jnp.exp(-jnp.abs(x)))


@softplus.defjvp
def softplus_jvp(primals: tuple[Array], tangents: tuple[Array]) -> tuple[Array, Array]:
    (x,), (dx,) = primals, tangents
    small = jnp.exp(-jnp.abs(x))
    return softplus(x), dx * jnp.where(x > 0, 1, small) / (1 + small)


# Summed log densities. Those of a `log_x` or a `logit_x` include the Jacobian.


def normal(x: ArrayLike, sd: float = 1.0) -> Array:
    """Centred normal with a fixed sd."""
    return -0.5 * jnp.sum(jnp.square(x / sd))


def scaled_normal(x: Array, log_sd: Array) -> Array:
    """Centred normal whose one sd is a parameter."""
    return normal(x) * jnp.exp(-2 * log_sd) - x.size * log_sd


def half_normal(log_x: Array, sd: float) -> Array:
    return jnp.sum(log_x) + normal(jnp.exp(log_x), sd)


def half_cauchy(log_x: Array, scale: float) -> Array:
    return jnp.sum(log_x - softplus(2 * (log_x - np.log(scale))))


def gamma(log_x: Array, shape: float, rate: float) -> Array:
    return jnp.sum(shape * log_x - rate * jnp.exp(log_x))


def beta(logit_x: Array, a: float, b: float) -> Array:
    return jnp.sum(a * log_sigmoid(logit_x) + b * log_sigmoid(-logit_x))


# Recurrences


def recurrence(factor: Array, drive: Array) -> Array:
    """`x[t] = factor * x[t - 1] + drive[t]`, starting with `x[0] = drive[0]`."""

    def step(previous: Array, push: Array) -> tuple[Array, Array]:
        x = factor * previous + push
        return x, x

    return jax.lax.scan(step, jnp.zeros(()), drive)[1]


# Regressions


def german_likelihood(weights: Array) -> Array:
    x, y = german_design()
    eta = jnp.dot(x, weights)
    return jnp.sum(y * eta - softplus(eta))


def german_credit(z: Array) -> Array:
    return normal(z) + german_likelihood(z)


def sparse_german(z: Array) -> Array:
    log_tau, log_lambda, u = z[0], z[1:26], z[26:]
    prior = gamma(z[:26], 0.5, 0.5) + normal(u)
    return prior + german_likelihood(jnp.exp(log_tau + log_lambda) * u)


def kidiq(z: Array) -> Array:
    data = load("kidiq")
    intercept, slope, log_sigma = z
    residual = data["kid_score"] - intercept - slope * data["mom_iq"]
    return half_cauchy(log_sigma, 2.5) + scaled_normal(residual, log_sigma)


def irt(z: Array) -> Array:
    asked, correct = irt_tables()
    mu, ability, difficulty = z[0], z[1:401], z[401:]
    eta = (mu + ability)[:, None] - difficulty
    return normal(mu - 0.75) + normal(z[1:]) + jnp.sum(correct * eta - asked * softplus(eta))


# Hierarchies


def funnel(z: Array) -> Array:
    return normal(z[0], 3.0) + scaled_normal(z[1:], z[0] / 2)


def schools_rest(theta: Array, mu: Array, log_tau: Array) -> Array:
    """Everything but the prior of the schools' effects."""
    data = load("eight_schools")
    return normal(mu, 5.0) + half_cauchy(log_tau, 5.0) + normal((data["y"] - theta) / data["sigma"])


def eight_schools(z: Array) -> Array:
    t, mu, log_tau = z[:8], z[8], z[9]
    return normal(t) + schools_rest(mu + jnp.exp(log_tau) * t, mu, log_tau)


def eight_schools_centred(z: Array) -> Array:
    theta, mu, log_tau = z[:8], z[8], z[9]
    return scaled_normal(theta - mu, log_tau) + schools_rest(theta, mu, log_tau)


def radon_rest(alpha: Array, top: Array) -> Array:
    """Everything but the prior of the counties' intercepts."""
    data = load("radon")
    slope, mu, _, log_sigma = top
    residual = data["log_radon"] - alpha[data["county"] - 1] - slope * data["floor"]
    prior = normal(slope, 10.0) + normal(mu, 10.0) + half_normal(top[2:], 1.0)
    return prior + scaled_normal(residual, log_sigma)


def radon_intercepts(z: Array) -> Array:
    t, mu, log_tau = z[:85], z[86], z[87]
    return mu + jnp.exp(log_tau) * t


def radon(z: Array) -> Array:
    return normal(z[:85]) + radon_rest(radon_intercepts(z), z[85:])


def radon_centred(z: Array) -> Array:
    alpha, mu, log_tau = z[:85], z[86], z[87]
    return scaled_normal(alpha - mu, log_tau) + radon_rest(alpha, z[85:])


# Time series


def ar_k(z: Array) -> Array:
    y = load("arK")["y"]
    alpha, weights, log_sigma = z[0], z[1:6], z[6]
    lagged = np.column_stack([y[5 - k : -k] for k in range(1, 6)])
    prior = normal(z[:6], 10.0) + half_cauchy(log_sigma, 2.5)
    return prior + scaled_normal(y[5:] - alpha - jnp.dot(lagged, weights), log_sigma)


def arma(z: Array) -> Array:
    y = load("arma")["y"]
    mu, phi, theta, log_sigma = z
    errors = recurrence(-theta, y - mu - phi * jnp.hstack([mu, y[:-1]]))
    prior = normal(mu, 10.0) + normal(phi, 2.0) + normal(theta, 2.0) + half_cauchy(log_sigma, 2.5)
    return prior + scaled_normal(errors, log_sigma)


def brownian(z: Array) -> Array:
    data = load("brownian")
    log_sigma_x, log_sigma_y, x = z[0], z[1], z[2:]
    walk = scaled_normal(jnp.diff(x, prepend=0.0), log_sigma_x)
    return normal(z[:2], 2.0) + walk + scaled_normal(data["y"] - x[data["t"] - 1], log_sigma_y)


def log_variances(z: Array) -> Array:
    phi, mu, sigma, shocks = jnp.tanh(z[0] / 2), z[1], jnp.exp(z[2]), z[3:]
    first = shocks[0] * jnp.cosh(z[0] / 2)  # the cosh is 1 / sqrt(1 - phi^2), without cancellation
    return mu + sigma * recurrence(phi, jnp.hstack([first, shocks[1:]]))


def volatility(name: str, z: Array) -> Array:
    h = log_variances(z)
    prior = beta(z[0], 20.0, 1.5) - jnp.log1p((z[1] / 5) ** 2) + half_cauchy(z[2], 2.0) + normal(z[3:])
    return prior - 0.5 * jnp.sum(h + load(name)["y"] ** 2 * jnp.exp(-h))


# Mixture


def gauss_mix_natural(z: Array) -> Array:
    return jnp.hstack([z[0], z[0] + jnp.exp(z[1]), jnp.exp(z[2:4]), sigmoid(z[4])])


def gauss_mix(z: Array) -> Array:
    y = load("gauss_mix")["y"]
    mu, log_gap, log_sigma, logit_theta = gauss_mix_natural(z)[:2], z[1], z[2:4], z[4]

    def component(k: int, logit_weight: Array) -> Array:
        standardised = (y - mu[k]) * jnp.exp(-log_sigma[k])
        return log_sigmoid(logit_weight) - log_sigma[k] - 0.5 * standardised**2

    lower, upper = component(0, logit_theta), component(1, -logit_theta)
    prior = normal(mu, 2.0) + log_gap + half_normal(log_sigma, 2.0) + beta(logit_theta, 5.0, 5.0)
    return prior + jnp.sum(lower + softplus(upper - lower))


# Each model's dimension, and its log density at one point.
MODELS: dict[str, tuple[int, Callable[[Array], Array]]] = {
    "german_credit": (25, german_credit),
    "sparse_german": (51, sparse_german),
    "kidiq": (3, kidiq),
    "irt": (501, irt),
    "funnel": (10, funnel),
    "eight_schools": (10, eight_schools),
    "eight_schools_centred": (10, eight_schools_centred),
    "radon": (89, radon),
    "radon_centred": (89, radon_centred),
    "arK": (7, ar_k),
    "arma": (4, arma),
    "brownian": (32, brownian),
    "volatility_small": (103, partial(volatility, "volatility_small")),
    "volatility": (2519, partial(volatility, "volatility")),
    "gauss_mix": (5, gauss_mix),
}
