"""Arrays and structures as kernels see them.

Inside a kernel an array is a pointer: elements load as int64 or float64, and a negative index looks
backwards. Under NUMBA_BOUNDSCHECK the pointer carries the ends of its array and every access is checked.
One call must not be given the same memory as arrays of two types.
"""

from __future__ import annotations

import ctypes
import functools
import operator
import typing
from collections.abc import Callable
from typing import Any, TypeVar

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.imputils import lower_constant, lower_getattr_generic, lower_setattr_generic
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, infer_getattr, infer_global
from numba.extending import NativeValue, intrinsic, lower_builtin, models, register_model, typeof_impl, unbox
from numpy.typing import NDArray

U8 = NDArray[np.uint8]
U16 = NDArray[np.uint16]
I16 = NDArray[np.int16]
I32 = NDArray[np.int32]
I64 = NDArray[np.int64]
F32 = NDArray[np.float32]
Array = TypeVar("Array", bound=NDArray[Any])

CHECKED = bool(numba.config.BOUNDSCHECK)
WORD = ir.IntType(64)
POINTER = ir.IntType(8).as_pointer()


class PointerType(types.Type):
    """Points at numbers, or at the addresses of structures."""

    def __init__(self, element: Any) -> None:
        self.element = element
        self.dtype = np.dtype(np.int64 if isinstance(element, StructType) else element.name)
        super().__init__(f"pointer({element})")

    @property
    def value(self) -> Any:
        if isinstance(self.element, StructType):
            return self.element
        return types.float64 if isinstance(self.element, types.Float) else types.int64


class StructType(types.Type):
    def __init__(self, declared: type[Struct]) -> None:
        self.declared = declared
        super().__init__(f"struct({declared.__module__}.{declared.__name__})")


