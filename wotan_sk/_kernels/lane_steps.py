"""The steps of `lanes`, each on rows of `LANES` float64 values in whole vectors."""

from collections.abc import Callable
from functools import partial
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from .simd import (
    DOUBLES,
    address,
    all_of,
    has_wide_registers,
    intrinsic,
    larger,
    spread,
    vector_of,
)

LANES = 32
LONGEST = 28  # points in a window; so many fit the registers of AVX-512
PADDING = 1e140  # sorts last and gets no weight
_FUSED = ("contract",)


def _smaller(builder: Any, new: Any, old: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", new, old), new, old)


def _size(builder: Any, vector: Any) -> Any:
    return larger(builder, vector, builder.fneg(vector))


def _register(context: Any) -> Any:
    """The vector to work in. One that takes two registers doubles the time, in spills."""
    return DOUBLES if has_wide_registers(context) else ir.VectorType(DOUBLES.element, 4)


def _sorting_network(rows: range = range(32)) -> list[tuple[int, int]]:
    """Batcher's odd-even merge sort, depth first so that few rows are in use at a time."""
    half = len(rows) // 2
    if not half:
        return []
    return _sorting_network(rows[:half]) + _sorting_network(rows[half:]) + _joining_network(rows)


def _joining_network(rows: range) -> list[tuple[int, int]]:
    """What sorts two sorted halves."""
    if len(rows) == 2:
        return [(rows[0], rows[1])]
    neighbours = zip(rows[1:-1:2], rows[2::2], strict=True)
    return [*_joining_network(rows[::2]), *_joining_network(rows[1::2]), *neighbours]


def _merging_network() -> list[tuple[int, int]]:
    """What sorts values that fall and then rise."""
    return [(a, a | gap) for gap in (16, 8, 4, 2, 1) for a in range(LONGEST) if not a & gap]


def _median(builder: Any, rows: list[Any], network: list[tuple[int, int]], count: Any) -> Any:
    """Sort the rows in place, and give the median of each lane's first `count`."""
    for a, b in network:
        if b < LONGEST:
            rows[a], rows[b] = (
                _smaller(builder, rows[a], rows[b]),
                larger(builder, rows[a], rows[b]),
            )
    low = high = rows[0]
    for k in range(1, LONGEST // 2 + 1):
        low = builder.select(builder.fcmp_ordered(">", count, count.type(2.0 * k)), rows[k], low)
        high = builder.select(builder.fcmp_ordered(">=", count, count.type(2.0 * k)), rows[k], high)
    return builder.fmul(builder.fadd(low, high), count.type(0.5))


@intrinsic
def take_shifted(
    _: Any, values: Any, state: Any, flux: Any, lo: Any, hi: Any, lane: Any, top: Any, rows: Any
) -> Any:
    """Fill the vector from `lane` on with its windows, and ``state[2]`` with their sizes.

    A window tends to lie one point after the last. So row k is the flux from ``top + k`` on, padded
    outside the windows. Returns whether so many `rows` hold all their points.
    """

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        target, sizes, source, *limits = (
            context.make_array(kind)(context, builder, array)
            for kind, array in zip(signature.args[:5], args[:5], strict=True)
        )
        (left, start, count), index = args[5:], args[5].type

        def doubles(number: Any) -> Any:
            return spread(builder, builder.sitofp(number, DOUBLES.element), DOUBLES)

        def in_rows(limit: Any) -> Any:
            points = builder.load(
                address(builder, limit, left, index(0), vector_of(limit)), align=4
            )
            origin = builder.fadd(doubles(start), DOUBLES([1.0 * k for k in range(DOUBLES.count)]))
            return builder.fsub(builder.sitofp(points, DOUBLES), origin)

        first, last = map(in_rows, limits)
        place = address(builder, sizes, left, index(2 * LANES), DOUBLES)
        builder.store(builder.fsub(last, first), place, align=8)
        with cgutils.for_range(builder, count) as loop:
            k = doubles(loop.index)
            inside = builder.and_(
                builder.fcmp_ordered("<=", first, k), builder.fcmp_ordered("<", k, last)
            )
            row = builder.load(address(builder, source, start, loop.index, DOUBLES), align=8)
            place = address(builder, target, left, builder.mul(loop.index, index(LANES)), DOUBLES)
            builder.store(builder.select(inside, row, DOUBLES(PADDING)), place, align=8)
        begun = builder.fcmp_ordered(">=", first, DOUBLES(0.0))
        return all_of(
            builder, builder.and_(begun, builder.fcmp_ordered("<=", last, doubles(count)))
        )

    return types.boolean(values, state, flux, lo, hi, *[types.intp] * 3), generate


@intrinsic
def median_and_mad(_: Any, values: Any, state: Any, lane: Any) -> Any:
    """Set ``state[0]`` and ``state[1]`` of the vector from `lane` on, which has ``state[2]``
    values.

    The rest of its `LONGEST` rows must be padding that sorts last.
    """

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        vector, index = _register(context), args[2].type
        table, own = (context.make_array(values)(context, builder, array) for array in args[:2])
        stop = builder.add(args[2], index(DOUBLES.count))
        with cgutils.for_range_slice(builder, args[2], stop, index(vector.count)) as (left, _):

            def at(array: Any, row: int) -> Any:
                return address(builder, array, left, index(row * LANES), vector)

            rows = [builder.load(at(table, k), align=8) for k in range(LONGEST)]
            count = builder.load(at(own, 2), align=8)
            centre = _median(builder, rows, _sorting_network(), count)
            distances = [_size(builder, builder.fsub(row, centre)) for row in rows]
            builder.store(centre, at(own, 0), align=8)
            builder.store(
                _median(builder, distances, _merging_network(), count), at(own, 1), align=8
            )

    return types.void(values, state, types.intp), generate


@intrinsic
def newton_step(_: Any, values: Any, size: Any, state: Any) -> Any:
    """Move the locations ``state[0]`` of `size` rows, whose cut-offs are ``state[1]`` away.

    Where the equation is flat the step is the plain reweighted mean's, which cannot leap to another
    root. ``state[2]`` becomes the square of Newton's step in cut-offs, or else 1.
    """

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        vector, index = _register(context), args[1].type
        table, own = (context.make_array(values)(context, builder, args[k]) for k in (0, 2))
        width = 4 * vector.count  # the sums of so many lanes fit the registers
        with cgutils.for_range_slice(builder, index(0), index(LANES), index(width)) as (left, _):

            def row(array: Any, k: Any) -> list[Any]:
                start = builder.add(left, builder.mul(k, index(LANES)))
                lanes = range(0, width, vector.count)
                return [address(builder, array, start, index(lane), vector) for lane in lanes]

            places = [row(own, index(k)) for k in range(3)]
            _newton_step(builder, vector, partial(row, table), args[1], places)

    return types.void(values, types.intp, state), generate


def _newton_step(builder: Any, vector: Any, row: Callable, size: Any, places: list[Any]) -> None:
    """`row` gives pointers to the vectors of a row of values; `places` has those of the state."""

    def times(a: Any, b: Any) -> Any:
        return builder.fmul(vector(a) if isinstance(a, float) else a, b, flags=_FUSED)

    one = vector(1.0)
    centres, scales = ([builder.load(p, align=8) for p in own] for own in places[:2])
    inverses = [builder.fdiv(one, scale) for scale in scales]
    sums = [[cgutils.alloca_once_value(builder, vector(0.0)) for _ in range(3)] for _ in centres]
    with cgutils.for_range(builder, size) as loop:
        for k, value in enumerate(row(loop.index)):
            u = times(builder.fsub(builder.load(value, align=8), centres[k]), inverses[k])
            root = larger(builder, builder.fsub(one, times(u, u), flags=_FUSED), vector(0.0))
            weight = times(root, root)
            for total, term in zip(sums[k], (times(weight, u), weight, root), strict=True):
                builder.store(builder.fadd(builder.load(total), term, flags=_FUSED), total)
    for k, own in enumerate(sums):
        pull, weight, root = map(builder.load, own)
        slope = builder.fsub(times(5.0, weight), times(4.0, root))
        firm = builder.and_(
            builder.fcmp_ordered(">", slope, times(0.5, weight)),
            builder.fcmp_ordered("<", _size(builder, pull), times(0.15, slope)),
        )
        step = builder.fdiv(
            pull, builder.select(firm, slope, larger(builder, weight, vector(1e-9)))
        )
        builder.store(builder.fadd(centres[k], times(step, scales[k])), places[0][k], align=8)
        builder.store(builder.select(firm, times(step, step), one), places[2][k], align=8)
