"""A PyMC model."""

from collections.abc import Mapping
from copy import deepcopy
from functools import partial
from typing import Any

import numpy as np
from pymc.backends.arviz import coords_and_dims_for_inferencedata, find_constants, find_observations
from pymc.logprob.basic import conditional_logp
from pymc.logprob.utils import replace_rvs_by_values
from pytensor.compile import SharedVariable
from pytensor.graph import ancestors

from ulmc._model import Labels, Model
from ulmc._pytensor import Converted, Expressions, with_no_compiler
from ulmc._trace.density import DENSITY, Posterior, model_of


class _Variables:
    """A model's variables as they are now, and what follows from them."""

    def __init__(self, model: Any) -> None:
        self._free, self._observed = list(model.free_RVs), list(model.observed_RVs)
        self._deterministics = list(model.deterministics)
        self._transforms = dict(model.rvs_to_transforms)
        self._naturals = [rv.type(rv.name) for rv in self._free]
        self._values = {
            **dict(zip(self._free, self._naturals, strict=True)),
            **{rv: model.rvs_to_values[rv] for rv in self._observed},
        }

    def _of_naturals(self, expressions: Mapping[str, Any]) -> Expressions:
        replaced = replace_rvs_by_values(list(expressions.values()), rvs_to_values=self._values)
        return self._naturals, dict(zip(expressions, replaced, strict=True))

    def unconstrain(self) -> Expressions:
        def free(rv: Any) -> Any:
            transform = self._transforms[rv]
            return rv if transform is None else transform.forward(rv, *rv.owner.inputs)

        return self._of_naturals({rv.name: free(rv) for rv in self._free})

    def deterministics(self) -> Expressions:
        return self._of_naturals({var.name: var for var in self._deterministics})

    def log_likelihood(self) -> Expressions:
        terms = conditional_logp(self._values)
        return self._naturals, {rv.name: terms[self._values[rv]] for rv in self._observed}


def _density_of(model: Any) -> Expressions:
    naturals = model.replace_rvs_by_values(model.free_RVs)
    names = [rv.name for rv in model.free_RVs]
    return model.value_vars, {DENSITY: model.logp(), **dict(zip(names, naturals, strict=True))}


def _apart(function: Converted, values: dict[str, Any]) -> tuple[Any, dict[str, Any]]:
    results = function(values)
    return results.pop(DENSITY), results


def _labels(model: Any) -> Labels:
    coords, dims = coords_and_dims_for_inferencedata(model)
    named = {name: [axis or f"{name}_dim_{i}" for i, axis in enumerate(axes)] for name, axes in dims.items()}
    observed, constants = (
        {name: np.array(value) for name, value in found(model).items()} for found in (find_observations, find_constants)
    )
    return Labels(named, dict(coords), observed, constants)


def model_from(model: Any) -> Model:
    for rv in model.free_RVs:
        if np.dtype(rv.dtype).kind != "f":
            raise ValueError(
                f"`{rv.name}` is a discrete latent variable: sum over its values, as a mixture does, or observe it"
            )
    if not model.free_RVs:
        raise ValueError("the model has no parameter to sample: give it a variable that is not observed")
    roots = [*model.basic_RVs, *model.deterministics, *model.potentials, *model.rvs_to_values.values()]
    data = {var: deepcopy(var.get_value(borrow=True)) for var in ancestors(roots) if isinstance(var, SharedVariable)}
    in_jax = partial(Converted, data=data, has_checks=model.check_bounds)
    with with_no_compiler("fast_compile"):
        initial, labels = model.initial_point(random_seed=0), _labels(model)
    variables = _Variables(model)
    return model_of(
        Posterior(
            {rv.name: np.asarray(initial[model.rvs_to_values[rv].name], np.float64) for rv in model.free_RVs},
            partial(_apart, in_jax(partial(_density_of, model))),
            in_jax(variables.unconstrain),
            in_jax(variables.deterministics) if model.deterministics else None,
            in_jax(variables.log_likelihood) if model.observed_RVs else None,
            labels,
        )
    )
