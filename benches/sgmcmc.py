"""BlackJAX's SGLD and SGHMC with control variates, on `Logistic`'s posterior."""

import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import blackjax
import jax
import jax.numpy as jnp
import numpy as np
from blackjax.sgmcmc import gradients

WIDTH = 25
CHAINS = 64

# Gradients between looks at the clock.
STRETCH = 200

# BlackJAX's default for the steps of an SGHMC trajectory.
LEAPS = 10


@dataclass(frozen=True)
class Setting:
    """A step is in units of the stiffest direction: its variance for SGLD, and its sd for SGHMC."""

    sampler: str
    batch: int
    step: float


def log_likelihood(weights: Any, row: Any) -> Any:
    return -jax.nn.softplus(row @ weights)


class Problem:
    """The rows as `Logistic` has them, with the mode and the curvature there."""

    def __init__(self, path: Path) -> None:
        table = np.fromfile(path, "<f4").reshape(-1, WIDTH + 1).astype(float)
        features, response = table[:, :-1], table[:, -1:]
        standard = (features - features.mean(0)) / features.std(0)
        rows = np.c_[standard, np.ones(len(table))] * (1 - 2 * response)
        mode, change = np.zeros(WIDTH + 1), np.inf
        while change > 1e-6:
            chance = np.exp(-np.logaddexp(0, -rows @ mode))
            hessian = (rows.T * (chance * (1 - chance))) @ rows + np.eye(WIDTH + 1)
            step = np.linalg.solve(hessian, rows.T @ chance + mode)
            mode, change = mode - step, np.abs(step).max()
        self.rows, self.mode = jnp.asarray(rows, jnp.float32), jnp.asarray(mode, jnp.float32)
        self.stiffest = float(np.linalg.eigvalsh(hessian)[-1])

    def stretch(self, setting: Setting) -> Any:
        """A compiled function that takes the chains on, and gives their first two moments about the mode."""
        estimator = gradients.grad_estimator(lambda w: -w @ w / 2, log_likelihood, len(self.rows))
        estimator = gradients.control_variates(estimator, self.mode, self.rows)
        if setting.sampler == "SGLD":
            kernel, step, count = blackjax.sgld(estimator), setting.step / self.stiffest, STRETCH
        else:
            kernel, step, count = blackjax.sghmc(estimator, LEAPS), setting.step / self.stiffest**0.5, STRETCH // LEAPS

        def run(rows: Any, points: Any, key: Any) -> Any:
            def once(points: Any, key: Any) -> Any:
                keys = jax.random.split(key, CHAINS + 1)
                # One batch for all the chains, as ours has, makes its gradient a matrix product.
                batch = rows[jax.random.randint(keys[0], (setting.batch,), 0, len(rows))]
                points = jax.vmap(lambda key, point: kernel.step(key, point, batch, step))(keys[1:], points)
                offsets = points - self.mode
                return points, jnp.stack([offsets.mean(0), (offsets**2).mean(0)])

            points, moments = jax.lax.scan(once, points, jax.random.split(key, count))
            return points, moments.mean(0)

        return jax.jit(run)

    def estimates(self, setting: Setting, times: list[float], seed: int) -> Iterator[tuple[float, Any, Any]]:
        """At each time: the seconds since compiling, and the means and sds without the first quarter of the draws."""
        run, key = self.stretch(setting), jax.random.key(seed)
        points = jnp.tile(self.mode, (CHAINS, 1))
        jax.block_until_ready(run(self.rows, points, key))
        moments: list[Any] = []
        start = time.perf_counter()
        for limit in times:
            while not moments or time.perf_counter() - start < limit:
                points, found = run(self.rows, points, jax.random.fold_in(key, len(moments)))
                moments.append(np.asarray(found, float))
            first, second = np.mean(moments[len(moments) // 4 :], 0)
            yield time.perf_counter() - start, np.asarray(self.mode) + first, np.sqrt(second - first**2)
