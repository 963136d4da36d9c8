"""Makes a parallel loop raise if one of its steps did.

Numba ends the share of the thread that raised, drops the error unless that is the caller's thread,
and goes on with results that were never written. It drops that share's part of every sum too. So
the steps are summed, and the sum is checked after the loop.
"""

from typing import Any

import numpy as np
from numba.core import cgutils, types
from numba.extending import intrinsic

from tombola._numba.statements import Statements

_MESSAGE = (
    "a step of a parallel loop raised an error, which Numba has lost: "
    "compile without parallel=True to see it"
)


@intrinsic
def _minus_length(typing_context: Any, kind: Any) -> Any:
    """Of a ``prange``, or of a ``pndindex``, which has no ``len``."""

    def write(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        if isinstance(kind, types.RangeType):
            return context.compile_internal(
                builder, lambda steps: -np.int64(len(steps)), signature, values
            )
        zero, total = (context.get_constant(types.int64, value) for value in (0, -1))
        shape = context.make_helper(builder, kind, *values).shape
        for size in cgutils.unpack_tuple(builder, shape):
            is_empty = builder.icmp_signed("<", size, zero)
            total = builder.mul(total, builder.select(is_empty, zero, size))
        return total

    return types.int64(kind), write


@intrinsic
def _check(typing_context: Any, kind: Any) -> Any:
    def write(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        with cgutils.if_unlikely(builder, cgutils.is_not_null(builder, *values)):
            python = context.get_python_api(builder)
            gil = python.gil_ensure()
            is_kept = cgutils.is_not_null(builder, python.err_occurred())
            python.gil_release(gil)
            with builder.if_then(is_kept):
                context.call_conv.return_exc(builder)
            context.call_conv.return_user_exc(builder, RuntimeError, (_MESSAGE,))
        return context.get_dummy_value()

    return types.none(kind), write


def count_steps(state: Any, loop: Any, steps: Any) -> None:
    """The loop has one entry and one exit, and runs over what is in the variable ``steps``."""
    blocks = state.func_ir.blocks
    (entry,), (after,) = loop.entries, loop.exits
    (first,) = set(blocks[loop.header].terminator.get_targets()) - {after}
    start, before, step, end = (Statements(state, blocks[entry], steps.loc) for _ in range(4))
    # It is zero whenever the loop is not running, since other paths may lead to the loop's exit.
    balance = start.integer(0)
    before.assign(balance, before.call(_minus_length, steps))
    step.increment(balance)
    end.call(_check, balance)
    blocks[min(blocks)].body[-1:-1] = start.body
    blocks[entry].body[-1:-1] = before.body
    blocks[first].body[:0] = step.body
    blocks[after].body[:0] = end.body
