"""Functions from flat points to named arrays."""

import pickle
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any

import numpy as np

from ulmc._layout import Array, Layout
from ulmc._native import Listing
from ulmc._stored import LISTING


class Formula(ABC):
    @abstractmethod
    def __call__(self, points: Array) -> dict[str, Array]:
        """Points are rows, and each result has a first axis for them."""

    @abstractmethod
    def stored(self) -> tuple[Any, ...]:
        """Plain values, for `restored_formula`."""


class Listed(Formula):
    """One that the engine computes."""

    def __init__(self, listing: Listing, outputs: Layout, dtypes: Mapping[str, str]) -> None:
        self._listing, self._outputs, self._dtypes = listing, outputs, dict(dtypes)

    def __reduce__(self) -> tuple[Any, ...]:
        return restored_formula, (self.stored(),)

    def flat(self, points: Array) -> Array:
        results = self._listing.evaluate(np.ascontiguousarray(points, np.float64).reshape(-1))
        return results.reshape(len(points), self._outputs.size)

    def __call__(self, points: Array) -> dict[str, Array]:
        arrays = self._outputs.split(self.flat(points))
        return {name: array.astype(self._dtypes[name], copy=False) for name, array in arrays.items()}

    def stored(self) -> tuple[Any, ...]:
        return LISTING, self._listing.to_bytes(), self._outputs.shapes, self._dtypes


def restored_formula(stored: tuple[Any, ...]) -> Formula:
    kind, data, *rest = stored
    formula: Formula = (
        Listed(Listing.from_bytes(data), Layout(rest[0]), rest[1]) if kind == LISTING else pickle.loads(data)
    )
    return formula
