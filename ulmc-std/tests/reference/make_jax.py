"""Writes jax.json: U and parts of its gradient, for the example posteriors. Whole gradients would give their data away.

Usage: ULMC_DATA=FOLDER PYTHONPATH=benches/peers python3 ulmc-std/tests/reference/make_jax.py
"""

import json
from pathlib import Path

import jax
import numpy as np
from jax_models import MODELS

POINTS = 4


def wave(row: int, dim: int) -> np.ndarray:
    places = np.arange(dim)
    return 0.8 * np.sin((row + 1) * (places + 2) * (places + 3))


def describe(name: str, row: int) -> dict[str, object]:
    dim, log_density = MODELS[name]
    value, slope = jax.value_and_grad(log_density)(wave(row, dim))
    gradient = -np.asarray(slope)
    return {
        "potential": -float(value),
        "ends": [*gradient[:4], *gradient[::-1][:4]],
        "slopes": [gradient @ wave(direction, dim) for direction in range(3)],
    }


def main() -> None:
    jax.config.update("jax_enable_x64", True)
    lines = (f'"{name}": {json.dumps([describe(name, row) for row in range(POINTS)])}' for name in MODELS)
    Path(__file__).with_name("jax.json").write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


if __name__ == "__main__":
    main()
