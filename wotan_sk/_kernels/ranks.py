"""A sliding window as a linked list of ranks, at a cost that does not grow with its length.

The values that a block of windows touches are sorted once. A window is then a set of ranks, kept
as a list in rising order. Rank 0 and the rank after the last hold -inf and inf, and are always in
it. Quantiles are pointers into the list that move a link or so from one window to the next.
"""

from typing import NamedTuple

import numpy as np

from .arrays import Floats, Ints, intp, uint64, uintp
from .bits import leading_zeros
from .jit import inlined, no_alloc_kernel

_BLOCK_WINDOWS = 4
_MIN_BLOCK = 512


class Block(NamedTuple):
    """Scratch space for one block."""

    value: Floats  # by rank
    rank: Ints  # by place in the block
    links: Ints  # four entries a rank: the one before, itself, the one after, and padding
    present: Ints  # a bit a rank
    keys: Ints
    spare: Ints
    counts: Ints
    mad: Floats  # by window


def make_block(longest: int, n_points: int) -> Block:
    """Scratch space for windows of up to `longest` among `n_points` points."""
    size = min(max(_BLOCK_WINDOWS * longest, _MIN_BLOCK), n_points) + 2
    links = np.repeat(np.arange(size, dtype=np.uint32), 4)
    present, keys, spare = np.empty((3, size), uint64)
    (value, mad), rank, counts = (
        np.empty((2, size)),
        np.empty(size, np.uint32),
        np.empty(768, np.uint32),
    )
    return Block(value, rank, links, present, keys, spare, counts, mad)


