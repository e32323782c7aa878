"""A posterior that is ready to be sampled."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ulmc._formula import Formula, restored_formula
from ulmc._layout import Array, Layout, Shape
from ulmc._source import Native, Source, restored_source
from ulmc._stored import VERSION, check_version

FORMULAS = ("constrain", "unconstrain", "deterministics", "log_likelihood")


@dataclass(frozen=True)
class Labels:
    """What ArviZ keeps beside the draws."""

    dims: Mapping[str, Sequence[str]] = field(default_factory=dict)
    coords: Mapping[str, Any] = field(default_factory=dict)
    observed_data: Mapping[str, Array] = field(default_factory=dict)
    constant_data: Mapping[str, Array] = field(default_factory=dict)


@dataclass(frozen=True)
class Parts:
    # The parameters on the free scale, where the chains move, and on their own, as a draw has them.
    free: Layout
    draw: Layout
    centre: Array
    source: Source
    # From one scale to the other, if they differ.
    constrain: Formula | None = None
    unconstrain: Formula | None = None
    # From a draw.
    deterministics: Formula | None = None
    log_likelihood: Formula | None = None
    labels: Labels = field(default_factory=Labels)
    note: str | None = None

    @property
    def draws_are_free(self) -> bool:
        """Whether the engine's draws are still to be constrained."""
        return self.constrain is not None and not isinstance(self.source, Native)

    @property
    def engine_layout(self) -> Layout:
        return self.free if self.draws_are_free else self.draw

    def constrained(self, points: Array) -> Array:
        return points if self.constrain is None else self.draw.join(self.constrain(points))


class Model:
    """A posterior for `sample`. It comes from `from_jax`, `from_numpyro`, `from_pymc` or `from_callback`."""

    def __init__(self, parts: Parts, /) -> None:
        if not isinstance(parts, Parts):
            raise TypeError("a Model is not made directly: call from_jax, from_numpyro, from_pymc or from_callback")
        self._parts = parts

    @property
    def native(self) -> bool:
        """Whether it runs on the engine's lanes, with no call into Python."""
        return isinstance(self._parts.source, Native)

    @property
    def note(self) -> str | None:
        """Why it calls JAX, if it does."""
        return self._parts.note

    @property
    def dim(self) -> int:
        """The number of free coordinates. A draw has more numbers if it holds a simplex or a correlation matrix."""
        return self._parts.free.size

    @property
    def shapes(self) -> dict[str, Shape]:
        """Each parameter's shape, in the order of a draw."""
        return dict(self._parts.draw.shapes)

    def evaluate(self, points: ArrayLike) -> tuple[Array, Array]:
        """The log density and its gradient on the free scale, at points that lie along the last axis."""
        array = np.asarray(points, np.float64)
        if array.shape[-1:] != (self.dim,) or array.size == 0:
            raise ValueError(f"the points have shape {array.shape}: give some with a last axis of {self.dim}")
        values, gradients = self._parts.source.evaluate(array.reshape(-1, self.dim), self._parts.centre)
        return values.reshape(array.shape[:-1]), gradients.reshape(array.shape)

    def __repr__(self) -> str:
        kind = "native" if self.native else "calls Python"
        return f"<ulmc.Model of {', '.join(self.shapes)}: {self.dim} free coordinates, {kind}>"

    def __getstate__(self) -> dict[str, Any]:
        parts = self._parts
        formulas = {name: getattr(parts, name) for name in FORMULAS}
        return {
            "version": VERSION,
            "free": parts.free.shapes,
            "draw": parts.draw.shapes,
            "centre": parts.centre,
            "source": parts.source.stored(),
            "formulas": {name: formula.stored() for name, formula in formulas.items() if formula is not None},
            "labels": vars(parts.labels),
            "note": parts.note,
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        check_version("model", state)
        self._parts = Parts(
            Layout(state["free"]),
            Layout(state["draw"]),
            state["centre"],
            restored_source(state["source"]),
            labels=Labels(**state["labels"]),
            note=state["note"],
            **{name: restored_formula(stored) for name, stored in state["formulas"].items()},
        )
