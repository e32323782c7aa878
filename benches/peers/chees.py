"""`chees.py NAME STARTS.json SEED` samples a model with BlackJAX's ChEES, which also runs its chains side by side.

It prints the smallest bulk ESS, and the seconds of tuning and of sampling. Compiling is not counted.
"""

import json
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import arviz
import blackjax
import jax
import numpy as np
import optax
from jax_models import MODELS

WARMUP, DRAWS = 300, 500
FIRST_STEP = 0.01

# That of the method's paper is for longer warm-ups than these.
LEARNING_RATE = 0.1


def timed(function: Callable[..., Any], *arguments: Any) -> tuple[float, Any]:
    compiled = jax.jit(function).lower(*arguments).compile()
    start = time.perf_counter()
    result = jax.block_until_ready(compiled(*arguments))
    return time.perf_counter() - start, result


def main() -> None:
    jax.config.update("jax_enable_x64", True)
    jax.config.update("jax_cpu_enable_async_dispatch", False)
    name, path, seed = sys.argv[1:]
    log_density, starts = MODELS[name][1], np.array(json.loads(Path(path).read_text()))
    adaptation = blackjax.chees_adaptation(log_density, len(starts), mass_matrix_estimation="diagonal")
    functions = {}

    def tune(key: Any, starts: Any) -> Any:
        optimiser = optax.adam(LEARNING_RATE, b1=0.0, b2=0.95)
        (states, parameters), _ = adaptation.run(key, starts, FIRST_STEP, optimiser, WARMUP)
        functions.update({name: parameters.pop(name) for name in list(parameters) if callable(parameters[name])})
        return states, parameters

    def sample(key: Any, states: Any, parameters: Any) -> Any:
        step = jax.vmap(blackjax.dhmc(log_density, **parameters, **functions).step)

        def draw(states: Any, keys: Any) -> Any:
            states = step(keys, states)[0]
            return states, states.position

        return jax.lax.scan(draw, states, jax.random.split(key, (DRAWS, len(starts))))[1]

    keys = jax.random.split(jax.random.key(int(seed)))
    tuning, tuned = timed(tune, keys[0], starts)
    sampling, draws = timed(sample, keys[1], *tuned)
    ess = min(float(arviz.ess(column)) for column in np.asarray(draws).T)
    print(json.dumps({"ess": ess, "tuning": tuning, "sampling": sampling}))


if __name__ == "__main__":
    main()