@no_alloc_kernel(no_cpython_wrapper=True)
def _sort(flux: Floats, start: int, stop: int, block: Block) -> None:
    """Rank ``flux[start:stop]``: by radix on 24 leading bits, then exactly by insertion."""
    value, rank, _, _, keys, spare, counts, _ = block
    n = stop - start
    # Offsets from a typical value spend their leading bits on what differs.
    a, b, c = flux[start + n // 4], flux[start + n // 2], flux[start + 3 * n // 4]
    typical = max(min(a, b), min(max(a, b), c))
    for digit in range(len(counts)):
        counts[digit] = 0
    for j in range(n):
        bits = intp(np.float32(flux[uintp(start + j)] - typical).view(np.int32))
        key = ((bits ^ (bits >> 31 | 1 << 31)) >> 8) & 0xFFFFFF
        keys[j] = key << 32 | j
        for place in range(3):
            counts[256 * place + (key >> 8 * place & 255)] += 1
    for place in range(3):
        total = 0
        for digit in range(256 * place, 256 * place + 256):
            counts[digit], total = total, total + counts[digit]
        for j in range(n):
            digit = 256 * place + (intp(keys[j]) >> 32 + 8 * place & 255)
            slot = counts[digit]
            spare[slot], counts[digit] = keys[j], slot + 1
        keys, spare = spare, keys
    value[0], value[n + 1] = -np.inf, np.inf
    for k in range(n):
        j = intp(keys[k]) & 0xFFFFFFFF
        x, r = flux[uintp(start + j)], k
        while value[uintp(r)] > x:
            value[uintp(r + 1)], spare[uintp(r + 1)] = value[uintp(r)], spare[uintp(r)]
            r -= 1
        value[uintp(r + 1)], spare[uintp(r + 1)] = x, j
    for r in range(1, n + 1):
        rank[spare[uintp(r)]] = r


@inlined
def clear(block: Block, n: int) -> None:
    """Empty the list of a block of `n` values."""
    for word in range((n >> 6) + 1):
        block.present[word] = 0
    block.present[0] = 1
    block.links[2], block.links[4 * (n + 1)] = n + 1, 0


@inlined
def link(block: Block, r: int, direction: int) -> int:
    """The rank before `r` (-1), `r` itself (0) or the rank after it (1), without a branch."""
    return intp(block.links[uintp(4 * r + 1 + direction)])


@inlined
def value_at(block: Block, r: int) -> float:
    """The value of rank `r`."""
    return block.value[uintp(r)]


@inlined
def insert(block: Block, place: int) -> int:
    """Add the point at `place` in the block to the list, and return its rank."""
    r = intp(block.rank[uintp(place)])
    word, bit = r >> 6, uint64(1) << uint64(r & 63)
    lower = block.present[uintp(word)] & (bit - uint64(1))
    block.present[uintp(word)] |= bit
    while not lower:
        word -= 1
        lower = block.present[uintp(word)]
    before = 64 * word + 63 - leading_zeros(lower)
    after = link(block, before, 1)
    block.links[uintp(4 * r)], block.links[uintp(4 * r + 2)] = before, after
    block.links[uintp(4 * before + 2)] = block.links[uintp(4 * after)] = r
    return r


@inlined
def remove(block: Block, place: int) -> int:
    """Drop the point at `place` from the list, and return its rank, whose own links stay."""
    r = intp(block.rank[uintp(place)])
    block.present[uintp(r >> 6)] ^= uint64(1) << uint64(r & 63)
    before, after = link(block, r, -1), link(block, r, 1)
    block.links[uintp(4 * before + 2)], block.links[uintp(4 * after)] = after, before
    return r


@inlined
def _seek(block: Block, r: int, steps: int) -> int:
    while True:
        direction = (steps > 0) - (steps < 0)
        r, steps = link(block, r, direction), steps - direction
        if steps == 0:
            return r


@inlined
def _mad(block: Block, centre: float, n: int, left: int, right: int) -> tuple[float, int, int, int]:
    """Shift the run of n // 2 + 1 ranks from `left` to `right` to where it is nearest `centre`.

    Returns the MAD, the new ends and the shift.
    """
    shift = 0
    for attempt in range(n + 2):
        below, above = centre - value_at(block, left), value_at(block, right) - centre
        direction = (value_at(block, link(block, right, 1)) - centre < below) - (
            centre - value_at(block, link(block, left, -1)) < above
        )
        # The first move is made even if it is none: a branch on it would be mispredicted.
        if attempt and direction == 0:
            break
        left, right = link(block, left, direction), link(block, right, direction)
        shift += direction
    farthest = second = max(below, above)
    if not n & 1:
        without_left = max(centre - value_at(block, link(block, left, 1)), above)
        without_right = max(below, value_at(block, link(block, right, -1)) - centre)
        second = min(without_left, without_right)
    return 0.5 * (farthest + second), left, right, shift


@no_alloc_kernel(no_cpython_wrapper=True)
def _block_medians(lo: Ints, hi: Ints, block: Block, centre: Floats, with_mad: bool) -> None:
    base = start = stop = intp(lo[0])
    clear(block, hi[-1] - base)
    middle = left = right = near = 0
    middle_at = left_at = right_at = -1  # the pointers' places in the sorted window
    for i in range(len(lo)):
        while stop < hi[i]:
            r = insert(block, stop - base)
            middle_at, left_at = middle_at + (r < middle), left_at + (r < left)
            right_at, stop = right_at + (r < right), stop + 1
        while start < lo[i]:
            r = remove(block, start - base)
            middle_at, middle = middle_at - (r <= middle), link(block, middle, -(r == middle))
            left_at, left = left_at - (r <= left), link(block, left, -(r == left))
            right_at, right = right_at - (r <= right), link(block, right, -(r == right))
            start += 1
        n = stop - start
        if n < 2:
            centre[i] = block.mad[i] = np.nan
            continue
        middle, middle_at = _seek(block, middle, (n - 1 >> 1) - middle_at), n - 1 >> 1
        upper = link(block, middle, 1 - (n & 1))
        centre[i] = median = 0.5 * (value_at(block, middle) + value_at(block, upper))
        if with_mad:
            near = min(near if i else n >> 2, middle_at)
            left = _seek(block, left, near - left_at)
            right = _seek(block, right, near + (n >> 1) - right_at)
            block.mad[i], left, right, shift = _mad(block, median, n, left, right)
            near = left_at = near + shift
            right_at = near + (n >> 1)


@no_alloc_kernel(no_cpython_wrapper=True)
def start_block(
    flux: Floats, lo: Ints, hi: Ints, block: Block, centre: Floats, with_mad: bool
) -> int:
    """Rank the values of as many of the first windows as fit, and return how many those are.

    Their medians go to `centre`, and on request their MADs to ``block.mad``.
    """
    start = intp(lo[0])
    limit = start + max(_BLOCK_WINDOWS * (hi[0] - start), _MIN_BLOCK)
    count, most = 1, min(len(hi), len(block.mad))
    while count < most and hi[uintp(count)] <= limit:
        count += 1
    if hi[count - 1] > start:
        _sort(flux, start, intp(hi[count - 1]), block)
    _block_medians(lo[:count], hi[:count], block, centre, with_mad)
    return count


@no_alloc_kernel()
def medians(flux: Floats, lo: Ints, hi: Ints, block: Block, centre: Floats, mad: Floats) -> None:
    """Each window's median, and its MAD unless `mad` is empty."""
    while len(lo):
        count = start_block(flux, lo, hi, block, centre, len(mad) > 0)
        for i in range(min(count, len(mad))):
            mad[i] = block.mad[i]
        lo, hi, centre, mad = lo[count:], hi[count:], centre[count:], mad[count:]
