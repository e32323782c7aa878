"""What goes through `warnings`."""

import warnings
from collections.abc import Iterable

from ulmc._layout import Layout


class SamplingWarning(UserWarning):
    """A reason not to trust a run or a tuning, with its cure."""


class FallbackWarning(UserWarning):
    """A model is not native, so every step calls JAX."""


def texts(remarks: Iterable[tuple[int | None, str]], layout: Layout) -> list[str]:
    """The engine's warnings, each after the name of the column that it is about."""
    return [text if column is None else f"{layout.label(column)}: {text}" for column, text in remarks]


def announce(texts: Iterable[str]) -> None:
    """As from the line that called this function's caller."""
    for text in texts:
        warnings.warn(text, SamplingWarning, stacklevel=3)
