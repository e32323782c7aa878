"""A default `ulmc sample` from start to exit, beside its own tuning and sampling and beside the first release."""

from functools import partial
from pathlib import Path

from programs import CORES, Timing, best_of, first_release, pinned, seconds_of, timing, ulmc, worker

# The most that the command may take, as a multiple of each of those.
OF_ITS_SAMPLING, OF_THE_FIRST_RELEASE = 1.5, 0.5


def cell(ratio: float, most: float | None) -> str:
    return f"{ratio:.2f}" + (", missed" if most is not None and ratio > most else "")


def whole_runs(data: Path | None, rounds: int) -> None:
    jobs: dict[str, dict[str, object]] = {
        "Gaussian, d = 100": {"target": "gaussian", "dim": 100},
        "Gaussian, d = 1,000": {"target": "gaussian", "dim": 1000},
        "Mixture": {"target": "mixture"},
    }
    if data:
        jobs["German credit"] = {"data": data, "response": "bad"}
    print("\n| Target | Threads | Command, s | Tuning and sampling | Ratio | First release | Ratio |")
    print("| --- " * 7 + "|")
    for cores in (CORES[-1:], CORES):
        for name, job in jobs.items():
            options = [f"{key}={value}" for key, value in (job | {"threads": len(cores)}).items()]
            flags = ["sample", *(f"--{option}" for option in options)]
            timings: dict[str, Timing] = {
                "whole": partial(seconds_of, pinned(ulmc(), *flags, cores=cores)),
                "inner": timing(worker("run", *options, cores=cores)),
                "first": partial(seconds_of, pinned(first_release(), *flags, cores=cores)),
            }
            whole, inner, first = best_of(2 * rounds, timings).values()
            ratios = (
                cell(whole / inner, OF_ITS_SAMPLING),
                cell(whole / first, None if "data" in job else OF_THE_FIRST_RELEASE),
            )
            print(
                f"| {name} | {len(cores)} | {whole:.3f} | {inner:.3f} | {ratios[0]} | {first:.3f} | {ratios[1]} |",
                flush=True,
            )
