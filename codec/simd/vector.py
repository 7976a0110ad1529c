"""Vector operations for kernels, as portable LLVM vector IR.

A vector has a fixed number of lanes of int16, int32 or bool. Arithmetic wraps within the lane's width, and
a plain number beside a vector stands for that number in every lane.
"""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any, Protocol

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.types.misc import VarArg
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import intrinsic, lower_builtin, models, register_model

from radixcam.codec.simd.memory import WORD, address, touching

_INDEX = ir.IntType(32)


class Vector(Protocol):
    def __add__(self, other: Vector | int) -> Vector: ...
    def __sub__(self, other: Vector | int) -> Vector: ...
    def __mul__(self, other: Vector | int) -> Vector: ...
    def __and__(self, other: Vector | int) -> Vector: ...
    def __or__(self, other: Vector | int) -> Vector: ...
    def __lshift__(self, other: int) -> Vector: ...
    def __rshift__(self, other: int) -> Vector: ...
    def __lt__(self, other: Vector | int) -> Vector: ...
    def __gt__(self, other: Vector | int) -> Vector: ...
    def __abs__(self) -> Vector: ...


class VectorType(types.Type):
    def __init__(self, bits: int, lanes: int) -> None:
        self.bits, self.lanes = bits, lanes
        super().__init__(f"vector({lanes} x {bits} bits)")

    @property
    def llvm(self) -> Any:
        return ir.VectorType(ir.IntType(self.bits), self.lanes)


@register_model(VectorType)
class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: VectorType) -> None:
        super().__init__(manager, kind, kind.llvm)


def _operation(typer: Callable[..., Any]) -> Callable[..., Vector]:
    return intrinsic(prefer_literal=True)(typer)  # type: ignore[no-any-return]


def _reduction(typer: Callable[..., Any]) -> Callable[..., int]:
    return intrinsic(typer)  # type: ignore[no-any-return]


def _shuffle(builder: Any, first: Any, second: Any, lanes: Any) -> Any:
    order = list(lanes)
    return builder.shuffle_vector(first, second, ir.Constant(ir.VectorType(_INDEX, len(order)), order))


def _spread(builder: Any, value: Any, kind: VectorType) -> Any:
    """A vector as it is, or a number in every lane."""
    if isinstance(value.type, ir.VectorType):
        return value
    one = builder.insert_element(kind.llvm(None), builder.trunc(value, kind.llvm.element), _INDEX(0))
    return _shuffle(builder, one, one, [0] * kind.lanes)


def _operand(kind: Any) -> Any:
    return kind if isinstance(kind, VectorType) else types.int64


def _llvm_call(builder: Any, name: str, result: Any, *values: Any) -> Any:
    vector = values[0].type
    shape = ir.FunctionType(result, [value.type for value in values])
    symbol = f"llvm.{name}.v{vector.count}i{vector.element.width}"
    return builder.call(cgutils.get_or_insert_function(builder.module, shape, symbol), values)


def _clamp(builder: Any, value: Any, kind: VectorType, low: Any, high: Any) -> Any:
    value = _llvm_call(builder, "smax", kind.llvm, value, _spread(builder, low, kind))
    return _llvm_call(builder, "smin", kind.llvm, value, _spread(builder, high, kind))


def _register(functions: tuple[Any, ...], emit: Callable[..., Any], compares: bool = False) -> None:
    class Template(AbstractTemplate):  # type: ignore[misc]
        def generic(self, args: Any, keywords: Any) -> Any:
            kind = args[0]
            if isinstance(kind, VectorType) and all(o == kind or isinstance(o, types.Integer) for o in args):
                return (VectorType(1, kind.lanes) if compares else kind)(*map(_operand, args))

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit(builder, *(_spread(builder, value, signature.args[0]) for value in values))

    for function in functions:
        infer_global(function)(Template)
        lower_builtin(function, VectorType, VarArg(types.Any))(lower)


