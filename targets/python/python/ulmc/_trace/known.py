"""Steps on data alone. NumPy does the common ones, since JAX would compile each."""

from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.special

from ulmc._layout import Array
from ulmc._trace.program import Step
from ulmc._trace.values import compact

ELEMENTWISE: dict[str, Callable[..., Any]] = {
    **{name: getattr(np, name) for name in ("abs", "add", "ceil", "cos", "exp", "expm1", "floor", "log", "log1p")},
    **{name: getattr(np, name) for name in ("logaddexp", "sign", "sin", "sqrt", "square", "tanh")},
    **{name: getattr(scipy.special, name) for name in ("betaln", "erf", "erfc", "erfcx", "log_ndtr", "logit", "ndtr")},
    "and": np.bitwise_and,
    "clamp": lambda low, x, high: np.clip(x, low, high),
    "convert_element_type": np.asarray,
    "eq": np.equal,
    "ge": np.greater_equal,
    "gt": np.greater,
    "is_finite": np.isfinite,
    "le": np.less_equal,
    "lgamma": scipy.special.gammaln,
    "logistic": scipy.special.expit,
    "lt": np.less,
    "max": np.maximum,
    "min": np.minimum,
    "mul": np.multiply,
    "ne": np.not_equal,
    "neg": np.negative,
    "not": np.invert,
    "or": np.bitwise_or,
    "pow": np.power,
    "rem": np.fmod,
    "select_n": lambda which, *cases: np.select([which == k for k in range(len(cases))], cases, cases[0]),
    "sub": np.subtract,
    "xor": np.bitwise_xor,
}

REDUCTIONS: dict[str, Callable[..., Any]] = {
    "reduce_and": np.bitwise_and.reduce,
    "reduce_max": np.max,
    "reduce_min": np.min,
    "reduce_or": np.bitwise_or.reduce,
    "reduce_prod": np.prod,
    "reduce_sum": np.sum,
}


def in_numpy(step: Step, *data: Array) -> Array | None:
    """Its result, if NumPy has the step. The data are real."""
    with np.errstate(all="ignore"):
        if step.name in REDUCTIONS and (data[0].size > 0 or step.name == "reduce_sum"):
            return np.asarray(REDUCTIONS[step.name](data[0], axis=tuple(step.params["axes"])))
        if step.name == "platform_index":
            platforms = step.params["platforms"]
            return np.asarray(next(i for i, names in enumerate(platforms) if names is None or "cpu" in names))
        if step.name == "iota":
            axis = step.params["dimension"]
            return np.broadcast_to(np.indices(step.shape, sparse=True)[axis], step.shape)
        function = _elementwise(step)
        return None if function is None else np.broadcast_to(function(*map(compact, data)), step.shape)


def _elementwise(step: Step) -> Callable[..., Any] | None:
    if step.name == "integer_pow":
        return lambda x: x ** step.params["y"]
    if step.name == "div":
        # JAX rounds the quotient of integers towards 0.
        return np.divide if step.outputs[0].is_real else lambda a, b: (a - np.fmod(a, b)) // b
    return ELEMENTWISE.get(step.name)
