"""What the pickles of models and runs share. `docs/python.md` describes them."""

import pickle
from collections.abc import Mapping
from typing import Any

VERSION = 1

# The first item of a stored function says which kind it is.
LISTING, PICKLE = "listing", "pickle"


def pickled(function: object) -> tuple[str, bytes]:
    """cloudpickle, where it is installed, can also take lambdas and closures."""
    try:
        import cloudpickle
    except ImportError:
        return PICKLE, pickle.dumps(function)
    return PICKLE, cloudpickle.dumps(function)


def check_version(what: str, state: Mapping[str, Any]) -> None:
    if state["version"] > VERSION:
        raise ValueError(
            f"the {what} has format version {state['version']}, and this ulmc reads up to {VERSION}: upgrade it"
        )
