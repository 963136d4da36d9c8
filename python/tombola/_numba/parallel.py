"""Keeps the passes of ``parallel=True`` from changing what a loop does with a sampler.

They follow the reads and writes of arrays, and take any other value as constant. So they would

1. fuse two loops, which starts the second before the first has ended, and move statements past a
   loop to bring two together;
2. read a property once, ahead of a loop that changes it;
3. run a comprehension over ``range`` on many threads, though its steps depend on each other;
4. read an array once, ahead of a loop whose `draw_into` fills it.

The rewrite here runs before them. It prevents the first three, and warns of the last, which is a
race in any case. They neither move nor drop a call, so methods need no more care.
"""

import dis
import warnings
from typing import Any

import numba
from numba.core import analysis, ir, ir_utils, types
from numba.core.cpu_options import ParallelOptions
from numba.core.errors import NumbaWarning
from numba.core.imputils import impl_ret_borrowed
from numba.core.rewrites import Rewrite, register_rewrite
from numba.extending import intrinsic
from numba.parfors.parfor import internal_prange

import tombola
from tombola._numba.boundary import Handle
from tombola._numba.helpers import reaches_tombola
from tombola._numba.holders import fields, holds_a_sampler
from tombola._numba.lost_errors import count_steps
from tombola._numba.statements import Statements

# For each operator that a class may define, the names of its operands in Numba's expression.
_OPERANDS = {
    "getitem": ["value"],
    "static_getitem": ["value"],
    "unary": ["value"],
    "binop": ["lhs", "rhs"],
}


def _is_ours(kind: Any) -> bool:
    if isinstance(kind, types.Dispatcher):
        return reaches_tombola(kind.dispatcher)
    if isinstance(kind, types.Function):
        return reaches_tombola(kind.typing_key)
    return holds_a_sampler(kind)


def _was_prange(function: Any, location: Any) -> bool:
    """Whether the line names ``prange`` and not ``range``. By now only the bytecode knows."""
    code = function.__code__
    spans = [range(start, end) for start, end, line in code.co_lines() if line == location.line]
    names = [
        step.argval
        for step in dis.get_instructions(code)
        if step.opname == "LOAD_GLOBAL" and any(step.offset in span for span in spans)
    ]
    has_prange = any(function.__globals__.get(name) is numba.prange for name in names)
    return has_prange and "range" not in names and code.co_filename == location.filename


def _assignments(body: list[Any]) -> list[Any]:
    return [assignment for block in body for assignment in block.find_insts(ir.Assign)]


