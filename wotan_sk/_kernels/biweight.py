"""The biweight location in constant time a window.

Its weights are a polynomial, so the sums of the powers 0 to 5 of the values between the cut-offs
give the estimating equation at any location. The sums slide with the window.
"""

from .arrays import Floats, Ints, intp
from .jit import inlined, no_alloc_kernel
from .ranks import Block, clear, insert, link, remove, start_block, value_at

Sums = tuple[float, float, float, float, float, float]
Pair = tuple[float, float]
_NO_SUMS = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
# The sums are rebuilt once they have held values this many cut-offs from their origin. Fifth
# powers of that cost 6 of the 16 digits.
_MAX_EXTENT = 16.0


@inlined
def _add(sums: Sums, value: float, frame: Pair, sign: float) -> Sums:
    """Add or subtract the powers of a value; `frame` is their origin and their inverse unit."""
    s0, s1, s2, s3, s4, s5 = sums
    x = (value - frame[0]) * frame[1]
    x1, square = sign * x, x * x
    x2, x3 = sign * square, x1 * square
    return s0 + sign, s1 + x1, s2 + x2, s3 + x3, s4 + x2 * square, s5 + x3 * square


@inlined
def _step(sums: Sums, m: float, scale: float, tol: float) -> tuple[float, bool]:
    """A step from the location `m` toward the root, and whether it ends within `tol` cut-offs."""
    t0, t1, t2, t3, t4, t5 = sums
    # Five rounds of synthetic division move the origin of the sums to m.
    t1, t2, t3, t4, t5 = t1 - m * t0, t2 - m * t1, t3 - m * t2, t4 - m * t3, t5 - m * t4
    t2, t3, t4, t5 = t2 - m * t1, t3 - m * t2, t4 - m * t3, t5 - m * t4
    t3, t4, t5 = t3 - m * t2, t4 - m * t3, t5 - m * t4
    t4, t5 = t4 - m * t3, t5 - m * t4
    t5 -= m * t4
    q = 1 / (scale * scale)
    # After a step h the pull is the polynomial pull - slope h + p2 h^2 + ... + p5 h^5.
    pull, slope = t1 - q * (2 * t3 - q * t5), t0 - q * (6 * t2 - 5 * q * t4)
    if slope > 0.4 * t0 and abs(pull) < 0.15 * scale * slope:
        # Near a firm root: a step of Halley's method, then one of Newton's.
        p2, p3 = q * (10 * q * t3 - 6 * t1), q * (2 * t0 - 10 * q * t2)
        p4, p5 = 5 * q * q * t1, -q * q * t0
        h = pull * slope / (slope * slope - pull * p2)
        h2 = h * h
        left = pull - slope * h + h2 * (p2 + p3 * h + h2 * (p4 + p5 * h))
        last = left / (slope - 2 * p2 * h - h2 * (3 * p3 + 4 * p4 * h + 5 * p5 * h2))
        return h + last, q * last * last <= tol
    weight = t0 - q * (2 * t2 - q * t4)
    if not weight > 1e-9:
        return 0.0, True
    # Elsewhere they could leap to another root, so stay close to the plain reweighted mean.
    h = min(abs(pull) / max(slope, 0.1 * weight), max(abs(pull) / weight, 0.01 * scale))
    return h if pull > 0 else -h, h <= tol * scale


@inlined
def _cut(
    block: Block, sums: Sums, low: int, high: int, limits: Pair, frame: Pair
) -> tuple[Sums, int, int]:
    """Move the ranks `low` and `high`, between which `sums` run, to just outside `limits`."""
    while value_at(block, low) > limits[0]:
        sums, low = _add(sums, value_at(block, low), frame, 1.0), link(block, low, -1)
    while value_at(block, high) < limits[1]:
        sums, high = _add(sums, value_at(block, high), frame, 1.0), link(block, high, 1)
    while value_at(block, link(block, low, 1)) <= limits[0]:
        low = link(block, low, 1)
        sums = _add(sums, value_at(block, low), frame, -1.0)
    while value_at(block, link(block, high, -1)) >= limits[1]:
        high = link(block, high, -1)
        sums = _add(sums, value_at(block, high), frame, -1.0)
    return sums, low, high


@no_alloc_kernel(fastmath={"contract"}, no_cpython_wrapper=True)
def _block_biweights(
    lo: Ints, hi: Ints, block: Block, centre: Floats, c: float, tol: float, max_iter: int
) -> None:
    base = start = stop = intp(lo[0])
    clear(block, hi[-1] - base)
    sums, low, high = _NO_SUMS, 0, hi[-1] - base + 1
    frame, limits, unit, extent = (0.0, 0.0), (0.0, 0.0), 0.0, 0.0
    for i in range(len(lo)):
        while stop < hi[i]:
            r, stop = insert(block, stop - base), stop + 1
            if limits[0] < value_at(block, r) < limits[1]:
                sums = _add(sums, value_at(block, r), frame, 1.0)
            elif low < r < high:
                low, high = (r, high) if value_at(block, r) <= limits[0] else (low, r)
        while start < lo[i]:
            r, start = remove(block, start - base), start + 1
            if low < r < high:
                sums = _add(sums, value_at(block, r), frame, -1.0)
            else:
                low, high = link(block, low, -(r == low)), link(block, high, r == high)
        location, scale = centre[i], c * block.mad[i]
        if not scale > 1e-15 * abs(location) + 1e-300:
            continue
        extent = max(extent, abs(location - frame[0]) + scale)
        if extent > _MAX_EXTENT * scale or scale > 1e6 * unit:
            frame, unit, extent = (location, 1 / scale), scale, scale
            sums, high = _NO_SUMS, link(block, 0, 1)
            while value_at(block, high) < location:
                high = link(block, high, 1)
            low = link(block, high, -1)
        done = False
        for steps in range(max_iter + 1):
            before, limits = (low, high), (location - scale, location + scale)
            sums, low, high = _cut(block, sums, low, high, limits, frame)
            if (done and before == (low, high)) or steps == max_iter:
                break
            step, done = _step(sums, (location - frame[0]) * frame[1], scale * frame[1], tol)
            location += step * unit
        centre[i] = location


@no_alloc_kernel()
def biweights(
    flux: Floats, lo: Ints, hi: Ints, block: Block, out: Floats, c: float, tol: float, max_iter: int
) -> None:
    """Each window's biweight location, to `tol` MADs."""
    while len(lo):
        count = start_block(flux, lo, hi, block, out, c > 0)
        _block_biweights(lo[:count], hi[:count], block, out, c, tol / c, max_iter)
        lo, hi, out = lo[count:], hi[count:], out[count:]