_register((operator.add, operator.iadd), ir.IRBuilder.add)
_register((operator.sub, operator.isub), ir.IRBuilder.sub)
_register((operator.mul,), ir.IRBuilder.mul)
_register((operator.and_,), ir.IRBuilder.and_)
_register((operator.or_, operator.ior), ir.IRBuilder.or_)
_register((operator.lshift,), ir.IRBuilder.shl)
_register((operator.rshift,), ir.IRBuilder.ashr)
_register((operator.lt,), lambda builder, a, b: builder.icmp_signed("<", a, b), compares=True)
_register((operator.gt,), lambda builder, a, b: builder.icmp_signed(">", a, b), compares=True)
_register((abs,), lambda builder, a: _llvm_call(builder, "abs", a.type, a, cgutils.false_bit))


@_operation
def load(typing_context: Any, array: Any, offset: Any, lanes: Any) -> Any:
    """`lanes` (a constant) elements from `offset`. Bytes widen to int16, and uint16 to int32."""
    element = array.element
    kind = VectorType(element.bitwidth * (1 if element.signed else 2), lanes.literal_value)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        stored = VectorType(element.bitwidth, kind.lanes).llvm
        value = builder.load(address(context, builder, array, values[0], values[1], stored), align=1)
        return builder.zext(touching(value, array.name), kind.llvm)

    return kind(array, types.int64, lanes), emit


@_operation
def store(typing_context: Any, array: Any, offset: Any, vector: Any) -> Any:
    """Write the lanes from `offset`, saturating them to the range of the array's elements."""
    element = array.element

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        value, stored = values[2], VectorType(element.bitwidth, vector.lanes).llvm
        if element.bitwidth < vector.bits:
            value = _clamp(builder, value, vector, WORD(element.minval), WORD(element.maxval))
        place = address(context, builder, array, values[0], values[1], stored)
        touching(builder.store(builder.trunc(value, stored), place, align=1), array.name)

    return types.none(array, types.int64, vector), emit


@_operation
def splat(typing_context: Any, value: Any, bits: Any, lanes: Any) -> Any:
    """One number in each of `lanes` lanes of `bits` bits (both constants)."""
    kind = VectorType(bits.literal_value, lanes.literal_value)
    return kind(types.int64, bits, lanes), lambda context, builder, _, values: _spread(
        builder, values[0], kind
    )


@_operation
def lane_numbers(typing_context: Any, bits: Any, lanes: Any) -> Any:
    """0, 1, 2 and so on."""
    kind = VectorType(bits.literal_value, lanes.literal_value)
    return kind(bits, lanes), lambda *_: kind.llvm(list(range(kind.lanes)))


