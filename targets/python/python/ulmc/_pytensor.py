"""PyTensor's expressions as functions in JAX. No C or Numba is compiled on the way."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import Any, TypeAlias

import jax
import jax.numpy as jnp
import pymc.distributions.multivariate
import pytensor
from jax.scipy.special import log_ndtr
from pymc.logprob.utils import local_check_parameter_to_ninf_switch, local_remove_check_parameter
from pytensor.compile.mode import JAX, Mode
from pytensor.graph import FunctionGraph, ancestors
from pytensor.graph.replace import clone_replace
from pytensor.graph.rewriting.basic import in2out
from pytensor.link.jax.dispatch import jax_funcify
from pytensor.scalar.math import Erfcx, Softplus

from ulmc._trace.elementwise import LEAST_FOR_ERFCX

# Some inputs, and expressions of them by name.
Expressions: TypeAlias = tuple[Sequence[Any], Mapping[str, Any]]


def _erfcx(x: Any) -> Any:
    x = jnp.maximum(x, LEAST_FOR_ERFCX)
    return 2 * jnp.exp(x * x + log_ndtr(-math.sqrt(2) * x))


# Our own forms of some operations. PyTensor's softplus has four branches, which every lane would run. Its erfcx may
# need TensorFlow Probability, and PyMC 5 converts its test of a matrix only in a module that changes XLA's flags.
CONVERSIONS: dict[type | None, Callable[..., Any]] = {
    Softplus: lambda x: jnp.logaddexp(x, 0.0),
    Erfcx: _erfcx,
    getattr(pymc.distributions.multivariate, "PosDefMatrix", None): lambda x: jnp.linalg.cholesky(x)[-1, -1] > 0,
}


@contextmanager
def _our_conversions() -> Iterator[None]:
    theirs = {kind: jax_funcify.dispatch(kind) for kind in CONVERSIONS if kind is not None}
    try:
        for kind in theirs:
            jax_funcify.register(kind, lambda op, kind=kind, **_: CONVERSIONS[kind])
        yield
    finally:
        for kind, conversion in theirs.items():
            jax_funcify.register(kind, conversion)


def with_no_compiler(rewrites: str) -> Any:
    """Constants are folded in the default mode, and a scan's body is rewritten in it."""
    return pytensor.config.change_flags(cxx="", mode=Mode("py", rewrites).excluding("fusion", "inplace"))


class Converted:
    """A function of named values, converted when it is first called. `data` has the values of shared variables."""

    def __init__(self, build: Callable[[], Expressions], data: Mapping[Any, Any], has_checks: bool) -> None:
        self._parts = build, data, has_checks

    def __reduce__(self) -> tuple[Any, ...]:
        return Converted, self._parts

    @cached_property
    def _converted(self) -> tuple[Callable[..., Any], list[str], list[str]]:
        build, data, has_checks = self._parts
        # It is first called while JAX traces, and its constants must outlive that.
        with with_no_compiler("fast_run"), _our_conversions(), jax.ensure_compile_time_eval():
            inputs, outputs = build()
            shared = [var for var in ancestors(outputs.values()) if var in data]
            fixed = {var: var.type.filter_variable(var.type.make_constant(data[var])) for var in shared}
            graph = FunctionGraph(list(inputs), clone_replace(list(outputs.values()), fixed), clone=True)
            in2out(local_check_parameter_to_ninf_switch if has_checks else local_remove_check_parameter).rewrite(graph)
            JAX.excluding("fusion").optimizer.rewrite(graph)
            return jax_funcify(graph), [var.dtype for var in inputs], list(outputs)

    def __call__(self, values: dict[str, Any]) -> dict[str, Any]:
        function, dtypes, names = self._converted
        results = function(*(value.astype(dtype) for value, dtype in zip(values.values(), dtypes, strict=True)))
        return dict(zip(names, results, strict=True))
