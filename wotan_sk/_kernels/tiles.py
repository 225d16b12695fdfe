"""Steps of dense algebra on rows of 16 numbers, whose sums stay in registers.

A matrix is a tuple: an array, the start of the first row in it, and the step to the next.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from .simd import DOUBLES, address, has_wide_registers, intrinsic, spread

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

    def new_sum(self) -> Any:
        return cgutils.alloca_once_value(self.builder, DOUBLES(None))

    def add(self, total: Any, a: Any, b: Any) -> None:
        builder, flags = self.builder, ["contract"]
        product = builder.fmul(a, b, flags=flags)
        builder.store(builder.fadd(product, builder.load(total), flags=flags), total)

    def item(self, array: Any, index: Any) -> Any:
        return self.builder.load(self.builder.gep(array.data, [index]))

    def matrix(self, kind: Any, value: Any) -> tuple[Any, Any, Any]:
        array, start, step = cgutils.unpack_tuple(self.builder, value)
        return self.array(kind[0], array), start, step

    def subtract(
        self, out: Any, height: int, count: Any, terms: Callable, times: Any = None
    ) -> None:
        """From `height` rows of the matrix `out`, take `count` terms each.

        `terms` gives the k-th: an array and the start of a row in it, and its factor for each row.
        The sums are multiplied by the vectors `times`.
        """
        builder, (target, first, apart) = self.builder, out
        # Without AVX-512, the sums of a whole tile do not fit the registers.
        fits = height == 1 or has_wide_registers(self.context)
        for part in [_STEPS] if fits else [[lane] for lane in _STEPS]:
            sums = {(r, lane): self.new_sum() for r in range(height) for lane in part}
            with cgutils.for_range(builder, count) as loop:
                table, row, factors = terms(loop.index)
                for (r, lane), total in sums.items():
                    self.add(
                        total, spread(builder, factors[r], DOUBLES), self.load(table, row, lane)
                    )
            for (r, lane), total in sums.items():
                row = self.index(first, r, apart)
                value = builder.load(total)
                value = builder.fmul(value, times[lane]) if times else value
                rest = builder.fsub(self.load(target, row, lane), value)
                builder.store(rest, address(builder, target, row, row.type(lane), DOUBLES), align=8)


def _signature(*matrices: Any) -> Any:
    return types.void(*(types.Tuple((m[0], types.intp, types.intp)) for m in matrices), types.intp)


def _subtraction(height: int) -> Any:
    def subtract(_: Any, out: Any, rows: Any, factors: Any, count: Any) -> Any:
        """From row r of `out`, take ``factors[k][r] * rows[k]`` for each k below `count`."""

        def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
            code = _Code(context, builder)
            target, (table, top, stride), (scales, *places) = map(
                code.matrix, signature.args[:3], args
            )

            def terms(k: Any) -> Any:
                at = code.index(places[0], k, places[1])
                own = [code.item(scales, code.index(at, r, 1)) for r in range(height)]
                return table, code.index(top, k, stride), own

            code.subtract(target, height, args[3], terms)

        return _signature(out, rows, factors), generate

    return intrinsic(subtract)


subtract_tile, subtract_row = _subtraction(HEIGHT), _subtraction(1)


@intrinsic
def subtract_toeplitz(_: Any, out: Any, rows: Any, values: Any, cells: Any, count: Any) -> Any:
    """From row r of `out`, take ``values[cells[k] - cells[first + r]] * rows[k]`` for each k.

    `values` comes with the place of the lag 0, and `cells` with `first`.
    """

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        code = _Code(context, builder)
        target, (table, top, stride), (lags, zero, _), (places, first, _) = map(
            code.matrix, signature.args[:4], args
        )
        own = [builder.sub(zero, code.item(places, code.index(first, r, 1))) for r in range(HEIGHT)]

        def terms(k: Any) -> Any:
            factors = [code.item(lags, builder.add(at, code.item(places, k))) for at in own]
            return table, code.index(top, k, stride), factors

        code.subtract(target, HEIGHT, args[4], terms)

    return _signature(out, rows, values, cells), generate


@intrinsic
def add_cross_terms(_: Any, out: Any, table: Any, starts: Any, factors: Any, count: Any) -> Any:
    """To a row of `out`, add twice one row of `table` times a sum of others.

    These start at ``shift + starts[k]`` and count ``factors[k]`` times. `table` comes with `shift`
    and the start of the one row.
    """

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        code = _Code(context, builder)
        target, (rows, shift, own), *lists = map(code.matrix, signature.args[:4], args)

        def terms(k: Any) -> Any:
            start, factor = (code.item(array, code.index(at, k, step)) for array, at, step in lists)
            return rows, builder.add(shift, start), [factor]

        times = {lane: builder.fmul(code.load(rows, own, lane), DOUBLES(-2.0)) for lane in _STEPS}
        code.subtract(target, 1, args[4], terms, times)

    return _signature(out, table, starts, factors), generate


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
