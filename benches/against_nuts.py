"""Effective draws a second on German credit and one core. ArviZ computes every ESS."""

import json
import statistics
import time
from pathlib import Path
from typing import Any

import arviz
import numpy as np
from programs import PEERS, WORK, cargo, output, pinned, ulmc


def smallest_ess(draws: Any) -> float:
    return min(float(arviz.ess(draws[:, :, i].astype(float))) for i in range(draws.shape[2]))


def ours(data: Path, *flags: object) -> tuple[float, Any]:
    """The whole process: reading, tuning, the bias check, warm-up, diagnostics and writing."""
    out, start = WORK / "ours.npy", time.perf_counter()
    output(pinned(ulmc(), "sample", "--data", data, "--response", "bad", "--threads", 1, "--out", out, *flags))
    return time.perf_counter() - start, np.load(out)


def against_nuts(data: Path, rounds: int) -> None:
    nuts = cargo("--manifest-path", str(PEERS / "nuts" / "Cargo.toml"), "--bin", "nuts-baseline", build="native")
    truth = json.loads(data.with_suffix(".posterior.json").read_text())
    rows: dict[str, list[list[float]]] = {}

    def record(name: str, seconds: float, draws: Any) -> None:
        flat, ess = draws.reshape(-1, draws.shape[2]).astype(float), smallest_ess(draws)
        errors = [
            np.abs((flat.mean(0) - truth["mean"]) / truth["sd"]).max(),
            np.abs(flat.std(0) / truth["sd"] - 1).max(),
        ]
        rows.setdefault(name, []).append([seconds, ess, ess / seconds, *errors])

    WORK.mkdir(parents=True, exist_ok=True)
    for seed in range(rounds):
        seconds = float(output(pinned(nuts, data, WORK / "nuts.f64")))
        record("NUTS, f64", seconds, np.fromfile(WORK / "nuts.f64").reshape(4, 10_000, -1))
        for precision in ("f32", "f64"):
            flags = ("--scheme", "ubu", "--precision", precision, "--seed", seed)
            short, longer = ours(data, *flags, "--draws", 30), ours(data, *flags, "--draws", 530)
            draws = max(30, round(30 + 500 * (seconds - short[0]) / (longer[0] - short[0])))
            record(f"ulmc, {precision}", *ours(data, *flags, "--draws", draws))
            record(f"ulmc, {precision}, 30 draws a chain", *short)

    medians = {
        name: [statistics.median(column) for column in zip(*results, strict=True)] for name, results in rows.items()
    }
    print(
        "\n| Sampler | Seconds | Smallest bulk ESS | A second | Ratio | Worst mean, in sds | Worst sd |\n"
        + "| --- " * 7
        + "|"
    )
    for name, (seconds, ess, rate, mean, sd) in medians.items():
        ratio = rate / medians["NUTS, f64"][2]
        print(f"| {name} | {seconds:.2f} | {ess:,.0f} | {rate:,.0f} | {ratio:.1f} | {mean:.3f} | {sd:.1%} |")
