"""Ways to do an element-wise operation on less than all of its operands' numbers."""

import math
from collections.abc import Sequence

import numpy as np

from ulmc._layout import Array, Shape
from ulmc._trace.values import PLACE_BITS, Tensor, Value

# An array of fewer numbers is not worth any of this.
LONG = 64

# A gather pays for itself if at most this share of the operands' combinations are distinct.
FEW_DISTINCT = 0.25

# If so many numbers in a row all differ, the rest are not looked at.
SAMPLE = 1024

# An axis up to this long, such as a mixture's components, may become so many arrays.
SHORT_AXIS = 6


def distinct(operands: Sequence[Value], shape: Shape) -> tuple[Array, Array] | None:
    """If few combinations occur, as with counts or groups: a flat place of each, and each place's combination."""
    size = math.prod(shape)
    arrays = [value for value in operands if value.size > 1]
    if size < LONG or any(isinstance(value, Tensor) and value.is_a_node and value.size == size for value in arrays):
        return None
    keys, firsts = np.zeros(shape, np.int64), np.zeros(1, np.int64)
    for value in arrays:
        numbers = value.addresses if isinstance(value, Tensor) else np.asarray(value, np.float64).view(np.int64)
        if value.size == size > SAMPLE and np.unique(numbers.flat[:SAMPLE]).size == SAMPLE:
            return None
        kinds, kind = np.unique(numbers, return_inverse=True)
        _, firsts, keys = np.unique(
            keys * kinds.size + kind.reshape(value.shape), return_index=True, return_inverse=True
        )
        if firsts.size > FEW_DISTINCT * size:
            return None
        keys = keys.reshape(shape)
    return firsts, keys


def is_in_columns(value: Value, axis: int) -> bool:
    """Whether it has a few long slices along this axis, and no two share a node."""
    length = value.shape[axis]
    if not isinstance(value, Tensor) or value.is_a_node or not 1 < length <= SHORT_AXIS or value.size < length * LONG:
        return False
    nodes = np.moveaxis(value.addresses, axis, -1)[(-1,) * (value.ndim - 1)] >> PLACE_BITS
    return np.unique(nodes).size == length


def axis_to_split(operands: Sequence[Value], shape: Shape) -> int | None:
    """A short one along which they are apart already, or single numbers, which then need no gather."""
    size = math.prod(shape)
    for axis in range(-len(shape), 0):
        length = shape[axis]
        if not 1 < length <= SHORT_AXIS or size < length * LONG:
            continue
        varying = [
            value for value in operands if isinstance(value, Tensor) and value.ndim >= -axis and value.shape[axis] > 1
        ]
        if varying and all(value.size == length or is_in_columns(value, axis) for value in varying):
            return axis
    return None
