"""Several numbers handled as one value inside compiled code, so that the processor treats them at once.

In `forward.py` the lanes are the animals of a group, and in `shortcuts/` they are neighbouring states. Such loops are
too short for the compiler to vectorise by itself. Lanes can be added to lanes, and multiplied by lanes or by a number;
`lanes[k]` reads one of them.

To read the other files, that and the docstrings here are enough. The bodies follow numba's interface for extensions,
which has no types: each states a signature, and `emit` writes the instructions for LLVM.
"""

from __future__ import annotations

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core.imputils import impl_ret_borrowed
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

# The lanes for states, and for animals.
WIDTH, GROUP_SIZE = 8, 16

# An array whose elements are lanes of animals. It exists only inside compiled code.
LaneArray = Any

INT32, INT64 = ir.IntType(32), ir.IntType(64)
# Lets LLVM fuse a multiplication with the addition that follows it.
FUSABLE = ("contract",)


def padded(size: int) -> int:
    """The next multiple of WIDTH."""
    return (size + WIDTH - 1) // WIDTH * WIDTH


class Lanes(types.Type):
    def __init__(self, size: int) -> None:
        self.size = size
        super().__init__(name=f"Lanes({size})")


@register_model(Lanes)
class LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        super().__init__(manager, lanes, _vector(lanes.size))


STATES, ANIMALS = Lanes(WIDTH), Lanes(GROUP_SIZE)


# Lanes of states


@intrinsic
def state_lanes(typing: Any, number: Any) -> Any:
    """The number in each of WIDTH lanes."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _spread(builder, arguments[0], WIDTH)

    return STATES(types.float64), emit


@intrinsic
def load(typing: Any, array: Any, start: Any) -> Any:
    """array[start : start + WIDTH]"""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, array, *arguments), align=8)

    return STATES(array, types.intp), emit


@intrinsic
def store(typing: Any, array: Any, start: Any, lanes: Any) -> Any:
    """array[start : start + WIDTH] = lanes"""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        *destination, vector = arguments
        builder.store(vector, _address(context, builder, array, *destination), align=8)
        return context.get_dummy_value()

    return types.none(array, types.intp, STATES), emit


@intrinsic
def add_to(typing: Any, array: Any, start: Any, lanes: Any) -> Any:
    """array[start : start + WIDTH] += lanes"""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        *destination, vector = arguments
        address = _address(context, builder, array, *destination)
        builder.store(builder.fadd(builder.load(address, align=8), vector, flags=FUSABLE), address, align=8)
        return context.get_dummy_value()

    return types.none(array, types.intp, STATES), emit


# Lanes of animals


@intrinsic
def animal_lanes(typing: Any, number: Any) -> Any:
    """The number in each of GROUP_SIZE lanes."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _spread(builder, arguments[0], GROUP_SIZE)

    return ANIMALS(types.float64), emit


@intrinsic
def with_lane(typing: Any, lanes: Any, lane: Any, number: Any) -> Any:
    """A copy of the lanes, with the number in one of them."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector, position, value = arguments
        return builder.insert_element(vector, value, position)

    return ANIMALS(ANIMALS, types.intp, types.float64), emit


@intrinsic
def as_lanes(typing: Any, array: Any) -> Any:
    """The same memory as a `LaneArray`. Its address must be a multiple of the size of one element."""
    lane_array = types.Array(ANIMALS, 1, "C")

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        numbers = context.make_array(array)(context, builder, arguments[0])
        lanes = context.make_array(lane_array)(context, builder)
        size_in_bytes = INT64(8 * GROUP_SIZE)
        context.populate_array(
            lanes,
            data=builder.bitcast(numbers.data, _vector(GROUP_SIZE).as_pointer()),
            shape=[builder.udiv(numbers.nitems, INT64(GROUP_SIZE))],
            strides=[size_in_bytes],
            itemsize=size_in_bytes,
            meminfo=numbers.meminfo,
        )
        return impl_ret_borrowed(context, builder, lane_array, lanes._getvalue())

    return lane_array(array), emit


# Lanes of either kind


@intrinsic
def total(typing: Any, lanes: Any) -> Any:
    """The sum of the lanes."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector, size = arguments[0], lanes.size
        while size > 1:
            lower_half = _pick(builder, vector, list(range(size // 2)))
            upper_half = _pick(builder, vector, list(range(size // 2, size)))
            vector, size = builder.fadd(lower_half, upper_half), size // 2
        return builder.extract_element(vector, INT32(0))

    return types.float64(lanes), emit


@type_callable(operator.add)
@type_callable(operator.iadd)
def _type_of_sum(context: Any) -> Any:
    return lambda left, right: left if isinstance(left, Lanes) and right == left else None


@lower_builtin(operator.add, Lanes, Lanes)
@lower_builtin(operator.iadd, Lanes, Lanes)
def _add(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.fadd(*arguments, flags=FUSABLE)


@type_callable(operator.mul)
def _type_of_product(context: Any) -> Any:
    return lambda left, right: left if isinstance(left, Lanes) and right in (left, types.float64) else None


@lower_builtin(operator.mul, Lanes, Lanes)
def _multiply(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.fmul(*arguments, flags=FUSABLE)


@lower_builtin(operator.mul, Lanes, types.float64)
def _multiply_by_number(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    vector, number = arguments
    return builder.fmul(vector, _spread(builder, number, signature.return_type.size), flags=FUSABLE)


@type_callable(operator.getitem)
def _type_of_one_lane(context: Any) -> Any:
    return lambda lanes, lane: types.float64 if isinstance(lanes, Lanes) and isinstance(lane, types.Integer) else None


@lower_builtin(operator.getitem, Lanes, types.Integer)
def _one_lane(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.extract_element(*arguments)


# Pieces of LLVM


def _vector(size: int) -> ir.VectorType:
    return ir.VectorType(ir.DoubleType(), size)


def _address(context: Any, builder: Any, array_type: Any, array: Any, start: Any) -> Any:
    first_number = context.make_array(array_type)(context, builder, array).data
    return builder.bitcast(builder.gep(first_number, [start]), _vector(WIDTH).as_pointer())


def _pick(builder: Any, vector: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.VectorType(INT32, len(lanes))(lanes))


def _spread(builder: Any, number: Any, size: int) -> Any:
    in_first_lane = builder.insert_element(_vector(size)(ir.Undefined), number, INT32(0))
    return _pick(builder, in_first_lane, [0] * size)
