"""float32 loops in whole vectors, for rows too short for the compiler's own vectoriser.

Both loops round their length up to a multiple of `VECTOR_WIDTH`, so callers must pad their rows.
They make the folding about twice as fast as plain loops, which spend their time on remainders.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic as _intrinsic

intrinsic: Any = _intrinsic  # its own annotation does not drop the first argument
VECTOR_WIDTH = 16
_VECTOR = ir.VectorType(ir.FloatType(), VECTOR_WIDTH)


def _address(context: Any, builder: Any, kind: Any, array: Any, start: Any, step: Any) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [builder.add(start, step)]), _VECTOR.as_pointer())


def _steps(builder: Any, count: Any) -> Any:
    return cgutils.for_range_slice(builder, count.type(0), count, count.type(VECTOR_WIDTH))


def _larger(builder: Any, new: Any, old: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", new, old), new, old)


@intrinsic
def add_rows(_: Any, array: Any, target: Any, first: Any, second: Any, count: Any) -> Any:
    """``array[target + j] = array[first + j] + array[second + j]`` for j below `count`."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        with _steps(builder, args[4]) as (step, _):
            out, a, b = (_address(context, builder, array, args[0], i, step) for i in args[1:4])
            total = builder.fadd(builder.load(a, align=4), builder.load(b, align=4))
            builder.store(total, out, align=4)

    return types.void(array, *[types.intp] * 4), generate


@intrinsic
def peak_power(_: Any, array: Any, signal: Any, weight: Any, count: Any) -> Any:
    """The largest ``array[signal + j] ** 2 / array[weight + j]`` with a positive signal, or 0."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        zero = ir.Constant(_VECTOR, [0.0] * VECTOR_WIDTH)
        best = cgutils.alloca_once_value(builder, zero)
        with _steps(builder, args[3]) as (step, _):
            n, w = (
                builder.load(_address(context, builder, array, args[0], i, step), align=4)
                for i in args[1:3]
            )
            n = _larger(builder, n, zero)
            power = builder.fdiv(builder.fmul(n, n), w)  # 0 / 0 is NaN, which is never larger
            builder.store(_larger(builder, power, builder.load(best)), best)
        vector = builder.load(best)
        values = [builder.extract_element(vector, ir.IntType(32)(i)) for i in range(VECTOR_WIDTH)]
        while len(values) > 1:
            values = [
                _larger(builder, a, b) for a, b in zip(values[::2], values[1::2], strict=True)
            ]
        return values[0]

    return types.float32(array, *[types.intp] * 3), generate
