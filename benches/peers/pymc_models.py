"""The posteriors of `numpyro_models`, as PyMC's tutorials would write them. Call each inside a `pymc.Model`."""

from typing import Any

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt


def schools(y: Any, error: Any) -> None:
    pm.modelcontext(None).add_coord("school", list("ABCDEFGH"))
    mu, tau = pm.Normal("mu", 0, 5), pm.HalfCauchy("tau", 5)
    theta = pm.Deterministic("theta", mu + tau * pm.Normal("t", dims="school"), dims="school")
    pm.Normal("y", theta, pm.Data("error", error, dims="school"), observed=y, dims="school")


def robust_line(x: Any, y: Any) -> None:
    intercept, slope = pm.Normal("intercept", 0, 10), pm.Normal("slope", 0, 10)
    sigma, nu = pm.HalfNormal("sigma", 5), pm.Gamma("nu", 2, 0.1)
    pm.StudentT("y", nu, mu=intercept + slope * x, sigma=sigma, observed=y)


def grouped_logistic(x: Any, group: Any, y: Any) -> None:
    mu, tau = pm.Normal("mu", 0, 2), pm.Exponential("tau", 1)
    z, beta = pm.Normal("z", shape=int(group.max()) + 1), pm.Normal("beta", 0, 2, shape=x.shape[1])
    pm.Bernoulli("y", logit_p=(mu + tau * z)[group] + pt.dot(x, beta), observed=y)


def varying_slopes(x: Any, group: Any, y: Any) -> None:
    means = pm.Normal("means", 0, 5, shape=2)
    root, _, _ = pm.LKJCholeskyCov("root", n=2, eta=2, sd_dist=pm.Exponential.dist(1, shape=2), store_in_trace=False)
    effects = means + pt.dot(root, pm.Normal("z", shape=(2, group.max() + 1))).T
    pm.Normal("y", effects[group, 0] + effects[group, 1] * x, pm.Exponential("sigma", 1), observed=y)


def counts(x: Any, y: Any) -> None:
    intercept, beta = pm.Normal("intercept", 0, 5), pm.Normal("beta", shape=x.shape[1])
    mean = pt.exp(intercept + pt.dot(x, beta))
    pm.NegativeBinomial("y", mu=mean, alpha=pm.Exponential("dispersion", 0.2), observed=y)


def mixture(y: Any) -> None:
    weights = pm.Dirichlet("weights", np.full(2, 2.0))
    means, sds = pm.Normal("means", np.array([-2.0, 2.0]), 0.5), pm.LogNormal("sds", 0, 0.3, shape=2)
    pm.NormalMixture("y", weights, means, sigma=sds, observed=y)


def gaussian_process(x: Any, y: Any) -> None:
    length, height = pm.InverseGamma("length", 5, 5), pm.HalfNormal("height", 2)
    process = pm.gp.Marginal(cov_func=height**2 * pm.gp.cov.ExpQuad(1, length))
    process.marginal_likelihood("y", x[:, None], y, sigma=pm.HalfNormal("noise", 1))


def hidden_markov(y: Any) -> None:
    moves = pm.Dirichlet("moves", np.array([[4.0, 1.0], [1.0, 4.0]]))
    means, sigma = pm.Normal("means", np.array([-1.0, 1.0]), 0.3), pm.HalfNormal("sigma", 1)

    def forward(evidence: Any, belief: Any, log_moves: Any) -> Any:
        return pt.logsumexp(belief[:, None] + log_moves, 0) + evidence

    evidence = pm.logp(pm.Normal.dist(means, sigma), y[:, None])
    beliefs = pytensor.scan(forward, [evidence], [pt.log(np.full(2, 0.5))], [pt.log(moves)], return_updates=False)
    pm.Potential("y", pt.logsumexp(beliefs[-1]))
