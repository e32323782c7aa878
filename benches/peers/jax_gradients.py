"""`jax_gradients.py f32|f64|one` prints each model's name, and the nanoseconds of its value and gradient.

`f32` and `f64` time a batch, for each chain. `one` times a single chain in f64, inside a compiled loop.
"""

import sys
import time
from typing import Any

import jax
import numpy as np
from jax_models import MODELS

CHAINS = 64
SECONDS = 0.25


def nanoseconds(name: str, is_one_chain: bool) -> float:
    dim, log_density = MODELS[name]
    points = jax.numpy.asarray(0.5 * np.sin(np.arange(CHAINS * dim)).reshape(CHAINS, dim))
    both = jax.value_and_grad(log_density)

    def in_turn(points: Any) -> Any:
        return jax.lax.map(both, points)

    function = jax.jit(in_turn if is_one_chain else jax.vmap(both))
    jax.block_until_ready(function(points))
    start, times = time.perf_counter(), list[float]()
    while (now := time.perf_counter()) < start + SECONDS:
        function(points)[1].block_until_ready()
        times.append(time.perf_counter() - now)
    return min(times) * 1e9 / CHAINS


def main() -> None:
    jax.config.update("jax_enable_x64", sys.argv[1] != "f32")
    # Handing each call to another thread would only cost time on one core.
    jax.config.update("jax_cpu_enable_async_dispatch", False)
    for name in MODELS:
        print(name, nanoseconds(name, sys.argv[1] == "one"))


if __name__ == "__main__":
    main()
