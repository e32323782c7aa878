"""ulmc beside its peers, in one run. `compare.sh` starts it."""

import argparse
import subprocess
import sys
from pathlib import Path

from against_jax import against_jax
from against_nuts import against_nuts
from against_python import against_python
from against_samplers import against_samplers
from minibatches import minibatches
from programs import CORES, PEERS, Timing, best_of, c_peer, output, pinned, seconds_of, timing, ulmc, worker
from whole_runs import whole_runs
from work_precision import work_precision

SIZES = [(2, 64), (200, 64), (2_000, 64), (100_000, 16), (20, 16), (20, 10_000), (20, 1_000_000)]


def command_line() -> float:
    """The whole process, over a warm-up as long as the bare kernel's run."""
    flags = "sample --target mixture --step 0.125 --warmup 199999 --draws 1 --threads 1 --json"
    return seconds_of(pinned(ulmc(), *flags.split())) * 1e9 / (20 * 64 * 200_000)


def two_processes() -> float:
    """The most that two threads could reach."""
    running = [
        subprocess.Popen(worker("mixture", "steps=200000", "repeats=5", cores=[core]), stdout=subprocess.PIPE)
        for core in CORES[-2:]
    ]
    return max(float(process.communicate()[0]) for process in running) / 2


def timings(data: Path | None) -> dict[str, Timing]:
    commands = {
        "chacha8": worker("mixture"),
        "xoshiro": worker("mixture", "rng=xoshiro"),
        "fast": worker("mixture", "rng=fast"),
        "C": c_peer("native-c", "-march=native", "-mprefer-vector-width=512"),
        "native build": worker("mixture", build="native"),
        "portable build": worker("mixture", build="portable"),
        "user's potential": worker("users"),
        "not inlined": worker("outlined"),
        "closure": worker("closure"),
        "scalar loop": worker("scalar", "steps=400"),
        **{name: worker("mixture", f"scheme={name}") for name in ("ubu", "alum", "lc-rei", "lc-rti", "lc-rpi")},
        "one chain": worker("gaussian", "dim=4096", "chains=1"),
        "one chain, core": worker("chain", "dim=4096", "chains=1"),
        "one chain, scalar loop": worker("scalar", "dim=4096", "chains=1", "offset=0", "steps=150"),
        "f64": worker("mixture-f64", "steps=1500"),
        "f64, fast": worker("mixture-f64", "steps=1500", "rng=fast"),
        "f64 scalar loop": worker("scalar-f64", "steps=400"),
        "one thread": worker("mixture", "steps=200000", "repeats=5"),
        "two threads": worker("mixture", "steps=200000", "repeats=5", "threads=2", cores=CORES[-2:]),
        **{name: pinned(sys.executable, PEERS / "python_peers.py", name) for name in ("jax", "numpy", "diffrax")},
    }
    for dim, chains in SIZES:
        commands[f"d = {dim:,}, {chains:,} chains"] = worker(
            "mixture", f"dim={dim}", f"chains={chains}", f"repeats={1 if dim * chains > 10**6 else 15}"
        )
    if output(worker("backend")).strip() == "avx512":
        commands["AVX2 chacha8"] = worker("mixture", "backend=avx2")
        commands["AVX2 xoshiro"] = worker("mixture", "backend=avx2", "rng=xoshiro")
        commands["AVX2 fast"] = worker("mixture", "backend=avx2", "rng=fast")
        commands["AVX2 C"] = c_peer("avx2-c", "-march=haswell")
    if data:
        # With these sizes a "coordinate-step" is one multiply-add: a gradient has two for each cell.
        commands["multiply-add, logistic"] = worker("logistic", f"data={data}", "dim=50000", "steps=100", "step=0.02")
        commands["multiply-add, peak"] = worker("peak", "dim=50000", "steps=100")
    others = {
        "two processes": two_processes,
        "bare kernel": timing(worker("bare", "steps=200000", "repeats=5")),
        "command line": lambda: min(command_line() for _ in range(5)),
    }
    return {name: timing(command) for name, command in commands.items()} | others


# What is measured, what it is measured against, and the ratio of speeds that it must reach.
RATIOS = [
    ("fast", "C", 2.5), ("xoshiro", "C", 2), ("chacha8", "C", 1.45),
    ("f64", "chacha8", None), ("f64, fast", "fast", None),
    ("AVX2 fast", "AVX2 C", None), ("AVX2 xoshiro", "AVX2 C", None), ("AVX2 chacha8", "AVX2 C", None),
    ("chacha8", "jax", 7), ("chacha8", "numpy", None), ("chacha8", "diffrax", None), ("chacha8", "scalar loop", 8),
    ("chacha8", "native build", 0.9), ("user's potential", "chacha8", 0.9), ("closure", "chacha8", None),
    ("not inlined", "chacha8", None), ("portable build", "chacha8", None),
    ("chacha8", "ubu", 1.3), ("lc-rei", "alum", 1.3),
    ("lc-rei", "chacha8", 0.8), ("lc-rti", "chacha8", 0.8), ("lc-rpi", "chacha8", 0.8),
    ("one chain", "one chain, scalar loop", 6), ("one chain, core", "one chain, scalar loop", 6),
    ("f64", "f64 scalar loop", 3), ("two threads", "one thread", 1.8), ("two processes", "one thread", None),
    ("multiply-add, logistic", "multiply-add, peak", 0.4), ("command line", "bare kernel", 0.95),
    *((f"d = {dim:,}, {chains:,} chains", "chacha8", 0.5) for dim, chains in SIZES),
]  # fmt: skip


def throughput(data: Path | None, rounds: int) -> None:
    best = best_of(rounds, timings(data))
    print("| Measured | ns | Against | ns | Speed ratio | Must |\n| --- | --- | --- | --- | --- | --- |")
    for ours, theirs, must in RATIOS:
        if ours in best:
            ratio = best[theirs] / best[ours]
            verdict = "" if must is None else f"{must}" if ratio >= must else f"{must}, missed"
            print(
                f"| {ours} | {best[ours]:.3g} | {theirs} | {best[theirs]:.3g} | {ratio:.2f} | {verdict} |", flush=True
            )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--data",
        type=lambda path: Path(path).resolve(),
        help="german_credit.csv, in the folder of the published posteriors",
    )
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument(
        "--only",
        choices=["throughput", "whole", "models", "nuts", "samplers", "work-precision", "python", "minibatches"],
    )
    args = parser.parse_args()
    facts = dict(line.split(":", 1) for line in output(["lscpu"]).splitlines() if ":" in line)
    print(*(facts.get(key, "").strip() for key in ("Model name", "CPU family")), output(worker("backend")), sep=", ")
    if args.only in (None, "throughput"):
        throughput(args.data, args.rounds)
    if args.only in (None, "whole"):
        whole_runs(args.data, args.rounds)
    if args.only in (None, "python"):
        against_python(args.rounds)
    if args.only in (None, "minibatches"):
        minibatches(args.rounds)
    if not args.data:
        print("Give --data for the logistic gradient, the models, NUTS and the work-precision plot.")
        return
    if args.only in (None, "models"):
        against_jax(args.data.parent, args.rounds)
    if args.only in (None, "nuts"):
        against_nuts(args.data, args.rounds)
    if args.only in (None, "samplers"):
        against_samplers(args.data.parent, args.rounds)
    if args.only in (None, "work-precision"):
        work_precision(args.data, args.rounds)


if __name__ == "__main__":
    main()
