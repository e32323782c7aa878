"""Recorded models beside JAX, and beside gradients that were written by hand."""

import os
import sys
from pathlib import Path
from statistics import geometric_mean, median

from programs import PEERS, cargo, output, pinned

PRECISIONS = ("f32", "f64")

# The most that a model may cost, as a multiple of its hand-written gradient.
BY_HAND = {"radon": 2.5, "german_credit": 1.3}


def ours(what: str, name: str, precision: str, folder: Path) -> list[float]:
    program = cargo("--package", "ulmc-benches", "--bench", "models")
    return [float(line) for line in output(pinned(program, what, name, precision, folder)).split()]


def beside_jax(precision: str, folder: Path, rounds: int) -> dict[str, tuple[float, float]]:
    """For each model, our least time and JAX's."""
    best: dict[str, tuple[float, float]] = {}
    for _ in range(rounds):
        for name, theirs in map(
            str.split, output(pinned(sys.executable, PEERS / "jax_gradients.py", precision)).splitlines()
        ):
            now = ours("evaluate", name, precision, folder)[0], float(theirs)
            before = best.get(name, now)
            best[name] = min(before[0], now[0]), min(before[1], now[1])
    return best


def against_jax(folder: Path, rounds: int) -> None:
    os.environ["ULMC_DATA"] = str(folder)
    columns = [beside_jax(precision, folder, rounds) for precision in PRECISIONS]
    print("| Model | f32, ns | JAX | Speed ratio | f64, ns | JAX | Speed ratio |\n" + "| --- " * 7 + "|")
    for name in columns[0]:
        cells = (f"{own:,.0f} | {jax:,.0f} | {jax / own:.1f}" for own, jax in (column[name] for column in columns))
        print(f"| `{name}` | {' | '.join(cells)} |")
    means = (f"| | {geometric_mean(jax / own for own, jax in column.values()):.1f}" for column in columns)
    print(f"| Geometric mean | {' | '.join(means)} |\n")

    print("| Gradient | Model, ns | By hand | Cost ratio | At most |\n" + "| --- " * 5 + "|")
    for name, limit in BY_HAND.items():
        for precision in PRECISIONS:
            times = [ours("gradients", name, precision, folder) for _ in range(rounds)]
            model, by_hand = map(median, zip(*times, strict=True))
            verdict = "" if model <= limit * by_hand else ", missed"
            print(
                f"| `{name}`, {precision} | {model:,.0f} | {by_hand:,.0f} | {model / by_hand:.2f} | {limit}{verdict} |"
            )
    seconds = max(ours("build", "1000000", precision, folder)[0] for precision in PRECISIONS) / 1e9
    print(f"\nA model of a million rows and ten features builds in {seconds:.2f} s.", flush=True)
