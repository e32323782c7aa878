"""Rules for gathers and scatters. Their indices must be data."""

import math
from typing import NamedTuple

import numpy as np
from jax.lax import GatherScatterMode

from ulmc._layout import Array, Shape
from ulmc._trace.builder import Builder, as_places
from ulmc._trace.elementwise import Rule, same_rule
from ulmc._trace.program import Step
from ulmc._trace.values import Tensor, UnknownPlaces, Unsupported, Value, are_data

# How each of these scatters combines a number with its update.
COMBINED = {"scatter-max": "max", "scatter-min": "min", "scatter-mul": "multiply"}


class Windows(NamedTuple):
    """How an array of windows lies on its source, in the terms of XLA's gather."""

    # The array's axes that run within a window, and the source's axes that have none of them.
    inner: Shape
    collapsed: Shape
    # The source's axis for each number of an index.
    indexed: Shape
    # Axes of the source, and of the indices, that run together.
    batched: Shape
    batched_in_indices: Shape

    def places(self, source: Shape, indices: Array, shape: Shape) -> tuple[Array, Array]:
        """Each number's flat place in the source, and whether its window fits without being moved."""
        grid = np.indices(shape, sparse=True)
        outer = [axis for axis in range(len(shape)) if axis not in self.inner]
        spanned = [axis for axis in range(len(source)) if axis not in self.collapsed + self.batched]
        runs_along = dict(zip(spanned, self.inner, strict=True))
        runs_along.update(zip(self.batched, (outer[axis] for axis in self.batched_in_indices), strict=True))
        places, fits = np.zeros((), np.int64), np.ones((), bool)
        for axis, length in enumerate(source):
            coordinate = grid[runs_along[axis]] if axis in runs_along else np.zeros((), np.int64)
            if axis in self.indexed:
                start = np.expand_dims(indices[..., self.indexed.index(axis)].astype(np.int64), self.inner)
                clipped = np.clip(start, 0, length - coordinate.size)
                coordinate, fits = coordinate + clipped, fits & (start == clipped)
            places = places * length + coordinate
        return np.broadcast_to(places, shape), np.broadcast_to(fits, shape)


def _as_data(step: Step, index: Value) -> Array:
    if isinstance(index, Tensor):
        raise UnknownPlaces(f"`{step.name}` at places that depend on the parameters")
    return index


def _gather(builder: Builder, step: Step, x: Value, indices: Value) -> Value:
    windows = Windows(*map(tuple, step.params["dimension_numbers"]))
    places, fits = windows.places(x.shape, _as_data(step, indices), step.shape)
    found = x.reshape((x.size,))[places]
    if step.params["mode"] != GatherScatterMode.FILL_OR_DROP or fits.all():
        return found
    return builder.where(fits, found, np.asarray(step.params["fill_value"]))


def _replaced(x: Array, key: object, updates: Array) -> Array:
    x = x.copy()
    x[key] = updates  # type: ignore[call-overload]
    return x


def _scatter(builder: Builder, step: Step, x: Value, indices: Value, updates: Value) -> Value:
    windows = Windows(*map(tuple, step.params["dimension_numbers"]))
    places, fits = windows.places(x.shape, _as_data(step, indices), updates.shape)
    kept = fits | (step.params["mode"] == GatherScatterMode.CLIP)
    places, updates = places[kept], updates[kept]
    if places.size == 0:
        return x
    if step.name in ("scatter-add", "scatter-sub"):
        return _added(builder, x, places, updates, is_negated=step.name == "scatter-sub")
    flat = x.reshape((x.size,))
    if step.name in COMBINED:
        if np.unique(places).size < places.size:
            raise Unsupported(f"`{step.name}` with repeated places")
        updates = builder.map(COMBINED[step.name], flat[places], updates)
    elif step.params.get("update_jaxpr") is not None and step.params["update_jaxpr"].eqns:
        raise Unsupported("`scatter` with a function")
    return builder.moved(lambda flat, updates: _replaced(flat, places, updates), flat, updates).reshape(x.shape)


def _added(builder: Builder, x: Value, places: Array, updates: Value, is_negated: bool) -> Value:
    if are_data(updates):
        totals: Value = np.bincount(places, np.asarray(updates), math.prod(x.shape)).reshape(x.shape)
    else:
        totals = builder.value(builder.tracer.scatter([(builder.node(updates), as_places(places))], x.shape), x.shape)
    return builder.map("subtract" if is_negated else "add", x, totals)


def _window(step: Step, shape: Shape, starts: tuple[Value, ...], sizes: Shape) -> tuple[slice, ...]:
    """One that would overhang is moved inside."""
    firsts = np.clip([int(_as_data(step, start)) for start in starts], 0, np.subtract(shape, sizes))
    return tuple(slice(first, first + size) for first, size in zip(firsts, sizes, strict=True))


def _dynamic_update(builder: Builder, step: Step, x: Value, update: Value, *starts: Value) -> Value:
    window = _window(step, x.shape, starts, update.shape)
    return builder.moved(lambda x, update: _replaced(x, window, update), x, update)


RULES: dict[str, Rule] = {
    "dynamic_slice": lambda builder, step, x, *starts: x[_window(step, x.shape, starts, step.shape)],
    "dynamic_update_slice": _dynamic_update,
    "gather": _gather,
}
RULES |= same_rule(("scatter", "scatter-add", "scatter-sub", *COMBINED), _scatter)