@register_model(PointerType)
class _PointerModel(models.StructModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        names = ("data", "start", "end") if CHECKED else ("data",)
        super().__init__(manager, kind, [(name, types.voidptr) for name in names])


register_model(StructType)(models.OpaqueModel)


def compiled_type(hint: Any) -> Any:
    """The Numba type that an annotation stands for."""
    plain = {int: types.int64, float: types.float64, bool: types.boolean, type(None): types.none}
    if hint in plain:
        return plain[hint]
    if typing.get_origin(hint) is tuple:
        return PointerType(StructType(typing.get_args(hint)[0]))
    if typing.get_origin(hint) is None:
        return StructType(hint)
    last = typing.get_args(hint)[-1]  # the scalar type since NumPy 2.5, and a dtype of it before
    (scalar,) = typing.get_args(last) or (last,)
    return PointerType(numba.from_dtype(np.dtype(scalar)))


def extent(array: NDArray[Any], kind: PointerType) -> tuple[int, int]:
    """An array's first and last-plus-one address, once it is known to be what a kernel expects."""
    if array.dtype != kind.dtype or not array.flags.c_contiguous:
        raise TypeError(f"a contiguous array of {kind.element} is needed, not one of {array.dtype}")
    start = array.ctypes.data
    return start, start + array.nbytes


class Struct:
    """Named fields that Python and kernels share. Kernels may assign to numbers only; those start at 0.

    Every frame sets dozens of fields, so this avoids NumPy's scalars and `isinstance` on Numba's types.
    """

    def __init__(self, **fields: Any) -> None:
        places = self.places()
        memory = (ctypes.c_char * (16 * len(places)))()
        view = memoryview(memory).cast("B")
        self.__dict__.update(
            _places=places, _words=view.cast("q"), _floats=view.cast("d"), _address=ctypes.addressof(memory)
        )
        self.set(**fields)

    @classmethod
    @functools.cache
    def places(cls) -> dict[str, tuple[int, Any]]:
        """Each field's first word and type. Every field has two words: arrays use both."""
        hints = typing.get_type_hints(cls).items()
        return {name: (2 * at, compiled_type(hint)) for at, (name, hint) in enumerate(hints)}

    def set(self, **fields: Any) -> None:
        held = self.__dict__  # keeps alive what the words point at
        places, words = held["_places"], held["_words"]
        for name, value in fields.items():
            at, kind = places[name]
            if type(kind) is PointerType:
                array = held[name] = value
                if type(value) is tuple:
                    array = held[f"_{name}"] = np.array([item._address for item in value], np.int64)
                words[at], words[at + 1] = extent(array, kind)
            elif type(kind) is StructType:
                words[at], held[name] = value._address, value
            elif kind is types.float64:
                held["_floats"][at] = value
            else:
                words[at] = int(value)

    def __setattr__(self, name: str, value: Any) -> None:
        self.set(**{name: value})

    if not typing.TYPE_CHECKING:  # so that mypy still catches a misspelt field

        def __getattr__(self, name: str) -> Any:
            if name not in self.places():
                raise AttributeError(name)
            at, kind = self._places[name]
            return (self._floats if kind is types.float64 else self._words)[at]


class _Table(np.ndarray[Any, Any]):
    pass


def table(values: Any, dtype: Any = np.int32) -> NDArray[Any]:
    """A flat constant that kernels can read."""
    return np.array(values, dtype).ravel().view(_Table)


def _pointer(context: Any, builder: Any, kind: PointerType, start: Any, end: Any) -> Any:
    fields = [start, start, end] if CHECKED else [start]
    return cgutils.make_anonymous_struct(builder, fields, context.get_value_type(kind))


def _advance(context: Any, builder: Any, kind: PointerType, pointer: Any, index: Any) -> Any:
    size = WORD(kind.dtype.itemsize)
    return builder.gep(builder.extract_value(pointer, 0), [builder.mul(index, size)])


def address(context: Any, builder: Any, kind: PointerType, pointer: Any, index: Any, accessed: Any) -> Any:
    """The address of an element, or of a vector of them, whose LLVM type is `accessed`."""
    place = _advance(context, builder, kind, pointer, index)
    if CHECKED:
        first, start, end = (
            builder.ptrtoint(p, WORD) for p in (place, *(builder.extract_value(pointer, n) for n in (1, 2)))
        )
        last = builder.add(first, WORD(kind.dtype.itemsize * getattr(accessed, "count", 1)))
        outside = builder.or_(builder.icmp_unsigned("<", first, start), builder.icmp_unsigned(">", last, end))
        with builder.if_then(outside, likely=False):
            context.call_conv.return_user_exc(builder, IndexError, ("index is out of bounds",))
    return builder.bitcast(place, accessed.as_pointer())


def touching(access: Any, memory: str) -> Any:
    """Name what a load or a store touches: one field, or the arrays of one type. No two names overlap.

    Without this, every store of a sample would force each stride and count to be loaded again.
    """
    module = access.module
    kind = module.add_metadata([memory, module.add_metadata(["kernel memory"]), WORD(0)])
    access.set_metadata("tbaa", module.add_metadata([kind, kind, WORD(0)]))
    return access


def _at(typing_context: Any, pointer: Any, offset: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.insert_value(values[0], _advance(context, builder, pointer, *values), 0)

    return pointer(pointer, types.int64), emit


class _At(typing.Protocol):
    def __call__(self, array: Array, offset: int) -> Array:
        """The same array, seen from `offset` elements further on."""


at: _At = intrinsic(_at)


def _prefetch(typing_context: Any, pointer: Any, offset: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        reading, keep_near, data = (ir.IntType(32)(flag) for flag in (0, 3, 1))
        arguments = [_advance(context, builder, pointer, *values), reading, keep_near, data]
        shape = ir.FunctionType(ir.VoidType(), [argument.type for argument in arguments])
        builder.call(cgutils.get_or_insert_function(builder.module, shape, "llvm.prefetch.p0"), arguments)

    return types.none(pointer, types.int64), emit


# A hint that an element will soon be needed. It may lie outside its array.
prefetch: Callable[[NDArray[Any], int], None] = intrinsic(_prefetch)


@infer_global(operator.getitem)
class _GetItem(AbstractTemplate):  # type: ignore[misc]
    def generic(self, args: Any, keywords: Any) -> Any:
        if isinstance(args[0], PointerType) and isinstance(args[1], types.Integer | types.Boolean):
            return args[0].value(args[0], types.int64)


@infer_global(operator.setitem)
class _SetItem(AbstractTemplate):  # type: ignore[misc]
    def generic(self, args: Any, keywords: Any) -> Any:
        if isinstance(args[0], PointerType) and isinstance(args[1], types.Integer):
            return types.none(args[0], types.int64, args[0].value)


@lower_builtin(operator.getitem, PointerType, types.int64)  # type: ignore[untyped-decorator]
def _get_item(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    kind = signature.args[0]
    element = context.get_value_type(kind.element)
    value = builder.load(address(context, builder, kind, values[0], values[1], element))
    return context.cast(builder, touching(value, kind.name), kind.element, kind.value)


@lower_builtin(operator.setitem, PointerType, types.int64, types.Number)  # type: ignore[untyped-decorator]
def _set_item(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    kind = signature.args[0]
    value = context.cast(builder, values[2], kind.value, kind.element)
    place = address(context, builder, kind, values[0], values[1], value.type)
    touching(builder.store(value, place), kind.name)
    return context.get_dummy_value()


@infer_getattr
class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = StructType

    def generic_resolve(self, kind: StructType, name: str) -> Any:
        return kind.declared.places().get(name, (0, None))[1]


def _word(builder: Any, struct: Any, index: int, held: Any) -> Any:
    return builder.bitcast(builder.gep(struct, [WORD(8 * index)]), held.as_pointer())


def _fixed_pointer(builder: Any, struct: Any, index: int) -> Any:
    # Kernels cannot assign to it, so not even a call forces it to be loaded again.
    value = builder.load(_word(builder, struct, index, POINTER))
    value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


@lower_getattr_generic(StructType)  # type: ignore[untyped-decorator]
def _get_field(context: Any, builder: Any, kind: StructType, struct: Any, name: str) -> Any:
    index, field = kind.declared.places()[name]
    if isinstance(field, PointerType):
        start, end = (_fixed_pointer(builder, struct, index + n) for n in (0, 1))
        return _pointer(context, builder, field, start, end)
    if isinstance(field, StructType):
        return _fixed_pointer(builder, struct, index)
    place = _word(builder, struct, index, context.get_value_type(field))
    return touching(builder.load(place), f"{kind.name}.{name}")


@lower_setattr_generic(StructType)  # type: ignore[untyped-decorator]
def _set_field(context: Any, builder: Any, signature: Any, values: Any, name: str) -> None:
    index, field = signature.args[0].declared.places()[name]
    if field not in (types.int64, types.float64):
        raise TypeError(f"kernels cannot assign to {name}")
    value = context.cast(builder, values[1], signature.args[1], field)
    place = _word(builder, values[0], index, value.type)
    touching(builder.store(value, place), f"{signature.args[0].name}.{name}")


@typeof_impl.register(_Table)  # type: ignore[untyped-decorator]
def _type_of_table(value: _Table, context: Any) -> PointerType:
    return PointerType(numba.from_dtype(value.dtype))


@lower_constant(PointerType)  # type: ignore[untyped-decorator]
def _table_constant(context: Any, builder: Any, kind: PointerType, value: _Table) -> Any:
    data = cgutils.global_constant(builder.module, "table", cgutils.make_bytearray(value.tobytes()))
    data.align, data.unnamed_addr = 64, True
    start = builder.bitcast(data, POINTER)
    return _pointer(context, builder, kind, start, builder.gep(start, [WORD(value.nbytes)]))


@unbox(StructType)  # type: ignore[untyped-decorator]
def _unbox_struct(kind: StructType, number: Any, c: Any) -> Any:
    return NativeValue(c.pyapi.long_as_voidptr(number))


@unbox(PointerType)  # type: ignore[untyped-decorator]
def _unbox_pointer(kind: PointerType, pair: Any, c: Any) -> Any:
    start, end = (c.pyapi.long_as_voidptr(c.pyapi.tuple_getitem(pair, n)) for n in (0, 1))
    return NativeValue(_pointer(c.context, c.builder, kind, start, end))


def boxed(value: Any, kind: Any) -> Any:
    """What Python hands to compiled code for an argument of this type."""
    if type(kind) is StructType:
        return value._address
    return extent(value, kind) if type(kind) is PointerType else value
