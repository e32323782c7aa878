"""Rules for steps that work number by number. A rule gets the builder, the step and its operands."""

import math
from collections.abc import Callable, Iterable, Sequence
from functools import reduce
from typing import Any, TypeAlias

import numpy as np

from ulmc._layout import Array
from ulmc._trace.builder import Builder
from ulmc._trace.program import Step
from ulmc._trace.values import Tensor, Unsupported, Value, compact

# It returns a value, or a list of them.
Rule: TypeAlias = Callable[..., Any]
# The builder's `map`.
Map: TypeAlias = Callable[..., Value]

# JAX's name for each, and the tracer's.
DIRECT = {
    **{name: name for name in ("abs", "add", "atan", "cos", "cosh", "erf", "erfc", "exp", "expm1", "is_finite")},
    **{name: name for name in ("lgamma", "log", "log1p", "logit", "max", "min", "sin", "sinh", "sqrt", "tan", "tanh")},
    "add_any": "add",
    "div": "divide",
    "eq": "equal",
    "le": "at_most",
    "logaddexp": "log_add_exp",
    "logistic": "sigmoid",
    "lt": "less",
    "mul": "multiply",
    "ndtr": "normal_cdf",
    "neg": "negate",
    "sub": "subtract",
}

# Powers below this are taken by repeated squaring, if they are whole.
LARGEST_WHOLE_POWER = 2**31


# At this ratio of a beta function's arguments, its series and its ln Γs are both good to about 10⁻¹⁰.
FAR_APART = 1e5

# Below this erfcx overflows in f64, which would put NaN in the gradient even of a branch that is not taken.
LEAST_FOR_ERFCX = -26.0


def _one_minus_square(f: Map, x: Value) -> Value:
    return f("multiply", f("subtract", 1, x), f("add", 1, x))


def _atan2(f: Map, y: Value, x: Value) -> Value:
    half_turn = f("select", f("less", y, 0), -math.pi, math.pi)
    return f("add", f("atan", f("divide", y, x)), f("select", f("less", x, 0), half_turn, 0))


def _asinh(f: Map, x: Value) -> Value:
    """Odd, and with no cancellation near 0."""
    sign = f("select", f("less", x, 0), -1, 1)
    square = f("multiply", x, x)
    excess = f("divide", square, f("add", 1, f("sqrt", f("add", 1, square))))
    return f("multiply", sign, f("log1p", f("add", f("multiply", sign, x), excess)))


def _log_beta(f: Map, a: Value, b: Value) -> Value:
    """ln Γ(large) − ln Γ(large + small) cancels where they are far apart, and there two terms of its series do."""
    is_ordered = f("less", a, b)
    small, large = f("select", is_ordered, a, b), f("select", is_ordered, b, a)
    direct = f("subtract", f("lgamma", large), f("lgamma", f("add", a, b)))
    per_unit = f("add", f("log", large), f("divide", f("multiply", 0.5, f("subtract", small, 1)), large))
    are_far_apart = f("less", f("multiply", FAR_APART, f("add", small, 1)), large)
    return f("add", f("lgamma", small), f("select", are_far_apart, f("negate", f("multiply", small, per_unit)), direct))


def _erfcx(f: Map, x: Value) -> Value:
    x = f("max", x, LEAST_FOR_ERFCX)
    log_tail = f("log", f("normal_cdf", f("multiply", -math.sqrt(2), x)))
    return f("multiply", 2, f("exp", f("add", f("multiply", x, x), log_tail)))


def _multiply_add(f: Map, a: Value, b: Value, c: Value) -> Value:
    return f("add", f("multiply", a, b), c)


def _sign(f: Map, x: Value) -> Value:
    return f("subtract", f("less", 0, x), f("less", x, 0))


