"""Where a model's gradients come from."""

import pickle
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from ulmc import _native
from ulmc._layout import Array
from ulmc._stored import LISTING, pickled


class Source(ABC):
    # What its log densities leave out.
    constant = 0.0

    @abstractmethod
    def target(self, centre: Array) -> _native.Target:
        """The search for the posterior begins around `centre`."""

    @abstractmethod
    def stored(self) -> tuple[Any, ...]:
        """Plain values, for `restored_source`."""

    def evaluate(self, points: Array, centre: Array) -> tuple[Array, Array]:
        """The log density at each row, and its gradient."""
        potentials, slopes = _native.evaluate(self.target(centre), np.ascontiguousarray(points, np.float64).reshape(-1))
        return self.constant - potentials, -slopes.reshape(points.shape)


class Native(Source):
    """A listing of the log density and the draw. `columns` has a place in the draw for each free coordinate."""

    def __init__(self, listing: _native.Listing, columns: Sequence[int], constant: float) -> None:
        self._listing, self._columns, self.constant = listing, list(columns), constant

    def target(self, centre: Array) -> _native.Target:
        return _native.Target.native(self._listing, self._columns, centre)

    def stored(self) -> tuple[Any, ...]:
        return LISTING, self._listing.to_bytes(), self._columns, self.constant


class Callback(Source):
    """A function of all the chains' points. The engine's draws are then on the free scale."""

    def __init__(self, function: Callable[[Array], Any]) -> None:
        self._function = function

    def target(self, centre: Array) -> _native.Target:
        return _native.Target.callback(partial(self._checked, centre.size), centre)

    def stored(self) -> tuple[Any, ...]:
        return pickled(self._function)

    def _checked(self, dim: int, flat: Array) -> tuple[Array, Array]:
        shape = (flat.size // dim, dim)
        result = self._function(flat.reshape(shape))
        if not isinstance(result, tuple | list) or len(result) != 2:
            raise TypeError(
                f"the function returned {type(result).__name__}: return a pair, the log densities and the gradients"
            )
        return _numbers("log densities", result[0], shape[:1]), _numbers("gradients", result[1], shape)


def _numbers(what: str, given: Any, shape: tuple[int, ...]) -> Array:
    array = np.asarray(given)
    if array.dtype.kind not in "fiu":
        raise TypeError(f"the function returned {what} of type {array.dtype}: return real numbers")
    if array.shape != shape:
        raise ValueError(
            f"the function returned {what} of shape {array.shape} for {shape[0]} points: return shape {shape}"
        )
    return np.require(array, np.float64, ["C", "A"]).reshape(-1)


def restored_source(stored: tuple[Any, ...]) -> Source:
    kind, data, *rest = stored
    return Native(_native.Listing.from_bytes(data), *rest) if kind == LISTING else Callback(pickle.loads(data))
