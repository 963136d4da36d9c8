"""How compiled code holds a sampler and calls Rust. ``src/compiled.rs`` is the other side.

No address is written into the code, so Numba can cache it: an entry is found at its first call.
"""

import operator
from functools import partial
from itertools import product
from typing import Any

import numpy as np
from llvmlite import ir
from numba import carray, njit
from numba.core import cgutils, types
from numba.core.errors import TypingError
from numba.core.imputils import lower_constant
from numba.cpython import randomimpl
from numba.extending import NativeValue, box, lower_builtin, models, register_model, unbox

import tombola

_ENTRIES = "tombola._native.compiled_2"
_NO_ENTRY = -1

# Up to this many values are converted on the stack. An allocation costs more than a few updates.
_FEW = 32

_WORD, _STATUS, _BYTE = ir.IntType(64), ir.IntType(32), ir.IntType(8)
_POINTER = _BYTE.as_pointer()
_INTEGER = ir.LiteralStructType([_WORD, _BYTE])

# The fields of Rust's `Call`, in order. The last four are its `Reply`.
_FIELDS = {
    "sampler": _POINTER,
    "grouped": _POINTER,
    "number": _INTEGER,
    "k": _INTEGER,
    "weight": ir.DoubleType(),
    "array": _POINTER,
    "len": _WORD,
    "stride": _WORD,
    "indices": _POINTER,
    "index_count": _WORD,
    "are_indices_signed": _BYTE,
    "seed": _INTEGER,
    "generator": _POINTER,
    "replace": _BYTE,
    "logs": _BYTE,
    "word": _WORD,
    "reply_len": _WORD,
    "owner": _POINTER,
    "release": _POINTER,
}
_CALL = ir.LiteralStructType(_FIELDS.values())
_ENTRY = ir.FunctionType(_STATUS, [_CALL.as_pointer()])


class Handle(types.Type):
    """The type of a sampler in compiled code."""

    public_class: type[Any]
    field: str
    # How the names of its entries start.
    prefix: str

    def __init__(self) -> None:
        self.entries = _ENTRIES
        super().__init__(f"tombola.{self.public_class.__name__}")

    @property
    def key(self) -> tuple[str, str | None]:
        """Numba's cache is keyed by the types of the arguments. So a function that takes a sampler
        is compiled anew when the entries change. The types that 0.2 cached name no entries."""
        return self.name, vars(self).get("entries")


class SamplerType(Handle):
    public_class, field, prefix = tombola.Sampler, "sampler", ""


class GroupedType(Handle):
    public_class, field, prefix = tombola.GroupedSampler, "grouped", "grouped_"


SAMPLER, GROUPED = SamplerType(), GroupedType()
PICKS = types.int64[::1]
PICKS_AND_COUNTS = types.UniTuple(PICKS, 2)


@register_model(SamplerType)
@register_model(GroupedType)
class _HandleModel(models.StructModel):
    """``meminfo`` keeps alive the sampler at ``address``, and any Python ``parent``."""

    def __init__(self, manager: Any, kind: Handle) -> None:
        meminfo = types.MemInfoPointer(types.voidptr)
        members = [("meminfo", meminfo), ("address", types.voidptr), ("parent", types.pyobject)]
        super().__init__(manager, kind, members)


@lower_constant(Handle)
def _refuse_global(context: Any, builder: Any, kind: Handle, sampler: Any) -> None:
    raise TypingError(f"Numba freezes globals, and a {kind} changes: pass it as an argument")