COMPOSED: dict[str, Callable[..., Value]] = {
    "acos": lambda f, x: _atan2(f, f("sqrt", _one_minus_square(f, x)), x),
    "acosh": lambda f, x: f("log", f("add", x, f("sqrt", f("multiply", f("subtract", x, 1), f("add", x, 1))))),
    "asin": lambda f, x: f("atan", f("divide", x, f("sqrt", _one_minus_square(f, x)))),
    "asinh": _asinh,
    "atan2": _atan2,
    "atanh": lambda f, x: f("multiply", 0.5, f("subtract", f("log1p", x), f("log1p", f("negate", x)))),
    "betaln": _log_beta,
    "cbrt": lambda f, x: f("multiply", _sign(f, x), f("power", f("abs", x), 1 / 3)),
    "clamp": lambda f, low, x, high: f("min", f("max", x, low), high),
    "erfcx": _erfcx,
    "exp2": lambda f, x: f("exp", f("multiply", x, math.log(2))),
    "fma": _multiply_add,
    "fmuladd": _multiply_add,
    "ge": lambda f, a, b: f("at_most", b, a),
    "gt": lambda f, a, b: f("less", b, a),
    "log2": lambda f, x: f("divide", f("log", x), math.log(2)),
    "log_ndtr": lambda f, x: f("log", f("normal_cdf", x)),
    "ne": lambda f, a, b: f("not", f("equal", a, b)),
    "one_minus_square": _one_minus_square,
    "polynomial": lambda f, x, *factors: reduce(lambda rest, c: _multiply_add(f, rest, x, c), reversed(factors)),
    "rsqrt": lambda f, x: f("power", x, -0.5),
    "sign": _sign,
    "square": lambda f, x: f("multiply", x, x),
}


def same_rule(names: Iterable[str], rule: Rule) -> dict[str, Rule]:
    return dict.fromkeys(names, rule)


def _direct(builder: Builder, step: Step, *operands: Value) -> Value:
    if step.name == "div" and not step.outputs[0].is_real:
        raise Unsupported("`div` of integers")
    return builder.map(DIRECT[step.name], *operands)


def _composed(builder: Builder, step: Step, *operands: Value) -> Value:
    return COMPOSED[step.name](builder.map, *operands)


def _logical(builder: Builder, step: Step, *truths: Value) -> Value:
    if step.outputs[0].dtype != bool:
        raise Unsupported(f"`{step.name}` of integers")
    if step.name == "xor":
        return builder.map("not", builder.map("equal", *truths))
    return builder.map(step.name, *truths)


def _convert(builder: Builder, step: Step, x: Value) -> Value:
    given, wanted = step.inputs[0], step.outputs[0]
    if wanted.dtype == bool and given.dtype != bool:
        return builder.map("not", builder.map("equal", x, 0))
    if given.is_real and not wanted.is_real:
        raise Unsupported(f"`convert_element_type` to {wanted.dtype}")
    return x


def _parity(builder: Builder, step: Step, x: Value, divisor: Value) -> Value:
    """The only remainder that is here: that of a count by 2, from which a determinant gets its sign."""
    if step.outputs[0].is_real or isinstance(divisor, Tensor) or np.any(divisor != 2):
        raise Unsupported("`rem`")
    f = builder.map
    return f("multiply", _sign(f, x), f("less", f("cos", f("multiply", math.pi, x)), 0))


def _power(builder: Builder, step: Step, x: Value, power: Value) -> Value:
    if not isinstance(power, Tensor):
        are_whole = np.all((np.abs(power) < LARGEST_WHOLE_POWER) & (power == np.round(power)))
        if are_whole and np.ptp(power) > 0:
            return _whole_powers(builder, x, power.astype(np.int64))
    return builder.map("power", x, power)


def _whole_powers(builder: Builder, x: Value, powers: Array) -> Value:
    """They differ, and x may be negative, as in the covariance of an autoregression."""
    if np.any(powers < 0):
        x = builder.map("select", powers < 0, builder.map("divide", 1, x), x)
    result: Value = np.ones(())
    for bit in range(int(np.abs(powers).max()).bit_length()):
        result = builder.map("multiply", result, builder.map("select", np.abs(powers) >> bit & 1, x, 1))
        x = builder.map("multiply", x, x)
    return result


def chosen(which: Any, cases: Sequence[Any]) -> Any:
    """The one case that data choose everywhere, or `None`. The others may then be anything."""
    if not isinstance(which, np.ndarray) or which.size == 0:
        return None
    few = np.asarray(compact(which))
    return cases[int(np.clip(few.flat[0], 0, len(cases) - 1))] if np.all(few == few.flat[0]) else None


def select(builder: Builder, which: Value, cases: Sequence[Value]) -> Value:
    if len(cases) == 2:
        return builder.map("select", which, cases[1], cases[0])
    result = cases[0]
    for number, case in enumerate(cases[1:], 1):
        result = builder.map("select", builder.map("at_most", number, which), case, result)
    return result


RULES: dict[str, Rule] = {
    **same_rule(DIRECT, _direct),
    **same_rule(COMPOSED, _composed),
    **same_rule(("and", "not", "or", "xor"), _logical),
    "convert_element_type": _convert,
    "integer_pow": lambda builder, step, x: builder.map("power", x, step.params["y"]),
    "pow": _power,
    "rem": _parity,
    "select_n": lambda builder, step, which, *cases: select(builder, which, cases),
}
