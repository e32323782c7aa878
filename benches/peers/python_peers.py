"""What a Python user would run on the Gaussian mixture (d = 20, |a1| = 2, gamma = alpha = 1, h = 1/8, f32).

Give numpy, jax or diffrax, and pin it to one core. Prints nanoseconds per coordinate-step, compilation
excluded, then mean |x|^2, which should be near 24.
"""

import math
import sys
import time
from collections.abc import Callable
from types import ModuleType
from typing import Any

import diffrax as dx
import jax
import jax.numpy as jnp
import numpy as np

D, CHAINS, STEPS, H = 20, 4096, 200, 0.125
A = 2 / math.sqrt(D)
FULL, HALF, VAR_V = -math.expm1(-H), -math.expm1(-H / 2), -math.expm1(-2 * H)
V1 = math.sqrt(VAR_V)
X1 = FULL**2 / V1
X2 = math.sqrt(2 * (H - 2 * FULL) + VAR_V - X1**2)


def gradient(xp: ModuleType, x: Any) -> Any:
    return x - A * xp.tanh(A * x.sum(0))


def lc_ubu(xp: ModuleType, x: Any, v: Any, z: Any) -> tuple[Any, Any]:
    g = gradient(xp, x + HALF * v)
    return (
        x + FULL * v - H * HALF * g + X1 * z[0] + X2 * z[1],
        math.exp(-H) * v - H * math.exp(-H / 2) * g + V1 * z[0],
    )


def with_numpy() -> Any:
    rng, x = np.random.Generator(np.random.SFC64(0)), np.zeros((D, CHAINS), "f4")
    v = x.copy()
    for _ in range(STEPS):
        x, v = lc_ubu(np, x, v, rng.standard_normal((2, D, CHAINS), "f4"))
    return x


@jax.jit
def with_jax(key: jax.Array) -> jax.Array:
    def step(state: tuple[Any, Any], key: jax.Array) -> tuple[tuple[Any, Any], None]:
        return lc_ubu(jnp, state[0], state[1], jax.random.normal(key, (2, D, CHAINS))), None

    return jax.lax.scan(step, (jnp.zeros((D, CHAINS)), jnp.zeros((D, CHAINS))), jax.random.split(key, STEPS))[0][0]


@jax.jit
@jax.vmap
def with_diffrax(key: jax.Array) -> Any:
    one, path = jnp.ones(D), dx.UnsafeBrownianPath((D,), key, levy_area=dx.SpaceTimeTimeLevyArea)
    terms = dx.MultiTerm(
        dx.UnderdampedLangevinDriftTerm(one, one, lambda x, _: gradient(jnp, x)),
        dx.UnderdampedLangevinDiffusionTerm(one, one, path),
    )
    solution: Any = dx.diffeqsolve(
        terms, dx.ALIGN(0.1), 0.0, STEPS * H, H, (jnp.zeros(D),) * 2, adjoint=dx.ForwardMode(), max_steps=STEPS + 1
    )
    return solution.ys[0]


def main() -> None:
    key = jax.random.key(0)
    runs: dict[str, Callable[[], Any]] = {
        "numpy": with_numpy,
        "jax": lambda: with_jax(key),
        "diffrax": lambda: with_diffrax(jax.random.split(key, CHAINS)),
    }
    times = []
    for _ in range(4):
        start = time.perf_counter()
        x = np.asarray(runs[sys.argv[1]]())
        times.append(time.perf_counter() - start)
    print(f"{min(times[1:]) * 1e9 / (D * CHAINS * STEPS):.2f} {(x**2).sum() / CHAINS:.2f}")


if __name__ == "__main__":
    main()
