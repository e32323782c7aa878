"""A scan, split so that only its true recurrences go step by step.

A loop in the graph pays a dispatch for each operation of each step. So carries that feed each other get a loop of
their own, and all else in the body is done for every step at once, through JAX's `vmap`.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeAlias

import jax
import numpy as np

from ulmc._trace.builder import Builder
from ulmc._trace.program import Program, Step, Var, between, flatten
from ulmc._trace.values import UnknownPlaces, Unsupported, Value, are_data, repeated

# Translates a program, given its arguments. A result may be `Unsupported`.
Translate: TypeAlias = Callable[[Program, Sequence[Any]], list[Any]]

# A loop that must be written out may take this many steps of its body in all, which takes some seconds.
MOST_UNROLLED = 200_000


def supported(values: Sequence[Any]) -> list[Value]:
    for value in values:
        if isinstance(value, Unsupported):
            raise value
    return list(values)


def scan(builder: Builder, translate: Translate, step: Step, *operands: Value) -> list[Any]:
    constants, carries = _counts(step)
    direction = -1 if step.params["reverse"] else 1
    sequences = [sequence[::direction] for sequence in operands[constants + carries :]]
    loop = _Scan(builder, translate, step, operands[:constants], operands[constants : constants + carries], sequences)
    try:
        finals, rows = loop.split() if loop.length > 1 else loop.unrolled()
    except UnknownPlaces:
        # An index that differs from step to step is data in each of them.
        if loop.length * len(loop.body.steps) > MOST_UNROLLED:
            raise
        finals, rows = loop.unrolled()
    return finals + [None if each is None else each[::direction] for each in rows]


def _counts(step: Step) -> tuple[int, int]:
    """Of its constants and its carries. JAX has two ways to say them."""
    if "num_consts" in step.params:
        return step.params["num_consts"], step.params["num_carry"]
    constants, carries, _ = step.params["ft_in"].unpack()
    return len(constants), len(carries)


class _Scan:
    """Its results are the last carries and the stacked outputs, with `None` for those that are not needed."""

    def __init__(
        self,
        builder: Builder,
        translate: Translate,
        step: Step,
        constants: Sequence[Value],
        starts: Sequence[Value],
        sequences: Sequence[Value],
    ) -> None:
        self.builder, self.translate = builder, translate
        self.body, self.length = step.programs[0], int(step.params["length"])
        inputs, outputs, count = self.body.inputs, self.body.outputs, len(starts)
        carries = inputs[len(constants) :][:count]
        self.constants = dict(zip(inputs, constants, strict=False))
        self.starts = dict(zip(carries, starts, strict=True))
        self.next = dict(zip(carries, outputs, strict=False))
        self.items = inputs[len(constants) + count :]
        # The body's variables whose values at every step have been found.
        self.sequences = dict(zip(self.items, sequences, strict=True))
        self.finals: dict[Var, Value] = {}
        self.needed_finals = [carry for carry, is_needed in zip(carries, step.needed, strict=False) if is_needed]
        self.outputs = [var if is_needed else None for var, is_needed in zip(outputs, step.needed, strict=True)][count:]

    def unrolled(self) -> tuple[list[Any], list[Any]]:
        carries, rows = list(self.starts.values()), []
        for t in range(self.length):
            items = [self.sequences[item][t, ...] for item in self.items]
            results = self.translate(self.body, [*self.constants.values(), *carries, *items])
            carries = results[: len(carries)]
            rows.append(results[len(carries) :])

        def stacked(place: int, var: Var) -> Value:
            return self.builder.stacked(supported([row[place] for row in rows])) if rows else np.zeros((0, *var.shape))

        return carries, [var and stacked(place, var) for place, var in enumerate(self.outputs)]

    def split(self) -> tuple[list[Any], list[Any]]:
        outputs = [var for var in self.outputs if var is not None]
        for group in self._groups([*self.needed_finals, *self._carries_behind(outputs)]):
            self._run(group)
        rows = dict(zip(outputs, self._at_every_step(outputs), strict=True))
        return [self.finals.get(carry) for carry in self.starts], [var and rows[var] for var in self.outputs]

    def _carries_behind(self, variables: Sequence[Var]) -> Sequence[Var]:
        return between(self.starts, self.body.steps, variables).inputs

    def _groups(self, wanted: Sequence[Var]) -> Iterator[list[Var]]:
        """The carries that `wanted` need, in groups that feed each other. Each comes after those that it reads."""
        reads = {carry: {carry, *self._carries_behind([following])} for carry, following in self.next.items()}
        for middle in reads:
            for behind in reads.values():
                if middle in behind:
                    behind |= reads[middle]
        needed = set().union(*(reads[carry] for carry in wanted))
        for carry in sorted(reads, key=lambda carry: len(reads[carry])):
            if carry in needed and carry not in self.finals:
                yield [other for other in reads if reads[other] == reads[carry]]

    def _run(self, group: list[Var]) -> None:
        following = [self.next[carry] for carry in group]
        recurrence = self._recurrence(group, following)
        if not any(carry in recurrence.inputs for carry in group):
            after = self._at_every_step(following)
        elif (term := _term(recurrence, group)) is not None:
            after = [self._summed(group[0], term)]
        else:
            after = self._looped(group, recurrence)
        for carry, rows in zip(group, after, strict=True):
            self.finals.setdefault(carry, rows[-1, ...])
            self.sequences[carry] = self.builder.joined([self.starts[carry][None, ...], rows[:-1]])
        for var, rows in zip(following, after, strict=True):
            if var.constant is None and var not in self.constants:
                self.sequences.setdefault(var, rows)

    def _recurrence(self, group: list[Var], following: list[Var]) -> Program:
        """Just the steps that depend on these carries."""
        moving = set(group)
        others: list[Var] = []
        for step in self.body.steps:
            if moving.isdisjoint(step.inputs):
                others.extend(step.outputs)
            else:
                moving.update(step.outputs)
        return between([*self.body.inputs, *others], self.body.steps, following)

    def _summed(self, carry: Var, term: Var) -> Value:
        """The last of a running sum is a plain one, which the graph can take apart."""
        start, (terms,) = self.starts[carry], self._at_every_step([term])
        terms = repeated(
            terms.reshape((self.length, *(term.shape or (1,) * len(carry.shape)))), (self.length, *carry.shape)
        )
        self.finals[carry] = _typed(self.builder.map("add", start, self.builder.sum(terms, (0,))), carry)
        return _typed(self.builder.map("add", start, self.builder.running_sums(terms)), carry)

    def _looped(self, group: list[Var], recurrence: Program) -> list[Value]:
        others = [var for var in recurrence.inputs if var not in group]
        items = [
            var for var in others if between(self.body.inputs[len(self.constants) :], self.body.steps, [var]).inputs
        ]
        fixed = [var for var in others if var not in items]
        once = between(self.constants, self.body.steps, fixed)
        values = supported(self.translate(once, [self.constants[var] for var in once.inputs]))
        body = Program([*fixed, *group, *items], recurrence.steps, recurrence.outputs)
        starts, sequences = [self.starts[carry] for carry in group], self._at_every_step(items)
        if are_data(*values, *starts, *sequences):
            return self._on_data(body, values, starts, sequences)

        builder, tracer = self.builder, self.builder.tracer
        nodes = tracer.open_scan(self.length, list(map(builder.node, starts)), list(map(builder.node, sequences)))
        following: list[int] = []
        try:
            arguments = [builder.value(node, var.shape) for node, var in zip(nodes, [*group, *items], strict=True)]
            following = list(map(builder.node, supported(self.translate(body, [*values, *arguments]))))
        finally:
            states = tracer.close_scan(following)
        return [builder.value(node, (self.length, *carry.shape)) for node, carry in zip(states, group, strict=True)]

    def _on_data(self, body: Program, fixed: list[Value], carries: list[Value], sequences: list[Value]) -> list[Value]:
        rows = []
        for t in range(self.length):
            carries = supported(self.translate(body, [*fixed, *carries, *(each[t, ...] for each in sequences)]))
            rows.append(carries)
        return [self.builder.stacked(column) for column in zip(*rows, strict=True)]

    def _at_every_step(self, variables: Sequence[Var]) -> list[Value]:
        given = {**self.constants, **self.sequences}
        part = between(given, self.body.steps, variables)
        axes = [0 if var in self.sequences else None for var in part.inputs]
        arguments = [given[var] for var in part.inputs]
        if all(var in self.sequences for var in variables):
            return [self.sequences[var] for var in variables]
        types = [jax.ShapeDtypeStruct(given[var].shape, var.dtype) for var in part.inputs]
        mapped = jax.make_jaxpr(jax.vmap(part.in_jax, tuple(axes), axis_size=self.length))(*types)
        return supported(self.translate(flatten(mapped), arguments))


def _term(recurrence: Program, group: list[Var]) -> Var | None:
    """What each step adds to the carry, if that is all that it does."""
    if len(group) != 1 or [step.name for step in recurrence.steps] != ["add"]:
        return None
    return next((var for var in recurrence.steps[0].inputs if var is not group[0]), None)


def _typed(value: Value, var: Var) -> Value:
    return value.astype(var.dtype) if isinstance(value, np.ndarray) else value
