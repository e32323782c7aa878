"""Effective draws a second on German credit and one core. ArviZ computes every ESS."""

import json
import statistics
from pathlib import Path
from typing import Any

import arviz
import numpy as np
from programs import PEERS, WORK, cargo, pinned, seconds_of, ulmc

FIRST = 1000

# NUTS's shortest run is one chain. It is given the best of its own warm-up and these shorter ones, and exactly as many
# draws as it turns out to need, to the next multiple of the stride.
WARMUPS = (400, 200, 100, 50)
STRIDE, MOST_DRAWS = 50, 6000

Result = tuple[float, Any]


def smallest_ess(draws: Any) -> float:
    return min(float(arviz.ess(draws[:, :, i].astype(float))) for i in range(draws.shape[2]))


def ours(data: Path, *flags: object) -> Result:
    """The whole process: reading, tuning, warm-up, diagnostics and writing."""
    out = WORK / "ours.npy"
    command = pinned(ulmc(), "sample", "--data", data, "--response", "bad", "--threads", 1, "--out", out, *flags)
    return seconds_of(command), np.load(out)


def nuts(data: Path, chains: int, warmup: int, draws: int, seed: int) -> Result:
    """The whole process too, but that has no diagnostics."""
    program = cargo("--manifest-path", str(PEERS / "nuts" / "Cargo.toml"), "--bin", "nuts-baseline", build="native")
    out = WORK / "nuts.f64"
    return seconds_of(pinned(program, data, out, chains, warmup, draws, seed)), np.fromfile(out).reshape(
        chains, draws, -1
    )


def shortest_nuts(data: Path, seed: int) -> Result:
    runs = []
    for warmup in WARMUPS:
        long = nuts(data, 1, warmup, MOST_DRAWS, seed)[1]
        enough = (count for count in range(FIRST, MOST_DRAWS, STRIDE) if smallest_ess(long[:, :count]) >= FIRST)
        if draws := next(enough, None):
            runs.append(nuts(data, 1, warmup, draws, seed))
    return min(runs, key=lambda run: run[0])


def against_nuts(data: Path, rounds: int) -> None:
    truth = json.loads(data.with_suffix(".posterior.json").read_text())

    def figures(seconds: float, draws: Any) -> list[float]:
        flat, ess = draws.reshape(-1, draws.shape[2]).astype(float), smallest_ess(draws)
        mean = np.abs((flat.mean(0) - truth["mean"]) / truth["sd"]).max()
        return [seconds, ess, ess / seconds, mean, np.abs(flat.std(0) / truth["sd"] - 1).max()]

    def one_seed(seed: int) -> dict[str, list[float]]:
        exact = ("--exact", "--seed", seed, "--precision")
        return {
            "NUTS, f64": figures(*nuts(data, 4, WARMUPS[0], 10_000, seed)),
            "ulmc, exact, f64": figures(*ours(data, *exact, "f64")),
            "ulmc, exact, f32": figures(*ours(data, *exact, "f32")),
            "ulmc, unadjusted, f32": figures(*ours(data, "--seed", seed)),
            "NUTS, shortest": figures(*shortest_nuts(data, seed)),
            f"ulmc, exact, f64, `--ess {FIRST}`": figures(*ours(data, *exact, "f64", "--ess", FIRST)),
        }

    WORK.mkdir(parents=True, exist_ok=True)
    seeds = [one_seed(seed) for seed in range(rounds)]
    medians = {
        name: [statistics.median(column) for column in zip(*(seed[name] for seed in seeds), strict=True)]
        for name in seeds[0]
    }
    print("\n| Sampler | Seconds | Smallest bulk ESS | A second | Ratio | Worst mean, in sds | Worst sd |")
    print("| --- " * 7 + "|")
    for name, (seconds, ess, rate, mean, sd) in medians.items():
        ratio = rate / medians["NUTS, f64"][2]
        print(f"| {name} | {seconds:.3g} | {ess:,.0f} | {rate:,.0f} | {ratio:.1f} | {mean:.3f} | {sd:.1%} |")
    theirs, own = (row[0] for row in list(medians.values())[-2:])
    print(f"\nThe first {FIRST:,} effective draws come {theirs / own:.1f} times as soon.", flush=True)
