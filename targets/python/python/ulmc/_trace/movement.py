"""Rules for steps that move numbers to places that the step itself gives."""

from collections.abc import Sequence

import numpy as np

from ulmc._layout import Array
from ulmc._trace.builder import Builder
from ulmc._trace.elementwise import Rule, same_rule
from ulmc._trace.program import Step
from ulmc._trace.values import Value, repeated, slices

UNCHANGED = ("copy", "device_put", "name", "optimization_barrier", "reshard", "sharding_constraint")


def _broadcast(builder: Builder, step: Step, x: Value) -> Value:
    axes = step.params["broadcast_dimensions"]
    return repeated(x[(*(slice(None) if axis in axes else None for axis in range(len(step.shape))), ...)], step.shape)


def _reshape(builder: Builder, step: Step, x: Value) -> Value:
    order = step.params.get("dimensions")
    return (x if order is None else x.transpose(order)).reshape(step.shape)


def _slice(builder: Builder, step: Step, x: Value) -> Value:
    strides = step.params["strides"] or (1,) * x.ndim
    return x[tuple(map(slice, step.params["start_indices"], step.params["limit_indices"], strides))]


def _split(builder: Builder, step: Step, x: Value) -> list[Value]:
    ends = np.cumsum(step.params["sizes"])
    before = (slice(None),) * step.params["axis"]
    return [x[(*before, slice(end - size, end))] for end, size in zip(ends, step.params["sizes"], strict=True)]


def padded(x: Array, filling: Array, amounts: Sequence[Sequence[int]]) -> Array:
    """For each axis, so many before, after and between its numbers. A negative amount cuts."""
    for axis, (before, after, between) in enumerate(amounts):
        length = x.shape[axis]
        total = before + after + length + between * max(length - 1, 0)
        places = before + np.arange(length) * (between + 1)
        inside = (places >= 0) & (places < total)
        longer = np.full((*x.shape[:axis], total, *x.shape[axis + 1 :]), filling, x.dtype)
        np.moveaxis(longer, axis, 0)[places[inside]] = np.moveaxis(x, axis, 0)[inside]
        x = longer
    return x


def _pad(builder: Builder, step: Step, x: Value, filling: Value) -> Value:
    return builder.moved(lambda x, filling: padded(x, filling, step.params["padding_config"]), x, filling)


def _rev(builder: Builder, step: Step, x: Value) -> Value:
    return builder.moved(lambda x: np.flip(x, step.params["dimensions"]), x)


def _squeeze(builder: Builder, step: Step, x: Value) -> Value:
    return x.reshape(step.shape)


def _stop_gradient(builder: Builder, step: Step, x: Value) -> Value:
    return builder.frozen(x)


def _tile(builder: Builder, step: Step, x: Value) -> Value:
    return builder.moved(lambda x: np.tile(x, step.params["reps"]), x)


def _transpose(builder: Builder, step: Step, x: Value) -> Value:
    return x.transpose(step.params["permutation"])


def _unstack(builder: Builder, step: Step, x: Value) -> Sequence[Value]:
    return slices(x, step.params["axis"])


RULES: dict[str, Rule] = {
    "broadcast_in_dim": _broadcast,
    "concatenate": lambda builder, step, *parts: builder.joined(parts, step.params["dimension"]),
    "pad": _pad,
    "reshape": _reshape,
    "rev": _rev,
    "slice": _slice,
    "split": _split,
    "squeeze": _squeeze,
    "stack": lambda builder, step, *parts: builder.stacked(parts, step.params["axis"]),
    "stop_gradient": _stop_gradient,
    "tile": _tile,
    "transpose": _transpose,
    "unstack": _unstack,
}
RULES |= same_rule(UNCHANGED, lambda builder, step, *values: values)
