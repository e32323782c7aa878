"""Exact runs of the example models beside nuts-rs, on one core and in f64."""

import json
import os
import sys
from pathlib import Path
from statistics import geometric_mean, median

from programs import PEERS, cargo, output, pinned

COLUMNS = [
    "Gradients an effective draw",
    "NUTS",
    "Tuning, as a share of NUTS's",
    "One gradient, µs",
    "JAX",
    "Speed ratio",
    "With the cheaper gradient",
]


def one_seed(name: str, folder: Path, seed: int, jax_seconds: float) -> list[float]:
    """A row of `COLUMNS`. The last is against a NUTS whose gradients take JAX's time, where that is less."""
    program = cargo("--manifest-path", str(PEERS / "nuts" / "Cargo.toml"), "--bin", "nuts-models")
    ours, nuts = map(json.loads, output(pinned(program, name, folder, seed)).splitlines())
    calls = nuts["gradients"] + nuts["tuning_gradients"]
    saved = max(0.0, nuts["gradient_seconds"] - calls * jax_seconds)
    rate = ours["ess"] / ours["seconds"]
    return [
        ours["gradients"] / ours["ess"],
        nuts["gradients"] / nuts["ess"],
        ours["tuning_gradients"] / nuts["tuning_gradients"],
        1e6 * nuts["gradient_seconds"] / calls,
        1e6 * jax_seconds,
        rate * nuts["seconds"] / nuts["ess"],
        rate * (nuts["seconds"] - saved) / nuts["ess"],
    ]


def line(name: str, cells: list[float]) -> str:
    return f"| {name} | " + " | ".join(f"{cell:,.0f}" if cell >= 10 else f"{cell:#.2g}" for cell in cells) + " |"


def exact_against_nuts(folder: Path, rounds: int) -> None:
    os.environ["ULMC_DATA"] = str(folder)
    jax = output(pinned(sys.executable, PEERS / "jax_gradients.py", "one"))
    print("\n| Model | " + " | ".join(COLUMNS) + " |\n" + "| --- " * (1 + len(COLUMNS)) + "|")
    rows = []
    for name, nanoseconds in map(str.split, jax.splitlines()):
        seeds = [one_seed(name, folder, seed, float(nanoseconds) / 1e9) for seed in range(rounds)]
        rows.append([median(column) for column in zip(*seeds, strict=True)])
        print(line(f"`{name}`", rows[-1]), flush=True)
    print(line("Geometric mean", [geometric_mean(column) for column in zip(*rows, strict=True)]))
