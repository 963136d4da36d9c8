"""The calls that compiled code may make: the types that they take, and their entries in Rust.

They are written straight into their caller, since overloads are slower to compile and to run.
"""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

from numba.core import types
from numba.core.errors import TypingError
from numba.core.typing.templates import (
    AbstractTemplate,
    AttributeTemplate,
    infer_getattr,
    infer_global,
)
from numba.extending import lower_builtin, lower_getattr, type_callable

import tombola
from tombola._numba.boundary import GROUPED, PICKS, PICKS_AND_COUNTS, SAMPLER, Handle, write_call


def _is_integer(kind: Any) -> bool:
    return isinstance(kind, types.Integer)


def _is_flag(kind: Any) -> bool:
    return isinstance(kind, types.Boolean)


def _is_real(kind: Any) -> bool:
    return isinstance(kind, types.Float | types.Integer | types.Boolean)


def _is_vector(kind: Any) -> bool:
    return isinstance(kind, types.Array) and kind.ndim == 1


def _is_flat(kind: Any) -> bool:
    return _is_vector(kind) or isinstance(kind, types.List | types.ListType | types.UniTuple)


def _are_weights(kind: Any) -> bool:
    return _is_flat(kind) and _is_real(kind.dtype)


def _are_indices(kind: Any) -> bool:
    return _is_flat(kind) and _is_integer(kind.dtype)


def _are_floats(kind: Any) -> bool:
    return _is_flat(kind) and isinstance(kind.dtype, types.Float)


def _is_text(kind: Any) -> bool:
    return isinstance(kind, types.UnicodeType)


def _is_none(kind: Any) -> bool:
    return isinstance(kind, types.NoneType)


def _is_out(kind: Any) -> bool:
    return bool(_is_vector(kind) and kind.dtype == types.int64 and kind.mutable)


def _is_seed(kind: Any) -> bool:
    return isinstance(kind, types.Integer | types.NumPyRandomGeneratorType)


class _Form(NamedTuple):
    """A kind of value that a parameter takes."""

    wanted: str
    fits: Callable[[Any], bool]
    # Its field in the call, if it needs one.
    field: str | None
    # The entry that this form calls for, in place of the usual one.
    entry: str | None = None


_NUMBER = _Form("an integer", _is_integer, "number")
_WEIGHT = _Form("a real number", _is_real, "weight")
_WEIGHTS = _Form("real numbers in one dimension", _are_weights, "weights")
_INDICES = _Form("integers in one dimension", _are_indices, "indices")
_SEED = _Form("an integer or NumPy's Generator", _is_seed, "seed")

# By a parameter's name, or by its function's and its own.
_FORMS: dict[str, list[_Form]] = {
    "k": [_Form("an integer", _is_integer, "k")],
    "index": [_NUMBER],
    "group": [_NUMBER],
    "stream": [_NUMBER],
    "weight": [_WEIGHT],
    "weights": [_WEIGHTS],
    "set_weights.weights": [_WEIGHTS, _WEIGHT._replace(entry="set_weights_to_one_value")],
    "indices": [_INDICES],
    "exclude": [_Form("None", _is_none, None), _INDICES._replace(entry="draw_excluding")],
    "out": [_Form("a writable array of int64 in one dimension", _is_out, "out")],
    "replace": [_Form("True or False", _is_flag, "replace")],
    "logs": [_Form("True or False", _is_flag, "logs")],
    "from_logs.logs": [_WEIGHTS],
    "method": [_Form("a string", _is_text, "text")],
    "counts": [
        _INDICES,
        _Form("floats in one dimension", _are_floats, "weights", "downsample_floats"),
    ],
    "seed": [_Form("None", _is_none, "seed"), _SEED],
    "Sampler.seed": [_Form("None", _is_none, None, "unseeded"), _SEED],
    "from_logs.seed": [_Form("None", _is_none, None, "unseeded_from_logs"), _SEED],
}


