"""Groups of arrays as ArviZ's data, for 0.23 and for 1.x."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

from ulmc._extras import required
from ulmc._layout import Array
from ulmc._native import VERSION

ATTRIBUTES = {"inference_library": "ulmc", "inference_library_version": VERSION}


def in_arviz(
    groups: Mapping[str, Mapping[str, Array]], dims: Mapping[str, Sequence[str]], coords: Mapping[str, Any]
) -> Any:
    arviz = required("arviz", "arviz")
    filled = {name: dict(group) for name, group in groups.items() if group}
    labels = {"dims": {name: list(axes) for name, axes in dims.items()}, "coords": dict(coords)}
    with warnings.catch_warnings():
        # It takes more chains than draws for a sign that the axes are swapped.
        warnings.filterwarnings("ignore", ".*(More chains|longer than draw)")
        data = (
            arviz.from_dict(**filled, **labels)
            if arviz.__version__.startswith("0.")
            else arviz.from_dict(filled, **labels)
        )
    for name in filled:
        data[name].attrs.update(ATTRIBUTES)
    return data
