"""A log density of a pytree."""

from collections.abc import Callable, Mapping
from typing import Any

import jax
import numpy as np

from ulmc._layout import Array
from ulmc._model import Model
from ulmc._trace.density import Posterior, model_of
from ulmc._trees import name_of

# The name of a log likelihood that is a bare array.
OBSERVED = "y"


def model_from(log_density: Callable[[Any], Any], position: Any, log_likelihood: Callable[[Any], Any] | None) -> Model:
    structure: Any
    paths_and_leaves, structure = jax.tree_util.tree_flatten_with_path(position)
    centre: dict[str, Array] = {}
    for path, leaf in paths_and_leaves:
        name = name_of(map(_key, path))
        if name in centre or not name:
            raise ValueError(f"the position has a leaf named `{name}`: give each a name of its own")
        centre[name] = _initial(name, leaf)

    def density(values: dict[str, Any]) -> tuple[Any, dict[str, Any]]:
        return log_density(structure.unflatten(values.values())), {}

    def pointwise(values: dict[str, Any]) -> Mapping[str, Any]:
        assert log_likelihood is not None
        result = log_likelihood(structure.unflatten(values.values()))
        return result if isinstance(result, Mapping) else {OBSERVED: result}

    return model_of(Posterior(centre, density, log_likelihood=None if log_likelihood is None else pointwise))


def _key(entry: Any) -> object:
    """A dict's key, an attribute's name or a sequence's index."""
    return next((getattr(entry, field) for field in ("key", "name", "idx") if hasattr(entry, field)), entry)


def _initial(name: str, leaf: Any) -> Array:
    array = np.zeros(leaf.shape, leaf.dtype) if isinstance(leaf, jax.ShapeDtypeStruct) else np.asarray(leaf)
    if array.dtype.kind not in "fiu":
        raise TypeError(f"the position has {array.dtype} for `{name}`: give real numbers")
    if not np.isfinite(array).all():
        raise ValueError(f"the position has {array[~np.isfinite(array)][0]} for `{name}`: give finite numbers")
    return array.astype(np.float64)