def _is_same(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    addresses = []
    for kind, value in zip(signature.args, values, strict=True):
        held = context.make_helper(builder, kind, value)
        if isinstance(kind, types.Optional):
            address = context.make_helper(builder, kind.type, held.data).address
            addresses.append(builder.select(held.valid, address, _POINTER(None)))
        else:
            addresses.append(held.address)
    return builder.icmp_unsigned("==", *addresses)


for _handle in (SAMPLER, GROUPED):
    for _pair in product([_handle, types.Optional(_handle)], repeat=2):
        lower_builtin(operator.is_, *_pair)(_is_same)


def _converted(values: Any, dtype: Any) -> Any:
    return np.asarray(values).astype(dtype)


def _converted_in(values: Any, dtype: Any, room: Any) -> Any:
    if len(values) > _FEW:
        return np.asarray(values).astype(dtype)
    for place in range(len(values)):
        room[place] = values[place]
    return carray(room, len(values))


class _Call:
    """Writes the code of one call of an entry."""

    def __init__(self, context: Any, builder: Any) -> None:
        self.context, self.builder = context, builder
        self.copies: list[tuple[Any, Any]] = []
        # It is zeroed once, as the function starts. Each pass fills in the same arguments, and Rust
        # writes only the reply.
        self.pointer = cgutils.alloca_once(builder, _CALL)

    def _field(self, name: str) -> Any:
        return cgutils.gep_inbounds(self.builder, self.pointer, 0, list(_FIELDS).index(name))

    def __getitem__(self, name: str) -> Any:
        return self.builder.load(self._field(name))

    def __setitem__(self, name: str, value: Any) -> None:
        self.builder.store(value, self._field(name))

    def put(self, name: str, kind: Any, value: Any) -> None:
        context, builder = self.context, self.builder
        if isinstance(kind, Handle):
            self[name] = context.make_helper(builder, kind, value).address
        elif name == "indices":
            is_signed = kind.dtype.signed
            array = self._contiguous(kind, value, types.int64 if is_signed else types.uint64)
            self[name], self["index_count"] = builder.bitcast(array.data, _POINTER), array.nitems
            self["are_indices_signed"] = _BYTE(int(is_signed))
        elif name == "text":
            text = context.make_helper(builder, kind, value)
            self["indices"], self["index_count"] = text.data, text.length
            self.put("number", types.int32, text.kind)
        elif name in ("weights", "out"):
            if name == "weights":
                array = self._contiguous(kind, value, types.float64)
            else:
                array = context.make_array(kind)(context, builder, value)
            self["array"], self["len"] = builder.bitcast(array.data, _POINTER), array.nitems
            self["stride"] = builder.extract_value(array.strides, 0)
        elif isinstance(kind, types.NumPyRandomGeneratorType):
            bits = context.make_helper(builder, kind, value).bit_generator
            bits = context.make_helper(builder, types.NumPyRandomBitGeneratorType("bits"), bits)
            self.put(name, types.uint64, bits.state)
            self["generator"] = builder.inttoptr(bits.fnptr_next_uint64, _POINTER)
        elif kind == types.none:
            self["generator"] = builder.bitcast(self._numba_generator(), _POINTER)
        elif _FIELDS[name] == _INTEGER:
            wide = context.cast(builder, value, kind, types.int64 if kind.signed else types.uint64)
            self[name] = cgutils.make_anonymous_struct(builder, [wide, _BYTE(int(kind.signed))])
        else:
            wanted = types.float64 if name == "weight" else types.uint8
            self[name] = context.cast(builder, value, kind, wanted)

    def _contiguous(self, kind: Any, value: Any, dtype: Any) -> Any:
        """The values side by side in this type: as they are, or in a copy that `run` frees."""
        context, builder = self.context, self.builder
        if not (isinstance(kind, types.Array) and kind.is_contig and kind.dtype == dtype):
            room = cgutils.alloca_once(builder, context.get_data_type(dtype), _FEW)
            signature = dtype[::1](kind, types.NumberClass(dtype), types.CPointer(dtype))
            arguments = [value, context.get_dummy_value(), room]
            kind = signature.return_type
            value = context.compile_internal(builder, _converted_in, signature, arguments)
            self.copies.append((kind, value))
        return context.make_array(kind)(context, builder, value)

    def _copy(self, kind: Any, value: Any, dtype: Any) -> Any:
        signature = dtype[::1](kind, types.NumberClass(dtype))
        arguments = [value, self.context.get_dummy_value()]
        return self.context.compile_internal(self.builder, _converted, signature, arguments)

    def _numba_generator(self) -> Any:
        """A function that gives a word from this thread's ``np.random``."""
        kind = ir.FunctionType(_WORD, [_WORD])
        function = cgutils.get_or_insert_function(self.builder.module, kind, "tombola_numba_word")
        if function.is_declaration:
            function.linkage = "internal"
            builder = ir.IRBuilder(function.append_basic_block())
            state = randomimpl.get_state_ptr(self.context, builder, "np")
            high, low = (
                builder.zext(randomimpl.get_next_int32(self.context, builder, state), _WORD)
                for _ in range(2)
            )
            builder.ret(builder.or_(builder.shl(high, _WORD(32)), low))
        return function

    def run(self, entry: str) -> Any:
        """Returns the status: 0, or an error that `_raise` knows."""
        builder = self.builder
        address, status = self._find(entry), cgutils.alloca_once_value(builder, _STATUS(_NO_ENTRY))
        with cgutils.if_likely(builder, cgutils.is_not_null(builder, address)):
            function = builder.bitcast(address, _ENTRY.as_pointer())
            builder.store(builder.call(function, [self.pointer]), status)
        for kind, copy in self.copies:
            self.context.nrt.decref(builder, kind, copy)
        return builder.load(status)

    def _find(self, entry: str) -> Any:
        builder, path = self.builder, f"{_ENTRIES}.{entry}"
        known = cgutils.add_global_variable(
            builder.module, _POINTER, builder.module.get_unique_name(entry)
        )
        known.linkage, known.initializer = "internal", _POINTER(None)
        found = cgutils.alloca_once_value(builder, builder.load_atomic(known, "monotonic", 8))
        with cgutils.if_unlikely(builder, cgutils.is_null(builder, builder.load(found))):
            python = self.context.get_python_api(builder)
            gil = python.gil_ensure()
            kind = ir.FunctionType(_POINTER, [_POINTER, _STATUS])
            look_up = cgutils.get_or_insert_function(builder.module, kind, "PyCapsule_Import")
            name = self.context.insert_const_string(builder.module, path)
            builder.store(builder.call(look_up, [name, _STATUS(0)]), found)
            with builder.if_then(cgutils.is_null(builder, builder.load(found))):
                python.err_clear()
            python.gil_release(gil)
            builder.store_atomic(builder.load(found), known, "monotonic", 8)
        return builder.load(found)

    def reply(self, kind: Any) -> Any:
        context, builder = self.context, self.builder
        if kind == types.none:
            return context.get_dummy_value()
        if isinstance(kind, types.Number):
            return builder.bitcast(self["word"], context.get_value_type(kind))
        if isinstance(kind, types.Array) and kind != PICKS:
            integers = self.reply(PICKS)
            converted = self._copy(PICKS, integers, kind.dtype)
            context.nrt.decref(builder, PICKS, integers)
            return converted
        # The third function of Numba's table for C is `manage_memory`.
        manage = ir.FunctionType(_POINTER, [_POINTER, _POINTER]).as_pointer()
        table = builder.bitcast(context.nrt.get_nrt_api(builder), manage.as_pointer())
        manage = builder.load(cgutils.gep_inbounds(builder, table, 2))
        meminfo = builder.call(manage, [self["owner"], self["release"]])
        start, length = builder.inttoptr(self["word"], _POINTER), self["reply_len"]
        if kind == PICKS:
            return self._array(meminfo, length, _WORD(0))
        if kind == PICKS_AND_COUNTS:
            # They are the halves of one allocation, and each holds a reference to it.
            half = builder.lshr(length, _WORD(1))
            halves = [self._array(meminfo, half, first) for first in (_WORD(0), half)]
            context.nrt.incref(builder, PICKS, halves[1])
            return context.make_tuple(builder, kind, halves)
        made = context.make_helper(builder, kind)
        made.meminfo = meminfo
        if isinstance(kind, Handle):
            made.address = start
        else:
            # Text, of one byte for each character.
            made.data, made.length, made.hash = start, length, _WORD(-1)
            made.kind, made.is_ascii = _STATUS(1), _STATUS(1)
        return made._getvalue()

    def _array(self, meminfo: Any, length: Any, first: Any) -> Any:
        """The reply's integers from the place ``first`` on."""
        context, builder = self.context, self.builder
        made, size = context.make_array(PICKS)(context, builder), _WORD(8)
        data = builder.gep(builder.inttoptr(self["word"], _WORD.as_pointer()), [first])
        context.populate_array(
            made, data=data, shape=[length], strides=[size], itemsize=size, meminfo=meminfo
        )
        return made._getvalue()

    def refusal(self, status: Any) -> list[Any]:
        """The arguments of `_raise`. Numba never frees the message of an error that it catches, and
        a handler cannot read it. So within a ``try`` it is freed here, and a constant is raised."""
        context, builder = self.context, self.builder
        in_try = context.call_conv.check_try_status(builder).in_try
        message = cgutils.alloca_once_value(builder, context.get_constant_null(types.unicode_type))
        with builder.if_else(in_try) as (if_caught, if_raised):
            with if_caught, builder.if_then(cgutils.is_not_null(builder, self["release"])):
                release = ir.FunctionType(ir.VoidType(), [_POINTER]).as_pointer()
                builder.call(builder.bitcast(self["release"], release), [self["owner"]])
            with if_raised:
                builder.store(self.reply(types.unicode_type), message)
        return [builder.select(in_try, _STATUS(_NO_ENTRY), status), builder.load(message)]


@njit
def _raise(status: int, message: str) -> None:
    if status == 1:
        raise ValueError(message)
    if status == 2:
        raise IndexError(message)
    if status == 3:
        raise RuntimeError(message)
    raise RuntimeError("this code was compiled for another tombola: delete Numba's cache")


def write_call(
    context: Any, builder: Any, entry: str, arguments: dict[str, tuple[Any, Any]], result: Any
) -> Any:
    """Writes a call of an entry. ``arguments`` has a type and a value for each field."""
    call, returned = _Call(context, builder), context.get_constant_null(result)
    for field, (kind, value) in arguments.items():
        call.put(field, kind, value)
    status, returned = call.run(entry), cgutils.alloca_once_value(builder, returned)
    with builder.if_else(cgutils.is_null(builder, status), likely=True) as (if_done, if_refused):
        with if_done:
            builder.store(call.reply(result), returned)
        with if_refused:
            signature = types.none(types.int32, types.unicode_type)
            raiser = _raise.get_compile_result(signature)
            context.add_linking_libs([raiser.library])
            failure, _ = context.call_internal_no_propagate(
                builder, raiser.fndesc, signature, call.refusal(status)
            )
            _propagate(context, builder, failure)
    return builder.load(returned)


def _propagate(context: Any, builder: Any, failure: Any) -> None:
    """Outside a ``try``, marks the way out as Numba marks its own ``raise``. It then drops the two
    atomic counts of references around each method's call, which cost more than a draw."""
    with builder.if_then(builder.not_(context.call_conv.check_try_status(builder).in_try)):
        store = builder.store(failure.excinfoptr, builder.function.args[1])
        store.set_metadata(
            "numba_exception_output", builder.module.add_metadata([ir.IntType(1)(1)])
        )
        builder.ret(failure.code)
    context.call_conv.return_status_propagate(builder, failure)


def _lend(name: str, sampler: Any) -> tuple[int, Any, Any]:
    """The native half is held too, since `__setstate__` could give the sampler another."""
    native: Any = getattr(sampler, "_native", None)
    # Numba takes the type of what leaves `objmode` on trust.
    if type(native) is not getattr(tombola._native, name):
        raise TypeError(f"compiled code expected a {name}, and got {type(sampler).__name__}")
    return native.address(), native, sampler


def _wrap(native: Any) -> Any:
    public_class = getattr(tombola, type(native).__name__)
    sampler = public_class.__new__(public_class)
    sampler._native = native
    return sampler


def _call_python(python: Any, function: Any, argument: Any) -> Any:
    callee = python.unserialize(python.serialize_object(function))
    result = python.call_function_objargs(callee, [argument])
    python.decref(callee)
    return result


@unbox(SamplerType)
@unbox(GroupedType)
def _unbox(kind: Handle, sampler: Any, c: Any) -> Any:
    python, handle = c.pyapi, c.context.make_helper(c.builder, kind)
    loan = _call_python(python, partial(_lend, kind.public_class.__name__), sampler)
    has_failed = cgutils.is_null(c.builder, loan)
    with c.builder.if_then(c.builder.not_(has_failed)):
        handle.address = python.long_as_voidptr(python.tuple_getitem(loan, 0))
        handle.meminfo = python.nrt_meminfo_new_from_pyobject(handle.address, loan)
        handle.parent = sampler
        python.decref(loan)
    return NativeValue(handle._getvalue(), is_error=has_failed)


@box(SamplerType)
@box(GroupedType)
def _box(kind: Handle, value: Any, c: Any) -> Any:
    python, builder = c.pyapi, c.builder
    parent = c.context.make_helper(builder, kind, value).parent
    result = cgutils.alloca_once_value(builder, parent)
    with builder.if_else(cgutils.is_null(builder, parent)) as (made_inside, came_from_python):
        with made_inside:
            call = _Call(c.context, builder)
            call.put(kind.field, kind, value)
            status = call.run(kind.prefix + "object")
            with builder.if_else(cgutils.is_null(builder, status)) as (ok, bad):
                with ok:
                    native = builder.inttoptr(call["word"], python.pyobj)
                    builder.store(_call_python(python, _wrap, native), result)
                    python.decref(native)
                with bad:
                    message = "a sampler's variable was returned before it was assigned"
                    python.err_set_string("PyExc_RuntimeError", message)
        with came_from_python:
            python.incref(parent)
    c.context.nrt.decref(builder, kind, value)
    return builder.load(result)
