"""Libraries that the package does not need until they are used."""

import importlib
from typing import Any


def required(module: str, extra: str) -> Any:
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        if error.name != module:
            raise
        raise ModuleNotFoundError(f"this needs {module}: install it, or ulmc's extra `{extra}`", name=module) from None
