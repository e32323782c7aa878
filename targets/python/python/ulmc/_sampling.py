"""Sampling and tuning."""

from typing import Any, Literal

import numpy as np

from ulmc import _native
from ulmc._model import Model, Parts
from ulmc._progress import progress_bar
from ulmc._run import Run
from ulmc._starts import free_starts
from ulmc._warnings import announce, texts

IS_SINGLE = {"f32": True, "float32": True, "f64": False, "float64": False}

# With none of these, a run is exact.
KERNEL_CHOICES = ("exact", "scheme", "step", "batch", "tuning", "resume")


def sample(
    model: Model,
    *,
    seed: int | None = None,
    chains: int | None = None,
    draws: int | None = None,
    ess: int | None = None,
    start: Any = None,
    precision: Literal["f32", "f64"] | None = None,
    threads: int | None = None,
    exact: bool | None = None,
    scheme: str | None = None,
    step: float | None = None,
    friction: float | None = None,
    alpha: float | None = None,
    warmup: int | None = None,
    thin: int | None = None,
    rng: Literal["chacha8", "xoshiro", "fast"] | None = None,
    tolerance: float | None = None,
    budget: int | None = None,
    batch: int | Literal["auto"] | None = None,
    check_bias: bool | None = None,
    first_chain: int | None = None,
    tuning: _native.Tuning | None = None,
    resume: _native.State | None = None,
    progress: bool | None = None,
) -> Run:
    """Tunes, and draws from the posterior. Ctrl-C returns the draws so far, once tuning is over.

    Args:
        model: From `from_jax`, `from_numpyro`, `from_pymc` or `from_callback`.
        seed: 0 by default, so a run repeats unless it is given another.
        chains: 64 by default, or as many as `start` has.
        draws: From each chain: 1,000 by default. With `ess`, the most that it may take.
        ess: Samples until every parameter has this many effective draws, in its bulk and in its tails.
        start: Values by name on the parameters' own scales, each with or without a first axis for the chains; a list of
            such mappings, one for each chain; or rows as `Run.draws` has them.
        precision: "f64" by default. "f32" is about twice as fast.
        threads: One for each core by default. It never changes the draws.
        exact: Whether each trajectory is accepted or rejected. By default it is, with no scheme, step or batch.
        scheme: One of the paper's, such as "lc-ubu" or "baoab". Its bias is measured, if it is tuned.
        step: The step size. Giving it turns tuning off.
        friction: By default 1 with a given step, and otherwise tuned.
        alpha: The inverse mass: 1 by default.
        warmup: Steps, or exact trajectories, that are discarded after tuning.
        thin: Steps, or exact trajectories, for each draw.
        rng: The generator: "chacha8" by default.
        tolerance: The bias that a scheme may have in any mean or sd, in posterior sds: 0.05 by default.
        budget: About the most gradients that each of tuning's chains may take.
        batch: The rows of a regression that each gradient reads, or "auto". The bias is then always measured.
        check_bias: Whether a run with a given step measures its bias.
        first_chain: The first chain's number. With one seed and tuning, runs of different chains are shards of one run.
        tuning: From `tune` or an earlier run, of the same model.
        resume: An earlier run's `state`. The chains go on with the bits of a run that never stopped.
        progress: Whether to show a bar. By default it shows in terminals and notebooks.

    Raises:
        ValueError: If a setting or a start is bad.
        MemoryError: If the draws would not fit.
        SamplingError: If a chain blows up, or no step is stable.
    """
    keywords = dict(locals())
    parts = _parts_of(model)
    is_single = _is_single(resume.precision if precision is None and isinstance(resume, _native.State) else precision)
    _complete(parts, keywords)
    with progress_bar(progress) as show:
        run = Run(model, _native.sample(parts.source.target(parts.centre), is_single, keywords, show))
    announce(run.warnings)
    return run


def tune(
    model: Model,
    *,
    seed: int | None = None,
    start: Any = None,
    precision: Literal["f32", "f64"] | None = None,
    threads: int | None = None,
    exact: bool | None = None,
    scheme: str | None = None,
    friction: float | None = None,
    alpha: float | None = None,
    rng: Literal["chacha8", "xoshiro", "fast"] | None = None,
    tolerance: float | None = None,
    budget: int | None = None,
    batch: int | Literal["auto"] | None = None,
    progress: bool | None = None,
) -> _native.Tuning:
    """Finds a step and a preconditioner, for `sample` to use many times. The arguments are those of `sample`."""
    keywords = dict(locals())
    parts = _parts_of(model)
    is_single = _is_single(precision)
    _complete(parts, keywords)
    with progress_bar(progress) as show:
        tuning, remarks = _native.tune(parts.source.target(parts.centre), is_single, keywords, show)
    announce(texts(remarks, parts.engine_layout))
    return tuning


def _parts_of(model: Model) -> Parts:
    if not isinstance(model, Model):
        raise TypeError(f"the model is a {type(model).__name__}: give it to from_jax, from_numpyro or from_pymc first")
    return model._parts


def _is_single(precision: Any) -> bool:
    name = str(getattr(precision, "__name__", "f64" if precision is None else precision))
    if name not in IS_SINGLE:
        raise ValueError(f'precision is {precision!r}: give "f32" or "f64"')
    return IS_SINGLE[name]


def _complete(parts: Parts, keywords: dict[str, Any]) -> None:
    """Adds the defaults that are not the engine's, and puts the start on the free scale."""
    if all(keywords.get(name) is None for name in KERNEL_CHOICES):
        keywords["exact"] = True
    if keywords["start"] is not None:
        starts = free_starts(parts, keywords["start"])
        keywords["start"] = np.ascontiguousarray(starts).reshape(-1)
        if len(starts) > 1 and keywords.get("chains") is None:
            keywords["chains"] = len(starts)
        elif len(starts) not in (1, keywords.get("chains")):
            raise ValueError(
                f"start is for {len(starts)} chains, and chains is {keywords['chains']}: make them the same"
            )
    elif keywords.get("step") is not None and keywords.get("resume") is None and keywords["batch"] is None:
        keywords["start"] = parts.centre
