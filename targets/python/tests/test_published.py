"""The 15 published posteriors, from JAX. `ULMC_DATA` names the folder with their data."""

import json
import os
from pathlib import Path

import numpy as np
import pytest

import ulmc

jax = pytest.importorskip("jax")

import jax_models  # noqa: E402

pytestmark = [
    pytest.mark.against_nuts,
    pytest.mark.skipif("ULMC_DATA" not in os.environ, reason="needs the published posteriors' data"),
    pytest.mark.filterwarnings("ignore::ulmc.SamplingWarning"),
]

MAY_WARN = {"brownian", "eight_schools_centred", "funnel", "sparse_german", "volatility_small"}

# A few far draws decide this one quantity's moments, so it may be out if a warning names it.
HEAVY_TAILED = ("volatility_small", 1)

# A default run of these takes a minute, or more than a gigabyte.
GOALS = {"irt": 4000, "volatility": 2000}


def exp_at(places):
    return lambda z: z.at[places].set(jax.numpy.exp(z[places]))


def non_centred_schools(z):
    return jax.numpy.hstack([z[8] + jax.numpy.exp(z[9]) * z[:8], exp_at(9)(z)[8:]])


def volatility(z):
    return jax.numpy.hstack([jax.numpy.tanh(z[0] / 2), exp_at(2)(z)[1:3], jax_models.log_variances(z)])


# From a free point to the quantities of the reference.
NATURAL = {
    **dict.fromkeys(["arK", "arma", "eight_schools_centred", "kidiq"], exp_at(-1)),
    **dict.fromkeys(["german_credit", "irt"], lambda z: z),
    **dict.fromkeys(["volatility", "volatility_small"], volatility),
    "brownian": exp_at(slice(2)),
    "eight_schools": non_centred_schools,
    "funnel": lambda z: z[:1],
    "gauss_mix": jax_models.gauss_mix_natural,
    "radon": lambda z: exp_at(slice(87, 89))(z).at[:85].set(jax_models.radon_intercepts(z)),
    "radon_centred": exp_at(slice(87, 89)),
    "sparse_german": exp_at(slice(26)),
}


@pytest.mark.parametrize("name", jax_models.MODELS)
def test_it_is_native_and_has_the_published_means_and_sds(name):
    dim, log_density = jax_models.MODELS[name]
    model = ulmc.from_jax(log_density, np.zeros(dim))
    run = ulmc.sample(model, seed=1, ess=GOALS.get(name))
    assert model.native and (name in MAY_WARN or run.warnings == [])
    with jax.enable_x64():
        draws = np.asarray(jax.jit(jax.vmap(NATURAL[name]))(run.draws.reshape(-1, dim)))
    reference = json.loads(Path(os.environ["ULMC_DATA"], f"{name.removesuffix('_centred')}.posterior.json").read_text())
    errors = np.abs([(draws.mean(0) - reference["mean"]) / reference["sd"], draws.std(0) / reference["sd"] - 1])
    for column in np.flatnonzero(~(errors.max(0) < 0.1)):
        assert (name, column) == HEAVY_TAILED
        assert any(str(warning).startswith(f"x[{column}]: ") for warning in run.warnings)
