"""A NumPyro model. It only ever runs under JAX's tracing, since run plainly it would compile each operation."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import jax
import jax.numpy as jnp
import numpy as np
from numpyro import distributions, handlers
from numpyro.distributions.transforms import biject_to
from numpyro.infer.util import potential_energy

from ulmc._layout import Array, Shape
from ulmc._model import Labels, Model
from ulmc._trace.density import Posterior, model_of
from ulmc._trace.function import in_doubles_if_it_can, traced

Site: TypeAlias = Mapping[str, Any]


def _is_latent(site: Site) -> bool:
    return bool(site["type"] == "sample" and not site["is_observed"])


def _is_data(site: Site) -> bool:
    """A factor is observed too, but has no data."""
    if site["type"] != "sample" or not site["is_observed"]:
        return False
    distribution = site["fn"]
    while hasattr(distribution, "base_dist"):
        distribution = distribution.base_dist
    return not isinstance(distribution, distributions.Unit)


def _bijection(site: Site) -> Any:
    """From the free scale to a latent site's support."""
    name, support = site["name"], site["fn"].support
    if getattr(support, "is_discrete", False):
        raise ValueError(
            f"`{name}` is a discrete latent variable: sum over its values, as a mixture does, or observe it"
        )
    try:
        return biject_to(support)
    except NotImplementedError:
        raise ValueError(f"`{name}` has the support {support}, which has no free scale: reparameterise it") from None


def _feasible(site: Site) -> Any:
    if not _is_latent(site):
        return None
    bijection = _bijection(site)
    return bijection(jnp.zeros(bijection.inverse_shape(site["fn"].shape(site["kwargs"]["sample_shape"]))))


def _dims(site: Site) -> list[str]:
    """An axis has the name of its plate, if it has one."""
    shape = jnp.shape(site["value"])
    names = [f"{site['name']}_dim_{axis}" for axis in range(len(shape))]
    if site["type"] == "sample":
        for plate in site["cond_indep_stack"]:
            axis = len(shape) - len(site["fn"].event_shape) + plate.dim
            if axis >= 0 and shape[axis] == plate.size:
                names[axis] = plate.name
    return names


@dataclass
class _Survey:
    free: dict[str, Shape] = field(default_factory=dict)
    dims: dict[str, list[str]] = field(default_factory=dict)
    # `None` where the model computes it.
    observed: dict[str, Array | None] = field(default_factory=dict)
    has_deterministics: bool = False


@dataclass(frozen=True)
class _Bound:
    """A model with its arguments."""

    model: Callable[..., Any]
    args: tuple[Any, ...]
    kwargs: Mapping[str, Any]

    def _run(self) -> None:
        handlers.seed(self.model, 0)(*self.args, **self.kwargs)

    def _sites(self, values: Mapping[str, Any] | None = None) -> Mapping[str, Site]:
        """At these values, or at some that are in the support."""
        given = {"substitute_fn": _feasible} if values is None else {"data": values}
        sites: Mapping[str, Site] = handlers.trace(handlers.substitute(self._run, **given)).get_trace()
        return sites

    def survey(self) -> _Survey:
        survey = _Survey()

        def look() -> None:
            for name, site in self._sites().items():
                if site["type"] == "plate" and site["args"][1] not in (None, site["args"][0]):
                    raise ValueError(
                        f"the plate `{name}` takes a subsample, which would change the posterior: remove it"
                    )
                survey.has_deterministics |= site["type"] == "deterministic"
                if _is_latent(site):
                    survey.free[name] = _bijection(site).inverse_shape(jnp.shape(site["value"]))
                elif _is_data(site):
                    survey.observed[name] = (
                        None if isinstance(site["value"], jax.core.Tracer) else np.array(site["value"])
                    )
                else:
                    continue
                survey.dims[name] = _dims(site)

        in_doubles_if_it_can(lambda: traced(look))
        return survey

    def observed(self, survey: _Survey) -> dict[str, Array]:
        computed = [name for name, value in survey.observed.items() if value is None]

        def values() -> list[Any]:
            sites = self._sites()
            return [sites[name]["value"] for name in computed]

        found = dict(zip(computed, in_doubles_if_it_can(jax.jit(values))[0] if computed else [], strict=True))
        return {name: np.array(found.get(name, value)) for name, value in survey.observed.items()}

    def density(self, free: dict[str, Any]) -> tuple[Any, dict[str, Any]]:
        recorder = handlers.trace(self._run)
        potential = potential_energy(recorder, (), {}, free)
        return -potential, {name: recorder.trace[name]["value"] for name in free}

    def unconstrain(self, values: dict[str, Any]) -> dict[str, Any]:
        sites = self._sites(values)
        return {name: _bijection(sites[name]).inv(value) for name, value in values.items()}

    def deterministics(self, values: dict[str, Any]) -> dict[str, Any]:
        return {name: site["value"] for name, site in self._sites(values).items() if site["type"] == "deterministic"}

    def log_likelihood(self, values: dict[str, Any]) -> dict[str, Any]:
        return {
            name: site["fn"].log_prob(site["value"]) for name, site in self._sites(values).items() if _is_data(site)
        }


def model_from(model: Callable[..., Any], args: tuple[Any, ...], kwargs: Mapping[str, Any]) -> Model:
    # A deterministic is computed later, and must see the data as they are now.
    args, kwargs = jax.tree.map(lambda leaf: leaf.copy() if isinstance(leaf, np.ndarray) else leaf, (args, kwargs))
    bound = _Bound(model, args, kwargs)
    survey = bound.survey()
    variables = survey.dims.keys()
    dims = {name: axes for name, axes in survey.dims.items() if variables.isdisjoint(axes)}
    return model_of(
        Posterior(
            {name: np.zeros(shape) for name, shape in survey.free.items()},
            bound.density,
            bound.unconstrain,
            bound.deterministics if survey.has_deterministics else None,
            bound.log_likelihood if survey.observed else None,
            Labels(dims, observed_data=bound.observed(survey)),
        )
    )