@dataclass(frozen=True)
class _Call:
    """A function or method of the package, whose signature holds in compiled code too."""

    function: Any
    entry: str
    # A type, or a function that gives it from those of the arguments.
    result: Any
    owner: Handle | None = None

    @property
    def parameters(self) -> list[inspect.Parameter]:
        every = inspect.signature(self.function).parameters
        return [parameter for name, parameter in every.items() if name not in ("self", "cls")]

    def form(self, name: str, kind: Any) -> _Form:
        forms = _FORMS.get(f"{self.function.__name__}.{name}") or _FORMS[name]
        for form in forms:
            if form.fits(kind):
                return form
        wanted = ", or ".join(form.wanted for form in forms)
        raise TypingError(f"{name} must be {wanted}, not {kind}")

    def typed(self, context: Any, arguments: Any, keywords: Any) -> Any:
        try:
            given = inspect.Signature(self.parameters).bind(*arguments, **keywords).arguments
        except TypeError as error:
            raise TypingError(f"{self.function.__name__}: {error}") from None
        kinds = []
        for parameter in self.parameters:
            kind = given.get(parameter.name, types.Omitted(parameter.default))
            if isinstance(kind, types.Omitted):
                kind = context.resolve_value_type(kind.value)
            kind = types.unliteral(kind)
            self.form(parameter.name, kind)
            kinds.append(kind)
        # Numba matches keywords to their places only if they could be positional.
        plain = [each.replace(kind=each.POSITIONAL_OR_KEYWORD) for each in self.parameters]
        result = self.result if isinstance(self.result, types.Type) else self.result(*kinds)
        return result(*kinds).replace(recvr=self.owner, pysig=inspect.Signature(plain))

    def write(self, context: Any, builder: Any, signature: Any, values: Any) -> Any:
        given = [*zip(signature.args, values, strict=True)]
        arguments = {self.owner.field: given.pop(0)} if self.owner else {}
        entry = self.entry
        for parameter, (kind, value) in zip(self.parameters, given, strict=True):
            form = self.form(parameter.name, kind)
            entry = form.entry or entry
            if form.field:
                arguments[form.field] = kind, value
        entry = self.owner.prefix + entry if self.owner else entry
        return write_call(context, builder, entry, arguments, signature.return_type)

    def register(self) -> Any:
        """Returns the template, which is how Numba knows a call's types."""

        class Template(AbstractTemplate):
            key = self.function

            def generic(template, arguments: Any, keywords: Any) -> Any:
                return self.typed(template.context, arguments, keywords)

        kinds = [types.Any] * (bool(self.owner) + len(self.parameters))
        lower_builtin(self.function, *kinds)(self.write)
        return Template


def _function(function: Any, entry: str, result: Any) -> Any:
    kind = types.Function(_Call(function, entry, result).register())
    infer_global(function, kind)
    return kind


def _class_method(constructor: Any, method: Any, entry: str, result: Any) -> None:
    """To Numba a class is its constructor, so the method is an attribute of that function."""
    kind = types.Function(_Call(method.__func__, entry, result).register())
    lower_getattr(constructor, method.__name__)(lambda context, *_: context.get_dummy_value())

    @infer_getattr
    class Methods(AttributeTemplate):
        key = constructor

        def generic_resolve(self, owner: Any, name: str) -> Any:
            return kind if name == method.__name__ else None


def _type_of_kept(counts: Any, *others: Any) -> Any:
    """Python widens narrow floats only if it must, but here the type cannot depend on a value."""
    return (counts.dtype if _is_integer(counts.dtype) else types.float64)[::1]


def _members(owner: Handle, **results: Any) -> None:
    """Each method or property has the entry of its own name, after the owner's prefix."""
    kinds = {}
    for name, result in results.items():
        member = getattr(owner.public_class, name)
        if isinstance(member, property):
            kinds[name] = result
            lower_getattr(owner, name)(partial(_write_getter, owner.prefix + name, result))
        else:
            template = _Call(member, name, result, owner).register()
            kinds[name] = types.BoundFunction(template, owner)

    @infer_getattr
    class Members(AttributeTemplate):
        key = owner

        def generic_resolve(self, kind: Handle, name: str) -> Any:
            return kinds.get(name)


def _write_getter(
    entry: str, result: Any, context: Any, builder: Any, kind: Handle, value: Any
) -> Any:
    return write_call(context, builder, entry, {kind.field: (kind, value)}, result)


@type_callable(len)
def _type_len(context: Any) -> Any:
    return lambda sampler: types.int64 if sampler == SAMPLER else None


@lower_builtin(len, SAMPLER)
def _write_len(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return _write_getter("len", types.int64, context, builder, SAMPLER, *values)


_CONSTRUCTOR = _function(tombola.Sampler, "seeded", SAMPLER)
_class_method(_CONSTRUCTOR, tombola.Sampler.from_logs, "seeded_from_logs", SAMPLER)
_function(tombola.draw_once, "draw_once", PICKS)
_function(tombola.resample, "resample", PICKS)
_function(tombola.downsample, "downsample", _type_of_kept)
_members(
    SAMPLER,
    draw_one=types.int64,
    draw=PICKS,
    draw_into=types.none,
    draw_counts=PICKS_AND_COUNTS,
    fork=SAMPLER,
    set_weight=types.none,
    set_weights=types.none,
    push=types.int64,
    weight=types.float64,
    total=types.float64,
    positive_count=types.int64,
)
_members(
    GROUPED,
    draw_one=types.int64,
    draw=PICKS,
    fork=GROUPED,
    set_weight=types.none,
    set_weights=types.none,
    weight=types.float64,
    total=types.float64,
    positive_count=types.int64,
)
