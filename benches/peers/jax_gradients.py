"""`jax_gradients.py f32|f64` prints each model's name, and the nanoseconds of its value and gradient for each chain."""

import sys
import time

import jax
import numpy as np
from jax_models import MODELS

CHAINS = 64
SECONDS = 0.25


def nanoseconds(name: str) -> float:
    dim, log_density = MODELS[name]
    points = jax.numpy.asarray(0.5 * np.sin(np.arange(CHAINS * dim)).reshape(CHAINS, dim))
    function = jax.jit(jax.vmap(jax.value_and_grad(log_density)))
    jax.block_until_ready(function(points))
    start, times = time.perf_counter(), list[float]()
    while (now := time.perf_counter()) < start + SECONDS:
        function(points)[1].block_until_ready()
        times.append(time.perf_counter() - now)
    return min(times) * 1e9 / CHAINS


def main() -> None:
    jax.config.update("jax_enable_x64", sys.argv[1] == "f64")
    # Handing each call to another thread would only cost time on one core.
    jax.config.update("jax_cpu_enable_async_dispatch", False)
    for name in MODELS:
        print(name, nanoseconds(name))


if __name__ == "__main__":
    main()
