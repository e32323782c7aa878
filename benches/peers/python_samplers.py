"""One sampler on one of the tutorial models, in f64 and on all the cores that it has. It prints its speed as JSON.

Usage: python_samplers.py SAMPLER MODEL SEED
"""

import json
import os
import sys
import time
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

import arviz as az
import jax
import numpy as np
import numpyro
import numpyro_models
import nutpie
import pymc as pm
import pymc_models

# Imports are not timed, so each sampler's back end is loaded here.
import pytensor.link.jax.dispatch
import pytensor.link.numba.dispatch  # noqa: F401
from tutorial_data import DATA

import ulmc

FIRST = 1000
# The peers run a chain on each core, and this many draws in each, so that their warm-up is a small part.
CHAINS, DRAWS = len(os.sched_getaffinity(0)), 5000
# NumPyro's usual number of steps.
WARMUP = 1000

Result = TypeVar("Result")
# The smallest bulk ESS a second, with tuning counted and compiling not, and the seconds from the model to `FIRST`.
Speed = tuple[float, float]


def timed(work: Callable[[], Result]) -> tuple[Result, float]:
    start = time.perf_counter()
    result = work()
    return result, time.perf_counter() - start


def smallest_ess(draws: Mapping[str, Any]) -> float:
    columns = np.concatenate([np.reshape(values, (*values.shape[:2], -1)) for values in draws.values()], 2)
    return min(float(az.ess(column)) for column in np.moveaxis(columns, 2, 0) if np.ptp(column) > 1e-12)


def of_a_peer(draws: Mapping[str, Any], compiling: float, tuning: float, sampling: float) -> Speed:
    """It waits for just the draws that its rate calls for."""
    ess = smallest_ess(draws)
    return ess / (tuning + sampling), compiling + tuning + FIRST * sampling / ess


def of_ulmc(make: Callable[[], ulmc.Model], seed: int) -> Speed:
    model, compiling = timed(make)
    assert model.native
    _, first = timed(lambda: ulmc.sample(model, seed=seed, ess=FIRST))
    run, seconds = timed(lambda: ulmc.sample(model, seed=seed))
    return smallest_ess({"all": run.draws}) / seconds, compiling + first


def in_pymc(name: str) -> Any:
    with pm.Model() as model:
        getattr(pymc_models, name)(**DATA[name]())
    return model


def ulmc_from_numpyro(name: str, seed: int) -> Speed:
    return of_ulmc(lambda: ulmc.from_numpyro(getattr(numpyro_models, name), **DATA[name]()), seed)


def ulmc_from_pymc(name: str, seed: int) -> Speed:
    model = in_pymc(name)
    return of_ulmc(lambda: ulmc.from_pymc(model), seed)


def numpyro_nuts(name: str, seed: int) -> Speed:
    """Its kernel is compiled once, which `MCMC` would not let us time apart."""
    # From random starts its chains can end in different modes.
    kernel = numpyro.infer.NUTS(getattr(numpyro_models, name), init_strategy=numpyro.infer.init_to_median)
    data = DATA[name]()

    def step(state: Any, _: None) -> tuple[Any, Any]:
        state = kernel.sample(state, (), data)
        return state, state.z

    def prepare() -> tuple[list[Any], Any]:
        states = [kernel.init(key, WARMUP, None, (), data) for key in jax.random.split(jax.random.key(seed), CHAINS)]
        return states, jax.jit(lambda state: jax.lax.scan(step, state, length=WARMUP)).lower(states[0]).compile()

    def advance(state: Any, steps: int) -> tuple[Any, Any]:
        parts = []
        for _ in range(steps // WARMUP):
            state, draws = jax.block_until_ready(compiled(state))
            parts.append(draws)
        return state, jax.tree.map(lambda *arrays: np.concatenate(arrays), *parts)

    (states, compiled), compiling = timed(prepare)
    with ThreadPoolExecutor(CHAINS) as pool:
        warm, tuning = timed(lambda: list(pool.map(lambda state: advance(state, WARMUP)[0], states)))
        chains, sampling = timed(lambda: list(pool.map(lambda state: advance(state, DRAWS)[1], warm)))
    free = jax.tree.map(lambda *arrays: np.stack(arrays), *chains)
    draws = jax.jit(jax.vmap(jax.vmap(kernel.postprocess_fn((), data))))(free)
    return of_a_peer({site: np.asarray(draws[site]) for site in free}, compiling, tuning, sampling)


def nutpie_nuts(name: str, seed: int) -> Speed:
    model = in_pymc(name)
    compiled, compiling = timed(lambda: nutpie.compile_pymc_model(model))
    settings: dict[str, Any] = {
        "chains": CHAINS,
        "cores": CHAINS,
        "seed": seed,
        "progress_bar": False,
        "save_warmup": False,
    }
    _, tuning = timed(lambda: nutpie.sample(compiled, draws=1, return_raw_trace=True, **settings))
    _, both = timed(lambda: nutpie.sample(compiled, draws=DRAWS, return_raw_trace=True, **settings))
    posterior = nutpie.sample(compiled, draws=DRAWS, **settings).posterior
    return of_a_peer({rv.name: posterior[rv.name].values for rv in model.free_RVs}, compiling, tuning, both - tuning)


SAMPLERS = {sampler.__name__: sampler for sampler in (ulmc_from_numpyro, ulmc_from_pymc, numpyro_nuts, nutpie_nuts)}

if __name__ == "__main__":
    numpyro.enable_x64()
    print(json.dumps(SAMPLERS[sys.argv[1]](sys.argv[2], int(sys.argv[3]))))
