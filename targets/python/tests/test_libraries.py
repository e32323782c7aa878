"""NumPyro's and PyMC's models, held against those libraries themselves."""

import pickle

import numpy as np
import pytest
import tutorial_data
from conftest import assert_moments

import ulmc

az, jax, numpyro, pm = map(pytest.importorskip, ["arviz", "jax", "numpyro", "pymc"])

import numpyro_models  # noqa: E402
import pymc_models  # noqa: E402
import pytensor  # noqa: E402

dist, sample, jnp = numpyro.distributions, numpyro.sample, jax.numpy

RNG = np.random.default_rng(0)
REALS, COUNTS, ROWS = RNG.normal(size=20), RNG.poisson(3, 20), RNG.normal(size=(20, 3))


def in_pymc(function, **data):
    with pm.Model() as model:
        function(**data)
    return model


def error_of_mean(chains):
    return chains.std() / np.sqrt(az.ess(chains, method="mean"))


def assert_agree(run, theirs):
    """Every mean and sd, within five standard errors of the difference."""
    for name, values in theirs.items():
        ours = run.summary(name)
        for place, column in enumerate(np.moveaxis(np.reshape(values, (*values.shape[:2], -1)), -1, 0)):
            if np.ptp(column) < 1e-12:
                assert ours["mean"][place] == pytest.approx(column[0, 0])
                continue
            errors = {
                "mean": error_of_mean(column),
                "sd": error_of_mean((column - column.mean()) ** 2) / 2 / column.std(),
            }
            for statistic, value in (("mean", column.mean()), ("sd", column.std())):
                error = np.hypot(errors[statistic], ours[f"mcse_{statistic}"][place])
                assert error < 0.1 * column.std(), (name, place)
                assert abs(ours[statistic][place] - value) < 5 * error, (name, place, statistic)


@pytest.mark.against_nuts
@pytest.mark.parametrize("name", tutorial_data.DATA)
def test_a_numpyro_model_is_native_and_agrees_with_its_nuts(name):
    function, data = getattr(numpyro_models, name), tutorial_data.DATA[name]()
    model = ulmc.from_numpyro(function, **data)
    run = ulmc.sample(model, seed=1, ess=4000)
    assert model.native and run.warnings == []
    with jax.enable_x64():
        nuts = numpyro.infer.MCMC(numpyro.infer.NUTS(function), num_warmup=500, num_samples=3000, progress_bar=False)
        nuts.run(jax.random.key(1), **data)
        theirs = jax.tree.map(np.asarray, nuts.get_samples(group_by_chain=True))
    assert {name: value.shape[2:] for name, value in run.posterior.items()} == {
        name: value.shape[2:] for name, value in theirs.items()
    }
    assert_agree(run, theirs)


@pytest.mark.against_nuts
@pytest.mark.parametrize("name", tutorial_data.DATA)
def test_a_pymc_model_is_native_and_agrees_with_its_nuts(name):
    original = in_pymc(getattr(pymc_models, name), **tutorial_data.DATA[name]())
    model = ulmc.from_pymc(original)
    run = ulmc.sample(model, seed=1, ess=4000)
    assert model.native and run.warnings == []
    settings = {"tune": 500, "chains": 1, "progressbar": False, "compute_convergence_checks": False}
    # PyMC's own NUTS takes minutes for these, so it drives NumPyro's.
    if name in ("gaussian_process", "hidden_markov", "varying_slopes"):
        settings["nuts_sampler"] = "numpyro"
    else:
        settings |= {"nuts_sampler": "pymc", "compile_kwargs": {"mode": "JAX"}}
    with pytensor.config.change_flags(cxx=""):
        theirs = pm.sample(2000, model=original, random_seed=1, **settings).posterior
    assert set(run.posterior) == set(theirs.data_vars)
    assert_agree(run, {name: theirs[name].values for name in run.posterior})


def latent_series():
    from numpyro.contrib.control_flow import scan

    def step(last, _):
        return (sample("x", dist.Normal(rho * last)),) * 2

    rho = sample("rho", dist.Uniform(-1, 1))
    sample("y", dist.Normal(scan(step, 0.0, None, 20)[1]), obs=REALS)


def normal(name, *shape):
    return sample(name, dist.Normal().expand(shape))


def positive(name, *shape):
    return sample(name, dist.HalfNormal().expand(shape))


