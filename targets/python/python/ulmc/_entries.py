"""The four ways to make a model. Each imports its library only when it is called."""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ulmc._extras import required
from ulmc._layout import Array, Layout
from ulmc._model import Model, Parts
from ulmc._source import Callback
from ulmc._trees import ROOT

# The engine's limit.
MOST_COORDINATES = 100_000_000


def from_jax(
    log_density: Callable[[Any], Any], position: Any, *, log_likelihood: Callable[[Any], Any] | None = None
) -> Model:
    """A model from a log density that JAX can trace, of parameters with no bounds.

    Args:
        log_density: From a pytree like `position` to one number.
        position: An array or a pytree. It gives the shapes and the names, and the search begins around it.
        log_likelihood: From the same pytree to each observation's log likelihood, as an array or a dict of arrays.
    """
    _refuse_unless_callable("log_density", log_density)
    if log_likelihood is not None:
        _refuse_unless_callable("log_likelihood", log_likelihood)
    required("jax", "jax")
    from ulmc._from_jax import model_from

    return model_from(log_density, position, log_likelihood)


def from_numpyro(model: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Model:
    """A model from a NumPyro function and the arguments to call it with."""
    _refuse_unless_callable("the model", model)
    required("numpyro", "numpyro")
    from ulmc._from_numpyro import model_from

    return model_from(model, args, kwargs)


def from_pymc(model: Any = None) -> Model:
    """A model from PyMC's, or from that of the enclosing `with` block. It keeps the data as they are now."""
    pymc = required("pymc", "pymc")
    required("jax", "pymc")
    if not isinstance(model, pymc.Model | None):
        raise TypeError(f"the model is a {type(model).__name__}: give a pymc.Model")
    from ulmc._from_pymc import model_from

    return model_from(pymc.modelcontext(model))


def from_callback(function: Callable[[Array], tuple[ArrayLike, ArrayLike]], dim: int) -> Model:
    """A model from NumPy code, of parameters with no bounds.

    Args:
        function: From points of shape (n, dim) to their log densities, of shape (n,), and their gradients, of shape
            (n, dim). It is called once for all the chains, on the thread that called `sample`.
        dim: The number of coordinates.
    """
    _refuse_unless_callable("function", function)
    if not hasattr(dim, "__index__") or isinstance(dim, bool):
        raise TypeError(f"dim is {dim!r}: give a whole number")
    if not 1 <= operator.index(dim) <= MOST_COORDINATES:
        raise ValueError(f"dim is {dim}: give from 1 to {MOST_COORDINATES}")
    layout = Layout({ROOT: (dim,)})
    return Model(Parts(layout, layout, np.zeros(layout.size), Callback(function)))


def _refuse_unless_callable(name: str, value: object) -> None:
    if not callable(value):
        raise TypeError(f"{name} is a {type(value).__name__}: give a function")
