"""Writes arviz.json beside this file: draws, with the diagnostics that ArviZ 1 gives them."""

import json
from pathlib import Path
from typing import Any

import arviz_stats.base
import numpy as np

RNG = np.random.default_rng(1)


def autoregression(chains: int, draws: int, correlation: float) -> Any:
    x = RNG.standard_normal((chains, draws))
    for t in range(1, draws):
        x[:, t] += correlation * x[:, t - 1]
    return x.round(4)


def diagnose(name: str, x: Any) -> dict[str, Any]:
    stats: Any = arviz_stats.base.array_stats
    # A shift changes nothing, but saves ArviZ from its own rounding at a large mean.
    centred = x - x[0, 0]
    return {
        "name": name,
        "rhat": float(stats.rhat(x)) if len(x) > 1 else None,
        "rhat_nested": float(stats.rhat_nested(x, [0, 1, 0, 1], method="rank")) if len(x) == 4 else None,
        "ess_bulk": float(stats.ess(x, method="bulk")),
        "ess_tail": float(stats.ess(x, method="tail", prob=0.05)),
        "mcse_mean": float(stats.mcse(centred, method="mean")),
        "mcse_sd": float(stats.mcse(centred, method="sd")),
        "pareto_k": float(stats.pareto_khat(x)) if x.size > 100 and name != "ties" else None,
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
    **{f"one chain of {length}": autoregression(1, length, 0.5) for length in (101, 1001)},
    "Student-t": RNG.standard_t(3, (4, 250)).round(4),
}
rows = ",\n".join(json.dumps(diagnose(name, x)) for name, x in CASES.items())
Path(__file__).with_name("arviz.json").write_text(f"[\n{rows}\n]\n")