NUMPYRO = {
    "scan": latent_series,
    "moving bound": lambda: sample("x", dist.Uniform(normal("low"), 10)),
    "correlations": lambda: sample("y", dist.MultivariateNormal(normal("m", 3), sample("c", dist.LKJ(3, 2))), obs=ROWS),
    "truncated": lambda: sample("y", dist.TruncatedNormal(normal("m"), positive("s"), low=-4), obs=REALS),
    "ordinal": lambda: sample(
        "y",
        dist.OrderedLogistic(
            normal("b") * REALS, sample("c", dist.ImproperUniform(dist.constraints.ordered_vector, (), (2,)))
        ),
        obs=COUNTS % 3,
    ),
    "zero inflated": lambda: sample(
        "y", dist.ZeroInflatedPoisson(sample("p", dist.Beta(2, 2)), positive("r")), obs=COUNTS
    ),
    "softmax": lambda: sample("y", dist.Categorical(logits=ROWS @ normal("w", 3, 3)), obs=COUNTS % 3),
    "masked": lambda: sample("y", dist.Binomial(12, logits=normal("b") * REALS).mask(REALS > 0), obs=COUNTS),
    "sum to zero": lambda: sample("z", dist.ZeroSumNormal(positive("s"), (4,))),
    "size from data": lambda: normal("z", int(jnp.max(COUNTS))),
}


@pytest.mark.parametrize("name", NUMPYRO)
def test_numpyros_density_is_kept(name):
    model = ulmc.from_numpyro(NUMPYRO[name])
    free = model._parts.free
    point = np.random.default_rng(1).normal(size=model.dim)
    with jax.enable_x64():
        expected = -numpyro.infer.util.potential_energy(NUMPYRO[name], (), {}, free.split(jnp.asarray(point)))
    assert model.native and model.evaluate(point)[0] == pytest.approx(float(expected), rel=1e-9)


ORDERED = pm.distributions.transforms.ordered
PYMC = {
    "latent process": lambda: pm.Bernoulli(
        "y",
        logit_p=pm.gp.Latent(cov_func=pm.gp.cov.Matern52(1, pm.HalfNormal("l"))).prior("f", REALS[:, None]),
        observed=COUNTS % 2,
    ),
    "correlations": lambda: pm.LKJCorr("c", n=3, eta=2),
    "censored": lambda: pm.Censored(
        "y", pm.Normal.dist(pm.Normal("m"), pm.HalfNormal("s")), -1, 1, observed=np.clip(REALS, -1, 1)
    ),
    "ordinal": lambda: pm.OrderedLogistic(
        "y",
        pm.Normal("b") * REALS,
        pm.Normal("c", shape=2, initval=np.array([-1.0, 1.0]), transform=ORDERED),
        observed=COUNTS % 3,
    ),
    "volatility": lambda: pm.StudentT(
        "y", 4, sigma=pm.math.exp(pm.GaussianRandomWalk("h", init_dist=pm.Normal.dist(), shape=20)), observed=REALS
    ),
    "garch": lambda: pm.GARCH11("y", pm.HalfNormal("w"), pm.Uniform("a"), pm.Uniform("b"), 1.0, observed=REALS),
    "imputed": lambda: pm.Normal("y", pm.Normal("m"), observed=np.where(COUNTS == 2, np.nan, REALS)),
}


@pytest.mark.filterwarnings("ignore:Data in y contains missing values")
@pytest.mark.parametrize("name", PYMC)
def test_pymcs_density_is_kept(name):
    original = in_pymc(PYMC[name])
    model = ulmc.from_pymc(original)
    point = np.random.default_rng(1).normal(size=model.dim) / 2
    values = {
        var.name: value for var, value in zip(original.value_vars, model._parts.free.split(point).values(), strict=True)
    }
    with pytensor.config.change_flags(cxx="", mode="FAST_COMPILE"):
        expected = original.compile_logp(mode="FAST_COMPILE")(values)
    assert model.native and model.evaluate(point)[0] == pytest.approx(float(expected), rel=1e-6)


def test_pymcs_labels_and_data_are_kept_as_they_were():
    data = tutorial_data.schools()
    with in_pymc(pymc_models.schools, **data):
        model = ulmc.from_pymc()
        pm.set_data({"error": np.ones(8)})
    found = ulmc.sample(model).to_arviz(log_likelihood=True, thin=5)
    theta = found.posterior["theta"]
    assert theta.dims == found.log_likelihood["y"].dims == ("chain", "draw", "school")
    assert list(theta.school) == list("ABCDEFGH") and found.observed_data["y"].sel(school="C") == -3
    np.testing.assert_array_equal(found.constant_data["error"], data["error"])
    expected = -0.5 * ((data["y"] - theta) / data["error"]) ** 2 - np.log(np.sqrt(2 * np.pi) * data["error"])
    np.testing.assert_allclose(found.log_likelihood["y"], expected, rtol=1e-6)


