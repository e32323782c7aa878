"""Named arrays, end to end in one flat point."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Shape: TypeAlias = tuple[int, ...]


class Layout:
    def __init__(self, shapes: Mapping[str, Sequence[int]]) -> None:
        self.shapes = {name: tuple(map(int, shape)) for name, shape in shapes.items()}
        self.columns: dict[str, slice] = {}
        self.size = 0
        for name, shape in self.shapes.items():
            self.columns[name] = slice(self.size, self.size + math.prod(shape))
            self.size += math.prod(shape)

    def split(self, points: Any) -> dict[str, Any]:
        """Points lie along the last axis."""
        return {
            name: points[..., self.columns[name]].reshape(points.shape[:-1] + shape)
            for name, shape in self.shapes.items()
        }

    def join(self, arrays: Mapping[str, Array]) -> Array:
        """Each array has one axis more than its shape, in front."""
        rows = [arrays[name].reshape(len(arrays[name]), math.prod(shape)) for name, shape in self.shapes.items()]
        return np.concatenate(rows, 1, dtype=np.float64)

    def labels(self) -> list[str]:
        return [_label(name, index) for name, shape in self.shapes.items() for index in np.ndindex(shape)]

    def label(self, column: int) -> str:
        name = next(name for name, columns in self.columns.items() if column < columns.stop)
        return _label(name, np.unravel_index(column - self.columns[name].start, self.shapes[name]))


def _label(name: str, index: Sequence[Any]) -> str:
    return f"{name}[{', '.join(map(str, index))}]" if len(index) else name
