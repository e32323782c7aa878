"""Goes through a program, and adds each step to the graph by its rule."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ulmc._trace import elementwise, indexing, loops, matrices, movement, reductions
from ulmc._trace.builder import Builder
from ulmc._trace.elementwise import Rule, chosen, select
from ulmc._trace.known import in_numpy
from ulmc._trace.loops import MOST_UNROLLED, supported
from ulmc._trace.program import Program, Step, Var, as_data, listed
from ulmc._trace.values import Tensor, Unsupported, Value, are_data, compact, repeated

# These rules are right for data too, and save JAX a compilation.
ALSO_FOR_DATA = {*movement.RULES, *indexing.RULES, "cond", "cumsum", "dot_general"}


def translate(builder: Builder, program: Program, arguments: Sequence[Any]) -> list[Any]:
    """Its results. One that needs a step with no rule is `Unsupported`."""
    values = dict(zip(program.inputs, arguments, strict=True))
    for step in program.steps:
        try:
            results = _results(builder, step, [values.get(var, var.constant) for var in step.inputs])
        except Unsupported as lack:
            results = [lack] * len(step.outputs)
        for var, result, is_needed in zip(step.outputs, results, step.needed, strict=True):
            if is_needed:
                values[var] = _as_declared(result, var)
    return [values.get(var, var.constant) for var in program.outputs]


def _results(builder: Builder, step: Step, operands: list[Any]) -> list[Any]:
    if step.name == "select_n" and (case := chosen(operands[0], operands[1:])) is not None:
        return [case]
    if all(0 in var.shape for var in step.outputs):
        return [np.zeros(var.shape) for var in step.outputs]
    supported(operands)
    if are_data(*operands):
        return _on_data(builder, step, operands)
    if step.name not in RULES or any(var.dtype in (np.complex64, np.complex128) for var in step.outputs):
        raise Unsupported(f"`{step.name}`")
    return listed(RULES[step.name](builder, step, *operands))


def _on_data(builder: Builder, step: Step, data: list[Any]) -> list[Any]:
    are_real = all(isinstance(array, np.ndarray) and array.dtype.kind in "biuf" for array in data)
    if are_real and step.name in ALSO_FOR_DATA:
        try:
            return listed(RULES[step.name](builder, step, *data))
        except Unsupported:
            pass
    if are_real and (found := in_numpy(step, *data)) is not None:
        return [found]
    return [as_data(result, var.dtype) for result, var in zip(listed(step.call(*data)), step.outputs, strict=True)]


def _as_declared(result: Any, var: Var) -> Any:
    if isinstance(result, np.ndarray | np.generic):
        with np.errstate(all="ignore"):
            return repeated(np.asarray(compact(np.asarray(result)), var.dtype), var.shape)
    return repeated(result, var.shape) if isinstance(result, Tensor) else result


def _cond(builder: Builder, step: Step, which: Value, *operands: Value) -> list[Any]:
    """Every chain runs every branch. One that it does not take gets ones, and so cannot put NaN in its gradient."""
    if (branch := chosen(which, step.programs)) is not None:
        return translate(builder, branch, operands)
    cases = []
    for number, branch in enumerate(step.programs):
        is_taken = builder.map("equal", which, number)
        shielded = [builder.map("select", is_taken, x, 1) if isinstance(x, Tensor) else x for x in operands]
        cases.append(supported(translate(builder, branch, shielded)))
    return [select(builder, which, results) for results in zip(*cases, strict=True)]


def _while(builder: Builder, step: Step, *operands: Value) -> list[Any]:
    test, body = step.programs
    first, second = step.params["cond_nconsts"], step.params["cond_nconsts"] + step.params["body_nconsts"]
    carries = list(operands[second:])
    for _ in range(MOST_UNROLLED // (len(body.steps) + 1)):
        (goes_on,) = translate(builder, test, [*operands[:first], *carries])
        if not are_data(goes_on) or goes_on.ndim > 0:
            raise Unsupported("`while` with an end that depends on the parameters")
        if not goes_on:
            return carries
        carries = translate(builder, body, [*operands[first:second], *carries])
    raise Unsupported("`while` of so many steps")


def _linear_solve(builder: Builder, step: Step, *operands: Value) -> list[Value]:
    """A⁻¹b as x + A⁻¹(b − Ax), with x a first solution. So no derivative need pass through A's factors."""
    multiply, solve = step.programs
    for_multiply, _, for_solve, _, sides = np.split(np.arange(len(operands)), np.cumsum(step.params["const_lengths"]))
    if len(step.outputs) != len(sides):
        raise Unsupported(f"`{step.name}` with further results")
    matrix, factors, b = ([operands[place] for place in places] for places in (for_multiply, for_solve, sides))
    first = [builder.frozen(x) for x in supported(translate(builder, solve, [*factors, *b]))]
    products = supported(translate(builder, multiply, [*matrix, *first]))
    residuals = [builder.map("subtract", *pair) for pair in zip(b, products, strict=True)]
    corrections = supported(translate(builder, solve, [*factors, *residuals]))
    return [builder.map("add", *pair) for pair in zip(first, corrections, strict=True)]


def _scan(builder: Builder, step: Step, *operands: Value) -> list[Any]:
    return loops.scan(builder, lambda program, arguments: translate(builder, program, arguments), step, *operands)


RULES: dict[str, Rule] = {
    **elementwise.RULES,
    **indexing.RULES,
    **matrices.RULES,
    **movement.RULES,
    **reductions.RULES,
    "cond": _cond,
    "custom_linear_solve": _linear_solve,
    "scan": _scan,
    "while": _while,
}