def test_arviz_gets_every_group_and_can_cross_validate(schools):
    run = ulmc.sample(schools, seed=1)
    found = run.to_arviz(log_likelihood=True)
    posterior = found.posterior
    np.testing.assert_allclose(posterior["theta"], posterior["mu"] + posterior["tau"] * posterior["t"], atol=1e-12)
    assert posterior["t"].dims == ("chain", "draw", "school") and posterior.attrs["inference_library"] == "ulmc"
    np.testing.assert_array_equal(found.observed_data["y"], tutorial_data.schools()["y"])
    np.testing.assert_allclose(run.summary("theta")["ess_bulk"], az.ess(found)["theta"], rtol=0.01)
    loo = az.loo(found)
    # Vehtari, Gelman and Gabry (2017) give about −31 for this data.
    assert (loo.elpd if hasattr(loo, "elpd") else loo.elpd_loo) == pytest.approx(-30.8, abs=0.3)
    assert not hasattr(run.to_arviz(), "log_likelihood")


@pytest.mark.filterwarnings("ignore::ulmc.SamplingWarning")
def test_divergences_are_marked_where_they_happened(schools):
    run = ulmc.sample(schools, exact=True, step=1.2, draws=200)
    diverging = run.to_arviz().sample_stats["diverging"].values
    assert diverging.sum() == run.divergences > 0
    assert np.all(np.diff(run.draws, axis=1)[diverging[:, 1:]] == 0)


def bounded_in_numpyro():
    sample("share", dist.Dirichlet(np.array([1.0, 2.0, 3.0])))
    sample("x", dist.Uniform(positive("low"), 10))


def bounded_in_pymc():
    pm.Dirichlet("share", np.array([1.0, 2.0, 3.0]))
    pm.Uniform("x", pm.HalfNormal("low"), 10)


@pytest.mark.filterwarnings("ignore::ulmc.SamplingWarning")
@pytest.mark.parametrize("library", ["numpyro", "pymc"])
def test_starts_and_draws_are_on_the_parameters_own_scales(library):
    made = ulmc.from_numpyro(bounded_in_numpyro) if library == "numpyro" else ulmc.from_pymc(in_pymc(bounded_in_pymc))
    for model in (made, pickle.loads(pickle.dumps(made))):
        start = {"share": [0.2, 0.3, 0.5], "low": [1.0, 2.0], "x": 3.0}
        first = ulmc.sample(model, start=start, step=1e-12, warmup=0, draws=1).draws[:, 0]
        np.testing.assert_allclose(first, [[0.2, 0.3, 0.5, 1, 3], [0.2, 0.3, 0.5, 2, 3]], atol=1e-6)
        for name, value in (("low", -1.0), ("x", 11.0), ("share", [0.5, 0.5, 0.5])):
            with pytest.raises(ValueError, match=f"`{name}` starts at"):
                ulmc.sample(model, start={**start, name: value})
    means = np.array([1, 2, 3]) / 6
    assert_moments(ulmc.sample(made), means, np.sqrt(means * (1 - means) / 7), "share")


def test_a_model_that_calls_jax_keeps_its_constraints():
    def function():
        numpyro.deterministic("twice", 2 * sample("x", dist.Gamma(3, 1)))
        numpyro.factor("nothing", 0 * jnp.sort(normal("z", 2))[0])

    with pytest.warns(ulmc.FallbackWarning):
        run = ulmc.sample(pickle.loads(pickle.dumps(ulmc.from_numpyro(function))))
    assert_moments(run, [3, 6], np.sqrt([3, 12]), ["x", "twice"])


def test_what_cannot_be_sampled_is_refused_by_name():
    def subsampled():
        with numpyro.plate("rows", 20, subsample_size=5):
            normal("x")

    with pytest.raises(ValueError, match="`kind` is a discrete"):
        ulmc.from_numpyro(lambda: sample("x", dist.Normal(sample("kind", dist.Bernoulli(0.5)))))
    with pytest.raises(ValueError, match="`kind` is a discrete"):
        ulmc.from_pymc(in_pymc(lambda: pm.Normal("x", pm.Poisson("kind", 3))))
    with pytest.raises(ValueError, match="`rows` takes a subsample"):
        ulmc.from_numpyro(subsampled)
