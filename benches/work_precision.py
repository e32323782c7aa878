"""Strong error against time for every scheme, with a cheap gradient and with a costly one."""

import json
from pathlib import Path

import matplotlib.pyplot as plt
from programs import WORK, best_of, output, timing, ulmc, worker

SCHEMES = ["em", "ee", "rmm", "alum", "lc-rei", "lc-rti", "lc-rpi", "ubu", "lc-ubu", "lct-ubu", "lcp-ubu"]
COLOURS = [
    "#777777",
    "#000000",
    "#CC79A7",
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#E69F00",
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#E69F00",
]
STYLES = 2 * [":^"] + 5 * ["--s"] + 4 * ["-o"]


def work_precision(data: Path, rounds: int) -> None:
    # Title, flags of `ulmc converge`, the largest step's exponent, and the worker's arguments. With
    # dim=1 the worker gives the time of a whole step.
    panels = [
        ("Mixture, d = 20: the noise dominates", ["--target", "mixture"], 3, 20, ["mixture"]),
        (
            "German credit, γ = 5: the gradient dominates",
            ["--data", str(data), "--response", "bad", "--friction", "5", "--samples", "128"],
            6, 1, ["logistic", f"data={data}", "dim=1", "steps=50", "step=0.001"],
        ),
    ]  # fmt: skip
    plt.rcParams["svg.fonttype"] = "none"
    figure, axes = plt.subplots(1, 2, figsize=(11, 4.6), layout="constrained")
    for axis, (title, flags, first, dim, arguments) in zip(axes, panels, strict=True):
        steps = [2.0**-power for power in range(first, first + 5)]
        costs = best_of(
            rounds, {scheme: timing(worker(arguments[0], *arguments[1:], f"scheme={scheme}")) for scheme in SCHEMES}
        )
        print(f"\n{title}\n| Scheme | ns a step | RMSE at h = {steps[2]} |\n| --- | --- | --- |")
        for scheme, colour, style in zip(SCHEMES, COLOURS, STYLES, strict=True):
            command = [ulmc(), "converge", "--json", "--scheme", scheme, "--steps", ",".join(map(str, steps)), *flags]
            errors = json.loads(output(command))["rmse"]
            axis.loglog(
                [costs[scheme] * dim / step / 1e3 for step in steps],
                errors,
                style,
                color=colour,
                ms=4,
                lw=1.2,
                label=scheme,
            )
            print(f"| {scheme} | {costs[scheme] * dim:.0f} | {errors[2]:.2e} |", flush=True)
        axis.set(title=title, xlabel="microseconds for one chain to reach time 1", ylabel="RMSE at time 1")
        axis.tick_params(which="minor", labelbottom=False)
        axis.grid(alpha=0.3)
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside right center", frameon=False)
    figure.savefig(WORK / "work-precision.svg", metadata={"Date": None})
    print(f"\nwrote {WORK / 'work-precision.svg'}")
