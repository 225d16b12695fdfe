"""Loops in whole vectors, for rows too short for the compiler's own vectoriser.

They round their length up to a whole vector, so callers must pad their rows. That makes them about
twice as fast as plain loops, which spend their time on remainders.
"""

from collections.abc import Iterator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic as _intrinsic

intrinsic: Any = _intrinsic  # its own annotation does not drop the first argument
VECTOR_WIDTH = 16
RANK_REACH = 2
_INT = ir.IntType(32)
_INTS, _SINGLES = (ir.VectorType(kind, VECTOR_WIDTH) for kind in (_INT, ir.FloatType()))
DOUBLES = ir.VectorType(ir.DoubleType(), VECTOR_WIDTH // 2)


def has_wide_registers(context: Any) -> bool:
    """Whether the target has AVX-512. Otherwise `DOUBLES` takes several registers, of fewer."""
    try:
        return "+avx512f" in context.codegen().magic_tuple()[2]
    except (AttributeError, IndexError, TypeError):  # numba does not promise this method
        return False


def address(builder: Any, array: Any, start: Any, step: Any, vector: Any) -> Any:
    return builder.bitcast(builder.gep(array.data, [builder.add(start, step)]), vector.as_pointer())


def steps(builder: Any, count: Any, vector: Any) -> Any:
    return cgutils.for_range_slice(builder, count.type(0), count, count.type(vector.count))


def spread(builder: Any, value: Any, vector: Any) -> Any:
    first = builder.insert_element(vector(None), value, _INT(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_INT, vector.count)(None))


def larger(builder: Any, new: Any, old: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", new, old), new, old)


def all_of(builder: Any, flags: Any) -> Any:
    packed = ir.IntType(flags.type.count)
    return builder.icmp_signed("==", builder.bitcast(flags, packed), packed(-1))


def vector_of(array: Any) -> Any:
    """The type with as many of an array's items as `DOUBLES` has."""
    return ir.VectorType(array.data.type.pointee, DOUBLES.count)


def _lanes(builder: Any, limit: Any, step: Any) -> Any:
    """Which lanes of the vector at `step` lie below `limit`."""
    left = spread(builder, builder.trunc(builder.sub(limit, step), _INT), _INTS)
    return builder.icmp_signed("<", _INTS(list(range(VECTOR_WIDTH))), left)


def _turned_sums(builder: Any, array: Any, row: Any) -> Iterator[tuple[Any, Any]]:
    """The place and the value of a vector of the sum of two rows, inside each of two loops.

    The first ends before the second row wraps around. The other chooses by lane.
    """
    first, second, count, turn = row
    second, unwrapped = builder.add(second, turn), builder.sub(count, turn)
    plain = builder.and_(unwrapped, count.type(-VECTOR_WIDTH))

    def load(start: Any, step: Any) -> Any:
        return builder.load(address(builder, array, start, step, _INTS), align=4)

    with steps(builder, plain, _INTS) as (step, _):
        yield step, builder.add(load(first, step), load(second, step))
    with cgutils.for_range_slice(builder, plain, count, count.type(VECTOR_WIDTH)) as (step, _):
        before, after = load(second, step), load(builder.sub(second, count), step)
        turned = builder.select(_lanes(builder, unwrapped, step), before, after)
        yield step, builder.add(load(first, step), turned)


@intrinsic
def add_rows(
    _: Any, array: Any, target: Any, first: Any, second: Any, count: Any, turn: Any
) -> Any:
    """``array[target + j] = array[first + j] + array[second + (j + turn) % count]``, in int32.

    The array must go on for `count` places before and after the second row.
    """

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        rows = context.make_array(array)(context, builder, args[0])
        for step, packed in _turned_sums(builder, rows, args[2:]):
            builder.store(packed, address(builder, rows, args[1], step, _INTS), align=4)

    return types.void(array, *[types.intp] * 5), generate


@intrinsic
def peak_power(
    _: Any, array: Any, first: Any, second: Any, count: Any, turn: Any, bits: Any
) -> Any:
    """The largest ``signal ** 2 / weight`` with a positive signal in what `add_rows` would give.

    Each int32 holds a weight in its lowest `bits`, and a signal in the others.
    """

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        rows = context.make_array(array)(context, builder, args[0])
        shift = spread(builder, builder.trunc(args[5], _INT), _INTS)
        low = builder.sub(builder.shl(_INTS(1), shift), _INTS(1))
        best = cgutils.alloca_once_value(builder, _SINGLES(None))
        for step, packed in _turned_sums(builder, rows, args[1:5]):
            positive = builder.icmp_signed(">", packed, low)
            wanted = builder.and_(_lanes(builder, args[3], step), positive)
            signal = builder.sitofp(builder.ashr(packed, shift), _SINGLES)
            weight = builder.sitofp(builder.and_(packed, low), _SINGLES)
            power = builder.fdiv(builder.fmul(signal, signal), weight)
            power = builder.select(wanted, power, _SINGLES(None))
            builder.store(larger(builder, power, builder.load(best)), best)
        vector = builder.load(best)
        for half in (8, 4, 2, 1):
            order = _INTS([lane ^ half for lane in range(VECTOR_WIDTH)])
            vector = larger(builder, builder.shuffle_vector(vector, vector, order), vector)
        return builder.extract_element(vector, _INT(0))

    return types.float32(array, *[types.intp] * 5), generate


@intrinsic
def add_products(
    _: Any, out: Any, target: Any, factor: Any, table: Any, first: Any, second: Any, count: Any
) -> Any:
    """``out[target + j] += factor * table[first + j] * table[second + j]`` for j below `count`."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        sums = context.make_array(out)(context, builder, args[0])
        rows = context.make_array(table)(context, builder, args[3])
        scale = spread(builder, args[2], DOUBLES)
        with steps(builder, args[6], DOUBLES) as (step, _):
            a, b = (
                builder.load(address(builder, rows, i, step, DOUBLES), align=8) for i in args[4:6]
            )
            place = address(builder, sums, args[1], step, DOUBLES)
            product = builder.fmul(builder.fmul(a, b), scale)
            builder.store(builder.fadd(builder.load(place, align=8), product), place, align=8)

    return types.void(out, types.intp, types.float64, table, *[types.intp] * 3), generate


@intrinsic
def add_cross_terms(
    _: Any, out: Any, target: Any, table: Any, own: Any, starts: Any, shift: Any, factors: Any
) -> Any:
    """Add twice one row of `table`, times a sum of its other rows, to `VECTOR_WIDTH` of `out`.

    The one row begins at `own`. The k-th other begins at ``shift + starts[k]``, and counts
    ``factors[k]`` times.
    """

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        sums, rows, places, scales = (
            context.make_array(signature.args[k])(context, builder, args[k]) for k in (0, 2, 4, 6)
        )
        lanes = [args[1].type(lane) for lane in range(0, VECTOR_WIDTH, DOUBLES.count)]
        totals = [cgutils.alloca_once_value(builder, DOUBLES(None)) for _ in lanes]

        def load(array: Any, start: Any, lane: Any) -> Any:
            return builder.load(address(builder, array, start, lane, DOUBLES), align=8)

        def add_product(total: Any, a: Any, b: Any) -> Any:
            return builder.fadd(total, builder.fmul(a, b, flags=["contract"]), flags=["contract"])

        with cgutils.for_range(builder, scales.nitems) as loop:
            start, scale = (
                builder.load(builder.gep(array.data, [loop.index])) for array in (places, scales)
            )
            start, scale = builder.add(args[5], start), spread(builder, scale, DOUBLES)
            for lane, total in zip(lanes, totals, strict=True):
                added = add_product(builder.load(total), scale, load(rows, start, lane))
                builder.store(added, total)
        for lane, total in zip(lanes, totals, strict=True):
            twice = builder.fmul(load(rows, args[3], lane), DOUBLES(2.0))
            added = add_product(load(sums, args[1], lane), twice, builder.load(total))
            builder.store(added, address(builder, sums, args[1], lane, DOUBLES), align=8)

    return types.void(out, types.intp, table, types.intp, starts, types.intp, factors), generate


@intrinsic
def rank_near(_: Any, ordered: Any, guess: Any, values: Any, i: Any, shift: Any, out: Any) -> Any:
    """``out[i + j] = ordered.searchsorted(values[i + j] + shift)`` for j below 8.

    It succeeds, and returns True, if each result is within `RANK_REACH` of ``guess + j``. It reads
    `ordered` from ``guess - RANK_REACH - 1`` to ``guess + RANK_REACH + 7``.
    """

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        table, sought, target = (
            context.make_array(signature.args[k])(context, builder, args[k]) for k in (0, 2, 5)
        )
        index, ranks = args[1].type, ir.VectorType(args[1].type, DOUBLES.count)

        def load(array: Any, start: Any, step: int) -> Any:
            return builder.load(address(builder, array, start, index(step), DOUBLES), align=8)

        limit = builder.fadd(load(sought, args[3], 0), spread(builder, args[4], DOUBLES))
        lowest, *between, highest = (
            builder.fcmp_ordered("<", load(table, args[1], step), limit)
            for step in range(-RANK_REACH - 1, RANK_REACH + 1)
        )
        least = ranks([lane - RANK_REACH for lane in range(DOUBLES.count)])
        rank = builder.add(spread(builder, args[1], ranks), least)
        for below in between:
            rank = builder.add(rank, builder.zext(below, ranks))
        place = address(builder, target, args[3], index(0), vector_of(target))
        builder.store(builder.trunc(rank, vector_of(target)), place, align=4)
        return all_of(builder, builder.and_(lowest, builder.not_(highest)))

    return types.boolean(ordered, types.intp, values, types.intp, types.float64, out), generate
