"""Minibatches on a logistic regression: beside full gradients, over the number of rows, and beside BlackJAX."""

import json
import statistics
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from programs import WORK, cargo, output
from sgmcmc import Problem, Setting

ROWS = 1_000_000

# Each peer's best is sought among these, for a few seconds each.
BATCHES = (100, 1000, 10_000)
STEPS = {"SGLD": (0.01, 0.03, 0.1, 0.3, 1.0), "SGHMC": (0.003, 0.01, 0.03, 0.1, 0.3)}
TRIAL_SECONDS = 8.0

TIMES = [0.1, 0.3, 1.0, 3.0, 10.0, 30.0]
DRAWS = (10, 30, 100, 300, 1000, 10_000)
SEEDS = 3
STYLES = {"ulmc, --batch auto": "-o", "SGLD": "--s", "SGHMC": ":^"}
COLOURS = ["#0072B2", "#D55E00", "#009E73"]

# For each time, its seconds and its error.
Curve = list[tuple[float, float]]


def program() -> str:
    return cargo("--package", "ulmc-benches", "--bench", "rows")


def ours(gradients: str, rows: int = ROWS, draws: int = 1000, seed: int = 0) -> Any:
    return json.loads(output([program(), str(rows), gradients, str(draws), str(seed)]))


def errors(mean: Any, sd: Any, exact: Any) -> tuple[float, float]:
    """The worst of any mean, in sds, and of any sd, as a share."""
    true_sd = np.array(exact["sd"])
    return np.abs((np.array(mean) - exact["mean"]) / true_sd).max(), np.abs(np.array(sd) / true_sd - 1).max()


def beside_full_gradients(exact: Any, rounds: int) -> None:
    print(f"\nThe exact run has {exact['ess']:.0f} effective draws.")
    print("| Gradients | Seconds | Effective draws | A second | Worst mean | Worst sd |\n" + "| --- " * 6 + "|")
    rates = []
    for gradients, seeds in (("full", 1), ("auto", rounds)):
        runs = [ours(gradients, seed=seed) for seed in range(seeds)]
        seconds, ess = (statistics.median(run[key] for run in runs) for key in ("seconds", "ess"))
        of_mean, of_sd = np.max([errors(run["mean"], run["sd"], exact) for run in runs], 0)
        rates.append(ess / seconds)
        print(f"| {gradients} | {seconds:.2f} | {ess:.0f} | {rates[-1]:.0f} | {of_mean:.3f} | {of_sd:.1%} |")
        print(*(f"warning: {warning}\n" for run in runs for warning in run["warnings"]), end="")
    print(f"{rates[1] / rates[0]:.0f} times the effective draws a second", flush=True)


def over_rows(rounds: int) -> None:
    print(
        "\n| Rows | Batch | µs a step | With 256 | Seconds to standardise | And to tune | MB |\n" + "| --- " * 7 + "|"
    )
    for rows in (100_000, ROWS, 10_000_000):
        runs, wide = ([ours(batch, rows, 5000) for _ in range(min(rounds, 3))] for batch in ("auto", "256"))
        step, standardising, set_up, peak = (
            min(run[key] for run in runs) for key in ("step", "standardising", "set_up", "peak_bytes")
        )
        print(
            f"| {rows} | {runs[0]['batch']} | {1e6 * step:.1f} | {1e6 * min(run['step'] for run in wide):.0f} "
            f"| {standardising:.2f} | {set_up - standardising:.2f} | {peak / 1e6:.0f} |",
            flush=True,
        )


def median_curve(curves: list[Curve]) -> Curve:
    return [(seconds, error) for seconds, error in np.median(curves, 0)]


def beside_blackjax(exact: Any) -> None:
    output([program(), str(ROWS), str(WORK / "rows.f32")])
    problem = Problem(WORK / "rows.f32")

    def theirs(setting: Setting, times: list[float], seed: int) -> Curve:
        found = problem.estimates(setting, times, seed)
        return [(seconds, np.nan_to_num(max(errors(mean, sd, exact)), nan=np.inf)) for seconds, mean, sd in found]

    runs = [[ours("auto", draws=draws, seed=seed) for draws in DRAWS] for seed in range(SEEDS)]
    own = [[(run["seconds"], max(errors(run["mean"], run["sd"], exact))) for run in each] for each in runs]
    curves = {next(iter(STYLES)): median_curve(own)}
    for sampler, steps in STEPS.items():
        settings = [Setting(sampler, batch, step) for batch in BATCHES for step in steps]
        trials = {setting: theirs(setting, [TRIAL_SECONDS], SEEDS)[0][1] for setting in settings}
        print(*(f"{setting}: {error:.3f}" for setting, error in trials.items()), sep="\n")
        best = min(settings, key=trials.__getitem__)
        curves[sampler] = median_curve([theirs(best, TIMES, seed) for seed in range(SEEDS)])
    plot(curves)


def plot(curves: dict[str, Curve]) -> None:
    plt.rcParams["svg.fonttype"] = "none"
    figure, axis = plt.subplots(figsize=(7, 4.2), layout="constrained")
    for (name, curve), colour in zip(curves.items(), COLOURS, strict=True):
        print(name, *(f"{error:.3f} at {seconds:.2f} s" for seconds, error in curve), sep="; ")
        axis.loglog(*np.transpose(curve), STYLES[name], color=colour, ms=4, lw=1.2, label=name)
    axis.set(xlabel="seconds", ylabel="worst error of a mean or an sd, in sds")
    axis.set_title("Logistic regression: a million rows, 25 features")
    axis.grid(alpha=0.3)
    axis.legend(frameon=False)
    figure.savefig(WORK / "minibatches.svg", metadata={"Date": None})
    print(f"\nwrote {WORK / 'minibatches.svg'}")


def minibatches(rounds: int) -> None:
    WORK.mkdir(parents=True, exist_ok=True)
    exact = ours("exact", draws=1500)
    beside_full_gradients(exact, rounds)
    over_rows(rounds)
    beside_blackjax(exact)