@_operation
def select(typing_context: Any, condition: Any, yes: Any, no: Any) -> Any:
    """Lane by lane, `yes` (a vector) where the condition holds, else `no`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.select(values[0], values[1], _spread(builder, values[2], yes))

    return yes(condition, yes, _operand(no)), emit


@_operation
def clamp(typing_context: Any, vector: Any, low: Any, high: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _clamp(builder, values[0], vector, values[1], values[2])

    return vector(vector, _operand(low), _operand(high)), emit


@_operation
def maximum(typing_context: Any, a: Any, b: Any) -> Any:
    return a(a, a), lambda context, builder, _, values: _llvm_call(builder, "smax", a.llvm, *values)


@_operation
def narrow(typing_context: Any, vector: Any) -> Any:
    """int32 lanes as int16, saturating."""
    kind = VectorType(16, vector.lanes)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.trunc(_clamp(builder, values[0], vector, WORD(-32768), WORD(32767)), kind.llvm)

    return kind(vector), emit


@_operation
def interleave(typing_context: Any, a: Any, b: Any) -> Any:
    """a[0], b[0], a[1], b[1] and so on."""
    order = [lane + side * a.lanes for lane in range(a.lanes) for side in (0, 1)]
    kind = VectorType(a.bits, 2 * a.lanes)
    return kind(a, a), lambda context, builder, _, values: _shuffle(builder, values[0], values[1], order)


@_operation
def load_pair(typing_context: Any, array: Any, offset: Any, lanes: Any) -> Any:
    """Two neighbouring int16 elements, repeated to fill `lanes` lanes."""
    kind, words = VectorType(16, lanes.literal_value), VectorType(32, lanes.literal_value // 2)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        place = address(context, builder, array, values[0], values[1], VectorType(16, 2).llvm)
        word = touching(builder.load(builder.bitcast(place, _INDEX.as_pointer()), align=2), array.name)
        return builder.bitcast(_spread(builder, word, words), kind.llvm)

    return kind(array, types.int64, lanes), emit


@_operation
def pair_products(typing_context: Any, a: Any, b: Any) -> Any:
    """a[0]*b[0] + a[1]*b[1] and so on: int16 in, half as many lanes of int32 out. One instruction on x86."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        products = builder.mul(*(builder.sext(value, VectorType(32, a.lanes).llvm) for value in values))
        return _add_pairs(builder, products)

    return VectorType(32, a.lanes // 2)(a, a), emit


@_operation
def pair_sums(typing_context: Any, vector: Any) -> Any:
    """vector[0] + vector[1] and so on: half as many lanes."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _add_pairs(builder, values[0])

    return VectorType(vector.bits, vector.lanes // 2)(vector), emit


def _add_pairs(builder: Any, value: Any) -> Any:
    return builder.add(*(_shuffle(builder, value, value, range(n, value.type.count, 2)) for n in (0, 1)))


@_reduction
def lane(typing_context: Any, vector: Any, number: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.sext(builder.extract_element(*values), WORD)

    return types.int64(vector, types.int64), emit


@_reduction
def total(typing_context: Any, vector: Any) -> Any:
    """The sum of the lanes, which must fit a lane; of conditions, how many hold."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        if vector.bits == 1:
            return builder.zext(builder.ctpop(builder.bitcast(values[0], ir.IntType(vector.lanes))), WORD)
        return builder.sext(_llvm_call(builder, "vector.reduce.add", vector.llvm.element, values[0]), WORD)

    return types.int64(vector), emit


@_reduction
def largest(typing_context: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.sext(_llvm_call(builder, "vector.reduce.smax", vector.llvm.element, values[0]), WORD)

    return types.int64(vector), emit


@_reduction
def last_true(typing_context: Any, conditions: Any) -> Any:
    """The highest lane in which the condition holds, or -1."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        mask = builder.zext(builder.bitcast(values[0], ir.IntType(conditions.lanes)), WORD)
        return builder.sub(WORD(63), builder.ctlz(mask, cgutils.false_bit))

    return types.int64(conditions), emit


@_reduction
def bit_length(typing_context: Any, number: Any) -> Any:
    """As `int.bit_length`, for a number that is not negative."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.sub(WORD(64), builder.ctlz(values[0], cgutils.false_bit))

    return types.int64(types.int64), emit


@_operation
def transpose_8x8(typing_context: Any, source: Any, source_stride: Any, out: Any, out_stride: Any) -> Any:
    """Copy 8x8 bytes, rows to columns."""
    row = VectorType(8, 8).llvm

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        def places(kind: Any, pointer: Any, stride: Any) -> list[Any]:
            return [
                address(context, builder, kind, pointer, builder.mul(stride, WORD(n)), row) for n in range(8)
            ]

        parts = [builder.load(place, align=1) for place in places(source, *values[:2])]
        while len(parts) > 1:
            pairs = zip(parts[::2], parts[1::2], strict=True)
            parts = [_shuffle(builder, a, b, range(2 * a.type.count)) for a, b in pairs]
        turned = _shuffle(builder, parts[0], parts[0], [8 * (n % 8) + n // 8 for n in range(64)])
        for n, place in enumerate(places(out, *values[2:])):
            line = _shuffle(builder, turned, turned, range(8 * n, 8 * n + 8))
            touching(builder.store(line, place, align=1), out.name)

    return types.none(source, types.int64, out, types.int64), emit
