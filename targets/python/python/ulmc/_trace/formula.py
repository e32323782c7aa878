"""Quantities that follow from a draw, and are computed only when someone asks."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import jax
import numpy as np

from ulmc._formula import Formula, Listed
from ulmc._layout import Array, Layout
from ulmc._stored import pickled
from ulmc._trace.builder import Builder
from ulmc._trace.check import Found, Mismatch, check
from ulmc._trace.function import Function, Named, in_batches
from ulmc._trace.values import Unsupported

# Points that JAX takes at once. Each may need a matrix of its own.
BATCH = 256


class InJax(Formula):
    """`examples` gives some points that it can be checked at, within a radius of a central one."""

    def __init__(self, function: Named, inputs: Layout, examples: Callable[[float], Array]) -> None:
        self._parts = function, inputs, examples

    def __reduce__(self) -> tuple[Any, ...]:
        return InJax, self._parts

    @cached_property
    def _function(self) -> Function:
        return Function(*self._parts[:2])

    @cached_property
    def _compiled(self) -> Callable[[Array], Any]:
        return jax.jit(jax.vmap(self._function.results))

    def __call__(self, points: Array) -> dict[str, Array]:
        function = self._function
        found = {
            name: np.empty((len(points), *shape), function.dtypes[name])
            for name, shape in function.outputs.shapes.items()
        }
        with function.precision():
            for first in range(0, len(points), BATCH):
                results = in_batches(self._compiled, points[first : first + BATCH].astype(np.float64), BATCH)
                for array, result in zip(found.values(), results, strict=True):
                    array[first : first + BATCH] = result
        return found

    def stored(self) -> tuple[Any, ...]:
        return self._stored

    @cached_property
    def _stored(self) -> tuple[Any, ...]:
        """A listing needs neither JAX nor the model's library, and opens in every later release."""
        function, builder = self._function, Builder()
        try:
            listed = Listed(builder.tracer.listing(function.on_graph(builder)), function.outputs, function.dtypes)
            check(function, lambda points: Found(listed.flat(points), points[:, :0]), self._parts[2], is_density=False)
        except (Unsupported, Mismatch):
            return pickled(self)
        return listed.stored()
