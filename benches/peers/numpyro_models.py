"""Models of the kinds that NumPyro's tutorials teach. `tutorial_data` has their arguments, under the same names."""

from typing import Any

import jax
import jax.numpy as jnp
import numpyro.distributions as dist
from jax.scipy.special import logsumexp
from numpyro import deterministic, factor, plate, sample


def schools(y: Any, error: Any) -> None:
    mu = sample("mu", dist.Normal(0, 5))
    tau = sample("tau", dist.HalfCauchy(5))
    with plate("school", len(y)):
        theta = deterministic("theta", mu + tau * sample("t", dist.Normal()))
        sample("y", dist.Normal(theta, error), obs=y)


def robust_line(x: Any, y: Any) -> None:
    intercept, slope = sample("intercept", dist.Normal(0, 10)), sample("slope", dist.Normal(0, 10))
    sigma, nu = sample("sigma", dist.HalfNormal(5)), sample("nu", dist.Gamma(2, 0.1))
    sample("y", dist.StudentT(nu, intercept + slope * x, sigma), obs=y)


def grouped_logistic(x: Any, group: Any, y: Any) -> None:
    mu, tau = sample("mu", dist.Normal(0, 2)), sample("tau", dist.Exponential(1))
    with plate("groups", group.max() + 1):
        z = sample("z", dist.Normal())
    beta = sample("beta", dist.Normal(0, 2).expand([x.shape[1]]))
    sample("y", dist.Bernoulli(logits=(mu + tau * z)[group] + x @ beta), obs=y)


def varying_slopes(x: Any, group: Any, y: Any) -> None:
    means = sample("means", dist.Normal(0, 5).expand([2]))
    scales = sample("scales", dist.Exponential(1).expand([2]))
    root = sample("root", dist.LKJCholesky(2, 2))
    z = sample("z", dist.Normal().expand([2, group.max() + 1]))
    effects = means + (scales[:, None] * root @ z).T
    sigma = sample("sigma", dist.Exponential(1))
    sample("y", dist.Normal(effects[group, 0] + effects[group, 1] * x, sigma), obs=y)


def counts(x: Any, y: Any) -> None:
    intercept, beta = sample("intercept", dist.Normal(0, 5)), sample("beta", dist.Normal().expand([x.shape[1]]))
    dispersion = sample("dispersion", dist.Exponential(0.2))
    sample("y", dist.NegativeBinomial2(jnp.exp(intercept + x @ beta), dispersion), obs=y)


def mixture(y: Any) -> None:
    weights = sample("weights", dist.Dirichlet(jnp.full(2, 2.0)))
    means = sample("means", dist.Normal(jnp.array([-2.0, 2.0]), 0.5))
    sds = sample("sds", dist.LogNormal(0, 0.3).expand([2]))
    sample("y", dist.MixtureSameFamily(dist.Categorical(weights), dist.Normal(means, sds)), obs=y)


def gaussian_process(x: Any, y: Any) -> None:
    length, height = sample("length", dist.InverseGamma(5, 5)), sample("height", dist.HalfNormal(2))
    noise = sample("noise", dist.HalfNormal(1))
    covariance = height**2 * jnp.exp(-0.5 * ((x[:, None] - x) / length) ** 2) + noise**2 * jnp.eye(len(x))
    sample("y", dist.MultivariateNormal(jnp.zeros(len(x)), covariance), obs=y)


def hidden_markov(y: Any) -> None:
    moves = sample("moves", dist.Dirichlet(jnp.array([[4.0, 1.0], [1.0, 4.0]])))
    means = sample("means", dist.Normal(jnp.array([-1.0, 1.0]), 0.3))
    sigma = sample("sigma", dist.HalfNormal(1))

    def forward(belief: Any, value: Any) -> tuple[Any, None]:
        return logsumexp(belief[:, None] + jnp.log(moves), 0) + dist.Normal(means, sigma).log_prob(value), None

    factor("y", logsumexp(jax.lax.scan(forward, jnp.log(jnp.full(2, 0.5)), y)[0]))
