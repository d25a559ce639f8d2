"""Formulas on tuples of numbers, written once for every size and unrolled by the compiler.

A formula is a plain function, and can be called on floats and arrays. When a kernel calls it, it is
traced at compile time: it runs on placeholders that emit one instruction for each operation. That
unrolls its loops and recursion, so it may branch on a tuple's length, but never on a number.
"""

import operator
from collections.abc import Callable
from functools import cache, partialmethod
from typing import Any, TypeVar

from numba import typeof, types
from numba.core import cgutils
from numba.core.registry import cpu_target
from numba.core.typing import templates
from numba.extending import lower_builtin

Function = TypeVar("Function", bound=Callable[..., Any])


class _StandIn:
    """A placeholder for a value in compiled code. During type inference, `emitter` is None."""

    def __init__(self, kind: Any, value: Any, emitter: Any) -> None:
        self.kind, self.value, self.emitter = kind, value, emitter

    def _before(self, operation: Any, other: Any) -> Any:
        return call(operation, self, other)

    def _after(self, operation: Any, other: Any) -> Any:
        return call(operation, other, self)

    def __abs__(self) -> Any:
        return call(abs, self)


for _name in ("add", "sub", "mul", "truediv", "eq", "gt", "getitem"):
    setattr(_StandIn, f"__{_name}__", partialmethod(_StandIn._before, getattr(operator, _name)))
    setattr(_StandIn, f"__r{_name}__", partialmethod(_StandIn._after, getattr(operator, _name)))


def formula(function: Function) -> Function:
    """Make a plain function on tuples callable from kernels, where it is unrolled inline."""

    @cache
    def signature_for(kinds: tuple[Any, ...]) -> Any:
        result = function(*(_unpacked(kind, None, None) for kind in kinds))
        return _packed(result, None)[0](*kinds)

    class Template(templates.AbstractTemplate):
        key = staticmethod(function)

        def generic(self, kinds: Any, _: Any) -> Any:
            return signature_for(tuple(map(types.unliteral, kinds)))

    @lower_builtin(function, types.VarArg(types.Any))
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        emitter = context, builder
        given = (_unpacked(*each, emitter) for each in zip(signature.args, values, strict=True))
        return _packed(function(*given), emitter)[1]

    templates.infer_global(function, types.Function(Template))
    return function


def call(function: Any, *arguments: Any) -> Any:
    """Within a formula, call an operator or an intrinsic, such as a load of a register."""
    emitter = next(each.emitter for each in arguments if isinstance(each, _StandIn))
    kinds, values = zip(*(_packed(each, emitter) for each in arguments), strict=True)
    callee, signature = _resolved(function, kinds)
    if emitter is None:
        return _StandIn(signature.return_type, None, None)
    context, builder = emitter
    cast = [
        context.cast(builder, *each) for each in zip(values, kinds, signature.args, strict=True)
    ]
    result = context.get_function(callee, signature)(builder, cast)
    return _StandIn(signature.return_type, result, emitter)


@cache
def _resolved(function: Any, kinds: tuple[Any, ...]) -> tuple[Any, Any]:
    """The numba type of a function, and its signature for arguments of these types."""
    callee = cpu_target.typing_context.resolve_value_type(function)
    return callee, callee.get_call_type(cpu_target.typing_context, kinds, {})


def _unpacked(kind: Any, value: Any, emitter: Any) -> Any:
    """A placeholder for a compiled value, or a tuple of placeholders if the value is a tuple."""
    if not isinstance(kind, types.BaseTuple):
        return _StandIn(kind, value, emitter)
    values = cgutils.unpack_tuple(emitter[1], value, len(kind)) if emitter else [None] * len(kind)
    items = [_unpacked(kind[i], each, emitter) for i, each in enumerate(values)]  # type: ignore[index]
    named = getattr(kind, "instance_class", None)
    return named(*items) if named else tuple(items)


def _packed(item: Any, emitter: Any) -> tuple[Any, Any]:
    """The numba type and the LLVM value of a placeholder, a constant, or a tuple of those."""
    if isinstance(item, _StandIn):
        return item.kind, item.value
    if not isinstance(item, tuple):
        kind = typeof(item)
        return kind, emitter and emitter[0].get_constant_generic(emitter[1], kind, item)
    parts = [_packed(each, emitter) for each in item]
    kind = types.BaseTuple.from_types([kind for kind, _ in parts], type(item))
    return kind, emitter and emitter[0].make_tuple(emitter[1], kind, [value for _, value in parts])
