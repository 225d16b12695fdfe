"""Steps of dense algebra on rows of 16 numbers, whose sums stay in registers."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from .simd import DOUBLES, address, intrinsic, spread

WIDTH, HEIGHT = 16, 4
_STEPS = range(0, WIDTH, DOUBLES.count)
_INT = ir.IntType(32)


class _Code:
    """Writes vector loads, stores and sums."""

    def __init__(self, context: Any, builder: Any) -> None:
        self.context, self.builder = context, builder

    def array(self, kind: Any, value: Any) -> Any:
        return self.context.make_array(kind)(self.context, self.builder, value)

    def index(self, start: Any, count: Any, stride: Any) -> Any:
        count, stride = (start.type(v) if isinstance(v, int) else v for v in (count, stride))
        return self.builder.add(start, self.builder.mul(count, stride))

    def load(self, array: Any, start: Any, step: int) -> Any:
        place = address(self.builder, array, start, start.type(step), DOUBLES)
        return self.builder.load(place, align=8)

    def repeated(self, array: Any, index: Any) -> Any:
        value = self.builder.load(self.builder.gep(array.data, [index]))
        return spread(self.builder, value, DOUBLES)

    def new_sum(self) -> Any:
        return cgutils.alloca_once_value(self.builder, DOUBLES(None))

    def add(self, total: Any, a: Any, b: Any) -> None:
        builder, flags = self.builder, ["contract"]
        product = builder.fmul(a, b, flags=flags)
        builder.store(builder.fadd(product, builder.load(total), flags=flags), total)

    def subtract(self, array: Any, start: Any, step: int, total: Any) -> None:
        rest = self.builder.fsub(self.load(array, start, step), self.builder.load(total))
        place = address(self.builder, array, start, start.type(step), DOUBLES)
        self.builder.store(rest, place, align=8)


def _subtraction(height: int) -> Any:
    def subtract(_: Any, out: Any, rows: Any, factors: Any, count: Any) -> Any:
        """From row r of `out`, take ``factors[k][r] * rows[k]`` for each k below `count`.

        Each matrix is a tuple: an array, the start of the first row in it, and the step to the
        next.
        """

        def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
            code = _Code(context, builder)
            (to, first, apart), (table, top, stride), (scales, start, step) = (
                (code.array(kind[0], array), *rest)
                for kind, value in zip(signature.args[:3], args, strict=False)
                for array, *rest in [cgutils.unpack_tuple(builder, value)]
            )
            # Without AVX-512, the sums of a whole tile do not fit the registers.
            fits = height == 1 or "+avx512f" in context.codegen().magic_tuple()[2]
            for part in [_STEPS] if fits else [[lane] for lane in _STEPS]:
                sums = {(r, lane): code.new_sum() for r in range(height) for lane in part}
                with cgutils.for_range(builder, args[3]) as loop:
                    row, at = (
                        code.index(top, loop.index, stride),
                        code.index(start, loop.index, step),
                    )
                    for (r, lane), total in sums.items():
                        scale = code.repeated(scales, code.index(at, r, 1))
                        code.add(total, scale, code.load(table, row, lane))
                for (r, lane), total in sums.items():
                    code.subtract(to, code.index(first, r, apart), lane, total)

        matrices = (types.Tuple((m[0], types.intp, types.intp)) for m in (out, rows, factors))
        return types.void(*matrices, types.intp), generate

    return intrinsic(subtract)


subtract_tile, subtract_row = _subtraction(HEIGHT), _subtraction(1)


@intrinsic
def row_product(_: Any, table: Any, first: Any, values: Any, left: Any, end: Any) -> Any:
    """The product of ``values[left:end]`` with the row of a factor that goes on from `first`."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        code, width = _Code(context, builder), args[1].type(WIDTH)
        rows, known = code.array(table, args[0]), code.array(values, args[2])
        at, total = cgutils.alloca_once_value(builder, args[1]), code.new_sum()
        with cgutils.for_range_slice(builder, args[3], args[4], width) as (column, _):
            row = builder.load(at)
            for lane in _STEPS:
                code.add(total, code.load(rows, row, lane), code.load(known, column, lane))
            builder.store(code.index(row, builder.add(column, width), WIDTH), at)
        vector = builder.load(total)
        for half in (4, 2, 1):
            order = ir.VectorType(_INT, DOUBLES.count)([k ^ half for k in range(DOUBLES.count)])
            vector = builder.fadd(builder.shuffle_vector(vector, vector, order), vector)
        return builder.extract_element(vector, _INT(0))

    return types.float64(table, types.intp, values, types.intp, types.intp), generate
