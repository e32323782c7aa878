"""Starting points as users give them, and as the engine takes them."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ulmc._layout import Array, Layout, Shape
from ulmc._model import Parts
from ulmc._trees import ROOT, leaves

# A start is in its support if the free scale gives it back this closely. That allows for f32.
ROUND_TRIP = 1e-5


def free_starts(parts: Parts, start: Any) -> Array:
    """One row for all chains, or one for each. A parameter that is left out starts at the model's initial point."""
    given = _by_name(parts.draw, start)
    counts = {name: len(rows) for name, rows in given.items() if len(rows) != 1}
    if len(set(counts.values())) > 1 or 0 in counts.values():
        raise ValueError(f"start has these numbers of chains: {counts}: give one value, or one for each chain")
    count = max(counts.values(), default=1)
    defaults = parts.draw.split(parts.constrained(parts.centre[None]))
    named = {
        name: np.broadcast_to(given.get(name, defaults[name]), (count, *shape))
        for name, shape in parts.draw.shapes.items()
    }
    if parts.unconstrain is None:
        return parts.draw.join(named)

    free = parts.unconstrain(parts.draw.join(named))
    points = parts.free.join(free)
    again = parts.draw.split(parts.constrained(np.where(np.isfinite(points), points, 0)))
    for name, values in named.items():
        for chain in range(count):
            is_returned = np.allclose(again[name][chain], values[chain], ROUND_TRIP, ROUND_TRIP)
            if not (is_returned and np.isfinite(free[name][chain]).all()):
                raise ValueError(f"`{name}` starts at {values[chain]}: give a start strictly inside its support")
    return points


def _by_name(layout: Layout, start: Any) -> dict[str, Array]:
    """Each has an axis for the chains."""
    is_sequence = isinstance(start, list | tuple) and not hasattr(start, "_fields")
    has_numbered_leaves = any(name.startswith(f"{ROOT}.") for name in layout.shapes)
    if is_sequence and not has_numbered_leaves and start and all(isinstance(each, Mapping) for each in start):
        return _of_each_chain([_by_name(layout, each) for each in start])
    if hasattr(start, "shape") or np.isscalar(start) or (is_sequence and not has_numbered_leaves):
        if len(layout.shapes) == 1 and (name := next(iter(layout.shapes))) and np.ndim(start) == 0:
            return {name: _rows(name, start, layout.shapes[name])}
        return _of_flat_points(layout, start)
    given = dict(leaves(start, layout.shapes))
    for name in given.keys() - layout.shapes.keys():
        raise ValueError(f"start has `{name}`, which is no parameter: give some of {', '.join(layout.shapes)}")
    return {name: _rows(name, value, layout.shapes[name]) for name, value in given.items()}


def _of_each_chain(chains: list[dict[str, Array]]) -> dict[str, Array]:
    for chain, given in enumerate(chains):
        if given.keys() != chains[0].keys() or any(len(rows) != 1 for rows in given.values()):
            raise ValueError(
                f"chain {chain} starts with {sorted(given)}: give every chain one value of each of {sorted(chains[0])}"
            )
    return {name: np.concatenate([given[name] for given in chains]) for name in chains[0]}


def _of_flat_points(layout: Layout, start: Any) -> dict[str, Array]:
    """Rows as a draw has them. A model of one array also takes that array's own shape."""
    (name, shape), *others = layout.shapes.items()
    found = _numbers("start", start).shape
    if not others and shape in (found, found[1:]):
        return {name: _rows(name, start, shape)}
    return layout.split(_rows("start", start, (layout.size,)))


def _rows(name: str, value: Any, shape: Shape) -> Array:
    array = _numbers(name, value)
    if not np.isfinite(array).all():
        raise ValueError(f"the start holds {array[~np.isfinite(array)][0]} for `{name}`: give finite numbers")
    if array.shape in (shape, ()):
        return np.broadcast_to(array, (1, *shape))
    if array.shape[1:] != shape:
        raise ValueError(
            f"`{name}` starts with shape {array.shape}: give {shape}, or that after an axis for the chains"
        )
    return array


def _numbers(name: str, value: Any) -> Array:
    try:
        array = np.asarray(value)
    except ValueError:
        array = np.empty(0, object)
    if array.dtype.kind not in "fiu":
        raise TypeError(f"the start holds {value!r} for `{name}`: give real numbers")
    return array.astype(np.float64)
