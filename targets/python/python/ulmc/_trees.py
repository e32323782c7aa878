"""Names for the leaves of a pytree, such as `layers.0.bias`."""

from collections.abc import Container, Iterable, Iterator, Mapping
from typing import Any

# The name of a bare array, and the first part of a name that would begin with a number.
ROOT = "x"


def name_of(path: Iterable[object]) -> str:
    parts = list(path)
    return ".".join(map(str, parts if parts and isinstance(parts[0], str) else [ROOT, *parts]))


def leaves(tree: Any, names: Container[str], path: tuple[object, ...] = ()) -> Iterator[tuple[str, Any]]:
    """Each value in a tree, with its name. It goes no deeper than one of `names`, and needs no JAX."""
    children = None if path and name_of(path) in names else _children(tree)
    if children is None:
        yield name_of(path), tree
    else:
        for key, child in children:
            yield from leaves(child, names, (*path, key))


def _children(tree: Any) -> Iterable[tuple[object, Any]] | None:
    if isinstance(tree, Mapping):
        return tree.items()
    if isinstance(tree, list | tuple):
        return zip(getattr(tree, "_fields", range(len(tree))), tree, strict=True)
    if hasattr(tree, "__dataclass_fields__"):
        return ((name, getattr(tree, name)) for name in tree.__dataclass_fields__)
    return None
