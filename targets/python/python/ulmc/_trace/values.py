"""What an array can be while a function is translated."""

import math
from typing import Any, TypeAlias

import numpy as np

from ulmc._layout import Array, Shape

# An address is a node's number in its upper bits, and a place in that node in these.
PLACE_BITS = 32


class Unsupported(Exception):
    """An operation that the graph lacks. It stands for that operation's results, since they may never be needed."""


class UnknownPlaces(Unsupported):
    """An index that is not data."""


class Tensor:
    """An array that depends on the parameters, as the address of each of its numbers.

    So slicing, joining and transposing are NumPy's own, and add nothing to the graph. A truth is 0 or 1.
    """

    __slots__ = ("_addresses", "is_a_node", "node", "shape")

    def __init__(self, shape: Shape, node: int | None, addresses: Array | None) -> None:
        self.shape = shape
        # One that holds just its numbers, in order, once there is one.
        self.node = node
        self._addresses = addresses
        # Whether it began as one, so that its addresses all differ.
        self.is_a_node = addresses is None

    @classmethod
    def at(cls, addresses: Array) -> "Tensor":
        addresses = np.asarray(addresses)
        return cls(addresses.shape, None, addresses)

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def ndim(self) -> int:
        return len(self.shape)

    @property
    def addresses(self) -> Array:
        if self._addresses is None:
            assert self.node is not None
            self._addresses = addresses_of(self.node, self.shape)
        return self._addresses

    @property
    def strides(self) -> Shape:
        """Only the zeros matter: they mark the axes along which it repeats."""
        return (1,) * self.ndim if self._addresses is None else self._addresses.strides

    def __getitem__(self, key: Any) -> "Tensor":
        return Tensor.at(self.addresses[key])

    def reshape(self, shape: Shape) -> "Tensor":
        return self if shape == self.shape else Tensor.at(self.addresses.reshape(shape))

    def transpose(self, axes: Shape) -> "Tensor":
        return Tensor.at(self.addresses.transpose(axes))


# Data are NumPy's arrays.
Value: TypeAlias = Tensor | Array


def addresses_of(node: int, shape: Shape) -> Array:
    first = node << PLACE_BITS
    return np.arange(first, first + math.prod(shape), dtype=np.int64).reshape(shape)


def are_data(*values: object) -> bool:
    return not any(isinstance(value, Tensor | Unsupported) for value in values)


def repeated(value: Value, shape: Shape) -> Value:
    """Broadcasts it, with no copy."""
    if value.shape == shape:
        return value
    if isinstance(value, Tensor):
        return Tensor.at(np.broadcast_to(value.addresses, shape))
    return np.broadcast_to(value, shape)


def compact(value: Value) -> Value:
    """Undoes broadcasting: an axis along which it repeats gets length 1."""
    repeats = [stride == 0 and length > 1 for stride, length in zip(value.strides, value.shape, strict=True)]
    return value[tuple(slice(1 if repeat else None) for repeat in repeats)] if any(repeats) else value


def to_front(value: Value, axes: Shape) -> Value:
    """These axes first, and then the others."""
    return value.transpose((*axes, *(axis for axis in range(value.ndim) if axis not in axes)))


def slices(value: Value, axis: int) -> list[Value]:
    rows = to_front(value, (axis % value.ndim,))
    return [rows[row, ...] for row in range(rows.shape[0])]


def turned(matrices: Value) -> Value:
    """The transpose of each matrix."""
    last = matrices.ndim - 1
    return matrices.transpose((*range(last - 1), last, last - 1))
