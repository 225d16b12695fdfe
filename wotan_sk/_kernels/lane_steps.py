"""The steps of `lanes`, each on rows of `LANES` float64 values in whole vectors."""

from collections.abc import Callable
from functools import partial
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from .simd import DOUBLES, address, has_wide_registers, intrinsic, larger

LANES = 32
GROUP = DOUBLES.count  # lanes that slide together
PADDING = 1e140  # sorts last and gets no weight
_FUSED = ("contract",)


def _smaller(builder: Any, new: Any, old: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", new, old), new, old)


def _size(builder: Any, vector: Any) -> Any:
    return larger(builder, vector, builder.fneg(vector))


def _place(builder: Any, array: Any, lane: Any, row: Any) -> Any:
    row = lane.type(row) if isinstance(row, int) else row
    return address(builder, array, lane, builder.mul(row, lane.type(LANES)), DOUBLES)


@intrinsic
def replace(_: Any, values: Any, state: Any, lane: Any, size: Any) -> Any:
    """Put ``state[1]`` for ``state[0]`` in the sorted columns of the group from `lane` on.

    A row of padding must follow their `size` rows.
    """

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        table, own = (context.make_array(values)(context, builder, array) for array in args[:2])
        old, new = (builder.load(_place(builder, own, args[2], k), align=8) for k in (0, 1))
        carried = cgutils.alloca_once_value(builder, new)
        with cgutils.for_range(builder, args[3]) as loop:
            place = _place(builder, table, args[2], loop.index)
            here = builder.load(place, align=8)
            above = builder.load(builder.gep(place, [args[2].type(LANES // GROUP)]), align=8)
            kept = builder.select(builder.fcmp_ordered("<", here, old), here, above)
            builder.store(_smaller(builder, kept, builder.load(carried)), place, align=8)
            builder.store(larger(builder, kept, new), carried)

    return types.void(values, values, types.intp, types.intp), generate


@intrinsic
def reach(_: Any, values: Any, state: Any, lane: Any, size: Any, rank: Any, out: Any) -> Any:
    """Set a group's ``out[rank]`` to the distance from ``state[0]`` that has this rank, from 0 up.

    The nearest values are a run in a sorted column, so this is the least reach of any run.
    """

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        table, own, target = (
            context.make_array(values)(context, builder, args[k]) for k in (0, 1, 5)
        )
        centre = builder.load(_place(builder, own, args[2], 0), align=8)
        least = cgutils.alloca_once_value(builder, DOUBLES(PADDING))
        with cgutils.for_range(builder, builder.sub(args[3], args[4])) as loop:
            low, high = (
                builder.load(_place(builder, table, args[2], row), align=8)
                for row in (loop.index, builder.add(loop.index, args[4]))
            )
            needed = larger(builder, builder.fsub(centre, low), builder.fsub(high, centre))
            builder.store(_smaller(builder, needed, builder.load(least)), least)
        builder.store(builder.load(least), _place(builder, target, args[2], args[4]), align=8)

    return types.void(values, values, *[types.intp] * 3, values), generate


@intrinsic
def newton_step(_: Any, values: Any, size: Any, state: Any) -> Any:
    """Move the locations ``state[0]`` of `size` rows, whose cut-offs are ``state[1]`` away.

    Where the equation is flat the step is the plain reweighted mean's, which cannot leap to another
    root. ``state[2]`` becomes the square of Newton's step in cut-offs, or else 1.
    """

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        # A vector that takes two registers would double the time, in spills.
        vector = DOUBLES if has_wide_registers(context) else ir.VectorType(DOUBLES.element, 4)
        index = args[1].type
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
