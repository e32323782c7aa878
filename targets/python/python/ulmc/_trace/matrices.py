"""Rules for products, factors and triangular solves.

The graph has these for one matrix. The functions here take a stack of them, on the first of three axes. A tall stack of
small ones is done entry by entry, for all of it at once.
"""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ulmc._layout import Array
from ulmc._trace.builder import Builder
from ulmc._trace.elementwise import Rule
from ulmc._trace.movement import padded
from ulmc._trace.program import DEFINITE, Step
from ulmc._trace.values import Unsupported, Value, are_data, compact, repeated, to_front, turned

# A product with fewer multiplications than this is not worth a node of its own, if it is one of a stack.
SMALL_PRODUCT = 512


def _as_stack(matrices: Value) -> Value:
    return matrices.reshape((math.prod(matrices.shape[:-2]), *matrices.shape[-2:]))


def _is_tall(stack: Value) -> bool:
    """Whether it takes fewer nodes to go through the rows than through the matrices."""
    return stack.shape[0] > stack.shape[1]


def _side_by_side(stack: Value) -> Value:
    count, rows, columns = stack.shape
    return stack.transpose((1, 0, 2)).reshape((1, rows, count * columns))


def _apart(wide: Value, count: int) -> Value:
    return wide.reshape((wide.shape[1], count, -1)).transpose((1, 0, 2))


def _product(builder: Builder, a: Value, b: Value) -> Value:
    (count, rows, inner), columns = a.shape, b.shape[2]
    if are_data(a, b) or 0 in a.shape + b.shape:
        return np.matmul(a, b) if are_data(a, b) else np.zeros((count, rows, columns))  # type: ignore[arg-type]
    if count > 1 and compact(a).shape[0] == 1:
        return _apart(_product(builder, a[:1], _side_by_side(b)), count)
    if inner == 1 or (count > 1 and (rows * columns == 1 or rows * inner * columns < SMALL_PRODUCT)):
        return builder.sum(builder.map("multiply", a[:, :, None, :], turned(b)[:, None, :, :]), (3,))
    nodes = [
        builder.tracer.product(builder.node(a[i]), builder.node(b[i]), (rows, inner, columns)) for i in range(count)
    ]
    return builder.stacked([builder.value(node, (rows, columns)) for node in nodes])


def _solve(builder: Builder, lower: Value, sides: Value, is_transposed: bool = False) -> Value:
    """With the lower triangle of `lower`, or with its transpose."""
    count, order, _ = lower.shape
    if count > 1 and compact(lower).shape[0] == 1:
        return _apart(_solve(builder, lower[:1], _side_by_side(sides), is_transposed), count)
    if order == 1:
        return builder.map("divide", sides, lower)
    if not _is_tall(lower):
        solve, node = builder.tracer.solve, builder.node
        nodes = [solve(node(lower[i]), node(sides[i]), order, is_transposed) for i in range(count)]
        return builder.stacked([builder.value(node, sides.shape[1:]) for node in nodes])
    if is_transposed:
        return _solve(builder, turned(lower)[:, ::-1, ::-1], sides[:, ::-1])[:, ::-1]
    half = order // 2
    top = _solve(builder, lower[:, :half, :half], sides[:, :half])
    rest = builder.map("subtract", sides[:, half:], _product(builder, lower[:, half:, :half], top))
    return builder.joined([top, _solve(builder, lower[:, half:, half:], rest)], 1)


def _blocks(builder: Builder, top: list[Value], bottom: list[Value]) -> Value:
    return builder.joined([builder.joined(top, 2), builder.joined(bottom, 2)], 1)


def _cholesky(builder: Builder, stack: Value) -> Value:
    count, order, _ = stack.shape
    if order == 1:
        return builder.map("sqrt", stack)
    if not _is_tall(stack):
        nodes = [builder.tracer.cholesky(builder.node(stack[i]), order) for i in range(count)]
        return builder.stacked([builder.value(node, (order, order)) for node in nodes])
    half = order // 2
    corner = _cholesky(builder, stack[:, :half, :half])
    beside = _solve(builder, corner, turned(stack[:, half:, :half]))
    rest = builder.map("subtract", stack[:, half:, half:], _product(builder, turned(beside), beside))
    return _blocks(builder, [corner, np.zeros(beside.shape)], [turned(beside), _cholesky(builder, rest)])


def _with_unit_diagonal(builder: Builder, stack: Value) -> Value:
    return builder.where(np.eye(stack.shape[1], dtype=bool), np.ones(()), stack)


