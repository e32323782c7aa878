"""Rules for steps that reduce an axis, or run along one."""

from functools import partial, reduce

import numpy as np

from ulmc._trace.builder import Builder, places_after
from ulmc._trace.elementwise import Rule, same_rule
from ulmc._trace.program import Step
from ulmc._trace.savings import is_in_columns
from ulmc._trace.values import Value, slices, to_front

# The operation on two numbers that each is made of.
REDUCING = {"reduce_max": "max", "reduce_min": "min", "reduce_prod": "multiply"}
RUNNING = {"cumlogsumexp": "log_add_exp", "cummax": "max", "cummin": "min", "cumprod": "multiply"}


def _reduce(builder: Builder, step: Step, x: Value) -> Value:
    axes = tuple(step.params["axes"])
    is_frozen = step.name == "reduce_max" and not step.has_slope and step.outputs[0].is_real
    if len(axes) == 1 and is_in_columns(x, axes[0]):
        found = reduce(partial(builder.map, REDUCING[step.name]), slices(x, axes[0]))
        return builder.frozen(found) if is_frozen else found
    if is_frozen:
        places, shape = places_after(x.shape, axes)
        return builder.value(builder.tracer.largest(builder.node(x), places, shape), shape)
    rows = to_front(x, axes).reshape((-1, *step.shape))
    while (half := rows.shape[0] // 2) > 0:
        pairs = builder.map(REDUCING[step.name], rows[:half], rows[half : 2 * half])
        rows = builder.joined([pairs, rows[2 * half :]])
    return rows.reshape(step.shape)


def _any(builder: Builder, step: Step, truths: Value) -> Value:
    return builder.map("less", 0, builder.sum(truths, tuple(step.params["axes"])))


def _all(builder: Builder, step: Step, truths: Value) -> Value:
    return builder.map("not", _any(builder, step, builder.map("not", truths)))


def _running(builder: Builder, step: Step, x: Value) -> Value:
    axis, direction = step.params["axis"], -1 if step.params["reverse"] else 1
    rows = to_front(x, (axis,))[::direction]
    if step.name == "cumsum":
        rows = builder.running_sums(rows)
    else:
        # Each round doubles the number of rows that a row has taken in.
        for power in range((rows.shape[0] - 1).bit_length()):
            reach = 1 << power
            rows = builder.joined([rows[:reach], builder.map(RUNNING[step.name], rows[:-reach], rows[reach:])])
    return builder.moved(lambda rows: np.moveaxis(rows[::direction], 0, axis), rows)


RULES: dict[str, Rule] = {
    **same_rule(REDUCING, _reduce),
    **same_rule(("cumsum", *RUNNING), _running),
    "reduce_and": _all,
    "reduce_or": _any,
    "reduce_sum": lambda builder, step, x: builder.sum(x, tuple(step.params["axes"])),
}
