"""A function of named arrays, traced by JAX once. JAX or the graph can then run it on flat points."""

from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from functools import cached_property
from typing import Any, TypeAlias

import jax
import jax.experimental
import jax.numpy as jnp
import numpy as np
from jax.extend.core import jaxpr_as_fun

from ulmc._layout import Array, Layout
from ulmc._trace.builder import Builder
from ulmc._trace.interpreter import translate
from ulmc._trace.loops import supported
from ulmc._trace.program import Program, flatten

Named: TypeAlias = Callable[[dict[str, Any]], Mapping[str, Any]]


def doubles(are_on: bool = True) -> AbstractContextManager[Any]:
    """JAX's 64-bit types, for this thread and this block alone."""
    switch: Any = vars(jax if hasattr(jax, "enable_x64") else jax.experimental)["enable_x64"]
    context: AbstractContextManager[Any] = switch(are_on)
    return context


def traced(function: Callable[..., Any], *types: Any) -> Any:
    """Its jaxpr. If it needs the value of something that JAX computes from data, that is computed on the spot."""

    def eagerly(*arguments: Any) -> Any:
        with jax.ensure_compile_time_eval():
            return function(*arguments)

    try:
        return jax.make_jaxpr(function)(*types)
    except jax.errors.JAXTypeError:
        pass
    return jax.make_jaxpr(eagerly)(*types)


def in_doubles_if_it_can(trace: Callable[[], Any]) -> tuple[Any, bool]:
    """Its result, and whether that was in f64. Code for JAX's default f32 may mix the two where JAX will not."""
    try:
        with doubles():
            return trace(), True
    except TypeError as error:
        if jnp.result_type(float) == np.float64 or isinstance(error, jax.errors.JAXTypeError):
            raise
    return trace(), False


class Function:
    def __init__(self, function: Named, inputs: Layout) -> None:
        self.function, self.inputs = function, inputs
        names: list[str] = []

        def on_a_list(*arrays: Any) -> list[Any]:
            results = function(dict(zip(inputs.shapes, arrays, strict=True)))
            names[:] = results
            return [jnp.asarray(result) for result in results.values()]

        def trace() -> Any:
            types = [jax.ShapeDtypeStruct(shape, jnp.result_type(float)) for shape in inputs.shapes.values()]
            return traced(on_a_list, *types)

        self._jaxpr, self._is_double = in_doubles_if_it_can(trace)
        self.outputs = Layout({name: aval.shape for name, aval in zip(names, self._jaxpr.out_avals, strict=True)})
        self.dtypes = {name: np.dtype(aval.dtype).name for name, aval in zip(names, self._jaxpr.out_avals, strict=True)}

    def __reduce__(self) -> tuple[Any, ...]:
        return Function, (self.function, self.inputs)

    def precision(self) -> AbstractContextManager[Any]:
        """That in which it was traced."""
        return doubles(self._is_double)

    @cached_property
    def program(self) -> Program:
        return flatten(self._jaxpr)

    def results(self, point: Any) -> list[Any]:
        """In JAX, at one flat point."""
        results: list[Any] = jaxpr_as_fun(self._jaxpr)(*self.inputs.split(point).values())
        return results

    def results_and_slope(self, point: Any) -> tuple[list[Any], Any]:
        """With the gradient of the first, which is one number."""

        def first_and_all(point: Any) -> tuple[Any, list[Any]]:
            results = self.results(point)
            return results[0], results

        try:
            gradient, results = jax.grad(first_and_all, has_aux=True)(point)
        except ValueError as error:
            # JAX can only go forwards through a loop of unknown length.
            if "while_loop" not in str(error):
                raise
            gradient, results = jax.jacfwd(first_and_all, has_aux=True)(point)
        return results, gradient

    def on_graph(self, builder: Builder) -> list[int]:
        """The nodes of its results.

        Raises:
            Unsupported: If they need an operation that the graph lacks.
        """
        shapes = self.inputs.shapes.values()
        arguments = [
            np.zeros(shape) if 0 in shape else builder.value(builder.tracer.input(shape), shape) for shape in shapes
        ]
        with self.precision():
            return [
                builder.node(result) for result in supported(translate(builder, self.program, arguments)) if result.size
            ]


def in_batches(function: Callable[[Array], Any], points: Array, size: int) -> Any:
    """A compiled function of `size` points, on at most so many. JAX would compile it again for another number."""
    count = len(points)
    if count < size:
        points = np.concatenate([points, np.repeat(points[:1], size - count, 0)])
    return jax.tree.map(lambda result: np.asarray(result)[:count], function(points))
