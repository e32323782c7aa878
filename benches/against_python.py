"""The Python package beside NumPyro's NUTS and nutpie, each in a process of its own and on all the cores."""

import json
import runpy
import sys
from statistics import geometric_mean, median

from against_samplers import FIRST, Speed, line
from programs import PEERS, ROOT, output

OURS = {"ulmc_from_numpyro": "ulmc from NumPyro", "ulmc_from_pymc": "from PyMC"}
THEIRS = {"numpyro_nuts": "NumPyro", "nutpie_nuts": "nutpie"}


def speed(sampler: str, name: str, seed: int) -> Speed:
    return Speed(*json.loads(output([sys.executable, str(PEERS / "python_samplers.py"), sampler, name, str(seed)])))


def against_python(rounds: int) -> None:
    output([sys.executable, "-m", "pip", "install", str(ROOT / "targets" / "python")])
    rates, waits = {}, {}
    for name in runpy.run_path(str(PEERS / "tutorial_data.py"))["DATA"]:
        # This fills PyTensor's cache on the disk, without which nutpie's first run takes several times as long.
        speed("nutpie_nuts", name, 0)
        seeds = [[speed(sampler, name, seed) for sampler in OURS | THEIRS] for seed in range(rounds)]
        rate, wait = zip(*(map(median, zip(*runs, strict=True)) for runs in zip(*seeds, strict=True)), strict=True)
        ours = len(OURS)
        rates[name] = [*rate, *(each / max(rate[ours:]) for each in rate[:ours])]
        waits[name] = [*wait, *(min(wait[ours:]) / each for each in wait[:ours])]
    for title, rows in (("ESS a second", rates), (f"Seconds to {FIRST:,}", waits)):
        print(f"\n| {title} | {' | '.join((OURS | THEIRS).values())} | Ratio from NumPyro | From PyMC |")
        print("| --- " * 7 + "|")
        for name, row in rows.items():
            print(line(f"`{name}`", row))
        print(line("Geometric mean", [geometric_mean(column) for column in zip(*rows.values(), strict=True)]))
