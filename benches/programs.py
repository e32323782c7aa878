"""Building and running the programs that are compared."""

import json
import os
import subprocess
import time
from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path
from typing import Literal

ROOT = Path(__file__).resolve().parent.parent
PEERS = ROOT / "benches" / "peers"
WORK = ROOT / "target" / "compare"
FIRST_RELEASE = "85150f0"
CORES = sorted(os.sched_getaffinity(0))

Timing = Callable[[], float]
Build = Literal["default", "native", "portable"]


def pinned(*command: object, cores: list[int] = CORES[-1:]) -> list[str]:
    return ["taskset", "-c", ",".join(map(str, cores)), *map(str, command)]


def output(command: list[str]) -> str:
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def seconds_of(command: list[str]) -> float:
    """From its start to its exit."""
    start = time.perf_counter()
    output(command)
    return time.perf_counter() - start


def timing(command: list[str]) -> Timing:
    """Runs a command that prints its time first."""
    return lambda: float(output(command).split()[0])


@cache
def cargo(*what: str, build: Build = "default") -> str:
    """Builds in the default release profile, and returns the executable."""
    flags = {"RUSTFLAGS": "-C target-cpu=native" if build == "native" else ""}
    command = ["cargo", "build", "--release", "--message-format=json", *what]
    if build != "default":
        command += ["--target-dir", str(WORK / build)]
    if build == "portable":
        command += ["--features", "portable"]
    lines = subprocess.run(
        command, cwd=ROOT, env=os.environ | flags, check=True, stdout=subprocess.PIPE
    ).stdout.splitlines()
    built = [message for message in map(json.loads, lines) if message.get("executable")]
    return str(next(message["executable"] for message in built if message["target"]["name"] == what[-1]))


def ulmc() -> str:
    return cargo("--bin", "ulmc")


@cache
def first_release() -> str:
    """Its command line."""
    checkout = WORK / "first-release"
    if not checkout.exists():
        output(["git", "clone", "--no-checkout", str(ROOT), str(checkout)])
    output(["git", "-C", str(checkout), "checkout", FIRST_RELEASE])
    return cargo("--manifest-path", str(checkout / "Cargo.toml"), "--bin", "ulmc")


def worker(what: str, *options: str, build: Build = "default", cores: list[int] = CORES[-1:]) -> list[str]:
    return pinned(cargo("--package", "ulmc-benches", "--bench", "worker", build=build), what, *options, cores=cores)


def c_peer(name: str, *flags: str) -> list[str]:
    WORK.mkdir(parents=True, exist_ok=True)
    output(["gcc", "-Ofast", "-fopenmp-simd", *flags, str(PEERS / "lc_ubu.c"), "-lm", "-o", str(WORK / name)])
    return pinned(WORK / name)


def best_of(rounds: int, timings: Mapping[str, Timing]) -> dict[str, float]:
    """Each one's least time, taking them in turn so that a busy spell hits all alike."""
    results = [{name: run() for name, run in timings.items()} for _ in range(rounds)]
    return {name: min(result[name] for result in results) for name in timings}
