"""A model from a log density in JAX: on the graph if it can be, and otherwise through calls into JAX."""

import math
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from ulmc._formula import Formula, Listed
from ulmc._layout import Array, Layout
from ulmc._model import Labels, Model, Parts
from ulmc._source import Callback, Native, Source
from ulmc._trace.builder import Builder
from ulmc._trace.check import RADII, Found, Mismatch, NowhereFinite, check, points_around
from ulmc._trace.formula import InJax
from ulmc._trace.function import Function, Named, in_batches
from ulmc._trace.values import Unsupported
from ulmc._warnings import FallbackWarning

# The log density's name among the results. No variable has it.
DENSITY = ""

# JAX compiles anew for each number of points, so that is rounded up to one of these, or to a multiple of the last.
BATCHES = (4, 16, 64)


@dataclass(frozen=True)
class Posterior:
    """A model as functions in JAX."""

    # A point on the free scale, around which the search begins.
    centre: Mapping[str, Array]
    # From such a point: the log density, and the parameters on their own scales unless they are the same.
    density: Callable[[dict[str, Any]], tuple[Any, Mapping[str, Any]]]
    # From the parameters on their own scales.
    unconstrain: Named | None = None
    deterministics: Named | None = None
    log_likelihood: Named | None = None
    labels: Labels = field(default_factory=Labels)


class _BatchedSlope:
    """Log densities and gradients of all the chains, from one call into JAX."""

    def __init__(self, function: Function) -> None:
        self._function = function

    def __reduce__(self) -> tuple[Any, ...]:
        return _BatchedSlope, (self._function,)

    @cached_property
    def _compiled(self) -> Callable[[Array], Any]:
        def at(point: Any) -> tuple[Any, Any]:
            results, gradient = self._function.results_and_slope(point)
            return results[0], gradient

        return jax.jit(jax.vmap(at))

    def __call__(self, points: Array) -> Any:
        count = len(points)
        size = next((size for size in BATCHES if size >= count), math.ceil(count / BATCHES[-1]) * BATCHES[-1])
        with self._function.precision():
            return in_batches(self._compiled, points.astype(np.float64), size)


def _density_and_draw(density: Callable[..., Any], values: dict[str, Any]) -> dict[str, Any]:
    total, naturals = density(values)
    try:
        total = jnp.asarray(total)
    except (TypeError, ValueError):
        raise TypeError(f"the log density returned {type(total).__name__}: return one real number") from None
    if total.shape != () or jnp.iscomplexobj(total):
        raise ValueError(f"the log density returned {total.dtype} of shape {total.shape}: return one real number")
    return {DENSITY: total.astype(jnp.result_type(float)), **(naturals or values)}


def _draw(density: Callable[..., Any], values: dict[str, Any]) -> Any:
    return density(values)[1]


def _draws_around(centre: Array, draw: Layout, constrain: Formula | None, radius: float) -> Array:
    points = points_around(centre, radius)
    return points if constrain is None else draw.join(constrain(points))


def model_of(posterior: Posterior) -> Model:
    free = Layout({name: value.shape for name, value in posterior.centre.items()})
    if free.size == 0:
        raise ValueError("the model has no parameter to sample: give it at least one number")
    centre = free.join({name: value[None] for name, value in posterior.centre.items()})[0]
    function = Function(partial(_density_and_draw, posterior.density), free)
    _refuse_unused(function)
    draw = Layout({name: shape for name, shape in function.outputs.shapes.items() if name != DENSITY})

    source: Source
    constrain: Formula | None
    try:
        source, constrain = _translated(function, draw, centre)
        note = None
    except NowhereFinite:
        raise ValueError(
            "the log density is not finite at the initial point, or anywhere near it: "
            "check the data for NaN and for values outside their support, or give another initial point"
        ) from None
    except (Unsupported, Mismatch) as reason:
        cause = f"ulmc has no {reason}" if isinstance(reason, Unsupported) else f"ulmc's translation gave {reason}"
        note = f"{cause}, so every step calls JAX, which is slower: write the model without that to make it native"
        warnings.warn(note, FallbackWarning, stacklevel=4)
        source = Callback(_BatchedSlope(function))
        constrain = InJax(partial(_draw, posterior.density), free, partial(points_around, centre))
    if posterior.unconstrain is None:
        constrain = None

    examples = partial(_draws_around, centre, draw, constrain)
    extras = [posterior.unconstrain, posterior.deterministics, posterior.log_likelihood]
    formulas = [extra and InJax(extra, draw, examples) for extra in extras]
    return Model(Parts(free, draw, centre, source, constrain, *formulas, labels=posterior.labels, note=note))  # type: ignore[arg-type, misc]


def _refuse_unused(function: Function) -> None:
    program = function.program
    used = program.inputs_behind(program.outputs[:1])
    for (name, shape), var in zip(function.inputs.shapes.items(), program.inputs, strict=True):
        if var not in used and 0 not in shape:
            raise ValueError(f"the log density does not depend on `{name}`, so it is improper: give `{name}` a prior")


def _translated(function: Function, draw: Layout, centre: Array) -> tuple[Native, Listed]:
    builder = Builder()
    tracer = builder.tracer
    total, *naturals = function.on_graph(builder)
    total, constant = tracer.log_density(total)
    constrain = Listed(tracer.listing(naturals), draw, dict.fromkeys(draw.shapes, "float64"))
    columns = _columns(function.inputs, constrain(points_around(centre, RADII[0])))
    native = Native(tracer.listing([total, *naturals]), columns, constant)

    def ours(points: Array) -> Found:
        values, gradients = native.evaluate(points, centre)
        return Found(np.column_stack([values, constrain.flat(points)]), gradients)

    check(function, ours, partial(points_around, centre), is_density=True)
    return native, constrain


def _columns(free: Layout, draws: Mapping[str, Array]) -> list[int]:
    """For each free coordinate, a place in a draw that warnings can name: its variable's next one that moves."""
    columns, first = [], 0
    for shape, values in zip(free.shapes.values(), draws.values(), strict=True):
        values, count = values.reshape(len(values), -1), math.prod(shape)
        moving = np.flatnonzero(np.any(values != values[0], 0))
        places = moving[:count] if moving.size >= count else np.minimum(np.arange(count), values.shape[1] - 1)
        columns += (first + places).tolist()
        first += values.shape[1]
    return columns
