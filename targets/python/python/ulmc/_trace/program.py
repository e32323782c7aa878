"""A jaxpr as a flat list of steps, with its calls inlined and its dead code dropped."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import jax.scipy.special
import numpy as np
from jax.extend.core import Literal

from ulmc._layout import Shape

CALLS = {
    *("jit", "pjit", "closed_call", "core_call", "eval_jaxpr", "checkpoint", "remat", "remat2"),
    *("custom_jvp_call", "custom_vjp_call", "custom_vjp_call_jaxpr"),
}

# JAX's own functions that stay one step, since the graph has a form that is faster, or has a stabler derivative.
# Each comes with its number of arguments.
BY_NAME = {"betaln": 2, "erfcx": 1, "log_ndtr": 1, "logaddexp": 2, "logit": 1, "ndtr": 1}

# The name of an `eigh` of which only the smallest eigenvalue's sign matters.
DEFINITE = "eigh, for its sign"

# Steps that pick some of an array's numbers.
PICKING = {"dynamic_slice", "reshape", "slice", "squeeze"}


@dataclass(eq=False, slots=True)
class Var:
    shape: Shape
    dtype: Any
    # Its value, if it is a constant.
    constant: Any = None

    @property
    def is_real(self) -> bool:
        return isinstance(self.dtype, np.dtype) and self.dtype.kind == "f"


@dataclass(frozen=True, slots=True)
class Step:
    name: str
    params: Mapping[str, Any]
    inputs: Sequence[Var]
    outputs: Sequence[Var]
    # The same in JAX. It returns one array, or a list.
    call: Callable[..., Any]
    # The bodies of a loop, a branch or a linear solve.
    programs: Sequence["Program"] = ()
    # Which outputs are needed, and whether a derivative passes through any.
    needed: Sequence[bool] = ()
    has_slope: bool = True

    @property
    def shape(self) -> Shape:
        return self.outputs[0].shape


@dataclass(frozen=True, slots=True)
class Program:
    inputs: Sequence[Var]
    steps: Sequence[Step]
    outputs: Sequence[Var]

    def inputs_behind(self, outputs: Sequence[Var]) -> Sequence[Var]:
        return between(self.inputs, self.steps, outputs).inputs

    def in_jax(self, *arguments: Any) -> list[Any]:
        values = dict(zip(self.inputs, arguments, strict=True))
        for step in self.steps:
            results = step.call(*(values.get(var, var.constant) for var in step.inputs))
            values.update(zip(step.outputs, listed(results), strict=True))
        return [values.get(var, var.constant) for var in self.outputs]


def listed(results: Any) -> list[Any]:
    return list(results) if isinstance(results, list | tuple) else [results]


def as_data(value: Any, dtype: Any) -> Any:
    """A NumPy array. Random keys stay as JAX has them."""
    return np.asarray(value, dtype) if isinstance(dtype, np.dtype) else value


def between(given: Iterable[Var], steps: Sequence[Step], outputs: Sequence[Var]) -> Program:
    """The steps that lead to `outputs`. Its inputs are those of `given` that they use."""
    stops = dict.fromkeys(given)
    needed, sloping = set(outputs), set(outputs)
    kept = []
    for step in reversed(steps):
        wanted = [var in needed and var not in stops for var in step.outputs]
        if not any(wanted):
            continue
        has_slope = step.name != "stop_gradient" and any(var in sloping and var.is_real for var in step.outputs)
        kept.append(replace(step, needed=wanted, has_slope=has_slope))
        needed.update(step.inputs)
        if has_slope:
            sloping.update(step.inputs)
    return Program([var for var in stops if var in needed], kept[::-1], outputs)


def flatten(jaxpr: Any) -> Program:
    inputs = [_like(var) for var in getattr(jaxpr, "jaxpr", jaxpr).invars]
    steps: list[Step] = []
    outputs = _inline(jaxpr, inputs, steps)
    program = between(inputs, steps, outputs)
    steps = [replace(step, name=DEFINITE) if _tests_definiteness(step, program) else step for step in program.steps]
    return Program(inputs, steps, outputs)


def _tests_definiteness(step: Step, program: Program) -> bool:
    """Whether it finds eigenvalues only to compare them with 0, as libraries do to check a covariance."""
    if step.name != "eigh" or step.needed[0]:
        return False
    values = {step.outputs[1]}
    for user in program.steps:
        if values.isdisjoint(user.inputs):
            continue
        if user.name in PICKING:
            values.update(user.outputs)
        elif user.name not in ("gt", "ge") or not np.all(user.inputs[1].constant == 0):
            return False
    return values.isdisjoint(program.outputs)


def _like(var: Any) -> Var:
    return Var(tuple(getattr(var.aval, "shape", ())), getattr(var.aval, "dtype", None))


def _constant(var: Any, value: Any) -> Var:
    made = _like(var)
    made.constant = as_data(value, made.dtype)
    return made


def _inline(closed: Any, arguments: Sequence[Var], steps: list[Step]) -> list[Var]:
    """Appends its steps, and returns its outputs."""
    jaxpr = getattr(closed, "jaxpr", closed)
    ours = dict(zip(jaxpr.invars, arguments, strict=True))
    for var, value in zip(jaxpr.constvars, getattr(closed, "consts", ()), strict=True):
        ours[var] = _constant(var, value)

    def read(variables: Sequence[Any]) -> list[Var]:
        return [_constant(var, var.val) if isinstance(var, Literal) else ours[var] for var in variables]

    for equation in jaxpr.eqns:
        ours.update(zip(equation.outvars, _append(equation, read(equation.invars), steps), strict=True))
    return read(jaxpr.outvars)


def _append(equation: Any, inputs: list[Var], steps: list[Step]) -> list[Var]:
    name, params = equation.primitive.name, equation.params
    outputs = [_like(var) for var in equation.outvars]
    if name == "call_hi_primitive":
        # JAX can write these in its plain primitives.
        types = [jax.ShapeDtypeStruct(var.shape, var.dtype) for var in inputs]
        return _inline(jax.make_jaxpr(partial(equation.primitive.to_lojax, **params))(*types), inputs, steps)
    if name in CALLS:
        body = next(params[key] for key in ("jaxpr", "call_jaxpr", "fun_jaxpr") if key in params)
        name = _name_in_jax(body)
        if BY_NAME.get(name) != len(inputs) or len(outputs) != 1:
            return _inline(body, inputs, steps)
        steps.append(Step(name, {}, inputs, outputs, getattr(jnp if name == "logaddexp" else jax.scipy.special, name)))
    else:
        programs = [flatten(body) for body in _bodies(name, params)]
        steps.append(Step(name, params, inputs, outputs, partial(equation.primitive.bind, **params), programs))
    return outputs


def _name_in_jax(closed: Any) -> str:
    """Empty for a function of the user's, whatever it is called."""
    source = getattr(getattr(closed, "jaxpr", closed).debug_info, "func_src_info", None) or ""
    name, _, place = source.partition(" at ")
    return name.lstrip("_") if place.startswith(jax.__path__[0]) else ""


def _bodies(name: str, params: Mapping[str, Any]) -> Sequence[Any]:
    match name:
        case "scan":
            return [params["jaxpr"]]
        case "while":
            return [params["cond_jaxpr"], params["body_jaxpr"]]
        case "cond":
            return list(params["branches"])
        case "custom_linear_solve":
            return [params["jaxprs"].matvec, params["jaxprs"].solve]
    return []
