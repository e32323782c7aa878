"""Arrays with shapes, on the engine's tracer, which knows only flat ones."""

import math
from collections.abc import Callable, Sequence
from functools import partial, reduce
from typing import Any

import numpy as np

from ulmc._layout import Array, Shape
from ulmc._native import Tracer
from ulmc._trace.savings import axis_to_split, distinct, is_in_columns
from ulmc._trace.values import PLACE_BITS, Tensor, Value, addresses_of, are_data, compact, repeated, slices

PLACE_MASK = (1 << PLACE_BITS) - 1

# Numbers from several nodes are joined first and repeated afterwards, if at most this share of them are distinct.
FEW_DISTINCT = 0.5


# Each of these is another operation, on the inverse of its second operand: the name, and the inverse's neutral number.
INVERSES = {"subtract": ("add", 0), "divide": ("multiply", 1)}


def as_places(places: Array) -> Array:
    return np.ascontiguousarray(places, np.uint32).reshape(-1)


def places_after(shape: Shape, axes: Shape) -> tuple[Array, Shape]:
    """Where each number goes when these axes are reduced, and the shape that is left."""
    kept = tuple(length for axis, length in enumerate(shape) if axis not in axes)
    places = np.expand_dims(np.arange(math.prod(kept)).reshape(kept), axes)
    return as_places(np.broadcast_to(places, shape)), kept


class Builder:
    def __init__(self) -> None:
        self.tracer = Tracer()

    def value(self, node: int, shape: Shape) -> Value:
        """A node in a shape. It is data, if the graph has found that no parameter moves it."""
        numbers = self.tracer.values(node)
        if numbers is None:
            return Tensor(shape, node, None)
        return np.broadcast_to(numbers[0], shape) if numbers.size == 1 else numbers.reshape(shape)

    def node(self, value: Value) -> int:
        """One that holds just these numbers, in order."""
        if not isinstance(value, Tensor):
            few = compact(value)
            numbers = np.ascontiguousarray(few if few.size == 1 else value, np.float64)
            return self.tracer.constant(numbers.reshape(-1), value.shape)
        if value.node is None:
            value.node = self._collected(value)
        return value.node

    def _collected(self, tensor: Tensor) -> int:
        addresses = tensor.addresses.reshape(-1)
        nodes = addresses >> PLACE_BITS
        if nodes.min() == nodes.max():
            return self.tracer.gather(int(nodes[0]), as_places(addresses & PLACE_MASK), tensor.shape)
        few = compact(tensor)
        if few.size < tensor.size:
            whole = repeated(Tensor(few.shape, self.node(few), None), tensor.shape)
            return self.node(whole)
        once, places = np.unique(addresses, return_inverse=True)
        if once.size <= FEW_DISTINCT * addresses.size:
            return self.tracer.gather(self.node(Tensor.at(once)), as_places(places), tensor.shape)
        order = np.argsort(nodes, kind="stable")
        parts = [
            (self.node(Tensor.at(addresses[places])), as_places(places))
            for places in np.split(order, np.flatnonzero(np.diff(nodes[order])) + 1)
        ]
        return self.tracer.scatter(parts, tensor.shape)

    def _addresses(self, value: Value) -> Array:
        if isinstance(value, Tensor):
            return value.addresses
        if value.size == 0:
            return np.zeros(value.shape, np.int64)
        few = compact(value)
        return np.broadcast_to(addresses_of(self.node(few), few.shape), value.shape)

    def moved(self, move: Callable[..., Array], *values: Value) -> Value:
        """A NumPy function that only moves numbers."""
        if are_data(*values):
            return np.asarray(move(*values))
        addresses = move(*map(self._addresses, values))
        return Tensor.at(addresses) if addresses.size else np.zeros(addresses.shape)

    def where(self, mask: Array, then: Value, otherwise: Value) -> Value:
        def choose(then: Array, otherwise: Array) -> Array:
            return np.where(mask, then, otherwise)

        return self.moved(choose, then, otherwise)

    def joined(self, values: Sequence[Value], axis: int = 0) -> Value:
        return self.moved(lambda *parts: np.concatenate(parts, axis), *values)

    def stacked(self, values: Sequence[Value], axis: int = 0) -> Value:
        return self.moved(lambda *parts: np.stack(parts, axis), *values)

    def map(self, name: str, *operands: Any) -> Value:
        """One of the tracer's element-wise operations, with broadcasting. What repeats is computed once."""
        values = [operand if isinstance(operand, Tensor) else np.asarray(operand) for operand in operands]
        shape = np.broadcast_shapes(*(value.shape for value in values))
        if 0 in shape:
            return np.zeros(shape)
        few = [compact(value) for value in values]
        common = np.broadcast_shapes(*(value.shape for value in few))
        return repeated(self._mapped(name, few, common), shape)

    def _mapped(self, name: str, operands: list[Value], shape: Shape) -> Value:
        if name in INVERSES and operands[1].size < math.prod(shape):
            direct, neutral = INVERSES[name]
            return self.map(direct, operands[0], self.map(name, neutral, operands[1]))
        # A number times data is as quick as a gather.
        is_scaling = name == "multiply" and not any(isinstance(value, Tensor) and value.size > 1 for value in operands)
        if not is_scaling and (found := distinct(operands, shape)) is not None:
            firsts, places = found
            where = np.unravel_index(firsts, shape)
            few = [value.reshape(()) if value.size == 1 else repeated(value, shape)[where] for value in operands]
            return self._on_nodes(name, few, firsts.shape)[places]
        if (axis := axis_to_split(operands, shape)) is not None:
            columns = zip(*(slices(repeated(value, shape), axis) for value in operands), strict=True)
            return self.stacked([self.map(name, *column) for column in columns], axis)
        return self._on_nodes(name, operands, shape)

    def _on_nodes(self, name: str, operands: list[Value], shape: Shape) -> Value:
        nodes = [self.node(value if value.size == 1 else repeated(value, shape)) for value in operands]
        return self.value(self.tracer.map(name, nodes), shape)

    def sum(self, x: Value, axes: Shape) -> Value:
        if not isinstance(x, Tensor):
            return np.asarray(x.sum(axes))
        for axis in axes:
            if is_in_columns(x, axis):
                others = tuple(other - (other > axis) for other in axes if other != axis)
                return reduce(partial(self.map, "add"), (self.sum(column, others) for column in slices(x, axis)))
        places, shape = places_after(x.shape, axes)
        if math.prod(shape) == x.size:
            return x.reshape(shape)
        if math.prod(shape) == 1:
            return self.value(self.tracer.sum(self.node(x)), shape)
        return self.value(self.tracer.scatter([(self.node(x), places)], shape), shape)

    def running_sums(self, x: Value) -> Value:
        """Along the first axis."""
        if not isinstance(x, Tensor):
            return np.cumsum(x, 0)
        return self.value(self.tracer.running_sums(self.node(x), x.size // x.shape[0]), x.shape)

    def frozen(self, x: Value) -> Value:
        """The same numbers with no derivative."""
        if not isinstance(x, Tensor):
            return x
        few = compact(x)
        return repeated(self.value(self.tracer.freeze(self.node(few)), few.shape), x.shape)