def _lu(builder: Builder, stack: Value) -> Value:
    """Both factors in one matrix. Every chain must take the same steps, so no rows are swapped."""
    half = stack.shape[1] // 2
    if half == 0:
        return stack
    corner = _lu(builder, stack[:, :half, :half])
    beside = _solve(builder, _with_unit_diagonal(builder, corner), stack[:, :half, half:])
    below = turned(_solve(builder, turned(corner), turned(stack[:, half:, :half])))
    rest = builder.map("subtract", stack[:, half:, half:], _product(builder, below, beside))
    return _blocks(builder, [corner, beside], [below, _lu(builder, rest)])


def _lu_rule(builder: Builder, step: Step, matrices: Value) -> list[Value]:
    rows, columns = matrices.shape[-2:]
    if rows != columns:
        raise Unsupported("`lu` of a matrix that is not square")
    unmoved = repeated(np.arange(rows), matrices.shape[:-1])
    return [_lu(builder, _as_stack(matrices)).reshape(matrices.shape), unmoved, unmoved]


def _definite(builder: Builder, step: Step, matrices: Value) -> list[Value | None]:
    """Its eigenvalues are all 1 if a matrix has a Cholesky factor, and otherwise all −1."""
    stack = _as_stack(matrices)
    last_pivots = _cholesky(builder, stack if step.params["lower"] else turned(stack))[:, -1, -1]
    signs = builder.map("select", builder.map("less", 0, last_pivots), 1, -1)
    return [None, signs.reshape((*matrices.shape[:-2], 1))]


def _triangular_solve(builder: Builder, step: Step, matrices: Value, given: Value) -> Value:
    stack, sides = _as_stack(matrices), _as_stack(given)
    is_left, is_lower = step.params["left_side"], step.params["lower"]
    if step.params["unit_diagonal"]:
        stack = _with_unit_diagonal(builder, stack)
    # An upper triangle is a transposed lower one, and X·A = B is Aᵀ·Xᵀ = Bᵀ.
    is_transposed = step.params["transpose_a"] ^ (not is_lower) ^ (not is_left)
    found = _solve(builder, stack if is_lower else turned(stack), sides if is_left else turned(sides), is_transposed)
    return (found if is_left else turned(found)).reshape(given.shape)


def _dot_general(builder: Builder, step: Step, a: Value, b: Value) -> Value:
    (summed_in_a, summed_in_b), (batch_in_a, batch_in_b) = step.params["dimension_numbers"]
    count, inner = (math.prod(a.shape[axis] for axis in axes) for axes in (batch_in_a, summed_in_a))
    if inner == 0:
        return np.zeros(step.shape)
    left = to_front(a, (*batch_in_a, *summed_in_a)).reshape((count, inner, -1))
    right = to_front(b, (*batch_in_b, *summed_in_b)).reshape((count, inner, -1))
    return _product(builder, turned(left), right).reshape(step.shape)


def _convolution(builder: Builder, step: Step, signal: Value, kernel: Value) -> Value:
    """Each window of the signal is a row, to be multiplied by the kernel."""
    params = step.params
    if params["feature_group_count"] != 1 or params["batch_group_count"] != 1:
        raise Unsupported(f"`{step.name}` in groups")
    signal_axes, kernel_axes, result_axes = params["dimension_numbers"]
    kernel = kernel.transpose(kernel_axes)
    space = tuple(range(2, kernel.ndim))
    gaps = [(*ends, spacing - 1) for ends, spacing in zip(params["padding"], params["lhs_dilation"], strict=True)]
    spans = tuple(
        (kernel.shape[axis] - 1) * spacing + 1 for axis, spacing in zip(space, params["rhs_dilation"], strict=True)
    )
    strides = [slice(None, None, stride) for stride in (1, 1, *params["window_strides"], *params["rhs_dilation"])]

    def windows(x: Array, zero: Array) -> Array:
        every = sliding_window_view(padded(x, zero, [(0, 0, 0)] * 2 + gaps), spans, space)
        return np.moveaxis(every[tuple(strides)], 1, kernel.ndim - 1)

    rows = builder.moved(windows, signal.transpose(signal_axes), np.zeros(()))
    weights = turned(kernel.reshape((1, kernel.shape[0], -1)))
    found = _product(builder, rows.reshape((1, -1, weights.shape[1])), weights)
    found = found.reshape((*rows.shape[: kernel.ndim - 1], kernel.shape[0]))
    return builder.moved(lambda x: np.moveaxis(x, -1, 1).transpose(np.argsort(result_axes)), found)


RULES: dict[str, Rule] = {
    "cholesky": lambda builder, step, x: _cholesky(builder, _as_stack(x)).reshape(x.shape),
    DEFINITE: _definite,
    "conv_general_dilated": _convolution,
    "dot_general": _dot_general,
    "lu": _lu_rule,
    "triangular_solve": _triangular_solve,
}
