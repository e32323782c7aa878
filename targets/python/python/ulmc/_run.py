"""What `sample` returns."""

import operator
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ulmc import _native
from ulmc._arviz import in_arviz
from ulmc._formula import Formula
from ulmc._layout import Array, Layout
from ulmc._model import Model
from ulmc._stored import VERSION, check_version
from ulmc._summary import Summary
from ulmc._warnings import texts

if TYPE_CHECKING:
    from ulmc._native import Outcome


class Run:
    """Draws, and what is known of them. Read its `warnings` before its numbers."""

    def __init__(self, model: Model, outcome: "Outcome", /) -> None:
        self._model, self._outcome = model, outcome

    @property
    def model(self) -> Model:
        """What was sampled."""
        return self._model

    @cached_property
    def draws(self) -> Array:
        """The parameters on their own scales, as (chains, draws, dim)."""
        parts, draws = self._model._parts, self._outcome["draws"]
        if not parts.draws_are_free:
            return draws
        rows = parts.constrained(draws.reshape(-1, parts.free.size))
        return rows.reshape(*draws.shape[:2], parts.draw.size).astype(draws.dtype, copy=False)

    @property
    def names(self) -> list[str]:
        """The name of each number of a draw, such as `theta[0]`."""
        return self._model._parts.draw.labels()

    @cached_property
    def posterior(self) -> dict[str, Array]:
        """Each parameter and deterministic, as (chains, draws, *its shape)."""
        return self._variables(self.draws)

    @property
    def warnings(self) -> list[str]:
        """Every reason found not to trust it, with its cure."""
        found = texts(self._outcome["warnings"], self._model._parts.engine_layout)
        count = self._outcome["draws"].shape[1]
        return [f"interrupted after {count} draws a chain: give `resume=run.state` to go on"] * self.interrupted + found

    @property
    def interrupted(self) -> bool:
        """Whether Ctrl-C ended it early."""
        return self._outcome["interrupted"]

    @property
    def tuning_gradients(self) -> int:
        """The gradients that it took before the first kept draw, over all chains."""
        return self._outcome["tuning_gradients"]

    @property
    def gradients(self) -> int:
        """The gradients that it took from then on, over all chains."""
        return self._outcome["gradients"]

    @property
    def acceptance(self) -> float | None:
        """The share of trajectories that were accepted, if it is exact."""
        return self._outcome["acceptance"]

    @property
    def divergences(self) -> int:
        """How many trajectories diverged. A few are no fault."""
        return len(self._outcome["divergences"]) // 2

    @property
    def bias(self) -> dict[str, Array] | None:
        """If it is not exact, the measured bias of each `mean` and `sd`, in sds, with `mean_error` and `sd_error`."""
        if self._outcome["bias"] is None:
            return None
        (mean, mean_error), (sd, sd_error) = (np.transpose(pairs) for pairs in self._outcome["bias"])
        return {"mean": mean, "mean_error": mean_error, "sd": sd, "sd_error": sd_error}

    @property
    def state(self) -> _native.State:
        """Where the chains ended. Give it to `sample` as `resume`."""
        return self._outcome["state"]

    @property
    def tuning(self) -> _native.Tuning | None:
        """Its step and preconditioner, unless a step was given."""
        return self.state.tuning

    def summary(self, names: str | Iterable[str] | None = None) -> Summary:
        """Statistics of these parameters and deterministics, or of all."""
        self._refuse_if_empty()
        parameters = self._model._parts.draw.split(self.draws)
        wanted = list(self.posterior if names is None else [names] if isinstance(names, str) else names)
        variables = parameters if parameters.keys() >= set(wanted) else self.posterior
        for name in set(wanted) - variables.keys():
            raise ValueError(f"the model has no `{name}`: give some of {', '.join(variables)}")
        tables = [self._statistics(name, variables[name]) for name in wanted if variables[name].size]
        if not tables:
            raise ValueError(f"names is {wanted}: give at least one variable that holds a number")
        return Summary({column: np.concatenate([table[column] for table in tables]) for column in tables[0]})

    def to_arviz(
        self,
        *,
        log_likelihood: bool = False,
        thin: int = 1,
        dims: Mapping[str, Sequence[str]] | None = None,
        coords: Mapping[str, Any] | None = None,
    ) -> Any:
        """ArviZ's `InferenceData`, or on 1.x its `DataTree`.

        Args:
            log_likelihood: Whether to compute each observation's, for `az.loo`.
            thin: Takes one draw in this many. A number for each draw and observation can be a lot of memory.
            dims: Names for the axes of variables, over the model's own.
            coords: Labels along those axes, likewise.
        """
        self._refuse_if_empty()
        parts = self._model._parts
        if operator.index(thin) < 1:
            raise ValueError(f"thin is {thin}: give 1 or more")
        if log_likelihood and parts.log_likelihood is None:
            raise ValueError(
                "the model has no pointwise log likelihood: observe some data, or give from_jax a `log_likelihood`"
            )
        draws = self.draws[:, ::thin]
        diverging = np.zeros(draws.shape[:2], bool)
        chains, places = self._outcome["divergences"].astype(np.int64).reshape(-1, 2).T
        diverging[chains, np.minimum(places // thin, draws.shape[1] - 1)] = True
        groups = {
            "posterior": self.posterior if thin == 1 else self._variables(draws),
            "sample_stats": {"diverging": diverging, "step_size": np.full(diverging.shape, self.state.step)},
            "log_likelihood": _computed(parts.log_likelihood if log_likelihood else None, draws),
            "observed_data": parts.labels.observed_data,
            "constant_data": parts.labels.constant_data,
        }
        numbers = {"chain": self.state.first_chain + np.arange(len(draws))}
        return in_arviz(
            groups, {**parts.labels.dims, **(dims or {})}, {**numbers, **parts.labels.coords, **(coords or {})}
        )

    def _refuse_if_empty(self) -> None:
        if self._outcome["draws"].size == 0:
            raise ValueError("the run was interrupted before its first draw: give `resume=run.state` to go on")

    def _variables(self, draws: Array) -> dict[str, Array]:
        parts = self._model._parts
        return {**parts.draw.split(draws), **_computed(parts.deterministics, draws)}

    def _statistics(self, name: str, values: Array) -> dict[str, Array]:
        parts, known = self._model._parts, self._outcome["statistics"]
        columns = values.reshape(*values.shape[:2], -1)
        if known is not None and name in parts.draw.columns and not parts.draws_are_free:
            rest = {statistic: column[parts.draw.columns[name]] for statistic, column in known.items()}
        else:
            flat = np.ascontiguousarray(columns, np.float64).reshape(-1)
            rest = _native.diagnose(flat, columns.shape, self.state.chain_correlation)
        with np.errstate(all="ignore"):
            mean = columns.mean((0, 1), np.float64)
            sd = columns.std((0, 1), np.float64, ddof=int(columns[..., 0].size > 1))
        return {"name": np.array(Layout({name: values.shape[2:]}).labels()), "mean": mean, "sd": sd, **rest}

    def __repr__(self) -> str:
        chains, draws, _ = self._outcome["draws"].shape
        kind = "exact" if self.state.exact else "unadjusted"
        return f"<ulmc.Run: {chains} chains of {draws} {kind} draws, with {len(self.warnings)} warnings>"

    def __getstate__(self) -> dict[str, Any]:
        return {"version": VERSION, "model": self._model, "outcome": self._outcome}

    def __setstate__(self, state: dict[str, Any]) -> None:
        check_version("run", state)
        self._model, self._outcome = state["model"], state["outcome"]


def _computed(formula: Formula | None, draws: Array) -> dict[str, Array]:
    if formula is None or draws.size == 0:
        return {}
    results = formula(draws.reshape(-1, draws.shape[2]))
    return {name: rows.reshape(draws.shape[:2] + rows.shape[1:]) for name, rows in results.items()}
