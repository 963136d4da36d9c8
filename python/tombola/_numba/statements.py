"""Writes statements for a function whose types Numba has already inferred."""

import operator
from typing import Any

from numba.core import ir, types


class Statements:
    """Collects new statements in ``body``, and records their types in the compiler's state."""

    def __init__(self, state: Any, block: Any, location: Any) -> None:
        self.state, self.scope, self.location = state, block.scope, location
        self.body: list[Any] = []

    def assign(self, target: Any, value: Any) -> None:
        self.state.func_ir._definitions.setdefault(target.name, []).append(value)
        self.body.append(ir.Assign(value, target, self.location))

    def _new(self, value: Any, kind: Any) -> Any:
        variable = self.scope.redefine("$tombola", self.location)
        self.state.typemap[variable.name] = kind
        self.assign(variable, value)
        return variable

    def _result(self, expression: Any, function: Any, arguments: list[Any]) -> Any:
        kinds = tuple(self.state.typemap[argument.name] for argument in arguments)
        signature = self.state.typingctx.resolve_function_type(function, kinds, {})
        self.state.calltypes[expression] = signature
        return self._new(expression, signature.return_type)

    def integer(self, value: int) -> Any:
        return self._new(ir.Const(value, self.location), types.int64)

    def call(self, function: Any, argument: Any) -> Any:
        kind = self.state.typingctx.resolve_value_type(function)
        callee = self._new(ir.Global(function.__name__, function, self.location), kind)
        return self._result(ir.Expr.call(callee, [argument], (), self.location), kind, [argument])

    def increment(self, variable: Any) -> None:
        operands = [variable, self.integer(1)]
        total = ir.Expr.inplace_binop(operator.iadd, operator.add, *operands, self.location)
        self.assign(variable, self._result(total, operator.iadd, operands))
