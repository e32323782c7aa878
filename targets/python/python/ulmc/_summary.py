"""A table of statistics."""

import html
from typing import Any

import numpy as np

from ulmc._layout import Array

FORMATS = {"ess_bulk": ".0f", "ess_tail": ".0f", "r_hat": ".3f", "mcse_mean": ".2g", "mcse_sd": ".2g", "name": ""}

# In a session's echo, a longer table shows only its ends.
MOST_ROWS = 60


class Summary(dict[str, Array]):
    """A column for each statistic, and a row for each number of the posterior.

    The columns are `name`, `mean`, `sd`, `5%`, `50%`, `95%`, `mcse_mean`, `mcse_sd`, `ess_bulk`, `ess_tail` and
    `r_hat`. One that cannot be had, such as a constant's R-hat, is NaN. `pandas.DataFrame` takes it as it is.
    """

    def _cells(self, is_whole: bool) -> list[list[str]]:
        count = len(self["name"])
        is_cut = not is_whole and count > MOST_ROWS
        rows = np.r_[: MOST_ROWS // 2, count - MOST_ROWS // 2 : count] if is_cut else np.arange(count)
        cells = [[_cell(column, values[row]) for column, values in self.items()] for row in rows]
        if is_cut:
            cells.insert(MOST_ROWS // 2, ["..."] + [""] * (len(self) - 1))
        return [["", *list(self)[1:]], *cells]

    def _table(self, is_whole: bool) -> str:
        cells = self._cells(is_whole)
        first, *widths = (max(map(len, column)) for column in zip(*cells, strict=True))
        return "\n".join(
            "  ".join([name.ljust(first), *map(str.rjust, rest, widths)]).rstrip() for name, *rest in cells
        )

    def __str__(self) -> str:
        return self._table(is_whole=True)

    def __repr__(self) -> str:
        return self._table(is_whole=False)

    def _repr_html_(self) -> str:
        rows = ("".join(f"<td>{html.escape(cell)}</td>" for cell in row) for row in self._cells(is_whole=False))
        return f"<table>{''.join(f'<tr>{row}</tr>' for row in rows)}</table>"


def _cell(column: str, value: Any) -> str:
    return format(value, FORMATS.get(column, ".4g"))
