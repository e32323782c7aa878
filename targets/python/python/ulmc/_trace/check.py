"""Holds a translation against JAX, at a few points."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import jax
import numpy as np

from ulmc._layout import Array
from ulmc._trace.function import Function
from ulmc._trace.program import Program, Step

POINTS = 6

# How far from the centre they lie. The next is tried where the density is not finite, or JAX's numbers saturate.
RADII = (1.0, 0.1, 0.01, 1e-4, 0.0)

# JAX rounds these to 0 or 1 far out, and then takes a logarithm. The graph does not.
SATURATING = {"erf", "erfc", "logistic", "ndtr", "tanh"}

# Relative errors. A wrong rule gives far more, and a badly conditioned matrix may give nearly this.
VALUE_TOLERANCE = 1e-6
GRADIENT_TOLERANCE = 1e-4
F32_TOLERANCE = 2e-3

# A number that cancels to nearly 0 is judged against this share of the largest one of its kind.
CANCELLATION = 1e-3

# It runs only a few times, so compiling is all of its cost.
QUICK_COMPILATION = {"xla_backend_optimization_level": 0, "xla_llvm_disable_expensive_passes": True}


class Found(NamedTuple):
    """A row for each point."""

    results: Array
    # Of the first result, if that is a log density. Otherwise it has no columns.
    gradients: Array


class Mismatch(Exception):
    """The translation is not JAX's function."""


class NowhereFinite(Exception):
    """There was no point at which to compare them."""


def points_around(centre: Array, radius: float) -> Array:
    return centre + radius * np.random.default_rng(0).uniform(-1, 1, (POINTS, centre.size))


def check(
    function: Function, ours: Callable[[Array], Found], points: Callable[[float], Array], is_density: bool
) -> None:
    """`points` gives some within a radius."""
    steps = list(_all_steps(function.program))
    has_singles = any(var.is_real and var.dtype != np.float64 for step in steps for var in step.outputs)
    may_saturate = any(step.name in SATURATING for step in steps)
    theirs = _in_jax(function, is_density)
    failure: Exception = NowhereFinite()
    for radius in RADII:
        there = points(radius)
        expected = theirs(there)
        if is_density and not np.isfinite(expected.results[:, 0]).any():
            continue
        try:
            return _compare(ours(there), expected, has_singles)
        except Mismatch as mismatch:
            failure = mismatch
            if not may_saturate or radius == RADII[-2]:
                break
    raise failure


def _all_steps(program: Program) -> Iterator[Step]:
    for step in program.steps:
        yield step
        for inner in step.programs:
            yield from _all_steps(inner)


def _in_jax(function: Function, is_density: bool) -> Callable[[Array], Found]:
    def at(point: Any) -> tuple[Any, Any]:
        return function.results_and_slope(point) if is_density else (function.results(point), point[:0])

    with function.precision():
        lowered = jax.jit(at).lower(np.zeros(function.inputs.size))
        try:
            compiled = lowered.compile(QUICK_COMPILATION)  # type: ignore[arg-type]
        except jax.errors.JaxRuntimeError:
            # XLA's options come and go.
            compiled = lowered.compile()

    def on_all(points: Array) -> Found:
        with function.precision():
            results, gradients = zip(*map(compiled, points), strict=True)
        rows = [np.concatenate([np.asarray(result).reshape(-1) for result in row]) for row in results]
        return Found(np.array(rows, np.float64), np.array(gradients, np.float64))

    return on_all


def _compare(found: Found, expected: Found, has_singles: bool) -> None:
    if expected.gradients.size:
        # Outside the support the graph gives NaN where JAX may give −∞, and nothing else there matters.
        inside = np.isfinite(expected.results[:, 0])
        if np.isfinite(found.results[~inside, 0]).any():
            raise Mismatch("a finite value where JAX has none")
        found, expected = (Found(each.results[inside], each.gradients[inside]) for each in (found, expected))
        slopes = np.where(np.isfinite(expected.gradients), found.gradients, expected.gradients)
        tolerance = F32_TOLERANCE if has_singles else GRADIENT_TOLERANCE
        _compare_numbers("gradient", slopes, expected.gradients, tolerance, CANCELLATION)
    _compare_numbers("value", found.results, expected.results, F32_TOLERANCE if has_singles else VALUE_TOLERANCE, 0.0)


def _compare_numbers(what: str, found: Array, expected: Array, tolerance: float, share_of_row: float) -> None:
    sizes = np.abs(np.where(np.isfinite(expected), expected, 0))
    scale = sizes + CANCELLATION * (1 + sizes.max(0)) + share_of_row * CANCELLATION * sizes.max(1, keepdims=True)
    with np.errstate(invalid="ignore"):
        agree = (np.abs(found - expected) <= tolerance * scale) | ~(np.isfinite(found) | np.isfinite(expected))
    if not agree.all():
        raise Mismatch(f"a {what} of {found[~agree][0]:.9g} where JAX has {expected[~agree][0]:.9g}")
