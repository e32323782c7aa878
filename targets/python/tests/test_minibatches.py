"""Minibatches of NumPyro's, PyMC's and JAX's regressions, held against exact runs on all the rows."""

import pickle

import numpy as np
import pytest

import ulmc

jax, numpyro, pm = map(pytest.importorskip, ["jax", "numpyro", "pymc"])
dist, sample, jnp = numpyro.distributions, numpyro.sample, jax.numpy

ROWS, WIDTH, GROUPS = 8000, 6, 5
RNG = np.random.default_rng(0)
X, GROUP, TRIALS = RNG.normal(size=(ROWS, WIDTH)), RNG.integers(0, GROUPS, ROWS), RNG.integers(1, 9, ROWS)
X[:, -1] = RNG.random(ROWS) < 0.02
SCORE = X @ RNG.normal(0, 0.4, WIDTH) + RNG.normal(0, 0.5, GROUPS)[GROUP]
CHANCE = 1 / (1 + np.exp(-SCORE))
Y = {
    "bernoulli": RNG.binomial(1, CHANCE),
    "binomial": RNG.binomial(TRIALS, CHANCE),
    "poisson": RNG.poisson(TRIALS * np.exp(SCORE)),
    "normal": RNG.normal(SCORE, 2.0),
}


def in_numpyro(family):
    def model():
        score = sample("a", dist.Normal(0, 2).expand([GROUPS]))[GROUP]
        score += X @ sample("b", dist.Normal(0, 2).expand([WIDTH]))
        likelihood = {
            "bernoulli": lambda: dist.Bernoulli(logits=score),
            "binomial": lambda: dist.Binomial(TRIALS, logits=score),
            "poisson": lambda: dist.Poisson(TRIALS * jnp.exp(score)),
            "normal": lambda: dist.Normal(score, sample("sigma", dist.HalfNormal(5))),
        }
        sample("y", likelihood[family](), obs=Y[family])

    return ulmc.from_numpyro(model)


def in_pymc(family):
    with pm.Model() as model:
        score = pm.Normal("a", 0, 2, shape=GROUPS)[GROUP] + pm.math.dot(X, pm.Normal("b", 0, 2, shape=WIDTH))
        likelihood = {
            "bernoulli": lambda y: pm.Bernoulli("y", logit_p=score, observed=y),
            "binomial": lambda y: pm.Binomial("y", TRIALS, logit_p=score, observed=y),
            "poisson": lambda y: pm.Poisson("y", TRIALS * pm.math.exp(score), observed=y),
            "normal": lambda y: pm.Normal("y", score, pm.HalfNormal("sigma", 5), observed=y),
        }
        likelihood[family](Y[family])
    return ulmc.from_pymc(model)


def assert_right(model):
    run, exact = ulmc.sample(model, batch="auto"), ulmc.sample(model, draws=300).summary()
    assert run.state.batch < 200
    assert run.warnings == []
    assert run.bias is not None
    summary = run.summary()
    assert np.all(np.abs(summary["mean"] - exact["mean"]) < 0.05 * exact["sd"])
    assert np.all(np.abs(summary["sd"] / exact["sd"] - 1) < 0.05)


@pytest.mark.parametrize("family", Y)
@pytest.mark.parametrize("library", [in_numpyro, in_pymc])
def test_each_family_is_right(library, family):
    assert_right(library(family))


@pytest.mark.parametrize(
    "predictor",
    [
        lambda b: jnp.dot(b, X.T),
        lambda b: jnp.sum(X * b, axis=1),
        lambda b: jax.vmap(lambda row: row @ b)(X),
        lambda b: (X @ b[:, None]).ravel(),
        lambda b: sum(b[k] * X[:, k] for k in range(WIDTH)),
    ],
)
def test_each_way_to_write_a_predictor_is_found(predictor):
    def log_density(b):
        score = predictor(b)
        return jnp.sum(Y["bernoulli"] * score - jnp.logaddexp(0, score)) - b @ b / 2

    assert_right(ulmc.from_jax(log_density, np.zeros(WIDTH)))


@pytest.mark.parametrize("family", ["bernoulli", "poisson"])
@pytest.mark.parametrize("feature", ["one", "groups"])
def test_a_single_column_or_only_groups(family, feature):
    def log_density(b):
        score = b[0] * X[:, 0] if feature == "one" else b[GROUP]
        normaliser = jnp.logaddexp(0, score) if family == "bernoulli" else TRIALS * jnp.exp(score)
        return jnp.sum((Y[family] * score - normaliser) * (1 + X[:, 1] ** 2)) - b @ b / 2

    model = ulmc.from_jax(log_density, np.zeros(1 if feature == "one" else GROUPS))
    if feature == "one":
        assert_right(model)
    else:
        # Its rows are summed by group once, when it is traced.
        with pytest.raises(ValueError, match="a parameter for each"):
            ulmc.sample(model, batch="auto")


def test_a_run_is_stored_resumed_and_sharded():
    model = in_numpyro("bernoulli")
    tuning = pickle.loads(pickle.dumps(ulmc.tune(model, batch=np.int64(24))))
    whole = ulmc.sample(model, tuning=tuning)
    first = pickle.loads(pickle.dumps(ulmc.sample(model, tuning=tuning, draws=600)))
    assert (tuning.batch, first.state.batch) == (24, 24)
    assert np.array_equal(ulmc.sample(first.model, resume=first.state, draws=400).draws, whole.draws[:, 600:])
    assert np.array_equal(ulmc.sample(model, tuning=tuning, first_chain=30, chains=34).draws, whole.draws[30:])


def test_a_deterministic_counts_what_chains_share_as_a_parameter_does():
    def model():
        b = sample("b", dist.Normal(0, 2).expand([WIDTH]))
        numpyro.deterministic("twice", 2 * b)
        sample("y", dist.Bernoulli(logits=X @ b), obs=Y["bernoulli"])

    run = ulmc.sample(ulmc.from_numpyro(model), batch=2, chains=512, draws=100)
    assert 511 * run.state.chain_correlation > 0.5
    assert run.summary("twice")["mcse_mean"] == pytest.approx(2 * run.summary("b")["mcse_mean"])
    assert run.summary("twice")["ess_bulk"] == pytest.approx(run.summary("b")["ess_bulk"])


def test_other_models_and_batches_are_refused(callback, schools):
    model = in_numpyro("bernoulli")
    for target, keywords, error, words in [
        (callback, {"batch": "auto"}, ValueError, "only a gradient"),
        (schools, {"batch": 2}, ValueError, "a parameter for each"),
        (model, {"batch": 8, "exact": True}, ValueError, "leave one of them out"),
        (model, {"batch": "some"}, ValueError, "give auto"),
        (model, {"batch": -1}, ValueError, "batch is -1"),
        (model, {"batch": 0.1}, TypeError, "a number of rows"),
        (model, {"batch": True}, TypeError, "a number of rows"),
    ]:
        with pytest.raises(error, match=words):
            ulmc.sample(target, **keywords)
