"""Exact runs of the example models beside nuts-rs and BlackJAX's ChEES, on one core and in f64."""

import json
import os
import sys
from pathlib import Path
from statistics import geometric_mean, median
from typing import NamedTuple

import matplotlib.pyplot as plt
from programs import PEERS, WORK, cargo, output, pinned

FIRST = 1000
SAMPLERS = {"ulmc": ("#D55E00", "o"), "nuts-rs": ("#0072B2", "s"), "ChEES": ("#009E73", "^")}


class Speed(NamedTuple):
    # The smallest bulk ESS a second, with tuning counted.
    rate: float
    # Seconds to the first effective draws.
    wait: float


def of_a_peer(ess: float, tuning: float, sampling: float, tunings: int = 1) -> Speed:
    """Its wait is one tuning, and just the draws that its rate calls for."""
    return Speed(ess / (tuning + sampling), tuning / tunings + FIRST * sampling / ess)


def one_seed(name: str, folder: Path, seed: int, jax_seconds: float) -> list[Speed]:
    """For each of `SAMPLERS`. NUTS is charged only JAX's time for each gradient, where that is less."""
    program = cargo("--manifest-path", str(PEERS / "nuts" / "Cargo.toml"), "--bin", "nuts-models")
    ours, nuts = map(json.loads, output(pinned(program, name, folder, seed)).splitlines())
    calls = nuts["gradients"] + nuts["tuning_gradients"]
    each = (nuts["seconds"] - max(0.0, nuts["gradient_seconds"] - calls * jax_seconds)) / calls
    starts = WORK / "starts.json"
    starts.write_text(json.dumps(ours["starts"]))
    chees = json.loads(output(pinned(sys.executable, PEERS / "chees.py", name, starts, seed)))
    return [
        Speed(ours["ess"] / ours["seconds"], ours["wait"]),
        of_a_peer(nuts["ess"], each * nuts["tuning_gradients"], each * nuts["gradients"], nuts["chains"]),
        of_a_peer(**chees),
    ]


def cells(speeds: list[Speed]) -> list[float]:
    rates, waits = zip(*speeds, strict=True)
    return [*rates, rates[0] / max(rates[1:]), *waits, min(waits[1:]) / waits[0]]


def line(name: str, cells: list[float]) -> str:
    return f"| {name} | " + " | ".join(f"{cell:,.0f}" if cell >= 10 else f"{cell:#.2g}" for cell in cells) + " |"


def plot(results: dict[str, list[Speed]]) -> None:
    plt.rcParams["svg.fonttype"] = "none"
    figure, axes = plt.subplots(1, 2, figsize=(10, 5), sharey=True, layout="constrained")
    names = sorted(results, key=lambda name: results[name][0].rate)
    labels = ["effective draws a second (right is better)", f"seconds to the first {FIRST:,} (left is better)"]
    for part, (axis, label) in enumerate(zip(axes, labels, strict=True)):
        for index, (sampler, (colour, marker)) in enumerate(SAMPLERS.items()):
            axis.semilogx([results[name][index][part] for name in names], names, marker, color=colour, label=sampler)
        axis.set_xlabel(label)
        axis.grid(alpha=0.3)
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=3, frameon=False)
    figure.savefig(WORK / "samplers.svg", metadata={"Date": None})
    print(f"\nwrote {WORK / 'samplers.svg'}")


def against_samplers(folder: Path, rounds: int) -> None:
    os.environ["ULMC_DATA"] = str(folder)
    WORK.mkdir(parents=True, exist_ok=True)
    jax = output(pinned(sys.executable, PEERS / "jax_gradients.py", "one"))
    columns = " | ".join([*SAMPLERS, "Ratio"])
    print(f"\n| Model | ESS a second: {columns} | Seconds to {FIRST:,}: {columns} |")
    print("| --- " * 9 + "|")
    results = {}
    for name, nanoseconds in map(str.split, jax.splitlines()):
        seeds = [one_seed(name, folder, seed, float(nanoseconds) / 1e9) for seed in range(rounds)]
        results[name] = [Speed(*map(median, zip(*runs, strict=True))) for runs in zip(*seeds, strict=True)]
        print(line(f"`{name}`", cells(results[name])), flush=True)
    print(
        line("Geometric mean", [geometric_mean(column) for column in zip(*map(cells, results.values()), strict=True)])
    )
    plot(results)