@intrinsic
def _afresh(typing_context: Any, kind: Any) -> Any:
    """Gives its argument. Numba leaves a call where it is, and so all that depends on it."""

    def write(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return impl_ret_borrowed(context, builder, kind, *values)

    return kind(kind), write


def _note_alias(result: str, arguments: Any, aliases: Any, argument_aliases: Any) -> None:
    ir_utils._add_alias(result, arguments[0].name, aliases, argument_aliases)


# Or Numba would drop a write to an array that was reached through the result.
ir_utils.alias_func_extensions["_afresh", __name__] = _note_alias


@register_rewrite("after-inference")
class _GuardLoops(Rewrite):
    """Numba makes one for each function that it compiles, whether or not that uses tombola.

    It needs whole loops, and ``match`` and ``apply`` see one block, so it works as it is made.
    """

    def __init__(self, state: Any) -> None:
        self.state = state
        # Other code runs the rewrites by itself, on a state that has only what Numba's own need.
        is_parallel = hasattr(state, "flags") and state.flags.auto_parallel.enabled
        if is_parallel and any(map(_is_ours, state.typemap.values())):
            loops = analysis.compute_cfg_from_blocks(state.func_ir.blocks).loops().values()
            # The blocks within the parallel loops found so far. Outer loops come first.
            self.guarded: set[int] = set()
            for loop in sorted(loops, key=lambda loop: -len(loop.body)):
                self._guard(loop)

    def _guard(self, loop: Any) -> None:
        blocks = self.state.func_ir.blocks
        body = [blocks[label] for label in loop.body]
        steps = self._iterable(blocks[loop.header])
        call = steps and self._definition(steps)
        if getattr(call, "op", None) != "call" or not self._uses_tombola(body):
            return
        function = self._function(call)
        # Numba puts this in the place of a comprehension's range or prange.
        if function is internal_prange:
            source = self._definition(call.func)
            if self._shares_state(body) and not _was_prange(self.state.func_id.func, source.loc):
                source.name, source.value = "range", range
                return
            function = numba.prange
        # Numba runs a loop with other ways in or out on one thread, and so a loop within a loop.
        is_parallel = len(loop.entries) == len(loop.exits) == 1 and loop.header not in self.guarded
        if function in (numba.prange, numba.pndindex) and is_parallel:
            self.guarded |= loop.body
            self._forbid_fusion()
            self._warn_of_shared_output(body)
            for block in body:
                self._read_afresh(block)
            count_steps(self.state, loop, steps)

    def _definition(self, variable: Any) -> Any:
        return ir_utils.guard(ir_utils.get_definition, self.state.func_ir, variable)

    def _function(self, call: Any) -> Any:
        return getattr(self.state.typemap[call.func.name], "typing_key", None)

    def _iterable(self, header: Any) -> Any:
        """The variable that holds ``x``, if the loop is ``for _ in x``."""
        for step in header.find_exprs("iternext"):
            iterator = self._definition(step.value)
            if getattr(iterator, "op", None) == "getiter":
                return iterator.value
        return None

    def _uses_tombola(self, body: list[Any]) -> bool:
        names = {var.name for block in body for each in block.body for var in each.list_vars()}
        return any(_is_ours(self.state.typemap.get(name)) for name in names)

    def _shares_state(self, body: list[Any]) -> bool:
        """Whether the steps use a sampler or a generator from outside, except to fork it."""
        values = [assignment.value for assignment in _assignments(body)]
        made_inside = set(map(id, values))
        for value in values:
            if not isinstance(value, ir.Expr):
                continue
            is_fork = value.op == "getattr" and value.attr == "fork"
            for variable in value.list_vars():
                kind = self.state.typemap[variable.name]
                if id(self._definition(variable)) in made_inside:
                    continue
                if isinstance(kind, Handle) and is_fork:
                    continue
                if holds_a_sampler(kind) or isinstance(kind, types.NumPyRandomGeneratorType):
                    return True
        return False

    def _forbid_fusion(self) -> None:
        # A copy, since other functions may have been given the same options.
        options = ParallelOptions(self.state.flags.auto_parallel)
        options.fusion = False
        self.state.flags.auto_parallel = options

    def _warn_of_shared_output(self, body: list[Any]) -> None:
        made_inside = {id(assignment.value) for assignment in _assignments(body)}
        for call in (call for block in body for call in block.find_exprs("call")):
            if self._function(call) is not tombola.Sampler.draw_into:
                continue
            for source in map(self._definition, [*call.args, *dict(call.kws).values()]):
                if source is not None and id(source) not in made_inside:
                    message = (
                        "every step of this parallel loop fills the same array with draw_into: "
                        "make the array inside the loop, or give each step its own row"
                    )
                    warnings.warn(NumbaWarning(message, call.loc), stacklevel=1)

    def _read_afresh(self, block: Any) -> None:
        """Makes ``x.total`` into ``_afresh(x).total``, and so for all that may read a sampler."""
        body = []
        for statement in block.body:
            new = Statements(self.state, block, statement.loc)
            for operand in self._changing_operands(statement):
                expression = statement.value
                setattr(expression, operand, new.call(_afresh, getattr(expression, operand)))
            body += [*new.body, statement]
        block.body = body

    def _changing_operands(self, statement: Any) -> list[str]:
        """The samplers and their holders on which a statement runs code that is not a call."""
        if not isinstance(statement, ir.Assign) or not isinstance(statement.value, ir.Expr):
            return []
        expression, typemap = statement.value, self.state.typemap
        if expression.op == "getattr":
            owner = typemap[expression.value.name]
            is_method = isinstance(typemap[statement.target.name], types.BoundFunction)
            is_property = not is_method and expression.attr not in fields(owner)
            return ["value"] if is_property and holds_a_sampler(owner) else []
        operands = _OPERANDS.get(expression.op, [])
        kinds = {operand: typemap[getattr(expression, operand).name] for operand in operands}
        return [
            operand
            for operand, kind in kinds.items()
            if isinstance(kind, types.ClassInstanceType | types.StructRef) and holds_a_sampler(kind)
        ]
