"""Writes arviz.json beside this file: draws, with the diagnostics that ArviZ 0.23 gives them."""

import json
from pathlib import Path
from typing import Any

import arviz
import numpy as np

RNG = np.random.default_rng(1)


def autoregression(chains: int, draws: int, correlation: float) -> Any:
    x = RNG.standard_normal((chains, draws))
    for t in range(1, draws):
        x[:, t] += correlation * x[:, t - 1]
    return x.round(4)


def diagnose(name: str, x: Any) -> dict[str, Any]:
    stats: Any = arviz
    return {
        "name": name,
        "rhat": float(stats.rhat(x)),
        "ess_bulk": float(stats.ess(x, method="bulk")),
        "ess_tail": float(stats.ess(x, method="tail")),
        # A shift changes nothing, but saves ArviZ from its own rounding at a large mean.
        "mcse_mean": float(np.squeeze(stats.mcse(x - x[0, 0], method="mean"))),
        "quantiles": np.quantile(x, [0.05, 0.5, 0.95]).tolist(),
        "draws": x.tolist(),
    }


CASES = {
    "independent": autoregression(4, 100, 0.0),
    "slow, of odd length": autoregression(3, 201, 0.95),
    "negatively correlated": autoregression(4, 150, -0.8),
    "oscillating": (np.sin(np.arange(400) / 2).reshape(2, 200) + autoregression(2, 200, 0) / 9).round(4),
    "ties": autoregression(4, 75, 0.6).round(),
    "chains apart": autoregression(4, 60, 0.3) + np.arange(4)[:, None],
    "one chain wider": autoregression(4, 80, 0.2) * np.array([1, 1, 1, 4])[:, None],
    "heavy tails": RNG.standard_cauchy((2, 99)).round(4),
    "a large mean": 1e8 + autoregression(2, 64, 0.5) / 1e3,
    **{f"{length} draws": autoregression(4, length, 0.1) for length in range(4, 14)},
}
rows = ",\n".join(json.dumps(diagnose(name, x)) for name, x in CASES.items())
Path(__file__).with_name("arviz.json").write_text(f"[\n{rows}\n]\n")
