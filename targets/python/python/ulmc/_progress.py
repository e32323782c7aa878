"""A progress bar for terminals and notebooks."""

import html
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeAlias

# Gets the phase, how much of it is done, and of how much if that is known.
Show: TypeAlias = Callable[[str, int, int | None], None]

WIDTH = 24

# Seconds between pictures. A notebook keeps each one's message until the cell ends.
PAUSE = 0.2


class _Terminal:
    def __init__(self) -> None:
        self._length = 0

    def draw(self, text: str, share: float | None) -> None:
        filled = round(WIDTH * (share or 0))
        line = text if share is None else f"[{'#' * filled}{'-' * (WIDTH - filled)}] {text}"
        print(f"\r{line:<{self._length}}", end="", file=sys.stderr, flush=True)
        self._length = len(line)

    def clear(self) -> None:
        print(f"\r{'':<{self._length}}\r", end="", file=sys.stderr, flush=True)


class _Notebook:
    def __init__(self) -> None:
        self._display: Any = sys.modules["IPython.display"]
        self._handle = self._display.display(self._display.HTML(""), display_id=True)

    def draw(self, text: str, share: float | None) -> None:
        value = "" if share is None else f' value="{share:.3f}"'
        self._handle.update(self._display.HTML(f"<progress{value}></progress> {html.escape(text)}"))

    def clear(self) -> None:
        self._handle.update(self._display.HTML(""))


def _is_in_a_notebook() -> bool:
    shell = "IPython.display" in sys.modules and sys.modules["IPython"].get_ipython()
    return hasattr(shell, "kernel")


@contextmanager
def progress_bar(is_wanted: bool | None) -> Iterator[Show | None]:
    """By default it shows where someone is watching. It is gone when the block ends."""
    if is_wanted not in (None, True, False):
        raise TypeError(f"progress is {is_wanted!r}: give True, False or None")
    if is_wanted is None:
        is_wanted = _is_in_a_notebook() or (sys.stderr is not None and sys.stderr.isatty())
    if not is_wanted:
        yield None
        return
    bar = _Notebook() if _is_in_a_notebook() else _Terminal()
    began = last = time.monotonic()

    def show(phase: str, done: int, total: int | None) -> None:
        nonlocal last
        now = time.monotonic()
        if now - last >= PAUSE:
            last = now
            amount = f"{done / total:.0%}" if total else f"{done:,} steps"
            bar.draw(f"{phase}: {amount}, {now - began:.0f} s", done / total if total else None)

    bar.draw("starting", 0.0)
    try:
        yield show
    finally:
        bar.clear()
