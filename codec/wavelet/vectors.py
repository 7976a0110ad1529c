"""The syntax of vectors: each repeats a neighbour, or is a difference from their median."""

from __future__ import annotations

from radixcam.codec.digits.weighted import (
    COST_UNIT,
    Coder,
    cost_of,
    digit,
    magnitude,
    magnitude_cost,
    plain_digit,
)
from radixcam.codec.simd.kernel import inline, kernel
from radixcam.codec.simd.memory import at
from radixcam.codec.simd.vector import bit_length
from radixcam.codec.wavelet.contexts import VECTOR_CHOICE, VECTOR_DIFFERENCE, VECTORS_PART
from radixcam.codec.wavelet.motion import BACKGROUND, Field, across_of, down_of, motion_of, pack, place_of

LEFT, UPPER, UPPER_RIGHT, BEFORE, ZERO, BEHIND, NEW = range(7)
LONGEST = 4095  # quarter samples, each way


@inline
def _candidate(field: Field, place: int, choice: int) -> int:
    if choice < BEFORE:
        return int(field.vectors[place - 1 if choice == LEFT else place - field.stride + choice - UPPER])
    return int(field.before[place]) if choice == BEFORE else 0 if choice == ZERO else BACKGROUND


@inline
def _choice_of(field: Field, place: int) -> int:
    choice = LEFT
    while choice < NEW and _candidate(field, place, choice) != field.vectors[place]:
        choice += 1
    return choice


@inline
def _choice_context(field: Field, place: int, column: int, row: int) -> int:
    above, left = at(field.vectors, place - field.stride), field.vectors[place - 1]
    alike = (
        (left == above[0])
        + 2 * (left == above[-1])
        + 4 * (above[0] == above[-1])
        + 8 * (above[0] == above[1])
    )
    alike += 16 * (left == 0) + 32 * (left == field.before[place])
    return int(VECTOR_CHOICE + 4 * alike + 2 * (row & 1) + (column & 1))


@inline
def _median(a: int, b: int, c: int) -> int:
    return max(min(a, b), min(max(a, b), c))


@inline
def _predictor(field: Field, place: int) -> int:
    above = at(field.vectors, place - field.stride)
    a, b, c = motion_of(field.vectors[place - 1]), motion_of(above[0]), motion_of(above[1])
    return pack(
        _median(across_of(a), across_of(b), across_of(c)), _median(down_of(a), down_of(b), down_of(c))
    )


@inline
def _difference_context(field: Field, place: int) -> int:
    apart = field.vectors[place - 1] - field.vectors[place - field.stride]
    return VECTOR_DIFFERENCE + 3 * min(3, bit_length(abs(across_of(apart)) + abs(down_of(apart))) + 1 >> 1)


@inline
def vector_cost(coder: Coder, field: Field, column: int, row: int) -> int:
    place = place_of(field, column, row)
    choice = _choice_of(field, place)
    cost = cost_of(coder, _choice_context(field, place, column, row), choice)
    if choice == NEW:
        difference, context = (
            field.vectors[place] - _predictor(field, place),
            _difference_context(field, place),
        )
        across, down = abs(across_of(difference)), abs(down_of(difference))
        cost += magnitude_cost(coder, context, across) + magnitude_cost(
            coder, context + 1 + (across > 1), down
        )
        cost += COST_UNIT * ((across > 0) + (down > 0))
    return cost


@kernel
def _code_component(coder: Coder, context: int, value: int) -> int:
    size = magnitude(coder, context, abs(value))
    return -size if size and plain_digit(coder, 1, int(value < 0), VECTORS_PART) else size


@kernel
def code_vectors(coder: Coder, field: Field) -> None:
    for row in range(field.rows):
        for column in range(field.columns):
            place = place_of(field, column, row)
            choice = digit(coder, _choice_context(field, place, column, row), _choice_of(field, place))
            if choice < NEW:
                field.vectors[place] = _candidate(field, place, choice)
                continue
            predictor, context = _predictor(field, place), _difference_context(field, place)
            difference = field.vectors[place] - predictor
            across = _code_component(coder, context, across_of(difference))
            down = _code_component(coder, context + 1 + (abs(across) > 1), down_of(difference))
            across, down = across + across_of(predictor), down + down_of(predictor)
            if max(abs(across), abs(down)) > LONGEST:
                coder.broken = 1
                return
            field.vectors[place] = pack(across, down)
